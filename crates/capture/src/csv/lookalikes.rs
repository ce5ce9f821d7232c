//! Text that people take for a list of packets, and that cannot be played as one.

use aapn_table::source::Source;
use aapn_table::{Error, Row, TableReader, flows};

pub(super) fn refuse_flows(table: &TableReader<Source>) -> Result<(), Error> {
    flows::form(table).map_or(Ok(()), |form| {
        Err(Error::new(format!(
            "is {form}: its rows are flows, not packets; play it with traffic.model = \"flows\""
        )))
    })
}

/// What a table is that has no layout of a capture.
pub(super) fn describe(sample: &[Row]) -> Error {
    let mut rows = sample.iter().filter(|row| !row.is_comment());
    let Some(first) = rows.clone().next() else {
        return Error::new("holds no packets, only empty lines or comments");
    };
    let is_tcpdump = |row: &&Row| {
        row.cells()
            .any(|cell| cell.text() == ">" || cell.text().contains(" > "))
            && row.cells().any(|cell| {
                cell.text()
                    .split(' ')
                    .any(|word| ["IP", "IP6"].contains(&word))
            })
    };
    let is_bellcore = |row: &Row| row.width() == 2 && row.cells().all(|cell| cell.is_number());
    if let Some(header) = rows
        .clone()
        .find(|row| row.width() > 4 && row.cell(row.width() - 1).text() == "Info")
    {
        header.error(
            "heads Wireshark's CSV with names that are unknown, perhaps in another language; name the columns in their order, \
             as in traffic.columns = [\"no\", \"time\", \"source\", \"destination\", \"protocol\", \"length\", \"info\"]",
        )
    } else if let Some(row) = rows.clone().find(is_tcpdump) {
        row.error("is text that tcpdump prints, which lacks the lengths on the wire; write a pcap file with `tcpdump -w`")
    } else if rows.next_back().is_some_and(is_bellcore) {
        first.error("has two columns and no addresses, like the times and lengths of Bellcore's traces; add a source and a destination, under the header time,length,source,destination")
    } else {
        first.cell(0).error("starts text that is no list of packets; a CSV capture has the columns time, source, destination and length, which traffic.columns can name, and rows that are flows also need traffic.model = \"flows\"")
    }
}

/// Times that often fall and never get anywhere are gaps between packets, or rows sorted by
/// something else. They are refused unless the file shows the latter.
pub(super) fn refuse_gaps(times: &[(&Row, i128)], numbers: Option<usize>) -> Result<(), Error> {
    let falls: Vec<&Row> = times
        .array_windows()
        .filter(|[one, next]| next.1 < one.1)
        .map(|[_, next]| next.0)
        .collect();
    if falls.len() < 2 || 5 * falls.len() < times.len() {
        return Ok(());
    }
    let (early, late) = times.split_at(times.len() / 2);
    let mut early: Vec<i128> = early.iter().map(|row| row.1).collect();
    early.sort_unstable();
    if 4 * late
        .iter()
        .filter(|row| row.1 <= early[early.len() / 2])
        .count()
        < late.len()
    {
        return Ok(());
    }
    let remedy = "export times that count from the capture's start, which in Wireshark is under View > Time Display Format";
    let number = |(row, _): &(&Row, _)| row.cell(numbers?).text().parse::<u64>().ok();
    if times
        .iter()
        .map(number)
        .is_sorted_by(|one, next| one < next)
    {
        return Err(falls[0].error(format!(
            "the times fall here and often after, so they are gaps between packets; {remedy}"
        )));
    }
    // A gap is not many times as long as gaps differ, as a time on a calendar is.
    let is_on_calendar = early[0] > 100 * (early[early.len() - 1] - early[0]).max(1_000_000);
    let is_renumbered = times.iter().all(|time| number(time).is_some());
    let is_grouped = (0..times[0].0.width()).any(|column| rises_in_groups(times, column));
    if is_on_calendar || is_renumbered || is_grouped {
        return Ok(());
    }
    Err(falls[0].error(format!(
        "the times fall here and often after, so they may be gaps between packets; if they are, {remedy}, and if not, sort the rows by time"
    )))
}

/// Whether most rows repeat this cell of the row above, and the time falls at none of those.
fn rises_in_groups(times: &[(&Row, i128)], column: usize) -> bool {
    let mut within = times
        .array_windows()
        .filter(|[one, next]| one.0.cell(column).text() == next.0.cell(column).text());
    let rises = within.clone().filter(|[one, next]| one.1 < next.1).count();
    2 * rises >= times.len() && within.all(|[one, next]| one.1 <= next.1)
}
