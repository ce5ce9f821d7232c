//! The paper's claims, and the rules that judge them.
//!
//! The rules come from the paper's words and the few constants here. After any change to them,
//! `scripts/verdict-stability` must be run on seeds that have not been used before.

mod bursty;
mod hot_spot;
mod points;
mod poisson;
mod trace;

use aapn_study::{Estimate, Spread};

use super::Folders;
use crate::number::brief;

/// Two figures this many times apart, or less, match, or are alike.
const CLOSE: f64 = 1.5;
/// The paper sets FMA1, at about twice FMA2's delay, apart from those that it calls similar.
const ROUGHLY_ALIKE: f64 = 2.0;
const ROUGH_MATCH: f64 = 3.0;

/// A ratio within this factor of its threshold lies at the edge of its rule.
const EDGE: f64 = 1.1;

pub(super) const TERMS: [&str; 7] = [
    "Range: the paper's figures are means of five runs. Groups of five are drawn from our runs again and again, and 95% of them give a figure \
     in the range. If we have only five runs to draw from, the range is somewhat too narrow.",
    "Matches: the paper's figure lies in the range, or within a factor of 1.5 of ours. Roughly matches: within a factor of 3 of ours.",
    "Shown: the 95% interval of the paired difference excludes zero. Under bursts and on a capture that is wider than Student's.",
    "Alike: the largest mean is at most 1.5 times the smallest. Roughly alike: at most 2 times.",
    "Inconclusive: a ratio lies within 10% of its threshold, or a difference is shown neither way or has no interval, or the ends of the range are over a factor \
     of 3 apart and the paper's figure is within a factor of 1.5 of that range.",
    "Not testable: the claim needs the paper's trace, which is lost.",
    "MCS is mcs, which hands out spare slots, unless the reading makes it mcs-bare. Slot-by-slot is pim. Delay is the mean queueing delay.",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Reproduced,
    Partly,
    NotReproduced,
    Inconclusive,
    NotTestable,
}

impl Verdict {
    const ALL: [Self; 5] = [
        Self::Reproduced,
        Self::Partly,
        Self::NotReproduced,
        Self::Inconclusive,
        Self::NotTestable,
    ];

    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Partly => "partly",
            Self::NotReproduced => "not reproduced",
            Self::Inconclusive => "inconclusive",
            Self::NotTestable => "not testable",
        }
    }

    fn of(wholly: bool, partly: bool) -> Self {
        match (wholly, partly) {
            (true, _) => Self::Reproduced,
            (false, true) => Self::Partly,
            (false, false) => Self::NotReproduced,
        }
    }

    /// Of a ratio that must not exceed the first threshold, or the second to hold partly.
    fn of_ratio(ratio: f64, [wholly, partly]: [f64; 2]) -> Self {
        let is_at_the_edge =
            |threshold: f64| (threshold / EDGE..=threshold * EDGE).contains(&ratio);
        match is_at_the_edge(wholly) || is_at_the_edge(partly) {
            true => Self::Inconclusive,
            false => Self::of(ratio <= wholly, ratio <= partly),
        }
    }

    /// Of a figure of ours against the paper's.
    fn of_match(ours: Spread, paper: f64) -> Self {
        let is_near_the_range = (ours.low / CLOSE..=ours.high * CLOSE).contains(&paper);
        match ours {
            _ if is_wide(ours) && is_near_the_range => Self::Inconclusive,
            _ if holds(ours, paper) => Self::Reproduced,
            _ if ours.value <= 0.0 => Self::NotReproduced,
            _ => Self::of_ratio(
                (ours.value / paper).max(paper / ours.value),
                [CLOSE, ROUGH_MATCH],
            ),
        }
    }

    /// Of figures, said to be similar, whose largest is `ratio` times their smallest.
    fn of_likeness(ratio: f64) -> Self {
        Self::of_ratio(ratio, [CLOSE, ROUGHLY_ALIKE])
    }

    /// Of gaps that are all said to be above zero.
    fn of_order(gaps: &[Estimate]) -> Self {
        let is_refuted = |gap: &Estimate| {
            gap.mean < 0.0 && gap.excludes_zero() || gap.mean == 0.0 && gap.ci95 == Some(0.0)
        };
        match gaps {
            _ if gaps.iter().all(points::is_shown_above_zero) => Self::Reproduced,
            _ if gaps.iter().any(is_refuted) => Self::NotReproduced,
            _ => Self::Inconclusive,
        }
    }

    /// Of the change in a gap that is said to widen. An interval that ends near zero, for a gap of
    /// this size, lies at the edge of the rule.
    fn of_widening(change: Estimate, gap: f64) -> Self {
        let least_change = change.mean.abs() - change.ci95.unwrap_or(0.0);
        match change.excludes_zero() && least_change < (EDGE - 1.0) * gap.abs() {
            true => Self::Inconclusive,
            false => Self::of_order(&[change]),
        }
    }

    /// With the measurement that it rests on, in words.
    fn on(self, measured: String) -> Measurement {
        self.within(None, measured)
    }

    /// The same, for a claim that is a number.
    fn within(self, range: impl Into<Option<Spread>>, measured: String) -> Measurement {
        Some(Finding {
            verdict: self,
            measured,
            range: range.into(),
        })
    }
}

/// Whether five runs could give so many figures that agreement would mean little.
fn is_wide(range: Spread) -> bool {
    range.high > ROUGH_MATCH * range.low && range.high > 0.0
}

fn holds(range: Spread, figure: f64) -> bool {
    (range.low..=range.high).contains(&figure)
}

/// A figure of ours in words, with its range, and whether that holds the paper's figure.
fn against(ours: Spread, paper: f64, unit: &str) -> String {
    let remark = match (holds(ours, paper), is_wide(ours)) {
        (true, true) => "holds the paper's figure, but is so wide that agreement means little",
        (true, false) => "holds the paper's figure",
        (false, _) => "does not hold the paper's figure",
    };
    let [value, low, high] = [ours.value, ours.low, ours.high].map(brief);
    let runs = crate::wording::counted(ours.runs, "run");
    format!("{value}{unit} over {runs}; the range, {low} to {high}{unit}, {remark}")
}

/// For a claim that is one percentage.
fn matched(ours: Spread, paper: f64) -> Measurement {
    Verdict::of_match(ours, paper).within(ours, against(ours, paper, "%"))
}

pub(super) struct Finding {
    pub verdict: Verdict,
    pub measured: String,
    pub range: Option<Spread>,
}

/// `None` if the runs that it needs are not there.
type Measurement = Option<Finding>;

pub(super) struct Claim {
    pub figure: &'static str,
    pub words: &'static str,
    /// Short enough for an axis.
    pub label: &'static str,
    /// The paper's figure, or its own words.
    pub paper: &'static str,
    pub rule: &'static str,
    measure: fn(&Folders) -> Measurement,
}

pub(super) type Judged = (&'static Claim, Finding);

/// The claims that are made of the figures at hand.
pub(super) fn claims(folders: &Folders) -> Vec<&'static Claim> {
    let all = [
        poisson::CLAIMS,
        bursty::CLAIMS,
        trace::CLAIMS,
        hot_spot::CLAIMS,
    ];
    let all = all.into_iter().flatten();
    all.filter(|claim| folders.has_figure(claim.figure))
        .collect()
}

impl Claim {
    pub(super) fn judge(&'static self, folders: &Folders) -> Option<Judged> {
        Some((self, (self.measure)(folders)?))
    }
}

pub(super) fn tally(judged: &[Judged]) -> String {
    let count = |verdict| {
        judged
            .iter()
            .filter(|(_, judgement)| judgement.verdict == verdict)
            .count()
    };
    let counts = Verdict::ALL.map(|verdict| format!("{} {}", count(verdict), verdict.as_str()));
    format!(
        "Of {}: {}.",
        crate::wording::counted(judged.len(), "claim"),
        counts.join(", ")
    )
}

#[cfg(test)]
mod tests {
    use super::Verdict::{self, Inconclusive, NotReproduced, Partly, Reproduced};
    use super::{Estimate, Spread, against};

    fn spread([low, value, high]: [f64; 3]) -> Spread {
        Spread {
            value,
            low,
            high,
            runs: 100,
        }
    }

    #[test]
    fn a_match_is_as_the_page_defines_it() {
        let verdict = |ours: f64| Verdict::of_match(spread([ours; 3]), 0.9);
        assert_eq!([0.67, 1.22].map(verdict), [Reproduced; 2]);
        assert_eq!(
            [0.29, 0.31, 0.61, 1.36, 2.71].map(verdict),
            [Inconclusive; 5]
        );
        assert_eq!([0.34, 0.54, 1.49, 2.45].map(verdict), [Partly; 4]);
        assert_eq!([-0.9, 0.27, 2.98].map(verdict), [NotReproduced; 3]);
    }

    #[test]
    fn a_wide_range_near_the_papers_figure_tells_nothing_and_one_far_from_it_does() {
        let verdict = |ours| Verdict::of_match(spread(ours), 0.02);
        assert_eq!(verdict([0.001, 0.004, 0.03]), Inconclusive);
        assert_eq!(verdict([0.001, 0.004, 0.014]), Inconclusive);
        assert_eq!(verdict([0.001, 0.004, 0.013]), NotReproduced);
        assert_eq!(verdict([0.003, 0.004, 0.005]), NotReproduced);
    }

    #[test]
    fn a_wide_range_is_said_to_be_wide() {
        let is_wide = |ours| against(spread(ours), 0.2, "%").contains("means little");
        assert!(is_wide([0.1, 0.2, 0.31]) && is_wide([0.0, 0.1, 0.2]));
        assert!(!is_wide([0.1, 0.2, 0.29]));
    }

    #[test]
    fn a_widening_that_is_barely_shown_is_inconclusive() {
        // Three values that are 0.1 apart have a half-width of 0.248.
        let change = |mean: f64| Estimate::of([mean - 0.1, mean, mean + 0.1]).unwrap();
        let verdict = |mean| Verdict::of_widening(change(mean), 1.0);
        assert_eq!([-0.34, 0.0, 0.34].map(verdict), [Inconclusive; 3]);
        assert_eq!([-0.36, 0.36].map(verdict), [NotReproduced, Reproduced]);
    }

    #[test]
    fn likeness_is_as_the_page_defines_it() {
        let verdicts = [1.36, 1.5, 1.7, 2.19, 2.21, f64::NAN].map(Verdict::of_likeness);
        assert_eq!(
            verdicts,
            [
                Reproduced,
                Inconclusive,
                Partly,
                Inconclusive,
                NotReproduced,
                NotReproduced
            ]
        );
    }
}
