//! The files of a folder that are made for a reader, and must never outlive the runs that they show.

use std::fs;

use strum::IntoEnumIterator;

use super::journal::TIMINGS;
use super::manifest::{Manifest, file_stem};
use super::writer::Writer;
use crate::{Error, Results};

/// A plot, table or page, other than the plot of a metric. In snake case, its name is its file's.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter)]
#[strum(serialize_all = "snake_case")]
pub enum Drawn {
    Report,
    Summary,
    Comparison,
    ComparisonTable,
    Ranking,
    Search,
    Metrics,
    HeatMap,
    Parts,
    SlowdownBySize,
    FctDistribution,
    PairDelay,
    PairQueued,
    PairLoss,
    PairPackets,
    DelayDistribution,
    OverTime,
    Frames,
    Demand,
    PairFrames,
    Schedule,
}

/// Files that are written together.
#[derive(Clone, Copy)]
struct FileSet {
    /// This tells a file of an earlier version, which kept no list, from a user's of the same name.
    mark: &'static str,
    /// The file with the last of these holds the mark, and so is removed last.
    endings: &'static [&'static str],
}

const PLOT: FileSet = FileSet {
    mark: r#"<svg class="aapn""#,
    endings: &["png", "pdf", "svg"],
};
const TABLE: FileSet = FileSet {
    mark: r"% Needs \usepackage{booktabs}.",
    endings: &["md", "tex"],
};
const PAGE: FileSet = FileSet {
    mark: r#"name="generator" content="aapn""#,
    endings: &["html"],
};

/// The first line of a caption for LaTeX.
pub const CAPTION_MARK: &str = r"% A caption by aapn, for \caption{\protect\input{...}}.";

const CAPTION: FileSet = FileSet {
    mark: CAPTION_MARK,
    endings: &["txt", "caption.tex"],
};

impl Writer {
    /// Removes the plot, table or page of this name, if it is ours.
    fn withdraw_set(&self, stem: &str, FileSet { mark, endings }: FileSet) -> Result<(), Error> {
        let names = endings.iter().map(|ending| format!("{stem}.{ending}"));
        let marked = names.clone().next_back().unwrap_or_default();
        let is_marked =
            fs::read_to_string(self.dir().join(marked)).is_ok_and(|text| text.contains(mark));
        names
            .filter(|name| is_marked || self.knows(name))
            .try_for_each(|name| self.withdraw(&name))
    }

    /// Removes a plot of ours whose data is gone, lest it pass for current.
    pub fn withdraw_plot(&self, stem: &str) -> Result<(), Error> {
        self.withdraw_caption(stem)?;
        self.withdraw_set(stem, PLOT)
    }

    /// Removes the caption of the plot or table of this name, if it is ours.
    pub fn withdraw_caption(&self, stem: &str) -> Result<(), Error> {
        self.withdraw_set(stem, CAPTION)
    }

    pub(super) fn withdraw_all(&self) -> Result<(), Error> {
        let metrics = aapn_network::METRICS.iter().map(|metric| metric.name);
        let earlier = Manifest::read(self.dir())
            .map(|manifest| manifest.metrics)
            .unwrap_or_default();
        let of_parts = earlier.iter().filter(|metric| metric.part().is_some());
        let plots = metrics
            .chain(of_parts.map(|metric| &*metric.name))
            .chain(TIMINGS.map(|column| column.name))
            .map(file_stem);
        for stem in plots.chain(Drawn::iter().map(|drawn| drawn.to_string())) {
            for files in [PLOT, TABLE, PAGE, CAPTION] {
                self.withdraw_set(&stem, files)?;
            }
        }
        Ok(())
    }
}

impl Results {
    /// Takes a result folder's lock, and reads it.
    pub fn load_locked(dir: &std::path::Path) -> Result<(Self, Writer), Error> {
        // Any other folder must not get a lock file.
        Manifest::read(dir)?;
        let writer = Writer::lock(dir)?;
        Ok((Self::load(dir)?, writer))
    }

    /// Takes the folder's lock, unless another study has been there since these results were read.
    pub fn lock(&self) -> Result<Writer, Error> {
        let writer = Writer::lock(self.dir())?;
        let is_current = Manifest::read(self.dir())? == self.manifest;
        is_current.then_some(writer).ok_or_else(|| {
            let dir = self.dir().display();
            Error::Input(format!("{dir} now holds another study: read it again"))
        })
    }
}
