//! All that reads what an earlier release stored.
//!
//! Each step turns stored JSON into today's, so that no other file knows of the earlier forms.
//! What is malformed is left as it is, for the reader to refuse.

use aapn_network::METRICS;
use serde_json::{Map, Value};

/// That of heavy-tailed traffic that has no shape of its own, and the default of on/off traffic.
const USUAL_SHAPE: f64 = 1.9;
/// The figures in a row of format 1.
const FIRST_METRICS: usize = 27;
/// A folder that stored no choices has this file only if it was drawn for print.
pub(crate) const SIGN_OF_PRINT: &str = "summary.caption.tex";

/// Brings the `study.json` of an earlier format up to today's.
pub(crate) fn manifest(stored: &mut Value) {
    add_tail_shapes(stored);
    name_precision_metric(stored);
    let yardsticks = yardsticks(stored);
    if let Some(fields) = stored.as_object_mut() {
        fields.entry("revision").or_insert(1.into());
        fields.insert("yardsticks".to_owned(), yardsticks);
    }
}

/// A line of the journal of format 1, if it is whole. It has no digest to show that.
pub(crate) fn line_without_digest(text: &str, format: u32) -> Option<Value> {
    let stored: Value = serde_json::from_str(text).ok().filter(|_| format == 1)?;
    let figures = stored["run"]["measured"]["metrics"].as_array();
    let is_whole = figures.is_none_or(|figures| figures.len() == FIRST_METRICS);
    is_whole.then(|| line(stored))
}

/// Names the figures in a line of the journal. Formats 1 and 2 stored them in the order of the [`METRICS`].
pub(crate) fn line(mut stored: Value) -> Value {
    if let Some(row) = stored.pointer_mut("/run/measured/metrics")
        && let Some(figures) = row.as_array()
    {
        let named = METRICS.iter().zip(figures);
        let defined = named.filter(|(_, figure)| !figure.is_null());
        let entries = defined.map(|(metric, figure)| (metric.name.to_owned(), figure.clone()));
        *row = Map::from_iter(entries).into();
    }
    stored
}

/// Whether `run.precision` and a search chose the runs of this revision by Student's intervals at every point.
pub(crate) fn chose_runs_by_student(revision: u32) -> bool {
    revision <= 3
}

/// What a reader must know of the rows of an earlier revision.
pub(crate) fn warning(revision: u32, version: &str) -> Option<String> {
    let faults = match revision {
        1 => {
            "also marked some stable networks as saturated; run the scenario again for today's marks"
        }
        2 => {
            "counted listed flows that were not yet due, and was unfair to `vlb` on flows, to `rotor` with a hold and to overload = \"fair\"; if any of those is here, run the scenario again"
        }
        3 => {
            "could miss an overloaded pair, let a stand-in carry the first flows, matched GOAL's wildcards wrongly, and measured rejection against each scheduler's own demand; run the scenario again before you quote them"
        }
        _ => return None,
    };
    Some(format!(
        "these runs are from aapn {version}, which {faults}"
    ))
}

/// Renames a value of a built-in scheduler's option that an earlier release took, and gives the note on that.
pub(crate) fn scheduler_option(scheduler: &str, option: &str, value: &mut Value) -> Option<String> {
    let is_flows = value.as_str()?.eq_ignore_ascii_case("flows");
    if (scheduler, option) != ("feedback", "mode") || !is_flows {
        return None;
    }
    *value = "jobs".into();
    Some("`feedback` no longer has mode = \"flows\", and runs with mode = \"jobs\", which reads the flows that the other guessed; write that".to_owned())
}

/// Formats 1 and 2 stored it by its place among the [`METRICS`].
fn name_precision_metric(manifest: &mut Value) {
    if let Some(stored) = manifest.pointer_mut("/replications/precision/metric")
        && let Some(place) = stored.as_u64()
        && let Some(metric) = METRICS.get(place as usize)
    {
        *stored = metric.name.into();
    }
}

/// Version 0.1.0 did not store them, and had only `ideal`.
fn yardsticks(manifest: &Value) -> Value {
    if !manifest["yardsticks"].is_null() {
        return manifest["yardsticks"].clone();
    }
    let labels = manifest["schedulers"].as_array().into_iter().flatten();
    let is_ideal = |label: &&str| manifest["fixed"][format!("schedulers.{label}.name")] == "ideal";
    labels.filter_map(Value::as_str).filter(is_ideal).collect()
}

/// Gives each point of formats 1 to 3 its `tail_shape`.
fn add_tail_shapes(manifest: &mut Value) {
    let points = manifest["points"].as_array().into_iter().flatten();
    let shapes = Vec::from_iter(points.map(|point| tail_shape(manifest, point)));
    let points = manifest.get_mut("points").and_then(Value::as_array_mut);
    for (point, shape) in points.into_iter().flatten().zip(shapes) {
        if let Some(point) = point.as_object_mut() {
            point.insert("tail_shape".to_owned(), shape.into());
        }
    }
}

fn tail_shape(manifest: &Value, point: &Value) -> Option<f64> {
    // Format 1 does not say which points have heavy tails, and knew only these two such models.
    let has_such_a_model = || {
        let mut settings = settings(manifest, point);
        settings.any(|setting| matches!(setting, ("traffic.model", "on-off" | "trace")))
    };
    let is_heavy_tailed = point["is_heavy_tailed"].as_bool();
    let shapes = settings(manifest, point)
        .filter(|(key, _)| key.starts_with("traffic.") && key.ends_with(".shape"))
        .filter_map(|(_, text)| text.parse().ok());
    is_heavy_tailed
        .unwrap_or_else(has_such_a_model)
        .then(|| shapes.reduce(f64::min).unwrap_or(USUAL_SHAPE))
}

/// A point's keys with their values, swept or not.
fn settings<'a>(manifest: &'a Value, point: &'a Value) -> impl Iterator<Item = (&'a str, &'a str)> {
    let items = |list: &'a Value| list.as_array().into_iter().flatten();
    let swept = (items(&manifest["axes"]).zip(items(&point["values"])))
        .filter_map(|(axis, value)| Some((axis["key"].as_str()?, value["text"].as_str()?)));
    let fixed = (manifest["fixed"].as_object().into_iter().flatten())
        .filter_map(|(key, text)| Some((key.as_str(), text.as_str()?)));
    swept.chain(fixed)
}
