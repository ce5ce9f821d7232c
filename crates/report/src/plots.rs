//! A study's curves: one metric over the sweep, a curve per scheduler.

use std::sync::Arc;

use aapn_chart::{Axis, Curve, Curves, Figure, HeatMap, Mark, Panel, Pen, Point};
use aapn_study::{Censoring, Estimate, Results, Role, Scale};

use crate::note::{Note, lacks_interval, meanings};
use crate::sweep::{Facet, Sweep, Unsteady, distinct};
use crate::{Options, footnotes, marks, number, wording};

pub(crate) struct Plotter<'a> {
    sweep: &'a Sweep<'a>,
    facets: Vec<(Facet, Axis, Vec<f64>)>,
    /// Says so if some panels are left out.
    omission: String,
    /// Each point in words, for the values on hover.
    places: Arc<[String]>,
}

/// What a figure plots.
struct Measure<'a> {
    heading: String,
    unit: &'a str,
    metric: usize,
    /// The user's scale, limits and target, which are for the leading metric.
    controls: &'a Options,
    read: &'a dyn Fn(&Sweep, usize, usize) -> Option<Estimate>,
}

impl Measure<'_> {
    /// A stalled run has no point, except in the plots that show how far it came.
    fn leaves_out(&self, sweep: &Sweep, point: usize, scheduler: usize) -> bool {
        let role = sweep.results.metrics()[self.metric].role();
        let shows_stalls = matches!(role, Role::Unfinished | Role::Stall);
        !shows_stalls && sweep.results.is_stalled(point, scheduler)
    }
}

/// What is known of one plotted point besides its position.
struct Detail {
    point: usize,
    reading: Option<Estimate>,
    /// Loss and the share still queued, which a delay never goes without.
    undelivered: Option<(f64, f64)>,
}

impl<'a> Plotter<'a> {
    pub(crate) fn new(sweep: &'a Sweep<'a>) -> Self {
        let (facets, count) = sweep.facets();
        let omission = if count > facets.len() {
            format!("{} of {count} panels are shown.", facets.len())
        } else {
            String::new()
        };
        let mut places = vec![String::new(); sweep.results.points().len()];
        for &point in facets.iter().flat_map(|facet| &facet.points) {
            places[point] = sweep.describe(point);
        }
        let with_axis = |facet: Facet| {
            let (axis, places) = sweep.x_axis(&facet);
            (facet, axis, places)
        };
        Self {
            sweep,
            facets: facets.into_iter().map(with_axis).collect(),
            omission,
            places: places.into(),
        }
    }

    pub(crate) fn omits_panels(&self) -> bool {
        !self.omission.is_empty()
    }

    /// One metric; `None` if no run has it.
    pub(crate) fn metric(&self, metric: usize) -> Option<Figure> {
        Self::side_by_side(&[("", self)], metric)
    }

    /// The parts of the traffic side by side, each by its leading metric.
    pub(crate) fn parts(&self) -> Option<Figure> {
        let leads = self.sweep.leads_of_parts();
        leads
            .into_iter()
            .filter_map(|metric| self.metric(metric))
            .reduce(Figure::joined)
    }

    /// A panel for each of the metrics that some run has, in a row for each value of any further key.
    pub(crate) fn metrics(&self, metrics: &[usize]) -> Option<Figure> {
        let drawn = |&metric: &usize| Some((metric, self.metric(metric)?));
        let (metrics, figures): (Vec<_>, Vec<_>) = metrics.iter().filter_map(drawn).unzip();
        let heading = |&metric: &usize| {
            wording::in_sentence(&wording::metric_heading(
                &self.sweep.results.metrics()[metric],
            ))
        };
        let headings = wording::listed(&Vec::from_iter(metrics.iter().map(heading)));
        let row = |facet: usize| {
            figures
                .iter()
                .map(move |figure| figure.panels[facet].clone())
        };
        // The caveats differ only in whether they go on to explain a missing interval.
        let caveats = figures.iter().map(|figure| &figure.caveat);
        Some(Figure {
            panels: (0..self.facets.len()).flat_map(row).collect(),
            columns: if metrics.len() == 4 {
                2
            } else {
                3.min(metrics.len())
            },
            caption: format!("{}.", wording::capitalised(&headings)),
            caveat: caveats.max_by_key(|caveat| caveat.len())?.clone(),
            ..figures.into_iter().reduce(Figure::joined)?
        })
    }

    /// One metric of several studies on one scale, each under its heading. The last gives the title.
    pub(crate) fn side_by_side(plotters: &[(&str, &Self)], metric: usize) -> Option<Figure> {
        let sweep = plotters.last()?.1.sweep;
        let none = Options::default();
        let about = &sweep.results.metrics()[metric];
        let read = |sweep: &Sweep, point, scheduler| sweep.estimate(point, scheduler, metric);
        let heading = wording::metric_heading(about);
        Self::figure(
            plotters,
            &Measure {
                heading,
                unit: &about.unit,
                controls: if metric == sweep.lead {
                    &sweep.options
                } else {
                    &none
                },
                metric,
                read: &read,
            },
        )
    }

    /// One metric as a multiple of a baseline's, with the paired interval.
    pub(crate) fn ratio(&self, metric: usize, baseline: usize) -> Option<Figure> {
        let results = self.sweep.results;
        let about = &results.metrics()[metric];
        let read =
            |_: &Sweep, point, scheduler| results.ratio(point, [scheduler, baseline], metric);
        let heading = format!(
            "{}, ratio to {}",
            wording::capitalised(&about.label),
            self.sweep.label(baseline)
        );
        let has_rival = self
            .sweep
            .schedulers
            .iter()
            .any(|&scheduler| scheduler != baseline);
        Self::figure(
            &[("", self)],
            &Measure {
                heading,
                unit: "times",
                controls: &Options::default(),
                metric,
                read: &read,
            },
        )
        .filter(|_| has_rival)
    }

    fn curve(
        &self,
        measure: &Measure,
        scheduler: usize,
        stops: impl Iterator<Item = (usize, f64)>,
    ) -> Curve {
        let sweep = self.sweep;
        let is_delay = sweep.results.metrics()[measure.metric].role() == Role::Delay;
        let [loss, queued] = [Role::Loss, Role::Backlog].map(|role| {
            sweep
                .results
                .metric_beside(measure.metric, role)
                .filter(|_| is_delay)
        });
        let mut points = Vec::new();
        let mut details = Vec::new();
        // A search tries each scheduler at other values, which leaves no gaps in its curve.
        let is_tried = |point| {
            sweep.results.search().is_none() || sweep.results.summary_of(point, scheduler).is_some()
        };
        for (point, x) in stops.filter(|&(point, _)| is_tried(point)) {
            let reading = (measure.read)(sweep, point, scheduler)
                .filter(|reading| reading.censoring != Censoring::Unknown)
                .filter(|_| !measure.leaves_out(sweep, point, scheduler));
            let mean =
                |metric: Option<usize>| Some(sweep.estimate(point, scheduler, metric?)?.mean);
            let half_width = reading.and_then(|estimate| estimate.ci95).unwrap_or(0.0);
            let Some(x) = sweep
                .x_metric
                .map_or(Some(x), |x_metric| mean(Some(x_metric)))
            else {
                continue;
            };
            let unsteady = sweep.unsteady(point, scheduler);
            points.push(Point {
                x,
                y: reading.map(|estimate| estimate.mean),
                half_width,
                mark: Mark {
                    hollow: unsteady == Some(Unsteady::Saturated),
                    ringed: unsteady == Some(Unsteady::Unsettled),
                    arrow: reading.as_ref().and_then(marks::arrow),
                },
            });
            details.push(Detail {
                point,
                reading,
                undelivered: mean(loss).zip(mean(queued)),
            });
        }
        let label = sweep.label(scheduler).to_owned();
        let unit = measure.unit.to_owned();
        let places = self.places.clone();
        let describe = move |k: usize, point: &Point| {
            details[k].describe(&label, &places[details[k].point], &unit, point)
        };
        Curve {
            pen: sweep.pens[scheduler],
            points,
            describe: Box::new(describe),
        }
    }

    /// Each panel's heading, x axis and curves.
    fn panels(&self, heading: &str, measure: &Measure) -> Vec<(String, Axis, Vec<Curve>)> {
        let along_x = self.sweep.has_schedulers_along_x();
        let panel = |(facet, x, places): &(Facet, Axis, Vec<f64>)| {
            let curve = |(k, &scheduler): (usize, &usize)| {
                let places = places.iter().map(|&x| if along_x { k as f64 } else { x });
                self.curve(measure, scheduler, facet.points.iter().copied().zip(places))
            };
            let heading = format!("{heading}, {}", facet.heading)
                .trim_matches([',', ' '])
                .to_owned();
            let curves: Vec<Curve> = facet.schedulers.iter().enumerate().map(curve).collect();
            let x = self.sweep.x_metric.map_or(x.clone(), |metric| {
                let places = curves
                    .iter()
                    .flat_map(|curve| &curve.points)
                    .map(|place| (place.x, 0.0));
                Axis::measured(
                    &wording::metric_heading(&self.sweep.results.metrics()[metric]),
                    places,
                )
            });
            (heading, x, curves)
        };
        self.facets.iter().map(panel).collect()
    }

    fn figure(plotters: &[(&str, &Self)], measure: &Measure) -> Option<Figure> {
        let Self {
            sweep,
            omission,
            facets,
            ..
        } = plotters.last()?.1;
        let panels: Vec<_> = plotters
            .iter()
            .flat_map(|(heading, plotter)| plotter.panels(heading, measure))
            .collect();
        let drawn = || {
            panels
                .iter()
                .flat_map(|(.., curves)| curves)
                .filter(|curve| curve.estimates().next().is_some())
        };
        drawn().next()?;

        // A share climbs from next to nothing, and that alone is no reason for a logarithmic axis.
        let peaks = drawn().map(|curve| {
            (
                curve
                    .estimates()
                    .fold(0.0, |most, (mean, _)| mean.max(most)),
                0.0,
            )
        });
        let Options {
            yscale,
            ylim,
            target,
            ..
        } = *measure.controls;
        let estimates = Vec::from_iter(
            drawn()
                .flat_map(Curve::estimates)
                .chain(target.map(|target| (target, 0.0))),
        );
        let by_decades = || {
            (measure.unit != "%" || Axis::measured("", peaks).is_logarithmic())
                && Axis::measured("", estimates.iter().copied()).is_logarithmic()
                && ylim.is_none_or(|[low, _]| low > 0.0)
        };
        let y = match (
            yscale.map_or_else(by_decades, |scale| scale == Scale::Log),
            ylim,
        ) {
            (true, Some([low, high])) => Axis::log(&measure.heading, low, high),
            (false, Some([low, high])) => Axis::linear(&measure.heading, low, high),
            (true, None) => Axis::by_decades(&measure.heading, estimates.iter().copied()),
            (false, None) => Axis::spanning(&measure.heading, estimates.iter().copied()),
        };
        let points = || {
            drawn()
                .flat_map(|curve| &curve.points)
                .filter(|point| point.y.is_some())
        };
        let marks = marks::legend(points().map(|point| point.mark));
        let hidden = points().filter_map(|point| point.y).filter(|&value| {
            y.is_logarithmic() && value <= 0.0
                || ylim.is_some_and(|[low, high]| !(low..=high).contains(&value))
        });
        let hidden = hidden.count();
        let rows = sweep
            .results
            .summary()
            .iter()
            .filter(|row| sweep.points.binary_search(&row.point).is_ok());
        let is_withheld = rows
            .filter_map(|row| (measure.read)(sweep, row.point, row.scheduler))
            .any(|estimate| lacks_interval(&estimate));
        let plotted = distinct(facets.iter().flat_map(|(facet, ..)| facet.points.clone()));
        let entry = |&scheduler: &usize| {
            let pen = sweep.pens[scheduler];
            let mut points = plotted.iter();
            if points.any(|&point| measure.leaves_out(sweep, point, scheduler)) {
                return Some(sweep.legend_entry(&plotted, scheduler));
            }
            let needs_entry = !sweep.has_schedulers_along_x() || sweep.x_metric.is_some();
            (needs_entry && drawn().any(|curve| curve.pen == pen))
                .then(|| (sweep.label(scheduler).to_owned(), pen))
        };
        let legend = (sweep.schedulers.iter().filter_map(entry))
            .chain(target.map(|_| ("target".to_owned(), Pen::TARGET)))
            .collect();
        let panels: Vec<Panel> = panels
            .into_iter()
            .map(|(heading, x, curves)| {
                Curves {
                    target,
                    ..Curves::new(x, y.clone(), curves)
                }
                .panel(&heading)
            })
            .collect();
        let mut figure = Figure {
            legend,
            marks,
            columns: sweep.columns(panels.len()),
            panels,
            caption: format!("{}.", measure.heading),
            caveat: caveat(sweep, is_withheld),
            ..titled(sweep.results)
        };
        figure.remark(&sweep.constants());
        figure.remark(omission);

        if hidden > 0 {
            figure.remark(&format!(
                "Off the axis: {}",
                wording::counted(hidden, "point")
            ));
        }
        Some(figure)
    }
}

/// The leading metric over two swept options, for each scheduler that has two.
pub(crate) fn heat_map(sweep: &Sweep) -> Option<Figure> {
    let results = sweep.results;
    let last = sweep.last_point()?;
    let is_crossed = |point, scheduler| {
        let estimate = sweep.estimate(point, scheduler, sweep.lead);
        results.is_stalled(point, scheduler)
            || estimate.is_some_and(|estimate| estimate.censoring != Censoring::Exact)
    };
    let panel = |&scheduler: &usize| {
        let mut sides = results.option_axes(scheduler);
        sides.dedup_by_key(|at| results.axes()[*at].dimension);
        let sides @ [down, across] = sides.try_into().ok()?;
        let points = results.tunings(&sweep.points, last, scheduler);
        let names =
            sides.map(|at| distinct(points.iter().map(|&point| sweep.text(point, at).to_owned())));
        let mut values = vec![None; names[0].len() * names[1].len()];
        for &point in &points {
            let place = |side: usize| {
                names[side]
                    .iter()
                    .position(|name| name == sweep.text(point, sides[side]))
            };
            let estimate = sweep.estimate(point, scheduler, sweep.lead);
            values[place(0)? * names[1].len() + place(1)?] = match is_crossed(point, scheduler) {
                true => Some(f64::INFINITY),
                false => estimate.map(|estimate| estimate.mean),
            };
        }
        let means = values
            .iter()
            .flatten()
            .copied()
            .filter(|mean| mean.is_finite());
        let least = means.clone().reduce(f64::min)?;
        let most = means.reduce(f64::max)?;
        let label = wording::metric_heading(&results.metrics()[sweep.lead]);
        let scale = Axis::of_shades(&label, &[least, most]).filter(Axis::is_logarithmic);
        let [rows, columns] = names;
        let heading = |at: usize| wording::key_heading(&results.axes()[at]);
        let map = HeatMap {
            rows: Axis::names(&heading(down), rows),
            columns: Axis::names(&heading(across), columns),
            scale: scale.unwrap_or_else(|| Axis::linear(&label, least, most)),
            crossed: "it stalled, or its figure is a lower bound",
            values,
        };
        let others = sweep
            .telling_axes()
            .into_iter()
            .filter(|&at| results.axes()[at].option().is_none());
        Some(map.panel(&sweep.words_for(last, others)))
    };
    let mut figure = Figure {
        panels: sweep.schedulers.iter().filter_map(panel).collect(),
        columns: 2,
        caption: format!(
            "{}.",
            wording::metric_heading(&results.metrics()[sweep.lead])
        ),
        ..titled(results)
    };
    let is_censored = |&scheduler: &usize| {
        let points = results.tunings(&sweep.points, last, scheduler);
        points.len() > 1 && points.iter().any(|&point| is_crossed(point, scheduler))
    };
    if sweep.schedulers.iter().any(is_censored) {
        let cause = marks::cause_of_bound(&results.metrics()[sweep.lead]);
        figure.remark(&format!("A crossed cell stalled, or {cause}"));
    }
    (!figure.panels.is_empty()).then_some(figure)
}

/// What a figure's points are, and why some have no interval.
pub(crate) fn caveat(sweep: &Sweep, is_withheld: bool) -> String {
    let method = Note::new(footnotes::method(sweep, "Means"));
    meanings(&Vec::from_iter(
        [method].into_iter().chain(is_withheld.then(Note::withheld)),
    ))
}

/// An empty figure with a study's title.
pub(crate) fn titled(results: &Results) -> Figure {
    let (title, remark) = results.title_and_remark();
    Figure {
        title: title.to_owned(),
        note: remark.to_owned(),
        columns: 1,
        ..Figure::default()
    }
}

impl Detail {
    fn describe(&self, label: &str, place: &str, unit: &str, point: &Point) -> String {
        let value = self
            .reading
            .map(|estimate| marks::bounded(estimate.mean, estimate.ci95, estimate.censoring))
            .unwrap_or_default();
        let mut text = format!(
            "{label}{}{place}: {value} {unit}",
            if place.is_empty() { "" } else { " at " }
        )
        .trim_end()
        .to_owned();
        if let Some((loss, queued)) = self.undelivered {
            text += &format!(
                "; {}% lost, {}% still queued",
                number::brief(loss),
                number::brief(queued)
            );
        }
        text + if point.mark.hollow {
            "; saturated"
        } else if point.mark.ringed {
            "; unsettled"
        } else {
            ""
        }
    }
}
