//! Many runs: scenarios, sweeps, result folders and statistics.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! A [`Scenario`] is checked into a [`Plan`]. A plan and a folder make a [`Study`], which does the
//! runs that the folder lacks and ends in [`Results`].
//!
//! ```
//! use aapn_study::{Options, Plan, Registries, Scenario, Verdict};
//!
//! let mut scenario = Scenario::parse(r#"schedulers = ["rotor", "ideal"]"#, "example")?;
//! scenario.set("traffic.load=[0.05, 0.1]")?;
//! scenario.set("run.duration=5 ms")?;
//! let plan = Plan::new(&scenario, &Registries::builtin())?;
//!
//! let dir = tempfile::tempdir()?;
//! let mut study = plan.open(&dir, &Options::default())?;
//! study.execute(None, &Default::default(), &|_progress| {})?;
//! let results = study.finish()?;
//!
//! assert_eq!(results.runs().len(), 2 * 2 * 5);
//! let [ideal, rotor] = [results.scheduler("ideal")?, results.scheduler("rotor")?];
//! let delay = results.compare(0, ideal, rotor, results.metric("mean_delay_ms")?).unwrap();
//! assert_eq!(delay.verdict, Verdict::Better);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A row depends only on its settings, its input file's contents, its scheduler and options, the
//! seed, the replication and the revision of the results. Threads, shards and clusters merely hand out [`Bundle`]s.

mod bundle;
mod censoring;
mod digest;
mod error;
mod external;
mod folder;
mod intervals;
mod memory;
mod plan;
mod presentation;
mod quantity;
mod registries;
mod replications;
mod resampling;
mod row;
mod scenario;
mod search;
mod statistics;
mod study;
mod tuning;
mod upgrade;

pub use aapn_network::FrameRow;
pub use aapn_network::Prominence;
pub use aapn_network::{Better, Record, Recording, Role};
pub use bundle::{Bundle, Done, Worker};
pub use censoring::Censoring;
pub use error::{ArgumentNames, Error};
pub use external::External;
pub use folder::drawn::{CAPTION_MARK, Drawn};
pub use folder::files::write_whole;
pub use folder::journal::Timing;
pub use folder::manifest::{Axis, Metric, Point, Value};
pub use folder::merge;
pub use folder::results::SearchResult;
pub use folder::results::{
    CRITERIA, Cell, Comparison, Criterion, Failure, Missing, Results, Run, Standing, Summary,
    Table, Verdict,
};
pub use folder::writer::Writer;
pub use memory::limit as memory_limit;
pub use plan::Plan;
pub use presentation::Scale;
pub use presentation::{Names, Presentation};
pub use registries::Registries;
pub use resampling::Spread;
pub use scenario::{Scenario, schema};
pub use search::{Condition, Goal, Search};
pub use statistics::{Estimate, Withheld};
pub use study::Selection;
pub use study::{Options, Preview, Progress, Shard, Study};
pub use tuning::{Aim, Gain, Tuner};

const VERSION: &str = env!("CARGO_PKG_VERSION");
