//! Sources that alternate between Pareto on and off periods.

use aapn_sim_core::{Seed, SettingError, Stream, Time};
use rand::Rng;
use rand_distr::{Distribution, OpenClosed01};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What draws a destination under on-off traffic.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum DestinationPer {
    /// Each packet.
    #[default]
    Packet,
    /// Each on period.
    Burst,
}

/// The options of a node's sources.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub(super) struct OnOff {
    /// The sources at each node.
    #[schemars(range(min = 1, max = 10_000))]
    sources: u32,
    /// The Pareto shape of the periods, above 1.
    pub(super) shape: f64,
    /// The mean on period.
    mean_on: Time,
    /// The mean off period.
    mean_off: Time,
    destination_per: DestinationPer,
    /// What a load below 1 lowers. Default: "rate".
    load_by: Option<LoadBy>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum LoadBy {
    /// The rate of a source while it is on.
    Rate,
    /// The share of time for which it is on. It keeps the rate of load 1, and its off periods grow.
    OffPeriod,
}

impl Default for OnOff {
    fn default() -> Self {
        Self {
            sources: 6,
            shape: 1.9,
            mean_on: Time::from_micros(1_000),
            mean_off: Time::from_micros(5_000),
            destination_per: DestinationPer::default(),
            load_by: None,
        }
    }
}

/// One source.
pub(super) struct Emitter {
    stream: Stream,
    is_on: bool,
    until: Time,
    /// The star and destination of the current burst, once chosen.
    way: Option<(usize, usize)>,
}

impl OnOff {
    pub(super) fn check(self) -> Result<(), SettingError> {
        let shape = self.shape;
        if shape <= 1.0 {
            let message =
                format!("a Pareto law of shape {shape} has no finite mean; give a shape above 1");
            return Err(SettingError::new("traffic.shape", message));
        }
        let range = Time::from_micros(1)..=Time::from_micros(3_600_000_000);
        SettingError::check("traffic.mean_on", self.mean_on, range.clone())?;
        SettingError::check("traffic.mean_off", self.mean_off, range).map(drop)
    }

    /// The sources of a node with this load.
    pub(super) fn at_load(self, load: f64) -> Result<Self, SettingError> {
        if self.load_by != Some(LoadBy::OffPeriod) {
            return Ok(self);
        }
        let share_on = load * self.share_on();
        if share_on >= 1.0 {
            let message = format!(
                "cannot give a load of {load}, since sources that are always on give {:.3}; lower the load, or lengthen traffic.mean_off",
                1.0 / self.share_on()
            );
            return Err(SettingError::new("traffic.load_by", message));
        }
        let picos = self.mean_on.picos() as f64 * (1.0 / share_on - 1.0);
        Ok(Self {
            mean_off: Time::from_picos(picos.ceil() as u64),
            ..self
        })
    }

    /// The share of time for which a source is on.
    pub(super) fn share_on(self) -> f64 {
        self.mean_on.seconds() / (self.mean_on + self.mean_off).seconds()
    }

    /// How many periods end at a node, per second.
    pub(super) fn change_rate(self) -> f64 {
        2.0 * f64::from(self.sources) / (self.mean_on + self.mean_off).seconds()
    }

    /// A node's sources in their stationary state.
    pub(super) fn emitters(self, seed: Seed) -> Vec<Emitter> {
        let emitter = |number: u32| {
            let mut stream = seed.numbered(number.into()).stream();
            let is_on = uniform(&mut stream) <= self.share_on();
            let until = self.law(is_on).remainder(uniform(&mut stream));
            Emitter {
                stream,
                is_on,
                until,
                way: None,
            }
        };
        (0..self.sources).map(emitter).collect()
    }

    /// Moves the sources on to `now`, adds what they send to `loads` (by star, then destination, as
    /// multiples of the node's mean), and returns when the next of their periods ends.
    pub(super) fn spread(
        self,
        emitters: &mut [Emitter],
        now: Time,
        shares: &[f64],
        loads: &mut [f64],
    ) -> Time {
        let nodes = shares.len();
        let stars = loads.len() / shares.len();
        let while_on = 1.0 / (f64::from(self.sources) * self.share_on());
        for emitter in emitters.iter_mut() {
            while emitter.until <= now {
                emitter.is_on = !emitter.is_on;
                emitter.until =
                    emitter.until + self.law(emitter.is_on).period(uniform(&mut emitter.stream));
                emitter.way = None;
            }
            if !emitter.is_on {
                continue;
            }
            let (star, destination) = *emitter
                .way
                .get_or_insert_with(|| choose_way(&mut emitter.stream, stars, shares));
            let row = &mut loads[star * nodes..][..nodes];
            match self.destination_per {
                DestinationPer::Burst => row[destination] += while_on,
                DestinationPer::Packet => row
                    .iter_mut()
                    .zip(shares)
                    .for_each(|(load, share)| *load += while_on * share),
            }
        }
        emitters
            .iter()
            .map(|emitter| emitter.until)
            .min()
            .unwrap_or(Time::NEVER)
    }

    fn law(self, is_on: bool) -> Pareto {
        let mean = if is_on { self.mean_on } else { self.mean_off };
        Pareto {
            mean: mean.picos() as f64,
            shape: self.shape,
        }
    }
}

fn uniform(stream: &mut Stream) -> f64 {
    OpenClosed01.sample(stream)
}

/// Always takes two draws, so that the bursts are the same whatever the stars and destinations.
fn choose_way(stream: &mut Stream, stars: usize, shares: &[f64]) -> (usize, usize) {
    let star = ((u64::from(stream.next_u32()) * stars as u64) >> 32) as usize;
    let mut left = uniform(stream);
    let mut destination = 0;
    for (node, share) in shares.iter().enumerate().filter(|(_, share)| **share > 0.0) {
        destination = node;
        left -= share;
        if left <= 0.0 {
            break;
        }
    }
    (star, destination)
}

/// A Pareto law given by its mean, in picoseconds. `libm` makes it the same on every platform, and
/// a draw past the end of time saturates.
struct Pareto {
    mean: f64,
    shape: f64,
}

impl Pareto {
    fn scale(&self) -> f64 {
        self.mean * (self.shape - 1.0) / self.shape
    }

    /// The period that a share `above` of all periods exceed.
    fn period(&self, above: f64) -> Time {
        Time::from_picos((self.scale() * libm::pow(above, -1.0 / self.shape)).ceil() as u64)
    }

    /// The same for what is left of a period at a random instant: flat up to the scale, and from
    /// there a Pareto tail whose shape is one less.
    fn remainder(&self, above: f64) -> Time {
        let picos = if above * self.shape > 1.0 {
            (1.0 - above) * self.mean
        } else {
            self.scale() * libm::pow(above * self.shape, -1.0 / (self.shape - 1.0))
        };
        Time::from_picos(picos.ceil() as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_follow_the_pareto_law_of_rand_distr() {
        let law = Pareto {
            mean: 1e9,
            shape: 1.9,
        };
        let reference = rand_distr::Pareto::new(1e9 * 0.9 / 1.9, 1.9).unwrap();
        let drawn: Vec<f64> = reference
            .sample_iter(Seed::new(1, 0).stream())
            .take(400_000)
            .collect();
        for above in [0.9, 0.5, 0.1, 1e-2, 1e-3, 1e-4] {
            let period = law.period(above).picos() as f64;
            let count = drawn.iter().filter(|&&x| x > period).count() as f64;
            let expected = above * 4e5;
            assert!(
                (count - expected).abs() < 4.0 * expected.sqrt(),
                "{count} above, not {expected}"
            );
        }
    }

    #[test]
    fn by_the_off_period_a_source_keeps_the_full_rate_at_any_load() {
        let on_off = OnOff {
            load_by: Some(LoadBy::OffPeriod),
            ..OnOff::default()
        };
        for (load, off_micros) in [(1.0, 5_000.0), (0.5, 11_000.0), (0.1, 59_000.0)] {
            let at_load = on_off.at_load(load).unwrap();
            assert!((at_load.mean_off.seconds() * 1e6 - off_micros).abs() < 1e-3);
            assert!((load / 6.0 / at_load.share_on() - 1.0).abs() < 1e-6);
        }
        assert!(on_off.at_load(6.0).is_err());
    }

    #[test]
    fn a_source_is_on_for_its_share_of_the_time_from_the_first_instant() {
        let on_off = OnOff {
            sources: 10_000,
            ..OnOff::default()
        };
        let mut emitters = on_off.emitters(Seed::new(2, 0));
        for micros in [0, 200, 470, 1_000, 2_400, 3_000, 10_000, 100_000] {
            let mut loads = [0.0; 2];
            on_off.spread(
                &mut emitters,
                Time::from_micros(micros),
                &[0.0, 1.0],
                &mut loads,
            );
            // A binomial share of 1/6 among 10,000 has a relative deviation of 2.2%.
            assert!((loads[1] - 1.0).abs() < 0.09, "at {micros} µs: {loads:?}");
        }
    }
}
