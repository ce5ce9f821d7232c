//! The options that set the network around a scheduler, and that the scheduler itself never sees.

use std::sync::LazyLock;

use aapn_sim_core::{Declared, Options};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What a pair's demand is made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DemandRule {
    /// Its predicted arrivals.
    Predicted,
    /// Its reported backlog, less the slots that it has been granted since.
    Backlog,
    /// The backlog that it is expected to have by then, and its predicted arrivals.
    Both,
}

/// The options with which a scheduler departs from its scenario. Only a built-in frame scheduler
/// takes the first two, but a user's takes a `predictor` that is a table.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Overrides {
    /// In place of the scenario's [predictor]: a model's name, or such a table.
    #[schemars(extend("anyOf" = [{ "type": "string" }, { "type": "object" }]))]
    pub predictor: Option<Value>,
    /// In place of the scenario's control.demand.
    pub demand: Option<DemandRule>,
    /// Its own values for some keys of [network].
    pub network: Option<Options>,
    /// Its own values for some keys of [control].
    pub control: Option<Options>,
}

/// The keys of a scenario's table that a scheduler may have its own value of, if there are any.
pub fn own_keys(table: &str) -> Option<&'static [&'static str]> {
    match table {
        "network" => Some(&[
            "queueing",
            "idle",
            "routing",
            "max_hops",
            "packet_switch_rate",
            "packet_switch_below",
            "reconfiguration_time",
            "slot",
            "slots_per_frame",
        ]),
        "control" => Some(&["demand", "compute_time", "protocol"]),
        _ => None,
    }
}

pub(super) static OVERRIDES: LazyLock<Declared> =
    LazyLock::new(|| Declared::new(Overrides::default()));
