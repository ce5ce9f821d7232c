//! `journal.jsonl`: a line per finished run, only ever appended to, unless it is damaged or of an earlier format.
//!
//! Each line holds the digest of what it would be without that.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use aapn_network::FlowProfile;

use super::{files, recordings};
use crate::censoring::Undone;
use crate::replications::Known;
use crate::row::Row;
use crate::upgrade;
use crate::{Error, Record, digest};

pub(crate) const FILE: &str = "journal.jsonl";
const SUM: &str = "{\"sum\":\"";

/// What a run cost on the machine that did it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// Seconds spent on the run.
    pub run_s: f64,
    /// Microseconds in the scheduler, per frame; `None` for `ideal`.
    pub scheduler_us_per_frame: Option<f64>,
    /// Seconds in the scheduler for each simulated second, which compares schedulers whose frames differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scheduler_s_per_s: Option<f64>,
}

/// A column of timing.csv.
#[derive(Clone, Copy)]
pub(crate) struct TimingColumn {
    pub(crate) name: &'static str,
    pub(crate) label: &'static str,
    pub(crate) unit: &'static str,
    pub(crate) value: fn(&Timing) -> Option<f64>,
}

pub(crate) const TIMINGS: [TimingColumn; 3] = [
    TimingColumn {
        name: "run_s",
        label: "Time of a run",
        unit: "s",
        value: |timing| Some(timing.run_s),
    },
    TimingColumn {
        name: "scheduler_us_per_frame",
        label: "Computing time per frame",
        unit: "µs",
        value: |timing| timing.scheduler_us_per_frame,
    },
    TimingColumn {
        name: "scheduler_s_per_s",
        label: "Computing time per simulated second",
        unit: "s",
        value: |timing| timing.scheduler_s_per_s,
    },
];

/// What a finished run left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) metrics: Row,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_recovering: bool,
    pub(crate) timing: Timing,
    #[serde(default, skip_serializing_if = "is_off")]
    pub(crate) recorded: Record,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) flows: Option<FlowProfile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) notes: Vec<String>,
}

fn is_off(record: &Record) -> bool {
    !record.is_on()
}

impl Measured {
    pub(crate) fn undone(&self) -> Undone {
        Undone::new(&self.metrics, self.flows.as_ref(), self.is_recovering)
    }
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

impl Line {
    pub(crate) fn of(key: String, replication: u32, ending: Ending) -> Self {
        match ending {
            Ok(measured) => Self::Run {
                key,
                replication,
                measured,
            },
            Err(message) => Self::Failed {
                key,
                replication,
                message,
            },
        }
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let text = serde_json::to_string(self)?;
        let (kind, fields) = text.split_once(":{").unwrap_or_default();
        writeln!(out, "{kind}:{SUM}{}\",{fields}", digest::of_text(&text))
    }

    fn parse(bytes: &[u8], format: u32) -> Option<Self> {
        let text = str::from_utf8(bytes).ok()?.trim();
        let Some((kind, rest)) = text.split_once(SUM) else {
            return serde_json::from_value(upgrade::line_without_digest(text, format)?).ok();
        };
        let (sum, fields) = rest.split_once("\",")?;
        let text = format!("{kind}{{{fields}");
        if sum != digest::of_text(&text) {
            return None;
        }
        let upgraded = || {
            let stored = serde_json::from_str(&text).ok()?;
            serde_json::from_value(upgrade::line(stored)).ok()
        };
        serde_json::from_str(&text).ok().or_else(upgraded)
    }
}

/// The state that a journal's lines add up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    runs: BTreeMap<String, BTreeMap<u32, Ending>>,
    /// The lines that were passed over.
    pub(super) damaged: usize,
}

impl Ledger {
    /// A line that was torn or altered is passed over, so that its run counts as missing.
    pub(crate) fn read(dir: &Path, format: u32) -> Result<Self, Error> {
        let path = dir.join(FILE);
        let mut ledger = Self::default();
        let file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(ledger),
            other => other.map_err(Error::io("read", &path))?,
        };
        for line in BufReader::new(file).split(b'\n') {
            let bytes = line.map_err(Error::io("read", &path))?;
            let Some(mut line) = Line::parse(&bytes, format) else {
                ledger.damaged += usize::from(!bytes.trim_ascii().is_empty());
                continue;
            };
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
        Ok(ledger)
    }

    /// Replaces the journal by one of today's format, with no damaged line.
    pub(super) fn rewrite(&self, dir: &Path) -> Result<(), Error> {
        files::replace(&dir.join(FILE), |out| {
            for (key, runs) in &self.runs {
                for (&replication, ending) in runs {
                    Line::of(key.clone(), replication, ending.clone()).write(out)?;
                }
            }
            out.sync()
        })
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
            line.write(&mut bytes)?;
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
