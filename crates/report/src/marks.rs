//! The marks that keep a figure from being taken at its word, in plots and in text.

use aapn_chart::{Arrow, Mark};
use aapn_study::{Censoring, Estimate, Metric, Role, Withheld};

use crate::number;

/// The figure with its interval, after the sign of a bound if it is one.
pub(crate) fn bounded(mean: f64, half_width: Option<f64>, censoring: Censoring) -> String {
    let figure = number::estimate(mean, half_width);
    match censoring {
        Censoring::Exact => figure,
        Censoring::AtLeast => format!("≥ {figure}"),
        Censoring::AtMost => format!("≤ {figure}"),
        Censoring::Unknown => "–".to_owned(),
    }
}

/// What a scheduler did, if its figure of this metric is a lower bound.
pub(crate) fn cause_of_bound(metric: &Metric) -> &'static str {
    match metric.role() {
        Role::Recovery => "had not recovered when a run ended",
        _ => "left flows unfinished",
    }
}

/// The words that stand in place of the interval of rare events, as in " in 2 of 5 runs".
pub(crate) fn rarity(estimate: &Estimate) -> String {
    match estimate.withheld {
        Some(Withheld::RareEvents) if estimate.nonzero > 0 => {
            format!(" in {} of {} runs", estimate.nonzero, estimate.count)
        }
        _ => String::new(),
    }
}

/// The words that go before a bound's size in a sentence.
pub(crate) fn at_least(estimate: &Estimate) -> &'static str {
    match estimate.censoring {
        Censoring::Exact => "",
        _ => "at least ",
    }
}

pub(crate) fn arrow(estimate: &Estimate) -> Option<Arrow> {
    match estimate.censoring {
        Censoring::AtLeast => Some(Arrow::Up),
        Censoring::AtMost => Some(Arrow::Down),
        Censoring::Exact | Censoring::Unknown => None,
    }
}

/// The legend's entries for those of the marks that are drawn.
pub(crate) fn legend(drawn: impl Iterator<Item = Mark> + Clone) -> Vec<(&'static str, Mark)> {
    let plain = Mark::default();
    let mut entries = Vec::new();
    if drawn.clone().any(|mark| mark.hollow) {
        entries.push((
            "saturated",
            Mark {
                hollow: true,
                ..plain
            },
        ));
    }
    if drawn.clone().any(|mark| mark.ringed) {
        entries.push((
            "unsettled",
            Mark {
                ringed: true,
                ..plain
            },
        ));
    }
    for (words, arrow) in [
        ("lower bound", Some(Arrow::Up)),
        ("lower bound", Some(Arrow::Right)),
        ("upper bound", Some(Arrow::Down)),
    ] {
        if drawn.clone().any(|mark| mark.arrow == arrow) {
            entries.push((words, Mark { arrow, ..plain }));
        }
    }
    entries
}
