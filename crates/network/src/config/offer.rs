//! What the network must know of its traffic.

use aapn_sim_core::{Seed, Time};
use aapn_traffic::flow::{Drawing, Supply};
use aapn_traffic::{Links, Traffic};

/// Defaults are worked out for a load of at most this, since they grow without bound towards 1.
pub(super) const MOST_LOAD: f64 = 0.9;

/// What is known of a traffic model before it has met a network.
#[derive(Debug, Clone, Copy)]
pub(super) struct TrafficKind {
    /// Present if the traffic is flows.
    pub(super) supply: Option<Supply>,
    /// Whether its packets take a slot each.
    pub(super) takes_slots: bool,
    /// Whether every packet must be accounted for.
    pub(super) starts_cold: bool,
}

impl TrafficKind {
    pub(super) fn of(model: &dyn aapn_traffic::Model) -> Self {
        Self {
            supply: model.supply(),
            takes_slots: model.takes_slots(),
            starts_cold: model.starts_cold(),
        }
    }

    pub(super) fn has_flows(self) -> bool {
        self.supply.is_some()
    }
}

/// What the defaults follow.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offer {
    pub(super) kind: TrafficKind,
    /// The busiest port's mean load, which is 0 for a list.
    pub(super) load: f64,
    pub(super) mean_packet_bits: f64,
    /// Present if the traffic is flows: the size of their largest packets.
    pub(super) flow_packet_bits: Option<u64>,
    pub(super) drawing: Option<Drawing>,
    /// Present if the traffic has bursts.
    pub(super) pareto_shape: Option<f64>,
}

impl Offer {
    /// Traffic is prepared for a network, whose defaults follow that traffic. So it is first
    /// prepared for those of this guess.
    pub(super) fn guess(kind: TrafficKind) -> Self {
        Self {
            kind,
            load: 0.0,
            mean_packet_bits: 0.0,
            flow_packet_bits: kind.has_flows().then_some(8 * 1_500),
            drawing: None,
            pareto_shape: None,
        }
    }

    pub(super) fn of(kind: TrafficKind, traffic: &Traffic, links: &Links, seed: Seed) -> Self {
        let generator = traffic.generator();
        let has_load = kind.supply != Some(Supply::Listed);
        let loads = has_load.then(|| generator.mean_loads(seed, links.measured_from..Time::NEVER));
        let busiest = loads.map(|loads| loads.map_or(traffic.mean_load(), |loads| loads.busiest()));
        let bit_rate = traffic.mean_load() * links.capacity * links.nodes as f64;
        Self {
            kind,
            // Sums of floats must not tip a default over a whole number of packets or frames.
            load: (busiest.unwrap_or(0.0).min(MOST_LOAD) * 1e6).round() / 1e6,
            mean_packet_bits: (bit_rate / traffic.packet_rate()).round(),
            flow_packet_bits: generator
                .packet_bits()
                .filter(|_| kind.has_flows())
                .map(u64::from),
            drawing: generator.drawing(),
            pareto_shape: generator.pareto_shape(),
        }
    }
}
