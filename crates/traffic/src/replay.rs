//! A capture, played over the nodes.

use std::iter::Peekable;
use std::path::PathBuf;

use aapn_sim_core::{BitRate, Seed, SettingError, Time};

use crate::capture::{Packet, Reader, Split, Survey};
use crate::inputs::{file_error, file_of};
use crate::target::{Ports, Target};
use crate::{Arrivals, ChunkBuilder, Inputs, Links, PairChunk, Source, TrafficSettings};

/// A capture and the load to which it is stretched, if any.
#[derive(Clone)]
pub(crate) struct Trace {
    links: Links,
    file: PathBuf,
    target: Option<Target>,
    inputs: Inputs,
    /// The replication whose split stands for all in checks and estimates.
    first: Seed,
}

/// What one replication's split of the hosts makes of the capture.
pub(crate) struct Playback {
    /// Played time over captured time.
    stretch: f64,
    /// When the last packet arrives.
    pub(crate) last: Time,
    packets: u64,
    /// The switched bits.
    ports: Ports,
}

impl Trace {
    pub(crate) fn new(
        settings: &TrafficSettings,
        links: Links,
        first: Seed,
        inputs: &Inputs,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let (file, target) = (file_of(settings)?.to_owned(), Target::of(settings)?);
        let trace = Self {
            links,
            file,
            target,
            inputs: inputs.clone(),
            first,
        };
        let playback = trace.playback(first)?;
        if playback.packets == 0 {
            return Err(trace.all_local());
        }
        notes.extend(trace.survey(first)?.warnings.iter().cloned());
        notes.extend(playback.ports.overload(trace.load_per_bit(&playback)));
        Ok(trace)
    }

    /// Each replication's hosts are split anew, so with a load each plays at its own speed.
    pub(crate) fn playback(&self, seed: Seed) -> Result<Playback, SettingError> {
        let survey = self.survey(if self.target.is_some() {
            seed
        } else {
            self.first
        })?;
        let nodes = self.links.nodes;
        let ports = Ports::of(nodes, |source, destination| match self.links.fixed_size {
            Some(size) => {
                survey.pair_packets[source * nodes + destination] as f64 * f64::from(size)
            }
            None => survey.pair_bytes[source * nodes + destination] as f64 * 8.0,
        });
        let stretch = match self.target {
            None => 1.0,
            Some(_) if ports.mean == 0.0 => return Err(self.all_local()),
            Some(_) if survey.duration == 0 => {
                let file = self.file.display();
                return Err(file_error(format!(
                    "all packets of {file} have one time, so it cannot be stretched to a load; use a longer capture"
                )));
            }
            Some(target) => {
                1e12 / (target.factor(&ports) * self.links.capacity) / survey.duration as f64
            }
        };
        let packets = survey.ip_packets - survey.local_packets;
        Ok(Playback {
            stretch,
            last: played(survey.duration, stretch),
            packets,
            ports,
        })
    }

    /// Why a replay that ends before `first_grant` cannot be used, and what would make it longer.
    pub(crate) fn too_short(&self, playback: &Playback, first_grant: Time) -> SettingError {
        let remedy = if playback.stretch >= 1.0 {
            "use a longer capture, stretch it with a lower traffic.load or network.link_rate, or shorten network.propagation_delay".to_owned()
        } else if self.links.fixed_size.is_some() {
            format!(
                "the capture offers that load in real time with network.slot {:.3} times as long",
                1.0 / playback.stretch
            )
        } else {
            let rate = self.links.capacity / (self.links.stars * self.links.wavelengths) as f64
                * playback.stretch;
            let unit = 10u64.pow((rate as u64).max(100).ilog10() - 2);
            let rate = BitRate::new(((rate / unit as f64).round() as u64 * unit).max(1));
            format!(
                "the capture offers that load in real time at a link rate of {rate}: set network.link_rate = \"{rate}\", \
                 with a network.slot that holds a few packets"
            )
        };
        let (file, length, grant) = (
            self.file.display(),
            playback.last.millis(),
            first_grant.millis(),
        );
        file_error(format!(
            "{file} plays for {length:.3} ms and ends before the first grant arrives, at {grant} ms; {remedy}"
        ))
    }

    pub(crate) fn mean_load(&self, playback: &Playback) -> f64 {
        playback.ports.mean * self.load_per_bit(playback)
    }

    pub(crate) fn packet_rate(&self, playback: &Playback) -> f64 {
        playback.packets as f64 / playback.last.max(self.links.frame).seconds()
    }

    pub(crate) fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        Ok(Box::new(Replay {
            links: self.links,
            stretch: self.playback(seed)?.stretch,
            packets: Reader::open(&self.file).map_err(file_error)?.peekable(),
            split: Split::for_replication(self.links.nodes, seed),
            stars: seed.named("stars"),
            switched: Vec::new(),
            builder: ChunkBuilder::with_shift(0),
        }))
    }

    fn load_per_bit(&self, playback: &Playback) -> f64 {
        1.0 / (self.links.capacity * playback.last.max(self.links.frame).seconds())
    }

    fn survey(&self, seed: Seed) -> Result<std::sync::Arc<Survey>, SettingError> {
        self.inputs.survey(&self.file, self.links.nodes, seed)
    }

    fn all_local(&self) -> SettingError {
        let file = self.file.display();
        file_error(format!(
            "every packet of {file} has both ends on one node, so nothing is switched; use a capture with more hosts, more nodes or another run.seed"
        ))
    }
}

fn played(captured: u128, stretch: f64) -> Time {
    let exact = u64::try_from(captured).unwrap_or(u64::MAX);
    Time::from_picos(if stretch == 1.0 {
        exact
    } else {
        (captured as f64 * stretch) as u64
    })
}

struct Replay {
    links: Links,
    stretch: f64,
    packets: Peekable<Reader>,
    split: Split,
    stars: Seed,
    /// The packets in hand: source, star and destination; arrival; bits.
    switched: Vec<([u16; 3], Time, u32)>,
    builder: ChunkBuilder,
}

impl Replay {
    fn route(&mut self, packet: &Packet, arrivals: &mut Arrivals) {
        match packet
            .ends
            .as_ref()
            .map(|(from, to)| (self.split.node(from), self.split.node(to)))
        {
            None => arrivals.not_ip += 1,
            Some((source, destination)) if source == destination => arrivals.local += 1,
            Some((source, destination)) => {
                let star = self.stars.numbered(packet.flow).below(self.links.stars);
                let bits = self
                    .links
                    .fixed_size
                    .unwrap_or((packet.wire_bytes * 8).max(1));
                let way = [source, star, destination].map(|number| number as u16);
                self.switched
                    .push((way, played(packet.time, self.stretch), bits));
            }
        }
    }
}

impl Source for Replay {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let stretch = self.stretch;
        let is_due = |packet: &Packet| played(packet.time, stretch) < until;
        self.switched.clear();
        while let Some(packet) = self
            .packets
            .next_if(|next| next.as_ref().map_or(true, is_due))
        {
            self.route(&packet.map_err(file_error)?, arrivals);
        }
        self.switched.sort_by_key(|packet| packet.0);
        for packets in self.switched.chunk_by(|a, b| a.0 == b.0) {
            let [source, star, destination] = packets[0].0.map(usize::from);
            let mut emit = |chunk| {
                arrivals.chunks.push(PairChunk {
                    source,
                    star,
                    destination,
                    chunk,
                })
            };
            for &(_, time, bits) in packets {
                self.builder.push(time.picos(), bits, &mut emit);
            }
            self.builder.seal(emit);
        }
        Ok(())
    }
}
