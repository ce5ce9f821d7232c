//! The swept keys as columns: one spelling for each value, and a number where there is one.

use std::collections::HashSet;
use std::path::Path;

use aapn_sim_core::SettingError;

use crate::bundle::Files;
use crate::quantity::quantity;
use crate::scenario::{Draft, WORKLOAD};
use crate::{Axis, Point, Value};

/// Finishes the values of `points`, which have only their text and plain numbers so far.
pub(super) fn finish(
    draft: &Draft,
    files: &Files,
    points: &mut [Point],
) -> Result<Vec<Axis>, SettingError> {
    let mut axes = Vec::new();
    for (at, (dimension, swept)) in draft.sweep.keys().enumerate() {
        let mut values: Vec<_> = points
            .iter_mut()
            .map(|point| &mut point.values[at])
            .collect();
        // Options and names of steps may be any text, and keep their plain columns.
        let is_free = ["schedulers.", "predictor.", WORKLOAD]
            .iter()
            .any(|prefix| swept.key.starts_with(prefix));
        let unit = if is_free {
            None
        } else {
            add_numbers(&mut values)
        };
        values.retain(|value| files.contains_key(&value.text));
        shorten(&mut values);
        axes.push(Axis {
            key: swept.key.clone(),
            unit: unit.map(str::to_owned),
            dimension,
        });
    }
    check_distinct(draft, points)?;
    Ok(axes)
}

fn add_numbers(values: &mut [&mut Value]) -> Option<&'static str> {
    let mut unit = None;
    for value in values {
        if let Some((suffix, number)) = quantity(&value.text) {
            unit = Some(suffix);
            value.number = Some(number);
        }
    }
    unit
}

/// Drops the folders that all files share, so that the rows do not depend on where a project lies.
fn shorten(values: &mut [&mut Value]) {
    let mut paths = values.iter().map(|value| Path::new(&value.text));
    let others = paths.clone();
    let holds_all = |folder: &&Path| others.clone().all(|path| path.starts_with(folder));
    let shared = paths
        .next()
        .and_then(|first| first.ancestors().skip(1).find(holds_all));
    let shared = shared.map(Path::to_owned).unwrap_or_default();
    for value in values {
        if let Ok(rest) = Path::new(&value.text).strip_prefix(&shared) {
            value.text = rest.to_string_lossy().replace('\\', "/");
        }
    }
}

/// Two rows of summary.csv must never bear the same name.
fn check_distinct(draft: &Draft, points: &[Point]) -> Result<(), SettingError> {
    let mut stride = points.len();
    let mut first = 0;
    for side in &draft.sweep.sides {
        let steps = side[0].values.len();
        stride /= steps;
        let mut seen = HashSet::new();
        for point in points.iter().step_by(stride).take(steps) {
            let texts: Vec<_> = point.values[first..][..side.len()]
                .iter()
                .map(|value| &*value.text)
                .collect();
            if let Some(twice) = seen.replace(texts) {
                let message = format!("the sweep has {} twice; list it once", twice.join(" with "));
                return Err(SettingError::new(&side[0].key, message));
            }
        }
        first += side.len();
    }
    Ok(())
}
