//! The tables over all of a folder's recordings.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use serde::Serialize;

use super::table::{field, inert};
use super::{Results, Run};
use crate::folder::files::Replacement;
use crate::folder::recordings::path;
use crate::{Error, Record, Recording};

pub(crate) const TABLES: [&str; 6] = [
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
        if run.recorded.is_off() {
            return Ok(None);
        }
        let path = path(self.dir(), self.key(run), run.replication);
        let read = || -> io::Result<Recording> {
            let mut text = Vec::new();
            GzDecoder::new(File::open(&path)?).read_to_end(&mut text)?;
            Ok(serde_json::from_slice(&text)?)
        };
        read().map(Some).map_err(Error::io("read", &path))
    }
}

/// One of [`TABLES`], which comes into being with its first row.
struct Sheet<'a> {
    results: &'a Results,
    path: PathBuf,
    /// Tables are removed whenever their rows change, so one that exists is current.
    is_current: bool,
    csv: Option<csv::Writer<Replacement>>,
}

impl Sheet<'_> {
    fn add<Row: Serialize>(&mut self, run: &Run, rows: &[Row]) -> Result<(), Error> {
        let Some(first) = rows.first().filter(|_| !self.is_current) else {
            return Ok(());
        };
        let name = self
            .results
            .run_cells(run.point, run.scheduler, run.replication);
        let name: Vec<_> = name.iter().map(field).collect();
        let mut write = || -> io::Result<()> {
            let csv = match &mut self.csv {
                Some(csv) => csv,
                none => none.insert(start(self.results, &self.path, first)?),
            };
            Ok(rows
                .iter()
                .try_for_each(|row| csv.serialize((&name, row)))?)
        };
        write().map_err(Error::io("write", &self.path))
    }

    fn finish(self) -> Result<(), Error> {
        let Some(csv) = self.csv else { return Ok(()) };
        let file = csv.into_inner().map_err(csv::IntoInnerError::into_error);
        file.and_then(Replacement::commit)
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

/// Writes the tables that are missing, holding one run's recording in memory at a time.
pub(crate) fn export(results: &Results) -> Result<(), Error> {
    let mut sheets = TABLES.map(|name| {
        let path = results.dir().join(name);
        Sheet {
            results,
            is_current: path.exists(),
            path,
            csv: None,
        }
    });
    let [flows, frames, pairs, delays, frame_pairs, schedules] = &mut sheets;
    for run in results.runs() {
        let Record {
            frames: has_frames,
            pairs: has_pairs,
            flows: has_flows,
        } = run.recorded;
        let is_needed = (has_flows && !flows.is_current)
            || (has_frames && !frames.is_current)
            || (has_pairs && !pairs.is_current)
            || (has_frames && has_pairs && !frame_pairs.is_current);
        if is_needed && let Some(mut recording) = results.recording(run)? {
            recording
                .flows
                .iter_mut()
                .for_each(|it| it.id = inert(&it.id));
            flows.add(run, &recording.flows)?;
            frames.add(run, &recording.frames)?;
            pairs.add(run, &recording.pairs)?;
            delays.add(run, &recording.delays)?;
            frame_pairs.add(run, &recording.frame_pairs)?;
            schedules.add(run, &recording.schedules)?;
        }
    }
    // The tables that decide whether a recording is read come last, in case we are killed.
    sheets.into_iter().rev().try_for_each(Sheet::finish)
}
