//! The one writer of a folder. It knows the files that it wrote, and so destroys no other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::files::{Replacement, followed, write_whole};
use crate::upgrade::SIGN_OF_PRINT;
use crate::{Error, digest};

pub(super) const LOCK: &str = ".lock";
const MEMORY: &str = ".written.json";
/// The subfolder for files that were in the way.
const KEPT: &str = "kept";
/// The folder of an earlier version may have a hundred files that we do not know.
const MOST_NAMED: usize = 6;

/// What a folder remembers of its tables, plots and page.
#[derive(Default, Serialize, Deserialize)]
struct Memory {
    /// Each file's digest. While a file is being replaced it has two, in case we are killed.
    written: BTreeMap<String, Vec<String>>,
    /// The files that were removed and have not been written since, each with its mode.
    withdrawn: BTreeMap<String, Option<u32>>,
    /// How the folder was drawn, in the terms of whoever drew it.
    choices: serde_json::Value,
    /// The new names of the files that have been moved aside and not yet reported: those that
    /// we once wrote, and the others.
    #[serde(skip)]
    changed: BTreeSet<String>,
    #[serde(skip)]
    unknown: BTreeSet<String>,
}

/// The sole right to write to a folder: the system's lock, which ends with the process however
/// that ends.
pub struct Writer {
    dir: PathBuf,
    lock: File,
    /// Present if the file system gave no lock.
    note: Option<String>,
    memory: Mutex<Memory>,
}

impl Writer {
    /// Takes the lock of a folder that exists, or fails at once.
    pub fn lock(dir: &Path) -> Result<Self, Error> {
        let path = dir.join(LOCK);
        // Windows does not lock a file that is open for appending alone.
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(Error::io("create", &path))?;
        let outcome = file.try_lock();
        Self::after(dir, file, outcome)
    }

    /// Some clusters' file systems have no locks, and each says so with another error.
    fn after(dir: &Path, lock: File, outcome: Result<(), TryLockError>) -> Result<Self, Error> {
        let note = match outcome {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => return Err(Error::Locked(dir.to_owned())),
            Err(TryLockError::Error(error)) => Some(format!(
                "{} cannot be locked ({error}), so take care that no other aapn writes to it meanwhile",
                dir.display()
            )),
        };
        // With no memory every file passes for the user's, which loses nothing.
        let stored = fs::read(dir.join(MEMORY)).unwrap_or_default();
        Ok(Self {
            dir: dir.to_owned(),
            lock,
            note,
            memory: Mutex::new(serde_json::from_slice(&stored).unwrap_or_default()),
        })
    }

    /// The folder.
    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// What the user has not been told yet: that there is no lock, and which files were moved aside.
    pub fn take_notes(&mut self) -> Vec<String> {
        let kept = self.dir.join(KEPT);
        let kept = kept.display();
        let mut notes = Vec::from_iter(self.note.take());
        let mut memory = self.memory();
        let changed = Vec::from_iter(mem::take(&mut memory.changed));
        if !changed.is_empty() {
            let names = changed.join(", ");
            notes.push(format!("files that you changed are now in {kept}: {names}"));
        }
        let unknown = Vec::from_iter(mem::take(&mut memory.unknown));
        if !unknown.is_empty() {
            let mut names = unknown[..unknown.len().min(MOST_NAMED)].join(", ");
            if unknown.len() > MOST_NAMED {
                names += &format!(" and {} more", unknown.len() - MOST_NAMED);
            }
            notes.push(format!(
                "files that you or an earlier aapn wrote are now in {kept}: {names}"
            ));
        }
        notes
    }

    /// Writes a file of the folder as [`write_whole`] does, once any other's file of that name is moved aside.
    pub fn put(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let write = || write_whole(&self.dir.join(name), bytes);
        self.replace(name, digest::of_text(bytes), write)
    }

    /// The same for a file that is too large to hold in memory.
    pub(super) fn commit(&self, name: &str, mut file: Replacement) -> io::Result<()> {
        let digest = digest::of_file(file.temporary()?)?;
        self.replace(name, digest, || file.commit())
    }

    /// The same for a file that `write` fills.
    pub(crate) fn put_with(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let path = self.dir.join(name);
        let put = || {
            let mut file = Replacement::new(&path)?;
            write(&mut file)?;
            self.commit(name, file)
        };
        put().map_err(Error::io("write", &path))
    }

    /// Whether the file is there, just as we wrote it.
    pub fn is_intact(&self, name: &str) -> bool {
        let found = self.digest(name).ok().flatten();
        found.is_some_and(|found| self.memory().has_written(name, &found))
    }

    /// Whether the file was removed, and has not been written since.
    pub fn has_withdrawn(&self, name: &str) -> bool {
        self.memory().withdrawn.contains_key(name)
    }

    /// Whether a folder that stored no [choices](Self::choices) was drawn for print.
    pub fn was_drawn_for_print(&self) -> bool {
        self.has_withdrawn(SIGN_OF_PRINT) || self.dir().join(SIGN_OF_PRINT).exists()
    }

    /// Whether we wrote a file of this name, whatever has become of it.
    pub fn knows(&self, name: &str) -> bool {
        self.memory().written.contains_key(name)
    }

    /// How the folder was drawn, if it remembers.
    pub fn choices<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.memory().choices).ok()
    }

    /// Stores what [`Self::choices`] gives.
    pub fn remember(&self, choices: &impl Serialize) -> Result<(), Error> {
        let store = || {
            let mut memory = self.memory();
            memory.choices = serde_json::to_value(choices)?;
            self.save(&memory)
        };
        store().map_err(Error::io("write", &self.dir.join(MEMORY)))
    }

    /// Removes a file that is no longer true, or moves it aside unless it is just as we wrote it.
    /// A symbolic link stays, and leads to the file again once that is written.
    pub(super) fn withdraw(&self, name: &str) -> Result<(), Error> {
        let path = self.dir.join(name);
        let withdraw = || {
            let Some(found) = self.digest(name)? else {
                return Ok(());
            };
            let mut memory = self.memory();
            memory.withdrawn.insert(name.to_owned(), mode(&path));
            self.save(&memory)?;
            if !memory.has_written(name, &found) {
                self.keep(name, &mut memory)?;
            }
            fs::remove_file(followed(&path)?)?;
            memory.written.remove(name);
            self.save(&memory)
        };
        withdraw().map_err(Error::io("remove", &path))
    }

    fn replace(
        &self,
        name: &str,
        digest: String,
        write: impl FnOnce() -> io::Result<()>,
    ) -> io::Result<()> {
        let found = self.digest(name)?;
        let mut memory = self.memory();
        let is_new = found.is_none();
        if found.is_some_and(|found| found != digest && !memory.has_written(name, &found)) {
            self.keep(name, &mut memory)?;
        }
        if !memory.has_written(name, &digest) {
            let digests = memory.written.entry(name.to_owned()).or_default();
            digests.push(digest.clone());
            self.save(&memory)?;
        }
        write()?;
        if let Some(mode) = memory.withdrawn.remove(name).flatten().filter(|_| is_new) {
            set_mode(&self.dir.join(name), mode);
        }
        memory.written.insert(name.to_owned(), vec![digest]);
        self.save(&memory)
    }

    /// Copies a file to the first free name among those that are kept.
    fn keep(&self, name: &str, memory: &mut Memory) -> io::Result<()> {
        let kept = self.dir.join(KEPT);
        fs::create_dir_all(&kept)?;
        let (stem, ending) = name.split_once('.').unwrap_or((name, ""));
        let mut free = name.to_owned();
        let mut number = 1;
        while kept.join(&free).symlink_metadata().is_ok() {
            number += 1;
            free = format!("{stem}-{number}.{ending}");
        }
        fs::copy(self.dir.join(name), kept.join(&free))?;
        match memory.written.contains_key(name) {
            true => memory.changed.insert(free),
            false => memory.unknown.insert(free),
        };
        Ok(())
    }

    /// That of the file of this name, if there is one.
    fn digest(&self, name: &str) -> io::Result<Option<String>> {
        let path = self.dir.join(name);
        path.is_file().then(|| digest::of_file(&path)).transpose()
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn save(&self, memory: &Memory) -> io::Result<()> {
        write_whole(&self.dir.join(MEMORY), &serde_json::to_vec(memory)?)
    }
}

impl Memory {
    fn has_written(&self, name: &str, digest: &String) -> bool {
        let digests = self.written.get(name);
        digests.is_some_and(|digests| digests.contains(digest))
    }
}

#[cfg(unix)]
fn mode(path: &Path) -> Option<u32> {
    use std::os::unix::fs::PermissionsExt;
    Some(fs::metadata(path).ok()?.permissions().mode())
}

/// Some file systems have no modes, and refuse to set one.
#[cfg(unix)]
fn set_mode(path: &Path, mode: u32) {
    use std::os::unix::fs::PermissionsExt;
    let _ = fs::set_permissions(path, fs::Permissions::from_mode(mode & 0o777));
}

#[cfg(not(unix))]
fn mode(_: &Path) -> Option<u32> {
    None
}

#[cfg(not(unix))]
fn set_mode(_: &Path, _: u32) {}

impl Drop for Writer {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread is starting shares the file.
        let _ = self.lock.unlock();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_gets_a_note() {
        // ENOLCK, and the kernel's own ENOTSUPP.
        for code in [37, 524] {
            let refusal = Err(TryLockError::Error(io::Error::from_raw_os_error(code)));
            let writer = Writer::after(Path::new("out"), tempfile::tempfile().unwrap(), refusal);
            assert!(writer.unwrap().take_notes()[0].contains("cannot be locked"));
        }
    }
}
