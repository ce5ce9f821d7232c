//! GOAL's matching, against a plain one on random programs with wildcards.
//!
//! Every send and receive is followed by a message to a rank that only listens, so the starts of
//! the flows show when each was done. Times are drawn from so many that no tie decides anything.

use std::collections::BTreeMap;
use std::fmt::Write;

use aapn_sim_core::{Seed, Time};
use aapn_traffic::flow::Completion;
use aapn_traffic::{Arrivals, Inputs, Links, Traffic};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

const RANKS: usize = 4;

/// A send or a receive. Times are in nanoseconds, and `None` is a wildcard.
#[derive(Clone, Copy)]
struct Operation {
    rank: usize,
    is_send: bool,
    peer: Option<usize>,
    tag: Option<u64>,
    /// It starts `pause` after this earlier one of its rank is done, or else after time 0.
    after: Option<usize>,
    pause: u64,
    /// For a send: whether it waits for its receive, and how long its message travels.
    is_large: bool,
    journey: u64,
}

/// Mostly messages to rank 0, each with a receive that fits it, in the order of their ranks.
fn random_program(random: &mut Xoshiro256PlusPlus) -> Vec<Operation> {
    let [any_source, any_tag, any_sent_tag, waiting] = [0.9, 0.6, 0.6, 0.3].map(|most| {
        let share: f64 = random.random_range(-0.3 * most..most);
        share.max(0.0)
    });
    let mut program = Vec::new();
    for _ in 0..random.random_range(2..24) {
        let destination = usize::from(random.random_bool(0.15));
        let source = (destination + random.random_range(1..RANKS)) % RANKS;
        let tag = random.random_range(0..3);
        for (is_send, rank, peer) in [(true, source, destination), (false, destination, source)] {
            let any_tag = if is_send { any_sent_tag } else { any_tag };
            program.push(Operation {
                rank,
                is_send,
                peer: (is_send || !random.random_bool(any_source)).then_some(peer),
                tag: (!random.random_bool(any_tag)).then_some(tag),
                after: None,
                pause: random.random_range(1..1 << 36),
                is_large: random.random_bool(0.5),
                journey: random.random_range(1..1 << 37),
            });
        }
    }
    program.sort_by_key(|operation| operation.rank);
    for place in 1..program.len() {
        let waits = program[place - 1].rank == program[place].rank && random.random_bool(waiting);
        program[place].after = waits.then_some(place - 1);
    }
    program
}

/// The program's text, and for each flow its operation and whether it tells of that one's end.
fn as_goal(program: &[Operation]) -> (String, Vec<(usize, bool)>) {
    let mut text = format!("num_ranks {}\nrank {RANKS} {{\n", RANKS + 1);
    let mut flows = Vec::new();
    for rank in 0..RANKS {
        writeln!(text, "}}\nrank {rank} {{").unwrap();
        let operations = program.iter().enumerate();
        for (place, operation) in operations.filter(|(_, operation)| operation.rank == rank) {
            let verb = match (operation.is_send, operation.is_large) {
                (true, true) => "send 70000b to",
                (true, false) => "send 8b to",
                (false, _) => "recv 8b from",
            };
            let peer = operation.peer.map_or(-1, |peer| peer as i64);
            let tag = operation.tag.map_or(-1, |tag| tag as i64);
            let pause = operation.pause;
            writeln!(
                text,
                "p{place}: calc {pause} cpu {place}\no{place}: {verb} {peer} tag {tag}\n\
                 e{place}: send 1b to {RANKS}\no{place} requires p{place}\ne{place} requires o{place}"
            )
            .unwrap();
            if let Some(after) = operation.after {
                writeln!(text, "p{place} requires o{after}").unwrap();
            }
            flows.extend(operation.is_send.then_some((place, false)));
            flows.push((place, true));
        }
    }
    (text + "}\n", flows)
}

/// When each operation is done, as the simulator has it, and whether it reports a deadlock.
fn played(program: &[Operation]) -> (Vec<Option<u64>>, bool) {
    let (text, flows) = as_goal(program);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let settings = serde_json::from_value(json!({"model": "flows", "file": file.path()})).unwrap();
    let links = Links::new(RANKS + 1, 1e9, Time::from_micros(1));
    let seed = Seed::new(1, 0);
    let choice = aapn_traffic::Registry::builtin()
        .resolve(&settings)
        .unwrap();
    let traffic = Traffic::new(&choice, links, seed, &Inputs::default()).unwrap();
    let mut source = traffic.start(seed).unwrap();
    let mut ends = vec![None; program.len()];
    loop {
        let next = source.next_arrival();
        let mut arrivals = Arrivals::default();
        let step = source.advance(next + Time::from_picos(1), &mut arrivals);
        if step.is_err() || next == Time::NEVER {
            return (ends, step.is_err());
        }
        for flow in arrivals.flows {
            let (place, is_end) = flows[flow.id as usize];
            if is_end {
                ends[place] = Some(flow.start.picos() / 1_000);
            }
            source.completed(&Completion {
                flow,
                at: flow.start + Time::from_picos(1_000 * program[place].journey),
                ideal_ms: 0.0,
            });
        }
    }
}

/// The rules as the manual states them, by searching all that waits after each event.
struct Plain<'a> {
    program: &'a [Operation],
    /// The operations that have started and have no match, the oldest first.
    unmatched: Vec<usize>,
    arrivals: Vec<Option<u64>>,
}

impl Plain<'_> {
    fn fits(&self, send: usize, receive: usize) -> bool {
        let [send, receive] = [self.program[send], self.program[receive]];
        (send.is_send && !receive.is_send && send.peer == Some(receive.rank))
            && receive.peer.is_none_or(|source| source == send.rank)
            && (send.tag.is_none() || receive.tag.is_none() || send.tag == receive.tag)
    }

    fn choice(&self, receive: usize) -> Option<usize> {
        let oldest_of = |source| {
            let mut sends = self.unmatched.iter().copied();
            sends.find(|&send| self.program[send].rank == source && self.fits(send, receive))
        };
        match self.program[receive].peer {
            Some(source) => oldest_of(source),
            None => (0..RANKS)
                .filter_map(oldest_of)
                .filter(|&send| self.arrivals[send].is_some())
                .min_by_key(|&send| self.arrivals[send]),
        }
    }

    fn next_match(&mut self) -> Option<[usize; 2]> {
        let pair = self.unmatched.iter().find_map(|&receive| {
            let send = self.choice(receive)?;
            let first = self.unmatched.iter().find(|&&other| self.fits(send, other));
            (first == Some(&receive)).then_some([send, receive])
        })?;
        self.unmatched.retain(|place| !pair.contains(place));
        Some(pair)
    }
}

/// When each operation is done, by the plain rules.
fn plainly(program: &[Operation]) -> Vec<Option<u64>> {
    let mut plain = Plain {
        program,
        unmatched: Vec::new(),
        arrivals: vec![None; program.len()],
    };
    let mut starts = vec![None; program.len()];
    let mut ends: Vec<Option<u64>> = vec![None; program.len()];
    let mut matches = Vec::new();
    loop {
        let mut events = BTreeMap::new();
        for (place, operation) in program.iter().enumerate() {
            let free = operation.after.map_or(Some(0), |after| ends[after]);
            let travels = operation.is_send && plain.arrivals[place].is_none();
            let next = match starts[place] {
                None => free.map(|free| free + operation.pause),
                Some(start) => travels.then_some(start + operation.journey),
            };
            events.extend(next.map(|time| (time, place)));
        }
        let Some((now, place)) = events.pop_first() else {
            return ends;
        };
        if starts[place].is_some() {
            plain.arrivals[place] = Some(now);
        } else {
            starts[place] = Some(now);
            plain.unmatched.push(place);
            ends[place] = (program[place].is_send && !program[place].is_large).then_some(now);
        }
        matches.extend(std::iter::from_fn(|| plain.next_match()));
        for &[send, receive] in &matches {
            if plain.arrivals[send].is_some() {
                ends[send].get_or_insert(now);
                ends[receive].get_or_insert(now);
            }
        }
    }
}

#[test]
fn every_send_and_receive_ends_when_a_plain_matching_says() {
    const PROGRAMS: u64 = 2_000;
    let mut deadlocks = 0;
    for seed in 0..PROGRAMS {
        let program = random_program(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let ends = plainly(&program);
        let is_deadlocked = ends.contains(&None);
        let text = as_goal(&program).0;
        assert_eq!(played(&program), (ends, is_deadlocked), "{seed}\n{text}");
        deadlocks += u64::from(is_deadlocked);
    }
    assert!((PROGRAMS / 10..PROGRAMS * 9 / 10).contains(&deadlocks));
}
