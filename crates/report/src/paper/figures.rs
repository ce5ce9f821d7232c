//! The paper's figures, laid out as it has them.

use aapn_chart::Figure;
use aapn_study::Results;

use super::Folders;
use super::choices::BURSTY;
use crate::plots::Plotter;
use crate::recorded::Views;
use crate::sweep::Sweep;
use crate::{Error, Options, wording};

pub(super) struct Named {
    /// The name of its files, and of the folder that holds its runs.
    pub stem: &'static str,
    pub figure: Figure,
    pub caption: String,
}

fn plot(results: &Results, metric: &str) -> Result<Option<Figure>, Error> {
    let sweep = Sweep::new(results, &Options::default())?;
    Ok(Plotter::new(&sweep).metric(results.metric(metric)?))
}

/// The same metric of two studies on one scale, each under its heading.
fn beside(
    left: (&str, &Results),
    right: (&str, &Results),
    metric: &str,
) -> Result<Option<Figure>, Error> {
    let options = Options::default();
    let sweeps = [
        Sweep::new(left.1, &options)?,
        Sweep::new(right.1, &options)?,
    ];
    let plotters = sweeps.each_ref().map(Plotter::new);
    Ok(Plotter::side_by_side(
        &[(left.0, &plotters[0]), (right.0, &plotters[1])],
        right.1.metric(metric)?,
    ))
}

fn figure(
    folders: &Folders,
    stem: &str,
    results: &Results,
    is_print: bool,
) -> Result<Option<Figure>, Error> {
    let steady = folders.get("fig5").unwrap_or(results);
    match stem {
        "fig5-cold" => beside(
            ("Steady start", steady),
            ("Cold start", results),
            wording::DELAY,
        ),
        "fig5-uniform" => beside(
            ("Non-uniform", steady),
            ("Uniform", results),
            wording::DELAY,
        ),
        "fig6" => Ok(plot(results, wording::DELAY)?
            .zip(plot(results, wording::LOSS)?)
            .map(|(delay, loss)| delay.joined(loss))),
        "fig6-repeats" | "fig6-loss" => Ok(None),
        "fig7" => {
            let options = Options {
                print: is_print,
                ..Options::default()
            };
            let sweep = Sweep::new(results, &options)?;
            Ok(Views::load(&sweep, &options)?.and_then(|views| views.time_series("Overflow (%)")))
        }
        "fig8" => plot(results, wording::REJECTION),
        "fig9" => plot(results, "max_rejection_pct"),
        _ => plot(results, wording::DELAY),
    }
}

/// The most that any scheduler loses or leaves queued, which a delay must not go without.
fn undelivered(results: &Results) -> Option<String> {
    let most = |metric: &str| {
        let metric = results.metric(metric).ok()?;
        let means = results
            .summary()
            .iter()
            .filter_map(|row| Some((row.metrics[metric]?.mean, row.scheduler)));
        let (share, scheduler) = means.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(if share > 0.0 {
            format!(
                "at most {}% ({})",
                crate::number::brief(share),
                results.schedulers()[scheduler]
            )
        } else {
            "none".to_owned()
        })
    };
    Some(format!(
        "Packets lost: {}. Still queued at the end: {}.",
        most(wording::LOSS)?,
        most(wording::QUEUED)?
    ))
}

/// Under bursts the queues take seconds to settle, so a figure depends on when it was measured.
fn measured_time(results: &Results) -> Option<String> {
    Some(format!(
        "Queues start empty, warm up for {}, and are measured for {}",
        results.setting("run.warmup")?,
        results.setting("run.duration")?
    ))
}

/// A figure's title without the paper's numbers, since a manuscript has its own.
fn subject(stem: &str) -> &'static str {
    match stem {
        "fig5" => "Non-uniform Poisson traffic",
        "fig5-uniform" => "Poisson traffic with non-uniform and with uniform destinations",
        "fig5-cold" => "Non-uniform Poisson traffic from a steady and from a cold start",
        "fig6" => "Non-uniform on/off traffic",
        "fig7" => "An overloaded node",
        "fig10-oracle" => "On/off traffic with a hot spot, with and without prediction error",
        _ => "On/off traffic with a hot spot",
    }
}

pub(super) fn figures(folders: &Folders, options: &Options) -> Result<Vec<Named>, Error> {
    let mut figures = Vec::new();
    for (experiment, results) in folders.experiments {
        let stem = experiment.folder;
        if let Some(mut figure) = figure(folders, stem, results, options.print)? {
            if BURSTY.contains(&experiment.figure) {
                figure.remark(&measured_time(results).unwrap_or_default());
            }
            let caption = format!(
                "{}. {}",
                figure.title,
                undelivered(results).unwrap_or_default()
            );
            if options.print {
                figure.title = subject(stem).to_owned();
            }
            figures.push(Named {
                stem,
                figure,
                caption,
            });
        }
    }
    Ok(figures)
}
