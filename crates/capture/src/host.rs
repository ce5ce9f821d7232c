//! Hosts, their flows, and their split over the nodes.
//!
//! The hashes here decide results, so they are spelled out and never change.

use std::fmt;
use std::net::IpAddr;

use aapn_sim_core::Seed;

/// One end of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Host {
    /// An IPv4 or IPv6 address.
    Ip(IpAddr),
    /// A node's number, from a CSV file.
    Node(u32),
    /// The hash of a host's name, from a CSV file that has names in place of addresses.
    Named(u64),
}

impl Host {
    pub(crate) fn named(name: &str) -> Self {
        Self::Named(name.bytes().fold(0, |hash, byte| {
            mix(hash ^ u64::from(byte.to_ascii_lowercase()))
        }))
    }

    fn bits(&self) -> u64 {
        match *self {
            Self::Ip(IpAddr::V4(address)) => address.to_bits().into(),
            Self::Ip(IpAddr::V6(address)) => {
                mix((address.to_bits() >> 64) as u64) ^ address.to_bits() as u64
            }
            Self::Node(node) => node.into(),
            Self::Named(hash) => hash,
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            Self::Node(node) => write!(f, "node {node}"),
            Self::Named(hash) => write!(f, "name #{:08x}", hash >> 32),
        }
    }
}

/// The step of SplitMix64 (Steele, Lea and Flood, 2014).
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub(crate) source: Host,
    pub(crate) destination: Host,
    /// The source's port in the upper half and the destination's in the lower; 0 if there are none.
    pub(crate) ports: u32,
}

impl Flow {
    pub(crate) fn hash(&self) -> u64 {
        mix(mix(mix(self.source.bits()) ^ self.destination.bits()) ^ u64::from(self.ports))
    }
}

/// An assignment of hosts to nodes. Each key gives another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Split {
    nodes: usize,
    salt: u64,
}

impl Split {
    /// A split over `nodes` nodes.
    pub fn new(nodes: usize, key: u64) -> Self {
        Self {
            nodes,
            salt: mix(key),
        }
    }

    /// The split that the replication with this seed plays.
    pub fn for_replication(nodes: usize, seed: Seed) -> Self {
        Self::new(nodes, seed.named("hosts").key())
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The host's node. A [`Host::Node`] is its own, even past the last: a survey refuses that.
    #[inline]
    pub fn node(&self, host: &Host) -> usize {
        match *host {
            Host::Node(node) => node as usize,
            _ => ((u128::from(mix(host.bits() ^ self.salt)) * self.nodes as u128) >> 64) as usize,
        }
    }
}
