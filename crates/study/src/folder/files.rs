//! Files that are never seen half written, and that keep their links and their mode.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

/// A longer chain of symbolic links is taken for a circle, as Linux does.
const MOST_LINKS: usize = 40;

/// Where `path` leads through symbolic links, whether or not a file is there yet.
pub(super) fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links form a circle"))
}

/// A file under a hidden name, which takes the place of `path` once it is whole.
pub(crate) struct Replacement {
    out: BufWriter<NamedTempFile>,
    path: PathBuf,
}

impl Replacement {
    pub(crate) fn new(path: &Path) -> io::Result<Self> {
        let path = followed(path)?;
        let earlier = fs::metadata(&path).ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        // The hidden name is always the same, so that what a kill leaves behind is written over.
        let temporary = tempfile::Builder::new()
            .prefix(&format!(".{name}.part"))
            .rand_bytes(0)
            .make_in(path.with_file_name(""), |temporary| {
                let _ = fs::remove_file(temporary);
                File::create(temporary)
            })?;
        if let Some(earlier) = earlier {
            // Some file systems have no modes, and refuse to set one.
            let _ = temporary.as_file().set_permissions(earlier.permissions());
        }
        Ok(Self {
            out: BufWriter::with_capacity(1 << 16, temporary),
            path,
        })
    }

    /// The hidden file, with all that has been written so far.
    pub(super) fn temporary(&mut self) -> io::Result<&Path> {
        self.out.flush()?;
        Ok(self.out.get_ref().path())
    }

    /// For a file that nothing could make again after a power cut.
    pub(super) fn sync(&mut self) -> io::Result<()> {
        self.out.flush()?;
        self.out.get_ref().as_file().sync_data()
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        self.out.into_inner()?.persist(self.path)?;
        Ok(())
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut Replacement) -> io::Result<()>,
) -> Result<(), Error> {
    let written =
        Replacement::new(path).and_then(|mut file| write(&mut file).and_then(|()| file.commit()));
    written.map_err(Error::io("write", path))
}

pub(super) fn remove(
    dir: &Path,
    names: impl Iterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    for path in names.map(|name| dir.join(name)) {
        match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Error::io("remove", &path)(error));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Copies a file, making its folder. The two paths may be one.
pub(crate) fn copy(from: &Path, to: &Path) -> Result<(), Error> {
    let folder = to.parent().unwrap_or(to);
    fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
    let mut source = File::open(from).map_err(Error::io("read", from))?;
    replace(to, |out| io::copy(&mut source, out).map(drop))
}

/// Replaces a file in one step, so that a kill or a full disk leaves the old one whole. A file that
/// would not change is left alone. A symbolic link is followed, and the file keeps its mode.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let same_size = fs::metadata(path).is_ok_and(|file| file.len() == bytes.len() as u64);
    if same_size && fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let mut file = Replacement::new(path)?;
    file.write_all(bytes)?;
    file.commit()
}
