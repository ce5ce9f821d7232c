//! A built-in frame scheduler that keeps its state from one call to the next.

use std::cell::OnceCell;
use std::collections::hash_map::Entry::{Occupied, Vacant};
use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

use aapn_scheduler::{
    ControlLoop, Demand, Details, Entry, FlowReport, Frame, FrameScheduler, MAX_DEMAND, Matrix,
    Options, Setup, Solution,
};
use pyo3::prelude::*;

use crate::arrays;
use crate::error::{from_json, input};
use crate::schedule::{BUILTIN, Schedule};

#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Builtin {
    entry: Entry,
    options: Options,
    stars: Mutex<HashMap<usize, Started>>,
}

struct Started {
    setup: Setup,
    scheduler: Box<dyn FrameScheduler>,
    newest_frame: u64,
}

/// The package's `Frame`.
#[derive(FromPyObject)]
struct Given<'py> {
    index: u64,
    demand: Bound<'py, PyAny>,
    arrivals: Bound<'py, PyAny>,
    backlog: Bound<'py, PyAny>,
    nodes: usize,
    slots: usize,
    wavelengths: usize,
    lag_frames: u64,
    star: usize,
    reconfiguration_slots: f64,
    seed: u64,
    self_traffic: bool,
    slot_bytes: f64,
    keeps_idle_ports: bool,
    has_flows: bool,
    packet_switch_share: f64,
    packet_switch_takes_leftovers: bool,
}

impl Given<'_> {
    fn setup(&self, options: &Options) -> Setup {
        let mut setup = Setup::new(self.nodes, self.slots);
        setup.wavelengths = self.wavelengths;
        setup.lag_frames = self.lag_frames;
        setup.star = self.star;
        setup.reconfiguration_slots = self.reconfiguration_slots;
        setup.seed = self.seed;
        setup.diagonal = self.self_traffic;
        setup.self_traffic = self.self_traffic;
        setup.has_flows = self.has_flows;
        setup.slot_bytes = self.slot_bytes;
        setup.keeps_idle_ports = self.keeps_idle_ports;
        setup.packet_switch_share = self.packet_switch_share;
        setup.packet_switch_takes_leftovers = self.packet_switch_takes_leftovers;
        setup.options.clone_from(options);
        setup
    }

    fn whole_demand(&self) -> PyResult<Demand> {
        let demand = arrays::to_matrix(&self.demand, "the demand")?;
        let allowed = 0.0..=f64::from(MAX_DEMAND);
        match demand
            .as_slice()
            .iter()
            .find(|slots| !allowed.contains(*slots))
        {
            None => Ok(demand.map(|slots| slots.ceil() as u32)),
            Some(slots) => Err(input(format_args!(
                "a demand is from 0 to {MAX_DEMAND} slots, not {slots}"
            ))),
        }
    }
}

/// The other fields of the package's `Frame`, which are fetched if the scheduler asks for them.
struct GivenDetails<'a> {
    frame: &'a Py<PyAny>,
    /// What the first fetch that failed has raised. It is raised again once the scheduler has returned.
    failure: OnceCell<PyErr>,
}

impl GivenDetails<'_> {
    fn fetch<T: Default>(
        &self,
        field: &str,
        convert: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> T {
        let fetched = Python::attach(|py| convert(&self.frame.bind(py).getattr(field)?));
        fetched.unwrap_or_else(|error| {
            self.failure.get_or_init(|| error);
            T::default()
        })
    }
}

impl Details for GivenDetails<'_> {
    fn flows(&self) -> Vec<FlowReport> {
        self.fetch("flows", to_flows)
    }

    fn granted(&self) -> Option<Matrix<u64>> {
        self.fetch("granted", |granted| {
            let granted = arrays::to_matrix(granted, "what is granted")?;
            Ok(Some(granted.map(|&slots| slots as u64)))
        })
    }

    fn backlog_by_priority(&self) -> BTreeMap<i64, Matrix<f64>> {
        self.fetch("backlog_by_priority", |backlogs| {
            let backlogs: BTreeMap<i64, Bound<'_, PyAny>> = backlogs.extract()?;
            let convert =
                |(priority, backlog)| Ok((priority, arrays::to_matrix(&backlog, "a backlog")?));
            backlogs.into_iter().map(convert).collect()
        })
    }

    fn down(&self) -> Vec<bool> {
        self.fetch("down", |down| down.call_method0("tolist")?.extract())
    }
}

fn to_flows(records: &Bound<'_, PyAny>) -> PyResult<Vec<FlowReport>> {
    let rows = records.call_method0("tolist")?;
    let flow_of = |row: PyResult<Bound<'_, PyAny>>| {
        let mut flow = FlowReport::default();
        (
            flow.id,
            flow.source,
            flow.destination,
            flow.bytes,
            flow.left,
            flow.age,
            flow.job,
            flow.priority,
        ) = row?.extract()?;
        Ok(flow)
    };
    rows.try_iter()?.map(flow_of).collect()
}

#[pymethods]
impl Builtin {
    #[new]
    fn new(name: &str, options: &str) -> PyResult<Self> {
        let entry = BUILTIN.get(name).map_err(input)?.clone();
        if entry.control() != Some(ControlLoop::Frames) {
            return Err(input(format_args!(
                "`{name}` does not schedule frames; name it in the scenario's `schedulers`, or use aapn.schedule"
            )));
        }
        let mut smallest = Setup::new(1, 1);
        smallest.options = from_json(options)?;
        // Wrong options are refused now, and not in the first frame.
        entry.habits(&smallest).map_err(input)?;
        Ok(Self {
            entry,
            options: smallest.options,
            stars: Mutex::default(),
        })
    }

    fn schedule(&self, py: Python<'_>, given: &Bound<'_, PyAny>) -> PyResult<Schedule> {
        let frame: Given = given.extract()?;
        let setup = frame.setup(&self.options);
        let demand = frame.whole_demand()?;
        let arrivals = arrays::to_matrix(&frame.arrivals, "the arrivals")?;
        let backlog = arrays::to_matrix(&frame.backlog, "the backlog")?;
        if [demand.nodes(), arrivals.nodes(), backlog.nodes()] != [frame.nodes; 3] {
            return Err(input(format_args!(
                "the frame has {0} nodes, so its demand, arrivals and backlog must be {0} by {0}",
                frame.nodes
            )));
        }
        let index = frame.index;
        let given = given.as_unbound();
        py.detach(|| {
            let details = GivenDetails {
                frame: given,
                failure: OnceCell::new(),
            };
            let pairs = Frame::new(index, &demand, &arrivals, &backlog).pairs;
            let schedule = |frame: &Frame| self.schedule_frame(&setup, frame);
            let scheduled = Frame::lend(index, setup.nodes, &pairs, &details, schedule);
            details.failure.into_inner().map_or(scheduled, Err)
        })
    }
}

impl Builtin {
    /// Asks the scheduler of the setup's star, which is made for that star's first frame.
    fn schedule_frame(&self, setup: &Setup, frame: &Frame) -> PyResult<Schedule> {
        let mut stars = self.stars.lock().unwrap_or_else(PoisonError::into_inner);
        let started = match stars.entry(setup.star) {
            Occupied(kept) => kept.into_mut(),
            Vacant(place) => place.insert(Started {
                scheduler: self.entry.frame_scheduler(setup).map_err(input)?,
                setup: setup.clone(),
                newest_frame: frame.index,
            }),
        };
        if started.setup != *setup || started.newest_frame > frame.index {
            return Err(input(
                "an aapn.Scheduler keeps the state of one run, and this frame is of another; make one for each run, as in your class's __init__",
            ));
        }
        started.newest_frame = frame.index;
        let mut answer = started.scheduler.schedule(frame).map_err(input)?;
        let order = answer.order.take();
        let schedule = answer.into_schedule(setup).map_err(input)?;
        let demand = frame.demand.clone();
        let mut solution = Solution::of(&self.entry, setup, Some(setup.slots), demand, schedule);
        solution.adjusted = started.scheduler.adjusted().cloned();
        Ok(Schedule {
            solution,
            switch_time: 0.0,
            order,
        })
    }
}
