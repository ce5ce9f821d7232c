//! One schedule, drawn beside its demand.

use std::path::Path;

use aapn_chart::{Axis, Bar, Figure, Format, Gantt, HeatMap};
use aapn_scheduler::{Configuration, Demand, Schedule};

use crate::Error;

/// A chart of more bars would take long to open, and none of them could be seen.
const MOST_BARS: usize = 20_000;

/// Refuses a path that [`schedule_plot`] could not write to, so that a caller can ask before it works.
pub fn check_plot_path(path: &Path) -> Result<(), Error> {
    format_of(path).map(drop)
}

fn format_of(path: &Path) -> Result<Format, Error> {
    let refuse = |cause: &str| {
        Error::Input(format!(
            "cannot write a plot to {}: {cause}",
            path.display()
        ))
    };
    let format = Format::of(path).ok_or_else(|| refuse("end the name in .svg, .png or .pdf"))?;
    match path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
    {
        Some(folder) if !folder.is_dir() => {
            Err(refuse("its folder does not exist; create it first"))
        }
        _ if path.is_dir() => Err(refuse("it is a folder; name a file")),
        _ => Ok(format),
    }
}

/// Draws `demand` as a heat map beside a Gantt chart of `schedule`, in the format that the extension
/// of `path` names: `.svg`, `.png` or `.pdf`.
///
/// Nodes are numbered from 0 unless `names` are given. A `switch_time`, in slots, is drawn as a gap
/// before each configuration.
pub fn schedule_plot(
    path: &Path,
    title: &str,
    demand: &Demand,
    names: Option<&[String]>,
    schedule: &Schedule,
    switch_time: f64,
) -> Result<(), Error> {
    let format = format_of(path)?;
    let nodes = demand.nodes();
    let names = names.map_or_else(|| numbered(nodes), <[String]>::to_vec);
    let fits = |configuration: &Configuration| {
        configuration.destinations.len() == nodes
            && configuration.connections().all(|(_, to)| to < nodes)
    };
    if nodes == 0 || names.len() != nodes || !schedule.configurations.iter().all(fits) {
        return Err(Error::Input(
            "the demand, the names and the schedule must be of the same nodes, one at least".into(),
        ));
    }
    if !(switch_time >= 0.0 && switch_time.is_finite()) {
        return Err(Error::Input(format!(
            "the switching time is {switch_time}: give 0 slots or more"
        )));
    }

    let values: Vec<_> = demand
        .as_slice()
        .iter()
        .map(|&slots| Some(f64::from(slots)))
        .collect();
    let scale = Axis::linear(
        "Demand (slots)",
        0.0,
        values
            .iter()
            .flatten()
            .fold(1.0, |most, &slots| slots.max(most)),
    );
    let (gantt, note) = gantt(&schedule.configurations, names.clone(), switch_time);
    let width = if nodes > 8 || gantt.is_crowded() {
        240.0
    } else {
        180.0
    };
    let panels = vec![
        pair_map(names, values, scale).panel("Demand"),
        gantt.panel("Schedule, coloured by destination"),
    ];
    let figure = Figure {
        title: title.to_owned(),
        note,
        panels,
        columns: 2,
        ..Figure::default()
    };
    let drawing = figure.draw(width, true);
    let bytes = drawing
        .encode(&[format])
        .map_err(Error::render(path.to_owned()))?;
    aapn_study::write_whole(path, &bytes.concat()).map_err(Error::io(path.to_owned()))
}

/// A value per source and destination, row by row. An infinite one stands for a pair that sent nothing.
pub(crate) fn pair_map(names: Vec<String>, values: Vec<Option<f64>>, scale: Axis) -> HeatMap {
    HeatMap {
        rows: Axis::names("Source", names.clone()),
        columns: Axis::names("Destination", names),
        values,
        crossed: "nothing sent",
        scale,
    }
}

pub(crate) fn numbered(nodes: usize) -> Vec<String> {
    (0..nodes).map(|node| node.to_string()).collect()
}

/// Each configuration's start and end. Every wavelength has a clock of its own.
fn spans(
    configurations: &[Configuration],
    wavelengths: usize,
    switch_time: f64,
) -> Vec<(f64, f64)> {
    let mut clocks = vec![0.0; wavelengths];
    let span = |configuration: &Configuration| {
        let start = clocks[configuration.wavelength] + switch_time;
        clocks[configuration.wavelength] = start + configuration.slots as f64;
        (start, clocks[configuration.wavelength])
    };
    configurations.iter().map(span).collect()
}

/// One source's connections, each a single bar for as long as it is held.
fn bars_of(
    source: usize,
    configurations: &[Configuration],
    spans: &[(f64, f64)],
    wavelengths: usize,
) -> Vec<Bar> {
    let mut lanes: Vec<Vec<Bar>> = vec![Vec::new(); wavelengths];
    for (configuration, &(start, end)) in configurations.iter().zip(spans) {
        let Some(&Some(destination)) = configuration.destinations.get(source) else {
            continue;
        };
        let wavelength = configuration.wavelength;
        match lanes[wavelength].last_mut() {
            Some(held) if held.target == destination && held.end == start => held.end = end,
            _ => lanes[wavelength].push(Bar {
                row: source,
                lane: wavelength,
                target: destination,
                start,
                end,
            }),
        }
    }
    lanes.concat()
}

/// The chart, and a remark on what it needs explained or leaves out.
pub(crate) fn gantt(
    configurations: &[Configuration],
    names: Vec<String>,
    switch_time: f64,
) -> (Gantt, String) {
    let wavelengths = configurations
        .iter()
        .map(|configuration| configuration.wavelength + 1)
        .max()
        .unwrap_or(1);
    let spans = spans(configurations, wavelengths, switch_time);
    let mut bars = Vec::new();
    let mut sources = 0;
    let mut remarks = Vec::new();
    while sources < names.len() && bars.len() < MOST_BARS {
        bars.extend(
            bars_of(sources, configurations, &spans, wavelengths)
                .into_iter()
                .take(MOST_BARS),
        );
        sources += 1;
    }
    if sources < names.len() {
        remarks.push(format!("The schedule is too large to draw whole: these are the first {sources} of its {} sources.", names.len()));
    }
    if wavelengths > 1 {
        remarks.push(format!(
            "Each source has a lane for each of the {wavelengths} wavelengths."
        ));
    }
    let mut switching = Vec::new();
    if switch_time > 0.0 && wavelengths == 1 {
        switching.extend(
            spans
                .iter()
                .take(MOST_BARS)
                .map(|&(start, _)| (start - switch_time, start)),
        );
        remarks.push("Grey is the time spent switching.".to_owned());
    }
    let time = Axis::linear(
        "Time (slots)",
        0.0,
        spans.iter().fold(1.0, |last, &(_, end)| end.max(last)),
    );
    (
        Gantt {
            rows: Axis::names("Source", names[..sources].to_vec()),
            names,
            lanes: (wavelengths, "wavelength"),
            bars,
            pauses: switching,
            time,
        },
        remarks.join(" "),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stretches(switch_time: f64) -> Vec<(usize, usize, f64, f64)> {
        let hold = |slots, destinations| Configuration {
            wavelength: 0,
            slots,
            destinations,
        };
        let schedule = [
            hold(3, vec![Some(1), Some(0)]),
            hold(2, vec![Some(1), None]),
            hold(1, vec![None, Some(0)]),
        ];
        let bars = gantt(&schedule, numbered(2), switch_time).0.bars;
        bars.iter()
            .map(|bar| (bar.row, bar.target, bar.start, bar.end))
            .collect()
    }

    #[test]
    fn a_held_connection_is_one_bar() {
        assert_eq!(
            stretches(0.0),
            [(0, 1, 0.0, 5.0), (1, 0, 0.0, 3.0), (1, 0, 5.0, 6.0)]
        );
    }

    #[test]
    fn the_chart_ends_at_the_total_time() {
        assert_eq!(stretches(0.5).last(), Some(&(1, 0, 6.5, 6.0 + 3.0 * 0.5)));
    }
}
