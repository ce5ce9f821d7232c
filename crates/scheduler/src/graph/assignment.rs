//! Maximum-weight matching by the Hungarian method, warm-started from the last solution.

use crate::Matrix;

const NONE: usize = usize::MAX;
/// A search compares *keys*, each one integer: a figure from bit [`SHIFT`] up, then the bit [`MATCHED`], and
/// then these low bits, which hold a step's or a place's number.
const LOW: i64 = (1 << 11) - 1;
const MATCHED: i64 = LOW + 1;
const SHIFT: u32 = MATCHED.ilog2() + 1;

/// A perfect matching of greatest weight, with the prices that prove it so: no cell weighs more than its row's profit
/// plus its column's price, and matched cells weigh just that.
pub(crate) struct Assignment {
    profit: Vec<i64>,
    price: Vec<i64>,
    column_of: Vec<usize>,
    row_of: Vec<usize>,
    reached_from: Vec<usize>,
    /// The row of each step of a search.
    rows: Vec<usize>,
    /// All columns, those that a search has settled at the end.
    order: Vec<Reach>,
}

/// A column in a search. Its figures are shifted over the bits that break ties, so that a minimum does a branch's work.
#[derive(Clone, Copy)]
struct Reach {
    column: usize,
    /// Its price, above a bit that is set if it is matched: free columns win ties, which are everywhere in small integers.
    price: i64,
    /// Its distance and that bit, above the number of the first step that reached it so.
    distance: i64,
}

impl Assignment {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            profit: vec![0; nodes],
            price: vec![0; nodes],
            column_of: vec![NONE; nodes],
            row_of: vec![NONE; nodes],
            rows: vec![NONE; nodes],
            reached_from: vec![NONE; nodes],
            order: (0..nodes)
                .map(|column| Reach {
                    column,
                    price: 0,
                    distance: 0,
                })
                .collect(),
        }
    }

    /// Each row's column, where a cell weighs its entry or `cap`, whichever is less. O(N³), and nearer N² when the
    /// weights are close to the last ones.
    pub(crate) fn solve(&mut self, weights: &Matrix<u32>, cap: u32) -> &[usize] {
        self.solve_sparse(weights, cap, |_| 0..weights.nodes())
    }

    /// The same, where `columns(row)` gives at least the cells of that row that weigh anything.
    pub(crate) fn solve_sparse<I: Iterator<Item = usize>>(
        &mut self,
        weights: &Matrix<u32>,
        cap: u32,
        columns: impl Fn(usize) -> I,
    ) -> &[usize] {
        // Only differences between prices matter, and without this they would rise for ever.
        let cheapest = self.price.iter().copied().min().unwrap_or(0);
        self.price
            .iter_mut()
            .for_each(|price| *price = (*price - cheapest).min(cap.into()));
        for (row, cells) in weights.rows().enumerate() {
            let gain = |column: usize| i64::from(cells[column].min(cap)) - self.price[column];
            // The cheapest column is free, so no profit is below 0, and no empty cell gains more.
            self.profit[row] = columns(row).map(gain).fold(0, i64::max);
            let column = self.column_of[row];
            if column != NONE && gain(column) < self.profit[row] {
                self.column_of[row] = NONE;
                self.row_of[column] = NONE;
            }
        }
        for row in 0..weights.nodes() {
            if self.column_of[row] == NONE {
                self.augment(row, weights, cap);
            }
        }
        &self.column_of
    }

    /// Dijkstra's search from `root` to the nearest free column.
    fn augment(&mut self, root: usize, weights: &Matrix<u32>, cap: u32) {
        crate::interrupt::check();
        for reach in &mut self.order {
            let is_matched = self.row_of[reach.column] != NONE;
            reach.price = self.price[reach.column] << SHIFT | (MATCHED * i64::from(is_matched));
            reach.distance = i64::MAX;
        }
        let mut row = root;
        let mut so_far = 0;
        let mut unsettled = self.order.len();
        let mut column = loop {
            unsettled -= 1;
            let step = self.order.len() - 1 - unsettled;
            self.rows[step] = row;
            let cells = weights.row(row);
            let base = (so_far + self.profit[row]) << SHIFT | step as i64;
            let mut nearest = i64::MAX;
            for (place, reach) in self.order[..=unsettled].iter_mut().enumerate() {
                let through =
                    base + reach.price - (i64::from(cells[reach.column].min(cap)) << SHIFT);
                reach.distance = reach.distance.min(through);
                nearest = nearest.min(reach.distance & !LOW | place as i64);
            }
            self.order.swap((nearest & LOW) as usize, unsettled);
            let Reach {
                column, distance, ..
            } = self.order[unsettled];
            self.reached_from[column] = self.rows[(distance & LOW) as usize];
            row = self.row_of[column];
            so_far = distance >> SHIFT;
            if row == NONE {
                break column;
            }
        };
        // The prices and profits move so that every cell of the path weighs just their sum.
        self.profit[root] -= so_far;
        for settled in &self.order[unsettled + 1..] {
            let rise = so_far - (settled.distance >> SHIFT);
            self.price[settled.column] += rise;
            self.profit[self.row_of[settled.column]] -= rise;
        }
        // Each row of the path takes the column that it reached, from the end back to the root.
        while column != NONE {
            let row = self.reached_from[column];
            self.row_of[column] = row;
            column = std::mem::replace(&mut self.column_of[row], column);
        }
    }
}
