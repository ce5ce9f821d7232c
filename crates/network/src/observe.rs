//! Watching a run. The engine only says what happens; meters, recorders and tests listen.

mod delays;
mod frames;
mod measured;
mod packets;
mod recorder;

use aapn_sim_core::{Kernels, Time};
use aapn_traffic::Chunk;

use crate::network::Network;
use crate::recording::{Record, Recording};
use crate::timeline::Timeline;
use frames::FrameMeter;
pub(crate) use frames::{Backlog, FrameEnd, StarFrame};
pub(crate) use measured::Measured;
use packets::PacketMeter;
pub(crate) use packets::PairTally;
use recorder::Recorder;

/// Some packets of one pair, in time order.
#[derive(Clone, Copy)]
pub(crate) enum Packets<'a> {
    /// Those of a chunk from one index up to another.
    Stretch(&'a Chunk, usize, usize),
    /// So many that arrived at this time.
    Alike(Time, u64),
}

impl<'a> Packets<'a> {
    pub(crate) fn all(chunk: &'a Chunk) -> Self {
        Self::Stretch(chunk, 0, chunk.len())
    }

    #[inline(always)]
    pub(crate) fn count(self) -> u64 {
        match self {
            Self::Stretch(_, from, to) => (to - from) as u64,
            Self::Alike(_, count) => count,
        }
    }

    /// Whether they arrived at `time` or later. It must be a frame's start, which no chunk spans.
    #[inline(always)]
    fn arrived_since(self, time: Time) -> bool {
        match self {
            Self::Stretch(chunk, ..) => chunk.start() >= time,
            Self::Alike(arrival, _) => arrival >= time,
        }
    }
}

/// Declares each event once: as a method that an observer may leave out, and as its way to all of them.
macro_rules! events {
    ($($(#[$doc:meta])* fn $event:ident($($name:ident: $type:ty),*);)*) => {
        /// Hears what happens in a run, after the lead-in. A pair is source × N + destination.
        #[allow(unused_variables)]
        pub(crate) trait Observer: Send {
            $($(#[$doc])* #[inline(always)] fn $event(&mut self, $($name: $type),*) {})*

            /// Adds what it has kept, once the run is over.
            fn record(&mut self, measured: &Measured, recording: &mut Recording) {}
        }

        impl Observer for Observers {
            $(#[inline(always)] fn $event(&mut self, $($name: $type),*) {
                self.packets.$event($($name),*);
                self.frames.$event($($name),*);
                for other in &mut self.others {
                    other.$event($($name),*);
                }
            })*
        }
    };
}

events! {
    /// They arrive in the step that is about to start.
    fn offered(pair: usize, packets: Packets);
    /// They, at least one, ride the slot that ends at `end`.
    fn sent(pair: usize, packets: Packets, end: Time);
    /// They found their queue full.
    fn dropped(pair: usize, packets: Packets);
    /// They are still queued when the run ends.
    fn queued(pair: usize, packets: Packets);
    /// A frame has ended.
    fn closed(frame: &FrameEnd);
}

/// All who watch one run. The meters that every run has are called directly, since they see every packet.
pub(crate) struct Observers {
    pub(crate) kernels: Kernels,
    packets: PacketMeter,
    frames: FrameMeter,
    pub(crate) others: Vec<Box<dyn Observer>>,
}

impl Observers {
    pub(crate) fn new(
        network: &Network,
        timeline: Timeline,
        record: Record,
        kernels: Kernels,
    ) -> Self {
        let mut others: Vec<Box<dyn Observer>> = Vec::new();
        if record != Record::default() {
            others.push(Box::new(Recorder::new(network, timeline, record)));
        }
        Self {
            kernels,
            packets: PacketMeter::new(network, timeline, kernels),
            frames: FrameMeter::new(timeline),
            others,
        }
    }

    /// Hints that the pair will soon send.
    #[inline(always)]
    pub(crate) fn prefetch(&self, pair: usize) {
        crate::scan::prefetch(&self.packets.pairs[pair]);
    }

    pub(crate) fn finish(mut self, network: Network) -> (Measured, Recording) {
        let measured = Measured::new(network, self.packets, self.frames);
        let mut recording = Recording::default();
        for other in &mut self.others {
            other.record(&measured, &mut recording);
        }
        (measured, recording)
    }
}
