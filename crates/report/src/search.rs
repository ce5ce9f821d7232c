//! What a search found, as a table and in sentences.

use aapn_study::{Search, SearchResult};

use crate::note::Note;
use crate::sweep::{Sweep, Unsteady};
use crate::table::{Cell, Column, PrintedTable};
use crate::wording::Finding;
use crate::{footnotes, summaries, wording};

/// A search, as a report shows it.
pub(crate) struct Searched<'a> {
    sweep: &'a Sweep<'a>,
    search: &'a Search,
    found: Vec<SearchResult>,
}

impl<'a> Searched<'a> {
    pub(crate) fn of(sweep: &'a Sweep<'a>) -> Option<Self> {
        let mut found = sweep.results.found();
        found.retain(|result| {
            sweep.schedulers.contains(&result.scheduler) && sweep.points.contains(&result.point)
        });
        Some(Self {
            search: sweep.results.search()?,
            sweep,
            found,
        })
    }

    fn others(&self) -> Vec<usize> {
        self.sweep
            .telling_axes()
            .into_iter()
            .filter(|&at| at != self.search.axis)
            .collect()
    }

    /// As in "meets p99_delay_ms < 2".
    fn feat(&self) -> String {
        let conditions = self.search.conditions.iter().map(ToString::to_string);
        match Vec::from_iter(conditions)[..] {
            [] => "carries its load".to_owned(),
            ref all if self.search.also_carries_load => {
                format!("carries its load and meets {}", wording::listed(all))
            }
            ref all => format!("meets {}", wording::listed(all)),
        }
    }

    fn value(&self, point: usize) -> String {
        let axis = self.search.axis;
        wording::value_text(
            &self.sweep.results.axes()[axis],
            self.sweep.text(point, axis),
        )
    }

    fn remarks(&self, found: &SearchResult) -> String {
        let unsteady = found
            .value
            .and_then(|point| self.sweep.unsteady(point, found.scheduler));
        let next = found
            .next
            .and_then(|point| self.sweep.results.summary_of(point, found.scheduler));
        let remarks = [
            (found.value.is_none(), "nothing in the range meets it"),
            (
                found.next.is_none() && found.is_monotone,
                "all of the range meets it",
            ),
            (!found.is_monotone, "the results are not monotone"),
            (
                next.is_some_and(|row| row.is_censored),
                "where it fails, flows are left unfinished",
            ),
            (
                next.is_some_and(|row| row.is_stalled),
                "where it fails, it stalls",
            ),
            (
                unsteady == Some(Unsteady::Saturated),
                "it is saturated there",
            ),
            (
                unsteady == Some(Unsteady::Unsettled),
                "it has not settled there",
            ),
        ];
        Vec::from_iter(
            remarks
                .iter()
                .filter(|&&(applies, _)| applies)
                .map(|&(_, remark)| remark),
        )
        .join("; ")
    }

    pub(crate) fn table(&self) -> PrintedTable {
        let axes = self.sweep.results.axes();
        let others = self.others();
        let most = if self.search.is_largest {
            "Largest"
        } else {
            "Smallest"
        };
        let mut columns = Vec::from_iter(
            others
                .iter()
                .map(|&at| Column::text(wording::key_heading(&axes[at]))),
        );
        let found = format!("{most} {}", wording::key_name(&axes[self.search.axis]));
        columns.extend([
            Column::text("Scheduler"),
            Column::number(found),
            Column::number("Fails at"),
            Column::text("Remark"),
        ]);
        let row = |found: &SearchResult| {
            let keys = others
                .iter()
                .map(|&at| wording::value_text(&axes[at], self.sweep.text(found.point, at)).into());
            let [value, next] = [found.value, found.next].map(|border| {
                border.map_or(summaries::cell(None), |point| self.value(point).into())
            });
            keys.chain([
                Cell::from(self.sweep.label(found.scheduler)),
                value,
                next,
                self.remarks(found).into(),
            ])
            .collect()
        };
        let rule = match self.search.conditions.is_empty() {
            true => "in most of its runs",
            false => "with the whole of its 95% interval, or in every run where it has none",
        };
        let method = format!(
            "The last value at which a scheduler {} {rule}, over {}.",
            self.feat(),
            footnotes::replications(self.sweep)
        );
        PrintedTable {
            columns,
            groups: vec![self.found.iter().map(row).collect()],
            notes: vec![Note::new(method)],
        }
    }

    pub(crate) fn findings(&self) -> impl Iterator<Item = Finding> {
        self.found.iter().map(|found| {
            let label = self.sweep.label(found.scheduler);
            let feat = self.feat();
            let way = if self.search.is_largest { "up" } else { "down" };
            let mut clause = match found.value {
                Some(point) => format!(
                    "{label} {feat} {way} to {}",
                    self.sweep.words_for(point, [self.search.axis])
                ),
                None => format!("{label} {feat} at no value that was tried"),
            };
            if let Some((_, next)) = found.value.zip(found.next) {
                clause += &format!(", and not at {}", self.value(next));
            }
            let remarks = wording::capitalised(&self.remarks(found));
            Finding::new(
                &self.sweep.words_for(found.point, self.others()),
                wording::Clause::FromLabel(clause),
                if remarks.is_empty() {
                    remarks
                } else {
                    remarks + "."
                },
            )
        })
    }
}
