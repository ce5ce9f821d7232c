//! Traffic prediction: a series of reports in, a forecast out.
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
mod ewma;
mod moving_average;
mod parameter;
mod registry;
mod settings;

pub use ar::Autoregression;
pub use registry::{Choice, Entry, Registry};
pub use settings::Settings;

/// A model's options by name, as a scenario gives them.
pub type Options = serde_json::Map<String, serde_json::Value>;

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

    fn pairs(&self) -> usize {
        self.nodes * self.nodes
    }
}

/// A predictor's setting that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {message}")]
#[non_exhaustive]
pub struct Error {
    /// The key at fault, dotted as in a scenario: `predictor.window`.
    pub key: String,
    /// The cause and the remedy.
    pub message: String,
}

impl Error {
    fn new(key: &str, message: String) -> Self {
        Self {
            key: format!("predictor.{key}"),
            message,
        }
    }
}
