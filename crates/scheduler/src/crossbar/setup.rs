//! The size of the crossbar, and all else that holds for a whole run.

use aapn_sim_core::{Options, TypedOptions};
use serde::Serialize;

use crate::{Demand, Error};

/// The most nodes.
pub const MAX_NODES: usize = 1024;

/// The most wavelengths.
pub const MAX_WAVELENGTHS: usize = 1024;

/// The most slots in a frame, over all its wavelengths.
pub const MAX_FRAME_SLOTS: u64 = 1_000_000_000;

/// What a scheduler is told once, before its first frame.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Setup {
    /// The version of the protocol in which an external program is spoken to. No other scheduler reads it.
    pub protocol: u32,
    /// The number of sources, and of destinations.
    pub nodes: usize,
    /// Slots in a frame, on each wavelength.
    pub slots: usize,
    /// Wavelengths on each link.
    pub wavelengths: usize,
    /// Frames that pass between the one reported and the one scheduled.
    pub lag_frames: u64,
    /// Which of the network's stars this instance schedules.
    pub star: usize,
    /// For how long a changed connection carries nothing, in slots.
    pub reconfiguration_slots: f64,
    /// The seed of any random choices.
    pub seed: u64,
    /// The scheduler's options.
    pub options: Options,
    /// Whether source i may send to destination i. In a network it may only with `self_traffic`.
    #[serde(skip)]
    pub diagonal: bool,
    /// Whether each node of the network has a queue to itself.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub self_traffic: bool,
    /// Whether the traffic is flows.
    pub has_flows: bool,
    /// What a slot carries on one wavelength.
    pub slot_bytes: f64,
    /// How long a slot lasts.
    pub slot_seconds: f64,
    /// Whether ports that a slot leaves idle stay connected.
    pub keeps_idle_ports: bool,
    /// The rate of the packet switch beside the crossbar over that of one wavelength, or 0 if there is none.
    pub packet_switch_share: f64,
    /// Whether that switch takes what the circuits leave over. If not, it has flows that no report shows.
    pub packet_switch_takes_leftovers: bool,
}

impl Setup {
    /// The paper's slot, one wavelength, no lag, free switching, default options and no diagonal. Set the fields to change those.
    pub fn new(nodes: usize, slots: usize) -> Self {
        Self {
            nodes,
            slots,
            wavelengths: 1,
            lag_frames: 0,
            star: 0,
            reconfiguration_slots: 0.0,
            seed: 0,
            options: Options::new(),
            diagonal: false,
            self_traffic: false,
            has_flows: false,
            protocol: 1,
            slot_bytes: 12_500.0,
            slot_seconds: 1e-5,
            keeps_idle_ports: false,
            packet_switch_share: 0.0,
            packet_switch_takes_leftovers: false,
        }
    }

    /// The most that a row or a column can be granted in a frame: slots × wavelengths, the paper's L.
    pub fn capacity(&self) -> u64 {
        (self.slots as u64).saturating_mul(self.wavelengths as u64)
    }

    /// The options, as the struct given to [`Entry::with_options`](crate::Entry::with_options).
    ///
    /// # Panics
    /// If they do not fit `T`, which they always do in the factory of an entry that declared it.
    pub fn typed_options<T: TypedOptions>(&self) -> T {
        aapn_sim_core::typed(&self.options)
    }

    pub(crate) fn check_demand(&self, demand: &Demand) -> Result<(), Error> {
        self.check_size("demand", demand.nodes())?;
        self.check_diagonal((0..self.nodes).find(|&node| demand[(node, node)] > 0))
    }

    pub(crate) fn check_size(&self, matrix: &str, size: usize) -> Result<(), Error> {
        let nodes = self.nodes;
        match size == nodes {
            true => Ok(()),
            false => Err(Error::Matrix(format!(
                "the {matrix} matrix is {size} by {size}, but the setup has {nodes} nodes"
            ))),
        }
    }

    /// `sends_to_itself` is the first node with a demand on the diagonal.
    pub(crate) fn check_diagonal(&self, sends_to_itself: Option<usize>) -> Result<(), Error> {
        match sends_to_itself.filter(|_| !self.diagonal) {
            Some(node) => Err(Error::Matrix(format!(
                "node {node} has a demand to itself; set the diagonal to 0, or `diagonal` in the setup"
            ))),
            None => Ok(()),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(0.0..f64::INFINITY).contains(&self.reconfiguration_slots) {
            let message = format!(
                "the switching time must be 0 slots or more, not {}",
                self.reconfiguration_slots
            );
            return Err(Error::Setting {
                key: "reconfiguration_slots",
                message,
            });
        }
        let within = |key, name: &str, value: u64, most: u64| {
            if (1..=most).contains(&value) {
                return Ok(());
            }
            Err(Error::Setting {
                key,
                message: format!("{name} must be from 1 to {most}, not {value}"),
            })
        };
        within(
            "nodes",
            "the number of nodes",
            self.nodes as u64,
            MAX_NODES as u64,
        )?;
        within(
            "wavelengths",
            "the number of wavelengths",
            self.wavelengths as u64,
            MAX_WAVELENGTHS as u64,
        )?;
        within(
            "slots",
            "a frame's slots times its wavelengths",
            self.capacity(),
            MAX_FRAME_SLOTS,
        )
    }
}
