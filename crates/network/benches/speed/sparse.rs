//! The cases in which most pairs, or most frames, have nothing, and the paper's beside them.

use std::path::Path;

use crate::case::Case;
use crate::measure::{FIGURE_5, PAPER, best_of, in_own_process, in_process_of};

/// The data-centre trial's network with its fast switch, but for the number of nodes.
const FAST_SWITCH: &str = "network.link_rate = '100 Gb/s'\nnetwork.propagation_delay = '2 us'\n\
    network.reconfiguration_time = '10 ns'\nnetwork.slot = '250 ns'\nnetwork.slots_per_frame = 8\n";

fn cells(nodes: usize, load: f64, label: &str) -> Case {
    let settings = format!(
        "network = {{ nodes = {nodes}, packing = 'one-packet' }}\n\
         traffic = {{ load = {load}, destinations = 'uniform' }}\nrun.duration = '1 s'"
    );
    Case::new(&settings, label)
}

fn web_search(label: &str) -> Case {
    let settings = format!(
        "{FAST_SWITCH}network.nodes = 512\ntraffic = {{ model = 'flows', load = 0.4 }}\n\
         run = {{ warmup = '0.2 ms', duration = '0.4 ms', drain = '0.2 ms' }}"
    );
    Case::new(&settings, label)
}

/// A list of jobs with long gaps, which is not part of the project.
fn sparse_jobs() -> Option<Case> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/cases/jobs");
    let text = std::fs::read_to_string(folder.join("sparse-fma2.toml")).ok()?;
    let mut scenario: toml::Table = text.parse().ok()?;
    scenario.retain(|table, _| ["network", "traffic"].contains(&table));
    let file = &mut scenario["traffic"]["file"];
    *file = folder.join(file.as_str()?).to_str()?.into();
    Some(Case::new(&scenario.to_string(), "fma2"))
}

fn cases() -> Vec<(&'static str, Case)> {
    // Switching leaves ten bits of each slot.
    let backlog = "network = { nodes = 64, reconfiguration_time = '9.999 us' }\ntraffic.load = 0.005\nrun.duration = '2.5 s'";
    let light = "traffic.load = 1e-6\nrun.duration = '60 s'";
    let mut cases = vec![
        ("the paper's network, `fma2`", Case::new(PAPER, "fma2")),
        (
            "the same, Figure 5's five schedulers",
            Case::new(PAPER, FIGURE_5),
        ),
        ("the same, `ideal`", Case::new(PAPER, "ideal")),
        (
            "cells, 24 nodes, load 0.9, `islip`",
            cells(24, 0.9, "islip"),
        ),
        ("cells, 64 nodes, load 0.3, `vlb`", cells(64, 0.3, "vlb")),
        ("60 s at load 10⁻⁶, `fma2`", Case::new(light, "fma2")),
        (
            "a sparse backlog of 8 million packets, 64 nodes",
            Case::new(backlog, "rotor"),
        ),
        ("web-search flows, 512 nodes, `fma2`", web_search("fma2")),
        ("the same, `rotorlb`", web_search("rotorlb")),
        ("the same, `feedback`", web_search("feedback")),
    ];
    cases.extend(sparse_jobs().map(|case| ("a sparse list of jobs, `fma2`", case)));
    cases
}

pub(crate) fn release() {
    let Some(release) = std::env::var_os("AAPN_RELEASE") else {
        return println!(
            "\nThe comparison with the last release is left out; scripts/against-release makes it."
        );
    };
    let tries = std::env::var("AAPN_TRIES").map_or(7, |tries| tries.parse().unwrap());
    println!("\nOne core, against the last release. Seconds, and peak memory:\n");
    println!(
        "| case | then, s | now, s | times as fast | then, MB | now, MB |\n|---|--:|--:|--:|--:|--:|"
    );
    for (name, case) in cases() {
        let [then, now] = best_of(tries, [Some(&release), None], |program| match program {
            Some(program) => in_process_of(program, &case),
            None => in_own_process(&case),
        });
        assert_eq!(then.mean_delay_ms, now.mean_delay_ms, "{name}");
        println!(
            "| {name} | {:.2} | {:.2} | {:.2} | {:.0} | {:.0} |",
            then.seconds,
            now.seconds,
            then.seconds / now.seconds,
            then.megabytes,
            now.megabytes
        );
    }
}

pub(crate) fn idle() {
    println!("\nOne core, two flows of 100 kB on 1,024 nodes. Milliseconds:\n");
    println!("| scheduler | back to back | an hour apart | times as long |\n|---|--:|--:|--:|");
    let folder = tempfile::tempdir().unwrap();
    let scenarios = ["0", "3600"].map(|pause| {
        let file = folder.path().join(format!("{pause}.csv"));
        let flows = format!(
            "id,start,source,destination,bytes,after\n1,0,0,1,100000,\n2,{pause},2,3,100000,1\n"
        );
        std::fs::write(&file, flows).unwrap();
        format!(
            "{FAST_SWITCH}network.nodes = 1024\ntraffic = {{ model = 'flows', file = {file:?} }}"
        )
    });
    for label in [
        "fma2", "mcs", "solstice", "islip", "rotor", "vlb", "rotorlb", "feedback",
    ] {
        let cases = scenarios
            .each_ref()
            .map(|scenario| Case::new(scenario, label));
        let [near, apart] = best_of(5, cases, in_own_process).map(|timed| 1e3 * timed.seconds);
        println!(
            "| `{label}` | {near:.1} | {apart:.1} | {:.2} |",
            apart / near
        );
    }
}
