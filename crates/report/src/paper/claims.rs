//! The paper's claims, and the rules that judge them.
//!
//! The rules come from the paper's words and the few constants here. None may be changed to move a
//! verdict.

mod bursty;
mod hot_spot;
mod poisson;
mod readings;
mod trace;

use super::Folders;

/// Two figures this many times apart, or less, match, or are alike.
const CLOSE: f64 = 1.5;
/// The paper sets FMA1, at about twice FMA2's delay, apart from those that it calls similar.
const ROUGHLY_ALIKE: f64 = 2.0;
const ROUGH_MATCH: f64 = 3.0;
/// A ratio means nothing next to zero, so percentages this many points apart match too.
const NEGLIGIBLE_POINTS: f64 = 0.05;

pub(super) const TERMS: [&str; 4] = [
    "Shown: the 95% Student-t interval of the paired difference excludes zero.",
    "Matches: within a factor of 1.5 of the paper's figure, or within 0.05 percentage points of it. Roughly matches: within a factor of 3.",
    "Alike: the largest mean is at most 1.5 times the smallest. Roughly alike: at most 2 times.",
    "MCS is mcs, which hands out spare slots; slot-by-slot is pim. Delay is the mean queueing delay.",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    NotReproduced,
    Partly,
    Reproduced,
}

impl Verdict {
    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Partly => "partly",
            Self::NotReproduced => "not reproduced",
        }
    }

    fn of(wholly: bool, partly: bool) -> Self {
        match (wholly, partly) {
            (true, _) => Self::Reproduced,
            (false, true) => Self::Partly,
            (false, false) => Self::NotReproduced,
        }
    }

    /// Of a measured percentage against the paper's.
    fn of_match(ours: f64, paper: f64) -> Self {
        let within = |factor: f64| (paper / factor..=paper * factor).contains(&ours);
        Self::of(
            within(CLOSE) || (ours - paper).abs() <= NEGLIGIBLE_POINTS,
            within(ROUGH_MATCH),
        )
    }

    /// Of figures, said to be similar, whose largest is `ratio` times their smallest.
    fn of_likeness(ratio: f64) -> Self {
        Self::of(ratio <= CLOSE, ratio <= ROUGHLY_ALIKE)
    }
}

/// Our measurement in words, and the verdict; `None` if the runs that it needs are not there.
type Measurement = Option<(String, Verdict)>;

pub(super) struct Claim {
    pub figure: &'static str,
    pub words: &'static str,
    /// The paper's figure, or its own words.
    pub paper: &'static str,
    pub rule: &'static str,
    /// What is known of why the claim may fail here.
    pub why: &'static str,
    measure: fn(&Folders) -> Measurement,
}

pub(super) struct Judged {
    pub claim: &'static Claim,
    pub measured: String,
    pub verdict: Verdict,
}

/// The verdicts on the figures at hand, and how many of their claims could not be measured.
pub(super) fn judge(folders: &Folders) -> (Vec<Judged>, usize) {
    let all = [
        poisson::CLAIMS,
        bursty::CLAIMS,
        trace::CLAIMS,
        hot_spot::CLAIMS,
    ]
    .into_iter()
    .flatten();
    let claims: Vec<&Claim> = all
        .filter(|claim| folders.has_figure(claim.figure))
        .collect();
    let judged = |&claim: &&'static Claim| {
        (claim.measure)(folders).map(|(measured, verdict)| Judged {
            claim,
            measured,
            verdict,
        })
    };
    let judged: Vec<Judged> = claims.iter().filter_map(judged).collect();
    let unjudged = claims.len() - judged.len();
    (judged, unjudged)
}

pub(super) fn tally(judged: &[Judged]) -> String {
    let count = |verdict| judged.iter().filter(|it| it.verdict == verdict).count();
    format!(
        "Of {}: {} reproduced, {} partly, {} not reproduced.",
        crate::wording::counted(judged.len(), "claim"),
        count(Verdict::Reproduced),
        count(Verdict::Partly),
        count(Verdict::NotReproduced),
    )
}

#[cfg(test)]
mod tests {
    use super::Verdict::{self, NotReproduced, Partly, Reproduced};

    #[test]
    fn a_match_is_as_the_page_defines_it() {
        let verdicts = [0.29, 0.31, 0.59, 0.61, 1.34, 1.36, 2.69, 2.71]
            .map(|ours| Verdict::of_match(ours, 0.9));
        assert_eq!(
            verdicts,
            [
                NotReproduced,
                Partly,
                Partly,
                Reproduced,
                Reproduced,
                Partly,
                Partly,
                NotReproduced
            ]
        );
        assert_eq!(
            [0.0, 0.08].map(|ours| Verdict::of_match(ours, 0.02)),
            [Reproduced, NotReproduced]
        );
        assert_eq!(Verdict::of_match(-2.0, 2.0), NotReproduced);
    }

    #[test]
    fn likeness_is_as_the_page_defines_it() {
        let verdicts = [1.5, 1.51, 2.0, 2.01, f64::NAN].map(Verdict::of_likeness);
        assert_eq!(
            verdicts,
            [Reproduced, Partly, Partly, NotReproduced, NotReproduced]
        );
    }
}
