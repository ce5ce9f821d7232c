//! What can be said of a run's size before it starts.

use aapn_traffic::flow::Listing;

use super::model::Model;
use crate::recording::Record;

impl Model {
    /// The frames of a run, with its lead-in and its warm-up.
    pub fn frames(&self) -> u64 {
        self.first_timeline.measured.end
    }

    /// About how many packets a run draws.
    pub fn expected_packets(&self) -> f64 {
        self.traffic.packet_rate() * self.first_timeline.counted.end.seconds()
    }

    /// About how much memory a replication with this many schedulers needs. Queues count with what a
    /// round trip and any overload leave in them, not with all their room.
    pub fn memory_bytes(&self, schedulers: usize) -> u64 {
        let network = &self.network;
        let schedulers = schedulers as f64;
        let pairs = (network.pairs() * network.stars) as f64;
        let frames_in_flight = network.lag().min(self.frames()) as f64 + 2.0;
        let schedule_entries = (network.nodes * network.slots_per_node() * network.stars) as f64;
        // The numbers are rough sizes in bytes: for a run, a pair, a schedule's entry, a frame in
        // flight and a packet.
        let for_traffic =
            pairs * (400.0 + self.predictor.bytes_per_pair() as f64 + 20.0 * frames_in_flight);
        let for_each_scheduler = 300_000.0
            + pairs * (400.0 + 4.0 * frames_in_flight)
            + schedule_entries * (2.0 + 8.0 * frames_in_flight);
        let for_packets = 9.0 * self.packets_held(schedulers);
        let for_parts = self.drawing_pairs_of_parts() * (200.0 + 64.0 * schedulers);
        (for_traffic + for_parts + schedulers * for_each_scheduler + for_packets) as u64
    }

    /// Each part that is drawn has a process and a tally for each of its pairs.
    fn drawing_pairs_of_parts(&self) -> f64 {
        let is_drawn = |number: usize| {
            let flows = self.flows.as_ref();
            flows.is_none_or(|flows| flows.parts[number].listing.is_none())
        };
        let parts = self.parts().iter().enumerate();
        let pairs = parts.map(|(number, part)| usize::from(is_drawn(number)) * part.nodes.pow(2));
        (pairs.sum::<usize>() * self.network.stars) as f64
    }

    /// About how many packets are queued or drawn at once. A listed flow counts for four.
    fn packets_held(&self, schedulers: f64) -> f64 {
        if self.flows.is_some() {
            return 4.0 * self.listings().map(Listing::places).sum::<usize>() as f64;
        }
        let network = &self.network;
        let rate = self.traffic.packet_rate();
        let waiting = rate * (network.frame() + network.round_trip()).seconds();
        let excess = (1.0 - 1.0 / self.traffic.mean_load()).max(0.0) * self.expected_packets();
        let room = (network.pairs() * network.stars) as f64 * network.buffer as f64 * schedulers;
        let in_a_step = rate * (network.slot * self.stepping.slots).seconds();
        (waiting + excess * schedulers).min(room) + 3.0 * in_a_step
    }

    /// About the most that one run's recording takes as text.
    pub fn recording_bytes(&self, record: Record) -> u64 {
        let network = &self.network;
        let pairs = network.pairs() as u64;
        // The numbers are rough lengths of rows, in bytes.
        let mut frame_bytes = u64::from(record.frames) * 150;
        if record.is_detailed() {
            let configurations = (network.slots_per_node() * network.stars) as u64;
            frame_bytes += 60 * pairs + configurations * (30 + 3 * network.nodes as u64);
        }
        let timeline = &self.first_timeline;
        let frames = timeline
            .saturated_horizon
            .since(timeline.origin)
            .div_ceil(network.frame());
        let flow_bytes = self
            .expected_flows()
            .saturating_mul(u64::from(record.flows) * 100);
        let jobs: u64 = self
            .listings()
            .map(|listing| listing.list.jobs as u64)
            .sum();
        let job_bytes = u64::from(record.jobs) * jobs * 150;
        let pair_bytes = u64::from(record.pairs) * (100 * pairs + 10_000);
        frame_bytes
            .saturating_mul(frames)
            .saturating_add(flow_bytes)
            .saturating_add(pair_bytes + job_bytes)
    }

    fn expected_flows(&self) -> u64 {
        let Some(flows) = &self.flows else { return 0 };
        (self.expected_packets() * flows.packet_bytes as f64 / flows.mean_bytes) as u64
    }
}
