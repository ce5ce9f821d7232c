//! The fields of a frame that are worked out only when Python reads them.

use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aapn_scheduler::{FlowReport, Frame, KnownDetails, PairReport};
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;

#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Details(Arc<Mutex<Origin>>);

enum Origin {
    /// The frame whose scheduler is being called.
    Lent(LentFrame),
    /// The frame has outlived that call.
    Kept(KeptFrame),
}

#[derive(Default)]
struct KeptFrame {
    index: u64,
    nodes: usize,
    pairs: Vec<PairReport>,
    details: KnownDetails,
}

impl KeptFrame {
    fn of(frame: &Frame) -> Self {
        Self {
            index: frame.index,
            nodes: frame.nodes(),
            pairs: frame.pairs.to_vec(),
            details: frame.known_details(),
        }
    }
}

struct LentFrame(NonNull<Frame<'static>>);

// SAFETY: the thread that lends the frame does not touch its run until it has taken it back, and
// the mutex lets one other thread at a time read it.
#[allow(unsafe_code)]
unsafe impl Send for LentFrame {}

/// Takes a frame back when it is dropped, even by a panic.
struct Loan<'a> {
    details: Details,
    frame: &'a Frame<'a>,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut origin = self.details.origin();
        let is_held_by_python = Arc::strong_count(&self.details.0) > 1;
        *origin = Origin::Kept(match is_held_by_python {
            true => KeptFrame::of(self.frame),
            false => KeptFrame::default(),
        });
    }
}

impl Details {
    pub(crate) fn kept(frame: &Frame) -> Self {
        Self(Arc::new(Mutex::new(Origin::Kept(KeptFrame::of(frame)))))
    }

    /// Lends the frame to `call`. If Python keeps the frame for longer, all its details are worked out.
    pub(crate) fn lend<'py, T>(
        py: Python<'py>,
        frame: &Frame,
        call: impl FnOnce(&Bound<'py, Self>) -> PyResult<T>,
    ) -> PyResult<T> {
        let lent = Origin::Lent(LentFrame(NonNull::from(frame).cast()));
        let loan = Loan {
            details: Self(Arc::new(Mutex::new(lent))),
            frame,
        };
        let handle = Bound::new(py, Self(Arc::clone(&loan.details.0)))?;
        call(&handle)
    }

    fn origin(&self) -> MutexGuard<'_, Origin> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `field` must not call Python, whose other threads may be waiting for the same mutex.
    #[allow(unsafe_code)]
    fn read<T>(&self, field: impl FnOnce(&Frame) -> T) -> T {
        match &*self.origin() {
            // SAFETY: the loan replaces this variant, under the mutex, before the frame is gone.
            Origin::Lent(frame) => field(unsafe { frame.0.as_ref() }),
            Origin::Kept(kept) => {
                Frame::lend(kept.index, kept.nodes, &kept.pairs, &kept.details, field)
            }
        }
    }
}

#[pymethods]
impl Details {
    fn demand<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        arrays::of_slots(py, &self.read(|frame| frame.demand.clone()))
    }

    fn arrivals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        arrays::of_reals(py, &self.read(|frame| frame.arrivals.clone()))
    }

    fn backlog<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        arrays::of_reals(py, &self.read(|frame| frame.backlog.clone()))
    }

    /// The columns of the flows, by name.
    fn flows<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let flows = self.read(|frame| frame.flows());
        let whole =
            |field: fn(&FlowReport) -> i64| PyArray1::from_iter(py, flows.iter().map(field));
        let columns = PyDict::new(py);
        columns.set_item("id", whole(|flow| flow.id as i64))?;
        columns.set_item("source", whole(|flow| flow.source as i64))?;
        columns.set_item("destination", whole(|flow| flow.destination as i64))?;
        columns.set_item("bytes", whole(|flow| flow.bytes as i64))?;
        columns.set_item("left", whole(|flow| flow.left as i64))?;
        columns.set_item(
            "age",
            PyArray1::from_iter(py, flows.iter().map(|flow| flow.age)),
        )?;
        columns.set_item("job", whole(|flow| flow.job as i64))?;
        columns.set_item("priority", whole(|flow| flow.priority))?;
        Ok(columns)
    }

    fn granted<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let granted = self
            .read(|frame| frame.granted())
            .map(|&slots| slots as i64);
        Ok(arrays::of_reals(py, &granted)?.into_any())
    }

    fn backlog_by_priority<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let backlogs = PyDict::new(py);
        for (priority, backlog) in self.read(|frame| frame.backlog_by_priority()) {
            backlogs.set_item(priority, arrays::of_reals(py, &backlog)?)?;
        }
        Ok(backlogs)
    }

    fn down<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_vec(py, self.read(|frame| frame.down()))
    }
}
