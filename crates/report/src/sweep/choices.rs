//! The keys, values and metrics that a user names, looked up in a folder.

use std::borrow::Cow;

use aapn_study::Results;

use super::{Key, Sweep};
use crate::{Error, Options};

const SCHEDULER: &str = "scheduler";
const REPLICATION: &str = "replication";

/// Takes a key by its dotted name, by its column in runs.csv, or by its last word if no other has it.
pub(super) fn find_key(results: &Results, name: &str) -> Result<Key, Error> {
    let axes = results.axes();
    let named = |test: &dyn Fn(&aapn_study::Axis) -> bool| -> Vec<usize> {
        (0..axes.len()).filter(|&k| test(&axes[k])).collect()
    };
    let whole = named(&|axis| axis.is_column(name));
    let short = named(&|axis| {
        axis.key.eq_ignore_ascii_case(name) || axis.key.ends_with(&format!(".{name}"))
    });
    match (&whole[..], &short[..]) {
        ([axis], _) | ([], [axis]) => Ok(Key::Swept(*axis)),
        _ if name.eq_ignore_ascii_case(SCHEDULER) => Ok(Key::Scheduler),
        _ => {
            let known: String = axes.iter().map(|axis| format!("{}, ", axis.key)).collect();
            let dir = results.dir().display();
            Err(Error::Input(format!(
                "{dir} has no key `{name}`; it has {known}{SCHEDULER}"
            )))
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

/// The results, with their computing times as metrics if those are to be drawn.
pub(crate) fn timed<'a>(results: &'a Results, options: &Options) -> Cow<'a, Results> {
    let kept = results.presentation();
    let names = options
        .x
        .iter()
        .chain(&options.y)
        .chain(&kept.x)
        .chain(kept.metrics());
    let mut others = names
        .filter(|name| find_key(results, name).is_err() && find_metric(results, name).is_err());
    match others.next().is_some() {
        true => Cow::Owned(results.with_timing()),
        false => Cow::Borrowed(results),
    }
}

impl Sweep<'_> {
    pub(super) fn narrow(&mut self, only: &[(String, String)]) -> Result<(), Error> {
        let results = self.results;
        let condition = |(name, value): &(String, String)| match find_key(results, name) {
            _ if name == REPLICATION => Ok(format!("{name}={value}")),
            Ok(Key::Swept(axis)) => Ok(format!("{}={value}", results.axes()[axis].key)),
            other => other.map(|_| format!("{SCHEDULER}={value}")),
        };
        let left = results.select(&only.iter().map(condition).collect::<Result<Vec<_>, _>>()?)?;
        self.points.retain(|&point| left.points[point]);
        self.schedulers.retain(|&at| left.schedulers[at]);
        self.replications.extend(left.replications.iter().flatten());
        Ok(())
    }
}
