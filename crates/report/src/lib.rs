//! All that a reader looks at: plots, tables and pages.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! [`write()`] draws a result folder, and [`schedule_plot`] one schedule. Every plot is an SVG, a PNG
//! or a vector PDF, set in a built-in font. The system is asked only for letters that this lacks.
//!
//! ```
//! use aapn_scheduler::{Configuration, Demand, Schedule};
//!
//! let demand = Demand::from_rows([[1, 1], [1, 4]])?;
//! let hold = |slots, destinations| Configuration { wavelength: 0, slots, destinations };
//! let schedule = Schedule {
//!     configurations: vec![hold(8, vec![Some(0), Some(1)]), hold(2, vec![Some(1), Some(0)])],
//! };
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("schedule.pdf");
//! aapn_report::schedule_plot(&path, "fma1", &demand, None, &schedule, 0.0)?;
//! assert!(std::fs::read(path)?.starts_with(b"%PDF"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod files;
mod finding;
mod flows;
mod folder;
mod footnotes;
mod html;
mod marks;
mod network;
mod note;
mod number;
mod options;
mod palette;
pub mod paper;
mod plots;
mod print;
mod ranking;
mod recorded;
mod schedule;
mod search;
mod summaries;
mod sweep;
mod table;
mod terminal;
mod tuning;
mod wording;

pub use error::Error;
pub use folder::{Written, draw, write};
pub use folder::{check, check_letters};
pub use network::network_in_words;
pub use options::Options;
pub use options::{assignment, millimetres};
pub use schedule::{check_plot_path, schedule_plot};
pub use table::aligned;
pub use terminal::terminal;
pub use tuning::gains;
