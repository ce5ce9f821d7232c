//! The `[traffic]` table, as typed.

use std::path::PathBuf;

use aapn_sim_core::{Bits, SettingError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Who sends what and when.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TrafficSettings {
    /// The kind of traffic. Default: "poisson".
    pub model: Option<TrafficModel>,
    /// A node's mean offered bit rate over its capacity. Default: 0.5; a trace plays in real time.
    pub load: Option<f64>,
    /// Traces and matrices, in place of `load`: the mean load of the busiest port.
    pub busiest_load: Option<f64>,
    /// How a node's traffic is split over the others. Default: "non-uniform".
    pub destinations: Option<Destinations>,
    /// Non-uniform only: node i sends this many times as much to node i + 1 as to each other. Default: 5.
    pub favourite_weight: Option<f64>,
    /// The mean of the exponential packet sizes. Default: "1000 bit".
    pub mean_packet_size: Option<Bits>,
    /// The factor z on one source's rate and one destination's weight, drawn each frame. Default: 1.
    pub hot_spot: Option<f64>,
    /// On-off only: the sources at each node. Default: 6.
    pub sources: Option<u32>,
    /// On-off only: the Pareto shape of the periods, above 1. Default: 1.9.
    pub shape: Option<f64>,
    /// On-off only: the mean on period. Default: "1 ms".
    pub mean_on: Option<Time>,
    /// On-off only: the mean off period. Default: "5 ms".
    pub mean_off: Option<Time>,
    /// On-off only: what draws a destination. Default: "packet".
    pub destination_per: Option<DestinationPer>,
    /// Traces and matrices: the capture or the series, relative to the scenario file.
    pub file: Option<PathBuf>,
    /// Matrices only: for how long each matrix holds. Default: "50 ms".
    pub interval: Option<Time>,
    /// Synthetic models only: times at which a node sends more, or less.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub surge: Vec<Surge>,
}

/// The kind of traffic.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TrafficModel {
    /// Poisson arrivals at a constant rate.
    #[default]
    #[serde(alias = "Poisson")]
    Poisson,
    /// Bursts from sources with Pareto on and off periods.
    OnOff,
    /// A packet capture, its hosts spread over the nodes.
    Trace,
    /// Poisson arrivals at the rates of a series of measured matrices.
    Matrices,
}

/// How a node's traffic is split over the other nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Destinations {
    /// Evenly.
    Uniform,
    /// With more for the next node.
    #[default]
    NonUniform,
}

/// What draws a destination under on-off traffic.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DestinationPer {
    /// Each packet.
    #[default]
    Packet,
    /// Each on period.
    Burst,
}

/// A time in which one node's rate is multiplied.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Surge {
    /// The sending node, counted from 0.
    pub node: usize,
    /// The start, on the scenario's clock, which includes the warm-up.
    pub from: Time,
    /// The end.
    pub to: Time,
    /// The factor on the node's rate.
    pub factor: f64,
}

impl TrafficModel {
    fn name(self) -> &'static str {
        match self {
            Self::Poisson => "poisson",
            Self::OnOff => "on-off",
            Self::Trace => "trace",
            Self::Matrices => "matrices",
        }
    }
}

impl TrafficSettings {
    /// Refuses a key that the chosen model does not read.
    pub(crate) fn check_keys(&self) -> Result<(), SettingError> {
        use TrafficModel::{Matrices, OnOff, Poisson, Trace};
        let keys: [(&str, bool, &[TrafficModel]); _] = [
            (
                "busiest_load",
                self.busiest_load.is_some(),
                &[Trace, Matrices],
            ),
            (
                "destinations",
                self.destinations.is_some(),
                &[Poisson, OnOff],
            ),
            (
                "favourite_weight",
                self.favourite_weight.is_some(),
                &[Poisson, OnOff],
            ),
            (
                "mean_packet_size",
                self.mean_packet_size.is_some(),
                &[Poisson, OnOff, Matrices],
            ),
            ("hot_spot", self.hot_spot.is_some(), &[Poisson, OnOff]),
            ("sources", self.sources.is_some(), &[OnOff]),
            ("shape", self.shape.is_some(), &[OnOff]),
            ("mean_on", self.mean_on.is_some(), &[OnOff]),
            ("mean_off", self.mean_off.is_some(), &[OnOff]),
            ("destination_per", self.destination_per.is_some(), &[OnOff]),
            ("file", self.file.is_some(), &[Trace, Matrices]),
            ("interval", self.interval.is_some(), &[Matrices]),
            ("surge", !self.surge.is_empty(), &[Poisson, OnOff]),
        ];
        let model = self.model.unwrap_or_default();
        let Some((key, _, readers)) = keys
            .iter()
            .find(|(_, set, readers)| *set && !readers.contains(&model))
        else {
            return Ok(());
        };
        let readers: Vec<_> = readers
            .iter()
            .map(|reader| format!("{:?}", reader.name()))
            .collect();
        let message = format!(
            "has no effect on {} traffic; remove it, or set traffic.model to {}",
            model.name(),
            readers.join(" or ")
        );
        Err(SettingError::new(format!("traffic.{key}"), message))
    }
}
