//! The load to which measured traffic is scaled.

use aapn_sim_core::SettingError;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_LOAD: f64 = 0.5;

/// The options that scale measured traffic.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Scale {
    /// A node's mean offered bit rate over its capacity. Default: 0.5; a trace plays in real time.
    #[schemars(range(min = 1e-9, max = 100))]
    load: Option<f64>,
    /// In place of `load`: the mean load of the busiest port.
    #[schemars(range(min = 1e-9, max = 100))]
    busiest_load: Option<f64>,
}

/// Which load the user has set.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Target {
    Mean(f64),
    Busiest(f64),
}

impl Target {
    pub(crate) fn of(scale: &Scale) -> Result<Option<Self>, SettingError> {
        match (scale.load, scale.busiest_load) {
            (None, None) => Ok(None),
            (Some(load), None) => Ok(Some(Self::Mean(load))),
            (None, Some(load)) => Ok(Some(Self::Busiest(load))),
            (Some(_), Some(_)) => Err(SettingError::new(
                "traffic.busiest_load",
                "stands in place of traffic.load, and both are set; remove one",
            )),
        }
    }

    /// The factor that turns the ports' volumes into loads.
    pub(crate) fn factor(self, ports: &Ports) -> f64 {
        match self {
            Self::Mean(load) => load / ports.mean,
            Self::Busiest(load) => load / ports.busiest,
        }
    }
}

/// The volumes that a matrix puts on the ports, its diagonal aside.
#[derive(Debug, Clone)]
pub(crate) struct Ports {
    pub(crate) mean: f64,
    pub(crate) busiest: f64,
    node: usize,
    direction: &'static str,
}

impl Ports {
    pub(crate) fn of(nodes: usize, volume: impl Fn(usize, usize) -> f64) -> Self {
        let mut ports = Self {
            mean: 0.0,
            busiest: 0.0,
            node: 0,
            direction: "sending",
        };
        for node in 0..nodes {
            let others = || (0..nodes).filter(move |&other| other != node);
            let sent: f64 = others().map(|other| volume(node, other)).sum();
            let received: f64 = others().map(|other| volume(other, node)).sum();
            ports.mean += sent / nodes as f64;
            for (direction, busiest) in [("sending", sent), ("receiving", received)] {
                if busiest > ports.busiest {
                    ports = Self {
                        busiest,
                        node,
                        direction,
                        ..ports
                    };
                }
            }
        }
        ports
    }

    /// A warning, if volumes times `factor` overload a port.
    pub(crate) fn overload(&self, factor: f64) -> Option<String> {
        (self.busiest * factor > 1.0 + 1e-9).then(|| {
            format!(
                "a mean load of {:.3} overloads node {}, which is {} at a load of {:.2}; \
                 traffic.busiest_load, in place of traffic.load, sets the load of the busiest port",
                self.mean * factor,
                self.node,
                self.direction,
                self.busiest * factor
            )
        })
    }
}
