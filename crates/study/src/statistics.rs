//! Means, paired differences and ratios, with 95% Student-t intervals.

use std::f64::consts::FRAC_PI_2;
use std::sync::OnceLock;

use crate::Censoring;

/// A mean over replications, with its 95% interval.
///
/// ```
/// let estimate = aapn_study::Estimate::of([1.0, 2.0, 3.0]).unwrap();
/// assert_eq!(estimate.mean, 2.0);
/// assert!((estimate.ci95.unwrap() - 2.484).abs() < 0.001);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The interval's half-width; `None` for a single value, for copies of one, and if it is withheld.
    pub ci95: Option<f64>,
    /// How many values there were.
    pub count: usize,
    /// How many of them were not 0.
    pub nonzero: usize,
    /// Why it has no interval, although its runs could have given one.
    pub withheld: Option<Withheld>,
    /// Whether runs that ended too soon make it a bound.
    pub censoring: Censoring,
    pub(crate) form: Form,
}

/// What an estimate is of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Mean,
    Difference,
    Ratio,
}

/// Why Student's interval would be wrong too often, even if it were widened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Withheld {
    /// It counts events, such as losses, that too few of the runs had.
    RareEvents,
    /// The traffic is heavy-tailed, and the metric hangs on its rarest bursts.
    HeavyTails,
}

impl Estimate {
    /// What a comparison or a standing holds in place of a stalled run's time.
    pub(crate) const ABSENT: Self = Self {
        mean: f64::NAN,
        ci95: None,
        count: 0,
        nonzero: 0,
        withheld: None,
        censoring: Censoring::Unknown,
        form: Form::Mean,
    };

    /// The estimate from independent values, with Student's interval, or `None` if there are none.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        // Welford's update: equal values give exactly that value, and a width of exactly 0.
        let mut count = 0;
        let mut nonzero = 0;
        let mut mean = 0.0;
        let mut squares = 0.0;
        for value in values {
            count += 1;
            nonzero += usize::from(value != 0.0);
            let step = value - mean;
            mean += step / count as f64;
            squares += step * (value - mean);
        }
        let ci95 = (count > 1).then(|| {
            let variance = squares / (count - 1) as f64;
            t_975(count - 1) * (variance / count as f64).sqrt()
        });
        (count > 0).then_some(Self {
            mean,
            ci95,
            count,
            nonzero,
            withheld: None,
            censoring: Censoring::Exact,
            form: Form::Mean,
        })
    }

    pub(crate) fn censored(self, censoring: Censoring) -> Self {
        Self { censoring, ..self }
    }

    /// The same, once it is known whether the values are copies of one.
    pub(crate) fn of_runs(self, is_one_sample: bool) -> Self {
        let ci95 = self.ci95.filter(|_| !is_one_sample);
        Self { ci95, ..self }
    }

    /// The mean of each pair's first value minus its second.
    pub(crate) fn difference(pairs: impl Iterator<Item = [f64; 2]>) -> Option<Self> {
        Some(Self {
            form: Form::Difference,
            ..Self::of(pairs.map(|[ours, theirs]| ours - theirs))?
        })
    }

    /// The mean of the first values over that of the second, unless that is 0.
    ///
    /// Scaling the interval of the difference would leave out the baseline's own noise, which
    /// dominates when the ratio is large. So this is the delta method.
    pub(crate) fn ratio(pairs: impl Iterator<Item = [f64; 2]> + Clone) -> Option<Self> {
        let side = |at: usize| Self::of(pairs.clone().map(|pair| pair[at]));
        let [above, below] = [side(0)?, side(1)?];
        let base = Some(below.mean).filter(|&base| base != 0.0)?;
        let mean = above.mean / base;
        let residuals = Self::of(
            pairs
                .clone()
                .map(|[ours, theirs]| (ours - mean * theirs) / base),
        )?;
        let difference = Self::difference(pairs)?;
        Some(Self {
            mean,
            ci95: residuals.ci95,
            // A ratio is known no better than either of its sides.
            nonzero: difference.nonzero.min(above.nonzero).min(below.nonzero),
            form: Form::Ratio,
            ..difference
        })
    }

    /// Pearson's correlation of the pairs; `None` if either side is constant.
    pub fn correlation(pairs: impl Iterator<Item = [f64; 2]> + Clone) -> Option<f64> {
        let side = |at: usize| Some(Self::of(pairs.clone().map(|pair| pair[at]))?.mean);
        let centres = [side(0)?, side(1)?];
        let deviations = pairs.map(|[a, b]| (a - centres[0], b - centres[1]));
        let (ab, aa, bb) = deviations.fold((0.0, 0.0, 0.0), |(ab, aa, bb), (a, b)| {
            (ab + a * b, aa + a * a, bb + b * b)
        });
        (aa * bb > 0.0).then(|| ab / (aa * bb).sqrt())
    }

    /// Whether the whole interval lies on one side of zero.
    pub fn excludes_zero(&self) -> bool {
        self.ci95.is_some_and(|half| self.mean.abs() > half)
    }
}

/// Whether the rows are one run, or copies of one.
pub(crate) fn is_one_sample(mut rows: impl Iterator<Item = impl PartialEq>) -> bool {
    let first = rows.next();
    rows.all(|row| Some(row) == first)
}

/// Up to here the quantile is solved for; past it the expansion is good to eleven digits.
const SOLVED: usize = 256;

/// The 97.5% quantile of Student's t.
///
/// Statistics libraries compute it with the platform's maths library, and summary.csv must not
/// depend on the machine.
fn t_975(freedom: usize) -> f64 {
    static KNOWN: [OnceLock<f64>; SOLVED] = [const { OnceLock::new() }; SOLVED];
    match KNOWN.get(freedom) {
        Some(known) => *known.get_or_init(|| solve(freedom)),
        None => expand(freedom as f64),
    }
}

fn solve(freedom: usize) -> f64 {
    let mut low = 0.0;
    let mut high = FRAC_PI_2;
    for _ in 0..60 {
        let angle = (low + high) / 2.0;
        if central_mass(angle, freedom) < 0.95 {
            low = angle;
        } else {
            high = angle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

/// P(|T| < √ν · tan(angle)), which for whole ν is a finite series in the angle's cosine.
fn central_mass(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let odd = freedom % 2;
    let mut term = if odd == 1 { cosine } else { 1.0 };
    let mut sum = 0.0;
    for power in (odd..freedom.saturating_sub(1)).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 {
        (angle + sine * sum) / FRAC_PI_2
    } else {
        sine * sum
    }
}

/// The Cornish-Fisher expansion around the normal quantile.
fn expand(freedom: f64) -> f64 {
    const Z: f64 = 1.959_963_984_540_054;
    const S: f64 = Z * Z;
    let terms = [
        (S + 1.0) / 4.0,
        ((5.0 * S + 16.0) * S + 3.0) / 96.0,
        (((3.0 * S + 19.0) * S + 17.0) * S - 15.0) / 384.0,
        ((((79.0 * S + 776.0) * S + 1482.0) * S - 1920.0) * S - 945.0) / 92160.0,
    ];
    Z * (1.0
        + terms
            .iter()
            .rev()
            .fold(0.0, |sum, term| (sum + term) / freedom))
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn a_ratio_is_as_uncertain_as_its_pairs_are_out_of_proportion() {
        let ratio = |pairs: [[f64; 2]; 3]| Estimate::ratio(pairs.into_iter()).unwrap();
        let exact = ratio([[40.0, 1.0], [80.0, 2.0], [120.0, 3.0]]);
        assert_eq!((exact.mean, exact.ci95), (40.0, Some(0.0)));
        // All the noise is the baseline's: 4.303 × 0.1 / √3 of it, or 25%.
        let noisy = ratio([[40.0, 0.9], [40.0, 1.0], [40.0, 1.1]]);
        assert!((noisy.mean - 40.0).abs() < 1e-9 && (noisy.ci95.unwrap() - 9.94).abs() < 0.01);
    }

    #[test]
    fn correlation_agrees_with_a_worked_example() {
        let of =
            |[a, b, c]: [f64; 3]| Estimate::correlation([[1.0, a], [2.0, b], [3.0, c]].into_iter());
        assert_eq!([of([10.0, 30.0, 20.0]), of([4.0; 3])], [Some(0.5), None]);
    }
}
