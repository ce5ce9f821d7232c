//! `journal.jsonl`: a line per finished run, only ever appended to.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use crate::replications::Known;
use crate::{Error, Timing};

pub(crate) const FILE: &str = "journal.jsonl";

/// What a finished run left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) metrics: Vec<Option<f64>>,
    pub(crate) timing: Timing,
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
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            other => other.map_err(Error::io("read", &path))?,
        };
        let mut ledger = Self::default();
        for line in bytes.split(|&byte| byte == b'\n') {
            if let Ok(line) = serde_json::from_slice(line) {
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
