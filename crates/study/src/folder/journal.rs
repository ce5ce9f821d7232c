//! `journal.jsonl`: a line per finished run, only ever appended to.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::recordings;
use crate::replications::Known;
use crate::{Error, Record};

pub(crate) const FILE: &str = "journal.jsonl";

/// What a run cost on the machine that did it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// Seconds spent on the run.
    pub run_s: f64,
    /// Microseconds in the scheduler, per frame; `None` for `ideal`.
    pub scheduler_us_per_frame: Option<f64>,
}

/// What a finished run left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) metrics: Vec<Option<f64>>,
    pub(crate) timing: Timing,
    #[serde(default, skip_serializing_if = "Record::is_off")]
    pub(crate) recorded: Record,
}

/// A run's figures, or why it failed.
pub(crate) type Ending = Result<Measured, String>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Line {
    Run {
        key: String,
        replication: u32,
        measured: Measured,
    },
    Failed {
        key: String,
        replication: u32,
        message: String,
    },
    /// The lines above with this key came from user code that may have been edited since.
    Stale { key: String },
}

/// The state that a journal's lines add up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    runs: HashMap<String, BTreeMap<u32, Ending>>,
}

impl Ledger {
    /// A line that a crash or a full disk tore is passed over, so that its run counts as missing.
    pub(crate) fn read(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(FILE);
        let mut ledger = Self::default();
        let file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(ledger),
            other => other.map_err(Error::io("read", &path))?,
        };
        for line in BufReader::new(file).split(b'\n') {
            if let Ok(mut line) = serde_json::from_slice(&line.map_err(Error::io("read", &path))?) {
                // Recordings are large, and users delete them.
                if let Line::Run {
                    key,
                    replication,
                    measured,
                } = &mut line
                    && measured.recorded.is_on()
                    && !recordings::path(dir, key, *replication).exists()
                {
                    measured.recorded = Record::default();
                }
                ledger.apply(line);
            }
        }
        Ok(ledger)
    }

    pub(crate) fn apply(&mut self, line: Line) {
        match line {
            Line::Run {
                key,
                replication,
                measured,
            } => {
                self.runs
                    .entry(key)
                    .or_default()
                    .insert(replication, Ok(measured));
            }
            Line::Failed {
                key,
                replication,
                message,
            } => {
                let runs = self.runs.entry(key).or_default();
                // A failed attempt to record a run does not undo its row.
                if !matches!(runs.get(&replication), Some(Ok(_))) {
                    runs.insert(replication, Err(message));
                }
            }
            Line::Stale { key } => {
                self.runs.remove(&key);
            }
        }
    }

    /// Makes failed runs missing, so that they are tried again.
    pub(crate) fn forget_failures(&mut self) {
        self.runs
            .values_mut()
            .for_each(|runs| runs.retain(|_, ending| ending.is_ok()));
    }

    pub(crate) fn get(&self, key: &str, replication: u32) -> Option<&Ending> {
        self.runs.get(key)?.get(&replication)
    }

    /// A key's runs, by replication.
    pub(crate) fn of(&self, key: &str) -> impl Iterator<Item = (u32, &Ending)> {
        let runs = self.runs.get(key).into_iter().flatten();
        runs.map(|(&replication, ending)| (replication, ending))
    }

    pub(crate) fn known(&self, key: &str, replication: u32) -> Known<'_> {
        match self.get(key, replication) {
            Some(Ok(measured)) => Known::Metrics(&measured.metrics),
            Some(Err(_)) => Known::Never,
            None => Known::NotYet,
        }
    }
}

/// How much work a power cut may cost. A crash of the program costs none.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

/// The journal, open for appending.
pub(super) struct Journal {
    file: File,
    path: PathBuf,
    /// The last line may lack its end, and must not swallow the next.
    is_torn: bool,
    synced: Instant,
}

impl Journal {
    pub(super) fn open(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(FILE);
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path);
        let mut file = file.map_err(Error::io("open", &path))?;
        let mut last = [b'\n'];
        if file.seek(SeekFrom::End(-1)).is_ok() {
            file.read_exact(&mut last)
                .map_err(Error::io("read", &path))?;
        }
        Ok(Self {
            file,
            path,
            is_torn: last != [b'\n'],
            synced: Instant::now(),
        })
    }

    pub(super) fn append(&mut self, lines: &[Line]) -> Result<(), Error> {
        if lines.is_empty() {
            return Ok(());
        }
        self.write(lines).map_err(Error::io("write", &self.path))?;
        if self.synced.elapsed() > SYNC_INTERVAL {
            self.sync()
        } else {
            Ok(())
        }
    }

    fn write(&mut self, lines: &[Line]) -> io::Result<()> {
        let mut bytes = if self.is_torn {
            vec![b'\n']
        } else {
            Vec::new()
        };
        for line in lines {
            serde_json::to_writer(&mut bytes, line)?;
            bytes.push(b'\n');
        }
        let written = self.file.write_all(&bytes);
        self.is_torn = written.is_err();
        written
    }

    pub(super) fn sync(&mut self) -> Result<(), Error> {
        self.synced = Instant::now();
        self.file
            .sync_data()
            .map_err(Error::io("write", &self.path))
    }
}
