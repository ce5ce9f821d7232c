//! Crossbar scheduling: a demand matrix in, a schedule out.
