//! A study's curves: one metric over the sweep, a curve per scheduler.

use std::sync::Arc;

use aapn_chart::{Axis, Curve, Curves, Figure, Panel, Point};
use aapn_study::{Estimate, Results, Role};

use crate::sweep::{Facet, Sweep};
use crate::{number, wording};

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
    is_delay: bool,
    read: &'a dyn Fn(&Sweep, usize, usize) -> Option<Estimate>,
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

    /// One metric of several studies on one scale, each under its heading. The last gives the title.
    pub(crate) fn side_by_side(plotters: &[(&str, &Self)], metric: usize) -> Option<Figure> {
        let about = &plotters.last()?.1.sweep.results.metrics()[metric];
        let read = |sweep: &Sweep, point, scheduler| sweep.estimate(point, scheduler, metric);
        let heading = wording::metric_heading(about);
        Self::figure(
            plotters,
            &Measure {
                heading,
                unit: &about.unit,
                is_delay: about.role() == Role::Delay,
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
                is_delay: about.role() == Role::Delay,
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
        let [loss, queued] = [Role::Loss, Role::Backlog]
            .map(|role| sweep.results.metric_for(role).filter(|_| measure.is_delay));
        let (mut points, mut details) = (Vec::new(), Vec::new());
        for (point, x) in stops {
            let reading = (measure.read)(sweep, point, scheduler);
            let mean =
                |metric: Option<usize>| Some(sweep.estimate(point, scheduler, metric?)?.mean);
            let half_width = reading.and_then(|it| it.ci95).unwrap_or(0.0);
            points.push(Point {
                x,
                y: reading.map(|it| it.mean),
                half_width,
                hollow: sweep.is_saturated(point, scheduler),
            });
            details.push(Detail {
                point,
                reading,
                undelivered: mean(loss).zip(mean(queued)),
            });
        }
        let (label, unit, places) = (
            sweep.label(scheduler).to_owned(),
            measure.unit.to_owned(),
            self.places.clone(),
        );
        let describe = move |k: usize, point: &Point| {
            details[k].describe(&label, &places[details[k].point], &unit, point.hollow)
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
            (
                heading,
                x.clone(),
                facet.schedulers.iter().enumerate().map(curve).collect(),
            )
        };
        self.facets.iter().map(panel).collect()
    }

    fn figure(plotters: &[(&str, &Self)], measure: &Measure) -> Option<Figure> {
        let Self {
            sweep, omission, ..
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
        let estimates = drawn().flat_map(Curve::estimates);
        let y = match measure.unit == "%" && !Axis::measured("", peaks).is_logarithmic() {
            true => Axis::spanning(&measure.heading, estimates),
            false => Axis::measured(&measure.heading, estimates),
        };
        let saturated = drawn()
            .flat_map(|curve| &curve.points)
            .any(|point| point.hollow && point.y.is_some());
        let entries = sweep
            .schedulers
            .iter()
            .map(|&it| (sweep.label(it).to_owned(), sweep.pens[it]));
        let legend = entries
            .filter(|(_, pen)| {
                !sweep.has_schedulers_along_x() && drawn().any(|curve| curve.pen == *pen)
            })
            .collect();
        let panels: Vec<Panel> = panels
            .into_iter()
            .map(|(heading, x, curves)| Curves::new(x, y.clone(), curves).panel(&heading))
            .collect();
        let mut figure = Figure {
            legend,
            hollow: saturated.then_some("saturated"),
            columns: sweep.columns(panels.len()),
            panels,
            ..titled(sweep.results)
        };
        figure.remark(&sweep.constants());
        figure.remark(omission);
        Some(figure)
    }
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
    fn describe(&self, label: &str, place: &str, unit: &str, saturated: bool) -> String {
        let value = self
            .reading
            .map(|it| number::estimate(it.mean, it.ci95))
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
        text + if saturated { "; saturated" } else { "" }
    }
}
