//! The traffic crate through its public interface.

mod csv;
mod formats;
mod links;
mod matching;
mod patterns;
mod series;
mod sources;
mod untidy;
mod writers;
