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
