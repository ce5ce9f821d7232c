//! Plain, slow definitions against which the algorithms are judged.

use std::collections::HashSet;

use aapn_scheduler::{Configuration, Demand, Matrix};

pub(crate) type Pair = (usize, usize);

/// Per wavelength, slot and source, the destination.
pub(crate) type Table = Vec<Vec<Vec<Option<usize>>>>;

pub(crate) fn pairs(nodes: usize) -> impl Iterator<Item = Pair> + Clone {
    (0..nodes).flat_map(move |source| (0..nodes).map(move |destination| (source, destination)))
}

/// The cells of each row, then of each column.
pub(crate) fn lines(nodes: usize) -> Vec<Vec<Pair>> {
    let rows = (0..nodes).map(|row| (0..nodes).map(|column| (row, column)).collect());
    let columns = (0..nodes).map(|column| (0..nodes).map(|row| (row, column)).collect());
    rows.chain(columns).collect()
}

pub(crate) fn sum<T: Copy + Into<f64>>(matrix: &Matrix<T>, cells: &[Pair]) -> f64 {
    cells.iter().map(|&cell| matrix[cell].into()).sum()
}

pub(crate) fn largest_line(demand: &Demand) -> u64 {
    lines(demand.nodes())
        .iter()
        .map(|line| sum(demand, line) as u64)
        .max()
        .unwrap()
}

/// Asserts that no port is used twice in a slot and that each wavelength lasts `length`; returns each pair's slots.
pub(crate) fn served(
    configurations: &[Configuration],
    nodes: usize,
    length: u64,
    wavelengths: usize,
) -> Matrix<u64> {
    let (mut served, mut lengths) = (Matrix::filled(nodes, 0), vec![0; wavelengths]);
    for configuration in configurations {
        assert!(configuration.slots > 0 && configuration.destinations.len() == nodes);
        lengths[configuration.wavelength] += configuration.slots;
        let mut heard = HashSet::new();
        for (source, destination) in configuration.destinations.iter().enumerate() {
            if let Some(destination) = *destination {
                assert!(heard.insert(destination), "a conflict in {configuration:?}");
                served[(source, destination)] += configuration.slots;
            }
        }
    }
    assert_eq!(lengths, vec![length; wavelengths]);
    served
}

pub(crate) fn table(configurations: &[Configuration], wavelengths: usize) -> Table {
    let mut table = vec![Vec::new(); wavelengths];
    for configuration in configurations {
        table[configuration.wavelength].extend(vec![
            configuration.destinations.clone();
            configuration.slots as usize
        ]);
    }
    table
}

/// The least rejection, from the minimum cut over every set of rows.
pub(crate) fn least_rejection(demand: &Demand, capacity: u64) -> u64 {
    let nodes = demand.nodes();
    let cut = |cut_rows: u32| {
        let reaching = |column| {
            (0..nodes)
                .filter(|row| cut_rows >> row & 1 == 0)
                .map(|row| u64::from(demand[(row, column)]))
                .sum::<u64>()
        };
        u64::from(cut_rows.count_ones()) * capacity
            + (0..nodes)
                .map(|column| reaching(column).min(capacity))
                .sum::<u64>()
    };
    pairs(nodes)
        .map(|cell| u64::from(demand[cell]))
        .sum::<u64>()
        - (0..1 << nodes).map(cut).min().unwrap()
}

pub(crate) fn permutations(nodes: usize) -> Vec<Vec<usize>> {
    (0..nodes).fold(vec![vec![]], |shorter, node| {
        let insert =
            |order: &Vec<usize>, place| [&order[..place], &[node], &order[place..]].concat();
        shorter
            .iter()
            .flat_map(|order| (0..=node).map(move |place| insert(order, place)))
            .collect()
    })
}
