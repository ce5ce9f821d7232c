//! The mode for packets: it follows each pair's rate and projected backlog, and paces its slots across frames.
//!
//! All amounts are slots, or slots per frame. F is the slots in a frame, L = F × wavelengths, and δ is
//! the reconfiguration time in slots. Each frame takes five steps.
//!
//! **1. Estimate.** Each pair keeps a rate r, a variance v, a recent level s and a jitter j. Its first
//! report sets r = s = a and v = j = 0, where a is the reported arrivals. With n reports before it, the
//! last of them a′, a later report gives
//!
//! ```text
//! g = 1 / min(n, memory)
//! v += g·((a − r)² − v)
//! j += g·(|a − a′| − j)
//! s += (a − s) / 2
//! r += (a − r) / min(n + 1, memory),  then kept within s ± j
//! ```
//!
//! So r is a long average while the traffic is steady, and follows a shift within a few reports.
//!
//! **2. Project.** Start from the reported backlog b. For each frame granted since the one reported,
//! b = max(0, b + r − u), where u is the pair's slots in that frame less δ for each change of connection.
//! With h the last hold (step 3; at first 1) and q = max(0, b − h), the pair's need is
//!
//! ```text
//! need = r + drain·q·(1 + q / 4L)
//! ```
//!
//! The square favours long queues, so that one does not overflow while its neighbours have room.
//!
//! **3. Choose the hold** h, the slots for which a configuration lasts. With δ = 0 it is 1. Otherwise
//! there are 40 candidates, from ⌊δ⌋ + 1 in steps of 1 + ⌊h/8⌋, and the one with the least modelled
//! backlog wins. That is a sum over all rows and columns of
//!
//! ```text
//! h·(Σ√r)² / 2L  +  Q,    with  S = Σ√v  and  slack = 0.99·L·(1 − δ/h) − Σ need
//! Q = S² / (2·slack)  if 10·slack > S,  else  10·S − 50·slack
//! ```
//!
//! The first term is what waits between visits. Q is a queue in heavy traffic, continued as a straight
//! line into overload.
//!
//! **4. Allocate.** A pair first gets need ÷ (1 − δ/h), or its share of the
//! fair allocation of the needs if that is less. What is left of each line is
//! then allocated fairly with the weights √(v + 0.1·r + 0.001). Steady pairs thus share the spare slots as
//! the roots of their rates, which gives the least mean wait, and bursty ones in proportion to their
//! bursts.
//!
//! **5. Pace.** Each pair has a credit, at first 0. Every h slots, regardless of frame borders:
//!
//! 1. each credit is kept within ±4h, and then grows by the pair's share × h/F;
//! 2. for each wavelength in turn, the configuration is the maximum-weight matching with the weights
//!    ⌊1024·(credit/h + 5)⌋, and 0 on the diagonal; each matched pair's credit falls by h.
//!
//! Shares are never rounded, and a pair with less than one hold a frame is visited every few frames.
//!
//! Pacing finds a matching for every hold, so it is used while N²·L ≤ 2²⁴ (128 nodes with 1,024 slots).
//! Past that, the shares are rounded and laid out `"even"` if h = 1, or else in ⌊L / 2hN⌋ batches, at
//! least one.

use std::collections::VecDeque;

use super::estimate::Estimate;
use super::pacer::Pacer;
use super::{Options, Placing, hold};
use crate::schedulers::port::Port;
use crate::steps::allocate::{fair, fair_within};
use crate::steps::layout::Layout;
use crate::steps::round::Rounding;
use crate::steps::sparse::Sparse;
use crate::{Answer, Error, Frame, FrameScheduler, Log, Matrix, Schedule, Setup};

/// The backlog, in frames of a whole link, at which a pair asks for twice the usual share of it. Favouring long queues
/// keeps one from overflowing while its neighbours have room.
const LONG_BACKLOG: f64 = 4.0;

/// Added to a pair's variance for each slot of its rate, so that steady pairs share the spare slots as the roots of
/// their rates. That split gives the least mean wait.
const VARIANCE_PER_SLOT: f64 = 0.1;

/// Added to every pair's variance, so that a silent pair is still visited now and then.
const LEAST_VARIANCE: f64 = 0.001;

/// The most for N²·L with which the pacer is used: it finds a maximum-weight matching for every slot.
const MAX_PACED: u64 = 1 << 24;

pub(super) struct Rates {
    setup: Setup,
    options: Options,
    estimates: Matrix<Estimate>,
    /// The number of each frame granted and not yet reported, and the slots that each pair can use in it.
    in_flight: VecDeque<(u64, Matrix<f32>)>,
    /// By wavelength and source.
    ports: Vec<Vec<Port>>,
    shares: Matrix<f64>,
    /// For how many slots a configuration was last held.
    hold: u64,
    pacer: Option<Pacer>,
}

impl Rates {
    pub(super) fn new(setup: &Setup) -> Self {
        let options: Options = setup.typed_options();
        let paced = options.layout() == Placing::Auto
            && setup.nodes.pow(2) as u64 * setup.capacity() <= MAX_PACED;
        Self {
            setup: setup.clone(),
            options,
            estimates: Matrix::filled(setup.nodes, Estimate::default()),
            in_flight: VecDeque::new(),
            shares: Matrix::filled(setup.nodes, 0.0),
            ports: vec![vec![Port::default(); setup.nodes]; setup.wavelengths],
            hold: 1,
            pacer: paced.then(|| Pacer::new(setup)),
        }
    }

    fn observe(&mut self, frame: &Frame) {
        let memory = f64::from(self.options.memory());
        for (estimate, &arrivals) in self
            .estimates
            .as_mut_slice()
            .iter_mut()
            .zip(frame.arrivals.as_slice())
        {
            estimate.observe(arrivals, memory);
        }
        self.in_flight
            .retain(|&(index, _)| frame.index.wrapping_sub(index) <= self.setup.lag_frames);
    }

    /// Each pair's rate, plus a share of the backlog that it will still have when the frame starts.
    fn needs(&self, frame: &Frame) -> Matrix<f64> {
        let rates = self.estimates.map(|estimate| estimate.rate);
        let mut backlog = frame.backlog.clone();
        for (_, usable) in &self.in_flight {
            for ((queued, rate), &slots) in backlog
                .as_mut_slice()
                .iter_mut()
                .zip(rates.as_slice())
                .zip(usable.as_slice())
            {
                *queued = (*queued + rate - f64::from(slots)).max(0.0);
            }
        }
        let long = LONG_BACKLOG * self.setup.capacity() as f64;
        self.matrix_of(|pair| {
            // Up to one visit's worth is only waiting for its turn.
            let queued = (backlog[pair] - self.hold as f64).max(0.0);
            rates[pair] + self.options.drain() * queued * (1.0 + queued / long)
        })
    }

    /// Needs first, cut back fairly where they do not fit; then what is left, in proportion to each pair's spread.
    fn allocate(&self, needs: &Matrix<f64>, efficiency: f64) -> Matrix<f64> {
        let capacity = self.setup.capacity() as f64;
        let fitted = fair(&Sparse::of(needs), capacity, Log::OFF).to_matrix();
        let met = self.matrix_of(|pair| fitted[pair].min(needs[pair] / efficiency));
        let room = met
            .by_line(|&slots| slots)
            .iter()
            .map(|taken| capacity - taken)
            .collect();
        let spread = |estimate: &Estimate| {
            (estimate.variance + VARIANCE_PER_SLOT * estimate.rate + LEAST_VARIANCE).sqrt()
        };
        let spreads = self.matrix_of(|pair| spread(&self.estimates[pair]));
        let spare = fair_within(&Sparse::of(&spreads), room, Log::OFF).to_matrix();
        self.matrix_of(|pair| met[pair] + spare[pair])
    }

    /// Each pair's slots in the next frame, less the time in which its connection is still being set up.
    fn usable(&mut self, schedule: &Schedule) -> Matrix<f32> {
        let mut usable = Matrix::filled(self.setup.nodes, 0.0);
        for configuration in &schedule.configurations {
            let slots = configuration.slots as f64;
            let ports = &mut self.ports[configuration.wavelength];
            for (source, (port, &destination)) in ports
                .iter_mut()
                .zip(&configuration.destinations)
                .enumerate()
            {
                let open = port.hold(destination, slots, self.setup.reconfiguration_slots);
                if let Some(destination) = destination {
                    usable[(source, destination)] += open as f32;
                }
            }
        }
        usable
    }

    /// Each pair's value, with 0 on the diagonal unless that can be connected.
    fn matrix_of(&self, value: impl Fn((usize, usize)) -> f64) -> Matrix<f64> {
        let is_connection = |source, destination| self.setup.diagonal || source != destination;
        Matrix::from_fn(self.setup.nodes, |source, destination| {
            if is_connection(source, destination) {
                value((source, destination))
            } else {
                0.0
            }
        })
    }

    fn lay_out(&mut self, frame: u64) -> Schedule {
        if let Some(pacer) = &mut self.pacer {
            return pacer.frame(&self.shares, self.hold);
        }
        let layout = match self.options.layout() {
            // Too large to pace. A pair has about two runs in a batch, and each should last a hold.
            Placing::Auto if self.hold > 1 => Layout::Batches(
                (self.setup.capacity() / (2 * self.hold * self.setup.nodes as u64)).max(1),
            ),
            Placing::Auto => Layout::Even,
            Placing::Fixed(layout) => layout,
        };
        let allocation = Rounding::Balanced.round(
            &Sparse::of(&self.shares),
            self.setup.capacity(),
            frame,
            Log::OFF,
        );
        layout
            .lay_out(&allocation, &self.setup, Log::OFF)
            .schedule()
    }
}

impl FrameScheduler for Rates {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        self.observe(frame);
        let needs = self.needs(frame);
        self.hold = hold::best(&self.setup, &needs, &self.estimates);
        let efficiency =
            (1.0 - self.setup.reconfiguration_slots / self.hold as f64).max(f64::EPSILON);
        self.shares = self.allocate(&needs, efficiency);
        let schedule = self.lay_out(frame.index);
        let usable = self.usable(&schedule);
        self.in_flight.push_back((frame.index, usable));
        Ok(Answer::Schedule(schedule))
    }

    fn adjusted(&self) -> Option<&Matrix<f64>> {
        Some(&self.shares)
    }
}
