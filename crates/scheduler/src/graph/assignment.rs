//! Maximum-weight matching by the Hungarian method, warm-started from the last solution.

use crate::Matrix;

const NONE: usize = usize::MAX;

/// A perfect matching of greatest weight, with the prices that prove it so: no cell weighs more than its row's profit
/// plus its column's price, and matched cells weigh just that.
pub(crate) struct Assignment {
    profit: Vec<i64>,
    price: Vec<i64>,
    column_of: Vec<usize>,
    row_of: Vec<usize>,
    distance: Vec<i64>,
    reached_from: Vec<usize>,
    /// All columns, those that a search has settled at the end.
    order: Vec<usize>,
}

impl Assignment {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            profit: vec![0; nodes],
            price: vec![0; nodes],
            column_of: vec![NONE; nodes],
            row_of: vec![NONE; nodes],
            distance: vec![0; nodes],
            reached_from: vec![NONE; nodes],
            order: (0..nodes).collect(),
        }
    }

    /// Each row's column, where a cell weighs its entry or `cap`, whichever is less. O(N³), and nearer N² when the
    /// weights are close to the last ones.
    pub(crate) fn solve(&mut self, weights: &Matrix<u32>, cap: u32) -> &[usize] {
        // Only differences between prices matter, and without this they would rise for ever.
        let cheapest = self.price.iter().copied().min().unwrap_or(0);
        self.price
            .iter_mut()
            .for_each(|price| *price = (*price - cheapest).min(cap.into()));
        for (row, cells) in weights.rows().enumerate() {
            let gain = |(&weight, &price): (&u32, &i64)| i64::from(weight.min(cap)) - price;
            self.profit[row] = cells.iter().zip(&self.price).map(gain).max().unwrap_or(0);
            let column = self.column_of[row];
            if column != NONE && gain((&cells[column], &self.price[column])) < self.profit[row] {
                (self.column_of[row], self.row_of[column]) = (NONE, NONE);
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
        self.distance.fill(i64::MAX);
        let (mut row, mut so_far, mut unsettled) = (root, 0, self.order.len());
        let mut column = loop {
            let (cells, base) = (weights.row(row), so_far + self.profit[row]);
            let mut nearest = (i64::MAX, 0);
            for (place, &column) in self.order[..unsettled].iter().enumerate() {
                let through = base + self.price[column] - i64::from(cells[column].min(cap));
                if through < self.distance[column] {
                    (self.distance[column], self.reached_from[column]) = (through, row);
                }
                // Free columns win ties, which are everywhere in small integers.
                let key = 2 * self.distance[column] + i64::from(self.row_of[column] != NONE);
                if key < nearest.0 {
                    nearest = (key, place);
                }
            }
            unsettled -= 1;
            self.order.swap(nearest.1, unsettled);
            let column = self.order[unsettled];
            (row, so_far) = (self.row_of[column], self.distance[column]);
            if row == NONE {
                break column;
            }
        };
        self.profit[root] -= so_far;
        for &settled in &self.order[unsettled + 1..] {
            let rise = so_far - self.distance[settled];
            self.price[settled] += rise;
            self.profit[self.row_of[settled]] -= rise;
        }
        while column != NONE {
            let row = self.reached_from[column];
            self.row_of[column] = row;
            column = std::mem::replace(&mut self.column_of[row], column);
        }
    }
}
