//! The reproduction's report.html: each figure, its claims with their verdicts, and our departures.

use super::claims::{self, Finding, Judged, Verdict};
use super::departures::departures;
use super::figures::Named;
use super::{EXPERIMENTS, Folders};
use crate::html::Page;
use crate::wording;

const SOURCE: &str = "N. Saberi and M. J. Coates, “Fair Matching Algorithm: An Optimal Scheduling Algorithm for the AAPN network”, \
    McGill University, 2005, sections 6 and 7.";
const HINDSIGHT: &str =
    "These rules were written after results had been seen, so they are no blind test.";
const CAUSES: &str = "The manual's page docs/findings/paper.md has the experiments that show why claims fall short under our defaults, \
    and what a longer warm-up changes.";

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
        .experiments
        .first()
        .map_or("", |(_, results)| results.version());
    let mut page = Page::new(
        "The paper's figures and claims, simulated again",
        &format!("{SOURCE} Simulated by aapn {version}."),
    );
    page.within("finding", |page| {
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
    notes
        .iter()
        .for_each(|note| page.styled("warning", &format!("{note}.")));

    let mut names: Vec<&str> = EXPERIMENTS
        .iter()
        .map(|experiment| experiment.figure)
        .filter(|figure| folders.has_figure(figure))
        .collect();
    names.dedup();
    for name in names {
        page.section(&name.replace("fig", "Figure "));
        let experiments: Vec<&str> = folders
            .experiments
            .iter()
            .filter(|(experiment, _)| experiment.figure == name)
            .map(|(experiment, _)| experiment.folder)
            .collect();
        page.within("plots", |page| {
            figures
                .iter()
                .filter(|drawn| experiments.contains(&drawn.stem))
                .for_each(|drawn| page.figure(&drawn.figure, &drawn.caption));
        });
        judged
            .iter()
            .filter(|(claim, _)| claim.figure == name)
            .for_each(|judged| add_claim(&mut page, judged));
        page.folded("Where we depart from the paper", |page| {
            page.list(departures(name, folders.reading))
        });
        page.links(experiments.iter().map(|folder| {
            (
                format!("{folder}/report.html"),
                format!("Tables and scenario of {folder}"),
            )
        }));
    }
    page.section("Rules");
    page.paragraph("Each verdict is computed from the runs by the rule shown with its claim. A claim that meets no part of its rule is not reproduced, unless it is inconclusive. The rules use these words:");
    page.list(claims::TERMS);
    page.paragraph(HINDSIGHT);
    page.paragraph(CAUSES);
    page.section("Repeat it");
    page.code(command);
    page.finish()
}

fn add_claim(page: &mut Page, (claim, finding): &Judged) {
    let Finding {
        measured, verdict, ..
    } = finding;
    let class = match verdict {
        Verdict::Reproduced => "verdict yes",
        Verdict::Partly => "verdict partly",
        Verdict::NotReproduced => "verdict no",
        Verdict::Inconclusive | Verdict::NotTestable => "verdict open",
    };
    page.within("claim", |page| {
        page.styled(class, verdict.as_str());
        page.within("detail", |page| {
            page.styled("words", claim.words);
            page.paragraph(&format!("Paper: {}.", claim.paper));
            page.paragraph(&format!("Measured: {measured}."));
            page.styled("small", &format!("Rule: {}", claim.rule));
        });
    });
}
