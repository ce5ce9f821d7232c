//! Finding the separator, and splitting a line at it.
//!
//! The `csv` crate is not used here: it cannot split at runs of spaces, miscounts lines that end
//! in a carriage return, and lets a stray quote swallow the rest of a file.

use std::collections::VecDeque;

use crate::lines::{Line, comment_text};
use crate::{Cell, Error, Row};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Tab,
    Semicolon,
    Bar,
    /// Any run of spaces and tabs.
    Spaces,
    Comma,
}

/// The comma comes last, since it is also a decimal mark.
const BY_PRECEDENCE: [Separator; 5] = [
    Separator::Tab,
    Separator::Semicolon,
    Separator::Bar,
    Separator::Spaces,
    Separator::Comma,
];

#[derive(PartialEq, Eq)]
pub(crate) enum Quotes {
    Closed,
    /// The last cell's quote is still open, and the cell holds it.
    Open,
}

/// A quoted cell may hold line ends, but one that runs on for longer is a stray quote.
pub(crate) const MAX_LINES_IN_A_CELL: usize = 1000;

/// What a line does to a quoted cell that an earlier line has left open.
#[derive(PartialEq, Eq)]
pub(crate) enum Ending {
    Here,
    Later,
    /// The line opens a quoted cell of its own, so it continues no other.
    StrayQuote,
}

impl Separator {
    /// The first that splits most lines into values. Titles come first, so the later lines decide.
    pub(crate) fn detect(lines: &VecDeque<Line>) -> Self {
        let mut row = Row::default();
        let verdicts: Vec<[bool; 5]> = whole_rows(lines)
            .iter()
            .map(|text| BY_PRECEDENCE.map(|separator| separator.yields_values(text, &mut row)))
            .filter(|verdict| verdict.contains(&true))
            .collect();
        let later = &verdicts[verdicts.len() / 2..];
        let votes = |index: usize| later.iter().filter(|verdict| verdict[index]).count();
        let most = (0..BY_PRECEDENCE.len()).map(votes).max().unwrap_or(0);
        let winner = (0..BY_PRECEDENCE.len()).find(|&index| 2 * votes(index) > most);
        winner.map_or(Self::Comma, |index| BY_PRECEDENCE[index])
    }

    fn yields_values(self, text: &str, row: &mut Row) -> bool {
        if self != Self::Spaces && !text.contains(self.character()) {
            return false;
        }
        let belongs_to_another = |cell: Cell| match self {
            Self::Spaces => {
                cell.text().contains([',', ';', '|'])
                    && !cell.is_number()
                    && !cell.text().contains(':')
                    || cell.text().matches([',', ';']).count() > 1 && !cell.is_number()
            }
            Self::Tab => cell.text().ends_with([',', ';']),
            _ => false,
        };
        // A line with too many cells is refused later, with its number.
        let _ = self.split(text, row);
        (self != Self::Spaces || row.width() > 1)
            && row.cells().any(|cell| cell.is_number())
            && !row.cells().any(belongs_to_another)
    }

    fn character(self) -> char {
        match self {
            Self::Tab => '\t',
            Self::Semicolon => ';',
            Self::Bar => '|',
            Self::Spaces => ' ',
            Self::Comma => ',',
        }
    }

    fn is_padding(self, c: char) -> bool {
        c == ' ' || (c == '\t' && self != Self::Tab)
    }

    fn position_in(self, text: &str) -> Option<usize> {
        match self {
            Self::Spaces => text.bytes().position(|byte| byte == b' ' || byte == b'\t'),
            _ => text.bytes().position(|byte| byte == self.character() as u8),
        }
    }

    /// Replaces the row's cells with those of `text`.
    pub(crate) fn split(self, text: &str, row: &mut Row) -> Result<Quotes, Error> {
        row.clear();
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches(|c| self.is_padding(c));
            let (cell, after) = match rest
                .strip_prefix('"')
                .map(|inside| (inside, self.closing_quote(inside)))
            {
                None => rest.split_at(self.position_in(rest).unwrap_or(rest.len())),
                Some((inside, Some(end))) => (&inside[..end], &inside[end + 1..]),
                Some((_, None)) => return row.push(rest).map(|()| Quotes::Open),
            };
            if cell.contains("\"\"") {
                row.push(&cell.replace("\"\"", "\""))?
            } else {
                row.push(cell)?
            }
            let Some(position) = self.position_in(after) else {
                break;
            };
            rest = &after[position + 1..];
        }
        row.drop_trailing_empty_cells();
        Ok(Quotes::Closed)
    }

    pub(crate) fn ending(self, line: &str) -> Ending {
        let undoubled = line.replace("\"\"", "");
        match undoubled.find('"') {
            None => Ending::Later,
            first if first == self.closing_quote(&undoubled) => Ending::Here,
            Some(_) => Ending::StrayQuote,
        }
    }

    /// The quote that ends a cell is the one before a separator or the end of the line. Others,
    /// which Wireshark has been known to leave undoubled, are text.
    fn closing_quote(self, inside: &str) -> Option<usize> {
        let mut from = 0;
        let mut has_doubled = false;
        while let Some(offset) = inside[from..].find('"') {
            let after = &inside[from + offset + 1..];
            let next = after
                .trim_start_matches(|c| self != Self::Spaces && self.is_padding(c))
                .chars()
                .next();
            if next.is_none_or(|c| c == self.character() || self.is_padding(c)) {
                return Some(from + offset);
            }
            // Two quotes at the end of a line close the cell, unless it has doubled others too.
            let is_doubled = after.starts_with('"') && (after.len() > 1 || has_doubled);
            has_doubled = is_doubled;
            from += offset + 1 + usize::from(is_doubled);
        }
        None
    }
}

/// The lines that are no comments, joined where a quoted cell runs on under any separator.
fn whole_rows(lines: &VecDeque<Line>) -> Vec<String> {
    let has_odd_quotes = |line: &&Line| line.text.matches('"').count() % 2 == 1;
    let ends_a_cell = |line: &&Line| {
        let mut separators = BY_PRECEDENCE.iter();
        separators.any(|separator| separator.ending(&line.text) == Ending::Here)
    };
    let mut rows = Vec::new();
    let mut rest = lines.iter();
    while let Some(line) = rest.next() {
        if comment_text(&line.text).is_some() {
            continue;
        }
        let mut text = line.text.clone();
        let ahead = rest.clone().take(MAX_LINES_IN_A_CELL);
        if has_odd_quotes(&line)
            && let Some((last, closing)) = ahead.enumerate().find(|(_, line)| has_odd_quotes(line))
            && ends_a_cell(&closing)
        {
            text.extend(rest.by_ref().take(last + 1).map(|line| &*line.text));
        }
        rows.push(text);
    }
    rows
}
