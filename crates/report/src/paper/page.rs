//! The reproduction's report.html: each figure, its claims with their verdicts, and our departures.

use super::choices::BURSTY;
use super::claims::{self, Finding, Judged, Verdict};
use super::departures::departures;
use super::figures::Named;
use super::{Folders, PARTS};
use crate::html::Page;
use crate::wording;

const SOURCE: &str = "N. Saberi and M. J. Coates, “Fair Matching Algorithm: An Optimal Scheduling Algorithm for the AAPN network”, \
    McGill University, 2005, sections 6 and 7.";
const HINDSIGHT: &str = "These rules replaced cruder ones after results had been seen. The earlier rules took the paper's figures to be exact, \
    judged Figure 6 on five runs, called any two percentages a match if they were within 0.05 points, and counted two claims twice.";
/// What a long warm-up changes in Figure 6, and in Figures 8 to 10.
const SETTLING: [&str; 2] = [
    "This is the first half second from empty queues, and at high load the delay is still rising. After a warm-up of 4 s it has \
     settled at load 0.9 and is not much higher, with the schedulers in the same order (scenarios/causes/warm-up.toml).",
    "This is the first half second from empty queues. After a warm-up of 4 s, at load 0.9 and z = 2, the delay is over twice as \
     long. Rejection hardly changes, since the demand holds no backlog (scenarios/causes/warm-up.toml).",
];

pub(super) fn warn(page: &mut Page, caveat: Option<&str>) {
    if let Some(caveat) = caveat {
        page.styled("warning", &format!("These are not the paper's runs ({caveat}), so the verdicts say little about the paper."));
    }
}

pub(super) fn page(
    folders: &Folders,
    figures: &[Named],
    judged: &[Judged],
    command: &str,
    caveat: Option<&str>,
    notes: &[String],
) -> String {
    let version = folders
        .parts
        .first()
        .map_or("", |(_, results)| results.version());
    let mut page = Page::new(
        "The paper's figures and claims, simulated again",
        &format!("{SOURCE} Simulated by aapn {version}."),
    );
    page.within("div", "finding", |page| {
        page.styled("sentence", &claims::tally(judged));
        page.styled("small", "The claims are those of the paper's prose. We have no copy of its plots, so curves are not compared. \
            A range holds 95% of the results that the paper's own method, a mean of five runs, gives here.");
    });
    warn(&mut page, caveat);
    if !folders.reading.is_default() {
        let changes = folders.reading.changes();
        let changes = Vec::from_iter(
            changes.map(|(choice, answer)| format!("{} ({})", choice.question, answer.meaning)),
        );
        page.styled(
            "warning",
            &format!(
                "This is the reading {}. It differs from our defaults in {}.",
                folders.reading,
                wording::listed(&changes)
            ),
        );
    }
    // What other experiments have shown is known of our defaults only.
    let is_default = caveat.is_none() && folders.reading.is_default();
    notes
        .iter()
        .for_each(|note| page.styled("warning", &format!("{note}.")));

    let mut names: Vec<&str> = PARTS
        .iter()
        .map(|part| part.figure)
        .filter(|figure| folders.has_figure(figure))
        .collect();
    names.dedup();
    for name in names {
        page.section(&name.replace("fig", "Figure "));
        let parts: Vec<&str> = folders
            .parts
            .iter()
            .filter(|(part, _)| part.figure == name)
            .map(|(part, _)| part.folder)
            .collect();
        page.within("div", "plots", |page| {
            figures
                .iter()
                .filter(|it| parts.contains(&it.stem))
                .for_each(|it| page.figure(&it.figure, &it.caption));
        });
        if is_default && BURSTY.contains(&name) {
            page.paragraph(if name == "fig6" {
                SETTLING[0]
            } else {
                SETTLING[1]
            });
        }
        judged
            .iter()
            .filter(|it| it.0.figure == name)
            .for_each(|it| add_claim(&mut page, it, is_default));
        page.folded("Where we depart from the paper", |page| {
            page.list(departures(name, folders.reading))
        });
        page.links(parts.iter().map(|folder| {
            (
                format!("{folder}/report.html"),
                format!("Tables and scenario of {folder}"),
            )
        }));
    }
    page.section("Rules");
    page.paragraph("Each verdict is computed from the runs by the rule shown with its claim. A claim that meets neither part of its rule is not reproduced. The rules use these words:");
    page.list(claims::TERMS);
    page.paragraph(HINDSIGHT);
    page.section("Repeat it");
    page.code(command);
    page.finish()
}

fn add_claim(page: &mut Page, (claim, finding): &Judged, is_default: bool) {
    let Finding {
        measured, verdict, ..
    } = finding;
    let class = match verdict {
        Verdict::Reproduced => "verdict yes",
        Verdict::Partly => "verdict partly",
        Verdict::NotReproduced => "verdict no",
    };
    page.within("div", "claim", |page| {
        page.styled(class, verdict.as_str());
        page.within("div", "detail", |page| {
            page.styled("words", claim.words);
            page.paragraph(&format!("Paper: {}.", claim.paper));
            page.paragraph(&format!("Measured: {measured}."));
            page.styled("small", &format!("Rule: {}", claim.rule));
            if is_default && *verdict != Verdict::Reproduced {
                let why = if claim.why.is_empty() {
                    "unexplained."
                } else {
                    claim.why
                };
                page.styled("small", &format!("Cause: {why}"));
            }
        });
    });
}
