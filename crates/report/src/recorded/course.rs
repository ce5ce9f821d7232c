//! The course of a recorded run: its throughput, backlog and losses, with the failures shaded.

use aapn_chart::{Axis, Curve, Curves, Figure, Point};

use super::over_time::{Series, time_unit};
use super::{Shown, Views};
use crate::{number, wording};

/// Short frames are averaged, down to so many points.
const MOST_POINTS: usize = 200;

fn curve(shown: &Shown, series: Series, unit: &'static str, factor: f64) -> Curve {
    let frames = &shown.recording.frames;
    let frames_a_point = frames.len().div_ceil(MOST_POINTS).max(1);
    let points = frames.chunks(frames_a_point).map(|frames| {
        let sum: Option<f64> = frames.iter().map(series).sum();
        Point {
            x: factor * frames[0].time_s.midpoint(frames[frames.len() - 1].time_s),
            y: sum.map(|sum| sum / frames.len() as f64),
            ..Point::default()
        }
    });
    let label = shown.label.to_owned();
    let describe = move |_, point: &Point| {
        let value = number::brief(point.y.unwrap_or(0.0));
        format!("{label}: {value} at {} {unit}", number::brief(point.x))
    };
    Curve {
        pen: shown.pen,
        points: points.collect(),
        describe: Box::new(describe),
    }
}

impl Views<'_> {
    pub(super) fn course(&self) -> Option<Figure> {
        let all = || self.others.iter().chain(&self.shown);
        let recordings = || all().map(|shown| &shown.recording);
        let last_frames = recordings().filter_map(|recording| recording.frames.last());
        // An earlier version recorded no throughput.
        let end = last_frames
            .filter(|frame| frame.throughput.is_some())
            .map(|frame| frame.time_s)
            .reduce(f64::max)?;
        let (unit, factor) = time_unit(end);
        let outages = recordings()
            .map(|recording| &recording.outages)
            .max_by_key(|outages| outages.len())?;
        let shaded = Vec::from_iter(
            outages
                .iter()
                .map(|outage| [outage.from_s, outage.to_s].map(|time| factor * time.min(end))),
        );
        let panel = |label: &str, series: Series| {
            // The baseline is drawn first, and so lies beneath.
            let curves =
                Vec::from_iter(all().rev().map(|shown| curve(shown, series, unit, factor)));
            let x = Axis::linear(&wording::with_unit("Time", unit), 0.0, factor * end);
            let y = Axis::spanning(label, curves.iter().flat_map(Curve::estimates));
            Curves {
                aspect: 0.36,
                shaded: shaded.clone(),
                ..Curves::new(x, y, curves)
            }
            .panel("")
        };
        let throughput = panel("Throughput", |frame| frame.throughput);
        let backlog = panel("Queued packets", |frame| Some(frame.queued_packets as f64));
        let mut panels = vec![throughput, backlog];
        let mut frames = recordings().flat_map(|recording| &recording.frames);
        if frames.any(|frame| frame.dropped_packets > 0) {
            panels.push(panel("Packets lost in a frame", |frame| {
                Some(frame.dropped_packets as f64)
            }));
        }
        let mut figure = Figure {
            legend: all()
                .map(|shown| (shown.label.to_owned(), shown.pen))
                .collect(),
            panels,
            ..self.figure(1)
        };
        if !shaded.is_empty() {
            figure.remark("Links are down in the shaded time");
        }
        Some(figure)
    }
}
