//! What the crossbar does in each slot, and the check that it can.

use serde::{Deserialize, Serialize};

use crate::graph::destinations;
use crate::{Allocation, Error, Matrix};

/// One setting of the crossbar on one wavelength, held for some slots.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Configuration {
    /// The wavelength, from 0.
    #[serde(default)]
    pub wavelength: usize,
    /// For how many slots it is held.
    pub slots: u64,
    /// Where each source sends, or `None` if it is idle.
    pub destinations: Vec<Option<usize>>,
}

impl Configuration {
    /// The `(source, destination)` pairs that it connects.
    pub fn connections(&self) -> impl Iterator<Item = (usize, usize)> {
        let ends = self.destinations.iter().enumerate();
        ends.filter_map(|(source, destination)| {
            destination.map(|destination| (source, destination))
        })
    }
}

/// The configurations of one frame. Those of each wavelength are in time order and add up to the frame's length.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schedule {
    /// The configurations of all wavelengths.
    pub configurations: Vec<Configuration>,
}

impl Schedule {
    /// Checks that a crossbar of that size can run the schedule. The error names the first place where it cannot.
    pub fn check(&self, nodes: usize, slots: usize, wavelengths: usize) -> Result<(), Error> {
        let mut elapsed = vec![0_u64; wavelengths];
        // Per destination, the last configuration that reached it and from which source.
        let mut heard = vec![(usize::MAX, 0); nodes];
        for (index, configuration) in self.configurations.iter().enumerate() {
            let wavelength = configuration.wavelength;
            let Some(start) = elapsed.get_mut(wavelength) else {
                return Err(Error::Schedule(format!(
                    "configuration {index} is on wavelength {wavelength}, but the last wavelength is {}",
                    wavelengths.saturating_sub(1)
                )));
            };
            check_configuration(configuration, index, &mut heard).map_err(|fault| {
                Error::Schedule(format!(
                    "configuration {index} (wavelength {wavelength}, slot {start}) {fault}"
                ))
            })?;
            *start = start.saturating_add(configuration.slots);
        }
        match elapsed
            .iter()
            .enumerate()
            .find(|&(_, &length)| length != slots as u64)
        {
            Some((wavelength, &length)) => Err(Error::Schedule(format!(
                "the configurations of wavelength {wavelength} add up to {length} slots, but the frame has {slots}{}",
                if length < slots as u64 {
                    "; fill the rest with a configuration that has no destinations set"
                } else {
                    ""
                }
            ))),
            None => Ok(()),
        }
    }

    /// The slots for which each pair is connected, over all wavelengths.
    ///
    /// # Panics
    /// If the schedule names a node past `nodes`, which [`Schedule::check`] rules out.
    pub fn allocation(&self, nodes: usize) -> Allocation {
        let mut granted = Matrix::filled(nodes, 0_u32);
        for configuration in &self.configurations {
            let slots = u32::try_from(configuration.slots).unwrap_or(u32::MAX);
            for pair in configuration.connections() {
                granted[pair] = granted[pair].saturating_add(slots);
            }
        }
        granted
    }

    /// Appends a configuration, or lengthens the last one if it is the same. No slots add nothing.
    pub(crate) fn push_matching(&mut self, wavelength: usize, slots: u64, columns: &[u16]) {
        let destinations = destinations(columns);
        match self.configurations.last_mut() {
            _ if slots == 0 => {}
            Some(last)
                if last.wavelength == wavelength
                    && last.destinations.iter().copied().eq(destinations.clone()) =>
            {
                last.slots += slots
            }
            _ => self.configurations.push(Configuration {
                wavelength,
                slots,
                destinations: destinations.collect(),
            }),
        }
    }
}

fn check_configuration(
    configuration: &Configuration,
    index: usize,
    heard: &mut [(usize, usize)],
) -> Result<(), String> {
    let nodes = heard.len();
    if configuration.slots == 0 {
        return Err("lasts 0 slots; leave it out".into());
    }
    if configuration.destinations.len() != nodes {
        let listed = configuration.destinations.len();
        return Err(format!(
            "lists {listed} destinations, but needs one for each of the {nodes} sources"
        ));
    }
    for (source, destination) in configuration.connections() {
        match heard.get_mut(destination) {
            None => {
                return Err(format!(
                    "sends source {source} to node {destination}, but the last node is {}",
                    nodes - 1
                ));
            }
            Some(&mut (last, rival)) if last == index => {
                return Err(format!(
                    "has a conflict: sources {rival} and {source} both send to destination {destination}"
                ));
            }
            Some(entry) => *entry = (index, source),
        }
    }
    Ok(())
}
