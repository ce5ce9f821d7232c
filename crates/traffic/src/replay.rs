//! A capture, played over the nodes.

use std::iter::Peekable;
use std::ops::Range;
use std::path::PathBuf;

use aapn_sim_core::{BitRate, InputFile, Seed, SettingError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::inputs::{Columns, capture, file_error, file_of, read_as};
use crate::target::{Ports, Scale, Target};
use crate::{Arrivals, Context, Entry, Generator, Inputs, Links, MeanLoads, Model, Outbox, Source};
use aapn_capture::{Packet, Reader, Split, Survey};

pub(crate) fn entry() -> Entry {
    Entry::new::<Options>(
        "trace",
        "A packet capture, its hosts spread over the nodes.",
    )
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Options {
    /// The capture or the series, relative to the scenario file.
    file: Option<InputFile>,
    /// The names of the file's columns, in their order, if it has no header.
    columns: Columns,
    #[serde(flatten)]
    scale: Scale,
}

/// A capture and the load to which it is stretched, if any.
struct Trace {
    links: Links,
    file: PathBuf,
    columns: Columns,
    target: Option<Target>,
    inputs: Inputs,
    /// The replication whose split stands for all in checks and estimates.
    first: Seed,
    mean_load: f64,
    packet_rate: f64,
}

/// What one replication's split of the hosts makes of the capture.
struct Playback {
    /// Played time over captured time.
    stretch: f64,
    /// When the last packet arrives.
    last: Time,
    packets: u64,
    /// The switched bits.
    ports: Ports,
}

impl Model for Options {
    fn starts_cold(&self) -> bool {
        true
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        let Context { links, first, .. } = *context;
        let mut trace = Trace {
            links,
            file: file_of(&self.file)?.to_owned(),
            columns: self.columns.clone(),
            target: self.scale.target(&links)?,
            inputs: context.inputs.clone(),
            first,
            mean_load: 0.0,
            packet_rate: 0.0,
        };
        let playback = trace.playback(first)?;
        if playback.packets == 0 {
            return Err(trace.all_local());
        }
        let seconds = playback.last.max(links.frame).seconds();
        let load_per_bit = 1.0 / (links.capacity * seconds);
        trace.mean_load = playback.ports.mean * load_per_bit;
        trace.packet_rate = playback.packets as f64 / seconds;
        let survey = trace.survey(first)?;
        let held = format!(
            "{}: {} packets, on {} nodes",
            survey.format, survey.packets, links.nodes
        );
        context.notes.push(read_as(&trace.file, held));
        context.notes.extend(survey.warnings.iter().cloned());
        context.notes.extend(playback.ports.overload(load_per_bit));
        Ok(Box::new(trace))
    }
}

impl Generator for Trace {
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        Ok(Box::new(Replay {
            links: self.links,
            stretch: self.playback(seed)?.stretch,
            packets: capture(&self.file, &self.columns)?.peekable(),
            split: Split::for_replication(self.links.nodes, seed),
            stars: seed.named("stars"),
            outbox: Outbox::new(self.links),
        }))
    }

    fn mean_load(&self) -> f64 {
        self.mean_load
    }

    /// Only a capture that is stretched to a load is set to offer one, and only at its ports.
    fn mean_loads(&self, seed: Seed, time: Range<Time>) -> Option<MeanLoads> {
        let target = self.target?;
        let playback = self.playback(seed).ok()?;
        let survey = self.survey(seed).ok()?;
        let share_of_time = (playback.last.seconds() / time.end.seconds()).min(1.0);
        let factor = target.factor(&playback.ports) * share_of_time;
        let mut loads = MeanLoads::from_fn(self.links.nodes, |source, destination| {
            factor * self.switched_bits(&survey, source, destination)
        });
        loads.pairs.fill(0.0);
        Some(loads)
    }

    /// Now and then a split puts the busiest hosts on one node.
    fn is_heavy_tailed(&self) -> bool {
        true
    }

    fn packet_rate(&self) -> f64 {
        self.packet_rate
    }

    fn end(&self, seed: Seed, first_grant: Time) -> Result<Option<Time>, SettingError> {
        match self.playback(seed)? {
            playback if playback.last < first_grant => Err(self.too_short(&playback, first_grant)),
            playback => Ok(Some(playback.last + Time::from_picos(1))),
        }
    }
}

impl Trace {
    /// Each replication's hosts are split anew, so with a load each plays at its own speed.
    fn playback(&self, seed: Seed) -> Result<Playback, SettingError> {
        let survey = self.survey(if self.target.is_some() {
            seed
        } else {
            self.first
        })?;
        let ports = Ports::of(&self.links, |source, destination| {
            self.switched_bits(&survey, source, destination)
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
        let packets = match self.links.self_traffic {
            true => survey.ip_packets,
            false => survey.ip_packets - survey.local_packets,
        };
        Ok(Playback {
            stretch,
            last: played(survey.duration, stretch),
            packets,
            ports,
        })
    }

    fn switched_bits(&self, survey: &Survey, source: usize, destination: usize) -> f64 {
        let pair = source * self.links.nodes + destination;
        match self.links.fixed_size {
            _ if !self.links.switches(source, destination) => 0.0,
            Some(size) => survey.pair_packets[pair] as f64 * f64::from(size),
            None => survey.pair_bytes[pair] as f64 * 8.0,
        }
    }

    /// Why a replay that ends before `first_grant` cannot be used, and what would make it longer.
    fn too_short(&self, playback: &Playback, first_grant: Time) -> SettingError {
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
        let file = self.file.display();
        let length = playback.last.millis();
        let grant = first_grant.millis();
        file_error(format!(
            "{file} plays for {length:.3} ms and ends before the first grant arrives, at {grant} ms; {remedy}"
        ))
    }

    fn survey(&self, seed: Seed) -> Result<std::sync::Arc<Survey>, SettingError> {
        self.inputs
            .survey(&self.file, &self.columns, self.links.nodes, seed)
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
    outbox: Outbox,
}

impl Source for Replay {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let stretch = self.stretch;
        let is_due = |packet: &Packet| played(packet.time, stretch) < until;
        while let Some(packet) = self
            .packets
            .next_if(|next| next.as_ref().map_or(true, is_due))
        {
            let packet = packet.map_err(file_error)?;
            let Some((from, to)) = &packet.ends else {
                arrivals.not_ip += 1;
                continue;
            };
            let source = self.split.node(from);
            let destination = self.split.node(to);
            let star = self.stars.numbered(packet.flow).below(self.links.stars);
            let time = played(packet.time, stretch);
            let bits = (packet.wire_bytes * 8).max(1);
            self.outbox.push(time, source, star, destination, bits)?;
        }
        self.outbox.flush(until, arrivals);
        Ok(())
    }
}
