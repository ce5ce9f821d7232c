//! Classes on tracks of their own, against the same classes on one track.

use aapn_scheduler::{Options, Registry, Routing};
use aapn_sim_core::{Kernels, Seed};

use super::model;
use crate::config::{Design, TrackPlan};
use crate::run::{Need, Run, Supplies};
use crate::workload::Workload;
use crate::{Outcome, Record};

/// In a rotation, each pair has a fifth of a link. One pair of `bulk` is offered more than that.
const SCENARIO: &str = "network = { nodes = 6, packing = 'one-packet', propagation_delay = '20 us' }\n\
    traffic.parts.voice = { model = 'bernoulli', destinations = 'uniform', load = 0.2 }\n\
    traffic.parts.bulk = { model = 'bernoulli', nodes = [0, 1], load = 0.3, priority = 1 }\n\
    run.duration = '0.2 s'";

/// The rules share the two classes equally.
fn run_on(rules: &[Routing]) -> Outcome {
    let model = model(SCENARIO, 1, Kernels::best());
    let rotation = Registry::builtin().get("vlb").unwrap().clone();
    let mut design = Design::new(&model, &rotation, &Options::new(), Seed::new(1, 0)).unwrap();
    let each = 2 / rules.len();
    let track = |(place, &routing): (usize, _)| TrackPlan {
        routing,
        classes: each * place..each * (place + 1),
    };
    design.tracks = rules.iter().enumerate().map(track).collect();
    let workload = Workload::new(&design).unwrap();
    let supplies = Supplies::new(&design, Some(workload), || unreachable!()).unwrap();
    let mut run = Run::new(design, supplies, Record::default());
    while run.advance().unwrap() == Need::Traffic {
        run.draw().unwrap();
    }
    run.finish()
}

#[test]
fn two_tracks_of_one_rule_carry_cells_as_one_track_does() {
    let apart = run_on(&[Routing::Direct, Routing::Direct]);
    assert_eq!(apart.metrics, run_on(&[Routing::Direct]).metrics);
}

#[test]
fn a_later_class_takes_detours_and_the_first_notices_nothing() {
    let direct = run_on(&[Routing::Direct]);
    for routing in [Routing::Vlb, Routing::RotorLb] {
        let mixed = run_on(&[Routing::Direct, routing]);
        let both = |metric| [&direct, &mixed].map(|outcome| outcome.metric(metric).unwrap());
        let [alone, beside_detours] = both("voice.mean_delay_ms");
        assert_eq!(alone, beside_detours);
        let [overloaded, spread] = both("bulk.mean_delay_ms");
        assert!(overloaded > 10.0 && spread < 1.0, "{overloaded}, {spread}");
    }
}
