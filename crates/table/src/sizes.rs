//! Distributions of sizes.

mod unit;

use std::io::Read;
use std::path::Path;

use crate::field::{headings, position};
use crate::{Cell, Error, Row, TableReader, source};

const MAX_POINTS: usize = 1 << 20;

/// A last share, or a sum of shares, within this range of the whole has only been rounded.
const NEARLY_ALL: std::ops::RangeInclusive<f64> = 0.99..=1.001;

const FORM: &str = "give a size and the share that is no larger on each line, as in `1000 0.5`";
const SIZE_NAMES: [&str; 7] = [
    "size",
    "bytes",
    "flowsize",
    "packetsize",
    "messagesize",
    "length",
    "packets",
];
const SHARE_NAMES: [&str; 9] = [
    "cdf",
    "share",
    "cumulative",
    "cumulativeprobability",
    "percent",
    "percentile",
    "probability",
    "prob",
    "fraction",
];

/// pFabric's files count packets and have a column of ones, which others have copied for bytes.
/// A median of this much or more is one of bytes.
const LEAST_MEDIAN_BYTES: f64 = 1_000.0;

/// A title, a header and a row of units may each name the unit.
const HEAD_ROWS: usize = 3;

/// A cumulative distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Sizes {
    /// Each size with the share that is no larger. Neither falls, and the last share is exactly 1.
    pub points: Vec<(f64, f64)>,
    /// The bits that a size counts, or the error for a user who has not said, if the file leaves a doubt.
    pub unit_bits: Result<u64, Error>,
    /// Whether the file states a mean that it has only if no size lies between its points.
    pub is_stepped: bool,
    /// What was assumed or left out, for the user to see.
    pub notes: Vec<String>,
}

impl Sizes {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let (name, file) = source::open(path)?;
        Self::from_reader(&name, file)
    }

    /// Reads a stream, which errors call `name`.
    pub fn from_reader(name: &str, stream: impl Read) -> Result<Self, Error> {
        let mut sizes =
            source::read_whole(name, stream, |source| parse(TableReader::new(source)?))?;
        sizes.unit_bits = sizes.unit_bits.map_err(|error| error.in_file(name));
        Ok(sizes)
    }

    /// The mean, if sizes between two points are uniform, or else if they all lie at the upper one.
    /// The first point's share sits on its size.
    pub fn mean(&self, is_linear: bool) -> f64 {
        let between = self.points.array_windows().map(|[low, high]| {
            (high.1 - low.1)
                * if is_linear {
                    low.0.midpoint(high.0)
                } else {
                    high.0
                }
        });
        self.points[0].0 * self.points[0].1 + between.sum::<f64>()
    }
}

/// A line's two numbers: the size and the share, once it is known which is which.
type Point = ([f64; 2], u64);

fn parse<R: Read>(mut table: TableReader<R>) -> Result<Sizes, Error> {
    let rows: Vec<&Row> = table.uncommented().collect();
    let start = rows.iter().position(|row| is_point(row));
    let start = start.ok_or_else(|| Error::new(format!("holds no distribution; {FORM}")))?;
    let first = rows[start].clone();
    let above = rows[..start].last().copied().cloned();
    let mut notes = Vec::new();
    // A header may have a row of units under it.
    let heads = &rows[start.saturating_sub(2)..start];
    let named = heads.iter().rev().find_map(|header| named_columns(header));
    let is_pfabric = is_pfabric(&rows);
    let columns = match named {
        Some(columns) => columns,
        None if is_pfabric || is_ns2(&rows) => [0, 2],
        None if first.width() == 2 => [0, 1],
        None => {
            return Err(first.error(format!(
                "has {} cells; {FORM}, or head two columns `size` and `share`",
                first.width()
            )));
        }
    };
    let sample = table.sample().iter();
    let heads = Vec::from_iter(sample.take_while(|row| row.line() < first.line()));
    let heads = &heads[heads.len().saturating_sub(HEAD_ROWS)..];
    let stated_unit = unit::stated(heads, first.width(), named.map(|[size, _]| size));
    // A damaged point, such as `1KB 0.5`, must not pass for a title.
    let is_damaged = |row: &Row| {
        let [size, share] = columns.map(|column| bare(row.cell(column)));
        let has_digit = size.text().contains(|letter: char| letter.is_ascii_digit());
        let is_fraction = share.rough().is_some_and(|share| share.fract() > 0.0);
        row.width() == first.width()
            && (size.is_number() || has_digit && share.is_number() || is_fraction)
    };
    let damaged = rows[..start]
        .iter()
        .rev()
        .take_while(|row| is_damaged(row))
        .last();
    let from = damaged.map_or(first.line(), |row| row.line());
    let mut numbers = table.numbers(
        rows[start..]
            .iter()
            .flat_map(|row| columns.map(|column| bare(row.cell(column)))),
    );
    let mut points = Vec::new();
    let mut row = Row::default();
    let mut remark = None;
    while table.read(&mut row)? {
        if row.line() < from || row.is_comment() {
            continue;
        }
        if row.is_totals() || (row.is_prose() && !is_damaged(&row)) {
            remark.get_or_insert(row.line());
            continue;
        }
        if let Some(line) = remark {
            return Err(Error::new(format!("is text among the points; {FORM}")).on_line(line));
        }
        if row.width() > first.width() {
            return Err(row.error(format!(
                "has {} cells where line {} has {}; {FORM}",
                row.width(),
                first.line(),
                first.width()
            )));
        }
        if points.len() == MAX_POINTS {
            return Err(row.error(format!(
                "is one point more than the limit of {MAX_POINTS}; thin them out"
            )));
        }
        let [left, right] = columns.map(|column| numbers.amount(bare(row.cell(column))));
        points.push(([left?, right?], row.line()));
    }
    if named.is_none() && is_reversed(&points)? {
        points.iter_mut().for_each(|point| point.0.reverse());
        notes.push("the shares come first, and the sizes second".to_owned());
    }
    let lines = points.len();
    let points = cumulative(points, &mut notes)?;
    let unit_bits = stated_unit.and_then(|stated| match stated {
        None if is_pfabric && median(&points) < LEAST_MEDIAN_BYTES => Err(unit::unsettled(
            "has a column of ones and small sizes, like pFabric's files, which count packets",
        )),
        _ => Ok(stated.unwrap_or(8)),
    });
    let mut sizes = Sizes {
        points,
        unit_bits,
        is_stepped: false,
        notes,
    };
    if !sizes.mean(true).is_normal() {
        return Err(Error::new(format!(
            "has a mean size of {}; {FORM}",
            sizes.mean(true)
        )));
    }
    if let Some(row) = above.filter(|row| row.width() == 1 && row.cell(0).is_number()) {
        // Homa's files start with their mean, and some others with their number of lines.
        let stated = numbers.amount(row.cell(0)).unwrap_or(0.0);
        let [linear, step] =
            [true, false].map(|is_linear| (stated / sizes.mean(is_linear) - 1.0).abs());
        if linear.min(step) < 0.01 {
            sizes.is_stepped = step < linear;
        } else if stated <= sizes.points[0].0 && stated != lines as f64 {
            return Err(
                row.error("may be a size that lacks its share; add the share, or remove the line")
            );
        } else {
            sizes.notes.push(format!(
                "line {} holds one number alone, and was left out",
                row.line()
            ));
        }
    }
    Ok(sizes)
}

/// The median, if sizes between two points are uniform.
fn median(points: &[(f64, f64)]) -> f64 {
    let upper = points.partition_point(|point| point.1 < 0.5);
    let (high, through) = points[upper];
    let (low, before) = points[..upper].last().copied().unwrap_or((high, 0.0));
    low + (high - low) * (0.5 - before) / (through - before)
}

fn is_point(row: &Row) -> bool {
    row.cells().filter(|&cell| bare(cell).is_number()).count() > 1
        && !row.is_prose()
        && !row.is_totals()
}

fn is_pfabric(rows: &[&Row]) -> bool {
    let mut points = rows.iter().filter(|row| is_point(row));
    points.all(|row| row.width() == 3 && row.cell(1).rough() == Some(1.0))
}

/// ns-2's distributions have a size, how many are no larger, and their share.
fn is_ns2(rows: &[&Row]) -> bool {
    let points: Vec<_> = rows.iter().filter(|row| is_point(row)).collect();
    let total = points.last().and_then(|last| last.cell(1).rough());
    let agrees = |row: &Row| {
        let share_of_count = row.cell(1).rough()? / total?;
        Some(row.width() == 3 && (share_of_count - row.cell(2).rough()?).abs() < 0.001)
    };
    let has_fraction = |row: &&&Row| row.cell(2).rough().is_some_and(|share| share.fract() > 0.0);
    points.iter().any(has_fraction) && points.iter().all(|row| agrees(row) == Some(true))
}

/// Whether a header or the last point shows these rows, none of them a comment, to be a distribution.
pub(crate) fn recognises(rows: &[&Row]) -> bool {
    let Some(last) = rows.iter().rfind(|row| is_point(row)) else {
        return false;
    };
    let is_all = |cell| bare(cell).rough().and_then(whole).is_some();
    let is_grid = rows.iter().filter(|row| is_point(row)).count() == 2 && last.cell(1).is_zero();
    rows.iter().any(|row| named_columns(row).is_some())
        || is_pfabric(rows)
        || is_ns2(rows)
        || (last.width() == 2 && !is_grid && last.cells().any(is_all))
}

/// The cell without a percent sign.
fn bare(cell: Cell) -> Cell {
    cell.excerpt(cell.text().trim_end_matches(['%', ' ']))
}

fn named_columns(header: &Row) -> Option<[usize; 2]> {
    let names = headings(header);
    Some([
        position(&names, &SIZE_NAMES)?,
        position(&names, &SHARE_NAMES)?,
    ])
}

/// 1 or 100, if the shares come to that.
fn whole(share: f64) -> Option<f64> {
    [1.0, 100.0]
        .into_iter()
        .find(|whole| NEARLY_ALL.contains(&(share / whole)))
}

/// Whether only the first column ends as shares do. If both do, the sizes are the whole numbers.
fn is_reversed(points: &[Point]) -> Result<bool, Error> {
    let (last, line) = points[points.len() - 1];
    let is_whole = |column: usize| points.iter().all(|point| point.0[column].fract() == 0.0);
    let adds_up = |column: usize| whole(points.iter().map(|point| point.0[column]).sum()).is_some();
    match last.map(|share| whole(share).is_some()) {
        [true, true] if !is_whole(0) || is_whole(1) => Err(Error::new(format!(
            "may end at the size {} or at the size {}; head the columns `size` and `share`",
            last[0], last[1]
        ))
        .on_line(line)),
        [false, false] => Ok(adds_up(0) && !adds_up(1) && !is_whole(0)),
        // A column that passes 100 holds no shares.
        [left, right] => Ok(left && !right && (last[1] > 100.0 || !is_whole(0))),
    }
}

fn cumulative(mut points: Vec<Point>, notes: &mut Vec<String>) -> Result<Vec<(f64, f64)>, Error> {
    let fall = |points: &[Point], column: usize| {
        let pair = points
            .array_windows()
            .find(|[low, high]| high.0[column] < low.0[column]);
        pair.map(|[low, high]| (low.0[column], high.0[column], high.1))
    };
    let ([_, last], line) = points[points.len() - 1];
    let sum: f64 = points.iter().map(|point| point.0[1]).sum();
    let is_cumulative = whole(last).is_some() && fall(&points, 1).is_none();
    if !is_cumulative && whole(sum).is_some() {
        notes.push("the shares are not cumulative but add up to the whole, so each was given to exactly its size".to_owned());
        points.sort_by(|one, other| one.0[0].total_cmp(&other.0[0]));
        let mut below = 0.0;
        let step = |&([size, share], _): &Point| {
            let before = below;
            below += share;
            [(size, before), (size, below)]
        };
        let steps: Vec<_> = points.iter().flat_map(step).collect();
        return Ok(steps
            .into_iter()
            .map(|(size, share)| (size, share / below))
            .collect());
    }
    for (column, what, remedy) in [
        (0, "size", "sort the lines by size"),
        (1, "share", "give each size the share that is no larger"),
    ] {
        if let Some((from, to, line)) = fall(&points, column) {
            return Err(
                Error::new(format!("the {what} falls from {from} to {to}; {remedy}")).on_line(line),
            );
        }
    }
    let Some(whole) = whole(last) else {
        return Err(Error::new(format!("the shares end at {last}, and not at 1 or at 100 percent; add the largest size, with the share 1")).on_line(line));
    };
    if last != whole {
        notes.push(format!(
            "the shares end at {last}, and were scaled to end at {whole}"
        ));
    }
    Ok(points
        .iter()
        .map(|&([size, share], _)| (size, share / last))
        .collect())
}
