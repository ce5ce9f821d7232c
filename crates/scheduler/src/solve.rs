//! One matrix in, one checked schedule out, with its costs and its lower bounds.

mod bounds;
mod request;
mod solution;

use std::cell::RefCell;

use crate::{ControlLoop, Demand, Entry, Error, Frame, Log, Matrix, Schedule, Setup, Step};
pub use bounds::Bounds;
pub use request::Request;
use request::{DEFAULT_SLOTS, check_request, whole_slots};
pub use solution::Solution;
use solution::length_of;

/// Schedules one matrix of slots, with a row per source. Fractions are rounded up. The diagonal counts as connections
/// only if it has some demand.
///
/// ```
/// use aapn_scheduler::{Matrix, Registry, Request, solve};
///
/// let matrix = Matrix::from_rows([[1.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 0.0, 0.0]])?;
/// let solution = solve(Registry::builtin().get("exact")?, &matrix, &Request::default())?;
/// assert_eq!((solution.length, solution.bounds.transmission_time), (2, 2));
/// # Ok::<(), aapn_scheduler::Error>(())
/// ```
pub fn solve(entry: &Entry, matrix: &Matrix<f64>, request: &Request) -> Result<Solution, Error> {
    solve_logged(entry, matrix, request, Log::OFF)
}

/// The same, with the steps that the scheduler took. Only the water-filling schedulers report any.
pub fn explain(
    entry: &Entry,
    matrix: &Matrix<f64>,
    request: &Request,
) -> Result<(Solution, Vec<Step>), Error> {
    let steps = RefCell::default();
    let solution = solve_logged(entry, matrix, request, Log(Some(&steps)))?;
    Ok((solution, steps.into_inner()))
}

fn solve_logged(
    entry: &Entry,
    matrix: &Matrix<f64>,
    request: &Request,
    log: Log,
) -> Result<Solution, Error> {
    check_request(request)?;
    let slots = frame_length(entry, request)?;
    let mut setup = Setup::new(matrix.nodes(), slots.unwrap_or(1));
    setup.wavelengths = request.wavelengths;
    setup.reconfiguration_slots = request.switch_time;
    setup.options = request.options.clone();
    setup.check()?;
    let mut notes = Vec::new();
    let demand = whole_slots(matrix, request, &mut notes)?;
    setup.diagonal = (0..setup.nodes).any(|node| demand[(node, node)] > 0);

    let (schedule, adjusted) = match slots {
        Some(_) => fixed_frame(entry, &setup, &demand, request.frame, log)?,
        None => (variable_length(entry, &setup, &demand)?, None),
    };
    let mut solution = Solution::of(entry, &setup, slots, demand, schedule);
    solution.cost += request.switch_cost * solution.reconfigurations as f64;
    Ok(Solution {
        adjusted,
        notes,
        ..solution
    })
}

/// The slots of the frame, or `None` for a variable-length schedule.
fn frame_length(entry: &Entry, request: &Request) -> Result<Option<usize>, Error> {
    let name = entry.name();
    let no_frame = |key, what: &str| {
        let message = format!(
            "{what} has no effect: `{name}` builds a variable-length schedule here; leave it out"
        );
        Err(Error::Setting { key, message })
    };
    match (entry.control(), request.slots) {
        (Some(ControlLoop::Slots | ControlLoop::Rotation | ControlLoop::None), _) => {
            Err(Error::Unsupported(format!(
                "`{name}` works slot by slot on arriving packets, so it runs only in a simulation; for one matrix try `fma2` or `exact`"
            )))
        }
        (None, Some(_)) => no_frame("slots", "the number of slots"),
        (_, None) if entry.has_variable_length() && request.frame != 0 => {
            no_frame("frame", "the frame's number")
        }
        (_, None) if entry.has_variable_length() => Ok(None),
        (_, slots) => Ok(Some(slots.unwrap_or(DEFAULT_SLOTS))),
    }
}

/// The demand stands for the newest arrivals too, and for the backlog if the scheduler serves only that.
fn fixed_frame(
    entry: &Entry,
    setup: &Setup,
    demand: &Demand,
    index: u64,
    log: Log,
) -> Result<(Schedule, Option<Matrix<f64>>), Error> {
    let mut scheduler = entry.frame_scheduler(setup)?;
    let arrivals = demand.map(|&cell| f64::from(cell));
    let backlog = match entry.habits(setup)?.serves_backlog {
        true => &arrivals,
        false => &Matrix::filled(setup.nodes, 0.0),
    };
    let mut frame = Frame::new(index, demand, &arrivals, backlog);
    frame.log = log;
    let answer = scheduler.schedule(&frame)?;
    let schedule = answer.into_schedule(setup)?;
    Ok((schedule, scheduler.adjusted().cloned()))
}

fn variable_length(entry: &Entry, setup: &Setup, demand: &Demand) -> Result<Schedule, Error> {
    let schedule = entry.variable_length_scheduler(setup)?.schedule(demand)?;
    schedule.check(
        setup.nodes,
        length_of(&schedule) as usize,
        setup.wavelengths,
    )?;
    Ok(schedule)
}
