//! `aapn trial`.

use std::collections::{BTreeSet, HashMap};

use aapn::scheduler::{Kind, Registry};

use crate::program::Desk;

#[test]
fn every_scheduler_that_can_be_simulated_is_ranked_on_every_workload() {
    let desk = Desk::new();
    let small = [
        "network.nodes=4",
        "network.link_rate=1Gb/s",
        "network.propagation_delay=0.1ms",
        "network.slots_per_frame=20",
    ];
    let small = small
        .iter()
        .chain(&["run.duration=5ms", "run.replications=3"])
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
            .filter(|entry| entry.kind() != Kind::VariableLength)
        {
            let delay = here()
                .find(|row| row["scheduler"] == entry.name() && row["metric"] == "mean_delay_ms");
            let delay = delay.unwrap_or_else(|| panic!("{} is not in the trial", entry.name()));
            assert_eq!(delay["rank"].is_empty(), entry.kind() == Kind::Ideal);
            assert_eq!(delay["difference_ci95"].is_empty(), entry.name() == "fma2");
        }
        assert_eq!(
            here()
                .map(|row| &row["metric"])
                .collect::<BTreeSet<_>>()
                .len(),
            aapn::study::CRITERIA.len()
        );
    }
}
