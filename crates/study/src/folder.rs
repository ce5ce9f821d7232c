//! The result folder on disk: what it may hold, opening it, and writing its tables.

mod difference;
pub(crate) mod drawn;
pub(crate) mod files;
pub(crate) mod journal;
pub(crate) mod manifest;
mod merge;
pub(crate) mod needs;
pub(crate) mod outlines;
mod previous;
pub(crate) mod recordings;
pub(crate) mod results;
pub(crate) mod writer;

use std::fs::{self, File};
use std::path::Path;

use crate::{ArgumentNames, Error, Results};
use files::{remove, replace};
use journal::{Journal, Ledger, Line};
use manifest::{FORMAT, Manifest};
use results::sheets;
use writer::{LOCK, Writer};

pub use merge::merge;

/// The subfolder for external schedulers' standard error.
pub(crate) const LOGS: &str = "stderr";
const SCENARIO: &str = "scenario.toml";
const RUNS: &str = "runs.csv";
pub(crate) const TUNED: &str = "tuned.toml";
pub(crate) const TUNING: &str = "tuning.csv";
const TABLES: [&str; 8] = [
    RUNS,
    "summary.csv",
    "comparison.csv",
    "timing.csv",
    "ranking.csv",
    "failures.csv",
    "search.csv",
    "points.csv",
];

/// A result folder that this process alone may write to.
pub(crate) struct Folder {
    pub(crate) ledger: Ledger,
    pub(crate) notes: Vec<String>,
    /// The one of them that says where rows that left runs.csv have gone.
    note_on_previous: Option<String>,
    journal: Journal,
    writer: Writer,
}

impl Folder {
    pub(crate) fn open(dir: &Path, manifest: &Manifest, fresh: bool) -> Result<Self, Error> {
        check_ownership(dir)?;
        fs::create_dir_all(dir).map_err(Error::io("create", dir))?;
        let writer = Writer::lock(dir)?;
        if fresh {
            clear(&writer)?;
        }
        let earlier = earlier(dir, manifest)?;
        let format = earlier.as_ref().map_or(FORMAT, |manifest| manifest.format);
        let ledger = Ledger::read(dir, format)?;
        let mut notes = Vec::new();
        if ledger.damaged > 0 {
            let journal = dir.join(journal::FILE);
            let count = ledger.damaged;
            notes.push(format!(
                "{} had damaged lines ({count}), whose runs are done again",
                journal.display()
            ));
        }
        if ledger.damaged > 0 || format < FORMAT {
            ledger.rewrite(dir)?;
        }
        if ledger.damaged > 0 && earlier.is_none() || !dir.join(journal::FILE).exists() {
            // The table may be the last copy of its rows. There is none in a new folder.
            if let Some(table) = previous::read(&dir.join(RUNS))? {
                previous::keep_in_front(dir, &table)?;
            }
        }
        let mut folder = Self {
            ledger,
            notes,
            note_on_previous: None,
            journal: Journal::open(dir)?,
            writer,
        };
        if let Some(earlier) = &earlier {
            folder.keep_previous_rows(earlier, manifest)?;
        }
        let stale = manifest
            .own
            .iter()
            .filter(|key| folder.ledger.of(key).next().is_some());
        let stale: Vec<_> = stale.map(|key| Line::Stale { key: key.clone() }).collect();
        if !stale.is_empty() || earlier.as_ref() != Some(manifest) {
            // Should we be killed, no table, plot or page may be left that speaks for another study.
            withdraw(&folder.writer)?;
            folder.append(stale)?;
            replace(&dir.join(manifest::FILE), |out| {
                Ok(serde_json::to_writer(out, manifest)?)
            })?;
        }
        let scenario = manifest.scenario.as_bytes();
        let writer = &mut folder.writer;
        writer.put_with(SCENARIO, |out| out.write_all(scenario))?;
        folder.notes.extend(writer.take_notes());
        folder.ledger.forget_failures();
        Ok(folder)
    }

    /// A folder that is only a journal. It takes the runs of any study, and gets no tables.
    pub(crate) fn open_journal(dir: &Path, fresh: bool) -> Result<Self, Error> {
        fs::create_dir_all(dir).map_err(Error::io("create", dir))?;
        let mut writer = Writer::lock(dir)?;
        if fresh {
            clear(&writer)?;
        }
        let mut ledger = Ledger::read(dir, FORMAT)?;
        ledger.forget_failures();
        Ok(Self {
            ledger,
            notes: writer.take_notes(),
            note_on_previous: None,
            journal: Journal::open(dir)?,
            writer,
        })
    }

    /// Rows that leave runs.csv because the study shrank, or because their code has changed or may have.
    fn keep_previous_rows(&mut self, earlier: &Manifest, manifest: &Manifest) -> Result<(), Error> {
        if earlier == manifest && manifest.own.is_empty() {
            return Ok(());
        }
        let before = Results::new(self.dir(), earlier.clone(), &self.ledger).without_idle_columns();
        let keys: std::collections::HashSet<_> = manifest
            .points
            .iter()
            .flat_map(|point| &point.keys)
            .collect();
        let stays = |run: &&crate::Run| {
            let key = before.key(run);
            keys.contains(key)
                && !manifest.own.contains(key)
                && run.replication < manifest.replications.most()
        };
        let leaving = before.runs().len() - before.runs().iter().filter(stays).count();
        let is_upgrade = earlier.revision != manifest.revision;
        // The few rows of a closer look are not worth a table beside a whole one.
        let is_closer_look = !before.missing().is_empty() && previous::exists(self.dir());
        if leaving == 0 || is_closer_look && !is_upgrade {
            return Ok(());
        }
        let mut table = Vec::new();
        let written = before.runs_table().write_csv(&mut table);
        written.map_err(Error::io("write", self.dir()))?;
        // Rows that only a smaller study leaves out are still in the journal, and displace nothing.
        let path = match is_upgrade || !earlier.own.is_empty() {
            true => previous::keep_in_front(self.dir(), &table)?,
            false => previous::keep(self.dir(), &table)?,
        };
        let cause = match is_upgrade {
            true => format!(
                "are from aapn {}, whose results differ from this version's, and are done again",
                earlier.version
            ),
            false => {
                "are replaced, since your own code always runs again, or no longer belong to this study".to_owned()
            }
        };
        let note = format!(
            "{leaving} earlier rows {cause}; the table that held them is now {}",
            path.display()
        );
        self.notes.push(note.clone());
        self.note_on_previous = Some(note);
        let changed = difference::in_settings(earlier, manifest);
        self.notes.extend(changed.map(|changed| {
            format!("that table (there) also had other settings or defaults: {changed}")
        }));
        Ok(())
    }

    pub(crate) fn dir(&self) -> &Path {
        self.writer.dir()
    }

    pub(crate) fn append(&mut self, lines: Vec<Line>) -> Result<(), Error> {
        if lines
            .iter()
            .any(|line| matches!(line, Line::Run { measured, .. } if measured.recorded.is_on()))
        {
            for name in sheets::TABLES {
                self.writer.withdraw(name)?;
            }
        }
        self.journal.append(&lines)?;
        lines.into_iter().for_each(|line| self.ledger.apply(line));
        Ok(())
    }

    pub(crate) fn finish(mut self, manifest: Manifest) -> Result<Results, Error> {
        self.journal.sync()?;
        let mut results = Results::new(self.dir(), manifest, &self.ledger).without_idle_columns();
        let baselines = results.baselines();
        let tables = [
            Some(results.runs_table()),
            Some(results.summary_table()),
            Some(results.comparison_table(&baselines)),
            Some(results.timing_table()),
            results.has_workloads().then(|| results.ranking_table()),
            (!results.failures().is_empty()).then(|| results.failures_table()),
            results.search_table(),
            results.points_table(),
        ];
        for (name, table) in TABLES.iter().zip(tables) {
            match table {
                Some(table) => self.writer.put_with(name, |out| table.write_csv(out))?,
                None => self.writer.withdraw(name)?,
            }
        }
        sheets::export(&results, &self.writer)?;
        results.notes.extend(self.writer.take_notes());
        Ok(results)
    }
}

/// What [`Folder::open`] would find, without touching anything.
pub(crate) fn peek(dir: &Path, manifest: &Manifest, fresh: bool) -> Result<Ledger, Error> {
    check_ownership(dir)?;
    if fresh {
        return Ok(Ledger::default());
    }
    let mut ledger = Ledger::read(
        dir,
        earlier(dir, manifest)?.map_or(FORMAT, |earlier| earlier.format),
    )?;
    manifest
        .own
        .iter()
        .for_each(|key| ledger.apply(Line::Stale { key: key.clone() }));
    ledger.forget_failures();
    Ok(ledger)
}

/// The folder's manifest, if it has one and its runs may stand beside those of `manifest`.
fn earlier(dir: &Path, manifest: &Manifest) -> Result<Option<Manifest>, Error> {
    let has_runs = fs::metadata(dir.join(journal::FILE)).is_ok_and(|metadata| metadata.len() > 0);
    if !has_runs || !dir.join(manifest::FILE).exists() {
        return Ok(None);
    }
    let earlier = Manifest::read(dir)?;
    // No row of an earlier revision is used again, and a default may have changed since.
    if earlier.revision < manifest.revision {
        return Ok(Some(earlier));
    }
    let Some(difference) = difference::in_settings(&earlier, manifest) else {
        return Ok(Some(earlier));
    };
    let cause = format!(
        "{} holds results of another study: {difference}",
        dir.display()
    );
    Err(Error::argument(
        move |ArgumentNames { out, fresh, .. }| {
            format!("{cause}. Choose another {out}, or discard them with {fresh}")
        },
    ))
}

/// A folder is ours if it has a journal or a manifest of ours, or nothing but hidden files.
fn check_ownership(dir: &Path) -> Result<(), Error> {
    let refuse = |cause: String| {
        let dir = dir.display().to_string();
        Error::argument(move |names| format!("{dir} {cause}; choose another {}", names.out))
    };
    if let Some(file) = dir.ancestors().find(|path| path.is_file()) {
        return Err(refuse(format!(
            "cannot be a folder, since {} is a file",
            file.display()
        )));
    }
    let has = |name: &str| dir.join(name).exists();
    if !dir.exists() || (has(journal::FILE) && has(LOCK)) || Manifest::is_at(dir) {
        return Ok(());
    }
    let entries = fs::read_dir(dir).map_err(Error::io("read", dir))?.flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    match names.filter(|name| !name.starts_with('.')).min() {
        Some(name) => Err(refuse(format!(
            "is not a result folder, and holds other files, such as {name}"
        ))),
        None => Ok(()),
    }
}

/// Removes all that is made from the journal.
fn withdraw(writer: &Writer) -> Result<(), Error> {
    writer.withdraw_all()?;
    let mut tables = TABLES.iter().chain(&sheets::TABLES);
    tables.try_for_each(|name| writer.withdraw(name))
}

/// Removes what a study wrote, and nothing that the user put beside it.
fn clear(writer: &Writer) -> Result<(), Error> {
    let dir = writer.dir();
    withdraw(writer)?;
    for name in [TUNED, TUNING]
        .into_iter()
        .filter(|name| writer.knows(name))
    {
        writer.withdraw(name)?;
    }
    previous::remove_all(dir)?;
    for (folder, ending) in [(LOGS, ".log"), (recordings::FOLDER, recordings::ENDING)] {
        let folder = dir.join(folder);
        let names = fs::read_dir(&folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name());
        remove(
            &folder,
            names.filter(|name| name.to_string_lossy().ends_with(ending)),
        )?;
        // It stays if it holds anything else.
        let _ = fs::remove_dir(folder);
    }
    // Emptied and not removed, so that the folder is ours at every instant.
    let journal = dir.join(journal::FILE);
    File::create(&journal)
        .map_err(Error::io("empty", &journal))
        .map(drop)
}
