//! A frame scheduler's answer, and its check against the crossbar.

use std::collections::BTreeMap;
use std::fmt;

use crate::steps::layout::Layout;
use crate::steps::sparse::Sparse;
use crate::{Allocation, Error, Log, Schedule, Setup, Timetable, Via};

/// A frame's slots, and what else a scheduler may say. It can be read from an external program's JSON.
///
/// ```
/// use aapn_scheduler::{Answer, Matrix};
///
/// let allocation = Matrix::from_rows([[0, 10], [10, 0]])?;
/// let answer = Answer::Allocation(allocation).with_order(vec![4, 1]).with_repeat(1_000);
/// assert_eq!(answer.repeat, 1_000);
/// # Ok::<(), aapn_scheduler::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Answer {
    slots: Slots,
    /// The routes, by the number of their configuration.
    via: BTreeMap<usize, Vec<Vec<usize>>>,
    /// From this frame on, each queue serves the flows of these jobs first, in this order. An order
    /// stands until the next, and an empty one clears it.
    pub order: Option<Vec<u64>>,
    /// The schedule stands for up to so many frames. The scheduler is asked sooner once a flow has
    /// started or left its source, or a failure or a repair has become known.
    pub repeat: u64,
}

/// The form in which the scheduler gave the frame's slots.
#[derive(Clone, Debug)]
enum Slots {
    Allocation(Allocation),
    Schedule(Schedule),
    /// A built-in scheduler's, which needs no check on the crossbar that it was made for.
    /// A wrapper may have made that scheduler for another.
    Timetable(Timetable, Crossbar),
}

/// All of a setup that decides whether a schedule can be played.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Crossbar {
    nodes: usize,
    slots: usize,
    wavelengths: usize,
    diagonal: bool,
}

impl Crossbar {
    fn of(setup: &Setup) -> Self {
        Self {
            nodes: setup.nodes,
            slots: setup.slots,
            wavelengths: setup.wavelengths,
            diagonal: setup.diagonal,
        }
    }
}

#[expect(non_snake_case, reason = "each is named for the type that it takes")]
impl Answer {
    /// How many slots each pair gets. They are laid out as `fma2` does.
    pub fn Allocation(allocation: Allocation) -> Self {
        Self::of(Slots::Allocation(allocation))
    }

    /// Which slots each pair gets.
    pub fn Schedule(schedule: Schedule) -> Self {
        Self::of(Slots::Schedule(schedule))
    }

    /// That of a built-in scheduler with this setup.
    pub(crate) fn Timetable(timetable: Timetable, setup: &Setup) -> Self {
        Self::of(Slots::Timetable(timetable, Crossbar::of(setup)))
    }
}

impl Answer {
    fn of(slots: Slots) -> Self {
        Self {
            slots,
            via: BTreeMap::new(),
            order: None,
            repeat: 1,
        }
    }

    /// The same with an [`order`](Self::order) of jobs.
    pub fn with_order(self, jobs: Vec<u64>) -> Self {
        Self {
            order: Some(jobs),
            ..self
        }
    }

    /// The same, to [`repeat`](Self::repeat) for up to so many frames.
    pub fn with_repeat(self, frames: u64) -> Self {
        Self {
            repeat: frames,
            ..self
        }
    }

    /// The same with routes for its configuration of this number, counted from 0. `via` lists for each
    /// source the other destinations whose traffic it may hand to the node at the far end.
    pub fn with_via(mut self, configuration: usize, via: Vec<Vec<usize>>) -> Self {
        self.via.insert(configuration, via);
        self
    }

    /// The routes as they were given, by the number of their configuration.
    pub fn via(&self) -> &BTreeMap<usize, Vec<Vec<usize>>> {
        &self.via
    }

    /// Checks it against the crossbar. Nothing is repaired: an overfull line, a conflict, a node
    /// that sends to itself or a route to nowhere is an error.
    pub fn check(&self, setup: &Setup) -> Result<(), Error> {
        if self.repeat == 0 {
            return Err(no_frames(0));
        }
        let check_all = |schedule: &Schedule| {
            check_schedule(schedule, setup)?;
            self.check_via(schedule.configurations.len(), setup)
        };
        match &self.slots {
            Slots::Allocation(allocation) => {
                setup.check()?;
                check_allocation(allocation, setup)?;
                Layout::Halves.check(setup)?;
                self.check_via(0, setup)
            }
            Slots::Schedule(schedule) => check_all(schedule),
            Slots::Timetable(_, made_for)
                if *made_for == Crossbar::of(setup) && self.via.is_empty() =>
            {
                Ok(())
            }
            Slots::Timetable(timetable, _) => check_all(&timetable.schedule()),
        }
    }

    fn check_via(&self, configurations: usize, setup: &Setup) -> Result<(), Error> {
        for (&number, lists) in &self.via {
            if number >= configurations {
                return Err(Error::Schedule(format!(
                    "`via` is given for configuration {number}, but the answer has {configurations} configurations; routes go with a configuration"
                )));
            }
            Via::check(lists, number, setup.nodes)?;
        }
        Ok(())
    }

    /// Its slots, once it has passed the [check](Self::check). An allocation is laid out.
    pub fn into_schedule(self, setup: &Setup) -> Result<Schedule, Error> {
        self.check(setup)?;
        Ok(match self.slots {
            Slots::Allocation(allocation) => lay_out(&allocation, setup).schedule(),
            Slots::Schedule(schedule) => schedule,
            Slots::Timetable(timetable, _) => timetable.schedule(),
        })
    }

    /// The same with its routes, in the form that a network plays.
    pub fn into_timetable(self, setup: &Setup) -> Result<Timetable, Error> {
        self.check(setup)?;
        let schedule = match self.slots {
            Slots::Allocation(allocation) => return Ok(lay_out(&allocation, setup)),
            Slots::Timetable(timetable, _) if self.via.is_empty() => return Ok(timetable),
            Slots::Timetable(timetable, _) => timetable.schedule(),
            Slots::Schedule(schedule) => schedule,
        };
        let mut timetable = Timetable::of(&schedule, setup.nodes, setup.wavelengths);
        for (number, lists) in self.via {
            timetable.set_via(number, Via::of(&lists));
        }
        Ok(timetable)
    }
}

fn lay_out(allocation: &Allocation, setup: &Setup) -> Timetable {
    Layout::Halves.lay_out(&Sparse::of(allocation), setup, Log::OFF)
}

pub(super) fn no_frames(repeat: impl fmt::Display) -> Error {
    Error::Schedule(format!(
        "`repeat` is {repeat}, but a schedule stands for 1 whole frame or more; give such a number, or leave it out"
    ))
}

fn check_schedule(schedule: &Schedule, setup: &Setup) -> Result<(), Error> {
    schedule.check(setup.nodes, setup.slots, setup.wavelengths)?;
    match setup.diagonal {
        true => Ok(()),
        false => check_no_loop(schedule),
    }
}

fn check_allocation(allocation: &Allocation, setup: &Setup) -> Result<(), Error> {
    let size = allocation.nodes();
    let nodes = setup.nodes;
    let capacity = setup.capacity();
    if size != nodes {
        return Err(Error::Matrix(format!(
            "the allocation is {size} by {size}, but there are {nodes} nodes"
        )));
    }
    let (rows, columns) = allocation.line_sums();
    for (end, sums) in [("source", rows), ("destination", columns)] {
        if let Some((node, sum)) = sums.iter().enumerate().find(|&(_, &sum)| sum > capacity) {
            return Err(Error::Matrix(format!(
                "the allocation gives {end} {node} a total of {sum} slots, but a frame has {capacity}"
            )));
        }
    }
    match (0..nodes).find(|&node| !setup.diagonal && allocation[(node, node)] > 0) {
        Some(node) => Err(Error::Matrix(format!(
            "the allocation gives node {node} slots to itself, but a node sends nothing to itself; set the diagonal to 0"
        ))),
        None => Ok(()),
    }
}

fn check_no_loop(schedule: &Schedule) -> Result<(), Error> {
    for (index, configuration) in schedule.configurations.iter().enumerate() {
        if let Some((node, _)) = configuration
            .connections()
            .find(|(source, destination)| source == destination)
        {
            return Err(Error::Schedule(format!(
                "configuration {index} connects node {node} to itself, but a node sends nothing to itself; leave it idle"
            )));
        }
    }
    Ok(())
}
