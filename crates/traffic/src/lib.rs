//! Who sends what and when: synthetic sources, captures and matrix series.

pub mod capture;
pub mod series;
