//! The lists of DCQCN's simulator. They have the shape of HPCC's, but end in packets, a start and
//! a stop, where those end in a port, bytes and a start.

use std::io::Read;

use crate::{Error, Row, TableReader};

pub(super) const FORM: &str = "a list of flows in DCQCN's form or HPCC's";

/// Whether a count stands above rows of six cells, each of which may start before it stops.
pub(super) fn fits<R: Read>(table: &TableReader<R>) -> bool {
    let mut rows = table.uncommented().skip_while(|row| row.is_prose());
    let count = rows.next().filter(|row| row.width() == 1);
    let count = count.and_then(|row| row.cell(0).text().parse().ok());
    let is_flow = |row: &Row| {
        let times = row.cell(4).rough().zip(row.cell(5).rough());
        row.width() == 6
            && (0..4).all(|column| row.cell(column).text().parse::<u64>().is_ok())
            && times.is_some_and(|(start, stop)| start < stop)
    };
    let mut flows = rows.take(count.unwrap_or(0)).peekable();
    flows.peek().is_some() && flows.all(is_flow)
}

pub(super) fn refusal() -> Error {
    Error::new(
        "may end its rows in packets, a start and a stop, as DCQCN's lists do, or in a port, bytes and a start, as HPCC's do; \
         set traffic.columns = [\"source\", \"destination\", \"_\", \"size_kB\", \"start_s\", \"_\"] for DCQCN's with packets of 1,000 B, \
         or [\"source\", \"destination\", \"_\", \"_\", \"bytes\", \"start_s\"] for HPCC's",
    ).settled_by("traffic.columns")
}
