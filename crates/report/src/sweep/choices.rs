//! The keys, values and metrics that a user names, looked up in a folder.

use std::collections::BTreeMap;

use aapn_study::Results;

use super::{Key, Sweep, distinct};
use crate::Error;

const MOST_LISTED: usize = 30;
const SCHEDULER: &str = "scheduler";
const REPLICATION: &str = "replication";

fn lacks(results: &Results, what: &str, name: &str, known: &[String]) -> Error {
    let more = if known.len() > MOST_LISTED {
        ", …"
    } else {
        ""
    };
    let known = known[..known.len().min(MOST_LISTED)].join(", ");
    Error::Input(format!(
        "{} has no {what} `{name}`; it has {known}{more}",
        results.dir().display()
    ))
}

/// Takes a key by its dotted name, by its column in runs.csv, or by its last word if no other has it.
pub(super) fn find_key(results: &Results, name: &str) -> Result<Key, Error> {
    let axes = results.axes();
    let named = |test: &dyn Fn(&aapn_study::Axis) -> bool| -> Vec<usize> {
        (0..axes.len()).filter(|&k| test(&axes[k])).collect()
    };
    let whole = named(&|axis| {
        axis.key == name
            || axis
                .unit
                .as_ref()
                .is_some_and(|unit| format!("{}_{unit}", axis.key) == name)
    });
    let short = named(&|axis| {
        axis.key.eq_ignore_ascii_case(name) || axis.key.ends_with(&format!(".{name}"))
    });
    match (&whole[..], &short[..]) {
        ([axis], _) | ([], [axis]) => Ok(Key::Swept(*axis)),
        _ if name.eq_ignore_ascii_case(SCHEDULER) => Ok(Key::Scheduler),
        _ => {
            let known: Vec<String> = axes
                .iter()
                .map(|axis| axis.key.clone())
                .chain([SCHEDULER.to_owned()])
                .collect();
            Err(lacks(results, "key", name, &known))
        }
    }
}

/// Takes a metric by its column or by the name of its plot.
pub(super) fn find_metric(results: &Results, name: &str) -> Result<usize, Error> {
    let by_plot = results
        .metrics()
        .iter()
        .position(|metric| metric.file_stem().eq_ignore_ascii_case(name));
    Ok(results.metric(name).or_else(|error| by_plot.ok_or(error))?)
}

fn is_value(value: &aapn_study::Value, typed: &str) -> bool {
    let squeezed = |text: &str| text.replace(' ', "").replace(['µ', 'μ'], "u");
    squeezed(&value.text) == squeezed(typed)
        || typed
            .trim()
            .parse()
            .is_ok_and(|number: f64| value.number == Some(number))
}

impl Sweep<'_> {
    pub(super) fn narrow(&mut self, only: &[(String, String)]) -> Result<(), Error> {
        let results = self.results;
        let (mut labels, mut values) = (Vec::new(), BTreeMap::<usize, Vec<&str>>::new());
        for (name, typed) in only {
            if name == REPLICATION {
                let known = distinct(results.runs().iter().map(|run| run.replication));
                let found = typed.trim().parse().ok().filter(|nth| known.contains(nth));
                let known: Vec<String> = known.iter().map(u32::to_string).collect();
                self.replications
                    .push(found.ok_or_else(|| lacks(results, REPLICATION, typed, &known))?);
                continue;
            }
            match find_key(results, name)? {
                Key::Scheduler => labels.push(results.scheduler(typed)?),
                Key::Swept(axis)
                    if results
                        .points()
                        .iter()
                        .any(|point| is_value(&point.values[axis], typed)) =>
                {
                    values.entry(axis).or_default().push(typed);
                }
                Key::Swept(axis) => {
                    let known = distinct(
                        results
                            .points()
                            .iter()
                            .map(|point| point.values[axis].text.clone()),
                    );
                    return Err(lacks(results, &results.axes()[axis].key, typed, &known));
                }
            }
        }
        self.schedulers
            .retain(|scheduler| labels.is_empty() || labels.contains(scheduler));
        let has = |point: usize, axis: usize, typed: &str| {
            is_value(&results.points()[point].values[axis], typed)
        };
        self.points.retain(|&point| {
            values
                .iter()
                .all(|(&axis, typed)| typed.iter().any(|typed| has(point, axis, typed)))
        });
        if self.points.is_empty() {
            let asked: Vec<String> = only
                .iter()
                .map(|(key, value)| format!("{key}={value}"))
                .collect();
            let known: Vec<String> = (0..results.points().len())
                .map(|point| format!("({})", results.describe(point)))
                .collect();
            return Err(lacks(results, "point with", &asked.join(" and "), &known));
        }
        Ok(())
    }
}
