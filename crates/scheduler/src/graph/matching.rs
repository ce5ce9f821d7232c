//! A bipartite matching that is repaired, never rebuilt, as its graph changes.

use super::NodeSet;

/// In place of a node: no partner.
pub(crate) const UNMATCHED: u16 = u16::MAX;

/// Each row's column, if it has one.
pub(crate) fn destinations(columns: &[u16]) -> impl Iterator<Item = Option<usize>> + Clone {
    columns
        .iter()
        .map(|&column| (column != UNMATCHED).then_some(column.into()))
}

/// A matching of rows to columns.
pub(crate) struct Matching<const WORDS: usize> {
    /// Per row, the columns that it may be matched to.
    pub(crate) edges: Vec<NodeSet<WORDS>>,
    column_of: Vec<u16>,
    row_of: Vec<u16>,
    free: NodeSet<WORDS>,
    /// The columns that the last search did not reach.
    unreached: NodeSet<WORDS>,
    /// Per column, the row from which the search reached it.
    reached_from: Vec<u16>,
    queue: Vec<u16>,
}

impl<const WORDS: usize> Matching<WORDS> {
    /// The empty matching of a graph with no edges yet.
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            edges: vec![NodeSet::EMPTY; nodes],
            column_of: vec![UNMATCHED; nodes],
            row_of: vec![UNMATCHED; nodes],
            free: NodeSet::below(nodes),
            unreached: NodeSet::EMPTY,
            reached_from: vec![UNMATCHED; nodes],
            queue: Vec::with_capacity(nodes),
        }
    }

    /// That of the graph in which `edge(row, column)` holds.
    pub(crate) fn of_graph(nodes: usize, edge: impl Fn(usize, usize) -> bool) -> Self {
        let edges = (0..nodes).map(|row| NodeSet::of(nodes, |column| edge(row, column)));
        Self {
            edges: edges.collect(),
            ..Self::new(nodes)
        }
    }

    /// Each row's column, or [`UNMATCHED`].
    pub(crate) fn columns(&self) -> &[u16] {
        &self.column_of
    }

    pub(crate) fn is_matched(&self, row: usize) -> bool {
        self.column_of[row] != UNMATCHED
    }

    pub(crate) fn row_of(&self, column: usize) -> Option<usize> {
        (self.row_of[column] != UNMATCHED).then_some(self.row_of[column].into())
    }

    pub(crate) fn clear(&mut self) {
        self.column_of.fill(UNMATCHED);
        self.row_of.fill(UNMATCHED);
        self.free = NodeSet::below(self.row_of.len());
    }

    #[inline]
    pub(crate) fn join(&mut self, row: usize, column: usize) {
        self.column_of[row] = column as u16;
        self.row_of[column] = row as u16;
        self.free.remove(column);
    }

    /// Takes a matched row's edge out of the matching and out of the graph.
    #[inline]
    pub(crate) fn cut(&mut self, row: usize) {
        let column = usize::from(std::mem::replace(&mut self.column_of[row], UNMATCHED));
        self.row_of[column] = UNMATCHED;
        self.free.insert(column);
        self.edges[row].remove(column);
    }

    /// Matches an unmatched row along a shortest augmenting path, so that the fewest others move. O(N²/64).
    #[inline]
    pub(crate) fn augment(&mut self, row: usize) -> bool {
        self.augment_to(row, self.free)
    }

    /// The same, but the path ends at one of `goals`. If that column was matched, its row loses it.
    pub(crate) fn augment_to(&mut self, root: usize, goals: NodeSet<WORDS>) -> bool {
        if let Some(goal) = (self.edges[root] & goals).first() {
            self.flip(root, goal);
            return true;
        }
        self.unreached = NodeSet::below(self.row_of.len()) - self.free;
        self.queue.clear();
        self.queue.push(root as u16);
        let mut next = 0;
        while let Some(&row) = self.queue.get(next) {
            let fresh = self.edges[usize::from(row)] & self.unreached;
            self.unreached = self.unreached - fresh;
            for column in fresh.iter() {
                self.reached_from[column] = row;
                let owner = self.row_of[column];
                if let Some(goal) = (self.edges[usize::from(owner)] & goals).first() {
                    self.flip(owner.into(), goal);
                    return true;
                }
                self.queue.push(owner);
            }
            next += 1;
        }
        false
    }

    /// After a search from `root` has failed: whether that edge would have taken it further.
    pub(crate) fn extends_search(&self, root: usize, row: usize, column: usize) -> bool {
        let row_reached = row == root
            || (self.is_matched(row) && !self.unreached.contains(self.column_of[row].into()));
        row_reached && (self.unreached.contains(column) || self.free.contains(column))
    }

    /// Gives `row` the `column`, and each earlier row of the search the column that the next has left.
    #[inline]
    fn flip(&mut self, mut row: usize, mut column: usize) {
        if let Some(loser) = self.row_of(column) {
            self.column_of[loser] = UNMATCHED;
        }
        loop {
            let left = self.column_of[row];
            self.join(row, column);
            if left == UNMATCHED {
                return;
            }
            column = left.into();
            row = self.reached_from[column].into();
        }
    }
}
