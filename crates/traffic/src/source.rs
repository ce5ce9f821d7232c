//! What every kind of traffic hands to the network.

use aapn_sim_core::{SettingError, Time};

use crate::flow::{Completion, Flow, Remainder, RunEnd};
use crate::{Chunk, Label};

/// The packets of one replication.
pub trait Source: Send {
    /// Adds to `arrivals` all that arrives before `until` and has not been handed out.
    ///
    /// How time is cut into calls changes no packet.
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError>;

    /// Hears that a flow will have completed, at a time that is not before the last `until`.
    fn completed(&mut self, _: &Completion) {}

    /// Whether there is or has been a job with this number.
    fn has_job(&self, _job: u64) -> bool {
        false
    }

    /// A time before which nothing more arrives, unless it hears of a completion.
    fn next_arrival(&self) -> Time {
        Time::ZERO
    }

    /// How many listed flows have yet to start.
    fn flows_left(&self) -> u64 {
        0
    }

    /// Says what became of the jobs, and gives `held_back` each flow that an unfinished one kept from starting.
    fn finish(&mut self, _end: &RunEnd, _held_back: &mut dyn FnMut(Flow)) -> Remainder {
        Remainder::default()
    }
}

/// The traffic of a stretch of time.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Arrivals {
    /// The packets to be switched, by source, then star, then destination, then time.
    pub chunks: Vec<PairChunk>,
    /// In place of `chunks`, where a pair has too few packets to share one: by time, then source.
    pub packets: Vec<Packet>,
    /// The flows that start, by start and then by id.
    pub flows: Vec<Flow>,
    /// Packets of a capture whose ends are on one node.
    pub local: u64,
    /// Packets of a capture that are not IP.
    pub not_ip: u64,
}

/// One packet with its way through the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Packet {
    /// When it arrives.
    pub time: Time,
    /// Its size.
    pub bits: u32,
    /// The sending node.
    pub source: u16,
    /// The receiving node.
    pub destination: u16,
    /// The star that carries it.
    pub star: u8,
    /// Its part of the traffic.
    pub label: Label,
}

/// A chunk with its way through the network.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PairChunk {
    /// The sending node.
    pub source: usize,
    /// The star that carries it.
    pub star: usize,
    /// The receiving node, which is the source only under self-traffic.
    pub destination: usize,
    /// The packets.
    pub chunk: Chunk,
    /// Their part of the traffic.
    pub label: Label,
}
