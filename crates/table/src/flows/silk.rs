//! The flow records that SiLK's `rwcut` prints, which would pass for packets.

use crate::{Cell, Error, Row};

pub(super) const FORM: &str = "a list of SiLK's flow records";

/// SiLK's headings, each with our name for its column.
const HEADINGS: [(&str, &str); 4] = [
    ("sIP", "source"),
    ("dIP", "destination"),
    ("sTime", "start"),
    ("bytes", "bytes"),
];

/// The row that heads both addresses as SiLK does.
pub(super) fn header(sample: &[Row]) -> Option<&Row> {
    let has = |row: &Row, heading| row.cells().any(|cell| cell.text() == heading);
    let mut rows = sample.iter().take(20);
    rows.find(|row| has(row, "sIP") && has(row, "dIP"))
}

pub(super) fn refusal(header: &Row) -> Error {
    let our_name = |cell: Cell| {
        let known = HEADINGS.iter().find(|(theirs, _)| cell.text() == *theirs);
        known.map_or("_", |&(_, ours)| ours)
    };
    let columns: Vec<&str> = header.cells().map(our_name).collect();
    let remedy = match HEADINGS.iter().all(|(_, ours)| columns.contains(ours)) {
        true => {
            format!("play them with traffic.model = \"flows\" and traffic.columns = {columns:?}")
        }
        false => "write them again with `rwcut --fields=sIP,dIP,sTime,bytes`".to_owned(),
    };
    header.error(format!(
        "heads {FORM}, whose columns are not found by their names; {remedy}"
    ))
}
