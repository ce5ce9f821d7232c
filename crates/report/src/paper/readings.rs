//! Every claim under every reading: readings.csv, its picture and its page.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::Path;

use aapn_chart::{Axis, Figure, HeatMap};
use aapn_study::{Cell, Results, Table, Writer};

use super::choices::CHOICES;
use super::claims::{self, Claim, Verdict};
use super::{Experiment, Folders, Reading, page};
use crate::html::Page;
use crate::{Error, Options, Written, files, print, wording};

pub(super) const TABLE: &str = "readings.csv";
pub(super) const PLOT: &str = "readings";
pub(super) const PAGE: &str = "readings.html";

const TITLE: &str = "The paper's claims under every plausible reading";
const CAPTION: &str = "Of the readings with a column's answer, a cell shows how many reproduce the claim. \
    A cross means none, and a blank that the choice makes no difference.";
const INFERENCE: &str = "That is an inference from the verdicts, not knowledge of what the authors did: the best of so many readings owes \
    something to luck, and a noisy reading agrees more easily. Our defaults do not follow it.";
const FEWER_RUNS: &str = "Each reading has fewer runs than the figures get, so a verdict near the edge of its rule may differ from theirs. \
    The picture leaves out the claims that are not testable.";

/// One claim, with its verdict under each reading.
struct Row {
    claim: &'static Claim,
    verdicts: Vec<(Reading, Verdict)>,
}

impl Row {
    fn judge(claim: &'static Claim, experiments: &[(Experiment, Results)]) -> Option<Self> {
        let mut known = HashMap::new();
        let verdict = |whole: Reading| {
            let reading = whole.of(claim.figure);
            let judge = || {
                Some(
                    claim
                        .judge(&Folders {
                            experiments,
                            reading,
                        })?
                        .1
                        .verdict,
                )
            };
            Some((whole, (*known.entry(reading).or_insert_with(judge))?))
        };
        let verdicts = Reading::all()
            .into_iter()
            .map(verdict)
            .collect::<Option<_>>()?;
        Some(Self { claim, verdicts })
    }

    /// The percentage of these readings under which the claim is reproduced.
    fn share(&self, keep: impl Fn(Reading) -> bool) -> f64 {
        let kept = self.verdicts.iter().filter(|&&(reading, _)| keep(reading));
        let reproduced = kept
            .clone()
            .filter(|&&(_, verdict)| verdict == Verdict::Reproduced);
        100.0 * reproduced.count() as f64 / kept.count() as f64
    }

    fn is_testable(&self) -> bool {
        self.verdicts[0].1 != Verdict::NotTestable
    }

    fn overall(&self) -> f64 {
        self.share(|_| true)
    }

    /// The share under each answer to a choice, and how far apart those are.
    fn shares(&self, choice: usize) -> (Vec<f64>, u8) {
        let answers = 0..CHOICES[choice].answers.len();
        let shares =
            Vec::from_iter(answers.map(|answer| self.share(|reading| reading.0[choice] == answer)));
        let least = shares.iter().copied().fold(100.0, f64::min);
        let most = shares.iter().copied().fold(0.0, f64::max);
        (shares, (most - least).ceil() as u8)
    }

    /// "all", "some" or "none" of the readings, and for some, the choices that move the share most.
    fn outcome(&self) -> (&'static str, String) {
        let Claim { figure, words, .. } = self.claim;
        let words = format!("{}: {words}", figure.replace("fig", "Figure "));
        let effects = Vec::from_iter((0..CHOICES.len()).map(|choice| self.shares(choice).1));
        let strongest = CHOICES.iter().zip(&effects);
        let strongest = strongest.filter(|&(_, effect)| Some(effect) == effects.iter().max());
        let deciding = wording::listed(&Vec::from_iter(
            strongest.map(|(choice, _)| choice.question),
        ));
        match self.overall() {
            100.0 => ("all", words),
            0.0 => ("none", words),
            _ => ("some", format!("{words}. It depends most on {deciding}")),
        }
    }
}

/// The reading with the most claims reproduced, then the most partly, then the fewest changes.
fn nearest(rows: &[Row]) -> (Reading, String) {
    let count = |reading, verdict| {
        let rows = rows.iter();
        rows.filter(|row| row.verdicts.contains(&(reading, verdict)))
            .count()
    };
    let score =
        |reading| [Verdict::Reproduced, Verdict::Partly].map(|verdict| count(reading, verdict));
    let mut all = Reading::all();
    all.sort_by_cached_key(|&reading| (Reverse(score(reading)), reading.changes().count()));
    let best = all[0];
    let [most, _] = score(all[0]);
    let sentence = format!(
        "By inference, the reading nearest to the paper is {best}, with {most} of {} reproduced. \
         Our default has {}, and {} other readings come within one claim of the nearest.",
        wording::counted(rows.len(), "claim"),
        score(Reading::default())[0],
        all[1..]
            .iter()
            .filter(|&&reading| score(reading)[0] + 1 >= most)
            .count(),
    );
    (best, sentence)
}

fn picture(rows: &[Row], caveat: Option<&str>) -> Figure {
    let mut rows = Vec::from_iter(rows.iter().filter(|row| row.is_testable()));
    rows.sort_by(|a, b| b.overall().total_cmp(&a.overall()));
    let mut values = Vec::new();
    for row in &rows {
        values.push(Some(row.overall()));
        for (shares, effect) in (0..CHOICES.len()).map(|choice| row.shares(choice)) {
            values.extend(
                shares
                    .into_iter()
                    .map(|share| (effect > 0).then_some(share)),
            );
        }
    }
    let name = |row: &&Row| {
        format!(
            "{} ({})",
            row.claim.label,
            row.claim.figure.trim_start_matches("fig")
        )
    };
    let words = CHOICES
        .iter()
        .flat_map(|choice| choice.answers)
        .map(|answer| answer.word);
    // The palest shade could pass for a blank.
    let crossed = |share: f64| if share > 0.0 { share } else { f64::INFINITY };
    let map = HeatMap {
        rows: Axis::names("Claim (figure)", rows.iter().map(name).collect()),
        columns: Axis::names(
            "Readings",
            ["all"].into_iter().chain(words).map(String::from).collect(),
        ),
        scale: Axis::linear("Readings that reproduce the claim (%)", 0.0, 100.0),
        crossed: "none",
        values: values.into_iter().map(|value| value.map(crossed)).collect(),
    };
    Figure {
        title: TITLE.to_owned(),
        note: caveat.map_or(CAPTION.to_owned(), |caveat| format!("{caveat}. {CAPTION}")),
        panels: Vec::from_iter((!rows.is_empty()).then(|| map.panel(""))),
        columns: 1,
        ..Figure::default()
    }
}

fn table(rows: &[Row]) -> Table<'_> {
    let choices = CHOICES.iter().map(|choice| choice.name);
    let columns = ["reading", "claim", "verdict"].into_iter().chain(choices);
    let lines = rows.iter().flat_map(|row| {
        row.verdicts.iter().map(|(reading, verdict)| {
            let name = reading.to_string();
            let words = reading.answers().map(|(_, answer)| answer.word);
            let head = [&name, row.claim.words, verdict.as_str()].map(Cell::from);
            head.into_iter().chain(words.map(Cell::from)).collect()
        })
    });
    Table {
        columns: columns.map(String::from).collect(),
        rows: Box::new(lines),
    }
}

/// Writes readings.csv, its picture and its page into `dir`, from folders that sweep the choices.
pub fn write(
    dir: &Path,
    experiments: &[(Experiment, Results)],
    command: &str,
    caveat: Option<&str>,
    options: &Options,
) -> Result<Written, Error> {
    let reading = Reading::default();
    let claims = claims::claims(&Folders {
        experiments,
        reading,
    });
    let rows = Vec::from_iter(
        claims
            .iter()
            .filter_map(|claim| Row::judge(claim, experiments)),
    );
    let mut notes = super::unjudged(claims.len() - rows.len());
    if rows.is_empty() {
        return Err(Error::Input(notes.concat()));
    }
    let figure = picture(&rows, caveat);
    let (nearest, sentence) = nearest(&rows);

    let lead = format!("The answers below make {} readings.", Reading::all().len());
    let mut page = Page::new(TITLE, &lead);
    page.within("finding", |page| {
        page.styled("sentence", &sentence);
        page.styled("small", INFERENCE);
    });
    page::warn(&mut page, caveat);
    notes
        .iter()
        .for_each(|note| page.styled("warning", &format!("{note}.")));
    page.figure(&figure, FEWER_RUNS);
    let mut findings = Vec::new();
    for group in ["all", "some", "none"] {
        let outcomes = rows
            .iter()
            .filter(|row| row.is_testable())
            .map(Row::outcome)
            .filter(|&(outcome, _)| outcome == group);
        let lines = Vec::from_iter(outcomes.map(|(_, line)| line));
        let heading = format!("Reproduced under {group} of the readings: {}", lines.len());
        page.section(&heading);
        page.list(&lines);
        findings.push(heading);
        findings.extend(lines.iter().map(|line| format!("  {line}")));
    }
    page.section("The choices");
    for choice in &CHOICES {
        page.heading(&wording::capitalised(choice.question));
        page.list(
            choice
                .answers
                .iter()
                .map(|answer| format!("{}: {}.", answer.word, answer.meaning)),
        );
    }
    page.section("Repeat it");
    page.code(&format!("{command}\naapn reproduce --reading {nearest}"));
    findings.push(sentence);

    let mut writer = Writer::lock(dir)?;
    let plots = print::put_figures(&writer, [(PLOT, &figure)], options)?;
    files::put_csv(&writer, TABLE, table(&rows))?;
    files::put(&writer, PAGE, page.finish().as_bytes())?;
    notes.extend(writer.take_notes());
    Ok(Written {
        page: dir.join(PAGE),
        plots,
        findings,
        notes,
    })
}
