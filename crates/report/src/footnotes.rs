//! The notes under a table of figures. A mark that a whole column has moves to its head.

use aapn_study::Role;

use crate::note::Note;
use crate::sweep::{Sweep, Unsteady};
use crate::table::{Cell, Column, PrintedTable};
use crate::wording;

pub(crate) const UNDEFINED: &str = "–";
pub(crate) const STALLED: &str = "stalled";
const AT_LEAST: &str = "≥ ";

const MARKS: [&str; 2] = [Unsteady::Saturated.mark(), Unsteady::Unsettled.mark()];

fn on_mark(unsteady: Unsteady) -> Note {
    let meaning = match unsteady {
        Unsteady::Saturated => {
            "Saturated: most runs cannot carry the load, so the figures depend on their length or on the buffers."
        }
        Unsteady::Unsettled => "Unsettled: the delay still changes during a run.",
    };
    Note::new(format!("{} {meaning}", unsteady.mark()))
}

/// "5 replications", "5 to 40 replications".
pub(crate) fn replications(sweep: &Sweep) -> String {
    let counts = sweep.results.summary().iter().map(|row| row.replications);
    match (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0)) {
        (least, most) if least == most => wording::counted(most, "replication"),
        (least, most) => format!("{least} to {most} replications"),
    }
}

/// As in "Means over 5 replications, with 95% intervals."
pub(crate) fn method(sweep: &Sweep, what: &str) -> String {
    let mut estimates = sweep
        .results
        .summary()
        .iter()
        .flat_map(|row| row.metrics.iter().flatten());
    let intervals = match estimates.any(|estimate| estimate.ci95.is_some()) {
        true => ", with 95% intervals",
        false => "",
    };
    format!("{what} over {}{intervals}.", replications(sweep))
}

/// A table of figures at these points, with notes on what they are and on their marks.
pub(crate) fn annotated(
    sweep: &Sweep,
    points: &[usize],
    what: &str,
    columns: Vec<Column>,
    groups: Vec<Vec<Vec<Cell>>>,
) -> PrintedTable {
    let mut table = PrintedTable {
        columns,
        groups,
        notes: vec![Note::new(method(sweep, what))],
    };
    let remark = sweep.results.title_and_remark().1;
    if !remark.is_empty() {
        table.notes.push(Note::new(format!("({remark})")));
    }
    for unsteady in [Unsteady::Saturated, Unsteady::Unsettled] {
        let is_marked = |&point: &usize| {
            sweep
                .schedulers
                .iter()
                .any(|&scheduler| sweep.unsteady(point, scheduler) == Some(unsteady))
        };
        table
            .notes
            .extend(points.iter().any(is_marked).then(|| on_mark(unsteady)));
    }
    let has_stall = |&point: &usize| !sweep.stalled(point).is_empty();
    table.notes.extend(points.iter().any(has_stall).then(|| {
        Note::new("Stalled: in a run, flows waited and none could move, so there is no time.")
    }));
    table.note_bounds(sweep);
    if table.figures().any(|cell| cell.lacks_interval) {
        table.notes.push(Note::withheld());
    }
    for column in 0..table.columns.len() {
        table.hoist_marks(column);
    }
    table
}

impl PrintedTable {
    fn figures(&mut self) -> impl Iterator<Item = &mut Cell> {
        let rows = self.groups.iter_mut().flatten();
        let cells = rows.flat_map(|row| row.iter_mut().zip(&self.columns));
        cells.filter_map(|(cell, column)| column.numeric.then_some(cell))
    }

    fn note_bounds(&mut self, sweep: &Sweep) {
        let causes = [
            (
                Role::Unfinished,
                "with flows unfinished, which count only the time that they had",
            ),
            (Role::Recovery, "before the backlog had recovered"),
        ];
        let causes = causes
            .iter()
            .filter_map(|&(role, cause)| sweep.results.metric_for(role).and(Some(cause)));
        let cause = Vec::from_iter(causes).join(", or ");
        if self.figures().any(|cell| cell.text.starts_with(['≥', '≤'])) {
            self.notes.push(Note::new(format!(
                "≥ A lower bound: the runs ended {cause}."
            )));
        }
        if self.figures().any(|cell| cell.text.starts_with('≤')) {
            self.notes
                .push(Note::new("≤ A difference from such a bound."));
        }
    }

    fn hoist_marks(&mut self, column: usize) {
        let Column { head, numeric } = &mut self.columns[column];
        let rows = self.groups.iter_mut().flatten();
        let mut cells = Vec::from_iter(
            rows.filter_map(|row| row.get_mut(column))
                .filter(|cell| cell.text != UNDEFINED && cell.text != STALLED),
        );
        for &mark in if *numeric { &[AT_LEAST][..] } else { &MARKS } {
            if cells.len() > 1 && cells.iter().all(|cell| cell.text.contains(mark)) {
                cells
                    .iter_mut()
                    .for_each(|cell| cell.text = cell.text.replace(mark, ""));
                *head = format!("{head} {}", mark.trim());
            }
        }
    }
}
