//! Who sends what and when: synthetic sources, flows, captures and series of matrices.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! The keys of `[traffic]` are checked into a [`Traffic`], which starts one [`Source`] per
//! replication. A source hands out its packets in shared, immutable [`Chunk`]s, one pair of nodes
//! at a time. To add a model, implement [`Model`] and [register](Registry::register) an [`Entry`].
//!
//! ```
//! use aapn_sim_core::{Options, Seed, Time};
//! use aapn_traffic::{Arrivals, Inputs, Links, Registry, Traffic};
//!
//! let millisecond = Time::from_micros(1_000);
//! let links = Links::new(4, 1e9, millisecond);
//! let seed = Seed::new(1, 0);
//! let choice = Registry::builtin().resolve(&Options::new())?;
//! let traffic = Traffic::new(&choice, links, seed, &Inputs::default())?;
//!
//! let mut arrivals = Arrivals::default();
//! traffic.start(seed)?.advance(millisecond * 100, &mut arrivals)?;
//! let bits: u64 = arrivals.chunks.iter().map(|pair| pair.chunk.bits()).sum();
//! let load = bits as f64 / (4.0 * 1e9 * 0.1);
//! assert!((load - 0.5).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alias;
mod bernoulli;
mod chunk;
pub mod flow;
mod flows;
mod inputs;
mod links;
mod matrices;
mod mean_loads;
mod mix;
mod model;
mod outbox;
mod packets;
mod part;
mod pattern;
mod rates;
mod registry;
mod replay;
mod sizes;
mod source;
mod synthetic;
mod target;
mod traffic;

pub use chunk::Chunk;
pub use chunk::ChunkBuilder;
pub use inputs::Inputs;
pub use links::Links;
pub use mean_loads::MeanLoads;
pub use model::{Context, Entry, Generator, Model};
pub use outbox::Outbox;
pub use part::{Label, MAX_PARTS, Part, priorities};
pub use registry::Choice;
pub use registry::Registry;
pub use source::Packet;
pub use source::{Arrivals, PairChunk, Source};
pub use traffic::Traffic;
