//! What a report shows of a study, and which key goes where: along the x axis or into panels.

use std::collections::BTreeMap;

use aapn_study::{Estimate, Results};

use crate::draw::{self, Palette};
use crate::{Error, Options, wording};

/// More panels than this do not fit a page.
const MOST_PANELS: usize = 12;
const MOST_LISTED: usize = 30;
const WORKLOAD: &str = "workload";
const SCHEDULER: &str = "scheduler";
const REPLICATION: &str = "replication";

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Swept(usize),
    Scheduler,
}

/// The points and schedulers of one panel.
pub(crate) struct Facet {
    pub heading: String,
    /// In the order of the x axis.
    pub points: Vec<usize>,
    pub schedulers: Vec<usize>,
}

pub(crate) struct Sweep<'a> {
    pub results: &'a Results,
    pub points: Vec<usize>,
    pub schedulers: Vec<usize>,
    pub baselines: Vec<usize>,
    /// The metric that leads the page.
    pub lead: usize,
    pub replications: Vec<u32>,
    pub palette: Palette,
    x: Key,
    panel: Option<Key>,
}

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
fn find_key(results: &Results, name: &str) -> Result<Key, Error> {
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
fn find_metric(results: &Results, name: &str) -> Result<usize, Error> {
    let by_plot = results
        .metrics()
        .iter()
        .position(|metric| wording::file_stem(metric).eq_ignore_ascii_case(name));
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

fn distinct<T: Ord + Clone>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items
        .into_iter()
        .filter(|item| seen.insert(item.clone()))
        .collect()
}

impl<'a> Sweep<'a> {
    pub(crate) fn new(results: &'a Results, options: &Options) -> Result<Self, Error> {
        options.check()?;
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
        let (x, panel) = (key(&options.x)?, key(&options.panel)?);
        let side = |key: Key| {
            if let Key::Swept(axis) = key {
                Some(results.axes()[axis].dimension)
            } else {
                None
            }
        };
        let mut sweep = Self {
            results,
            points: (0..results.points().len()).collect(),
            schedulers: (0..results.schedulers().len()).collect(),
            baselines: if baselines.is_empty() {
                results.baselines()
            } else {
                distinct(baselines)
            },
            lead: find_metric(results, options.y.as_deref().unwrap_or(wording::DELAY))?,
            replications: Vec::new(),
            palette: Palette::new(results.schedulers().iter().map(String::as_str)),
            x: Key::Scheduler,
            panel,
        };
        sweep.narrow(&options.only)?;
        let free = sweep
            .telling_axes()
            .into_iter()
            .filter(|&axis| panel.map(side) != Some(side(Key::Swept(axis))) && sweep.varies(axis));
        let free = free.min_by_key(|&axis| results.axes()[axis].key == WORKLOAD);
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

    fn narrow(&mut self, only: &[(String, String)]) -> Result<(), Error> {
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

    fn text(&self, point: usize, axis: usize) -> &'a str {
        &self.results.points()[point].values[axis].text
    }

    pub(crate) fn label(&self, scheduler: usize) -> &'a str {
        &self.results.schedulers()[scheduler]
    }

    /// Whether the points are named workloads, on which schedulers are ranked.
    pub(crate) fn is_trial(&self) -> bool {
        matches!(self.telling_axes()[..], [only] if self.results.axes()[only].key == WORKLOAD)
    }

    /// The keys that tell points apart. A workload's name stands for all that moves with it.
    pub(crate) fn telling_axes(&self) -> Vec<usize> {
        let axes = self.results.axes();
        let named = axes
            .iter()
            .find(|axis| axis.key == WORKLOAD)
            .map(|axis| axis.dimension);
        (0..axes.len())
            .filter(|&k| axes[k].key == WORKLOAD || Some(axes[k].dimension) != named)
            .collect()
    }

    /// Sorts a user's own schedulers first, then the built-in ones, the baselines and the yardstick.
    pub(crate) fn interest(&self, scheduler: usize) -> u8 {
        let label = self.label(scheduler);
        match self.baselines.contains(&scheduler) {
            _ if self.results.is_yardstick(scheduler) => 3,
            true => 2,
            false => u8::from(Palette::knows(label)),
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

    pub(crate) fn named(&self, point: usize, scheduler: usize, metric: &str) -> Option<Estimate> {
        self.estimate(point, scheduler, self.results.metric(metric).ok()?)
    }

    /// One saturated replication is enough to make a mean depend on the run's length.
    pub(crate) fn is_saturated(&self, point: usize, scheduler: usize) -> bool {
        self.results
            .summary_of(point, scheduler)
            .is_some_and(|row| row.saturated > 0.0)
    }

    fn words_for(&self, point: usize, axes: impl IntoIterator<Item = usize>) -> String {
        let words = |k: usize| {
            let axis = &self.results.axes()[k];
            let value = wording::value_text(axis, self.text(point, k));

            let reads_as_a_name = ["traffic.load", WORKLOAD].contains(&axis.key.as_str());
            format!(
                "{}{} {value}",
                wording::key_name(axis),
                if reads_as_a_name { "" } else { " =" }
            )
        };
        axes.into_iter().map(words).collect::<Vec<_>>().join(", ")
    }

    /// "load 0.9, hot spot z 2"; empty with no sweep.
    pub(crate) fn describe(&self, point: usize) -> String {
        self.words_for(point, self.telling_axes())
    }

    /// The axes that do not change along x, the chosen panel key last so that it varies fastest.
    fn panel_axes(&self) -> Vec<usize> {
        let axes = self.results.axes();
        let dimension = |key| {
            if let Some(Key::Swept(axis)) = key {
                Some(axes[axis].dimension)
            } else {
                None
            }
        };
        let mut others: Vec<usize> = self
            .telling_axes()
            .into_iter()
            .filter(|&k| Some(axes[k].dimension) != dimension(Some(self.x)))
            .collect();
        others.sort_by_key(|&k| Some(axes[k].dimension) == dimension(self.panel));
        others
    }

    fn all_facets(&self) -> Vec<Facet> {
        let axes = self.panel_axes();
        let ranks = |&axis: &usize| -> BTreeMap<&str, usize> {
            distinct(self.points.iter().map(|&point| self.text(point, axis)))
                .into_iter()
                .zip(0..)
                .collect()
        };
        let ranks: Vec<_> = axes.iter().map(ranks).collect();
        let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        for &point in &self.points {
            let place = axes
                .iter()
                .zip(&ranks)
                .map(|(&axis, ranks)| ranks[self.text(point, axis)]);
            groups.entry(place.collect()).or_default().push(point);
        }
        let mut facets = Vec::new();
        for mut points in groups.into_values() {
            if let Some(numbers) = self.numbers(&points) {
                let order: BTreeMap<usize, f64> = points.iter().copied().zip(numbers).collect();
                points.sort_by(|a, b| order[a].total_cmp(&order[b]));
            }
            let heading = self.words_for(points[0], axes.iter().copied());
            if self.panel == Some(Key::Scheduler) {
                facets.extend(self.schedulers.iter().map(|&scheduler| {
                    Facet {
                        heading: format!("{}, {heading}", self.label(scheduler))
                            .trim_end_matches(", ")
                            .to_owned(),
                        points: points.clone(),
                        schedulers: vec![scheduler],
                    }
                }));
            } else {
                facets.push(Facet {
                    heading,
                    points,
                    schedulers: self.schedulers.clone(),
                });
            }
        }
        facets
    }

    /// The panels, and how many there would be if a page could hold them all.
    pub(crate) fn facets(&self) -> (Vec<Facet>, usize) {
        let all = self.all_facets();
        let count = all.len();
        let spread: Vec<usize> = (0..MOST_PANELS)
            .map(|k| k * (count - 1) / (MOST_PANELS - 1))
            .collect();
        (
            all.into_iter()
                .enumerate()
                .filter(|(k, _)| spread.contains(k))
                .map(|(_, facet)| facet)
                .collect(),
            count,
        )
    }

    /// How many panels stand side by side: the values of the fastest key, if that makes a tidy grid.
    pub(crate) fn columns(&self, panels: usize) -> usize {
        let values =
            |&axis: &usize| distinct(self.points.iter().map(|&point| self.text(point, axis))).len();
        let fastest = if self.panel == Some(Key::Scheduler) {
            Some(self.schedulers.len())
        } else {
            self.panel_axes().last().map(values)
        };
        fastest
            .filter(|count| (2..=3).contains(count))
            .unwrap_or(if panels == 4 { 2 } else { 3 })
    }

    /// The x values of `points`, if they are all numbers and no two are equal.
    fn numbers(&self, points: &[usize]) -> Option<Vec<f64>> {
        let Key::Swept(axis) = self.x else {
            return None;
        };
        let numbers: Vec<f64> = points
            .iter()
            .map(|&point| self.results.points()[point].values[axis].number)
            .collect::<Option<_>>()?;
        (distinct(numbers.iter().map(|number| number.to_bits())).len() == numbers.len())
            .then_some(numbers)
    }

    pub(crate) fn has_schedulers_along_x(&self) -> bool {
        self.x == Key::Scheduler
    }

    /// A panel's x axis, and where on it each of its points lies.
    pub(crate) fn x_axis(&self, facet: &Facet) -> (draw::Axis, Vec<f64>) {
        let Key::Swept(x) = self.x else {
            let labels = facet
                .schedulers
                .iter()
                .map(|&scheduler| self.label(scheduler).to_owned());
            return (draw::Axis::names("", labels.collect()), vec![0.0]);
        };
        let axis = &self.results.axes()[x];
        let label = if axis.key == "traffic.load" {
            "Offered load".to_owned()
        } else {
            wording::key_heading(axis)
        };
        if let Some(numbers) = self.numbers(&facet.points) {
            let (unit, factor) = display_unit(
                axis.unit.as_deref(),
                numbers.iter().fold(0.0, |most, &number| number.max(most)),
            );
            let places: Vec<f64> = numbers.iter().map(|number| number * factor).collect();
            return (
                draw::Axis::swept(&wording::with_unit(&label, unit), &places),
                places,
            );
        }
        let mut names: Vec<String> = facet
            .points
            .iter()
            .map(|&point| wording::value_text(axis, self.text(point, x)))
            .collect();
        if distinct(&names).len() < names.len() {
            let together = (0..self.results.axes().len())
                .filter(|&k| self.results.axes()[k].dimension == axis.dimension);
            let texts = |&point: &usize| {
                together
                    .clone()
                    .map(|k| self.text(point, k))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            names = facet.points.iter().map(texts).collect();
        }
        (
            draw::Axis::names(&label, names),
            (0..facet.points.len()).map(|k| k as f64).collect(),
        )
    }

    /// Every point, those of one panel together and in the order of the x axis.
    pub(crate) fn ordered_points(&self) -> Vec<usize> {
        distinct(self.all_facets().into_iter().flat_map(|facet| facet.points))
    }
}

/// The unit that suits values up to `most` of the stored one, and the factor that converts to it.
fn display_unit(stored: Option<&str>, most: f64) -> (&str, f64) {
    match stored {
        Some("ms") if most < 1.0 => ("µs", 1e3),
        Some("ms") if most >= 2e3 => ("s", 1e-3),
        Some("gbps") if most < 1.0 => ("Mb/s", 1e3),
        Some("gbps") => ("Gb/s", 1.0),
        Some("bits") => ("bit", 1.0),
        unit => (unit.unwrap_or_default(), 1.0),
    }
}
