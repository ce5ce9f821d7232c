//! `aapn schedule`.

mod steps;
mod text;

use std::io;
use std::path::{Path, PathBuf};

use aapn_scheduler::{Matrix, Options, Request, Schedule, Solution, explain, solve};
use serde_json::Value;

use super::Context;
use crate::console;
use crate::error::Error;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Demand in slots, a row per source and a column per destination; `-` reads standard input
    matrix: PathBuf,
    /// The scheduler; `aapn list` shows them all
    #[arg(long, value_name = "NAME")]
    scheduler: String,
    /// Slots in the frame [default: 100, or as many as a variable-length scheduler needs]
    #[arg(long, value_name = "F")]
    slots: Option<usize>,
    /// Wavelengths on each link
    #[arg(long, value_name = "W", default_value_t = 1)]
    wavelengths: usize,
    /// Slots that a reconfiguration takes, counted in the total time
    #[arg(
        long,
        value_name = "SLOTS",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    switch_time: f64,
    /// Rejected slots that a reconfiguration is worth, counted in the cost
    #[arg(
        long,
        value_name = "SLOTS",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    switch_cost: f64,
    /// First scale the matrix so that its largest line is this share of the frame
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    load: Option<f64>,
    /// The frame's number, on which the rounding and the rotation depend
    #[arg(long, value_name = "K", default_value_t = 0)]
    frame: u64,
    /// An option of the scheduler, such as rounding=floor (repeatable)
    #[arg(long = "option", value_name = "KEY=VALUE", value_parser = parse_option)]
    options: Vec<(String, Value)>,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// First show each step: the water-filling, the rounding and the matchings
    #[arg(long, conflicts_with = "json")]
    explain: bool,
    /// Also draw the demand and the schedule, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

pub(crate) fn run(arguments: Arguments, context: &Context) -> Result<(), Error> {
    let entry = context
        .registries
        .schedulers
        .get(&arguments.scheduler)
        .map_err(Error::input)?;
    let request = arguments.request()?;
    // What is wrong with the flags is said before a matrix is typed in or read.
    entry
        .resolve_options(&request.options)
        .map_err(Error::input)?;
    arguments
        .plot
        .as_deref()
        .map(aapn_report::check_plot_path)
        .transpose()
        .map_err(Error::input)?;

    let (name, file) = read(&arguments.matrix)?;
    file.notes().iter().for_each(console::note);
    let matrix = Matrix::from_vec(file.nodes(), file.values().to_vec());
    if arguments.explain && matrix.nodes() > text::MAX_NODES {
        return Err(Error::input(format_args!(
            "--explain shows up to {} nodes, and {name} has {}; use a smaller matrix",
            text::MAX_NODES,
            matrix.nodes()
        )));
    }
    let solved = match arguments.explain {
        true => explain(entry, &matrix, &request),
        false => solve(entry, &matrix, &request).map(|solution| (solution, Vec::new())),
    };
    let (solution, steps) = solved.map_err(|error| locate(error, &name))?;
    if arguments.explain && steps.is_empty() {
        return Err(Error::input(format_args!(
            "--explain follows the paper's water-filling, which is not how `{}` schedules; leave it out, or use fma1, fma2, esa or mra",
            entry.name()
        )));
    }
    solution.notes.iter().for_each(console::note);

    if let Some(path) = &arguments.plot {
        plot(path, &solution, file.names(), request.switch_time)?;
    }
    if arguments.json {
        console::print(serde_json::to_string(&solution).map_err(Error::failed)?)
    } else {
        let text = text::Text {
            solution: &solution,
            request: &request,
            names: file.names(),
        };
        console::print(format_args!("{}{text}", steps::narrate(&text, &steps)))
    }
}

impl Arguments {
    fn request(&self) -> Result<Request, Error> {
        let mut options = Options::new();
        for (key, value) in &self.options {
            if options.insert(key.clone(), value.clone()).is_some() {
                return Err(Error::input(format_args!(
                    "--option {key} is given twice; keep one"
                )));
            }
        }
        let mut request = Request::default();
        request.slots = self.slots;
        request.wavelengths = self.wavelengths;
        request.switch_time = self.switch_time;
        request.switch_cost = self.switch_cost;
        request.load = self.load;
        request.frame = self.frame;
        request.options = options;
        Ok(request)
    }
}

/// A value is a number, a Boolean or a word, in quotes or not.
fn parse_option(text: &str) -> Result<(String, Value), &'static str> {
    let (key, value) = text
        .split_once('=')
        .ok_or("write KEY=VALUE, as in rounding=floor")?;
    let value = value.trim();
    let number = || {
        value
            .parse()
            .ok()
            .and_then(serde_json::Number::from_f64)
            .map(Value::Number)
    };
    let value = serde_json::from_str(value)
        .ok()
        .or_else(number)
        .unwrap_or_else(|| value.trim_matches('\'').into());
    Ok((key.trim().to_owned(), value))
}

fn read(path: &Path) -> Result<(String, aapn_table::Matrix), Error> {
    let (name, file) = if path == Path::new("-") {
        (
            "standard input".to_owned(),
            aapn_table::Matrix::from_reader("standard input", io::stdin().lock()),
        )
    } else {
        (path.display().to_string(), aapn_table::Matrix::read(path))
    };
    Ok((name, file.map_err(Error::input)?))
}

/// Names the flag or the file that an error is about.
fn locate(error: aapn_scheduler::Error, file: &str) -> Error {
    use aapn_scheduler::Error::{Matrix, Schedule, Setting, User};
    match error {
        Setting { key, message } if key != "nodes" => {
            Error::input(format_args!("--{}: {message}", key.replace('_', "-")))
        }
        Setting { .. } | Matrix(_) => Error::input(format_args!("{file}: {error}")),
        Schedule(_) | User(_) => Error::failed(error),
        _ => Error::input(error),
    }
}

fn plot(
    path: &Path,
    solution: &Solution,
    names: Option<&[String]>,
    switch_time: f64,
) -> Result<(), Error> {
    let schedule = Schedule {
        configurations: solution.configurations.clone(),
    };
    let title = text::headline(solution);
    // A fixed frame's slots include its switching, so only a variable-length schedule is drawn with gaps.
    let gap = if solution.variable_length {
        switch_time
    } else {
        0.0
    };
    Ok(aapn_report::schedule_plot(
        path,
        &title,
        &solution.demand,
        names,
        &schedule,
        gap,
    )?)
}
