//! Traffic prediction: a series of reports in, a forecast out.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! A report holds one frame's arrivals for every source and destination. A [`Predictor`] is shown
//! the reports in order and forecasts the frame that is being scheduled, some frames past the newest.
//!
//! ```
//! use aapn_predictor::{Registry, Settings, Setup};
//!
//! let settings = Settings::new("moving-average").with("window", 2);
//! let choice = Registry::builtin().resolve(&settings)?;
//! let mut predictor = choice.build(&Setup::new(2, 11));
//!
//! predictor.observe(&[0.0, 9.0, 1.0, 0.0]);
//! predictor.observe(&[0.0, 4.0, 1.0, 0.0]);
//! predictor.observe(&[0.0, 6.0, 2.0, 0.0]);
//!
//! let mut forecast = [0.0; 4];
//! predictor.predict(&mut forecast);
//! assert_eq!(forecast, [0.0, 5.0, 1.5, 0.0]);
//! # Ok::<(), aapn_predictor::Error>(())
//! ```
//!
//! To add a predictor, implement the trait and [register](Registry::register) an [`Entry`].

mod ar;
mod entry;
mod ewma;
mod moving_average;
mod registry;
mod settings;

pub use aapn_sim_core::{Options, SettingError as Error};
pub use ar::Autoregression;
pub use entry::Entry;
pub use registry::{Choice, Registry};
pub use settings::Settings;

/// Forecasts each pair's arrivals. One instance serves one star for one run.
///
/// Both slices hold N × N amounts in slots, row after row; rows are sources.
pub trait Predictor: Send {
    /// Takes the report of the next frame.
    fn observe(&mut self, arrivals: &[f64]);

    /// Writes the arrivals expected [`Setup::horizon`] frames after the newest report.
    fn predict(&mut self, forecast: &mut [f64]);
}

/// What a predictor is told before its first report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// The number of edge nodes, N.
    pub nodes: usize,
    /// How many frames past the newest report the forecast lies: the control loop's lag plus one.
    pub horizon: u64,
    /// The model's options. [`Choice::build`] fills them in.
    pub options: Options,
}

impl Setup {
    /// A setup with no options.
    pub fn new(nodes: usize, horizon: u64) -> Self {
        Self {
            nodes,
            horizon,
            options: Options::new(),
        }
    }

    /// The options, as the struct given to [`Entry::with_options`].
    ///
    /// # Panics
    /// If they do not fit `T`, which they always do in the factory of an entry that declared it.
    pub fn typed_options<T: aapn_sim_core::TypedOptions>(&self) -> T {
        aapn_sim_core::typed(&self.options)
    }

    fn pairs(&self) -> usize {
        self.nodes * self.nodes
    }
}
