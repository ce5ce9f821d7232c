//! What a search has found.

use super::{Cell, Results, Table};
use crate::folder::needs::Probes;
use crate::{Censoring, Estimate, Search};

/// A row of search.csv. All but `scheduler` are points.
#[derive(Clone, Debug)]
pub struct SearchResult {
    /// The scheduler.
    pub scheduler: usize,
    /// One that was tried, which gives the other keys' values.
    pub point: usize,
    /// The last that meets the conditions.
    pub value: Option<usize>,
    /// The nearest that does not.
    pub next: Option<usize>,
    /// False if an easier value fails them, or one of their metrics is shown both to rise and to fall.
    pub is_monotone: bool,
}

impl Results {
    /// What the study searches for, if it is a search.
    pub fn search(&self) -> Option<&Search> {
        self.manifest.search.as_ref()
    }

    /// The searches that have ended.
    pub fn found(&self) -> Vec<SearchResult> {
        let found = |probes: &Probes| {
            let Probes { scheduler, tried } = probes;
            tried
                .iter()
                .all(|(_, is_met)| is_met.is_some())
                .then_some(())?;
            let met = tried.iter().rposition(|&(_, is_met)| is_met == Some(true));
            Some(SearchResult {
                scheduler: *scheduler,
                point: tried[0].0,
                value: met.map(|at| tried[at].0),
                next: tried
                    .get(met.map_or(0, |at| at + 1))
                    .map(|&(point, _)| point),
                is_monotone: tried.is_sorted_by_key(|&(_, is_met)| is_met != Some(true))
                    && !self.turns(probes),
            })
        };
        self.searches.iter().filter_map(found).collect()
    }

    /// Whether some metric of the conditions moves both ways, past its intervals and by over 1%.
    fn turns(&self, probes: &Probes) -> bool {
        let conditions = self
            .search()
            .into_iter()
            .flat_map(|search| &search.conditions);
        // A metric may well turn together with the figure that limits it.
        conditions
            .filter(|condition| condition.relative_to.is_none())
            .filter_map(|condition| self.metric(&condition.metric).ok())
            .any(|metric| {
                let estimate = |&(point, _): &(usize, _)| {
                    self.summary_of(point, probes.scheduler)?.metrics[metric]
                };
                let mut estimates: Vec<_> = probes.tried.iter().filter_map(estimate).collect();
                estimates.retain(|estimate| estimate.censoring == Censoring::Exact);
                let margin = |estimate: &Estimate| {
                    estimate.ci95.unwrap_or(0.0).max(0.01 * estimate.mean.abs())
                };
                let moves = |way: f64| {
                    estimates
                        .array_windows()
                        .any(|[a, b]| way * (b.mean - a.mean) > margin(a) + margin(b))
                };
                moves(1.0) && moves(-1.0)
            })
    }

    /// search.csv, if the study is a search.
    pub fn search_table(&self) -> Option<Table<'_>> {
        let searched = self.search()?.axis;
        let others = move || {
            self.axes()
                .iter()
                .enumerate()
                .filter(move |&(axis, _)| axis != searched)
        };
        let axis = &self.axes()[searched];
        let value = |point: usize, at: usize| &self.points()[point].values[at];
        let row = move |found: SearchResult| {
            let mut cells =
                Vec::from_iter(others().flat_map(|(at, axis)| axis.cells(value(found.point, at))));
            let cell = |point: Option<usize>| {
                point.map_or(Cell::Empty, |point| {
                    axis.cells(value(point, searched)).remove(0)
                })
            };
            cells.extend([
                self.schedulers()[found.scheduler].as_str().into(),
                axis.key.as_str().into(),
            ]);
            cells.extend([
                cell(found.value),
                cell(found.next),
                Cell::Integer(found.is_monotone.into()),
            ]);
            cells
        };
        let names = ["scheduler", "key", "value", "next", "monotone"].map(String::from);
        Some(Table {
            columns: others()
                .flat_map(|(_, axis)| axis.columns())
                .chain(names)
                .collect(),
            rows: Box::new(self.found().into_iter().map(row)),
        })
    }
}
