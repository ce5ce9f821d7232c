//! The files of a folder that are made for a reader, and must never outlive the runs that they show.

use std::fs;

use super::files::{Writer, remove};
use super::manifest::Manifest;
use crate::{Error, Metric, Results};

/// Their names without the ending, besides those of the metrics' plots.
const STEMS: &str = "report summary comparison ranking pair_delay pair_queued pair_loss \
    pair_packets delay_distribution frames demand pair_frames schedule slowdown_by_size \
    fct_distribution heat_map search scheduler_us run_s";

/// A mark that tells a file of ours from a user's of the same name, and the endings of the files
/// that are written together. The last holds the mark, and so is removed last.
type Kind = (&'static str, &'static [&'static str]);
const PLOT: Kind = (r#"<svg class="aapn""#, &["png", "pdf", "svg"]);
const TABLE: Kind = (r"% Needs \usepackage{booktabs}.", &["md", "tex"]);
const PAGE: Kind = (r#"name="generator" content="aapn""#, &["html"]);

impl Writer {
    /// Removes the plot, table or page of this name, if it is ours.
    fn withdraw(&self, stem: &str, (mark, endings): Kind) -> Result<(), Error> {
        let names = endings.iter().map(|ending| format!("{stem}.{ending}"));
        let marked = names.clone().next_back().unwrap_or_default();
        match fs::read_to_string(self.dir().join(marked)) {
            Ok(text) if text.contains(mark) => remove(self.dir(), names),
            _ => Ok(()),
        }
    }

    /// Removes a plot of ours whose data is gone, lest it pass for current.
    pub fn withdraw_plot(&self, stem: &str) -> Result<(), Error> {
        self.withdraw(stem, PLOT)
    }

    pub(super) fn withdraw_all(&self) -> Result<(), Error> {
        let plots = aapn_network::METRICS
            .iter()
            .map(|it| Metric::of(it).file_stem());
        let mut stems = plots.chain(STEMS.split(' ').map(String::from));
        stems.try_for_each(|stem| {
            [PLOT, TABLE, PAGE]
                .into_iter()
                .try_for_each(|kind| self.withdraw(&stem, kind))
        })
    }
}

impl Results {
    /// Takes a result folder's lock, and reads it.
    #[doc(hidden)]
    pub fn load_locked(dir: &std::path::Path) -> Result<(Self, Writer), Error> {
        // Any other folder must not get a lock file.
        Manifest::read(dir)?;
        let writer = Writer::lock(dir)?;
        Ok((Self::load(dir)?, writer))
    }

    /// Takes the folder's lock, unless another study has been there since these results were read.
    #[doc(hidden)]
    pub fn lock(&self) -> Result<Writer, Error> {
        let writer = Writer::lock(self.dir())?;
        let is_current = Manifest::read(self.dir())? == self.manifest;
        is_current.then_some(writer).ok_or_else(|| {
            let dir = self.dir().display();
            Error::Input(format!("{dir} now holds another study: read it again"))
        })
    }
}
