//! `aapn trial`.

use std::collections::{BTreeSet, HashMap};

use aapn_scheduler::{ControlLoop, Registry};

use crate::program::Desk;

#[test]
fn the_wide_area_trial_ranks_its_schedulers_on_every_workload() {
    let desk = Desk::new();
    let small = [
        "network.nodes=4",
        "network.link_rate=1Gb/s",
        "network.propagation_delay=0.1ms",
        "network.slots_per_frame=20",
    ];
    let small = small
        .iter()
        .chain(&["run.warmup=4ms", "run.duration=5ms", "run.replications=3"])
        .flat_map(|set| ["--set", set]);
    let printed = desk
        .expect(0, &["trial"].into_iter().chain(small).collect::<Vec<_>>())
        .stdout;
    let mut csv = csv::Reader::from_path(desk.path("out/trial/ranking.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = csv.deserialize().map(Result::unwrap).collect();

    for workload in ["poisson", "bursty", "hot-spot", "overload", "shifting"] {
        assert!(printed.contains(workload), "{printed}");
        let here = || rows.iter().filter(|row| row["workload"] == workload);
        for entry in Registry::builtin()
            .iter()
            .filter(|entry| entry.control().is_some())
            .filter(|entry| {
                ![
                    "vlb",
                    "rotorlb",
                    "qps-islip",
                    "output-queued",
                    "packet-switch",
                    "shortest-backlog",
                    "srpt",
                    "sincronia",
                    "sunflow",
                    "vermilion",
                ]
                .contains(&entry.name())
            })
        {
            let delay = here()
                .find(|row| row["scheduler"] == entry.name() && row["metric"] == "mean_delay_ms");
            let delay = delay.unwrap_or_else(|| panic!("{} is not in the trial", entry.name()));
            assert_eq!(
                delay["rank"].is_empty(),
                entry.control() == Some(ControlLoop::None)
            );
            assert_eq!(delay["difference_ci95"].is_empty(), entry.name() == "fma2");
        }
        assert_eq!(
            here()
                .map(|row| &row["metric"])
                .collect::<BTreeSet<_>>()
                .len(),
            aapn_study::CRITERIA.len()
        );
    }
}

#[test]
fn the_data_centre_trial_ranks_flows_and_jobs_under_both_switches() {
    let desk = Desk::new();
    let small = "trial --suite data-centre --set network.nodes=4 --set run.replications=2 --set schedulers=fma2,feedback,rotorlb,packet-switch";
    desk.expect(0, &Vec::from_iter(small.split(' ')));
    let rows = desk.rows("out/trial-data-centre/ranking.csv");
    let workloads = |metric: &str| {
        let ranked = rows
            .iter()
            .filter(|row| row["scheduler"] == "feedback" && !row["rank"].is_empty());
        ranked.filter(|row| row["metric"] == metric).count()
    };
    let metrics = [
        "p99_short_fct_ms",
        "mean_job_ms",
        "mean_slowdown",
        "throughput",
        "peak_relay_bytes",
    ];
    assert_eq!(metrics.map(workloads), [11, 11, 19, 19, 19]);
}
