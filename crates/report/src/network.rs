//! Which network was simulated, and for how long.

use aapn_study::Results;

use crate::footnotes::UNDEFINED;
use crate::note::Note;
use crate::number;
use crate::sweep::Sweep;
use crate::table::{Cell, Column};

/// The columns of points.csv in which schedulers may differ by default, each with its head in a table.
const OWN: [(&str, &str); 2] = [("slot", "Slot"), ("slots_per_frame", "Frame (slots)")];

/// One line for the whole study, with ranges where its points or schedulers differ. It is empty for
/// the folder of a version before 0.2.0.
pub fn network_in_words(results: &Results) -> String {
    let mut points = Vec::from_iter(0..results.points().len());
    if results.search().is_some() && !results.summary().is_empty() {
        points = results.summary().iter().map(|row| row.point).collect();
    }
    let schedulers = Vec::from_iter(0..results.schedulers().len());
    line(results, &points, &schedulers)
}

/// The same for these points and schedulers.
pub(crate) fn line(results: &Results, points: &[usize], schedulers: &[usize]) -> String {
    let range = |column| Some(span(results.simulated_range(points, schedulers, column)?));
    let Some(nodes) = range("nodes") else {
        return String::new();
    };
    let phrase = |before: &str, column, after: &str| {
        let words = range(column).map(|range| format!("{before}{range}{after}"));
        words.unwrap_or_default()
    };
    let unless_zero = |before, column, after| match range(column).as_deref() {
        Some("0 s") => String::new(),
        _ => phrase(before, column, after),
    };
    let lacks_duration = |&point: &usize| {
        results
            .simulated(point, schedulers[0], "duration")
            .is_none()
    };
    let length = match range("duration") {
        None => "until the traffic ends".to_owned(),
        Some(duration) if points.iter().any(lacks_duration) => {
            format!("for {duration} or until the traffic ends")
        }
        Some(duration) => format!("for {duration}"),
    };
    [
        format!("{nodes} nodes"),
        phrase(" at ", "link_rate", ""),
        phrase(", ", "propagation_delay", " from the core"),
        phrase(", with slots of ", "slot", ""),
        phrase(" in frames of ", "slots_per_frame", ""),
        unless_zero(", switching in ", "reconfiguration_time", ""),
        format!("; measured {length}"),
        unless_zero(" after a warm-up of ", "warmup", ""),
        ".".to_owned(),
    ]
    .concat()
}

fn span(ends: [String; 2]) -> String {
    match ends.map(|end| rounded(&end)) {
        [least, most] if least == most => least,
        [least, most] => format!("{least} to {most}"),
    }
}

/// A quantity without the many digits that a default may have.
fn rounded(text: &str) -> String {
    let text = text.replace(" us", " µs");
    let shorter = text.split_once(' ').and_then(|(digits, unit)| {
        let size = digits.parse().ok().filter(|_| digits.len() > 5)?;
        Some(format!("{} {unit}", number::brief(size)))
    });
    shorter.unwrap_or(text)
}

/// A table's columns for the slot and the frame, which it has only if its schedulers differ in one of them.
pub(crate) struct OwnColumns<'a> {
    results: &'a Results,
    shown: &'static [(&'static str, &'static str)],
}

impl<'a> OwnColumns<'a> {
    pub(crate) fn at(sweep: &Sweep<'a>, points: &[usize]) -> Self {
        let results = sweep.results;
        let differs = |&point: &usize| {
            OWN.iter().any(|(column, _)| {
                let range = results.simulated_range(&[point], &sweep.schedulers, column);
                range.is_some_and(|[least, most]| least != most)
            })
        };
        let shown: &[_] = if points.iter().any(differs) {
            &OWN
        } else {
            &[]
        };
        Self { results, shown }
    }

    /// The same in words, for a table whose columns are the schedulers.
    pub(crate) fn note(&self, sweep: &Sweep, points: &[usize]) -> Option<Note> {
        let words = |&scheduler: &usize| {
            let range = |column| self.results.simulated_range(points, &[scheduler], column);
            let slot = span(range("slot")?);
            let frame = span(range("slots_per_frame")?);
            Some(format!(
                "{slot} in frames of {frame} for {}",
                sweep.label(scheduler)
            ))
        };
        let each = Vec::from_iter(sweep.schedulers.iter().filter_map(words));
        (!self.shown.is_empty()).then(|| Note::new(format!("Slots are {}.", each.join("; "))))
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = Column> {
        self.shown.iter().map(|&(_, head)| Column::number(head))
    }

    pub(crate) fn cells(&self, point: usize, scheduler: usize) -> impl Iterator<Item = Cell> {
        self.shown.iter().map(move |(column, _)| {
            let text = self.results.simulated(point, scheduler, column);
            text.map_or(UNDEFINED.into(), |text| rounded(&text).into())
        })
    }
}
