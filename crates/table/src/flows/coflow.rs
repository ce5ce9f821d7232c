//! The coflow benchmark (Chowdhury and Stoica). Below the numbers of ports and of jobs, each line is
//! a job: its id, its start in ms, a count of mappers, each of them, a count of reducers, and each
//! of those as `port:megabytes`.

use std::io::Read;

use super::builder::ListBuilder;
use super::{Flow, List, Reading};
use crate::{Error, Row, TableReader};

pub(super) const FORM: &str = "a trace of the coflow benchmark";

/// As in CoflowSim, the benchmark's own simulator.
const MEGABYTE: f64 = 1_048_576.0;

/// The line with the numbers of ports and of jobs, if the next ends in a reducer.
pub(super) fn counts(sample: &[Row]) -> Option<Row> {
    let mut rows = sample
        .iter()
        .filter(|row| !row.is_comment() && !row.cell(0).is_word());
    let counts = rows.next()?;
    let job = rows.next()?;
    let is_job = job.width() >= 6 && job.cell(job.width() - 1).text().contains(':');
    (counts.is_counts(2) && is_job).then(|| counts.clone())
}

pub(super) fn read<R: Read>(
    mut table: TableReader<R>,
    counts: &Row,
    reading: &Reading,
) -> Result<List, Error> {
    let mut builder = ListBuilder::new(FORM, table.numbers([]), reading);
    builder.set_hosts(counts.cell(0), counts.line())?;
    let mut row = Row::default();
    while table.read(&mut row)? {
        if row.line() > counts.line() && !row.is_comment() {
            add_job(&mut builder, &row)?;
        }
    }
    let announced = builder.numbers.count(counts.cell(1))?;
    let jobs = builder.list.jobs;
    if announced != jobs as u64 {
        return Err(counts.error(format!("announces {announced} jobs, but the file holds {jobs}; correct it, or copy the file again")));
    }
    builder.list.notes.push(
        "each reducer's megabytes, of 1,048,576 B, were shared evenly among its job's mappers"
            .to_owned(),
    );
    builder.finish()
}

fn add_job(builder: &mut ListBuilder, row: &Row) -> Result<(), Error> {
    let mut count = |column| {
        builder
            .numbers
            .count(row.cell(column))
            .map(|count| count.min(row.width() as u64) as usize)
    };
    let mappers = count(2)?;
    if mappers == 0
        || count(3 + mappers)
            .ok()
            .is_none_or(|reducers| 4 + mappers + reducers != row.width())
    {
        return Err(row.error("does not hold the mappers and reducers that it counts; write a job as in `1 0 2 5 6 1 7:4.0`"));
    }
    let start = builder.start(row.cell(1), 1_000_000_000)?;
    let job = Some(builder.list.jobs as u32);
    let sources = (3..3 + mappers).map(|column| builder.host(row.cell(column), row.line()));
    let sources: Vec<u32> = sources.collect::<Result<_, _>>()?;
    for cell in row.cells().skip(4 + mappers) {
        let (port, size) = cell
            .text()
            .split_once(':')
            .ok_or_else(|| cell.error("is no reducer; write port:megabytes"))?;
        let destination = builder.host(cell.excerpt(port), row.line())?;
        let size = (builder.numbers.amount(cell.excerpt(size))? * MEGABYTE).round() as u64;
        // The first mappers send the bytes that do not divide evenly.
        for (nth, &source) in (0..size).zip(&sources) {
            let bytes = (size - nth).div_ceil(mappers as u64);
            builder.push(
                Flow {
                    start,
                    bytes,
                    source,
                    destination,
                    job,
                },
                None,
                row.line(),
            )?;
        }
    }
    builder.list.jobs += 1;
    builder.list.job_names.push(row.cell(0).text().into());
    Ok(())
}
