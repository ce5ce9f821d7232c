//! What a report shows of a study, and which key goes where: along the x axis or into panels.

mod choices;
mod facets;

use std::collections::{HashMap, HashSet};

use aapn_chart::Pen;
use aapn_study::{Comparison, Estimate, Prominence, Results, Role};

use crate::{Error, Options, palette, wording};
use choices::{find_key, find_metric};

pub(crate) use choices::timed;
pub(crate) use facets::Facet;

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Swept(usize),
    Scheduler,
}

impl Key {
    /// The side of the grid that it lies on; the schedulers lie on none.
    fn side(self, results: &Results) -> Option<usize> {
        match self {
            Self::Swept(axis) => Some(results.axes()[axis].dimension),
            Self::Scheduler => None,
        }
    }
}

/// Why a scheduler's figures at a point are not those of a steady state.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unsteady {
    Saturated,
    Unsettled,
}

impl Unsteady {
    /// What stands after a label in a table.
    pub(crate) const fn mark(self) -> &'static str {
        match self {
            Self::Saturated => "†",
            Self::Unsettled => "‡",
        }
    }
}

pub(crate) struct Sweep<'a> {
    pub results: &'a Results,
    /// The user's, over the study's own.
    pub options: Options,
    pub points: Vec<usize>,
    pub schedulers: Vec<usize>,
    pub baselines: Vec<usize>,
    /// The metric that leads the page.
    pub lead: usize,
    /// That one, and then the others that the user has named.
    pub chosen: Vec<usize>,
    pub replications: Vec<u32>,
    /// One for each scheduler of the study.
    pub pens: Vec<Pen>,
    x: Key,
    /// Present if a metric, and not that key, gives the points their places on the x axis.
    pub x_metric: Option<usize>,
    panel: Option<Key>,
}

pub(crate) fn distinct<T: Ord + Clone>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items
        .into_iter()
        .filter(|item| seen.insert(item.clone()))
        .collect()
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(results: &'a Results, options: &Options) -> Result<Self, Error> {
        let options = &options.over(results)?;
        let baselines: Vec<usize> = options
            .baselines
            .iter()
            .map(|label| results.scheduler(label))
            .collect::<Result<_, _>>()?;
        let key = |name: &Option<String>| {
            name.as_deref()
                .map(|name| find_key(results, name))
                .transpose()
        };
        let (x, x_metric) = match (
            key(&options.x),
            options.x.as_deref().map(|name| find_metric(results, name)),
        ) {
            (Err(_), Some(Ok(metric))) => (None, Some(metric)),
            (x, _) => (x?, None),
        };
        let x = x.or(results.search().map(|search| Key::Swept(search.axis)));
        let panel = key(&options.panel)?;
        let side = |key: Key| key.side(results);
        let named = |label: &'a String| {
            (
                label.as_str(),
                results.setting(&format!("schedulers.{label}.name")),
            )
        };
        let chosen = options.y.iter().map(|name| find_metric(results, name));
        let mut chosen = distinct(chosen.collect::<Result<Vec<_>, _>>()?);
        if chosen.is_empty() {
            chosen.push(results.lead());
        }
        let mut sweep = Self {
            results,
            options: options.clone(),
            x_metric,
            points: (0..results.points().len()).collect(),
            schedulers: (0..results.schedulers().len()).collect(),
            baselines: if baselines.is_empty() {
                results.baselines()
            } else {
                distinct(baselines)
            },
            lead: chosen[0],
            chosen,
            replications: Vec::new(),
            pens: palette::pens(&Vec::from_iter(results.schedulers().iter().map(named))),
            x: Key::Scheduler,
            panel,
        };
        sweep.narrow(&options.only)?;
        if results.search().is_some() || sweep.is_trial() {
            let tried: HashSet<_> = results.summary().iter().map(|row| row.point).collect();
            if sweep.points.iter().any(|point| tried.contains(point)) {
                sweep.points.retain(|point| tried.contains(point));
            }
        }
        let free = sweep
            .telling_axes()
            .into_iter()
            .filter(|&axis| panel.map(side) != Some(side(Key::Swept(axis))) && sweep.varies(axis));
        let free = free.min_by_key(|&axis| results.axes()[axis].names_workloads());
        // A trial has many schedulers and few workloads, so it reads better the other way round.
        let free = free.filter(|_| !sweep.is_trial() || panel == Some(Key::Scheduler));
        sweep.x = x.or(free.map(Key::Swept)).unwrap_or(Key::Scheduler);
        if panel.map(side) == Some(side(sweep.x)) {
            let name = options.panel.as_deref().unwrap_or_default();
            return Err(Error::Input(format!(
                "`{name}` cannot make the panels, since it changes along the x axis: name another key for one of the two"
            )));
        }
        Ok(sweep)
    }

    fn varies(&self, axis: usize) -> bool {
        self.points
            .windows(2)
            .any(|pair| self.text(pair[0], axis) != self.text(pair[1], axis))
    }

    pub(crate) fn text(&self, point: usize, axis: usize) -> &'a str {
        &self.results.points()[point].values[axis].text
    }

    pub(crate) fn label(&self, scheduler: usize) -> &'a str {
        &self.results.schedulers()[scheduler]
    }

    /// Whether the points are named workloads, on which schedulers are ranked.
    pub(crate) fn is_trial(&self) -> bool {
        matches!(self.telling_axes()[..], [only] if self.results.axes()[only].names_workloads())
    }

    /// The one key along which every scheduler has been run, if the points that are shown differ in no other.
    pub(crate) fn sole_axis(&self) -> Option<usize> {
        let mut axes = self.telling_axes();
        if axes.len() > 1 {
            axes.retain(|&axis| self.varies(axis));
        }
        let [axis] = axes.try_into().ok()?;
        (self.results.search().is_none() && !self.is_trial()).then_some(axis)
    }

    /// The name of a trial's point.
    pub(crate) fn workload(&self, point: usize) -> &'a str {
        self.text(point, self.telling_axes()[0])
    }

    /// The keys that tell points apart. A workload's name stands for all that moves with it.
    pub(crate) fn telling_axes(&self) -> Vec<usize> {
        let axes = self.results.axes();
        let named = axes
            .iter()
            .find(|axis| axis.names_workloads())
            .map(|axis| axis.dimension);
        (0..axes.len())
            .filter(|&k| axes[k].names_workloads() || Some(axes[k].dimension) != named)
            .filter(|&k| !self.is_setting_for_another(k))
            .collect()
    }

    /// Whether it is a scheduler's option that has one value for each of an earlier key's, as tuning per key leaves it.
    fn is_setting_for_another(&self, axis: usize) -> bool {
        let axes = self.results.axes();
        let decides = |&other: &usize| {
            let mut settings = HashMap::new();
            (0..self.results.points().len()).all(|point| {
                let setting = self.text(point, axis);
                *settings.entry(self.text(point, other)).or_insert(setting) == setting
            })
        };
        let moves_along = |&other: &usize| {
            axes[other].dimension == axes[axis].dimension && axes[other].option().is_none()
        };
        axes[axis].option().is_some() && (0..axis).filter(moves_along).any(|other| decides(&other))
    }

    /// The metric that leads for each part of the traffic. A trial ranks on the whole traffic alone.
    pub(crate) fn leads_of_parts(&self) -> Vec<usize> {
        match self.is_trial() {
            true => Vec::new(),
            false => self.results.leads_of_parts(self.lead),
        }
    }

    /// The metrics with this prominence.
    pub(crate) fn metrics_shown(&self, prominence: Prominence) -> Vec<usize> {
        let metrics = self.results.metrics();
        (0..metrics.len())
            .filter(|&metric| metrics[metric].prominence() == prominence)
            .collect()
    }

    /// Sorts a user's own schedulers first, then the built-in ones, the baselines and the ideal baselines.
    pub(crate) fn interest(&self, scheduler: usize) -> u8 {
        match self.baselines.contains(&scheduler) {
            _ if self.results.is_yardstick(scheduler) => 3,
            true => 2,
            false => u8::from(!self.results.is_own(scheduler)),
        }
    }

    pub(crate) fn estimate(
        &self,
        point: usize,
        scheduler: usize,
        metric: usize,
    ) -> Option<Estimate> {
        self.results.summary_of(point, scheduler)?.metrics[metric]
    }

    /// How a scheduler compares with a baseline on the lead metric, at each of `points` that has both.
    pub(crate) fn leads(
        &self,
        points: &[usize],
        scheduler: usize,
        baseline: usize,
    ) -> Vec<Comparison> {
        let compare = |&point: &usize| self.results.compare(point, scheduler, baseline, self.lead);
        points.iter().filter_map(compare).collect()
    }

    /// Each scheduler with each baseline but itself.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = (usize, usize)> {
        let against = |&baseline: &usize| {
            self.schedulers
                .iter()
                .map(move |&scheduler| (scheduler, baseline))
        };
        self.baselines
            .iter()
            .flat_map(against)
            .filter(|(a, b)| a != b)
    }

    /// The metric with this role, of the traffic that the lead metric measures.
    pub(crate) fn in_role(&self, point: usize, scheduler: usize, role: Role) -> Option<Estimate> {
        self.estimate(
            point,
            scheduler,
            self.results.metric_beside(self.lead, role)?,
        )
    }

    pub(crate) fn unsteady(&self, point: usize, scheduler: usize) -> Option<Unsteady> {
        let row = self.results.summary_of(point, scheduler)?;
        match row.is_saturated() {
            true => Some(Unsteady::Saturated),
            false => row.is_unsettled.then_some(Unsteady::Unsettled),
        }
    }

    /// The schedulers that stalled at this point.
    pub(crate) fn stalled(&self, point: usize) -> Vec<usize> {
        let is_stalled = |&scheduler: &usize| self.results.is_stalled(point, scheduler);
        self.schedulers.iter().copied().filter(is_stalled).collect()
    }

    /// A scheduler's entry in the legend of a plot of these points, which leaves out those at which it stalled.
    pub(crate) fn legend_entry(&self, points: &[usize], scheduler: usize) -> (String, Pen) {
        let label = self.label(scheduler);
        let rows = points
            .iter()
            .filter_map(|&point| self.results.summary_of(point, scheduler));
        let words = match rows.clone().filter(|row| row.is_stalled).count() {
            0 => label.to_owned(),
            stalls if stalls == rows.count() => format!("{label} (stalled)"),
            stalls => format!("{label} (stalled at {})", wording::counted(stalls, "point")),
        };
        (words, self.pens[scheduler])
    }

    /// Whether every point has flows, so that completion times speak for the study.
    pub(crate) fn has_flows(&self) -> bool {
        self.results.metrics()[self.results.lead()].role() == Role::Completion
    }

    /// The point like this one at which the schedulers' swept options, if any, are at their best.
    pub(crate) fn at_best(&self, point: usize, schedulers: &[usize]) -> usize {
        schedulers.iter().rfold(point, |point, &scheduler| {
            let tunings = self.results.tunings(&self.points, point, scheduler);
            self.results
                .best(&tunings, scheduler, self.lead)
                .unwrap_or(point)
        })
    }

    /// The point that the finding is about: the last that has runs.
    pub(crate) fn last_point(&self) -> Option<usize> {
        let has_runs = |&point: &usize| {
            self.schedulers
                .iter()
                .any(|&scheduler| self.results.summary_of(point, scheduler).is_some())
        };
        self.ordered_points().into_iter().rfind(has_runs)
    }

    pub(crate) fn words_for(&self, point: usize, axes: impl IntoIterator<Item = usize>) -> String {
        let words = |k: usize| {
            let axis = &self.results.axes()[k];
            let value = wording::value_text(axis, self.text(point, k));

            let reads_as_a_name =
                axis.key.ends_with(".load") && axis.option().is_none() || axis.names_workloads();
            format!(
                "{}{} {value}",
                wording::key_name(axis),
                if reads_as_a_name { "" } else { " =" }
            )
        };
        axes.into_iter().map(words).collect::<Vec<_>>().join(", ")
    }

    /// "load 0.9, hot spot z = 2"; empty with no sweep.
    pub(crate) fn describe(&self, point: usize) -> String {
        self.words_for(point, self.telling_axes())
    }

    /// The swept keys that have one value in all that is shown, in words.
    pub(crate) fn constants(&self) -> String {
        let fixed = self
            .telling_axes()
            .into_iter()
            .filter(|&k| !self.varies(k) && self.x != Key::Swept(k));
        self.words_for(self.points[0], fixed)
    }
}
