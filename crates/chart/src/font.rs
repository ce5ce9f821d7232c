//! The built-in font, and the measuring of text set in it.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

use crate::fallback::{self, Fallback, MissingLetter};

/// Browsers that lack the first take one of the others, which are about as wide.
pub(crate) const FAMILIES: &str = "'DejaVu Sans Condensed', Helvetica, Arial, sans-serif";

pub(crate) const TITLE: f64 = 9.5;
pub(crate) const LABEL: f64 = 8.5;
pub(crate) const TICK: f64 = 7.5;
/// The distance between baselines, in font sizes.
pub(crate) const LEADING: f64 = 1.25;

pub(crate) fn data() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(data(), 0).expect("the built-in font is well formed"));

/// The system's font for a letter, or `None` if the built-in one has it.
pub(crate) fn fallback(letter: char) -> Result<Option<Fallback>, MissingLetter> {
    match letter.is_control() || FACE.glyph_index(letter).is_some() {
        true => Ok(None),
        false => fallback::find(letter).map(Some),
    }
}

/// Finds the first letter of `text` that a PNG or a PDF could not show.
pub fn check_letters(text: &str) -> Result<(), MissingLetter> {
    printable(text)
        .chars()
        .try_for_each(|letter| fallback(letter).map(drop))
}

fn advance(c: char, size: f64) -> f64 {
    if let Ok(Some(fallback)) = fallback(c) {
        return fallback.advance * size;
    }
    let glyph = FACE.glyph_index(c).unwrap_or(GlyphId(0));
    f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) * size / f64::from(FACE.units_per_em())
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    text.chars().map(|c| advance(c, size)).sum()
}

pub(crate) fn widest<'a>(texts: impl IntoIterator<Item = &'a String>, size: f64) -> f64 {
    texts
        .into_iter()
        .map(|text| width(text, size))
        .fold(0.0, f64::max)
}

/// XML has no way to write control characters, not even escaped.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// Shortens `text` in the middle, since labels and file names tend to differ at their ends.
pub(crate) fn elide(text: &str, size: f64, room: f64) -> String {
    let text = printable(text);
    if width(&text, size) <= room {
        return text;
    }
    let half = (room - advance('…', size)) / 2.0;
    let fitting = |used: &mut f64, c: char| {
        *used += advance(c, size);
        (*used <= half).then_some(c)
    };
    let mut tail: Vec<char> = text.chars().rev().scan(0.0, fitting).collect();
    tail.reverse();
    text.chars()
        .scan(0.0, fitting)
        .chain(['…'])
        .chain(tail)
        .collect()
}

/// Breaks `text` at spaces into at most `most` lines.
pub(crate) fn wrap(text: &str, size: f64, room: f64, most: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let full = lines.len() == most;
        match lines.last_mut() {
            Some(line)
                if full || width(line, size) + width(word, size) + advance(' ', size) <= room =>
            {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    let lines: Vec<_> = lines.iter().map(|line| elide(line, size, room)).collect();
    lines.join("\n")
}

pub(crate) fn height(text: &str, size: f64) -> f64 {
    text.lines().count() as f64 * size * LEADING
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapped_lines_fit_and_keep_every_word() {
        let text = "Mean queueing delay under bursty traffic with a hot spot";
        let wrapped = wrap(text, LABEL, 90.0, 9);
        let lines: Vec<_> = wrapped.lines().collect();
        assert!(lines.len() > 1 && lines.iter().all(|line| width(line, LABEL) <= 90.0));
        assert_eq!(lines.join(" "), text);
    }

    #[test]
    fn elision_keeps_both_ends() {
        let short = elide("captures/monday/link-0001.pcap", TICK, 60.0);
        assert!(
            short.starts_with("cap") && short.ends_with(".pcap") && width(&short, TICK) <= 60.0
        );
    }
}
