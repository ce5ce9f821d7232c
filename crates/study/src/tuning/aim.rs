//! What the schedulers are tuned for.

use crate::scenario::Draft;
use crate::search::Condition;
use crate::{Better, Error, Plan, Results};

/// What tuning is for.
#[derive(Clone, Debug, Default)]
pub struct Aim {
    /// The metric to improve, in place of the study's leading one.
    pub metric: Option<String>,
    /// Each as `METRIC<VALUE`.
    pub conditions: Vec<String>,
    /// A swept key, for each of whose values a scheduler gets a setting.
    pub per: Option<String>,
    /// Whether the scenario is a trial, whose built-in schedulers stay as they are.
    pub is_trial: bool,
}

pub(super) fn checked_metric(plan: &Plan, name: &str) -> Result<String, Error> {
    let good = plan
        .manifest
        .metrics
        .iter()
        .filter(|metric| metric.better != Better::Neither);
    let names = Vec::from_iter(good.map(|metric| metric.name.as_str()));
    let known = names
        .iter()
        .find(|known| known.eq_ignore_ascii_case(name.trim()));
    known.map(|name| name.to_string()).ok_or_else(|| {
        let advice = aapn_sim_core::advice(name, &names);
        Error::Input(format!("cannot tune for `{name}`, which is no metric of this study that is better one way; {advice}"))
    })
}

/// The first metric of `[report]`, or else the one that speaks for the study. A trial ranks jobs by their time.
pub(super) fn lead(draft: &Draft, results: &Results, is_trial: bool) -> String {
    let lead = &results.metrics()[results.lead()].name;
    let shown = draft
        .given
        .get("report.y")
        .and_then(|y| y.as_str().or(y[0].as_str()));
    let shown = shown.and_then(|names| results.metric(names.split(',').next()?).ok());
    let shown = shown.map(|metric| &results.metrics()[metric]);
    let shown = shown
        .filter(|metric| metric.better != Better::Neither && !(is_trial && lead == "mean_job_ms"));
    shown.map_or(lead, |metric| &metric.name).clone()
}

pub(super) fn limits(plan: &Plan, conditions: &[String]) -> Result<Vec<Condition>, Error> {
    let names = Vec::from_iter(
        plan.manifest
            .metrics
            .iter()
            .map(|metric| metric.name.as_str()),
    );
    let conditions = conditions.iter().map(|text| Condition::parse(text, &names));
    conditions.collect::<Result<_, _>>().map_err(Error::Input)
}
