//! The parts of a network that a scheduler's name stands for.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The control loop, the routing and the fabric of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preset {
    /// Who sets the crossbar.
    pub control: ControlLoop,
    /// Which queue a packet joins, and what a slot takes.
    pub routing: Routing,
    /// What joins the edges.
    pub fabric: Fabric,
}

impl Preset {
    /// Packets cross a crossbar once, under this control loop.
    pub const fn direct(control: ControlLoop) -> Self {
        Self {
            control,
            routing: Routing::Direct,
            fabric: Fabric::Crossbar,
        }
    }
}

/// Who sets the crossbar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlLoop {
    /// A scheduler answers a report at the end of each frame.
    Frames,
    /// A scheduler matches requests in each slot.
    Slots,
    /// The crossbar follows a rotation by itself.
    Rotation,
    /// There is nothing to set.
    None,
}

/// Which queue a packet joins, and what a slot takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    /// Each pair has a queue, which waits for that pair's slots, or for those whose routes list it.
    Direct,
    /// Each source has one queue, which sends in every slot.
    Pooled,
    /// The same, into a queue at the destination.
    OutputQueued,
    /// Any slot takes a packet to a relay.
    Vlb,
    /// A slot's spare room takes packets to a relay.
    RotorLb,
}

/// What joins the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fabric {
    /// In a slot, a source reaches one destination on each wavelength.
    Crossbar,
    /// In a slot, a source reaches every destination.
    FullMesh,
    /// There are no slots, and flows cross an electrical switch as fluids.
    PacketSwitch,
}

/// How flows share the ports of a packet switch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Sharing {
    /// Max-min fairly, as under an ideal TCP.
    #[default]
    Fair,
    /// The flow with the fewest bytes left goes first.
    Shortest,
    /// The oldest flow goes first.
    Fifo,
    /// The jobs go in Sincronia's order, and the oldest flow of each first.
    Sincronia,
}

/// What a network may know of a scheduler with its options.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Habits {
    /// Present if it follows a rotation: for how many slots each step lasts.
    pub hold: Option<u64>,
    /// Present if it need not be asked while nothing waits. Its frames then grant and switch as
    /// much as they did so many frames before, and leave no trace in it past a round trip.
    pub idle_period: Option<u64>,
    /// What to tell a user who runs it on flows, if these options do it no justice.
    pub advice_for_flows: Option<&'static str>,
    /// Present if it takes no packet traffic: the scheduler to use for that.
    pub in_its_place_for_packets: Option<&'static str>,
    /// How its packet switch shares the ports among fluids.
    pub sharing: Sharing,
    /// Whether it keeps a circuit until its flows have drained, so that a slot need not outlast the switching.
    pub holds_circuits: bool,
    /// The fewest slots that its frame can have, over all wavelengths.
    pub least_capacity: usize,
    /// Whether its demand holds the backlog under packets too, unless the demand is set.
    pub wants_backlog: bool,
    /// Whether its edges send the shortest flow first, unless `network.queueing` is set.
    pub wants_shortest_first: bool,
    /// Whether its edges send the shortest flow first, whatever `network.queueing` is.
    pub sends_shortest_first: bool,
    /// Whether it is a program that is spoken to in a protocol.
    pub is_external: bool,
}

impl Habits {
    /// Those of a scheduler that always gives the same answer when nothing waits.
    pub(crate) const RESTS: Self = Self {
        hold: None,
        idle_period: Some(1),
        advice_for_flows: None,
        in_its_place_for_packets: None,
        sharing: Sharing::Fair,
        holds_circuits: false,
        least_capacity: 0,
        wants_backlog: false,
        wants_shortest_first: false,
        sends_shortest_first: false,
        is_external: false,
    };
}
