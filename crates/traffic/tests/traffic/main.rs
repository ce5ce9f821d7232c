//! The traffic crate through its public interface.

mod csv;
mod formats;
mod links;
mod series;
mod untidy;
mod writers;
