//! Which runs a study needs, given those that it has.

use std::collections::{BTreeMap, HashSet};

use super::journal::{Ledger, Measured};
use super::manifest::Manifest;
use crate::replications::{Known, Wanted};
use crate::search::{self, Runs, Search};

pub(crate) struct Needs<'a> {
    manifest: &'a Manifest,
    ledger: &'a Ledger,
    /// Under a search: its probes for each point of the other keys and each scheduler.
    pub(super) searches: Vec<Probes>,
    tried: HashSet<(usize, usize)>,
}

/// The points at which a search has tried a scheduler, from the one that should be easiest, each
/// with whether it meets the conditions, once that is known.
#[derive(Clone, Debug)]
pub(crate) struct Probes {
    pub(super) scheduler: usize,
    pub(super) tried: Vec<(usize, Option<bool>)>,
}

impl<'a> Needs<'a> {
    pub(crate) fn new(manifest: &'a Manifest, ledger: &'a Ledger) -> Self {
        let mut needs = Self {
            manifest,
            ledger,
            searches: Vec::new(),
            tried: HashSet::new(),
        };
        let Some(search) = &manifest.search else {
            return needs;
        };
        let (references, searched): (Vec<_>, Vec<_>) = (0..manifest.schedulers.len())
            .partition(|&scheduler| search.refers_to(&manifest.schedulers[scheduler]));
        for mut line in manifest.lines(search.axis) {
            if !search.is_largest {
                line.reverse();
            }
            for &scheduler in &searched {
                let steps = search::walk(line.len(), |step| {
                    needs.meets(search, line[step], scheduler, &references)
                });
                let tried =
                    Vec::from_iter(steps.into_iter().map(|(step, is_met)| (line[step], is_met)));
                for &needed in references.iter().chain([&scheduler]) {
                    needs
                        .tried
                        .extend(tried.iter().map(|&(point, _)| (point, needed)));
                }
                needs.searches.push(Probes { scheduler, tried });
            }
        }
        needs
    }

    /// A point with a failed run meets nothing. The `references` are the schedulers that set relative limits.
    fn meets(
        &self,
        search: &Search,
        point: usize,
        scheduler: usize,
        references: &[usize],
    ) -> Option<bool> {
        let Ok(ours) = self.runs(point, scheduler)? else {
            return Some(false);
        };
        let mut theirs = BTreeMap::new();
        for &reference in references {
            let Ok(runs) = self.runs(point, reference)? else {
                return Some(false);
            };
            theirs.insert(self.manifest.schedulers[reference].as_str(), runs);
        }
        Some(search.is_met(self.manifest.rule_for_choosing(point), &ours, &theirs))
    }

    /// A scheduler's runs at a point, or why one failed, once all have ended.
    fn runs(&self, point: usize, scheduler: usize) -> Option<Result<Runs<'a>, &'a String>> {
        let key = &self.manifest.points[point].keys[scheduler];
        let endings = (0..self.alone(point, key).count).map(|nth| self.ledger.get(key, nth));
        let endings: Vec<_> = endings.collect::<Option<_>>()?;
        let runs: Result<Vec<&Measured>, _> = endings.into_iter().map(Result::as_ref).collect();
        Some(runs.map(|runs| Runs {
            rows: runs.iter().map(|run| &run.metrics).collect(),
            undone: runs.iter().map(|run| run.undone()).collect(),
        }))
    }

    fn alone(&self, point: usize, key: &str) -> Wanted {
        let rule = self.manifest.rule_for_choosing(point);
        self.manifest
            .replications
            .wanted(rule, 1, |_, nth| self.ledger.known(key, nth))
    }

    /// Each scheduler's replications at a point, if only those that are `chosen` are waited for.
    pub(crate) fn at(&self, point: usize, chosen: impl Fn(usize) -> bool) -> Vec<Wanted> {
        let keys = &self.manifest.points[point].keys;
        if self.manifest.search.is_some() {
            let wanted = |at: usize| {
                self.tried
                    .contains(&(point, at))
                    .then(|| self.alone(point, &keys[at]))
            };
            return (0..keys.len())
                .map(|at| wanted(at).unwrap_or_default())
                .collect();
        }
        let known = |at: usize, nth| match chosen(at) {
            true => self.ledger.known(&keys[at], nth),
            false => Known::Never,
        };
        let rule = self.manifest.rule_for_choosing(point);
        vec![self.manifest.replications.wanted(rule, keys.len(), known); keys.len()]
    }
}

impl Manifest {
    /// The points that differ only along the side of the grid on which `axis` lies, in their order.
    pub(crate) fn lines(&self, axis: usize) -> Vec<Vec<usize>> {
        let mut lines = BTreeMap::<_, Vec<usize>>::new();
        for (at, point) in self.points.iter().enumerate() {
            let others = (self.axes.iter().zip(&point.values))
                .filter(|(other, _)| other.dimension != self.axes[axis].dimension);
            lines
                .entry(Vec::from_iter(others.map(|(_, value)| &value.text)))
                .or_default()
                .push(at);
        }
        let mut lines: Vec<_> = lines.into_values().collect();
        lines.sort_unstable();
        lines
    }
}
