//! Who sends what and when: synthetic sources, captures and matrix series.
