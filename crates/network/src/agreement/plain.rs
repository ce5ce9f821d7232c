//! What the plain engine makes of a case.

use std::collections::BTreeMap;

use aapn_sim_core::Time;
use aapn_traffic::Arrivals;
use aapn_traffic::flow::Flow;

use super::{Case, Fate, Story, fluids};
use crate::reference::{self, Failure, Failures, Packet, Turns};
use crate::{Idle, Queueing, Start};

pub(super) struct Plain {
    pub(super) story: Story,
    /// When each packet was offered.
    pub(super) arrivals: Vec<Time>,
    /// The flows that went to a packet switch whole, and when those that completed did.
    pub(super) fluids: Vec<Flow>,
    pub(super) fluid_completions: BTreeMap<u64, Time>,
}

/// Flows that wait for others are taken to start as in `started`, which the caller checks.
pub(super) fn run(case: &Case, end: Time, started: &[Flow]) -> Plain {
    let own = case.design();
    let failures = failures(case);
    let fluids = Vec::from_iter(
        started
            .iter()
            .copied()
            .filter(|flow| own.network.is_fluid(flow)),
    );
    let traffic = traffic(case, end, started, &failures);
    let packets_of = |packet: &Packet| {
        let count = match packet.packet_bits {
            0 => 1,
            bits => packet.bits.div_ceil(bits),
        };
        (0..count).map({
            let arrival = packet.arrival;
            move |_| Time::from_picos(arrival)
        })
    };
    let arrivals = traffic.iter().flatten().flat_map(packets_of).collect();
    let as_packets = fluids.iter().map(|flow| (flow.star, as_packet(case, flow)));
    Plain {
        story: story(case, traffic, &failures, end),
        fluid_completions: fluids::completions(&own, as_packets.collect(), &failures, end.picos()),
        arrivals,
        fluids,
    }
}

fn story(case: &Case, traffic: Vec<Vec<Packet>>, failures: &Failures, end: Time) -> Story {
    let nodes = case.model.nodes();
    let mut story = Story::default();
    let mut bits_left: BTreeMap<_, _> = traffic
        .iter()
        .flatten()
        .map(|flow| (flow.flow, flow.bits))
        .collect();
    let mut latest = BTreeMap::new();
    let note_fate = |packet: &Packet, delivery: Option<u64>| {
        story.fates.push(Fate {
            pair: packet.source * nodes + packet.destination,
            class: packet.class,
            arrival: Time::from_picos(packet.arrival),
            waited_until: delivery.map(|at| Time::from_picos(at - packet.flown)),
        });
        if case.model.flows.is_some() {
            let left = bits_left.get_mut(&packet.flow).unwrap();
            *left -= packet.bits;
            // The stars are played one after another, so the last packet to be told of need not be the latest.
            let latest = latest.entry(packet.flow).or_insert(0);
            *latest = delivery.unwrap().max(*latest);
            if *left == 0 {
                story
                    .completions
                    .insert(packet.flow, Time::from_picos(*latest));
            }
        }
    };
    let star = |(star, packets): (usize, Vec<Packet>)| {
        let design = design(case, star, end);
        let horizon = design.setup.lag_frames + 1;
        reference::Star {
            predictor: case
                .model
                .predictor
                .build(&aapn_predictor::Setup::new(nodes, horizon)),
            lists: vec![packets.into_iter()],
            design,
        }
    };
    reference::run(
        traffic.into_iter().enumerate().map(star).collect(),
        case.entry,
        failures,
        note_fate,
    );
    story.fates.sort_unstable();
    story
}

fn failures(case: &Case) -> Failures {
    let design = case.design();
    let network = &design.network;
    let origin = case.timeline().origin.picos();
    let grid = if design.has_slots() {
        network.slot.picos()
    } else {
        1
    };
    let span = |failure: &crate::Failure, delay: Time| {
        let at = |time: Time| (origin + time.picos() + delay.picos()).next_multiple_of(grid);
        at(failure.from)..failure.to.map_or(u64::MAX, at)
    };
    let failure = |failure: &crate::Failure| Failure {
        star: failure.star,
        node: failure.node,
        down: span(failure, Time::ZERO),
        known: span(failure, network.detection_time),
    };
    Failures {
        stars: network.stars,
        list: network.failures.iter().map(failure).collect(),
    }
}

fn as_packet(case: &Case, flow: &Flow) -> Packet {
    let (of_part, number_in_part) = case.model.flows.as_ref().unwrap().part_of(flow);
    Packet {
        arrival: flow.start.picos(),
        source: flow.source,
        destination: flow.destination,
        bits: 8 * flow.bytes,
        flow: flow.id,
        number_in_part,
        job: flow.job,
        size: 8 * flow.bytes,
        class: flow.label.class.into(),
        packet_bits: 8 * of_part.packet_bytes,
        ..Packet::default()
    }
}

fn design(case: &Case, star: usize, end: Time) -> reference::Design {
    let design = case.design();
    let network = &design.network;
    let turns = match network.queueing {
        Some(Queueing::Fifo) => Turns::Fifo,
        Some(Queueing::Shortest) => Turns::Shortest,
        _ => Turns::Fair,
    };
    reference::Design {
        preset: design.preset,
        setup: design.setup(star),
        hold: design.hold(),
        slot: network.slot.picos(),
        slot_bits: network.slot_bits,
        buffer: network.buffer as usize,
        delays: network.delays.iter().map(|delay| delay.picos()).collect(),
        reconfiguration: network.reconfiguration.picos(),
        keeps_idle_ports: network.idle == Idle::Keep,
        leftover_bits: network
            .switch_for_leftovers()
            .map(|switch| switch.rate * network.slot.seconds()),
        compute_time: network.compute_time.picos(),
        demand: design.demand,
        request_timeout: network.request_timeout.map(Time::picos),
        flows: network.queueing.map(|_| turns),
        priorities: design.priorities.clone(),
        max_hops: design.has_shortest_routes().then_some(network.max_hops),
        has_stand_in: case.model.settings().run.start == Some(Start::Cold),
        is_rotation: design.habits.hold.is_some(),
        start: (network.frame() * case.timeline().first_frame).picos(),
        end: end.picos(),
    }
}

/// Each star's packets or flows before `end`, in their order.
fn traffic(case: &Case, end: Time, started: &[Flow], failures: &Failures) -> Vec<Vec<Packet>> {
    let mut arrivals = Arrivals::default();
    let mut source = case.model.traffic.start(case.root_seed()).unwrap();
    source.advance(end, &mut arrivals).unwrap();
    let mut stars = vec![Vec::new(); case.model.network.stars];
    for piece in &arrivals.chunks {
        stars[piece.star].extend(piece.chunk.packets().map(|(time, bits)| Packet {
            arrival: time.picos(),
            source: piece.source,
            destination: piece.destination,
            bits: bits.into(),
            class: piece.label.class.into(),
            ..Packet::default()
        }));
    }
    for packet in &arrivals.packets {
        stars[usize::from(packet.star)].push(Packet {
            arrival: packet.time.picos(),
            source: packet.source.into(),
            destination: packet.destination.into(),
            bits: packet.bits.into(),
            class: packet.label.class.into(),
            ..Packet::default()
        });
    }
    let flows = if case.is_closed_loop() {
        started
    } else {
        &arrivals.flows
    };
    let network = case.design().network;
    for flow in flows.iter().filter(|flow| !network.is_fluid(flow)) {
        stars[flow.star].push(as_packet(case, flow));
    }
    let mut diverted = Vec::new();
    for (star, packets) in stars.iter_mut().enumerate() {
        let star_for = |packet: &Packet| failures.star_for(packet, star, packet.arrival);
        diverted.extend(
            packets
                .extract_if(.., |packet| star_for(packet) != star)
                .map(|packet| (star_for(&packet), packet)),
        );
    }
    for (star, packet) in diverted {
        stars[star].push(packet);
    }
    for packets in &mut stars {
        packets.sort_by_key(|packet| (packet.arrival, packet.flow));
    }
    stars
}
