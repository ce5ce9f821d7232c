//! Tests of the files that readers get.

mod findings;
mod plots;
mod recorded;
mod schedule;
mod studies;
mod tables;
