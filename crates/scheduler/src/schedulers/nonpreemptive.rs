//! Nonpreemptive open-shop scheduling (section 3.3.2): no demand is split, and the configurations are the fewest.

use std::cmp::Reverse;

use aapn_sim_core::NoOptions;

use crate::graph::{Matching, NodeSet, UNMATCHED, with_words};
use crate::steps::decompose::Matchings;
use crate::{Demand, Entry, Error, Schedule, Setup, VariableLengthScheduler};

pub(super) fn entry() -> Entry {
    Entry::builtin(
        "nonpreemptive",
        "The fewest configurations, with no demand split",
        NoOptions {},
    )
    .with_variable_length(|_| Nonpreemptive)
    .with_check(one_wavelength)
}

/// Cutting a schedule into wavelengths would split a demand.
pub(super) fn one_wavelength(setup: &Setup) -> Result<(), Error> {
    if setup.wavelengths == 1 {
        return Ok(());
    }
    let message =
        "`nonpreemptive` and `list` schedule one wavelength; for more, use `exact`, `cma` or `bvn`";
    Err(Error::Setting {
        key: "wavelengths",
        message: message.into(),
    })
}

struct Nonpreemptive;

impl VariableLengthScheduler for Nonpreemptive {
    fn schedule(&mut self, demand: &Demand) -> Result<Schedule, Error> {
        Ok(with_words!(demand.nodes(), WORDS => colour::<WORDS>(demand)).into_shortest_schedule(1))
    }
}

/// Colours the demand's graph with as many matchings as its degree. The paper's greedy order alone can leave a line of
/// the highest degree out of a matching, and then needs one more; augmenting paths bring each such line in.
/// A line's *tasks* are its cells that have a demand and no matching yet.
fn colour<const WORDS: usize>(demand: &Demand) -> Matchings {
    let nodes = demand.nodes();
    let mut by_row = Matching::<WORDS>::of_graph(nodes, |row, column| demand[(row, column)] > 0);
    let mut by_column = Matching::<WORDS>::of_graph(nodes, |column, row| demand[(row, column)] > 0);
    let (mut row_tasks, mut column_tasks) = demand.sum_lines(|&cell| usize::from(cell > 0));
    let mut row_slots = demand.line_sums().0;
    let mut matchings = Matchings::new(nodes);
    let most_tasks = row_tasks.iter().chain(&column_tasks).copied().max();
    for degree in (1..=most_tasks.unwrap_or(0)).rev() {
        // The most requested destination chooses first: the source with the most tasks, then with the fewest slots.
        let mut rows = sorted(nodes, |row| (Reverse(row_tasks[row]), row_slots[row]));
        by_row.clear();
        for column in sorted(nodes, |column| Reverse(column_tasks[column])) {
            if let Some(place) = rows
                .iter()
                .position(|&row| by_column.edges[column].contains(row))
            {
                by_row.join(rows.remove(place), column);
            }
        }
        cover(&mut by_row, &row_tasks, degree);
        transpose(&by_row, &mut by_column);
        cover(&mut by_column, &column_tasks, degree);
        transpose(&by_column, &mut by_row);

        let longest = pairs(&by_row).map(|pair| demand[pair]).max().unwrap_or(0);
        matchings.push(longest.into(), by_row.columns().iter().copied());
        for (row, column) in pairs(&by_row).collect::<Vec<_>>() {
            by_row.cut(row);
            by_column.cut(column);
            row_tasks[row] -= 1;
            column_tasks[column] -= 1;
            row_slots[row] -= u64::from(demand[(row, column)]);
        }
    }
    matchings
}

/// Matches every row that has `degree` tasks, if need be in place of one that has fewer. Matched columns stay matched.
fn cover<const WORDS: usize>(matching: &mut Matching<WORDS>, tasks: &[usize], degree: usize) {
    for row in 0..tasks.len() {
        if tasks[row] == degree && !matching.is_matched(row) && !matching.augment(row) {
            let spare = NodeSet::of(tasks.len(), |column| {
                matching
                    .row_of(column)
                    .is_none_or(|owner| tasks[owner] < degree)
            });
            let covered = matching.augment_to(row, spare);
            assert!(
                covered,
                "the rows of the highest degree can always be matched together"
            );
        }
    }
}

fn transpose<const WORDS: usize>(from: &Matching<WORDS>, to: &mut Matching<WORDS>) {
    to.clear();
    pairs(from).for_each(|(row, column)| to.join(column, row));
}

fn pairs<const WORDS: usize>(matching: &Matching<WORDS>) -> impl Iterator<Item = (usize, usize)> {
    let matched = matching
        .columns()
        .iter()
        .enumerate()
        .filter(|&(_, &column)| column != UNMATCHED);
    matched.map(|(row, &column)| (row, column.into()))
}

fn sorted<K: Ord>(nodes: usize, key: impl Fn(usize) -> K) -> Vec<usize> {
    let mut order: Vec<usize> = (0..nodes).collect();
    order.sort_by_key(|&node| key(node));
    order
}
