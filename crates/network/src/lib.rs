//! One run of an agile all-photonic star network: edges with their queues, the crossbar, the
//! control loop between them, and the meters.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! [`Settings`] are checked into a [`Model`]. [`simulate`] then steps any number of schedulers over
//! one stream of traffic, and gives each an [`Outcome`] with a value for each of the [`METRICS`].
//! A [`Simulation`] is one run that you step yourself.
//!
//! ```
//! use aapn_network::{Control, Inputs, Model, Replication, Settings, simulate};
//!
//! let mut settings = Settings::default();
//! settings.traffic.insert("load".to_owned(), 0.1.into());
//! settings.run.duration = Some("20 ms".parse()?);
//! let model = Model::new(&settings, &aapn_predictor::Registry::builtin(), 1, &Inputs::default())?;
//!
//! let ideal = aapn_scheduler::Registry::builtin().get("ideal")?.clone();
//! let replication = Replication::new(1, 0, vec![(ideal, Default::default())]);
//! let outcome = simulate(&model, &replication, &Control::default()).remove(0)?;
//!
//! // With no contention, a packet waits half a slot for the next one and then rides it.
//! let delay = outcome.metric("mean_delay_ms").unwrap();
//! assert!((delay - 0.015).abs() < 0.0001);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accounts;
#[cfg(test)]
mod agreement;
mod config;
mod control;
mod discipline;
mod edges;
mod error;
mod fabric;
mod failures;
mod metrics;
mod node;
mod observe;
mod outcome;
mod packet_switch;
mod pairs;
mod processor;
mod recording;
#[cfg(test)]
mod reference;
mod replication;
mod routing;
mod run;
mod simulation;
mod store;
mod tag;
mod workload;

pub use aapn_traffic::Inputs;
pub use config::Effect;
pub use config::{
    ControlSettings, Failure, Idle, Model, NetworkSettings, Outline, Packing, PropagationDelay,
    Queueing, Routes, RunSettings, Settings, Start, Timeout,
};
pub use error::RunError;
pub use metrics::Prominence;
pub use metrics::{Better, METRICS, Metric, REVISION, Role};
pub use outcome::{Outcome, Timing};
pub use recording::{
    DelayRow, FlowProfile, FlowRow, FramePairRow, FrameRow, JobRow, OutageRow, PairRow, Record,
    Recording, ScheduleRow, SizeRow,
};
pub use replication::{Control, Replication, simulate};
pub use simulation::Simulation;
