//! When times are only lower bounds, since the runs ended before their flows or their recovery did.

use std::collections::BTreeMap;

use aapn_network::{FlowProfile, Role};

use crate::row::{Row, column_for, declaration, part_of};

/// Up to this share of the drawn flows may be unfinished, as a few of the very longest always are.
const TOLERATED_SHARE: f64 = 0.001;

/// How a figure relates to the one that runs with no end would have given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Censoring {
    /// It is that figure.
    #[default]
    Exact,
    /// The true figure is at least this.
    AtLeast,
    /// It is at most this, since a lower bound was subtracted or divided by.
    AtMost,
    /// It compares two lower bounds, and so says nothing.
    Unknown,
}

impl Censoring {
    /// That of one figure minus another, or over it, given which of the two are lower bounds.
    pub(crate) fn of_comparison(is_first_censored: bool, is_second_censored: bool) -> Self {
        match (is_first_censored, is_second_censored) {
            (false, false) => Self::Exact,
            (true, false) => Self::AtLeast,
            (false, true) => Self::AtMost,
            (true, true) => Self::Unknown,
        }
    }
}

/// What a run left undone, of the whole traffic and of each part. A run of packets has no flows, and leaves none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Undone {
    whole: Tally,
    parts: BTreeMap<String, Tally>,
    pub(crate) is_recovering: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    /// The jobs and the listed flows that did not end.
    listed: f64,
    /// The drawn flows that did not, and those that started.
    drawn: f64,
    of_drawn: f64,
}

impl Tally {
    fn new(row: &Row, part: Option<&str>, jobs: u64, is_drawn: bool) -> Self {
        let count = |metric| row.get(&column_for(metric, part)).unwrap_or(0.0);
        match is_drawn {
            true => Self {
                listed: jobs as f64,
                drawn: count("flows_unfinished"),
                of_drawn: count("flows_started"),
            },
            false => Self {
                listed: jobs as f64 + count("flows_unfinished"),
                ..Self::default()
            },
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            listed: self.listed + other.listed,
            drawn: self.drawn + other.drawn,
            of_drawn: self.of_drawn + other.of_drawn,
        }
    }
}

impl Undone {
    pub(crate) fn new(row: &Row, flows: Option<&FlowProfile>, is_recovering: bool) -> Self {
        let of_part = |part: &str| {
            let jobs = flows.and_then(|flows| flows.listed_parts.get(part).copied());
            (
                part.to_owned(),
                Tally::new(row, Some(part), jobs.unwrap_or(0), jobs.is_none()),
            )
        };
        let parts = BTreeMap::from_iter(row.parts().map(of_part));
        // A list of flows has no steady state, and so cannot saturate.
        let is_drawn = row.get("saturated").is_some();
        let jobs = flows.map_or(0, |flows| flows.jobs_unfinished);
        let of_parts = parts.values().copied().reduce(Tally::plus);
        Self {
            whole: of_parts.unwrap_or_else(|| Tally::new(row, None, jobs, is_drawn)),
            parts,
            is_recovering,
        }
    }
}

/// Whether this column's mean over these replications is a lower bound.
pub(crate) fn is_lower_bound<'a>(column: &str, runs: impl IntoIterator<Item = &'a Undone>) -> bool {
    match declaration(column).map(|metric| metric.role) {
        Some(Role::Completion) => is_censored(runs, part_of(column)),
        Some(Role::Recovery) => runs.into_iter().any(|run| run.is_recovering),
        _ => false,
    }
}

/// Whether the completion times of these replications are lower bounds, for the whole traffic or for a part.
pub(crate) fn is_censored<'a>(
    runs: impl IntoIterator<Item = &'a Undone>,
    part: Option<&str>,
) -> bool {
    let tallies = runs.into_iter().filter_map(|run| match part {
        Some(part) => run.parts.get(part),
        None => Some(&run.whole),
    });
    let all = tallies.copied().fold(Tally::default(), Tally::plus);
    all.listed > 0.0 || all.drawn > TOLERATED_SHARE * all.of_drawn
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(values: &[(&str, f64)], flows: &FlowProfile) -> Undone {
        let row = Row::new(values.iter().map(|&(column, value)| (column, Some(value))));
        Undone::new(&row, Some(flows), false)
    }

    #[test]
    fn one_listed_flow_or_job_censors_and_over_a_thousandth_of_all_drawn_flows() {
        let mut flows = FlowProfile::default();
        let listed = |unfinished| {
            run(
                &[("flows_started", 5e3), ("flows_unfinished", unfinished)],
                &flows,
            )
        };
        assert!(!is_censored(&[listed(0.0)], None));
        assert!(is_censored(&[listed(1.0)], None));
        let drawn = |unfinished| {
            run(
                &[
                    ("saturated", 0.0),
                    ("flows_started", 1e3),
                    ("flows_unfinished", unfinished),
                ],
                &flows,
            )
        };
        assert!(!is_censored(&[drawn(2.0), drawn(0.0)], None));
        assert!(is_censored(&[drawn(2.0), drawn(1.0)], None));
        flows.jobs_unfinished = 1;
        assert!(is_censored(&[run(&[], &flows)], None));
    }

    #[test]
    fn an_unfinished_list_censors_its_part_and_the_whole_but_no_other_part() {
        let mut flows = FlowProfile::default();
        flows.listed_parts.insert("job".to_owned(), 0);
        let values = [
            ("saturated", 0.0),
            ("job.packets_offered", 9.0),
            ("job.flows_unfinished", 1.0),
            ("web.packets_offered", 9e3),
            ("web.flows_started", 5e3),
            ("web.flows_unfinished", 1.0),
        ];
        let runs = [run(&values, &flows)];
        assert_eq!(
            [None, Some("job"), Some("web")].map(|part| is_censored(&runs, part)),
            [true, true, false]
        );
    }
}
