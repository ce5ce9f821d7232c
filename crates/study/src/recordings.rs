//! What `--record` keeps: a compressed file per run, and tables over all of them.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use aapn_network::Recording;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use crate::folder::files::{Replacement, replace};
use crate::results::field;
use crate::{Error, Results, Run};

pub(crate) const FOLDER: &str = "recordings";
pub(crate) const ENDING: &str = ".json.gz";
pub(crate) const TABLES: [&str; 5] = [
    "frames.csv",
    "pairs.csv",
    "delays.csv",
    "frame_pairs.csv",
    "schedules.csv",
];
/// The most that one invocation may record, as text.
const MAX_BYTES: f64 = 2e9;

/// What to keep of a run besides its row. With both, each frame is also kept pair by pair, with
/// its schedule. It parses from `frames`, `pairs` or `frames,pairs`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// A row for each frame.
    pub frames: bool,
    /// A row for each source and destination, and the distribution of the delays.
    pub pairs: bool,
}

impl Record {
    /// Records frames, pairs, both or neither.
    pub const fn new(frames: bool, pairs: bool) -> Self {
        Self { frames, pairs }
    }

    /// What either records.
    pub fn with(self, other: Self) -> Self {
        Self::new(self.frames || other.frames, self.pairs || other.pairs)
    }

    /// Whether anything is recorded.
    pub fn is_on(self) -> bool {
        self.frames || self.pairs
    }

    pub(crate) fn is_off(&self) -> bool {
        !self.is_on()
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.with(other) == self
    }

    pub(crate) fn for_network(self) -> aapn_network::Record {
        aapn_network::Record::new(self.frames, self.pairs)
    }
}

impl FromStr for Record {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.split(',').try_fold(Self::default(), |record, word| {
            match word.trim().to_lowercase().as_str() {
                "frames" => Ok(Self {
                    frames: true,
                    ..record
                }),
                "pairs" => Ok(Self {
                    pairs: true,
                    ..record
                }),
                word => {
                    let advice = crate::scenario::advice(word, &["frames", "pairs"]);
                    Err(Error::Input(format!("cannot record `{word}`; {advice}")))
                }
            }
        })
    }
}

pub(crate) fn check_size(runs: f64, bytes: f64) -> Result<(), Error> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    Err(Error::Input(format!(
        "recording these {runs:.0} runs would take up to {:.1} GB, and the limit is {} GB; pick runs with \
         --only, shorten run.duration, or record frames or pairs alone",
        bytes / 1e9,
        MAX_BYTES / 1e9
    )))
}

pub(crate) fn path(dir: &Path, key: &str, replication: u32) -> PathBuf {
    dir.join(FOLDER)
        .join(format!("{key}-{replication}{ENDING}"))
}

pub(crate) fn save(
    dir: &Path,
    key: &str,
    replication: u32,
    recording: &Recording,
) -> Result<(), Error> {
    let folder = dir.join(FOLDER);
    fs::create_dir_all(&folder).map_err(Error::io("create", &folder))?;
    replace(&path(dir, key, replication), |out| {
        let mut text = BufWriter::with_capacity(1 << 16, GzEncoder::new(out, Compression::fast()));
        serde_json::to_writer(&mut text, recording)?;
        text.into_inner()?.finish().map(drop)
    })
}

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
    let [frames, pairs, delays, frame_pairs, schedules] = &mut sheets;
    for run in results.runs() {
        let Record {
            frames: has_frames,
            pairs: has_pairs,
        } = run.recorded;
        let is_needed = (has_frames && !frames.is_current)
            || (has_pairs && !pairs.is_current)
            || (has_frames && has_pairs && !frame_pairs.is_current);
        if is_needed && let Some(recording) = results.recording(run)? {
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
