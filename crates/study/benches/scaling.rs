//! How the bookkeeping grows: studies of 1,000 and of 10,000 tiny runs, and resuming each.

use std::path::Path;
use std::time::Instant;

use aapn_study::{Error, Options, Plan, Registries, Scenario};

const TINY: &str = r#"
schedulers = ["fma2", "rotor"]
network = { nodes = 3, link_rate = "1 Gb/s", propagation_delay = 0, slots_per_frame = 10 }
run = { duration = "0.5 ms", warmup = 0 }
"#;

/// Seconds from the scenario's text to its tables.
fn time(set: &str, dir: &Path) -> Result<f64, Error> {
    let start = Instant::now();
    let mut scenario = Scenario::parse(TINY, "tiny")?;
    scenario.set(set)?;
    let mut study = Plan::new(&scenario, &Registries::builtin())?.open(dir, &Options::default())?;
    study.execute(Some(1), &Default::default(), &|_| {})?;
    study.finish()?;
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "| more | 1,000 runs | 10,000 runs | ratio | resuming 10,000 |\n|---|--:|--:|--:|--:|"
    );
    let points = |step| format!("traffic.load={{from={step},to=1,step={step}}}");
    let replications = |count| format!("run.replications={count}");
    for (more, small, large) in [
        ("points", points(0.01), points(0.001)),
        ("replications", replications(500), replications(5000)),
    ] {
        // The least of three, since other work on the machine only ever adds.
        let mut least = [f64::INFINITY; 3];
        for _ in 0..3 {
            let dir = tempfile::tempdir()?;
            for (least, (set, name)) in
                least
                    .iter_mut()
                    .zip([(&small, "small"), (&large, "large"), (&large, "large")])
            {
                *least = least.min(time(set, &dir.path().join(name))?);
            }
        }
        let [small, large, resumed] = least;
        println!(
            "| {more} | {small:.2} s | {large:.2} s | {:.1} | {resumed:.2} s |",
            large / small
        );
    }
    Ok(())
}
