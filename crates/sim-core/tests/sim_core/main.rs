//! Tests of the crate through its public interface.

mod order;
mod quantities;
mod sampler;
