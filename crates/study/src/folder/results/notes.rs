//! What a reader must know of the runs before trusting their figures.

use std::collections::BTreeMap;

use super::Results;
use crate::upgrade;

/// The most notes of single runs.
const MOST: usize = 6;

impl Results {
    /// The plan's notes, and then those that only the runs could show.
    pub(super) fn gather_notes(&self, is_capped: bool) -> Vec<String> {
        let mut notes = self.manifest.notes.clone();
        notes.extend(upgrade::warning(self.manifest.revision, self.version()));
        if is_capped {
            let note =
                "run.max_replications was reached before run.precision, at one point or more";
            notes.push(note.to_owned());
        }
        notes.extend((0..self.axes().len()).filter_map(|axis| self.on_idle_option(axis)));
        let mut of_runs = BTreeMap::<_, Vec<usize>>::new();
        for run in &self.runs {
            run.notes
                .iter()
                .for_each(|note| of_runs.entry(note).or_default().push(run.scheduler));
        }
        let line = |(note, schedulers)| format!("under {}, {note}", self.labels(schedulers));
        let more = of_runs.len().saturating_sub(MOST);
        notes.extend(of_runs.into_iter().take(MOST).map(line));
        if more > 0 {
            notes.push(format!(
                "the runs left {more} more such notes, which are not shown"
            ));
        }
        notes
    }

    fn labels(&self, mut schedulers: Vec<usize>) -> String {
        schedulers.sort_unstable();
        schedulers.dedup();
        Vec::from_iter(schedulers.iter().map(|&at| &*self.schedulers()[at])).join(", ")
    }

    /// A note, if the axis is a scheduler's option and no value of it changes a row.
    fn on_idle_option(&self, axis: usize) -> Option<String> {
        let swept = &self.axes()[axis];
        let (label, option) = swept.option()?;
        let scheduler = self.scheduler(label).ok()?;
        let mut compared = false;
        for line in self.manifest.lines(axis) {
            let tried: Vec<_> = line
                .iter()
                .filter(|&&point| !self.runs_of(point, scheduler).is_empty())
                .collect();
            for &[&a, &b] in tried.array_windows() {
                let mut twins = self
                    .runs_of(a, scheduler)
                    .iter()
                    .zip(self.runs_of(b, scheduler));
                twins.all(|(a, b)| a.metrics == b.metrics).then_some(())?;
                compared |= self.identity(a, scheduler) != self.identity(b, scheduler);
            }
        }
        compared.then(|| format!("{label} gave the same rows at every value of {}; check that it reads its option `{option}`", swept.key))
    }
}
