//! The words of a line of GOAL.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use crate::Error;
use crate::error::quoted;

/// Each of these is a word by itself.
const MARKS: [char; 3] = ['{', '}', ':'];

/// ATLAHS leaves out the space between a number and one of these, as in `cpu 3nic 0`.
const ATTRIBUTES: [&str; 3] = ["tag", "cpu", "nic"];

/// Tools print −1 as a signed number, or as an unsigned one of 32 or 64 bits.
const WILDCARDS: [&str; 3] = ["-1", "4294967295", "18446744073709551615"];

/// The line without `// …` and `/* … */`. The second kind may go on from one line to the next.
pub(super) fn without_comments<'a>(line: &'a str, is_in_comment: &mut bool) -> Cow<'a, str> {
    if !*is_in_comment && !line.contains(['/', '#']) {
        return line.into();
    }
    let mut kept = String::new();
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        match (*is_in_comment, letter, letters.peek()) {
            (false, '/', Some('/')) | (false, '#', _) => break,
            (false, '/', Some('*')) | (true, '*', Some('/')) => {
                letters.next();
                kept.push(' ');
                *is_in_comment = !*is_in_comment;
            }
            (false, ..) => kept.push(letter),
            (true, ..) => {}
        }
    }
    kept.into()
}

/// What is left of a line.
#[derive(Clone)]
pub(super) struct Words<'a>(&'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let end = self
            .0
            .find(|letter: char| letter.is_whitespace() || MARKS.contains(&letter));
        let (word, rest) = self
            .0
            .split_at_checked(end.unwrap_or(self.0.len()).max(1))?;
        self.0 = rest.trim_start();
        Some(word)
    }
}

impl<'a> Words<'a> {
    pub(super) fn new(line: &'a str) -> Self {
        Self(line.trim_start())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes the next word if it is this one, in upper or lower case.
    pub(super) fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead
            .next()
            .is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    pub(super) fn expect(&mut self, keyword: &str, remedy: &str) -> Result<(), Error> {
        match self.accept(keyword) {
            true => Ok(()),
            false => Err(Error::new(format!(
                "{} is out of place; {remedy}",
                found(self.next())
            ))),
        }
    }

    /// The next word as a whole number. `what` names it in an error.
    pub(super) fn number(&mut self, what: &str, range: RangeInclusive<u64>) -> Result<u64, Error> {
        whole(self.numeral(), what, range)
    }

    /// Takes the next word if it stands for any source or any tag.
    pub(super) fn accept_wildcard(&mut self) -> bool {
        let mut ahead = self.clone();
        let is_next = ahead
            .numeral()
            .is_some_and(|word| WILDCARDS.contains(&word));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// The next word, without an attribute's name that is glued to its end.
    fn numeral(&mut self) -> Option<&'a str> {
        let line = self.0;
        let word = self.next()?;
        let bare = ATTRIBUTES.iter().find_map(|name| word.strip_suffix(name));
        let Some(bare) = bare.filter(|bare| !bare.is_empty()) else {
            return Some(word);
        };
        self.0 = &line[bare.len()..];
        Some(bare)
    }

    /// A size in bytes, such as `1000b`.
    pub(super) fn size(&mut self) -> Result<u64, Error> {
        let digits = self.next().map(|word| word.trim_end_matches(['b', 'B']));
        let bytes = whole(digits, "a size in bytes", 0..=u64::MAX)?;
        self.accept("b");
        Ok(bytes)
    }
}

fn found(word: Option<&str>) -> String {
    word.map_or("the end of the line".to_owned(), quoted)
}

fn whole(word: Option<&str>, what: &str, range: RangeInclusive<u64>) -> Result<u64, Error> {
    let number = word.and_then(|word| word.parse().ok());
    number
        .filter(|number| range.contains(number))
        .ok_or_else(|| {
            Error::new(format!(
                "{} stands where {what} should; give a whole number from {} to {}",
                found(word),
                range.start(),
                range.end()
            ))
        })
}
