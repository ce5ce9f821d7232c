//! Which of a plan's runs one invocation does: `--only` and `--shard`.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use crate::folder::manifest::Manifest;
use crate::quantity::quantity;
use crate::{Error, Point, Results, Value};

/// One of several equal parts of a study, written `K/N` with K counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl Shard {
    /// Bundles are dealt out in turn, like cards.
    pub(super) fn holds(self, nth: u64) -> bool {
        nth % self.count == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = |half: &str| half.trim().parse().ok();
        match text
            .split_once('/')
            .map(|(number, count)| (parse(number), parse(count)))
        {
            Some((Some(number), Some(count))) if (1..=count).contains(&number) => {
                Ok(Self { number, count })
            }
            _ => Err(Error::Input(
                "a shard is K/N with K from 1 to N, such as 2/3".into(),
            )),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

/// What `COLUMN=VALUE` conditions leave of a study.
#[derive(Debug)]
pub struct Selection {
    /// Whether each point is left.
    pub points: Vec<bool>,
    /// Whether each scheduler is left.
    pub schedulers: Vec<bool>,
    /// `None` is all of them.
    pub replications: Option<BTreeSet<u32>>,
}

impl Results {
    /// See [`Options::only`](crate::Options::only).
    pub fn select(&self, only: &[String]) -> Result<Selection, Error> {
        Selection::new(&self.manifest, only)
    }
}

impl Selection {
    /// Values given for one column are alternatives; different columns must all match.
    pub(crate) fn new(manifest: &Manifest, only: &[String]) -> Result<Self, Error> {
        let mut selection = Self {
            points: vec![true; manifest.points.len()],
            schedulers: vec![true; manifest.schedulers.len()],
            replications: None,
        };
        let conditions = only
            .iter()
            .map(|text| split(text))
            .collect::<Result<Vec<_>, _>>()?;
        for &(column, _) in &conditions {
            let wanted = conditions
                .iter()
                .filter(|(named, _)| *named == column)
                .map(|&(_, value)| value);
            selection.narrow(manifest, column, &wanted.collect::<Vec<_>>())?;
        }
        if !selection.points.contains(&true) {
            let points =
                (0..manifest.points.len()).map(|point| format!("({})", manifest.describe(point)));
            return Err(refusal(format!(
                ": no point has {} at once; the points are {}",
                only.join(" and "),
                list(points)
            )));
        }
        Ok(selection)
    }

    fn narrow(&mut self, manifest: &Manifest, column: &str, wanted: &[&str]) -> Result<(), Error> {
        let plain = |text: String| Value { text, number: None };
        match column {
            "scheduler" => {
                let labels: Vec<_> = manifest.schedulers.iter().cloned().map(plain).collect();
                keep(&mut self.schedulers, &labels, column, wanted)
            }
            "replication" => {
                let most = manifest.replications.most();
                let parse = |text: &&str| {
                    let nth = text.parse().ok().filter(|&nth| nth < most);
                    nth.ok_or_else(|| no_match(column, text, &format!("0 to {}", most - 1)))
                };
                self.replications = Some(wanted.iter().map(parse).collect::<Result<_, _>>()?);
                Ok(())
            }
            "seed" => {
                let seeds: Vec<_> = manifest
                    .points
                    .iter()
                    .map(|point| plain(point.seed.to_string()))
                    .collect();
                keep(&mut self.points, &seeds, column, wanted)
            }
            _ => {
                let at = axis(manifest, column)?;
                let value = |point: &Point| point.values[at].clone();
                keep(
                    &mut self.points,
                    &manifest.points.iter().map(value).collect::<Vec<_>>(),
                    column,
                    wanted,
                )
            }
        }
    }
}

/// A message that starts with the name of the argument, and goes on with `rest`.
fn refusal(rest: String) -> Error {
    Error::argument(move |names| format!("{}{rest}", names.only))
}

fn split(text: &str) -> Result<(&str, &str), Error> {
    let (column, value) = text
        .split_once('=')
        .ok_or_else(|| refusal(format!(" {text}: write COLUMN=VALUE, as in scheduler=fma2")))?;
    Ok((column.trim(), value.trim()))
}

fn axis(manifest: &Manifest, column: &str) -> Result<usize, Error> {
    manifest
        .axes
        .iter()
        .position(|axis| axis.is_column(column))
        .ok_or_else(|| {
            let keys = manifest.axes.iter().map(|axis| axis.key.as_str());
            let columns: Vec<_> = keys.chain(["scheduler", "replication", "seed"]).collect();
            let advice = aapn_sim_core::advice(column, &columns);
            refusal(format!(
                ": `{column}` is not a column that names a run; {advice}"
            ))
        })
}

fn keep(chosen: &mut [bool], values: &[Value], column: &str, wanted: &[&str]) -> Result<(), Error> {
    if let Some(text) = wanted
        .iter()
        .find(|text| !values.iter().any(|value| matches(value, text)))
    {
        let mut seen = BTreeSet::new();
        let distinct = values
            .iter()
            .map(|value| value.text.clone())
            .filter(|text| seen.insert(text.clone()));
        return Err(no_match(column, text, &list(distinct)));
    }
    for (chosen, value) in chosen.iter_mut().zip(values) {
        *chosen &= wanted.iter().any(|text| matches(value, text));
    }
    Ok(())
}

/// As runs.csv spells it, or in any spelling that a scenario would take for the same value.
fn matches(value: &Value, text: &str) -> bool {
    let bare = text.trim_matches(['"', '\'']);
    let same_quantity =
        || quantity(bare).is_some_and(|wanted| quantity(&value.text) == Some(wanted));
    let same_number = || match (bare.parse::<u64>(), value.text.parse::<u64>()) {
        (Ok(typed), Ok(known)) => typed == known,
        _ => bare
            .parse()
            .ok()
            .is_some_and(|number| value.number == Some(number)),
    };
    [text, bare]
        .iter()
        .any(|spelling| spelling.eq_ignore_ascii_case(&value.text))
        || same_number()
        || same_quantity()
}

fn no_match(column: &str, text: &str, known: &str) -> Error {
    refusal(format!(
        " {column}={text} matches no run; {column} is {known}"
    ))
}

fn list(mut items: impl Iterator<Item = String>) -> String {
    let shown: Vec<_> = items.by_ref().take(40).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
