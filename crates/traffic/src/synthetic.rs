//! Poisson and on/off traffic, with the hot spot and surges.

mod on_off;

use std::ops::Range;

use aapn_sim_core::{Seed, SettingError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::packets::{PacketSizes, Packets};
use crate::pattern::{Destinations, Loads, Pattern};
use crate::rates::{RateSource, Rates};
use crate::{Context, Entry, Generator, Inputs, Links, MeanLoads, Model, Source};
use on_off::{Emitter, OnOff};

pub(crate) fn poisson() -> Entry {
    Entry::new::<Options>("poisson", "Poisson arrivals at a constant rate.")
}

pub(crate) fn on_off() -> Entry {
    Entry::new::<Bursty>(
        "on-off",
        "Bursts from sources with Pareto on and off periods.",
    )
}

/// A time in which one node's rate is multiplied.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Surge {
    /// The sending node, counted from 0.
    node: usize,
    /// The start, on the scenario's clock, which includes the warm-up.
    from: Time,
    /// The end.
    to: Time,
    /// The factor on the node's rate.
    factor: f64,
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    #[serde(flatten)]
    pattern: Pattern,
    #[serde(flatten)]
    sizes: PacketSizes,
    /// The factor z on one source's rate and one destination's weight, drawn each frame.
    #[schemars(range(min = 0.001, max = 1000))]
    hot_spot: f64,
    /// Times at which a node sends more, or less.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    surge: Vec<Surge>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            pattern: Pattern::default(),
            sizes: PacketSizes::default(),
            hot_spot: 1.0,
            surge: Vec::new(),
        }
    }
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Bursty {
    #[serde(flatten)]
    mean: Options,
    #[serde(flatten)]
    on_off: OnOff,
}

impl Model for Options {
    fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        self.pattern.nodes(inputs)
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        Ok(Box::new(Synthetic::new(self, None, context)?))
    }
}

impl Model for Bursty {
    fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        self.mean.nodes(inputs)
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        self.on_off.check()?;
        Ok(Box::new(Synthetic::new(
            &self.mean,
            Some(self.on_off),
            context,
        )?))
    }
}

/// A checked synthetic model.
#[derive(Debug, Clone)]
struct Synthetic {
    links: Links,
    packets: Packets,
    loads: Loads,
    hot_spot: f64,
    on_off: Option<OnOff>,
    surges: Vec<Surge>,
}

impl Generator for Synthetic {
    /// The mean load, hot spot included, surges aside.
    fn mean_load(&self) -> f64 {
        let nodes = self.links.nodes as f64;
        self.loads.mean() * (nodes - 1.0 + self.hot_spot) / nodes
    }

    fn surges(&self) -> Vec<Range<Time>> {
        let origin = self.links.origin;
        let span = |surge: &Surge| origin + surge.from..origin + surge.to;
        self.surges.iter().map(span).collect()
    }

    fn mean_loads(&self, _: Seed, _: Range<Time>) -> Option<MeanLoads> {
        Some(self.loads.means())
    }

    fn packet_rate(&self) -> f64 {
        self.mean_load() * self.packets.full_rate * self.links.nodes as f64
    }

    fn packet_bits(&self) -> Option<u32> {
        self.packets.fixed
    }

    fn pareto_shape(&self) -> Option<f64> {
        self.on_off.map(|on_off| on_off.shape)
    }

    fn is_heavy_tailed(&self) -> bool {
        self.on_off.is_some()
    }

    fn change_rate(&self) -> f64 {
        self.on_off.map_or(0.0, OnOff::change_rate)
    }

    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let emitters = |node: usize| {
            let seed = seed.named("bursts").numbered(node as u64);
            self.on_off
                .map_or_else(Vec::new, |on_off| on_off.emitters(seed))
        };
        let rates = SyntheticRates {
            model: self.clone(),
            hot_spots: seed.named("hot spot"),
            emitters: (0..self.links.nodes).map(emitters).collect(),
            shares: Vec::new(),
        };
        Ok(Box::new(RateSource::new(
            rates,
            &self.packets,
            &self.links,
            seed,
        )))
    }

    fn check_length(&self, length: Time) -> Result<(), SettingError> {
        let Some(Surge { from, .. }) = self.surges.iter().find(|surge| surge.from >= length) else {
            return Ok(());
        };
        let message = format!(
            "the surge starts at {from} and has no effect on a run of {length}; start it sooner, or lengthen run.duration"
        );
        Err(SettingError::new("traffic.surge.from", message))
    }
}

impl Synthetic {
    fn new(
        options: &Options,
        on_off: Option<OnOff>,
        context: &mut Context,
    ) -> Result<Self, SettingError> {
        let packets = options.sizes.packets(context)?;
        let loads = options.pattern.loads(Destinations::NonUniform, context)?;
        let model = Self {
            links: context.links,
            packets,
            on_off: on_off
                .map(|on_off| on_off.at_load(loads.mean()))
                .transpose()?,
            loads,
            hot_spot: options.hot_spot,
            surges: options.surge.clone(),
        };
        for surge in &model.surges {
            check_surge(surge, model.links.nodes)?;
        }
        let Self {
            hot_spot, links, ..
        } = model;
        // All of a node's bursts may meet on one pair and star.
        let (burst, share) = match model.on_off {
            Some(on_off) => (1.0 / on_off.share_on(), 1.0),
            None => {
                let share = model.loads.largest_share() * hot_spot.max(1.0 / hot_spot);
                (1.0, share.min(1.0) / links.stars as f64)
            }
        };
        let peak = model.loads.largest() * hot_spot.max(1.0) * model.largest_surge() * burst;
        model
            .packets
            .check_peak(options.pattern.scale.key(), peak, share)?;
        Ok(model)
    }

    /// The product of the factors that hold at `clock` on `node`.
    fn surge_factor(&self, node: usize, clock: Time) -> f64 {
        let holds = |surge: &&Surge| surge.node == node && (surge.from..surge.to).contains(&clock);
        self.surges
            .iter()
            .filter(holds)
            .map(|surge| surge.factor)
            .product()
    }

    fn largest_surge(&self) -> f64 {
        let borders = self
            .surges
            .iter()
            .flat_map(|surge| [(surge.node, surge.from), (surge.node, surge.to)]);
        borders
            .map(|(node, clock)| self.surge_factor(node, clock))
            .fold(1.0, f64::max)
    }

    /// The surges' factor on `node` at `now`, and when it next changes.
    fn surge(&self, node: usize, now: Time) -> (f64, Time) {
        let origin = self.links.origin;
        let surges = self.surges.iter().filter(|surge| surge.node == node);
        let next = surges
            .flat_map(|surge| [origin + surge.from, origin + surge.to])
            .filter(|&at| at > now)
            .min();
        let factor = if now < origin {
            1.0
        } else {
            self.surge_factor(node, now.since(origin))
        };
        (factor, next.unwrap_or(Time::NEVER))
    }
}

fn check_surge(surge: &Surge, nodes: usize) -> Result<(), SettingError> {
    SettingError::check("traffic.surge.node", surge.node, 0..=nodes - 1)?;
    SettingError::check("traffic.surge.factor", surge.factor, 0.0..=1000.0)?;
    if surge.from < surge.to {
        return Ok(());
    }
    let message = format!(
        "the surge from {} to {} has no length; end it after it starts",
        surge.from, surge.to
    );
    Err(SettingError::new("traffic.surge.to", message))
}

struct SyntheticRates {
    model: Synthetic,
    hot_spots: Seed,
    /// Each node's on/off sources; none under Poisson traffic.
    emitters: Vec<Vec<Emitter>>,
    /// The share of each destination, for the source in hand.
    shares: Vec<f64>,
}

impl SyntheticRates {
    /// Sets `shares`, and returns the hot spot's factor on `source` and when the spot moves on.
    fn weigh_destinations(&mut self, source: usize, now: Time) -> (f64, Time) {
        let Synthetic {
            links: Links { nodes, frame, .. },
            hot_spot,
            ..
        } = self.model;
        let number = now.div_floor(frame);
        let draw = self.hot_spots.numbered(number);
        let weights = self.model.loads.weights(source);
        self.shares.clear();
        self.shares.extend(weights);
        self.shares[draw.numbered(1).below(nodes)] *= hot_spot;
        // A matrix may leave a source with no destination.
        let total = self.shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        self.shares.iter_mut().for_each(|share| *share /= total);
        let factor = if draw.numbered(0).below(nodes) == source {
            hot_spot
        } else {
            1.0
        };
        (
            factor,
            if hot_spot == 1.0 {
                Time::NEVER
            } else {
                frame * (number + 1)
            },
        )
    }
}

impl Rates for SyntheticRates {
    fn at(&mut self, source: usize, now: Time, loads: &mut [f64]) -> Time {
        let (hot, spot_moves) = self.weigh_destinations(source, now);
        let (surge, surge_changes) = self.model.surge(source, now);
        let load = self.model.loads.sources[source] * hot * surge;
        let bursts_change = match self.model.on_off {
            Some(on_off) => on_off.spread(&mut self.emitters[source], now, &self.shares, loads),
            None => {
                let stars = self.model.links.stars as f64;
                loads
                    .iter_mut()
                    .zip(self.shares.iter().cycle())
                    .for_each(|(load, share)| *load = share / stars);
                Time::NEVER
            }
        };
        loads.iter_mut().for_each(|share| *share *= load);
        spot_moves.min(surge_changes).min(bursts_change)
    }
}
