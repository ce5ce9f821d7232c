//! The tuned engine against the plain one, packet by packet, on random small networks.
//!
//! These tests live inside the crate because they watch each packet's fate with an observer of their own.

#[path = "../benches/speed/plain.rs"]
mod plain;

use std::fmt::Write;
use std::path::Path;
use std::sync::mpsc::{Sender, channel};

use aapn_scheduler::{Entry, Kind, Options, Registry};
use aapn_sim_core::{Kernels, Seed, Stream, Time};
use aapn_traffic::Arrivals;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::job::{drive, drivers};
use crate::observe::{Observer, Packets};
use crate::{Control, Inputs, Job, Model, Outcome, Record};

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    *choices.choose(stream).unwrap()
}

/// Small slots and buffers make pieces and drops common; delays and switching times fall on and off borders.
fn random_scenario(stream: &mut Stream, folder: &Path) -> String {
    let nodes = stream.random_range(2..=5);
    let delays: Vec<_> = (0..nodes)
        .map(|_| pick(stream, &["0 us", "4 us", "10 us", "35 us"]))
        .collect();
    let delay = if stream.random_bool(0.25) {
        "\"0 us\"".to_owned()
    } else {
        format!("{delays:?}")
    };
    let link = pick(
        stream,
        &[
            "link_rate = '50 Mb/s'",
            "link_rate = '400 Mb/s'",
            "link_rate = '3 Gb/s'",
            "packing = 'one-packet'",
        ],
    );
    let load = pick(stream, &[0.05, 0.5, 0.9, 1.6]);
    let (start, traffic) = match stream.random_range(0..4) {
        0 => (
            "cold",
            format!(
                "model = 'trace'\nfile = {:?}",
                trace_with_ties(stream, nodes, folder)
            ),
        ),
        1 => (
            pick(stream, &["cold", "steady"]),
            format!("load = {load}\nhot_spot = 2"),
        ),
        _ => (
            pick(stream, &["cold", "steady"]),
            format!(
                "model = 'on-off'\nload = {load}\nsources = 2\nmean_on = '40 us'\nmean_off = '60 us'"
            ),
        ),
    };
    format!(
        "[network]\nnodes = {nodes}\n{link}\npropagation_delay = {delay}\nslots_per_frame = {}\nbuffer_packets = {}\n\
         wavelengths = {}\nstars = {}\nreconfiguration_time = '{} us'\n\
         [traffic]\n{traffic}\n[predictor]\nmodel = '{}'\n[run]\nstart = '{start}'\nwarmup = '{} us'\nduration = '1.5 ms'\n",
        pick(stream, &[1, 2, 7, 12]),
        pick(stream, &[1, 4, 60, 90_000]),
        pick(stream, &[1, 1, 2, 3]),
        pick(stream, &[1, 1, 2]),
        pick(stream, &[0, 0, 3, 10, 25]),
        pick(stream, &["moving-average", "ewma"]),
        pick(stream, &[0, 200]),
    )
}

/// Most packets arrive exactly on a slot border, and many exactly fill a slot or just overfill it.
fn trace_with_ties(stream: &mut Stream, nodes: usize, folder: &Path) -> std::path::PathBuf {
    let mut text = "time,source,destination,length\n0,0,1,50\n".to_owned();
    let mut micros = 0;
    while micros < 1_800 {
        micros += pick(stream, &[0, 0, 0, 0, 5, 10]);
        let [source, destination] = [(); 2].map(|()| stream.random_range(0..nodes));
        let bytes = pick(stream, &[1, 62, 125, 250, 500, 501, 3_750, 9_000]);
        writeln!(text, "0.{micros:06},{source},{destination},{bytes}").unwrap();
    }
    let path = folder.join("ties.csv");
    std::fs::write(&path, text).unwrap();
    path
}

fn model(scenario: &str, seed: u64, kernels: Kernels) -> Model {
    let predictors = aapn_predictor::Registry::builtin();
    let settings = toml::from_str(scenario).unwrap();
    Model::with_kernels(
        &settings,
        &predictors,
        Seed::new(seed, 0),
        &Inputs::default(),
        kernels,
    )
    .unwrap()
}

/// A packet's pair, its arrival, and the end of its slot unless it was dropped.
type Fate = (usize, Time, Option<Time>);

struct Fates(Sender<Fate>);

impl Fates {
    fn tell(&self, pair: usize, packets: Packets, end: Option<Time>) {
        for nth in 0..packets.count() as usize {
            let arrival = match packets {
                Packets::Stretch(chunk, from, _) => chunk.time(from + nth),
                Packets::Alike(arrival, _) => arrival,
            };
            self.0.send((pair, arrival, end)).unwrap();
        }
    }
}

impl Observer for Fates {
    fn sent(&mut self, pair: usize, packets: Packets, end: Time) {
        self.tell(pair, packets, Some(end));
    }

    fn dropped(&mut self, pair: usize, packets: Packets) {
        self.tell(pair, packets, None);
    }
}

fn tuned(model: &Model, seed: u64, entry: &Entry) -> (Outcome, Vec<Fate>) {
    let mut job = Job::new(seed, 0, vec![(entry.clone(), Options::new())]);
    job.record = Record::new(true, true);
    let ((sender, fates), mut runs) = (channel(), drivers(model, &job));
    let observers = &mut runs[0].as_mut().unwrap().run.observers;
    observers.others.push(Box::new(Fates(sender)));
    let outcome = drive(model, &job, runs, &Control::default()).remove(0);
    let mut fates: Vec<_> = fates.try_iter().collect();
    fates.sort_unstable();
    (outcome.unwrap(), fates)
}

/// The plain engine's fates, and the arrival of every packet.
fn plain(model: &Model, seed: u64, entry: &Entry) -> (Vec<Fate>, Vec<Time>) {
    let (network, seed) = (&model.network, Seed::new(seed, 0));
    let timeline = model.timeline(seed).unwrap();
    let (end, mut arrivals) = (network.frame() * timeline.end, Arrivals::default());
    model
        .traffic
        .start(seed)
        .unwrap()
        .advance(end, &mut arrivals)
        .unwrap();
    let (mut fates, mut times) = (Vec::new(), Vec::new());
    for star in 0..network.stars {
        let mut sources = vec![Vec::new(); network.nodes];
        for pair in arrivals.chunks.iter().filter(|pair| pair.star == star) {
            for (time, bits) in pair.chunk.packets() {
                let (source, destination) = (pair.source, pair.destination);
                sources[source].push(plain::Packet {
                    arrival: time.picos(),
                    source,
                    destination,
                    bits: bits.into(),
                });
                times.push(time);
            }
        }
        sources
            .iter_mut()
            .for_each(|packets| packets.sort_by_key(|packet| packet.arrival));
        let star = plain::Star {
            setup: network.setup(star, seed, &Options::new()),
            slot: network.slot.picos(),
            slot_bits: network.slot_bits,
            buffer: network.buffer as usize,
            delay: network.farthest.picos(),
            reconfiguration: network.reconfiguration.picos(),
            start: (network.frame() * timeline.first).picos(),
            end: end.picos(),
        };
        let predictor = model.predictor.build(&aapn_predictor::Setup::new(
            network.nodes,
            network.lag() + 1,
        ));
        plain::run(
            &star,
            entry,
            predictor,
            sources.into_iter().map(Vec::into_iter).collect(),
            |packet, end| {
                let pair = packet.source * network.nodes + packet.destination;
                fates.push((
                    pair,
                    Time::from_picos(packet.arrival),
                    end.map(Time::from_picos),
                ));
            },
        );
    }
    fates.sort_unstable();
    (fates, times)
}

/// The metrics of delay and loss, worked out again from the fates.
fn assert_metrics_follow_from_fates(
    outcome: &Outcome,
    fates: &[Fate],
    times: &[Time],
    measured_from: Time,
) {
    let fates: Vec<_> = fates
        .iter()
        .filter(|fate| fate.1 >= measured_from)
        .collect();
    let mut delays: Vec<u64> = fates
        .iter()
        .filter_map(|fate| Some((fate.2? - fate.1).picos()))
        .collect();
    delays.sort_unstable();
    let offered = times.iter().filter(|&&time| time >= measured_from).count();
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

#[test]
fn both_engines_give_every_packet_the_same_fate() {
    let (folder, registry) = (tempfile::tempdir().unwrap(), Registry::builtin());
    let entries: Vec<_> = registry
        .iter()
        .filter(|entry| entry.kind() != Kind::VariableLength)
        .collect();
    let (mut sent, mut dropped, mut on_a_border) = (0, 0, 0);
    for case in 0..50 * entries.len() as u64 {
        let mut stream = Seed::new(case, 0).named("case").stream();
        let (scenario, entry) = (
            random_scenario(&mut stream, folder.path()),
            entries[case as usize % entries.len()],
        );
        println!("case {case}, {}:\n{scenario}", entry.name());
        let whole = model(&scenario, case, Kernels::best());
        let ((outcome, found), (fates, times)) =
            (tuned(&whole, case, entry), plain(&whole, case, entry));
        assert!(
            found == fates,
            "first difference: {:?}",
            found.iter().zip(&fates).find(|(a, b)| a != b)
        );
        let measured_from =
            whole.network.frame() * whole.timeline(Seed::new(case, 0)).unwrap().measured;
        assert_metrics_follow_from_fates(&outcome, &fates, &times, measured_from);

        let mut cut = model(&scenario, case, Kernels::PORTABLE);
        cut.step_slots = stream.random_range(1..=cut.step_slots);
        let (again, found) = tuned(&cut, case, entry);
        assert!(
            found == fates
                && again.metrics == outcome.metrics
                && again.recording == outcome.recording
        );

        sent += fates.iter().filter(|fate| fate.2.is_some()).count();
        dropped += fates.iter().filter(|fate| fate.2.is_none()).count();
        on_a_border += fates
            .iter()
            .filter(|fate| fate.2 == Some(fate.1 + whole.network.slot))
            .count();
    }
    assert!(
        sent > 100_000 && dropped > 100_000 && on_a_border > 1_000,
        "{sent}, {dropped}, {on_a_border}"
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
        for name in ["fma2", "pim", "ideal"] {
            let (model, entry) = (
                model(scenario, 1, Kernels::best()),
                registry.get(name).unwrap(),
            );
            let ((outcome, found), (fates, times)) =
                (tuned(&model, 1, entry), plain(&model, 1, entry));
            assert!(found == fates, "{name}: {scenario}");
            let measured_from =
                model.network.frame() * model.timeline(Seed::new(1, 0)).unwrap().measured;
            assert_metrics_follow_from_fates(&outcome, &fates, &times, measured_from);
        }
    }
}
