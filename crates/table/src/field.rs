//! The names that columns go by, and their units.

use crate::Row;

/// Endings of a column's name that are its unit, as in `time_ms`.
pub(crate) const UNITS: [&str; 32] = [
    "s",
    "sec",
    "secs",
    "seconds",
    "ms",
    "msec",
    "milliseconds",
    "us",
    "µs",
    "usec",
    "microseconds",
    "ns",
    "nsec",
    "nanoseconds",
    "ps",
    "min",
    "minutes",
    "h",
    "hours",
    "days",
    "utc",
    "b",
    "byte",
    "bytes",
    "bit",
    "bits",
    "kb",
    "slots",
    "bps",
    "kbps",
    "mbps",
    "gbps",
];

/// A column that a list must have, by the names it goes by: the usual one first, all in lower case
/// and with only letters and digits.
#[derive(Clone, Copy, Debug)]
pub struct Field(pub &'static [&'static str]);

impl Field {
    /// When.
    pub const TIME: Self = Self(&[
        "time",
        "timestamp",
        "frametimeepoch",
        "frametimerelative",
        "frametime",
        "wscoltime",
        "datetime",
        "arrivaltime",
        "epochtime",
        "relativetime",
        "utctime",
        "ts",
        "t",
        "epoch",
        "date",
    ]);
    /// Who sends.
    pub const SOURCE: Self = Self(&[
        "source",
        "src",
        "from",
        "origin",
        "wscolsource",
        "wscoldefsrc",
        "ipsrc",
        "srcip",
        "sourceip",
        "srcaddr",
        "sourceaddress",
        "srcnode",
        "sourcenode",
        "sender",
        "ingress",
        "input",
        "ipv6src",
    ]);
    /// Who receives.
    pub const DESTINATION: Self = Self(&[
        "destination",
        "dst",
        "dest",
        "to",
        "target",
        "wscoldestination",
        "wscoldefdst",
        "ipdst",
        "dstip",
        "destip",
        "destinationip",
        "dstaddr",
        "destinationaddress",
        "dstnode",
        "destinationnode",
        "receiver",
        "egress",
        "output",
        "ipv6dst",
    ]);
    /// How much traffic.
    pub const AMOUNT: Self = Self(&[
        "demand",
        "rate",
        "value",
        "traffic",
        "slots",
        "volume",
        "amount",
        "weight",
        "load",
        "bandwidth",
        "bitrate",
        "bytes",
        "bps",
        "kbps",
        "mbps",
        "gbps",
        "count",
        "bw",
    ]);
    /// A packet's length.
    pub const LENGTH: Self = Self(&[
        "length",
        "framelen",
        "packetlength",
        "len",
        "size",
        "packetsize",
        "framelength",
        "wirelength",
        "wire",
        "pktlen",
        "pktsize",
        "wscollength",
        "bytes",
        "iplen",
    ]);
}

/// A column's name and unit, from a heading such as `Time (ms)` or `time_ms`.
pub(crate) fn name_and_unit(heading: &str) -> (String, String) {
    let heading = heading.to_lowercase();
    let suffixed = || {
        heading
            .rsplit_once(['_', ' ', '/'])
            .filter(|(_, ending)| UNITS.contains(ending))
    };
    let (name, unit) = heading
        .split_once(['(', '['])
        .or_else(suffixed)
        .unwrap_or((&heading, ""));
    (
        name.chars().filter(|c| c.is_alphanumeric()).collect(),
        bare_unit(unit),
    )
}

pub(crate) fn headings(header: &Row) -> Vec<String> {
    header
        .cells()
        .map(|cell| name_and_unit(cell.text()).0)
        .collect()
}

pub(crate) fn bare_unit(unit: &str) -> String {
    unit.trim_matches(['(', ')', '[', ']', ' ', '-'])
        .to_lowercase()
}

/// The column with the first of the names, or else with one of them as in `to_node`.
pub(crate) fn position(headings: &[String], names: &[&str]) -> Option<usize> {
    let find = |endings: &[&str]| {
        let is = |heading: &String, name| {
            heading
                .strip_prefix(name)
                .is_some_and(|ending| endings.contains(&ending))
        };
        names
            .iter()
            .find_map(|&name| headings.iter().position(|heading| is(heading, name)))
    };
    find(&[""]).or_else(|| find(&["node", "host", "rack"]))
}
