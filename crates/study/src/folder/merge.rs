//! Joining the shards of a study.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::journal::{self, Line};
use super::manifest::{FORMAT, Manifest};
use super::{Folder, LOGS, difference};
use crate::{Error, Missing, Results, Run};

/// The most conflicts that an error lists.
const LISTED: usize = 10;

/// A point, a scheduler and a replication.
type Place = (usize, usize, u32);

/// Joins result folders of one study into `out`, which may be new or one of them.
///
/// Folders of different studies, or with different figures for one run, are refused before anything
/// is written. Runs that no folder has are [`Results::missing`], as are those of a shard that never
/// started, whose folder is absent or empty.
pub fn merge(dirs: &[impl AsRef<Path>], out: &Path) -> Result<Results, Error> {
    let is_blank = |dir: &&Path| match fs::read_dir(dir) {
        Ok(names) => names.flatten().all(|entry| {
            entry.file_name() == journal::FILE
                || entry.file_name().as_encoded_bytes().starts_with(b".")
        }),
        Err(_) => !dir.exists(),
    };
    let (blank, started): (Vec<_>, Vec<_>) = dirs.iter().map(AsRef::as_ref).partition(is_blank);
    let shards = if started.is_empty() { &blank } else { &started };
    let shards = shards
        .iter()
        .map(|dir| Results::load_all_columns(dir))
        .collect::<Result<Vec<_>, _>>()?;
    let first = shards
        .first()
        .ok_or_else(|| Error::Input("name the folders to merge".into()))?;
    for shard in &shards[1..] {
        if let Some(difference) = difference::in_plans(&first.manifest, &shard.manifest) {
            return Err(Error::Input(format!(
                "{} (here) is not a shard of the study in {} (there): {difference}. Run it again with the same scenario",
                shard.dir().display(),
                first.dir().display()
            )));
        }
    }
    let runs = choose(&shards)?;
    // With nothing missing, a folder that holds no study is a slip of the hand.
    let is_held = |missing: &Missing| {
        runs.contains_key(&(missing.point, missing.scheduler, missing.replication))
    };
    if let Some(dir) = blank
        .first()
        .filter(|_| first.missing().iter().all(is_held))
    {
        Manifest::read(dir)?;
    }
    let manifest = Manifest {
        format: FORMAT,
        ..first.manifest.clone()
    };
    let mut folder = Folder::open(out, &manifest, false)?;
    let mut lines = Vec::new();
    for (shard, run) in runs.into_values() {
        let held = folder.ledger.get(shard.key(run), run.replication);
        if !matches!(held, Some(Ok(held)) if held.recorded.covers(run.recorded)) {
            lines.push(shard.line(run, out)?);
        }
    }
    for shard in &shards {
        lines.extend(shard.failures().iter().map(|failure| Line::Failed {
            key: shard.identity(failure.point, failure.scheduler).clone(),
            replication: failure.replication,
            message: failure.message.clone(),
        }));
        copy_logs(shard.dir(), out)?;
    }
    folder.append(lines)?;
    let is_out = |shard: &Results| fs::canonicalize(shard.dir()).ok() == fs::canonicalize(out).ok();
    let mut notes = std::mem::take(&mut folder.notes);
    if shards.iter().any(is_out) {
        // A shard's own rows are taken out and put back, which is no news.
        notes.retain(|note| Some(note) != folder.note_on_previous.as_ref());
    }
    for shard in shards
        .iter()
        .filter(|shard| shard.damaged > 0 && !is_out(shard))
    {
        notes.push(format!(
            "{} has damaged lines ({}), whose runs are left out",
            shard.dir().join(journal::FILE).display(),
            shard.damaged
        ));
    }
    let mut results = folder.finish(manifest)?;
    results.notes.extend(notes);
    let gap = |dir: &&Path| {
        format!(
            "{} holds no study, so that shard seems never to have started",
            dir.display()
        )
    };
    results.notes.extend(blank.iter().map(gap));
    Ok(results)
}

/// One copy of each run: of equal ones, that with the fuller recording.
fn choose(shards: &[Results]) -> Result<BTreeMap<Place, (&Results, &Run)>, Error> {
    let mut chosen: BTreeMap<Place, (&Results, &Run)> = BTreeMap::new();
    let mut conflicts = Vec::new();
    for (shard, run) in shards
        .iter()
        .flat_map(|shard| shard.runs().iter().map(move |run| (shard, run)))
    {
        let held = chosen
            .entry((run.point, run.scheduler, run.replication))
            .or_insert((shard, run));
        if held.1.metrics != run.metrics {
            let name = shard
                .manifest
                .name(run.point, run.scheduler, run.replication);
            conflicts.push(format!(
                "\n  {name}: {} and {}",
                held.0.dir().display(),
                shard.dir().display()
            ));
        } else if !held.1.recorded.covers(run.recorded) {
            *held = (shard, run);
        }
    }
    if conflicts.is_empty() {
        return Ok(chosen);
    }
    Err(Error::argument(move |names| {
        format!(
            "the folders conflict: they hold different figures for {} of the runs. Leave one out, or run it again with {}{}",
            conflicts.len(),
            names.fresh,
            conflicts[..conflicts.len().min(LISTED)].concat()
        )
    }))
}

fn copy_logs(from: &Path, to: &Path) -> Result<(), Error> {
    for entry in fs::read_dir(from.join(LOGS))
        .into_iter()
        .flatten()
        .flatten()
    {
        super::files::copy(&entry.path(), &to.join(LOGS).join(entry.file_name()))?;
    }
    Ok(())
}
