//! What tuning leaves: a row for each setting that it tried, and what the chosen ones gained.

use super::climb::{Attempt, Climb};
use super::scope::Scope;
use crate::{Cell, Estimate, Results, Table};

/// What tuning did for one scheduler, on the study's own traffic.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gain {
    /// Its label.
    pub scheduler: String,
    /// The key and the value that the setting is for, unless it is for the whole sweep.
    pub at: Option<(String, String)>,
    /// Each as `layout = even`.
    pub changes: Vec<String>,
    /// What it was tuned for.
    pub metric: String,
    /// The metric's geometric mean over the points, as the scenario has the scheduler.
    pub before: Option<f64>,
    /// The same with the changes.
    pub after: Option<f64>,
    /// The second as a multiple of the first, if anything changed.
    pub ratio: Option<Estimate>,
}

/// `untuned` has the runs of the schedulers that changed.
pub(super) fn gains(scopes: &[Scope], tuned: &Results, untuned: Option<&Results>) -> Vec<Gain> {
    let gain = |scope: &Scope, climb: &Climb| {
        let metric = scope.metric.clone()?;
        let figure = |results: &Results| results.over(&scope.points, climb.scheduler, &metric);
        let untuned = untuned.filter(|_| climb.best != 0);
        Some(Gain {
            scheduler: tuned.schedulers()[climb.scheduler].clone(),
            at: scope.at.clone(),
            changes: climb.changes(),
            before: figure(untuned.unwrap_or(tuned)),
            after: figure(tuned),
            ratio: untuned.and_then(|untuned| {
                tuned.ratio_to(untuned, &scope.points, climb.scheduler, &metric)
            }),
            metric,
        })
    };
    climbs(scopes)
        .filter_map(|(scope, climb)| gain(scope, climb))
        .collect()
}

pub(super) fn climbs(scopes: &[Scope]) -> impl Iterator<Item = (&Scope, &Climb)> {
    scopes
        .iter()
        .flat_map(|scope| scope.climbs.iter().map(move |climb| (scope, climb)))
}

/// tuning.csv.
pub(super) fn table(scopes: &[Scope]) -> Table<'static> {
    let mut paths = Vec::new();
    for knob in climbs(scopes).flat_map(|(_, climb)| &climb.knobs) {
        if !paths.contains(&knob.path) {
            paths.push(knob.path.clone());
        }
    }
    let mut rows = Vec::new();
    for (scope, climb) in climbs(scopes) {
        let attempts = climb.attempts.iter().enumerate();
        for (nth, attempt) in attempts.filter(|(_, attempt)| attempt.score.is_some()) {
            let mut row = Vec::from_iter(scope.at.iter().map(|(_, value)| cell(value.clone())));
            row.push(
                scope.draft.schedulers[climb.scheduler]
                    .label
                    .as_str()
                    .into(),
            );
            row.extend(
                paths
                    .iter()
                    .map(|path| climb.text(attempt, path).map_or(Cell::Empty, cell)),
            );
            row.push(attempt.score.as_ref().and_then(|score| score.mean).into());
            row.push(Cell::Integer((nth == climb.best).into()));
            row.push(remark(attempt).map_or(Cell::Empty, Cell::Text));
            rows.push(row);
        }
    }
    let mut columns = Vec::from_iter(scopes[0].at.iter().map(|(key, _)| key.clone()));
    columns.push("scheduler".to_owned());
    columns.extend(paths);
    columns.extend(["score", "chosen", "remark"].map(String::from));
    Table {
        columns,
        rows: Box::new(rows.into_iter()),
    }
}

fn cell(text: String) -> Cell {
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Cell::Number(number),
        _ => Cell::Text(text),
    }
}

/// What counts against a setting, whatever its score.
fn remark(attempt: &Attempt) -> Option<String> {
    let score = attempt.score.as_ref()?;
    let points = |count| {
        if count == 1 {
            "1 point".to_owned()
        } else {
            format!("{count} points")
        }
    };
    match (&score.failure, score.overloaded, score.unmet) {
        (Some(failure), ..) => Some(format!("fails: {failure}")),
        (None, 0, 0) => None,
        (None, count, 0) => Some(format!("is saturated or censored at {}", points(count))),
        (None, _, count) => Some(format!("misses a condition at {}", points(count))),
    }
}
