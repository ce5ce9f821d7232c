//! Flows that are known beforehand, and start at their own time or after others have completed.

use std::sync::Arc;

use aapn_sim_core::{Bits, InputFile, Seed, SettingError, Time};
use aapn_table::MAX_NODES;
use aapn_table::flows::{List, Reading};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::playing::Playing;
use super::task_graph::{Protocol, TaskGraph};
use crate::flow::{Flows, Listing};
use crate::inputs::{Columns, file_error, read_as};
use crate::{Context, Generator, Inputs, Links, Source};

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(super) struct Options {
    /// The names of the file's columns, in their order, if it has no header.
    columns: Columns,
    /// Host h of a list is on node h ÷ this. Default: 1.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    hosts_per_node: Option<usize>,
    /// What a start counts, in a list that does not say. Default: a second, or in htsim's lists a picosecond, where their starts bear that out.
    start_unit: Option<Time>,
    /// In a GOAL program, a send of up to this size is done at once, and a larger one when its receive is. Default: "65535 B".
    eager: Option<Bits>,
}

const DEFAULT_EAGER_BYTES: u64 = 65_535;

impl Options {
    fn list(&self, file: &InputFile, inputs: &Inputs) -> Result<Arc<List>, SettingError> {
        let units = Time::from_picos(1)..=Time::from_micros(3_600_000_000);
        let check = |unit| SettingError::check("traffic.start_unit", unit, units);
        let reading = Reading {
            columns: self.columns.clone(),
            start_unit: self.start_unit.map(check).transpose()?.map(Time::picos),
            memory: inputs.memory,
        };
        inputs.list(file.path(), &reading)
    }

    /// The nodes that the list's hosts take, if they are numbered.
    pub(super) fn nodes(
        &self,
        file: &InputFile,
        inputs: &Inputs,
    ) -> Result<Option<usize>, SettingError> {
        let list = self.list(file, inputs)?;
        let nodes = list
            .hosts
            .div_ceil(self.hosts_per_node.unwrap_or(1))
            .clamp(2, MAX_NODES);
        Ok(list.addresses.is_empty().then_some(nodes))
    }

    pub(super) fn prepare(
        &self,
        file: &InputFile,
        flows: Flows,
        context: &mut Context,
    ) -> Result<Box<dyn Generator>, SettingError> {
        let list = self.list(file, context.inputs)?;
        let name = file.path().display();
        let nodes = context.links.nodes;
        let hosts = list.hosts;
        let per_node = self.hosts_per_node.unwrap_or(1);
        if !list.addresses.is_empty() && self.hosts_per_node.is_some() {
            let message = "has no effect on a list with addresses, which are spread over the nodes by a hash; remove it";
            return Err(SettingError::new("traffic.hosts_per_node", message));
        }
        if list.addresses.is_empty() && hosts > nodes * per_node {
            return Err(file_error(format!(
                "{name}, line {}: host {} is out of range, since the network's {nodes} nodes hold the hosts 0 to {}; correct it, raise network.nodes, or put more hosts on a node with traffic.hosts_per_node = {}",
                list.highest_line,
                hosts - 1,
                nodes * per_node - 1,
                hosts.div_ceil(nodes)
            )));
        }
        if list.program.is_none() && self.eager.is_some() {
            let message = "has no effect unless traffic.file is a GOAL program; remove it";
            return Err(SettingError::new("traffic.eager", message));
        }
        let mut listed = Listed::new(Arc::clone(&list), per_node, flows, context);
        listed.protocol = list.program.as_ref().map(|_| Protocol {
            eager_bytes: self
                .eager
                .map_or(DEFAULT_EAGER_BYTES, |size| size.get() / 8),
            file_name: name.to_string(),
        });
        let first = &listed.first;
        let short_name = file.path().file_name().unwrap_or_default().display();
        if first.switched == 0 {
            return Err(file_error(format!(
                "{name}: every flow stays on one node, so none is switched; lower traffic.hosts_per_node, or set network.self_traffic"
            )));
        }
        let count = first.switched + first.local;
        context.notes.push(read_as(file.path(), format_args!(
            "{}: {count} {} among {hosts} hosts on {nodes} nodes, of which {} cross the core, with a mean size of {:.0} B",
            list.form, if count == 1 { "flow" } else { "flows" }, first.switched, listed.flows.mean_bytes
        )));
        context.notes.extend(
            list.notes
                .iter()
                .map(|note| format!("{short_name}: {note}")),
        );
        if per_node > 1 {
            context.notes.push(format!(
                "hosts have no links of their own, so each of a node's {per_node} may use all of the node's rate; where a host's link is slower than that, real flows take longer"
            ));
        }
        Ok(Box::new(listed))
    }
}

pub(super) struct Listed {
    links: Links,
    flows: Flows,
    hosts_per_node: usize,
    first: Arc<Listing>,
    /// The places of the flows that wait for nothing, by start and then by place.
    free: Arc<[u32]>,
    /// A guess at how long they all take: the last start, or the busiest port's bytes at full speed.
    length: Time,
    /// Present if the flows are the messages of a program.
    protocol: Option<Protocol>,
}

impl Listed {
    pub(super) fn new(
        list: Arc<List>,
        hosts_per_node: usize,
        flows: Flows,
        context: &Context,
    ) -> Self {
        let links = context.links;
        let waits = list.waits();
        let mut free: Vec<u32> = (0..)
            .zip(&waits)
            .filter(|&(_, count)| *count == 0)
            .map(|(place, _)| place)
            .collect();
        free.sort_by_key(|&place| {
            list.flows[place as usize].start + list.compute_of(place as usize)
        });
        let first = Arc::new(Listing::new(list, hosts_per_node, links, context.first));
        let mut ports = vec![0; 2 * links.nodes];
        let mut last = Time::ZERO;
        for flow in first.all() {
            ports[flow.source] += flow.bytes;
            ports[links.nodes + flow.destination] += flow.bytes;
            last = last.max(flow.start);
        }
        let busiest = ports
            .iter()
            .max()
            .map_or(0.0, |&bytes| 8e12 * bytes as f64 / links.capacity);
        let bytes: u64 = ports[..links.nodes].iter().sum();
        Self {
            flows: Flows {
                mean_bytes: bytes as f64 / first.switched as f64,
                ..flows
            },
            length: last.max(Time::from_picos(busiest as u64)) + links.frame,
            free: free.into(),
            protocol: None,
            links,
            hosts_per_node,
            first,
        }
    }

    fn listing(&self, seed: Seed) -> Arc<Listing> {
        match self.first.is_random() {
            true => Arc::new(Listing::new(
                Arc::clone(&self.first.list),
                self.hosts_per_node,
                self.links,
                seed,
            )),
            false => Arc::clone(&self.first),
        }
    }

    fn bytes_per_second(&self) -> f64 {
        self.flows.mean_bytes * self.first.switched as f64 / self.length.seconds()
    }
}

impl Generator for Listed {
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let listing = self.listing(seed);
        Ok(match self.protocol.clone() {
            Some(protocol) => Box::new(TaskGraph::new(listing, protocol)),
            None => Box::new(Playing::new(listing, Arc::clone(&self.free))),
        })
    }

    fn mean_load(&self) -> f64 {
        8.0 * self.bytes_per_second() / (self.links.capacity * self.links.nodes as f64)
    }

    fn packet_rate(&self) -> f64 {
        self.bytes_per_second() / self.flows.packet_bytes as f64
    }

    fn packet_bits(&self) -> Option<u32> {
        Some(8 * self.flows.packet_bytes as u32)
    }

    fn end(&self, _: Seed, _: Time) -> Result<Option<Time>, SettingError> {
        Ok(Some(self.length))
    }

    fn flows(&self, seed: Seed) -> Option<Flows> {
        Some(Flows {
            listing: Some(self.listing(seed)),
            ..self.flows.clone()
        })
    }
}
