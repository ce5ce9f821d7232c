//! The parts of a discrete-event simulation that know nothing of networks: integer [`Time`] and
//! other quantities with units, an [`EventQueue`], named random streams ([`Seed`]) and a fast
//! sampler of Poisson events ([`MarkedPoisson`]).
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! ```
//! use aapn_sim_core::{EventQueue, Time};
//!
//! let delay: Time = "5 ms".parse()?;
//! let mut events = EventQueue::default();
//! events.schedule(delay * 2, "grant");
//! events.schedule(delay, "report");
//! assert_eq!(events.pop(), Some((delay, "report")));
//! assert_eq!(events.pop().map(|(at, _)| at.to_string()), Some("10 ms".into()));
//! # Ok::<(), aapn_sim_core::QuantityError>(())
//! ```

mod catalog;
mod events;
mod kernels;
mod options;
mod poisson;
mod quantity;
pub mod schema;
mod seed;
mod setting;
mod time;
mod units;

pub use catalog::{Catalog, Listed};
pub use events::EventQueue;
pub use kernels::{Kernel, Kernels};
pub use options::{Declared, NoOptions, typed};
pub use options::{InputFile, Options, TypedOptions};
pub use poisson::Batch;
pub use poisson::{MarkedPoisson, Marks};
pub use quantity::QuantityError;
pub use seed::{Seed, Stream};
pub use setting::SettingError;
pub use setting::advice;
pub use time::Time;
pub use units::{BitRate, Bits};
