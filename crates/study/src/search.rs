//! Bisection over a key's values. What to try next follows from what is known, so a search resumes like any study.

use std::collections::BTreeMap;

use aapn_network::Role;
use aapn_sim_core::SettingError;
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::censoring::{Undone, is_lower_bound};
use crate::intervals::Rule;
use crate::row::{Row, declaration, part_of};
use crate::statistics::is_one_sample;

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
    /// Each as `METRIC<VALUE` or `METRIC<FACTOR*LABEL`. With none, the point must not saturate.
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
    /// Whether the point must also not saturate, since no condition counts the packets that it does not send.
    #[serde(default)]
    pub also_carries_load: bool,
}

/// A limit on a metric.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Condition {
    /// The column's name.
    pub metric: String,
    /// `<`, `<=`, `>` or `>=`.
    pub sign: String,
    /// The limit, or the factor of one that is relative.
    pub value: f64,
    /// The label of the scheduler whose figure at the same point is multiplied by that factor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_to: Option<String>,
}

/// The runs of one scheduler at one point, in the order of their replications.
pub(crate) struct Runs<'a> {
    pub(crate) rows: Vec<&'a Row>,
    pub(crate) undone: Vec<Undone>,
}

/// A metric over the runs of one point.
fn estimate(rows: &[&Row], value: impl Fn(&Row) -> Option<f64>) -> Option<Estimate> {
    let estimate = Estimate::of(rows.iter().filter_map(|row| value(row)))?;
    Some(estimate.of_runs(is_one_sample(rows.iter())))
}

/// The least loss that so many packets would hardly miss, even if losses came singly: three in their
/// number, since e⁻³ is 5%.
fn least_visible_loss_pct(packets: Estimate) -> f64 {
    let samples = packets.ci95.map_or(1, |_| packets.count);
    (300.0 / (packets.mean * samples as f64)).min(100.0)
}

/// The factor and the label of a limit such as `1.05*ideal` or `ideal`.
fn relative_limit<'a>(limit: &'a str, labels: &[&str]) -> Option<(f64, &'a str)> {
    if labels.contains(&limit) {
        return Some((1.0, limit));
    }
    let (factor, label) = limit.split_once('*')?;
    let factor = factor.trim().parse().ok()?;
    (factor > 0.0 && !labels.is_empty()).then_some((factor, label.trim()))
}

/// The ends of a figure's interval, or the extremes of its values if that is withheld.
fn ends(figure: Estimate, values: impl Iterator<Item = f64> + Clone) -> Option<(f64, f64)> {
    let half_width = figure.ci95.unwrap_or(0.0);
    Some(match figure.withheld {
        Some(_) => (values.clone().reduce(f64::min)?, values.reduce(f64::max)?),
        None => (figure.mean - half_width, figure.mean + half_width),
    })
}

impl std::fmt::Display for Condition {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} {} {}", self.metric, self.sign, self.value)?;
        self.relative_to
            .iter()
            .try_for_each(|label| write!(out, " × {label}"))
    }
}

impl Condition {
    /// A condition whose limit is a number.
    pub fn parse(text: &str, metrics: &[&str]) -> Result<Self, String> {
        Self::parse_among(text, metrics, &[])
    }

    /// The same, where the limit may also be relative to the scheduler with one of these labels.
    pub(crate) fn parse_among(
        text: &str,
        metrics: &[&str],
        labels: &[&str],
    ) -> Result<Self, String> {
        let form = || {
            let relative = labels
                .last()
                .map(|label| format!(" or 'p99_delay_ms<1.05*{label}'"));
            format!(
                "`{text}` is no condition; write METRIC<VALUE or METRIC>VALUE, as in 'p99_delay_ms<2'{}",
                relative.unwrap_or_default()
            )
        };
        let (metric, rest) = text.split_at(text.find(['<', '>']).ok_or_else(form)?);
        let (sign, limit) = rest.split_at(1 + usize::from(rest[1..].starts_with('=')));
        let (value, label) = match limit.trim().parse::<f64>() {
            Ok(value) => (value, None),
            Err(_) => {
                let (factor, label) = relative_limit(limit.trim(), labels).ok_or_else(form)?;
                (factor, Some(label))
            }
        };
        if let Some(label) = label.filter(|label| !labels.contains(label)) {
            return Err(SettingError::unknown("", "label", label, labels).message);
        }
        let known = metrics
            .iter()
            .find(|known| known.eq_ignore_ascii_case(metric.trim()));
        let unknown = || SettingError::unknown("", "metric", metric.trim(), metrics).message;
        Ok(Self {
            metric: known.ok_or_else(unknown)?.to_string(),
            sign: sign.to_owned(),
            value: value.is_finite().then_some(value).ok_or_else(form)?,
            relative_to: label.map(str::to_owned),
        })
    }

    fn role(&self) -> Role {
        declaration(&self.metric).map_or(Role::Other, |metric| metric.role)
    }

    /// Whether the whole interval meets it, or every run if the interval is withheld. A lower bound has no
    /// upper end. No loss meets a limit only if the packets were enough to show a loss of that size.
    fn is_met(&self, rule: Rule, rows: &[&Row], undone: &[Undone]) -> Option<bool> {
        let value = |row: &Row| row.get(&self.metric);
        let figure = rule.apply(&self.metric, estimate(rows, value)?);
        let values = rows.iter().filter_map(|row| value(row));
        let (low, mut high) = ends(figure, values)?;
        let role = self.role();
        let part = part_of(&self.metric);
        if is_lower_bound(&self.metric, undone) {
            high = f64::INFINITY;
        }
        if role == Role::Loss && high == 0.0 && self.value > 0.0 {
            high = least_visible_loss_pct(estimate(rows, |row| row.of_role(Role::Offer, part))?);
        }
        Some(self.holds(low, high, self.value))
    }

    /// The same for a relative limit, by the paired differences from it.
    fn is_met_beside(&self, rule: Rule, ours: &Runs, theirs: &Runs) -> Option<bool> {
        let pairs = ours
            .rows
            .iter()
            .zip(&theirs.rows)
            .filter_map(|(ours, theirs)| {
                Some([
                    ours.get(&self.metric)?,
                    self.value * theirs.get(&self.metric)?,
                ])
            });
        let are_copies = [ours, theirs]
            .iter()
            .all(|runs| is_one_sample(runs.rows.iter()));
        let excess = Estimate::difference(pairs.clone())?.of_runs(are_copies);
        let excesses = pairs.map(|[figure, limit]| figure - limit);
        let (mut low, mut high) = ends(rule.apply(&self.metric, excess), excesses)?;
        if is_lower_bound(&self.metric, &ours.undone) {
            high = f64::INFINITY;
        }
        if is_lower_bound(&self.metric, &theirs.undone) {
            low = f64::NEG_INFINITY;
        }
        Some(self.holds(low, high, 0.0))
    }

    /// Whether all from `low` to `high` lies on the right side of `limit`.
    fn holds(&self, low: f64, high: f64, limit: f64) -> bool {
        match &*self.sign {
            "<" => high < limit,
            "<=" => high <= limit,
            ">" => low > limit,
            _ => low >= limit,
        }
    }
}

/// Whether an overloaded network could meet these by dropping or keeping packets, which no delay counts.
pub(crate) fn overlook_overload(conditions: &[Condition]) -> bool {
    // One part may well be served while another overloads the network.
    let limits_delay = |condition: &Condition| {
        let is_of_all = part_of(&condition.metric).is_none();
        is_of_all && condition.role() == Role::Delay && condition.sign.starts_with('<')
    };
    let settles_it = |condition: &Condition| {
        matches!(
            condition.role(),
            Role::Loss | Role::Backlog | Role::Saturation
        )
    };
    conditions.iter().any(limits_delay) && !conditions.iter().any(settles_it)
}

impl Search {
    /// Whether a limit is relative to the scheduler with this label, which is then not searched itself.
    pub(crate) fn refers_to(&self, label: &str) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.any(|condition| condition.relative_to.as_deref() == Some(label))
    }

    /// Whether these runs meet the conditions, given those at the same point of each label that it refers to.
    /// An undefined figure meets none, nor does a stalled run on either side.
    pub(crate) fn is_met(
        &self,
        rule: Rule,
        runs: &Runs,
        references: &BTreeMap<&str, Runs>,
    ) -> bool {
        let Runs { rows, undone } = runs;
        let mut all = references
            .values()
            .chain([runs])
            .flat_map(|runs| &runs.rows);
        if all.any(|row| row.has_stalled()) {
            return false;
        }
        let saturated = estimate(rows, |row| row.of_role(Role::Saturation, None));
        let carries_load = saturated.is_some_and(|share| share.mean <= 0.5);
        if self.conditions.is_empty() {
            return carries_load;
        }
        let is_met = |condition: &Condition| match &condition.relative_to {
            Some(label) => condition.is_met_beside(rule, runs, references.get(label.as_str())?),
            None => condition.is_met(rule, rows, undone),
        };
        let is_overloaded = self.also_carries_load && saturated.is_some() && !carries_load;
        !is_overloaded
            && self
                .conditions
                .iter()
                .all(|condition| is_met(condition) == Some(true))
    }
}

/// Whether these runs meet every one of the conditions, whose limits are numbers.
pub(crate) fn meet_all(
    conditions: &[Condition],
    rule: Rule,
    rows: &[&Row],
    undone: &[Undone],
) -> bool {
    let is_met = |condition: &Condition| condition.is_met(rule, rows, undone) == Some(true);
    conditions.iter().all(is_met)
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
    use super::{BTreeMap, Condition, Row, Rule, Runs, Search, Undone, overlook_overload, walk};

    /// Whether runs with these values of the metric meet the conditions.
    fn meets(rule: Rule, conditions: &[&str], values: &[f64], saturated: f64) -> bool {
        let names = ["p99_delay_ms", "mean_delay_ms", "loss_pct"];
        let parse = |text: &&str| Condition::parse(text, &names).unwrap();
        let conditions = Vec::from_iter(conditions.iter().map(parse));
        let row = |&value| {
            let figures = names.map(|name| (name, Some(value)));
            Row::new(figures.into_iter().chain([("saturated", Some(saturated))]))
        };
        let rows = Vec::from_iter(values.iter().map(row));
        let search = Search {
            axis: 0,
            is_largest: true,
            also_carries_load: overlook_overload(&conditions),
            conditions,
        };
        search.is_met(rule, &runs(&rows), &BTreeMap::new())
    }

    fn runs(rows: &[Row]) -> Runs<'_> {
        Runs {
            rows: rows.iter().collect(),
            undone: Vec::new(),
        }
    }

    #[test]
    fn a_relative_limit_goes_by_the_paired_runs_and_no_lower_bound_meets_it() {
        let rows = |values: [f64; 3]| values.map(|value| Row::new([("recovery_ms", Some(value))]));
        // The runs scatter widely, but ours are always 4% above theirs.
        let [ours, theirs] = [rows([10.4, 12.48, 15.6]), rows([10.0, 12.0, 15.0])];
        let meets = |text: &str, ours: &Runs| {
            let condition = Condition::parse_among(text, &["recovery_ms"], &["a-b"]).unwrap();
            condition
                .is_met_beside(Rule::LightTails, ours, &runs(&theirs))
                .unwrap()
        };
        let mut ours = runs(&ours);
        assert!(meets("recovery_ms<1.05*a-b", &ours) && !meets("recovery_ms<1.03 * a-b", &ours));
        assert!(meets("recovery_ms>a-b", &ours));
        ours.undone.push(Undone::new(&Row::default(), None, true));
        assert!(!meets("recovery_ms<1.05*a-b", &ours) && meets("recovery_ms>a-b", &ours));
    }

    #[test]
    fn a_condition_needs_the_whole_interval_or_else_every_run() {
        // Student's interval reaches 4.48, and that for bursts 12.45.
        let meets = |rule, condition| meets(rule, &[condition], &[1.0, 2.0, 3.0], 0.0);
        let bursts = Rule::HeavyTails(1.9);
        assert!(meets(Rule::LightTails, "mean_delay_ms<5") && !meets(bursts, "mean_delay_ms<12"));
        assert!(meets(bursts, "mean_delay_ms<13"));
        assert!(meets(bursts, "p99_delay_ms<3.1") && !meets(bursts, "p99_delay_ms<2.9"));
    }

    #[test]
    fn a_saturated_point_meets_a_limit_on_delay_only_beside_one_on_loss() {
        let meets = |conditions| meets(Rule::LightTails, conditions, &[1.0, 2.0, 3.0], 1.0);
        assert!(!meets(&["mean_delay_ms<5"]) && meets(&["mean_delay_ms<5", "loss_pct<5"]));
    }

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
