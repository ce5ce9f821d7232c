//! A closer look at a capture: its hosts, and its rate over time.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::{Error, Host, Packet, Reader, Split, Survey};

const MOST_INTERVALS: usize = 20;

/// Bytes are counted in up to this many bins, whose width is a power of ten, and merged at the end.
const MOST_BINS: usize = 10 * MOST_INTERVALS;
const NANOSECOND: u128 = 1000;

/// A [`Survey`], and what takes memory for each host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    /// The totals.
    pub survey: Survey,
    /// Each host with the bytes of the packets that it sends or receives, the busiest first.
    pub hosts: Vec<(Host, u64)>,
    /// A round number of picoseconds that divides the capture into at most 20 intervals.
    pub interval: u128,
    /// The length on the wire of all packets in each interval. The last interval may be short.
    pub interval_bytes: Vec<u64>,
}

impl Profile {
    /// Reads the whole capture.
    pub fn from_reader(reader: Reader, split: &Split) -> Result<Self, Error> {
        let mut bytes_by_host: HashMap<Host, u64> = HashMap::new();
        let mut timeline = Timeline {
            width: NANOSECOND,
            bins: Vec::new(),
        };
        let survey = Survey::visiting(reader, split, |packet| {
            timeline.add(packet);
            let Some((source, destination)) = packet.ends else {
                return;
            };
            *bytes_by_host.entry(source).or_default() += u64::from(packet.wire_bytes);
            if destination != source {
                *bytes_by_host.entry(destination).or_default() += u64::from(packet.wire_bytes);
            }
        })?;
        let mut hosts: Vec<_> = bytes_by_host.into_iter().collect();
        hosts.sort_unstable_by_key(|&(host, bytes)| (Reverse(bytes), host));
        let factor = [1, 2, 5]
            .into_iter()
            .find(|factor| timeline.bins.len() <= factor * MOST_INTERVALS);
        timeline.widen(factor.unwrap_or(10));
        Ok(Self {
            survey,
            hosts,
            interval: timeline.width,
            interval_bytes: timeline.bins,
        })
    }
}

struct Timeline {
    width: u128,
    bins: Vec<u64>,
}

impl Timeline {
    fn add(&mut self, packet: &Packet) {
        // Packets come in order, so most fall in the last bin.
        if packet.time >= self.bins.len() as u128 * self.width {
            while packet.time / self.width >= MOST_BINS as u128 {
                self.widen(10);
            }
            self.bins.resize((packet.time / self.width) as usize + 1, 0);
        }
        *self.bins.last_mut().expect("a bin was just made") += u64::from(packet.wire_bytes);
    }

    fn widen(&mut self, factor: usize) {
        self.bins = self
            .bins
            .chunks(factor)
            .map(|bins| bins.iter().sum())
            .collect();
        self.width *= factor as u128;
    }
}
