//! The words for keys and metrics.

use aapn_study::{Axis, Metric};

use crate::note::Note;
use crate::number;

pub(crate) const DELAY: &str = "mean_delay_ms";
pub(crate) const LOSS: &str = "loss_pct";
pub(crate) const QUEUED: &str = "queued_pct";
pub(crate) const REJECTION: &str = "rejection_pct";

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .map(|first| first.to_uppercase().chain(letters).collect())
        .unwrap_or_default()
}

/// A label as it stands inside a sentence. A name, as in "Jain's index", keeps its capital.
pub(crate) fn in_sentence(label: &str) -> String {
    let mut letters = label.chars();
    match letters.next() {
        Some(first) if !label.starts_with("Jain") => first.to_lowercase().chain(letters).collect(),
        _ => label.to_owned(),
    }
}

/// "a", "a and b", "a, b and c".
pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        number::plain(count as f64),
        if count == 1 { "" } else { "s" }
    )
}

/// A swept key as it stands inside a sentence: "load", "propagation delay", "lambda of mcs".
pub(crate) fn key_name(axis: &Axis) -> String {
    let key = axis.key.as_str();
    if let Some((label, option)) = axis.option() {
        return format!("{option} of {label}");
    }
    if let Some((part, name)) = axis.part() {
        return format!("{part} {}", name.replace(['_', '.'], " "));
    }
    let words = match key.split_once('.') {
        _ if key == "traffic.hot_spot" => "hot spot z",
        Some(("predictor", "model")) => "predictor",
        Some((table, "model")) => table,
        Some(("network" | "traffic" | "run" | "control", name)) => name,
        _ => key,
    };
    words.replace(['_', '.'], " ")
}

/// A swept key at the head of a column or along an axis. A user's own words keep their case.
pub(crate) fn key_heading(axis: &Axis) -> String {
    if axis.option().is_some() || axis.part().is_some() {
        key_name(axis)
    } else {
        capitalised(&key_name(axis))
    }
}

/// A quantity's text with the micro sign that print expects.
pub(crate) fn value_text(axis: &Axis, text: &str) -> String {
    if axis.unit.is_some() {
        text.replace(" us", " µs")
    } else {
        text.to_owned()
    }
}

pub(crate) fn with_unit(label: &str, unit: &str) -> String {
    if unit.is_empty() {
        label.to_owned()
    } else {
        format!("{label} ({unit})")
    }
}

pub(crate) fn metric_heading(metric: &Metric) -> String {
    with_unit(&capitalised(&metric.label), &metric.unit)
}

/// "0.312 ± 0.004 ms", "1.2% ± 0.3%".
pub(crate) fn quantity(mean: f64, half: Option<f64>, unit: &str) -> String {
    match unit {
        "%" => number::percentage(mean, half),
        _ => format!("{} {unit}", number::estimate(mean, half))
            .trim_end()
            .to_owned(),
    }
}

/// What a finding says, by how it starts.
pub(crate) enum Clause {
    /// With a scheduler's label, which keeps its case even at the start of a sentence.
    FromLabel(String),
    /// With a word of ours.
    FromWord(String),
}

pub(crate) struct Finding {
    pub sentence: String,
    /// What stands beside it: loss, the share still queued, and how the other points came out.
    pub context: String,
    /// What keeps it from being taken at its word.
    pub caveats: Vec<Note>,
}

impl Finding {
    pub(crate) fn new(place: &str, clause: Clause, context: String) -> Self {
        let sentence = match (place, clause) {
            ("", Clause::FromLabel(text)) => format!("{text}."),
            ("", Clause::FromWord(text)) => format!("{}.", capitalised(&text)),
            (_, Clause::FromLabel(text) | Clause::FromWord(text)) => format!("At {place}, {text}."),
        };
        Self {
            sentence,
            context,
            caveats: Vec::new(),
        }
    }

    pub(crate) fn but(self, caveats: Vec<Note>) -> Self {
        Self { caveats, ..self }
    }
}
