//! What a scheduler says of itself, so that the network around it can suit it.

use crate::Sharing;

/// What a network may know of a scheduler with its options.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Habits {
    /// Present if it follows a rotation: for how many slots each step lasts.
    pub hold: Option<u64>,
    /// Present if it need not be asked while nothing waits: the frames after which its idle schedules
    /// grant and switch as much as before. Such frames leave no trace in its state past a round trip.
    pub idle_period: Option<u64>,
    /// What to tell a user who runs it on flows, if these options do it no justice.
    pub advice_for_flows: Option<&'static str>,
    /// Present if it takes only flows: the scheduler to suggest for packets.
    pub in_its_place_for_packets: Option<&'static str>,
    /// How its packet switch shares the ports among fluids.
    pub sharing: Sharing,
    /// Whether it keeps a circuit until its flows have drained, so that a slot need not outlast the switching.
    pub holds_circuits: bool,
    /// Whether it serves the reported backlog, and reads no demand.
    pub serves_backlog: bool,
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
        serves_backlog: false,
        least_capacity: 0,
        wants_backlog: false,
        wants_shortest_first: false,
        sends_shortest_first: false,
        is_external: false,
    };
}
