//! The page's tables that a terminal gets.

use aapn_study::Results;

use crate::network::network_in_words;
use crate::note::{Said, meanings};
use crate::search::Searched;
use crate::sweep::{Sweep, timed};
use crate::{Options, ranking, summaries, wording};

/// A longer summary is left to its file.
const MOST_ROWS: usize = 100;
const MOST_RANKED_ROWS: usize = 300;

/// The results as the program prints them: a ranking if the study has named workloads, as the
/// trial has, what a search found, or else each leading figure with its interval.
pub fn terminal(results: &Results) -> String {
    let rows = results.summary().len();
    let options = Options::default();
    let results = &*timed(results, &options);
    let mut blocks = match &Sweep::new(results, &options) {
        Ok(sweep) if let Some(searched) = Searched::of(sweep) => {
            vec![searched.table().plain(), meanings(&searched.table().notes)]
        }
        Ok(sweep) if results.has_workloads() && rows <= MOST_RANKED_ROWS => ranks(sweep),
        Ok(sweep) if rows <= MOST_ROWS => summary(sweep),
        _ => {
            let file = results.dir().join("summary.csv");
            vec![format!("{rows} rows in {}", file.display())]
        }
    };
    blocks.push(network_in_words(results));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n")
}

fn summary(sweep: &Sweep) -> Vec<String> {
    let metrics = summaries::essentials(sweep);
    let baseline = sweep.baselines.first();
    let mut table = summaries::summary(sweep, &sweep.points, &metrics, baseline.copied());
    // Here a key is headed as it is typed.
    for (column, axis) in table.columns.iter_mut().zip(sweep.telling_axes()) {
        column.head.clone_from(&sweep.results.axes()[axis].key);
    }
    vec![table.plain(), meanings(&table.notes)]
}

fn ranks(sweep: &Sweep) -> Vec<String> {
    let standings = sweep.results.ranking();
    let mut blocks = Vec::new();
    let mut notes = Vec::new();
    for standings in standings.chunk_by(|a, b| a.point == b.point) {
        let point = standings[0].point;
        let [packets, others] = ranking::workload(sweep, standings, point);
        let heading = wording::capitalised(&sweep.describe(point));
        blocks.extend([format!("{heading}\n{}", packets.plain()), others.plain()]);
        notes.extend([packets.notes, others.notes].concat());
    }
    let means = ranking::mean_ranks(sweep);
    blocks.extend([
        Said::default().say(&notes),
        means.plain(),
        meanings(&means.notes),
    ]);
    blocks
}
