//! The tables over all of a folder's recordings.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::table::{field, inert};
use super::{Results, Run};
use crate::folder::files::Replacement;
use crate::folder::recordings::path;
use crate::folder::recordings::rows::{self, Row};
use crate::folder::writer::Writer;
use crate::{Error, Record, Recording, memory};

/// About the bytes that a page takes for each row of a frame, which several curves draw, and for
/// each row of a frame's details.
const FRAME_BYTES: u64 = 1_000;
const DETAIL_BYTES: u64 = 150;

pub(crate) const TABLES: [&str; 7] = [
    "jobs.csv",
    "flows.csv",
    "frames.csv",
    "pairs.csv",
    "delays.csv",
    "frame_pairs.csv",
    "schedules.csv",
];

impl Results {
    /// Reads what was recorded of a run, if anything was.
    pub fn recording(&self, run: &Run) -> Result<Option<Recording>, Error> {
        Ok(self
            .recording_within(run, u64::MAX)?
            .map(|(recording, _)| recording))
    }

    /// The same for one of so many runs that are shown together, and whether all of it fits in memory.
    /// The details of the frames are left out first, and then the frames.
    pub fn recording_to_show(
        &self,
        run: &Run,
        runs: usize,
    ) -> Result<Option<(Recording, bool)>, Error> {
        self.recording_within(run, memory::for_queues() / runs as u64)
    }

    fn recording_within(&self, run: &Run, bytes: u64) -> Result<Option<(Recording, bool)>, Error> {
        if !run.recorded.is_on() {
            return Ok(None);
        }
        let mut recording = Recording::default();
        // The rows of the frames stand first in the file.
        let mut frame_bytes = 0;
        let mut detail_bytes = 0;
        rows::read(&path(self.dir(), self.key(run), run.replication), |row| {
            match row {
                Row::Frame(_) => frame_bytes += FRAME_BYTES,
                Row::FramePair(_) | Row::Schedule(_) => detail_bytes += DETAIL_BYTES,
                _ => {}
            }
            match row {
                Row::Frame(_) if frame_bytes > bytes => recording.frames = Vec::new(),
                Row::FramePair(_) | Row::Schedule(_) if frame_bytes + detail_bytes > bytes => {
                    recording.frame_pairs = Vec::new();
                    recording.schedules = Vec::new();
                }
                Row::Frame(row) => recording.frames.push(row),
                Row::Pair(row) => recording.pairs.push(row),
                Row::Delay(row) => recording.delays.push(row),
                Row::FramePair(row) => recording.frame_pairs.push(row),
                Row::Schedule(row) => recording.schedules.push(row),
                Row::Flow(row) => recording.flows.push(row),
                Row::Job(row) => recording.jobs.push(row),
                Row::Outage(row) => recording.outages.push(row),
            }
            Ok(())
        })?;
        Ok(Some((recording, frame_bytes + detail_bytes <= bytes)))
    }
}

/// One of [`TABLES`], which comes into being with its first row.
struct Sheet<'a> {
    results: &'a Results,
    name: &'static str,
    path: PathBuf,
    /// Tables are removed whenever their rows change, so one that exists is current.
    is_current: bool,
    csv: Option<csv::Writer<Replacement>>,
}

impl Sheet<'_> {
    /// Adds a row, after the cells that name its run.
    fn add(&mut self, run: &[String], row: &impl Serialize) -> Result<(), Error> {
        if self.is_current {
            return Ok(());
        }
        let mut write = || -> io::Result<()> {
            let csv = match &mut self.csv {
                Some(csv) => csv,
                none => none.insert(start(self.results, &self.path, row)?),
            };
            Ok(csv.serialize((run, row))?)
        };
        write().map_err(Error::io("write", &self.path))
    }

    fn finish(self, writer: &Writer) -> Result<(), Error> {
        let Some(csv) = self.csv else { return Ok(()) };
        let file = csv.into_inner().map_err(csv::IntoInnerError::into_error);
        file.and_then(|file| writer.commit(self.name, file))
            .map_err(Error::io("write", &self.path))
    }
}

fn start(
    results: &Results,
    path: &Path,
    row: &impl Serialize,
) -> io::Result<csv::Writer<Replacement>> {
    let fields = serde_json::to_value(row)?;
    let fields = fields
        .as_object()
        .into_iter()
        .flat_map(|fields| fields.keys().cloned());
    let mut csv = csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(Replacement::new(path)?);
    csv.write_record(results.run_columns(fields))?;
    Ok(csv)
}

/// Writes the tables that are missing.
pub(crate) fn export(results: &Results, writer: &Writer) -> Result<(), Error> {
    let mut sheets = TABLES.map(|name| {
        let path = results.dir().join(name);
        Sheet {
            results,
            name,
            is_current: path.exists(),
            path,
            csv: None,
        }
    });
    let has_column = |name: &str| {
        results
            .metrics()
            .iter()
            .any(|metric| metric.name.ends_with(name))
    };
    let has_job_column = has_column("mean_job_ms");
    let has_part_column = has_column(".packets_offered");
    let [jobs, flows, frames, pairs, delays, frame_pairs, schedules] = &mut sheets;
    for run in results.runs() {
        let Record {
            frames: has_frames,
            pairs: has_pairs,
            flows: has_flows,
            jobs: has_jobs,
        } = run.recorded;
        let is_needed = (has_flows && !flows.is_current)
            || (has_jobs && !jobs.is_current)
            || (has_frames && !frames.is_current)
            || (has_pairs && !pairs.is_current)
            || (has_frames && has_pairs && !frame_pairs.is_current);
        if !is_needed {
            continue;
        }
        let name = results.run_cells(run.point, run.scheduler, run.replication);
        let name: Vec<_> = name.iter().map(field).collect();
        let file = path(results.dir(), results.key(run), run.replication);
        rows::read(&file, |row| match row {
            Row::Frame(row) => frames.add(&name, &row),
            Row::Pair(row) => pairs.add(&name, &row),
            Row::Delay(row) => delays.add(&name, &row),
            Row::FramePair(row) => frame_pairs.add(&name, &row),
            Row::Schedule(row) => schedules.add(&name, &row),
            // The scenario lists these.
            Row::Outage(_) => Ok(()),
            Row::Flow(mut row) => {
                row.id = inert(&row.id);
                // A column that is absent is left out, and one that is empty stays.
                row.job = has_job_column.then(|| inert(&row.job.unwrap_or_default()));
                row.part = has_part_column.then(|| inert(&row.part.unwrap_or_default()));
                flows.add(&name, &row)
            }
            Row::Job(mut row) => {
                row.job = inert(&row.job);
                row.part = row.part.as_deref().map(inert);
                jobs.add(&name, &row)
            }
        })?;
    }
    // The tables that decide whether a recording is read come last, in case we are killed.
    sheets
        .into_iter()
        .rev()
        .try_for_each(|sheet| sheet.finish(writer))
}
