//! One run of an agile all-photonic star network.
