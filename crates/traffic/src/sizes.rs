//! Sizes drawn from a cumulative distribution.

use aapn_sim_core::{Bits, InputFile, SettingError, Stream};
use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Context;
use crate::inputs::read_as;

/// The options that say how a distribution's points are read.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Reading {
    /// What a distribution's file counts. Default: what its header says, or "1 B". A file that may count packets needs it.
    size_unit: Option<Bits>,
    /// The sizes between two points of a distribution: spread evenly, or all at the upper one. Default: "linear", or "step" if the file states that mean.
    interpolation: Option<Interpolation>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Interpolation {
    #[default]
    Linear,
    Step,
}

impl Reading {
    /// The law of the file that the option `key` names. `forms` words what else that takes.
    pub(crate) fn file(
        &self,
        key: &str,
        file: &InputFile,
        forms: &str,
        context: &mut Context,
    ) -> Result<SizeLaw, SettingError> {
        // Any text is a path, so a mistyped size or name ends up here.
        if !file.path().exists() {
            let file = file.path().display();
            let message =
                format!("there is no file {file}; give {forms}, or a distribution's file");
            return Err(SettingError::new(key, message));
        }
        let sizes = context.inputs.sizes(key, file.path())?;
        context.notes.extend(sizes.notes.iter().cloned());
        let unit = match (self.size_unit, &sizes.unit_bits) {
            (Some(unit), _) => unit,
            (None, Ok(bits)) => Bits::new(*bits),
            (None, Err(doubt)) => return Err(SettingError::new(key, doubt.to_string())),
        };
        let range = Bits::new(1)..=Bits::new(8_000_000_000_000);
        let bytes = SettingError::check("traffic.size_unit", unit, range)?.get() as f64 / 8.0;
        context.settle("size_unit", unit);
        let points = sizes
            .points
            .iter()
            .map(|&(size, share)| (size * bytes, share));
        let between = self.interpolation.unwrap_or(match sizes.is_stepped {
            true => Interpolation::Step,
            false => Interpolation::Linear,
        });
        context.settle("interpolation", between);
        let law = SizeLaw::new(points, between);
        context.notes.push(read_as(
            file.path(),
            format_args!("a distribution with a mean size of {:.0} B", law.mean()),
        ));
        Ok(law)
    }

    /// Settles the default, for a distribution that takes it.
    pub(crate) fn interpolation(&self, context: &mut Context) -> Interpolation {
        let interpolation = self.interpolation.unwrap_or_default();
        context.settle("interpolation", interpolation);
        interpolation
    }

    /// Refuses each option that is set though it has no effect. The option `key` gives the sizes.
    pub(crate) fn refuse(&self, key: &str, interpolates: bool) -> Result<(), SettingError> {
        let idle = match (self.size_unit, self.interpolation) {
            (Some(_), _) => "traffic.size_unit",
            (_, Some(_)) if !interpolates => "traffic.interpolation",
            _ => return Ok(()),
        };
        let message = format!("has no effect unless {key} names a distribution's file; remove it");
        Err(SettingError::new(idle, message))
    }
}

/// A law of sizes in whole bytes from 1 up.
#[derive(Debug, Clone)]
pub(crate) struct SizeLaw(Vec<Stretch>);

/// Sizes that are uniform from `low` to `high` before they are rounded, and the shares of all sizes
/// that come before and up to their end.
#[derive(Debug, Clone, Copy, Default)]
struct Stretch {
    low: f64,
    high: f64,
    before: f64,
    through: f64,
}

impl SizeLaw {
    /// From sizes in bytes, each with the share that is no larger. Neither falls, and the last share is 1.
    pub(crate) fn new(
        points: impl IntoIterator<Item = (f64, f64)>,
        between: Interpolation,
    ) -> Self {
        let mut last: Option<Stretch> = None;
        let stretches = points.into_iter().map(|(size, through)| {
            let high = size.round();
            let start = last.filter(|_| between == Interpolation::Linear);
            *last.insert(Stretch {
                low: start.map_or(high, |last| last.high),
                high,
                before: last.map_or(0.0, |last| last.through),
                through,
            })
        });
        Self(
            stretches
                .filter(|stretch| stretch.through > stretch.before)
                .collect(),
        )
    }

    /// Takes one word from `stream`, and uses only operations that IEEE 754 rounds exactly.
    #[inline]
    pub(crate) fn draw(&self, stream: &mut Stream) -> u64 {
        let share: f64 = stream.random();
        let at = self.0[self.0.partition_point(|stretch| stretch.through <= share)];
        let within = (share - at.before) / (at.through - at.before);
        ((at.low + within * (at.high - at.low) + 0.5) as u64).max(1)
    }

    /// The exact mean of the draws. Rounding moves none of it, but a size of 0 becomes 1.
    pub(crate) fn mean(&self) -> f64 {
        let part = |stretch: &Stretch| {
            let zeros = match stretch.low {
                0.0 => (0.5 / stretch.high).min(1.0),
                _ => 0.0,
            };
            (stretch.through - stretch.before) * (stretch.low.midpoint(stretch.high) + zeros)
        };
        self.0.iter().map(part).sum()
    }

    /// No draw exceeds this.
    pub(crate) fn largest(&self) -> u64 {
        self.0
            .last()
            .map_or(1, |stretch| stretch.high as u64)
            .max(1)
    }
}

#[cfg(test)]
mod tests {
    use aapn_sim_core::Seed;

    use super::*;

    #[test]
    fn draws_have_the_shares_and_the_mean_worked_out_by_hand() {
        // A fifth lies on 0 and becomes 1. Nothing lies between 2 and 4, nor above 6.
        let points = [(0.0, 0.2), (2.0, 0.6), (4.0, 0.6), (6.0, 1.0), (9.0, 1.0)];
        for (between, shares) in [
            (Interpolation::Linear, [0.0, 0.5, 0.1, 0.0, 0.1, 0.2, 0.1]),
            (Interpolation::Step, [0.0, 0.2, 0.4, 0.0, 0.0, 0.0, 0.4]),
        ] {
            let law = SizeLaw::new(points, between);
            let mut stream = Seed::new(3, 0).stream();
            let mut counts = [0.0f64; 7];
            (0..100_000).for_each(|_| counts[law.draw(&mut stream) as usize] += 1.0);
            for (count, expected) in counts.iter().zip(shares.map(|share| share * 1e5)) {
                assert!(
                    (count - expected).abs() <= 4.0 * expected.sqrt(),
                    "{counts:?}"
                );
            }
            let mean: f64 = (0..7).map(|size| size as f64 * shares[size]).sum();
            assert!((law.mean() - mean).abs() < 1e-12);
            assert_eq!(law.largest(), 6);
        }
    }
}
