//! A plan bound to its result folder: what is left to do, and storing what is done.

mod execute;
mod pending;
mod preview;
mod selection;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::bundle::Finished;
use crate::folder::journal::Line;
use crate::folder::manifest::Manifest;
use crate::folder::{Folder, recordings};
use crate::{Bundle, Done, Error, Failure, Plan, Record, Results};
use pending::PendingRuns;

pub use execute::Progress;
pub use preview::Preview;
pub use selection::{Selection, Shard};

/// How to run a plan. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Discard the folder's results first.
    pub fresh: bool,
    /// Do only this part of the study.
    pub shard: Option<Shard>,
    /// Do only the runs that match these `COLUMN=VALUE` conditions on runs.csv.
    pub only: Vec<String>,
    /// What to keep of each run besides its row.
    pub record: Record,
    /// The command that repeats the study, for its report.
    pub command: Option<String>,
    /// Result folders just written by the same program and user code. Their runs are copied where
    /// they are the very runs wanted here.
    pub reuse: Vec<PathBuf>,
    /// Where the study departs from the paper whose figure it repeats, for its page.
    pub departures: Vec<String>,
}

/// A study under way. It holds its folder's lock until it is finished or dropped.
///
/// Either call [`execute`](Self::execute), or hand out [`bundles`](Self::bundles) and
/// [`store`](Self::store) what comes back until there are none. Then [`finish`](Self::finish).
pub struct Study {
    pending: PendingRuns,
    folder: Folder,
    manifest: Manifest,
}

impl Plan {
    /// Opens a result folder for this plan. It may be new, or hold runs of the same settings.
    pub fn open(&self, dir: impl AsRef<Path>, options: &Options) -> Result<Study, Error> {
        let dir = dir.as_ref();
        let pending = PendingRuns::new(self, dir, options)?;
        let mut manifest = Manifest::clone(&self.manifest);
        // A closer look at some runs does not repeat the study that the folder holds.
        let is_closer_look = !options.only.is_empty() && !options.fresh;
        let earlier = is_closer_look.then(|| Manifest::read(dir).ok()).flatten();
        let earlier = earlier.filter(|earlier| earlier.scenario == manifest.scenario);
        manifest.command =
            earlier.map_or_else(|| options.command.clone(), |manifest| manifest.command);
        manifest.departures.clone_from(&options.departures);
        let mut study = Study {
            pending,
            folder: Folder::open(dir, &manifest, options.fresh)?,
            manifest,
        };
        for other in &options.reuse {
            study.reuse(&Results::load_all_columns(other)?)?;
        }
        Ok(study)
    }
}

impl Study {
    /// A study whose folder is only a journal, and that goes through one plan after another.
    pub(crate) fn in_rounds(plan: &Plan, dir: &Path, fresh: bool) -> Result<Self, Error> {
        Ok(Self {
            pending: PendingRuns::new(plan, dir, &Options::default())?,
            folder: Folder::open_journal(dir, fresh)?,
            manifest: Manifest::clone(&plan.manifest),
        })
    }

    /// Goes on to the runs of these schedulers in another plan. Those of a user's code count only
    /// if this study did them.
    pub(crate) fn turn_to(&mut self, plan: &Plan, labels: &[String]) -> Result<(), Error> {
        let options = Options {
            only: labels
                .iter()
                .map(|label| format!("scheduler={label}"))
                .collect(),
            ..Options::default()
        };
        let next = PendingRuns::new(plan, self.folder.dir(), &options)?;
        self.pending.attempted = std::mem::replace(&mut self.pending, next).attempted;
        self.manifest = Manifest::clone(&plan.manifest);
        let attempted: HashSet<_> = self.pending.attempted.iter().map(|(key, _)| key).collect();
        let is_stale =
            |key: &&String| !attempted.contains(key) && self.folder.ledger.of(key).next().is_some();
        let stale = self.manifest.own.iter().filter(is_stale);
        let stale = stale.map(|key| Line::Stale { key: key.clone() }).collect();
        self.folder.append(stale)
    }

    /// What has come of its plan so far.
    pub(crate) fn results(&self) -> Results {
        Results::new(
            self.folder.dir(),
            self.manifest.clone(),
            &self.folder.ledger,
        )
    }

    /// The bundles to do now, the longest first. With a target precision or a search, more may follow once these
    /// are stored.
    pub fn bundles(&self) -> Vec<Bundle> {
        self.pending.bundles(&self.folder.ledger)
    }

    /// Puts a bundle's runs on disk, and returns those that failed. Storing one twice is harmless.
    pub fn store(&mut self, done: Done) -> Result<Vec<Failure>, Error> {
        let Done {
            replication, runs, ..
        } = done;
        let mut lines = Vec::new();
        let mut failures = Vec::new();
        for (key, ending) in runs {
            let Some((point, scheduler)) = self.pending.attempt(&key, replication) else {
                continue;
            };
            match &ending {
                Ok(Finished {
                    recording: Some(recording),
                    ..
                }) => recordings::save(self.folder.dir(), &key, replication, recording)?,
                Ok(_) => {}
                Err(message) => failures.push(Failure {
                    point,
                    scheduler,
                    replication,
                    message: message.clone(),
                }),
            }
            lines.push(Line::of(
                key,
                replication,
                ending.map(|finished| finished.measured),
            ));
        }
        self.folder.append(lines)?;
        Ok(failures)
    }

    /// Writes the tables of all that the folder now holds, complete or not.
    pub fn finish(self) -> Result<Results, Error> {
        self.folder.finish(self.manifest)
    }

    /// Remarks about what opening the folder did to it.
    pub fn notes(&self) -> &[String] {
        &self.folder.notes
    }

    fn reuse(&mut self, other: &Results) -> Result<(), Error> {
        let mut lines = Vec::new();
        for run in other.runs() {
            let key = other.key(run);
            if self.pending.knows(key) && self.folder.ledger.get(key, run.replication).is_none() {
                lines.push(other.line(run, self.folder.dir())?);
            }
        }
        self.folder.append(lines)
    }
}
