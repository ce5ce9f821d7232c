//! The textbook switch's traffic: in each slot, a packet or none on each of a source's wavelengths.

use std::ops::Range;

use aapn_sim_core::{Seed, SettingError, Stream, Time};
use rand::Rng;
use rand_distr::{Distribution, OpenClosed01};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::alias::Alias;
use crate::pattern::{Destinations, Loads, Pattern};
use crate::{
    Arrivals, Context, Entry, Generator, Inputs, Label, Links, MeanLoads, Model, Packet, Source,
};

/// Below this load, a logarithm that leaps over the idle chances costs less than trying each.
const SPARSE: f64 = 0.125;

pub(crate) fn entry() -> Entry {
    Entry::new::<Options>(
        "bernoulli",
        "At each slot's start, a packet that fills the slot, with the load as its probability.",
    )
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Options {
    #[serde(flatten)]
    pattern: Pattern,
}

impl Model for Options {
    fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        self.pattern.nodes(inputs)
    }

    fn takes_slots(&self) -> bool {
        true
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        let links = context.links;
        let bits = links.fixed_size.ok_or_else(|| {
            let message =
                "must be \"one-packet\" under Bernoulli traffic, whose packets take a slot each";
            SettingError::new("network.packing", message)
        })?;
        let loads = self.pattern.loads(Destinations::NonUniform, context)?;
        // Scaling a matrix to a load of 1 may overshoot by a rounding error.
        if let Some(node) = loads.sources.iter().position(|&load| load > 1.0 + 1e-9) {
            let message = format!(
                "gives node {node} a load of {}, but a Bernoulli load is a probability; \
                 keep it at 1 or below, or set traffic.model to \"poisson\"",
                loads.sources[node] as f32
            );
            return Err(SettingError::new(self.pattern.scale.key(), message));
        }
        Ok(Box::new(Bernoulli { links, bits, loads }))
    }
}

struct Bernoulli {
    links: Links,
    bits: u32,
    loads: Loads,
}

impl Generator for Bernoulli {
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let Self { links, bits, .. } = *self;
        let tried = Some(self.loads.largest()).filter(|&load| load < SPARSE);
        let table = |(row, load): (&[f64], &f64)| {
            let chance = load / tried.unwrap_or(1.0);
            let total = row.iter().sum::<f64>();
            let share = |&weight: &f64| if weight > 0.0 { weight / total } else { 0.0 };
            let packets = row.iter().map(|weight| share(weight) * chance);
            Alias::new(packets.chain([(1.0 - chance).max(0.0)]))
        };
        let rows = self.loads.rows_ahead().zip(&self.loads.sources);
        let lanes = 0..links.stars * links.wavelengths;
        let mut source = Trials {
            links,
            bits,
            tables: rows.map(table).collect(),
            stars: lanes.map(|lane| (lane / links.wavelengths) as u8).collect(),
            leap: tried.map(|share| 1.0 / libm::log1p(-share)),
            stream: seed.named("packets").stream(),
            slot: 0,
            chance: 0,
        };
        if let Some(scale) = source.leap {
            source.leap_on(0, scale);
        }
        Ok(Box::new(source))
    }

    fn mean_load(&self) -> f64 {
        self.loads.mean()
    }

    fn mean_loads(&self, _: Seed, _: Range<Time>) -> Option<MeanLoads> {
        Some(self.loads.means())
    }

    fn packet_rate(&self) -> f64 {
        self.mean_load() * self.links.capacity / f64::from(self.bits) * self.links.nodes as f64
    }

    fn packet_bits(&self) -> Option<u32> {
        Some(self.bits)
    }
}

/// A slot holds a chance for each source, star and wavelength, in that order.
struct Trials {
    links: Links,
    bits: u32,
    /// How many nodes ahead a chance's packet goes, or N for no packet. By source, or one for all.
    tables: Vec<Alias>,
    /// The star of each of a source's chances.
    stars: Vec<u8>,
    /// 1 ÷ ln(1 − p), if only a share p of the chances is tried.
    leap: Option<f64>,
    stream: Stream,
    /// The next chance to be tried.
    slot: u64,
    chance: u64,
}

impl Trials {
    /// Moves on by `least` chances and a geometric number more.
    fn leap_on(&mut self, least: u64, scale: f64) {
        let idle = (libm::log(OpenClosed01.sample(&mut self.stream)) * scale) as u64;
        let width = (self.links.nodes * self.stars.len()) as u64;
        let next = self.chance + least + idle;
        self.slot += next / width;
        self.chance = next % width;
    }

    /// Whether a packet comes cannot be foreseen, so it is written anyway, and then kept or not.
    #[inline(always)]
    fn try_chance(&mut self, time: Time, source: usize, lane: usize, packets: &mut Vec<Packet>) {
        let nodes = self.links.nodes;
        let ahead = self.tables[source.min(self.tables.len() - 1)].pick(self.stream.next_u64());
        let beyond = source + ahead;
        let kept = packets.len() + usize::from(ahead < nodes);
        packets.push(Packet {
            time,
            bits: self.bits,
            source: source as u16,
            destination: beyond.min(beyond.wrapping_sub(nodes)) as u16,
            star: self.stars[lane],
            label: Label::default(),
        });
        packets.truncate(kept);
    }
}

impl Source for Trials {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let end = until.div_ceil(self.links.slot);
        let lanes = self.stars.len();
        while self.slot < end {
            let time = self.links.slot * self.slot;
            if let Some(scale) = self.leap {
                let chance = self.chance as usize;
                self.try_chance(time, chance / lanes, chance % lanes, &mut arrivals.packets);
                self.leap_on(1, scale);
                continue;
            }
            for source in 0..self.links.nodes {
                for lane in 0..lanes {
                    self.try_chance(time, source, lane, &mut arrivals.packets);
                }
            }
            self.slot += 1;
        }
        Ok(())
    }
}
