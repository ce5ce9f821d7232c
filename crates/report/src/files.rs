//! Writing whole files, and only those that changed.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, process, thread};

use aapn_chart::{Drawing, Format};

use crate::Error;

fn holds(path: &Path, bytes: &[u8]) -> bool {
    let same_size = fs::metadata(path).is_ok_and(|file| file.len() == bytes.len() as u64);
    same_size && fs::read(path).is_ok_and(|old| old == bytes)
}

/// Replaces a file in one step, so that a kill or a full disk leaves the old one whole.
pub(crate) fn put(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if holds(path, bytes) {
        return Ok(());
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".{name}.{}.tmp", process::id()));
    fs::write(&draft, bytes)
        .and_then(|()| fs::rename(&draft, path))
        .map_err(|source| {
            let _ = fs::remove_file(&draft);
            Error::Io {
                path: path.to_owned(),
                source,
            }
        })
}

pub(crate) fn put_csv(path: &Path, table: aapn_study::Table) -> Result<(), Error> {
    let mut bytes = Vec::new();
    table.write_csv(&mut bytes).map_err(|source| Error::Io {
        path: path.to_owned(),
        source,
    })?;
    put(path, &bytes)
}

pub(crate) fn plot_names(stem: &str) -> [String; 3] {
    Format::ALL.map(|format| format!("{stem}.{}", format.extension()))
}

fn plot_paths(dir: &Path, stem: &str) -> [PathBuf; 3] {
    plot_names(stem).map(|name| dir.join(name))
}

fn put_plot(dir: &Path, stem: &str, drawing: &Drawing) -> Result<(), Error> {
    let paths = plot_paths(dir, stem);
    let [.., svg] = &paths;
    // Rendering is most of a report's time, and the SVG decides the other two.
    if holds(svg, drawing.svg.as_bytes()) && paths.iter().all(|path| path.is_file()) {
        return Ok(());
    }
    let files = drawing
        .encode(&Format::ALL)
        .map_err(|cause| Error::Render {
            path: svg.clone(),
            cause,
        })?;
    // Should we be stopped in between, the SVG on disk must not vouch for a PNG of another drawing.
    put(svg, Drawing::UNFINISHED.as_bytes())?;
    paths
        .iter()
        .zip(files)
        .try_for_each(|(path, bytes)| put(path, &bytes))
}

/// Writes each drawing as SVG, PNG and PDF, and returns the paths of the SVG files.
pub(crate) fn put_plots(
    dir: &Path,
    plots: &[(String, Drawing)],
    threads: Option<NonZeroUsize>,
) -> Result<Vec<PathBuf>, Error> {
    let threads = threads
        .or_else(|| thread::available_parallelism().ok())
        .map_or(1, NonZeroUsize::get);
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((stem, drawing)) = plots.get(next.fetch_add(1, Ordering::Relaxed)) {
            put_plot(dir, stem, drawing)?;
        }
        Ok::<(), Error>(())
    };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads.min(plots.len())).filter_map(spawn).collect();
        work()?;
        others.into_iter().try_for_each(|other| {
            other
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })?;
    Ok(plots
        .iter()
        .map(|(stem, _)| dir.join(format!("{stem}.svg")))
        .collect())
}

/// Whether the folder has a plot of this name that we drew.
pub(crate) fn has_plot(dir: &Path, stem: &str) -> bool {
    fs::read_to_string(dir.join(format!("{stem}.svg"))).is_ok_and(|svg| Drawing::is_ours(&svg))
}

/// Removes a plot of ours whose data is gone, lest it pass for current.
pub(crate) fn withdraw_plot(dir: &Path, stem: &str) {
    if has_plot(dir, stem) {
        for path in plot_paths(dir, stem) {
            let _ = fs::remove_file(path);
        }
    }
}
