//! Handing plots and tables to the folder's writer.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use aapn_chart::{Drawing, Format};
use aapn_study::Writer;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::Error;

pub(crate) fn put(writer: &Writer, name: &str, bytes: &[u8]) -> Result<(), Error> {
    writer
        .put(name, bytes)
        .map_err(Error::io(writer.dir().join(name)))
}

pub(crate) fn put_csv(writer: &Writer, name: &str, table: aapn_study::Table) -> Result<(), Error> {
    let mut bytes = Vec::new();
    let written = table
        .write_csv(&mut bytes)
        .and_then(|()| writer.put(name, &bytes));
    written.map_err(Error::io(writer.dir().join(name)))
}

pub(crate) fn plot_names(stem: &str) -> [String; 3] {
    Format::ALL.map(|format| format!("{stem}.{}", format.extension()))
}

fn put_plot(writer: &Writer, stem: &str, drawing: &Drawing) -> Result<(), Error> {
    let dir = writer.dir();
    let names = plot_names(stem);
    let [.., svg] = &names;
    // Rendering is most of a report's time, and the SVG decides the other two.
    let is_same = fs::read_to_string(dir.join(svg)).is_ok_and(|old| old == drawing.svg);
    if is_same && names.iter().all(|name| writer.is_intact(name)) {
        return Ok(());
    }
    let files = drawing
        .encode(&Format::ALL)
        .map_err(Error::render(dir.join(svg)))?;
    // Should we be stopped in between, the SVG on disk must not vouch for a PNG of another drawing.
    put(writer, svg, Drawing::UNFINISHED.as_bytes())?;
    names
        .iter()
        .zip(files)
        .try_for_each(|(name, bytes)| put(writer, name, &bytes))
}

/// Writes each drawing as SVG, PNG and PDF, and returns the paths of the SVG files.
pub(crate) fn put_plots(
    writer: &Writer,
    plots: &[(String, Drawing)],
    threads: Option<NonZeroUsize>,
) -> Result<Vec<PathBuf>, Error> {
    let put = |(stem, drawing): &(String, Drawing)| put_plot(writer, stem, drawing);
    let pool = ThreadPoolBuilder::new().num_threads(threads.map_or(0, NonZeroUsize::get));
    match pool.build() {
        Ok(pool) => pool.install(|| plots.par_iter().try_for_each(put))?,
        Err(_) => plots.iter().try_for_each(put)?,
    }
    Ok(plots
        .iter()
        .map(|(stem, _)| writer.dir().join(format!("{stem}.svg")))
        .collect())
}

/// Whether we drew a plot of this name, which is still there or was withdrawn when the study changed.
pub(crate) fn had_plot(writer: &Writer, stem: &str) -> bool {
    let svg = format!("{stem}.svg");
    let is_there = writer.knows(&svg) && writer.dir().join(&svg).exists();
    is_there || writer.has_withdrawn(&svg) || has_plot(writer.dir(), stem)
}

/// Whether the folder has a plot of this name that we drew.
pub(crate) fn has_plot(dir: &Path, stem: &str) -> bool {
    fs::read_to_string(dir.join(format!("{stem}.svg"))).is_ok_and(|svg| Drawing::is_ours(&svg))
}
