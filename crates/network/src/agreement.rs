//! The tuned engine against the plain one, packet by packet, on random small networks.
//!
//! These tests live inside the crate because they watch each packet's fate with an observer of their own.

mod cases;
#[path = "../benches/speed/plain/mod.rs"]
mod plain;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::mpsc::{Sender, channel};

use aapn_scheduler::{DemandRule, Entry, Kind, Options, Registry};
use aapn_sim_core::{Kernels, Seed, Time};
use aapn_traffic::Arrivals;
use aapn_traffic::flow::Flow;
use rand::RngExt;

use crate::job::{drive, drivers};
use crate::observe::{Observer, Packets};
use crate::{Control, Inputs, Job, Model, Outcome, Queueing, Record};

fn model(scenario: &str, seed: u64, kernels: Kernels) -> Model {
    let (settings, predictors) = (
        toml::from_str(scenario).unwrap(),
        aapn_predictor::Registry::builtin(),
    );
    Model::with_kernels(
        &settings,
        &predictors,
        Seed::new(seed, 0),
        &Inputs::default(),
        kernels,
    )
    .unwrap()
}

/// A packet's pair, its arrival, and unless it was dropped, when it was delivered less all its flight.
type Fate = (usize, Time, Option<Time>);

enum Seen {
    Fate(Fate),
    Started(Flow),
    Completed(u64, Time),
}

struct Witness(Sender<Seen>);

impl Witness {
    fn tell(&self, pair: usize, packets: Packets, end: Option<Time>) {
        for nth in 0..packets.count() as usize {
            let arrival = match packets {
                Packets::Stretch(chunk, from, _) => chunk.time(from + nth),
                Packets::Alike(arrival, _) => arrival,
            };
            self.0.send(Seen::Fate((pair, arrival, end))).unwrap();
        }
    }
}

impl Observer for Witness {
    fn sent(&mut self, pair: usize, packets: Packets, end: Time) {
        self.tell(pair, packets, Some(end));
    }

    fn dropped(&mut self, pair: usize, packets: Packets) {
        self.tell(pair, packets, None);
    }

    fn started(&mut self, flow: &Flow) {
        self.0.send(Seen::Started(*flow)).unwrap();
    }

    fn completed(&mut self, flow: &Flow, at: Time) {
        self.0.send(Seen::Completed(flow.id, at)).unwrap();
    }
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
    /// With the flows that started.
    fn tuned(&self) -> (Outcome, Story, Vec<Flow>) {
        let mut job = Job::new(
            self.seed,
            0,
            vec![(self.entry.clone(), self.options.clone())],
        );
        job.record = Record::new(true, true);
        let ((sender, seen), mut runs) = (channel(), drivers(&self.model, &job));
        (runs[0].as_mut().unwrap().run.observers.others).push(Box::new(Witness(sender)));
        let outcome = drive(&self.model, &job, runs, &Control::default()).remove(0);
        let (mut story, mut flows) = (Story::default(), Vec::new());
        for it in seen.try_iter() {
            match it {
                Seen::Fate(fate) => story.fates.push(fate),
                Seen::Started(flow) => flows.push(flow),
                Seen::Completed(flow, at) => assert!(story.completions.insert(flow, at).is_none()),
            }
        }
        story.fates.sort_unstable();
        (outcome.unwrap(), story, flows)
    }

    /// Each star's packets or flows before `end`, in their order. Flows that wait for others start
    /// when they did in the tuned run, which [`assert_starts_follow_completions`] then checks.
    fn traffic(&self, end: Time, started: &[Flow]) -> Vec<Vec<plain::Packet>> {
        let (mut arrivals, mut stars) = (
            Arrivals::default(),
            vec![Vec::new(); self.model.network.stars],
        );
        let mut source = self.model.traffic.start(Seed::new(self.seed, 0)).unwrap();
        source.advance(end, &mut arrivals).unwrap();
        let mut add = |star: usize, time: Time, [source, destination]: [usize; 2], bits, flow| {
            stars[star].push(plain::Packet {
                arrival: time.picos(),
                source,
                destination,
                bits,
                flow,
                flown: 0,
            });
        };
        for it in &arrivals.chunks {
            (it.chunk.packets()).for_each(|(time, bits)| {
                add(it.star, time, [it.source, it.destination], bits.into(), 0)
            });
        }
        for it in &arrivals.packets {
            add(
                it.star.into(),
                it.time,
                [it.source, it.destination].map(usize::from),
                it.bits.into(),
                0,
            );
        }
        for it in if self.model.is_closed_loop() {
            started
        } else {
            &arrivals.flows
        } {
            add(
                it.star,
                it.start,
                [it.source, it.destination],
                8 * it.bytes,
                it.id,
            );
        }
        stars
            .iter_mut()
            .for_each(|it| it.sort_by_key(|packet| (packet.arrival, packet.flow)));
        stars
    }

    /// With the arrival of every packet.
    fn plain(&self, end: Time, started: &[Flow]) -> (Story, Vec<Time>) {
        let (model, network, seed) = (&self.model, &self.model.network, Seed::new(self.seed, 0));
        let order = match network.queueing {
            Some(Queueing::Fifo) => "fifo",
            Some(Queueing::Shortest) => "shortest",
            _ => "fair",
        };
        let flows = model.flows.as_ref().map(|it| (8 * it.packet_bytes, order));
        let control = &model.settings().control;
        let (mut story, mut times) = (Story::default(), Vec::new());
        for (star, packets) in self.traffic(end, started).into_iter().enumerate() {
            let star = plain::Star {
                setup: network.setup(star, seed, &self.options),
                slot: network.slot.picos(),
                slot_bits: network.slot_bits,
                buffer: network.buffer as usize,
                delays: network.delays.iter().map(|it| it.picos()).collect(),
                reconfiguration: network.reconfiguration.picos(),
                compute: network.compute.picos(),
                demand: control
                    .demand
                    .unwrap_or(flows.map_or(DemandRule::Predicted, |_| DemandRule::Backlog)),
                timeout: control
                    .request_timeout
                    .map(Time::picos)
                    .or(flows.map(|_| 0)),
                flows,
                start: (network.frame() * model.timeline(seed).unwrap().first).picos(),
                end: end.picos(),
            };
            for it in &packets {
                let count = flows.map_or(1, |flows| it.bits.div_ceil(flows.0));
                times.extend((0..count).map(|_| Time::from_picos(it.arrival)));
            }
            let mut left: BTreeMap<_, _> = packets.iter().map(|it| (it.flow, it.bits)).collect();
            let predictor = (model.predictor).build(&aapn_predictor::Setup::new(
                network.nodes,
                network.lag() + 1,
            ));
            plain::run(
                &star,
                self.entry,
                predictor,
                vec![packets.into_iter()],
                |packet, at| {
                    let (pair, waited) = (
                        packet.source * network.nodes + packet.destination,
                        at.map(|at| at - packet.flown),
                    );
                    (story.fates).push((
                        pair,
                        Time::from_picos(packet.arrival),
                        waited.map(Time::from_picos),
                    ));
                    if let Some(left) = left.get_mut(&packet.flow).filter(|_| flows.is_some()) {
                        *left -= packet.bits;
                        story.completions.extend(
                            (*left == 0).then(|| (packet.flow, Time::from_picos(at.unwrap()))),
                        );
                    }
                },
            );
        }
        story.fates.sort_unstable();
        (story, times)
    }

    fn assert_agreement(&self) -> (Outcome, Story) {
        let ((outcome, found, started), frame) = (self.tuned(), self.model.network.frame());
        let end = frame * (outcome.recording.frames.last().unwrap().frame + 1);
        let (story, times) = self.plain(end, &started);
        let first_difference = found.fates.iter().zip(&story.fates).find(|(a, b)| a != b);
        assert!(found == story, "first difference: {first_difference:?}");
        let timeline = self.model.timeline(Seed::new(self.seed, 0)).unwrap();
        assert_metrics_follow_from_fates(
            &outcome,
            &story.fates,
            &times,
            frame * timeline.measured..frame * timeline.end,
        );
        assert_starts_follow_completions(&self.model, &started, &story.completions, end);
        (outcome, story)
    }
}

/// A listed flow starts before `end` if all that it waits for has completed in time, and then on the dot.
fn assert_starts_follow_completions(
    model: &Model,
    started: &[Flow],
    completions: &BTreeMap<u64, Time>,
    end: Time,
) {
    let Some(listing) = model.listing() else {
        return;
    };
    let (list, mut ends, mut starts) = (
        &listing.list,
        vec![Time::NEVER; listing.places()],
        BTreeSet::new(),
    );
    for place in list.in_order() {
        let awaited = list.after.iter().filter(|pair| pair.1 == place);
        let ready = awaited
            .map(|pair| ends[pair.0 as usize])
            .max()
            .unwrap_or_default();
        let (id, flow) = (u64::from(place), list.flows[place as usize]);
        let start = ready + Time::from_picos(flow.start);
        let is_switched =
            flow.bytes > 0 && (flow.source != flow.destination || model.network.self_traffic);
        ends[place as usize] = if is_switched {
            *completions.get(&id).unwrap_or(&Time::NEVER)
        } else {
            start
        };
        starts.extend((is_switched && start < end).then_some((id, start)));
    }
    assert_eq!(starts, started.iter().map(|it| (it.id, it.start)).collect());
}

/// The metrics of delay and loss, worked out again from the fates.
fn assert_metrics_follow_from_fates(
    outcome: &Outcome,
    fates: &[Fate],
    times: &[Time],
    measured: Range<Time>,
) {
    let fates: Vec<_> = fates
        .iter()
        .filter(|fate| measured.contains(&fate.1))
        .collect();
    let mut delays: Vec<u64> = fates
        .iter()
        .filter_map(|fate| Some((fate.2? - fate.1).picos()))
        .collect();
    delays.sort_unstable();
    let offered = times.iter().filter(|time| measured.contains(time)).count();
    let counts = [
        offered,
        delays.len(),
        fates.len() - delays.len(),
        offered - fates.len(),
    ];
    for (name, count) in ["offered", "sent", "dropped", "queued"]
        .into_iter()
        .zip(counts)
    {
        assert_eq!(
            outcome.metric(&format!("packets_{name}")),
            Some(count as f64),
            "{name}"
        );
    }
    let mean =
        (!delays.is_empty()).then(|| delays.iter().sum::<u64>() as f64 / delays.len() as f64 / 1e9);
    assert_eq!(outcome.metric("mean_delay_ms"), mean);
    assert_eq!(
        outcome.metric("max_delay_ms"),
        delays.last().map(|&delay| delay as f64 / 1e9)
    );
    for (name, share) in [
        ("p50_delay_ms", 0.5),
        ("p99_delay_ms", 0.99),
        ("p999_delay_ms", 0.999),
    ] {
        let exact = delays.get(((share * delays.len() as f64).ceil() as usize).saturating_sub(1));
        assert_eq!(outcome.metric(name).is_some(), exact.is_some());
        if let (Some(read), Some(&exact)) = (outcome.metric(name), exact) {
            assert!(
                (read * 1e9 / exact as f64 - 1.0).abs() < 0.005,
                "{name}: {read} ms, not {exact} ps"
            );
        }
    }
}

/// Runs so many cases under each scheduler, and again in other steps and with other kernels and queues.
fn random_cases(has_flows: bool, each: usize, mut tally: impl FnMut(&Case, &Outcome, &Story)) {
    let (folder, registry) = (tempfile::tempdir().unwrap(), Registry::builtin());
    let entries = registry
        .iter()
        .filter(|entry| entry.kind() != Kind::VariableLength);
    // Each rule of the edges is met by one scheduler alone, and so gets more cases.
    let weight = |entry: &Entry| {
        if matches!(entry.kind(), Kind::Ideal | Kind::TwoHop) {
            3
        } else {
            1
        }
    };
    for (seed, entry) in
        (0..).zip(entries.flat_map(|it| std::iter::repeat_n(it, each * weight(it))))
    {
        let mut stream = Seed::new(seed, 0).named("case").stream();
        let (scenario, mut options) = (
            cases::scenario(&mut stream, has_flows, folder.path()),
            Options::new(),
        );
        if entry.options().iter().any(|it| it.name() == "hold") {
            options.insert(
                "hold".into(),
                cases::pick(&mut stream, &[1, 1, 2, 5]).into(),
            );
        }
        println!("case {seed}, {} {options:?}:\n{scenario}", entry.name());
        let mut case = Case {
            model: model(&scenario, seed, Kernels::best()),
            seed,
            entry,
            options,
        };
        if let Err(error) = case.model.check_scheduler(entry, &case.options) {
            assert!(error.message.contains("relays whole packets"), "{error}");
            continue;
        }
        let (outcome, story) = case.assert_agreement();
        tally(&case, &outcome, &story);

        case.model = model(&scenario, seed, Kernels::PORTABLE);
        case.model.step_slots = stream.random_range(1..=case.model.step_slots);
        if !has_flows && !scenario.contains("bernoulli") {
            case.model.sparse = case.model.sparse.xor(Some(0));
        }
        let (again, found, _) = case.tuned();
        assert!(found == story && again.recording == outcome.recording);
        assert!(again.metrics == outcome.metrics && again.flows == outcome.flows);
    }
}

#[test]
fn both_engines_give_every_packet_the_same_fate() {
    let (mut sent, mut dropped, mut on_a_border, mut relayed) = (0, 0, 0, 0.0);
    random_cases(false, 40, |case, outcome, Story { fates, .. }| {
        sent += fates.iter().filter(|fate| fate.2.is_some()).count();
        dropped += fates.iter().filter(|fate| fate.2.is_none()).count();
        let slot = case.model.network.slot;
        on_a_border += fates
            .iter()
            .filter(|fate| fate.2 == Some(fate.1 + slot))
            .count();
        relayed += relayed_packets(outcome);
    });
    assert!(
        sent > 100_000 && dropped > 100_000 && on_a_border > 1_000 && relayed > 10_000.0,
        "{sent}, {dropped}, {on_a_border}, {relayed}"
    );
}

fn relayed_packets(outcome: &Outcome) -> f64 {
    outcome.metric("mean_hops").map_or(0.0, |hops| {
        (hops - 1.0) * outcome.metric("packets_sent").unwrap()
    })
}

#[test]
fn both_engines_complete_every_flow_at_the_same_time() {
    let (mut completed, mut waited, mut unfinished, mut relayed) = (0, 0, 0.0, 0.0);
    random_cases(true, 30, |case, outcome, Story { completions, .. }| {
        completed += completions.len();
        waited += completions.len() * usize::from(case.model.is_closed_loop());
        unfinished += outcome.metric("flows_unfinished").unwrap();
        relayed += relayed_packets(outcome);
        // No flow beats its ideal time, and no job its bound but by ignoring the receiver.
        assert!(
            outcome
                .flows
                .as_ref()
                .unwrap()
                .sizes
                .iter()
                .all(|it| it.mean_slowdown >= 1.0)
        );
        let job = outcome.metric("mean_job_slowdown");
        assert!(job.is_none_or(|it| it >= 1.0) || case.entry.name() == "ideal");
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
            let (model, entry) = (
                model(scenario, 1, Kernels::best()),
                registry.get(name).unwrap(),
            );
            Case {
                model,
                seed: 1,
                entry,
                options: Options::new(),
            }
            .assert_agreement();
        }
    }
}
