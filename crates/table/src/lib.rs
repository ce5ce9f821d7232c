//! Text as people save it, into cells with positions, and matrices from those.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! Encodings, line ends, separators, decimal marks and titles are found from the content. A file
//! that could be read in two ways is an error that names the line and the remedy.
//!
//! ```
//! let text = "Demand on Monday\n\n;Oslo;Rome\nOslo;-;2,5\nRome;4;-\n";
//! let matrix = aapn_table::Matrix::from_reader("demand.csv", text.as_bytes())?;
//! assert_eq!(matrix.values(), [0.0, 2.5, 4.0, 0.0]);
//! assert_eq!(matrix.names().unwrap(), ["Oslo", "Rome"]);
//! # Ok::<(), aapn_table::Error>(())
//! ```
//!
//! Other readers are built from the same pieces: a [`TableReader`] streams [`Row`]s, a [`Layout`] finds
//! the columns of a list, and [`Numbers`] and [`Clock`] read its [`Cell`]s.

mod clock;
mod date;
mod error;
mod field;
pub mod flows;
pub mod foreign;
mod kind;
mod layout;
mod lines;
mod matrix;
mod nodes;
mod notation;
mod numbers;
mod row;
mod separator;
pub mod series;
mod size_unit;
pub mod sizes;
pub mod source;
mod table;

pub use clock::Clock;
pub use error::Error;
pub use field::Field;
pub use kind::Kind;
pub use layout::Layout;
pub use lines::decode;
pub use matrix::Matrix;
use nodes::Nodes;
pub use numbers::Numbers;
pub use row::{Cell, Row};
pub use series::MAX_NODES;
pub use table::TableReader;
