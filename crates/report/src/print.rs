//! Plots and tables as their files hold them. For a manuscript, all their words go into a caption.

use std::path::PathBuf;

use aapn_chart::{Drawing, Figure};
use aapn_study::{CAPTION_MARK, Drawn, Writer};

use crate::note::meanings;
use crate::table::{PrintedTable, latex};
use crate::wording::capitalised;
use crate::{Error, Options, files};

/// The width of one of a journal's two columns.
const COLUMN_MM: f64 = 88.0;

fn drawing(figure: &Figure, options: &Options) -> Drawing {
    if !options.print {
        return figure.draw(
            options.width_mm.unwrap_or(figure.natural_width()),
            options.title,
        );
    }
    let has_one_column = figure.columns.min(figure.panels.len()) <= 1;
    let usual_width = if has_one_column {
        COLUMN_MM
    } else {
        figure.natural_width()
    };
    let bare = Figure {
        title: String::new(),
        note: String::new(),
        ..figure.clone()
    };
    bare.draw(options.width_mm.unwrap_or(usual_width), false)
}

fn caption(figure: &Figure) -> String {
    let meaning = |&(name, _): &(&str, _)| match name {
        "saturated" => {
            "A hollow marker is a saturated point, at which most runs cannot carry the load."
        }
        "unsettled" => {
            "A ringed marker is an unsettled point, at which the delay still changes during a run."
        }
        "lower bound" => "An arrow marks a lower bound, from runs that ended too soon.",
        _ => "A downward arrow marks an upper bound, since the baseline's runs ended too soon.",
    };
    let note = capitalised(&figure.note);
    let parts = [&figure.title, &figure.caption, &note, &figure.caveat].map(String::as_str);
    in_sentences(parts.into_iter().chain(figure.marks.iter().map(meaning)))
}

fn in_sentences<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let parts = parts
        .into_iter()
        .map(str::trim)
        .filter(|part| !part.is_empty());
    let ended = |part: &str| match part.ends_with(['.', '?', '!']) {
        true => part.to_owned(),
        false => format!("{part}."),
    };
    Vec::from_iter(parts.map(ended)).join(" ")
}

/// Writes it as plain text and for LaTeX, or removes an earlier one if there is none.
fn put_caption(writer: &Writer, stem: &str, caption: Option<String>) -> Result<(), Error> {
    let Some(caption) = caption else {
        return Ok(writer.withdraw_caption(stem)?);
    };
    let for_latex = format!("{CAPTION_MARK}\n{}%\n", latex(&caption));
    files::put(writer, &format!("{stem}.caption.tex"), for_latex.as_bytes())?;
    files::put(writer, &format!("{stem}.txt"), (caption + "\n").as_bytes())
}

/// Writes each figure as SVG, PNG and PDF, and returns the paths of the SVG files.
pub(crate) fn put_figures<'a>(
    writer: &Writer,
    figures: impl IntoIterator<Item = (&'a str, &'a Figure)>,
    options: &Options,
) -> Result<Vec<PathBuf>, Error> {
    let mut drawings = Vec::new();
    for (stem, figure) in figures {
        put_caption(writer, stem, options.print.then(|| caption(figure)))?;
        drawings.push((stem.to_owned(), drawing(figure, options)));
    }
    files::put_plots(writer, &drawings, options.threads)
}

/// Writes a table of the study with this title as LaTeX and Markdown.
pub(crate) fn put_table(
    writer: &Writer,
    stem: Drawn,
    mut table: PrintedTable,
    title: &str,
    options: &Options,
) -> Result<(), Error> {
    let caption = options
        .print
        .then(|| in_sentences([title, &meanings(&std::mem::take(&mut table.notes))]));
    // The comparison is a plot too, which has that name's caption.
    let caption_stem = if stem == Drawn::Comparison {
        Drawn::ComparisonTable
    } else {
        stem
    };
    put_caption(writer, &caption_stem.to_string(), caption)?;
    files::put(writer, &format!("{stem}.tex"), table.latex().as_bytes())?;
    files::put(writer, &format!("{stem}.md"), table.markdown().as_bytes())
}
