use aapn_network::{Control, simulate};

use crate::rig::{get, model, outcomes, replication};

const BURSTY: &str = "traffic = { model = 'on-off', load = 0.8, hot_spot = 2 }\nrun = { warmup = '20 ms', duration = '20 ms' }";

#[test]
fn a_run_depends_neither_on_its_company_nor_on_threads() {
    let (model, labels) = (model(BURSTY), ["pim", "fma2", "ideal", "mcs"]);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    let mut control = Control::default();
    control.pool = Some(&pool);
    for (together, label) in simulate(&model, &replication(3, &labels), &control)
        .into_iter()
        .zip(labels)
    {
        assert_eq!(
            together.unwrap().metrics,
            outcomes(&model, &replication(3, &[label]))[0].metrics,
            "{label}"
        );
    }
}

#[test]
fn the_packets_depend_on_the_replication_and_not_on_the_predictor() {
    let offered = |rest: &str, number| {
        get(
            &outcomes(
                &model(&format!("{BURSTY}\n{rest}")),
                &replication(number, &["fma2"]),
            )[0],
            "packets_offered",
        )
    };
    assert_eq!(offered("", 0), offered("predictor.model = 'oracle'", 0));
    assert_eq!(offered("", 0), offered("network.buffer_packets = 10", 0));
    assert_ne!(offered("", 0), offered("", 1));
}

/// These figures are not known to be right by any other means. They fail when an upgrade, a
/// platform or a change to the code moves the random streams, which moves every published number.
#[test]
fn the_fingerprint_of_the_random_streams_is_unchanged() {
    let fingerprint = ["traffic.load = 0.3\nrun.duration = '20 ms'", BURSTY].map(|scenario| {
        let outcome = outcomes(&model(scenario), &replication(0, &["rotor"])).remove(0);
        (
            get(&outcome, "packets_offered"),
            get(&outcome, "mean_delay_ms"),
        )
    });
    assert_eq!(
        fingerprint,
        [
            (958788.0, 1.1025588623322469),
            (2746552.0, 0.7212869313337565)
        ]
    );
}
