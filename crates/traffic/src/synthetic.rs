//! Poisson and on/off traffic, with their destinations, the hot spot and surges.

mod on_off;

use aapn_sim_core::{Seed, SettingError, Time};

use crate::rates::{Packets, RateSource, Rates};
use crate::target::{DEFAULT_LOAD, LOADS};
use crate::{Destinations, Links, Source, Surge, TrafficModel, TrafficSettings};
use on_off::{Emitter, OnOff};

/// A checked synthetic model.
#[derive(Debug, Clone)]
pub(crate) struct Synthetic {
    links: Links,
    packets: Packets,
    load: f64,
    favourite_weight: f64,
    hot_spot: f64,
    on_off: Option<OnOff>,
    surges: Vec<Surge>,
}

impl Synthetic {
    /// Checks the settings and fills in their defaults.
    pub(crate) fn new(
        settings: &mut TrafficSettings,
        links: Links,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let is_on_off = settings.model == Some(TrafficModel::OnOff);
        let model = Self {
            links,
            packets: Packets::new(&mut settings.mean_packet_size, &links)?,
            load: SettingError::check(
                "traffic.load",
                *settings.load.get_or_insert(DEFAULT_LOAD),
                LOADS,
            )?,
            favourite_weight: favourite_weight(settings)?,
            hot_spot: SettingError::check(
                "traffic.hot_spot",
                *settings.hot_spot.get_or_insert(1.0),
                0.001..=1000.0,
            )?,
            on_off: is_on_off.then(|| OnOff::new(settings)).transpose()?,
            surges: settings.surge.clone(),
        };
        settings
            .surge
            .iter()
            .try_for_each(|surge| check_surge(surge, links.nodes))?;
        let burst = model.on_off.map_or(1.0, |on_off| 1.0 / on_off.share_on());
        model
            .packets
            .check_peak(model.load * model.hot_spot.max(1.0) * model.largest_surge() * burst)?;
        if model.load > 1.0 {
            notes.push(format!("a load of {} overloads every port: delays will depend on the run's length and the buffers", model.load));
        }
        Ok(model)
    }

    /// The mean load, hot spot included, surges aside.
    pub(crate) fn mean_load(&self) -> f64 {
        let nodes = self.links.nodes as f64;
        self.load * (nodes - 1.0 + self.hot_spot) / nodes
    }

    pub(crate) fn packet_rate(&self) -> f64 {
        self.mean_load() * self.packets.full_rate * self.links.nodes as f64
    }

    /// How often a node's rates change, per second.
    pub(crate) fn change_rate(&self) -> f64 {
        self.on_off.map_or(0.0, OnOff::change_rate)
    }

    pub(crate) fn start(&self, seed: Seed) -> Box<dyn Source> {
        let emitters = |node: usize| {
            let seed = seed.named("bursts").numbered(node as u64);
            self.on_off
                .map_or_else(Vec::new, |on_off| on_off.emitters(seed))
        };
        let rates = SyntheticRates {
            model: self.clone(),
            hot_spots: seed.named("hot spot"),
            emitters: (0..self.links.nodes).map(emitters).collect(),
            shares: vec![0.0; self.links.nodes],
        };
        Box::new(RateSource::new(rates, self.packets, &self.links, seed))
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
            self.surge_factor(node, now - origin)
        };
        (factor, next.unwrap_or(Time::NEVER))
    }
}

fn favourite_weight(settings: &mut TrafficSettings) -> Result<f64, SettingError> {
    const KEY: &str = "traffic.favourite_weight";
    match (
        settings.destinations.get_or_insert_default(),
        &mut settings.favourite_weight,
    ) {
        (Destinations::NonUniform, weight) => {
            SettingError::check(KEY, *weight.get_or_insert(5.0), 0.001..=1e6)
        }
        (Destinations::Uniform, None) => Ok(1.0),
        (Destinations::Uniform, Some(_)) => Err(SettingError::new(
            KEY,
            "has no effect on uniform destinations; remove it, or set traffic.destinations to \"non-uniform\"",
        )),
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
            favourite_weight,
            ..
        } = self.model;
        let number = now.div_floor(frame);
        let draw = self.hot_spots.numbered(number);
        self.shares.fill(1.0);
        self.shares[(source + 1) % nodes] = favourite_weight;
        self.shares[draw.numbered(1).below(nodes)] *= hot_spot;
        self.shares[source] = 0.0;
        let total: f64 = self.shares.iter().sum();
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
        let load = self.model.load * hot * surge;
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
