//! Packet captures: pcap, pcapng, ERF, TSH and CSV, each also compressed.
//!
//! This crate is internal, and may change in any release. Programs use the crate `aapn`.
//!
//! A [`Reader`] recognises the format by its content and streams the packets in time order, in
//! constant memory. A [`Split`] assigns hosts to nodes, and a [`Survey`] adds up what each pair sends.
//!
//! ```
//! use aapn_capture::{Reader, Split, Survey};
//!
//! let text = "time,source,destination,length\n0.5,0,1,1500\n0.25,1,0,40\n";
//! let survey = Survey::from_reader(Reader::new("two.csv", text.as_bytes())?, &Split::new(2, 0))?;
//! assert_eq!(survey.pair_bytes, [0, 1500, 40, 0]);
//! assert_eq!(survey.duration, 250_000_000_000);
//! # Ok::<(), aapn_capture::Error>(())
//! ```

mod csv;
mod erf;
mod error;
mod format;
mod host;
mod link;
mod pcap;
mod pcapng;
mod profile;
mod reader;
mod reorder;
mod survey;
mod tsh;

pub use error::Error;
pub use host::{Host, Split};
pub use profile::Profile;
pub use reader::Reader;
pub use survey::Survey;

use host::Flow;

/// No link carries a longer packet, even with segmentation offload: a length past this is damage.
const MAX_PACKET_BYTES: u32 = 1 << 20;

const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;

/// One packet of a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet {
    /// Picoseconds since the earliest packet, in whole nanoseconds.
    pub time: u128,
    /// The length on the wire, however little of it was captured.
    pub wire_bytes: u32,
    /// The source and destination of the outermost IP header; none if the packet is not IP.
    pub ends: Option<(Host, Host)>,
    /// A hash of the addresses and ports, the same on every machine.
    pub flow: u64,
}

/// A packet as its file has it.
#[derive(Clone, Copy, Debug)]
struct Record {
    /// From the file's own origin.
    nanoseconds: i128,
    wire_bytes: u32,
    /// How many packets the capture missed just before this one.
    lost: u16,
    flow: Option<Flow>,
}
