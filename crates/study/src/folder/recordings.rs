//! What `--record` keeps: a compressed file per run.

pub(crate) mod rows;

use std::fs;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use aapn_network::Recording;
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::Error;
use crate::folder::files::replace;

pub(crate) const FOLDER: &str = "recordings";
pub(crate) const ENDING: &str = ".json.gz";
/// The most that one invocation may record, as text.
const MAX_BYTES: f64 = 2e9;

pub(crate) fn check_size(runs: f64, bytes: f64) -> Result<(), Error> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    Err(Error::argument(move |names| {
        format!(
            "recording these {runs:.0} runs would take up to {:.1} GB, and the limit is {} GB; pick runs with \
         {}, shorten run.duration, or record less, such as frames or pairs alone",
            bytes / 1e9,
            MAX_BYTES / 1e9,
            names.only
        )
    }))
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
