//! The units in which files give sizes.

/// Each unit's names in lower case, and its bits.
const UNITS: [(&[&str], u64); 11] = [
    (&["bit", "bits"], 1),
    (&["kbit", "kbits", "kilobits"], 1_000),
    (&["mbit", "mbits", "megabits"], 1_000_000),
    (&["gbit", "gbits", "gigabits"], 1_000_000_000),
    (&["byte", "bytes", "octets"], 8),
    (&["kb", "kbyte", "kbytes", "kilobytes"], 8_000),
    (&["mb", "mbyte", "mbytes", "megabytes"], 8_000_000),
    (&["gb", "gbyte", "gbytes", "gigabytes"], 8_000_000_000),
    (&["kib"], 8 << 10),
    (&["mib"], 8 << 20),
    (&["gib"], 8 << 30),
];

/// The bits of the unit with this name, in any case.
pub(crate) fn bits(name: &str) -> Option<u64> {
    let name = name.to_lowercase();
    let unit = UNITS.iter().find(|(names, _)| names.contains(&&*name));
    unit.map(|&(_, bits)| bits)
}

/// Whether people write this word both for bits and for bytes.
pub(crate) fn is_bits_or_bytes(word: &str) -> bool {
    ["Kb", "Mb", "Gb"].contains(&word)
}
