//! Bisection over a key's values. What to try next follows from what is known, so a search resumes like any study.

use std::collections::BTreeMap;

use aapn_network::Role;
use aapn_sim_core::SettingError;
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::censoring::{Undone, is_censored};
use crate::row::{Row, declaration, part_of};
use crate::statistics::{is_one_sample, loss_bound_pct};

/// What a search looks for. Its values are written as in `--set`.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// The dotted key.
    pub key: String,
    /// Whether its largest value is wanted, or its smallest.
    pub is_largest: bool,
    /// The ends of the range.
    pub between: [String; 2],
    /// The distance between the values that may be tried.
    pub step: Option<String>,
    /// Each as `METRIC<VALUE`. With none, the point must not saturate.
    pub conditions: Vec<String>,
}

/// A goal, as a folder keeps it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// The axis of the key, whose values rise.
    pub axis: usize,
    /// As in [`Goal`].
    pub is_largest: bool,
    /// All must be met.
    pub conditions: Vec<Condition>,
}

/// A limit on a metric.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    /// The column's name.
    pub metric: String,
    /// `<`, `<=`, `>` or `>=`.
    pub sign: String,
    /// The limit.
    pub value: f64,
}

/// A metric over the runs of one point.
fn estimate(rows: &[&Row], value: impl Fn(&Row) -> Option<f64>) -> Option<Estimate> {
    let estimate = Estimate::of(rows.iter().filter_map(|row| value(row)))?;
    Some(estimate.of_runs(is_one_sample(rows.iter()), false))
}

impl Condition {
    pub(crate) fn parse(text: &str, metrics: &[&str]) -> Result<Self, String> {
        let form = || {
            format!(
                "`{text}` is no condition; write METRIC<VALUE or METRIC>VALUE, as in 'p99_delay_ms<2'"
            )
        };
        let (metric, rest) = text.split_at(text.find(['<', '>']).ok_or_else(form)?);
        let (sign, value) = rest.split_at(1 + usize::from(rest[1..].starts_with('=')));
        let value = value
            .trim()
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite());
        let known = metrics
            .iter()
            .find(|known| known.eq_ignore_ascii_case(metric.trim()));
        let unknown = || SettingError::unknown("", "metric", metric.trim(), metrics).message;
        Ok(Self {
            metric: known.ok_or_else(unknown)?.to_string(),
            sign: sign.to_owned(),
            value: value.ok_or_else(form)?,
        })
    }

    /// Whether the whole interval meets it. With no loss, that reaches as far as the packets cannot rule out.
    /// A lower bound has no upper end.
    fn is_met(&self, rows: &[&Row], undone: &[Undone]) -> Option<bool> {
        let Estimate { mean, ci95, .. } = estimate(rows, |row| row.get(&self.metric))?;
        let low = mean - ci95.unwrap_or(0.0);
        let mut high = mean + ci95.unwrap_or(0.0);
        let role = declaration(&self.metric)?.role;
        let part = part_of(&self.metric);
        if role == Role::Completion && is_censored(undone, part) {
            high = f64::INFINITY;
        }
        if role == Role::Loss && high == 0.0 && self.value > 0.0 {
            high = loss_bound_pct(estimate(rows, |row| row.of_role(Role::Offer, part))?);
        }
        Some(match &*self.sign {
            "<" => high < self.value,
            "<=" => high <= self.value,
            ">" => low > self.value,
            _ => low >= self.value,
        })
    }
}

impl Search {
    /// Whether a point with these runs meets the conditions. An undefined figure meets none, nor does a stalled run.
    pub(crate) fn is_met(&self, rows: &[&Row], undone: &[Undone]) -> bool {
        if rows.iter().any(|row| row.has_stalled()) {
            return false;
        }
        if self.conditions.is_empty() {
            let saturated = estimate(rows, |row| row.of_role(Role::Saturation, None));
            return saturated.is_some_and(|share| share.mean <= 0.5);
        }
        self.conditions
            .iter()
            .all(|condition| condition.is_met(rows, undone) == Some(true))
    }
}

/// The steps tried among `count`, from the one that should be easiest, each with whether it meets
/// the conditions. `None` waits for its runs.
///
/// The ends and the middle come first, and the quarters too if those agree. Bisection then starts
/// from the farthest step that meets them.
pub(crate) fn walk(
    count: usize,
    meets: impl Fn(usize) -> Option<bool>,
) -> BTreeMap<usize, Option<bool>> {
    let last = count - 1;
    let mut tried = BTreeMap::new();
    let mut next = vec![0, last / 2, last];
    while !next.is_empty() {
        tried.extend(next.iter().map(|&step| (step, meets(step))));
        next = match tried.iter().rfind(|&(_, is_met)| *is_met == Some(true)) {
            _ if tried.values().any(Option::is_none) => break,
            _ if tried.values().all(|is_met| *is_met == tried[&0]) => {
                vec![last / 4, last - last / 4]
            }
            Some((&met, _)) => Vec::from_iter(
                tried
                    .range(met + 1..)
                    .next()
                    .map(|(unmet, _)| met.midpoint(*unmet)),
            ),
            None => break,
        };
        next.retain(|step| !tried.contains_key(step));
    }
    tried
}

#[cfg(test)]
mod tests {
    use super::walk;

    #[test]
    fn every_border_is_found_in_a_few_tries() {
        for count in 2..70_usize {
            for met in 0..=count {
                let tried = walk(count, |step| Some(step < met));
                let sides = [met.checked_sub(1), Some(met).filter(|&step| step < count)];
                assert!(sides.iter().flatten().all(|step| tried.contains_key(step)));
                assert!(tried.len() <= 4 + count.ilog2() as usize);
            }
        }
    }
}
