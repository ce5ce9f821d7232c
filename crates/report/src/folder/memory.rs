//! How a folder was last drawn, so that running its study again draws the same files.

use aapn_study::Writer;

use crate::{Error, Options};

/// The drawings that a folder's files come from, the latest last. The first drew every plot, and
/// each of the others drew the metrics that it named.
pub(super) struct Drawings(Vec<Options>);

impl Drawings {
    pub(super) fn of(writer: &Writer) -> Self {
        let stored = writer.choices::<Vec<Options>>();
        let stored = stored.filter(|drawings| !drawings.is_empty());
        let first = || Options {
            print: writer.was_drawn_for_print(),
            ..Options::default()
        };
        Self(stored.unwrap_or_else(|| vec![first()]))
    }

    /// Adds a drawing, and forgets those whose files it has replaced.
    pub(super) fn add(&mut self, options: &Options) {
        self.0
            .retain(|earlier| !options.y.is_empty() && earlier.y != options.y);
        self.0.push(options.clone());
    }

    pub(super) fn store(&self, writer: &Writer) -> Result<(), Error> {
        Ok(writer.remember(&self.0)?)
    }

    pub(super) fn latest_first(&self) -> impl Iterator<Item = &Options> {
        self.0.iter().rev()
    }
}
