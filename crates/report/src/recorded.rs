//! Looking inside one recorded run: each scheduler's views, beside the baseline's.

mod course;
mod over_time;
mod pairs;
mod player;

use aapn_chart::{Axis, Curve, Curves, Figure, Pen, Point};
use aapn_study::{Drawn, Recording, Results, Run};

use crate::sweep::Sweep;
use crate::{Error, Options, number, plots, schedule};

/// Besides the baseline. More would not fit side by side, and each is a large file to read.
const MOST_SCHEDULERS: usize = 3;

/// A view's file name, its caption, and how to draw it.
type Kind = (Drawn, &'static str, fn(&Views) -> Option<Figure>);

pub(crate) const VIEWS: [Kind; 10] = [
    (
        Drawn::OverTime,
        "Throughput and backlog over the whole run, warm-up included.",
        |views| views.course(),
    ),
    (Drawn::PairDelay, "Each pair's mean delay.", |views| {
        views.delay_map()
    }),
    (
        Drawn::PairQueued,
        "The share of each pair's packets that were still queued at the end. They count in no delay.",
        |views| views.queued_map(),
    ),
    (
        Drawn::PairLoss,
        "The share of each pair's packets that found the queue full.",
        |views| views.loss_map(),
    ),
    (
        Drawn::PairPackets,
        "The packets that each pair was offered, the same for every scheduler.",
        |views| views.traffic_map(),
    ),
    (
        Drawn::DelayDistribution,
        "The delays of the packets that were sent, and their tail.",
        |views| views.distribution(),
    ),
    (
        Drawn::Frames,
        "Frame by frame, warm-up included. Rejected demand is not lost, but stays queued.",
        |views| views.time_series("Rejected demand (%)"),
    ),
    (
        Drawn::Demand,
        "Predicted against true demand, and the grants, summed over all pairs.",
        |views| views.prediction(),
    ),
    (
        Drawn::PairFrames,
        "The pair that fared worst: with the most undelivered, or else the longest delay.",
        |views| views.worst_pair(),
    ),
    (
        Drawn::Schedule,
        "One frame's schedule. Each bar is labelled with its destination.",
        |views| views.schedules(),
    ),
];

struct Shown<'a> {
    label: &'a str,
    pen: Pen,
    recording: Recording,
}

pub(crate) struct Views<'a> {
    results: &'a Results,
    /// Whether the figures are for a manuscript.
    is_print: bool,
    /// The point and the replication, in words.
    pub run: String,
    /// The scheduler of most interest first, the baseline last.
    shown: Vec<Shown<'a>>,
    /// The other recorded schedulers, with their frames alone.
    others: Vec<Shown<'a>>,
    /// The frame whose schedule is drawn, and the first and last that could be.
    pub frame: Option<(u64, u64, u64)>,
    /// What is recorded but not shown, or missing.
    pub remarks: Vec<String>,
}

impl<'a> Views<'a> {
    /// The first recorded replication of the last recorded point; `None` if nothing is recorded.
    /// Only what the caller has `given` must be recorded, and not what the study's `[report]` names.
    pub(crate) fn load(sweep: &Sweep<'a>, given: &Options) -> Result<Option<Self>, Error> {
        let results = sweep.results;
        let is_wanted = |run: &&Run| {
            sweep.replications.is_empty() || sweep.replications.contains(&run.replication)
        };
        let has_views = |run: &&Run| run.recorded.frames || run.recorded.pairs;
        let recorded_at = |point: usize| {
            let runs = sweep
                .schedulers
                .iter()
                .flat_map(move |&scheduler| results.runs_of(point, scheduler));
            runs.filter(is_wanted).filter(has_views)
        };
        let first = sweep
            .ordered_points()
            .into_iter()
            .rev()
            .find_map(|point| recorded_at(point).min_by_key(|run| run.replication));
        let Some(first) = first else {
            let names_runs = !given.only.is_empty() && !sweep.replications.is_empty();
            return match given.frame.is_some() || names_runs {
                true => Err(not_recorded(results, "no recording of these runs")),
                false => Ok(None),
            };
        };

        let mut runs: Vec<&Run> = recorded_at(first.point)
            .filter(|run| run.replication == first.replication)
            .collect();
        let baseline = sweep.baselines.first().copied();
        runs.retain(|run| Some(run.scheduler) != baseline);
        runs.sort_by_key(|run| sweep.interest(run.scheduler));
        let mut remarks = Vec::new();
        let left_out = runs.split_off(runs.len().min(MOST_SCHEDULERS));
        if !left_out.is_empty() {
            let labels = Vec::from_iter(left_out.iter().map(|run| sweep.label(run.scheduler)));
            remarks.push(format!(
                "Recorded too, but shown at most in the throughput and backlog: {}.",
                labels.join(", ")
            ));
        }
        if let Some(baseline) = baseline {
            let twin = results
                .runs_of(first.point, baseline)
                .iter()
                .find(|run| run.replication == first.replication);
            match twin.filter(has_views) {
                Some(run) => runs.push(run),
                None => remarks.push(format!(
                    "The baseline, {}, was not recorded in this run.",
                    sweep.label(baseline)
                )),
            }
        }

        let mut shown = Vec::new();
        for run in &runs {
            let Some((recording, is_whole)) = results.recording_to_show(run, runs.len())? else {
                continue;
            };
            let label = sweep.label(run.scheduler);
            if !is_whole {
                remarks.push(format!(
                    "Some views of {label}'s frames are left out, since they do not fit in memory. The tables have every row."
                ));
            }
            shown.push(Shown {
                label,
                pen: sweep.pens[run.scheduler],
                recording,
            });
        }
        let mut others = Vec::new();
        for run in left_out.iter().filter(|run| run.recorded.frames) {
            let Some((whole, _)) = results.recording_to_show(run, runs.len() + left_out.len())?
            else {
                continue;
            };
            let mut recording = Recording::default();
            recording.frames = whole.frames;
            recording.outages = whole.outages;
            others.push(Shown {
                label: sweep.label(run.scheduler),
                pen: sweep.pens[run.scheduler],
                recording,
            });
        }
        let mut frame = choose_frame(results, &shown, sweep.options.frame);
        if frame.is_err() && given.frame.is_none() {
            remarks
                .push("The schedule of the frame that report.frame names was not recorded.".into());
            frame = choose_frame(results, &shown, None);
        }
        let frame = frame?;
        let run = format!(
            "{}, replication {}",
            sweep.describe(first.point),
            first.replication
        );
        Ok(Some(Self {
            results,
            is_print: sweep.options.print,
            run: run.trim_start_matches(", ").to_owned(),
            shown,
            others,
            frame,
            remarks,
        }))
    }

    fn figure(&self, columns: usize) -> Figure {
        let mut figure = Figure {
            columns,
            ..plots::titled(self.results)
        };
        figure.remark(&crate::wording::capitalised(&self.run));
        figure
    }

    fn legend(&self) -> Vec<(String, Pen)> {
        self.shown
            .iter()
            .map(|shown| (shown.label.to_owned(), shown.pen))
            .collect()
    }

    /// Three panels go in one row, four in two.
    fn columns(&self) -> usize {
        if self.shown.len() == 3 { 3 } else { 2 }
    }

    fn distribution(&self) -> Option<Figure> {
        let tails: Vec<(&Shown, Vec<(f64, f64)>)> = self
            .shown
            .iter()
            .map(|shown| (shown, tail(&shown.recording)))
            .collect();
        let all = || tails.iter().flat_map(|(_, tail)| tail.iter().copied());
        let (shortest, longest) = all().fold((f64::INFINITY, 0.0), |(least, most), (delay, _)| {
            (delay.min(least), delay.max(most))
        });
        let rarest = all()
            .map(|(_, share)| share)
            .filter(|&share| share > 0.0)
            .reduce(f64::min)?;
        let x = Axis::log("Queueing delay (ms)", shortest, longest).padded(0.03, 0.03);
        let curves = |words: &'static str, height: fn(f64) -> Option<f64>| -> Vec<Curve> {
            let curve = |(shown, tail): &(&Shown, Vec<(f64, f64)>)| {
                let label = shown.label.to_owned();
                let describe = move |_, point: &Point| {
                    format!(
                        "{label}: {}% of packets wait {words} {} ms",
                        number::brief(point.y.unwrap_or(0.0)),
                        number::brief(point.x)
                    )
                };
                let points = tail
                    .iter()
                    .map(|&(x, share)| Point {
                        x,
                        y: height(share),
                        ..Point::default()
                    })
                    .collect();
                Curve {
                    pen: shown.pen,
                    points,
                    describe: Box::new(describe),
                }
            };
            tails.iter().map(curve).collect()
        };
        let body = Curves::new(
            x.clone(),
            Axis::linear("Packets that wait less (%)", 0.0, 100.0).padded(0.04, 0.04),
            curves("less than", |share| Some(100.0 - share)),
        );
        let tail = Curves::new(
            x,
            Axis::log("Packets that wait longer (%)", rarest, 100.0).padded(0.04, 0.04),
            curves("at least", |share| (share > 0.0).then_some(share)),
        );
        Some(Figure {
            legend: self.legend(),
            panels: vec![body.panel(""), tail.panel("")],
            ..self.figure(2)
        })
    }

    fn schedules(&self) -> Option<Figure> {
        let (frame, ..) = self.frame?;
        let mut figure = self.figure(2);
        for shown in &self.shown {
            let rows = || {
                shown
                    .recording
                    .schedules
                    .iter()
                    .filter(|row| row.frame == frame)
            };
            let configurations: Vec<_> = rows()
                .filter(|row| row.star == 0)
                .map(|row| row.configuration())
                .collect();
            let Some(nodes) = configurations
                .first()
                .map(|configuration| configuration.destinations.len())
            else {
                continue;
            };
            let (gantt, remark) = schedule::gantt(&configurations, schedule::numbered(nodes), 0.0);
            let star = if rows().any(|row| row.star > 0) {
                ", star 0"
            } else {
                ""
            };
            figure
                .panels
                .push(gantt.panel(&format!("{}, frame {frame}{star}", shown.label)));
            if !figure.note.contains(&remark) {
                figure.remark(&remark);
            }
        }
        Some(figure).filter(|figure| !figure.panels.is_empty())
    }
}

fn not_recorded(results: &Results, what: &str) -> Error {
    let cause = format!("{} has {what}", results.dir().display());
    Error::Study(aapn_study::Error::argument(move |names| {
        let record = names.record_frames_and_pairs;
        format!("{cause}: run the scenario again with {record}")
    }))
}

fn choose_frame(
    results: &Results,
    shown: &[Shown],
    asked: Option<u64>,
) -> Result<Option<(u64, u64, u64)>, Error> {
    let frames = || {
        shown
            .iter()
            .flat_map(|run| &run.recording.schedules)
            .map(|row| row.frame)
    };
    match (frames().min().zip(frames().max()), asked) {
        (None, None) => Ok(None),
        (None, Some(_)) => Err(not_recorded(results, "no recorded schedules")),
        (Some((first, last)), Some(frame)) if !(first..=last).contains(&frame) => {
            Err(Error::Input(format!(
                "{} has no frame {frame}; it has frames {first} to {last}",
                results.dir().display()
            )))
        }
        (Some((first, last)), _) => Ok(Some((asked.unwrap_or(first.midpoint(last)), first, last))),
    }
}

/// Delays in milliseconds, each with the percentage of packets that wait at least that long.
fn tail(recording: &Recording) -> Vec<(f64, f64)> {
    let all: u64 = recording.delays.iter().map(|span| span.packets).sum();
    let mut longer = all;
    let mut tail: Vec<(f64, f64)> = Vec::new();
    for span in &recording.delays {
        let before = (span.from_ms, 100.0 * longer as f64 / all as f64);
        if before.0 > 0.0 && tail.last() != Some(&before) {
            tail.push(before);
        }
        longer -= span.packets;
        tail.push((span.to_ms, 100.0 * longer as f64 / all as f64));
    }
    tail
}
