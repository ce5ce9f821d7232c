//! The one rule for which intervals are widened, and which are withheld.
//!
//! Student's interval needs runs that scatter about normally. Where rare runs weigh much, the studies
//! that lack them have both a low mean and a narrow interval, and show no skew themselves. So the rule
//! goes by the traffic and the metric. `scripts/coverage` measures how often it is right.

use crate::row::declaration;
use crate::statistics::Form;
use crate::{Estimate, Role, Withheld};

/// The factor was fitted to Pareto shapes from this one up.
const LEAST_SHAPE: f64 = 1.4;
/// Under heavy tails, a high percentile has an interval from this many replications.
const RUNS_FOR_A_PERCENTILE: usize = 20;
/// A count of events has an interval once this many runs, or all, have some.
const RUNS_WITH_EVENTS: usize = 10;

/// How a metric scatters between runs.
#[derive(Clone, Copy, PartialEq)]
enum Scatter {
    /// A sum of so much traffic that even bursts leave it near normal.
    Steady,
    Mean,
    /// It is 0 unless something goes wrong.
    Events,
    /// A high percentile, or the maximum.
    Percentile,
    /// Under heavy tails no factor makes its interval right.
    Erratic,
}

impl Scatter {
    fn of(column: &str, form: Form) -> Self {
        let Some(metric) = declaration(column) else {
            return Self::Mean;
        };
        match (metric.name, metric.role) {
            ("offered_load" | "throughput", _) if form == Form::Mean => Self::Steady,
            // Two schedulers may well send every packet in most runs.
            (_, Role::Delivery) if form != Form::Mean => Self::Events,
            ("jain_fairness" | "p50_delay_ms" | "worst_pair_delay_ms", _) => Self::Erratic,
            ("packets_dropped" | "packets_queued" | "max_rejection_pct", _)
            | (_, Role::Loss | Role::Backlog | Role::Rejection | Role::Unfinished)
            | (_, Role::Saturation | Role::Stall) => Self::Events,
            // Short flows are many, and hardly feel the rare long ones.
            ("p99_short_fct_ms", _) => Self::Mean,
            (name, _) if name.starts_with("p99") || name == "max_delay_ms" => Self::Percentile,
            _ => Self::Mean,
        }
    }
}

/// How Student's intervals are treated at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// They stand as they are. Earlier versions chose their runs so.
    Student,
    LightTails,
    /// With the traffic's Pareto shape.
    HeavyTails(f64),
}

impl Rule {
    /// That for traffic with this Pareto shape, or with no heavy tail.
    pub(crate) fn of(tail_shape: Option<f64>) -> Self {
        tail_shape.map_or(Self::LightTails, Self::HeavyTails)
    }

    /// The estimate of a mean, a difference or a ratio of this column, with the interval that may be shown.
    pub(crate) fn apply(self, column: &str, estimate: Estimate) -> Estimate {
        let Some(half_width) = estimate.ci95 else {
            return estimate;
        };
        let scatter = Scatter::of(column, estimate.form);
        let withheld = self.withholds(scatter, &estimate);
        let factor = self.for_tails(scatter, estimate.count) * self.for_skew(column, estimate.form);
        Estimate {
            ci95: withheld.is_none().then_some(factor * half_width),
            withheld,
            ..estimate
        }
    }

    /// Whether no number of runs gives this column an interval.
    pub(crate) fn always_withholds(self, column: &str) -> bool {
        matches!(self, Self::HeavyTails(_)) && Scatter::of(column, Form::Mean) == Scatter::Erratic
    }

    fn withholds(self, scatter: Scatter, estimate: &Estimate) -> Option<Withheld> {
        let &Estimate { count, nonzero, .. } = estimate;
        let has_enough_events = match estimate.form {
            Form::Ratio => nonzero == count,
            // A few runs that all saturate do not show that every run does.
            Form::Mean if estimate.ci95 == Some(0.0) => false,
            _ => 2 * nonzero >= count && nonzero >= count.min(RUNS_WITH_EVENTS),
        };
        match (self, scatter) {
            (Self::Student, _) => None,
            (_, Scatter::Events) if !has_enough_events => Some(Withheld::RareEvents),
            (Self::HeavyTails(_), Scatter::Erratic) => Some(Withheld::HeavyTails),
            (Self::HeavyTails(_), Scatter::Percentile) if count < RUNS_FOR_A_PERCENTILE => {
                Some(Withheld::HeavyTails)
            }
            _ => None,
        }
    }

    fn for_tails(self, scatter: Scatter, runs: usize) -> f64 {
        match self {
            Self::HeavyTails(shape) if scatter != Scatter::Steady => {
                let lightness = shape.max(LEAST_SHAPE) - 1.0;
                (1.0 + 5.0 / (lightness * (runs as f64).sqrt())).max(2.0)
            }
            _ => 1.0,
        }
    }

    /// The further factor for a metric that is skewed by its own nature.
    fn for_skew(self, column: &str, form: Form) -> f64 {
        let name = declaration(column).map_or("", |metric| metric.name);
        match (self, name) {
            (Self::Student, _) => 1.0,
            // Jain's index falls from 1 by the square of the pairs' spread.
            (_, "jain_fairness" | "jain_delay_fairness") => 2.0,
            // A flow of a few bytes may have a huge slowdown.
            (_, "mean_slowdown" | "p99_slowdown") => 1.5,
            // Bursts fill a buffer in most runs, which then all give the same longest waits.
            (Self::HeavyTails(_), "p99_delay_ms" | "p999_delay_ms" | "max_delay_ms") => 2.0,
            // A few huge flows hold most packets, and decide both sides of the ratio.
            (Self::HeavyTails(_), "mean_delay_ms" | "mean_end_to_end_ms")
                if form == Form::Ratio =>
            {
                1.25
            }
            // Throughputs differ mostly in the rare runs that overload a port.
            (Self::HeavyTails(_), "throughput") if form != Form::Mean => 1.5,
            _ => 1.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Rule::{self, HeavyTails, LightTails};
    use crate::Estimate;

    /// The interval over Student's, for so many runs of which the first `zeros` give 0.
    fn factor(rule: Rule, column: &str, runs: u32, zeros: u32) -> Option<f64> {
        let values = (1..=runs).map(|run| f64::from(run.saturating_sub(zeros)));
        let student = Estimate::of(values)?;
        let factor = rule.apply(column, student).ci95? / student.ci95?;
        Some((100.0 * factor).round() / 100.0)
    }

    #[test]
    fn heavy_tails_widen_by_their_shape_and_the_runs() {
        let of = |(shape, runs)| factor(HeavyTails(shape), "bulk.mean_delay_ms", runs, 0).unwrap();
        let cases = [(1.9, 5), (1.9, 20), (1.9, 100), (1.4, 25), (1.1, 25)];
        assert_eq!(cases.map(of), [3.48, 2.24, 2.0, 3.5, 3.5]);
        assert_eq!(factor(HeavyTails(1.9), "throughput", 5, 0), Some(1.0));
        assert_eq!(factor(LightTails, "p50_delay_ms", 5, 0), Some(1.0));
    }

    #[test]
    fn heavy_tails_leave_percentiles_of_few_runs_and_the_median_without_one() {
        let has_one = |column, runs| factor(HeavyTails(1.9), column, runs, 0).is_some();
        assert!(has_one("p99_fct_ms", 20) && !has_one("p99_fct_ms", 19));
        assert!(!has_one("max_delay_ms", 19) && !has_one("p50_delay_ms", 500));
    }

    #[test]
    fn loss_has_one_only_if_enough_runs_have_any() {
        let has_one = |(runs, zeros)| factor(LightTails, "loss_pct", runs, zeros).is_some();
        assert_eq!([(5, 0), (20, 10), (40, 20)].map(has_one), [true; 3]);
        assert_eq!(
            [(5, 1), (5, 5), (19, 10), (40, 21)].map(has_one),
            [false; 4]
        );
    }
}
