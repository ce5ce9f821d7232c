//! The fast engine against the plain one, packet by packet, on random small networks.
//!
//! These tests live inside the crate because they watch each packet's fate with an observer of their own.

mod cases;
mod checks;
mod fast;
mod fluids;
mod plain;
mod tracks;
mod whimsical;

use std::collections::BTreeMap;

use aapn_scheduler::{ControlLoop, Entry, Options, Registry};
use aapn_sim_core::{Kernels, Seed, Time};
use rand::RngExt;

use crate::config::{Design, Timeline};
use crate::{Failure, Inputs, Model, Outcome, Record};
use fast::Fast;

fn model(scenario: &str, seed: u64, kernels: Kernels) -> Model {
    let settings = toml::from_str(scenario).unwrap();
    let predictors = aapn_predictor::Registry::builtin();
    let traffic_models = aapn_traffic::Registry::builtin();
    let seed = Seed::new(seed, 0);
    Model::with_kernels(
        &settings,
        &predictors,
        &traffic_models,
        seed,
        &Inputs::default(),
        kernels,
    )
    .unwrap()
}

/// What became of a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fate {
    pair: usize,
    class: usize,
    arrival: Time,
    /// Unless it was dropped, this is when it was delivered, less all its flight.
    waited_until: Option<Time>,
}

/// What an engine made of a run.
#[derive(Default, PartialEq)]
struct Story {
    fates: Vec<Fate>,
    completions: BTreeMap<u64, Time>,
}

struct Case<'a> {
    model: Model,
    seed: u64,
    entry: &'a Entry,
    options: Options,
}

impl Case<'_> {
    fn root_seed(&self) -> Seed {
        Seed::new(self.seed, 0)
    }

    fn design(&self) -> Design {
        Design::new(&self.model, self.entry, &self.options, self.root_seed()).unwrap()
    }

    fn is_closed_loop(&self) -> bool {
        self.design()
            .flows()
            .is_some_and(|flows| flows.is_closed_loop())
    }

    fn timeline(&self) -> Timeline {
        self.design().timeline
    }

    fn assert_agreement(&self) -> Fast {
        let fast = fast::run(self, Record::new(true, true));
        let timeline = self.timeline();
        let end = timeline.end_of(fast.outcome.recording.frames.last().unwrap().frame + 1);
        let mut plain = plain::run(self, end, &fast.started);
        // Fluids are worked out in floats, and each of their events is rounded to a picosecond.
        for (id, plain_time) in &plain.fluid_completions {
            let fast_time = fast.story.completions[id];
            assert!(
                fast_time.picos().abs_diff(plain_time.picos()) < 100,
                "flow {id}: {fast_time}, {plain_time}"
            );
            plain.story.completions.insert(*id, fast_time);
        }
        let mut fates = fast.story.fates.iter().zip(&plain.story.fates);
        let first_difference = fates.find(|(fast, plain)| fast != plain);
        assert!(
            fast.story == plain.story,
            "first difference: {first_difference:?}"
        );
        checks::assert_metrics_follow_from_fates(&fast.outcome, &plain, timeline.counted);
        checks::assert_starts_follow_completions(
            &self.model,
            &fast.started,
            &plain.story.completions,
            end,
        );
        fast
    }
}

/// Each rule of routing but the direct one is met by one scheduler alone, and so gets more cases. So does a user's.
fn weight(entry: &Entry) -> usize {
    match entry.control() {
        None => 0,
        Some(ControlLoop::None | ControlLoop::Rotation) => 3,
        _ if !entry.is_builtin() => 6,
        _ => 1,
    }
}

/// Runs so many cases under each scheduler, and each again in other steps and with other kernels and queues.
fn random_cases(has_flows: bool, each: usize, mut tally: impl FnMut(&Case, &Outcome, &Story)) {
    let folder = tempfile::tempdir().unwrap();
    let mut registry = Registry::builtin();
    registry.register(whimsical::entry()).unwrap();
    let entries = registry
        .iter()
        .flat_map(|entry| std::iter::repeat_n(entry, each * weight(entry)));
    let mut coverage = Coverage::default();
    for (seed, entry) in (0..).zip(entries) {
        let mut stream = Seed::new(seed, 0).named("case").stream();
        let scenario = cases::scenario(&mut stream, has_flows, folder.path());
        let options = cases::options(&mut stream, entry, has_flows);
        println!("case {seed}, {} {options:?}:\n{scenario}", entry.name());
        let mut case = Case {
            model: model(&scenario, seed, Kernels::best()),
            seed,
            entry,
            options,
        };
        if let Err(error) = case.model.check_scheduler(entry, &case.options) {
            let causes = [
                "relays whole packets",
                "needs flows",
                "links then have no rate",
                "needs two slots",
            ];
            assert!(
                causes.iter().any(|cause| error.message.contains(cause)),
                "{error}"
            );
            continue;
        }
        let first = case.assert_agreement();
        coverage.add(&case, &first);
        tally(&case, &first.outcome, &first.story);

        case.model = model(&scenario, seed, Kernels::PORTABLE);
        let stepping = &mut case.model.stepping;
        stepping.slots =
            stream.random_range(1..=stepping.slots.min(case.model.network.slots_per_frame));
        if !has_flows && !scenario.contains("bernoulli") {
            stepping.is_sparse = !stepping.is_sparse;
            stepping.frames_ahead = 0;
        }
        let again = fast::run(&case, Record::new(true, true));
        assert!(again.outcome.recording == first.outcome.recording);
        assert_same(&first, &again);
        // Only a run that keeps no record of its frames passes over the idle ones.
        if has_flows {
            assert_same(&first, &fast::run(&case, Record::default()));
        }
    }
    let Coverage {
        of_a_later_class,
        past_failures,
        on_routes,
    } = coverage;
    assert!(
        of_a_later_class.min(past_failures).min(on_routes) > 5_000,
        "{coverage:?}"
    );
}

/// How many packets met the rarer features, to show that the comparison was not empty.
#[derive(Debug, Default)]
struct Coverage {
    of_a_later_class: usize,
    past_failures: usize,
    on_routes: usize,
}

impl Coverage {
    fn add(&mut self, case: &Case, fast: &Fast) {
        let fates = &fast.story.fates;
        self.of_a_later_class += fates.iter().filter(|fate| fate.class > 0).count();
        let network = &case.model.network;
        let origin = case.timeline().origin;
        let has_met = |fate: &Fate, failure: &Failure| {
            let ends = network.ends(fate.pair);
            let is_of_pair =
                (failure.node).is_none_or(|node| [ends.source, ends.destination].contains(&node));
            let has_begun = origin + failure.from <= fate.waited_until.unwrap_or(fate.arrival);
            is_of_pair && has_begun && failure.to.is_none_or(|to| fate.arrival < origin + to)
        };
        let has_met_any = |fate: &&Fate| {
            network
                .failures
                .iter()
                .any(|failure| has_met(fate, failure))
        };
        self.past_failures += fates.iter().filter(has_met_any).count();
        if case.design().takes_routes() {
            self.on_routes += relayed_packets(&fast.outcome) as usize;
        }
    }
}

fn assert_same(first: &Fast, again: &Fast) {
    assert!(again.story == first.story);
    assert_eq!(again.outcome.metrics, first.outcome.metrics);
    assert!(again.outcome.flows == first.outcome.flows);
}

fn relayed_packets(outcome: &Outcome) -> f64 {
    let hops = outcome.metric("mean_hops").unwrap_or(1.0);
    (hops - 1.0) * outcome.metric("packets_sent").unwrap()
}

#[test]
fn both_engines_give_every_packet_the_same_fate() {
    let mut sent = 0;
    let mut dropped = 0;
    let mut on_a_border = 0;
    let mut left_over = 0.0;
    let mut relayed = 0.0;
    random_cases(false, 40, |case, outcome, story| {
        for fate in &story.fates {
            sent += usize::from(fate.waited_until.is_some());
            dropped += usize::from(fate.waited_until.is_none());
            on_a_border +=
                usize::from(fate.waited_until == Some(fate.arrival + case.model.network.slot));
        }
        relayed += relayed_packets(outcome);
        left_over += outcome.metric("packet_switch_pct").unwrap_or(0.0) / 100.0
            * outcome.metric("packets_sent").unwrap();
    });
    assert!(left_over > 10_000.0, "{left_over}");
    assert!(
        sent > 100_000 && dropped > 100_000 && on_a_border > 1_000 && relayed > 10_000.0,
        "{sent}, {dropped}, {on_a_border}, {relayed}"
    );
}

#[test]
fn both_engines_complete_every_flow_at_the_same_time() {
    let mut completed = 0;
    let mut waited = 0;
    let mut unfinished = 0.0;
    let mut relayed = 0.0;
    random_cases(true, 30, |case, outcome, story| {
        completed += story.completions.len();
        if case.is_closed_loop() {
            waited += story.completions.len();
        }
        unfinished += outcome.metric("flows_unfinished").unwrap();
        relayed += relayed_packets(outcome);
        // No flow beats its ideal time, and no job its bound but by ignoring the receiver, or with a second switch.
        let sizes = &outcome.flows.as_ref().unwrap().sizes;
        let is_hybrid =
            case.design().has_crossbar() && case.design().network.packet_switch.is_some();
        if is_hybrid {
            return;
        }
        assert!(sizes.iter().all(|size| size.mean_slowdown >= 1.0 - 1e-9));
        let job_slowdown = outcome.metric("mean_job_slowdown");
        assert!(
            job_slowdown.is_none_or(|slowdown| slowdown >= 1.0 - 1e-9)
                || case.entry.name() == "ideal"
        );
    });
    assert!(
        completed > 10_000 && waited > 3_000 && unfinished > 1_000.0 && relayed > 5_000.0,
        "{completed}, {waited}, {unfinished}, {relayed}"
    );
}

#[test]
fn they_agree_on_huge_packets_long_frames_and_delays_of_minutes() {
    let registry = Registry::builtin();
    for scenario in [
        // A chunk would hold more than 2^31 bits.
        "network = { nodes = 2, link_rate = '10 Tb/s', propagation_delay = '1 ms' }\n\
         traffic = { load = 0.9, mean_packet_size = '1e7 bit' }\nrun = { duration = '5 ms', warmup = '0 s' }",
        // A frame is longer than a chunk can span, and delays are longer than 2^31 ticks.
        "network = { nodes = 2, link_rate = '10 Gb/s', slot = '20 ms', slots_per_frame = 5, buffer_packets = 3000 }\n\
         traffic = { load = 0.002 }\nrun = { duration = '2 s', warmup = '0 s' }",
        // A slot takes thousands of packets.
        "network = { nodes = 3, slot = '1 ms', slots_per_frame = 4 }\nrun = { duration = '12 ms', warmup = '0 s' }",
        "network = { nodes = 3, packing = 'one-packet', slot = '1 s', slots_per_frame = 10 }\n\
         traffic = { load = 1.5 }\nrun = { duration = '1 h' }",
    ] {
        for name in ["fma2", "pim", "ideal", "vlb"] {
            println!("{name}: {scenario}");
            let case = Case {
                model: model(scenario, 1, Kernels::best()),
                seed: 1,
                entry: registry.get(name).unwrap(),
                options: Options::new(),
            };
            case.assert_agreement();
        }
    }
}
