//! Traffic prediction: a series of reports in, a forecast out.
