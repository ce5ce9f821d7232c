//! The load to which traffic is scaled.

use aapn_sim_core::{BitRate, SettingError};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Context, Links};

const DEFAULT_LOAD: f64 = 0.5;

/// The options that scale traffic.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Scale {
    /// A node's mean offered bit rate over its capacity. Default: 0.5; a trace plays in real time.
    #[schemars(range(min = 1e-9, max = 100))]
    load: Option<f64>,
    /// In place of `load`: the mean load of the busiest port.
    #[schemars(range(min = 1e-9, max = 100))]
    busiest_load: Option<f64>,
    /// In place of `load`: a node's mean offered bit rate.
    rate: Option<BitRate>,
}

/// Which load the user has set.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Target {
    Mean(f64),
    Busiest(f64),
}

impl Scale {
    /// The key that is set, for an error about the load.
    pub(crate) fn key(&self) -> &'static str {
        match (self.busiest_load, self.rate) {
            (_, Some(_)) => "traffic.rate",
            (Some(_), _) => "traffic.busiest_load",
            _ => "traffic.load",
        }
    }

    pub(crate) fn target(&self, links: &Links) -> Result<Option<Target>, SettingError> {
        let message = match (self.load, self.busiest_load, self.rate) {
            (load, None, None) => return Ok(load.map(Target::Mean)),
            (None, Some(load), None) => return Ok(Some(Target::Busiest(load))),
            (None, None, Some(_)) if links.fixed_size.is_some() => {
                "has no meaning when each packet takes a slot, whatever its bits; use traffic.load"
                    .into()
            }
            (None, None, Some(rate)) => match rate.get() as f64 / links.capacity {
                load @ 1e-9..=100.0 => return Ok(Some(Target::Mean(load))),
                load => format!(
                    "{rate} is {} times a node's capacity of {}; give from 1e-9 to 100 times that",
                    load as f32,
                    BitRate::new(links.capacity as u64)
                ),
            },
            (load, ..) => format!(
                "stands in place of traffic.{}, and both are set; remove one",
                load.map_or("busiest_load", |_| "load")
            ),
        };
        Err(SettingError::new(self.key(), message))
    }

    /// The same, with the default load settled if none is set.
    pub(crate) fn target_or_default(&self, context: &mut Context) -> Result<Target, SettingError> {
        Ok(self.target(&context.links)?.unwrap_or_else(|| {
            context.settle("load", DEFAULT_LOAD);
            Target::Mean(DEFAULT_LOAD)
        }))
    }
}

impl Target {
    /// The factor that turns the ports' volumes into loads.
    pub(crate) fn factor(self, ports: &Ports) -> f64 {
        match self {
            Self::Mean(load) => load / ports.mean,
            Self::Busiest(load) => load / ports.busiest,
        }
    }
}

/// The volumes that a matrix puts on the ports, its diagonal only under self-traffic.
#[derive(Debug, Clone)]
pub(crate) struct Ports {
    pub(crate) mean: f64,
    pub(crate) busiest: f64,
    node: usize,
    direction: &'static str,
}

impl Ports {
    pub(crate) fn of(links: &Links, volume: impl Fn(usize, usize) -> f64) -> Self {
        let nodes = links.nodes;
        let mut ports = Self {
            mean: 0.0,
            busiest: 0.0,
            node: 0,
            direction: "sending",
        };
        for node in 0..nodes {
            let others = || (0..nodes).filter(move |&other| links.switches(node, other));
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
                "a mean load of {:.3} overloads node {}, which is {} at a traffic.busiest_load of {:.2}",
                self.mean * factor,
                self.node,
                self.direction,
                self.busiest * factor
            )
        })
    }
}
