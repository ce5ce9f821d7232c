//! One pass over a capture: what it holds, and what each pair of nodes sends.

use crate::{Error, Host, Packet, Reader, Split};

/// A port that carries this many times the mean saturates at a load of one half.
const LOPSIDED: f64 = 2.0;

/// A capture's totals under one split. It takes memory for the pairs of nodes, and none for the packets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    /// The format in words.
    pub format: String,
    /// The number of nodes, N.
    pub nodes: usize,
    /// All packets.
    pub packets: u64,
    /// Those with a source and a destination, local ones included.
    pub ip_packets: u64,
    /// Those whose ends are on one node.
    pub local_packets: u64,
    /// Those that are not IP.
    pub not_ip_packets: u64,
    /// The length on the wire of all packets.
    pub wire_bytes: u64,
    /// Picoseconds from the earliest packet to the latest.
    pub duration: u128,
    /// Packets by source and destination, N × N, row after row. The diagonal is local.
    pub pair_packets: Vec<u64>,
    /// Their length on the wire, likewise.
    pub pair_bytes: Vec<u64>,
    /// What was untidy, and whether the split is lopsided.
    pub warnings: Vec<String>,
}

impl Survey {
    /// Surveys a capture. It is an error if no packet is IP, or a node's number is past the last.
    pub fn from_reader(reader: Reader, split: &Split) -> Result<Self, Error> {
        Self::visiting(reader, split, |_| ())
    }

    pub(crate) fn visiting(
        mut reader: Reader,
        split: &Split,
        mut visit: impl FnMut(&Packet),
    ) -> Result<Self, Error> {
        let mut survey = Self::empty(reader.format(), split.nodes());
        while let Some(packet) = reader.next().transpose()? {
            survey
                .count(&packet, split)
                .map_err(|message| reader.error(message))?;
            visit(&packet);
        }
        survey.warnings = reader.warnings();
        if survey.ip_packets == 0 {
            return Err(reader.error(survey.why_unusable()));
        }
        survey.warnings.extend(survey.lopsidedness());
        Ok(survey)
    }

    /// The node that sends or receives the most across the core, and how many times the mean that is.
    /// None if every packet stays local.
    pub fn busiest_port(&self) -> Option<(usize, f64)> {
        let nodes = self.nodes;
        let port = |node: usize| {
            let others = (0..nodes).filter(|&other| other != node);
            let sent: u64 = others
                .clone()
                .map(|other| self.pair_bytes[node * nodes + other])
                .sum();
            (
                sent,
                others
                    .map(|other| self.pair_bytes[other * nodes + node])
                    .sum(),
            )
        };
        let ports: Vec<(u64, u64)> = (0..nodes).map(port).collect();
        let switched: u64 = ports.iter().map(|(sent, _)| sent).sum();
        let (bytes, node) = ports
            .iter()
            .map(|&(sent, received)| sent.max(received))
            .zip(0..)
            .max()?;
        (switched > 0).then(|| (node, bytes as f64 * nodes as f64 / switched as f64))
    }

    fn empty(format: String, nodes: usize) -> Self {
        Self {
            format,
            nodes,
            packets: 0,
            ip_packets: 0,
            local_packets: 0,
            not_ip_packets: 0,
            wire_bytes: 0,
            duration: 0,
            pair_packets: vec![0; nodes * nodes],
            pair_bytes: vec![0; nodes * nodes],
            warnings: Vec::new(),
        }
    }

    #[inline]
    fn count(&mut self, packet: &Packet, split: &Split) -> Result<(), String> {
        self.packets += 1;
        self.wire_bytes += u64::from(packet.wire_bytes);
        self.duration = packet.time;
        let Some((source, destination)) = &packet.ends else {
            self.not_ip_packets += 1;
            return Ok(());
        };
        let row = split.node(source);
        let column = split.node(destination);
        if row.max(column) >= self.nodes {
            return Err(self.past_last_node(source.max(destination)));
        }
        self.ip_packets += 1;
        self.local_packets += u64::from(row == column);
        self.pair_packets[row * self.nodes + column] += 1;
        self.pair_bytes[row * self.nodes + column] += u64::from(packet.wire_bytes);
        Ok(())
    }

    #[cold]
    fn past_last_node(&self, host: &Host) -> String {
        format!(
            "names {host}, but there are {} nodes and they count from 0; renumber them, or ask for more nodes",
            self.nodes
        )
    }

    fn why_unusable(&self) -> String {
        let found = match self.packets {
            0 => "holds no packets".to_owned(),
            packets => format!(
                "none of its {packets} packets has an IP header with both addresses; capture IP traffic, and at least 64 bytes of each packet"
            ),
        };
        let warnings: String = self
            .warnings
            .iter()
            .map(|warning| format!(" ({warning})"))
            .collect();
        format!("is {}, but {found}{warnings}", self.format)
    }

    fn lopsidedness(&self) -> Option<String> {
        let Some((node, ratio)) = self.busiest_port() else {
            return Some(
                "every packet has both ends on one node, so nothing crosses the core".to_owned(),
            );
        };
        (ratio >= LOPSIDED).then(|| {
            format!(
                "the split is lopsided: node {node} carries {ratio:.1} times the mean, so a load above {:.2} overloads it; traffic.busiest_load sets that port's load",
                1.0 / ratio
            )
        })
    }
}
