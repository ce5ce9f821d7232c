//! Each pair's mean load, from a named pattern or a user's matrix.

use std::sync::Arc;

use aapn_sim_core::{InputFile, SettingError};
use aapn_table::Matrix;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::inputs::read_as;
use crate::target::{Ports, Scale, Target};
use crate::{Context, Inputs, MeanLoads};

const MATRIX: &str = "traffic.matrix";

/// How a node's traffic is split over the other nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Destinations {
    /// Evenly.
    Uniform,
    /// With more for the next node.
    #[default]
    NonUniform,
    /// All to the next node.
    Permutation,
    /// Two thirds to the next node, and one third to the one after.
    Diagonal,
    /// Half as much to each node as to the one before, starting at the next.
    LogDiagonal,
    /// To the node k ahead in proportion to a power of k.
    Zipf,
}

/// The options that say how much each node sends, and to whom.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Pattern {
    #[serde(flatten)]
    pub(crate) scale: Scale,
    /// How a node's traffic is split. Default: "non-uniform" for packets, and "uniform" for flows.
    destinations: Option<Destinations>,
    /// Non-uniform only: node i sends this many times as much to node i + 1 as to each other. Default: 5.
    #[schemars(range(min = 0.001, max = 1e6))]
    favourite_weight: Option<f64>,
    /// Zipf only: node i + k gets a weight of k to the power of minus this. Default: 1.
    #[schemars(range(min = 0, max = 100))]
    exponent: Option<f64>,
    /// In place of `destinations`: the pairs' relative rates, as a list of rows or as a file.
    matrix: Option<Given>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Given {
    Rows(Vec<Vec<f64>>),
    File(InputFile),
}

/// The mean load of each source, and how it splits that.
#[derive(Debug, Clone)]
pub(crate) struct Loads {
    /// By source.
    pub(crate) sources: Vec<f64>,
    /// Entry k of source i's row weighs node i + k. A named pattern has one row for all.
    rows: Arc<[f64]>,
}

impl Pattern {
    /// The size of the matrix, if there is one.
    pub(crate) fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        Ok(self.matrix(inputs)?.map(|matrix| matrix.nodes()))
    }

    /// Checks the options, and settles their defaults. `default` is the model's own pattern.
    pub(crate) fn loads(
        &self,
        default: Destinations,
        context: &mut Context,
    ) -> Result<Loads, SettingError> {
        let target = self.scale.target_or_default(context)?;
        let named = self.destinations;
        let named = named.or(self.matrix.is_none().then_some(default));
        context.settle("destinations", named);
        let mut parameter = |key, given: Option<f64>, default, reader, name| {
            if named == Some(reader) {
                context.settle(key, given.unwrap_or(default));
            } else if given.is_some() {
                let message = format!(
                    "has no effect on these destinations; remove it, or set traffic.destinations to \"{name}\""
                );
                return Err(SettingError::new(key, message).under("traffic"));
            }
            Ok(given.unwrap_or(default))
        };
        let weight = self.favourite_weight;
        let skewed = Destinations::NonUniform;
        let favourite = parameter("favourite_weight", weight, 5.0, skewed, "non-uniform")?;
        let exponent = parameter("exponent", self.exponent, 1.0, Destinations::Zipf, "zipf")?;
        match (self.matrix(context.inputs)?, named, target) {
            (Some(matrix), None, _) => {
                if let Some(Given::File(file)) = &self.matrix {
                    context
                        .notes
                        .push(read_as(file.path(), matrix.series().summary()));
                }
                Loads::of_matrix(&matrix, target, context)
            }
            (None, Some(named), Target::Mean(load)) => {
                Loads::named(named, favourite, exponent, load, context)
            }
            (Some(_), ..) => Err(SettingError::new(
                MATRIX,
                "stands in place of traffic.destinations, and both are set; remove one",
            )),
            (None, ..) => Err(SettingError::new(
                "traffic.busiest_load",
                "has no effect while all ports are equally busy; use traffic.load, or give a traffic.matrix, \
                 or set traffic.model to \"trace\" or \"matrices\"",
            )),
        }
    }

    fn matrix(&self, inputs: &Inputs) -> Result<Option<Arc<Matrix>>, SettingError> {
        let read = |given: &Given| match given {
            Given::File(file) => inputs.matrix(MATRIX, file.path()),
            Given::Rows(rows) => {
                let json = serde_json::to_vec(rows).unwrap_or_default();
                let matrix = Matrix::from_reader("the list of rows", json.as_slice());
                Ok(Arc::new(matrix.map_err(|error| {
                    SettingError::new(MATRIX, error.to_string())
                })?))
            }
        };
        self.matrix.as_ref().map(read).transpose()
    }
}

impl Loads {
    fn named(
        pattern: Destinations,
        favourite: f64,
        exponent: f64,
        load: f64,
        context: &mut Context,
    ) -> Result<Self, SettingError> {
        let nodes = context.links.nodes;
        let self_traffic = context.links.self_traffic;
        if pattern == Destinations::Diagonal && nodes < 3 {
            let message = "\"diagonal\" sends to the next two nodes; use 3 nodes or more";
            return Err(SettingError::new("traffic.destinations", message));
        }
        if load > 1.0 {
            context.notes.push(format!("a load of {load} overloads every port: delays will depend on the run's length and the buffers"));
        }
        let weight = |ahead: usize| match (pattern, ahead) {
            (Destinations::Uniform, 0) if self_traffic => 1.0,
            (_, 0) => 0.0,
            (Destinations::NonUniform, 1) => favourite,
            (Destinations::Uniform | Destinations::NonUniform, _) => 1.0,
            (Destinations::Permutation | Destinations::Diagonal, 1) => 1.0,
            (Destinations::Diagonal, 2) => 0.5,
            (Destinations::Permutation | Destinations::Diagonal, _) => 0.0,
            (Destinations::LogDiagonal, _) => libm::scalbn(1.0, 1 - ahead as i32),
            (Destinations::Zipf, _) => libm::pow(ahead as f64, -exponent),
        };
        Ok(Self {
            sources: vec![load; nodes],
            rows: (0..nodes).map(weight).collect(),
        })
    }

    fn of_matrix(
        matrix: &Matrix,
        target: Target,
        context: &mut Context,
    ) -> Result<Self, SettingError> {
        let links = context.links;
        let nodes = context.links.nodes;
        if matrix.nodes() != nodes {
            let message = format!(
                "has {} rows, but network.nodes is {nodes}; leave network.nodes out, or give a row for each node",
                matrix.nodes()
            );
            return Err(SettingError::new(MATRIX, message));
        }
        let pairs = (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to)));
        let given = |(from, to): (usize, usize)| match links.switches(from, to) {
            true => matrix.values()[from * nodes + to],
            false => 0.0,
        };
        // With the largest at 1, no unit makes a sum overflow.
        let largest = pairs.clone().map(given).fold(0.0, f64::max);
        if largest == 0.0 {
            let message = "has no traffic off the diagonal, so nothing is switched; give some pair a rate above 0";
            return Err(SettingError::new(MATRIX, message));
        }
        let weight = |from, to| given((from, to)) / largest;
        let rows: Arc<[f64]> = pairs
            .map(|(from, ahead)| weight(from, (from + ahead) % nodes))
            .collect();
        let ports = Ports::of(&links, weight);
        let factor = target.factor(&ports);
        context.notes.extend(matrix.notes().iter().cloned());
        context.notes.extend(ports.overload(factor));
        let load = |row: &[f64]| row.iter().sum::<f64>() * factor;
        Ok(Self {
            sources: rows.chunks(nodes).map(load).collect(),
            rows,
        })
    }

    /// The weights of the destinations 0 to N − 1. All are 0 only if `source` has no load.
    pub(crate) fn weights(&self, source: usize) -> impl Iterator<Item = f64> + Clone {
        let nodes = self.sources.len();
        let row = &self.rows[source * nodes % self.rows.len()..][..nodes];
        let (ahead, behind) = row.split_at(nodes - source);
        behind.iter().chain(ahead).copied()
    }

    /// Each pair's load, by source and then by destination.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = f64> + Clone {
        self.sources.iter().enumerate().flat_map(|(source, &load)| {
            let total = self.weights(source).sum::<f64>().max(f64::MIN_POSITIVE);
            self.weights(source)
                .map(move |weight| load * weight / total)
        })
    }

    pub(crate) fn means(&self) -> MeanLoads {
        MeanLoads::of_pairs(self.sources.len(), self.pairs().collect())
    }

    /// The weights from the source itself onwards: a row for each source, or one that holds for all.
    pub(crate) fn rows_ahead(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.chunks(self.sources.len())
    }

    /// The mean over the sources.
    pub(crate) fn mean(&self) -> f64 {
        // Counted from the first, so that equal loads give exactly theirs.
        let above = self.sources.iter().map(|load| load - self.sources[0]);
        self.sources[0] + above.sum::<f64>() / self.sources.len() as f64
    }

    /// The load of the source that sends most.
    pub(crate) fn largest(&self) -> f64 {
        self.sources.iter().copied().fold(0.0, f64::max)
    }

    /// The largest share of a source's traffic that one destination gets.
    pub(crate) fn largest_share(&self) -> f64 {
        let share = |row: &[f64]| row.iter().copied().fold(0.0, f64::max) / row.iter().sum::<f64>();
        self.rows_ahead().map(share).fold(0.0, f64::max)
    }
}
