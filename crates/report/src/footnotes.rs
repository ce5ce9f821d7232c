//! The notes under a table of figures. A mark that a whole column has moves to its head.

use crate::note::Note;
use crate::sweep::Sweep;
use crate::table::{Cell, Column, Table};
use crate::{number, wording};

pub(crate) const UNDEFINED: &str = "–";
pub(crate) const STALLED: &str = "stalled";
pub(crate) const SKEWED: &str = "~";
const AT_LEAST: &str = "≥ ";

/// The marks of a saturated point and of an unsettled one.
pub(crate) const MARKS: [&str; 2] = ["†", "‡"];

fn on_marks() -> [Note; 2] {
    [
        Note::new("† Saturated: most runs cannot carry the load, so the figures depend on their length or on the buffers.")
            .advising("Lower the load, or add capacity."),
        Note::new("‡ Unsettled: the delay still changes during a run.").advising("Lengthen run.warmup and run.duration."),
    ]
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
) -> Table {
    let mut table = Table {
        columns,
        groups,
        notes: vec![Note::new(method(sweep, what))],
    };
    let remark = sweep.results.title_and_remark().1;
    if !remark.is_empty() {
        table.notes.push(Note::new(format!("({remark})")));
    }
    for (kind, note) in on_marks().into_iter().enumerate() {
        let is_marked = |&point: &usize| {
            sweep
                .schedulers
                .iter()
                .any(|&scheduler| sweep.marks(point, scheduler)[kind])
        };
        table
            .notes
            .extend(points.iter().any(is_marked).then_some(note));
    }
    let has_stall = |&point: &usize| !sweep.stalled(point).is_empty();
    table.notes.extend(points.iter().any(has_stall).then(|| {
        Note::new("Stalled: in a run, flows waited and none could move, so there is no time.")
    }));
    table.note_bounds();
    table.note_heavy_tails();
    for column in 0..table.columns.len() {
        table.hoist_marks(column);
    }
    table
}

/// What the rows without loss rule out, by the one with the fewest packets.
pub(crate) fn on_no_loss(sweep: &Sweep, points: &[usize]) -> Option<Note> {
    let rows = points.iter().flat_map(|&point| {
        sweep
            .schedulers
            .iter()
            .filter_map(move |&scheduler| sweep.results.summary_of(point, scheduler))
    });
    let bound = rows
        .filter_map(|row| row.loss_bound_pct)
        .reduce(f64::max)
        .filter(|_| !sweep.has_flows())?;
    Some(Note::new(format!(
        "A loss of 0 means under {}%, if packets are lost singly.",
        number::brief(bound)
    )))
}

impl Table {
    fn figures(&mut self) -> impl Iterator<Item = &mut Cell> {
        let rows = self.groups.iter_mut().flatten();
        let cells = rows.flat_map(|row| row.iter_mut().zip(&self.columns));
        cells.filter_map(|(cell, column)| column.numeric.then_some(cell))
    }

    fn note_bounds(&mut self) {
        if self.figures().any(|cell| cell.text.starts_with(['≥', '≤'])) {
            self.notes.push(Note::new("≥ A lower bound: the runs ended with flows unfinished, which count only the time that they had."));
        }
        if self.figures().any(|cell| cell.text.starts_with('≤')) {
            self.notes
                .push(Note::new("≤ A difference from such a bound."));
        }
    }

    /// If every interval has the mark, a note takes its place.
    fn note_heavy_tails(&mut self) {
        let intervals = self.figures().filter(|cell| cell.text.contains('±'));
        let marks = Vec::from_iter(intervals.map(|cell| cell.text.contains(SKEWED)));
        if !marks.contains(&true) {
            return;
        }
        let mut note = Note::heavy_tails();
        match marks.contains(&false) {
            true => {
                note.meaning = format!("{SKEWED} Heavy-tailed: this interval may be too narrow.")
            }
            false => self
                .figures()
                .for_each(|cell| cell.text = cell.text.replace(SKEWED, "")),
        }
        self.notes.push(note);
    }

    fn hoist_marks(&mut self, column: usize) {
        let Column { head, numeric } = &mut self.columns[column];
        let rows = self.groups.iter_mut().flatten();
        let mut cells = Vec::from_iter(
            rows.filter_map(|row| row.get_mut(column))
                .filter(|cell| cell.text != UNDEFINED && cell.text != STALLED),
        );
        for mark in if *numeric { [SKEWED, AT_LEAST] } else { MARKS } {
            let may_have_it = |cell: &&mut Cell| mark != SKEWED || cell.text.contains('±');
            let mut bearers =
                Vec::from_iter(cells.iter_mut().map(|cell| &mut **cell).filter(may_have_it));
            if bearers.len() > 1 && bearers.iter().all(|cell| cell.text.contains(mark)) {
                bearers
                    .iter_mut()
                    .for_each(|cell| cell.text = cell.text.replace(mark, ""));
                *head = format!("{head} {}", mark.trim());
            }
        }
    }
}
