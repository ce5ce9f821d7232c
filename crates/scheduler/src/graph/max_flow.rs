//! Maximum flow from rows to columns through the cells of a matrix.

use crate::{Log, Matrix, Step};

/// A flow in which each cell, row and column has a capacity.
///
/// Rows are vertices 0 to N − 1, and columns N to 2N − 1.
pub(crate) struct MaxFlow<'a> {
    capacity: &'a Matrix<u32>,
    flow: Matrix<u32>,
    /// Per vertex, what its line can still carry.
    room: Vec<u64>,
    log: Log<'a>,
}

impl<'a> MaxFlow<'a> {
    pub(crate) fn new(
        capacity: &'a Matrix<u32>,
        rows: &[u64],
        columns: &[u64],
        log: Log<'a>,
    ) -> Self {
        Self {
            capacity,
            flow: Matrix::filled(capacity.nodes(), 0),
            room: [rows, columns].concat(),
            log,
        }
    }

    /// Augments along depth-first paths in index order, each search from scratch (Ford and Fulkerson).
    ///
    /// That rule has no polynomial bound, so it stops after `steps` steps; [`MaxFlow::maximum`] does what is left.
    pub(crate) fn depth_first(mut self, mut steps: u64) -> Self {
        let nodes = self.capacity.nodes();
        let mut visited = vec![false; 2 * nodes];
        let mut next = vec![0; 2 * nodes];
        for root in 0..nodes {
            while self.room[root] > 0 && steps > 0 {
                visited.fill(false);
                next.fill(0);
                visited[root] = true;
                let found = self.push_from(root, &mut next, |_, to| {
                    !std::mem::replace(&mut visited[to], true)
                });
                steps = steps.saturating_sub(next.iter().map(|&tried| tried as u64 + 1).sum());
                if !found {
                    break;
                }
            }
        }
        self
    }

    /// Completes the flow along shortest paths (Dinic), and returns what each cell carries.
    pub(crate) fn maximum(mut self) -> Matrix<u32> {
        let nodes = self.capacity.nodes();
        let mut next = vec![0; 2 * nodes];
        while let Some(level) = self.levels() {
            next.fill(0);
            for root in 0..nodes {
                while self.room[root] > 0 {
                    let goes_deeper = |from: usize, to: usize| level[to] == level[from] + 1;
                    if !self.push_from(root, &mut next, goes_deeper) {
                        break;
                    }
                }
            }
        }
        self.flow
    }

    /// Each vertex's distance from the rows that have room, or `None` if no column with room can be reached.
    fn levels(&self) -> Option<Vec<u32>> {
        let nodes = self.capacity.nodes();
        let mut level = vec![u32::MAX; 2 * nodes];
        let mut queue: Vec<usize> = (0..nodes).filter(|&row| self.room[row] > 0).collect();
        queue.iter().for_each(|&row| level[row] = 0);
        let mut done = 0;
        while let Some(&from) = queue.get(done) {
            for to in (0..nodes).map(|index| self.opposite(from, index)) {
                if level[to] == u32::MAX && self.residual(from, to) > 0 {
                    level[to] = level[from] + 1;
                    queue.push(to);
                }
            }
            done += 1;
        }
        queue
            .iter()
            .any(|&vertex| self.is_end(vertex))
            .then_some(level)
    }

    /// Fills one path from `root`, over arcs that `admit` accepts. Each vertex resumes at its `next` arc.
    fn push_from(
        &mut self,
        root: usize,
        next: &mut [usize],
        mut admit: impl FnMut(usize, usize) -> bool,
    ) -> bool {
        let mut path = vec![root];
        while let Some(&from) = path.last() {
            if self.is_end(from) {
                self.fill(&path);
                return true;
            }
            if next[from] == self.capacity.nodes() {
                path.pop();
                if let Some(&before) = path.last() {
                    next[before] += 1;
                }
                continue;
            }
            let to = self.opposite(from, next[from]);
            if self.residual(from, to) > 0 && admit(from, to) {
                path.push(to);
            } else {
                next[from] += 1;
            }
        }
        false
    }

    /// Sends as much along the path as its arcs and its two ends allow.
    fn fill(&mut self, path: &[usize]) {
        let nodes = self.capacity.nodes();
        let first = path[0];
        let last = path[path.len() - 1];
        let arcs = path
            .windows(2)
            .map(|arc| u64::from(self.residual(arc[0], arc[1])));
        let amount = arcs.fold(self.room[first].min(self.room[last]), u64::min);
        self.log.note(|| Step::Path {
            lines: path.to_vec(),
            slots: amount,
        });
        self.room[first] -= amount;
        self.room[last] -= amount;
        for arc in path.windows(2) {
            if arc[0] < nodes {
                self.flow[(arc[0], arc[1] - nodes)] += amount as u32;
            } else {
                self.flow[(arc[1], arc[0] - nodes)] -= amount as u32;
            }
        }
    }

    fn is_end(&self, vertex: usize) -> bool {
        vertex >= self.capacity.nodes() && self.room[vertex] > 0
    }

    /// The vertex number `index` on the other side from `vertex`.
    fn opposite(&self, vertex: usize, index: usize) -> usize {
        let nodes = self.capacity.nodes();
        if vertex < nodes { nodes + index } else { index }
    }

    /// What more can go along an arc. From a column back to a row, that is the flow that can be undone.
    fn residual(&self, from: usize, to: usize) -> u32 {
        let nodes = self.capacity.nodes();
        if from < nodes {
            self.capacity[(from, to - nodes)] - self.flow[(from, to - nodes)]
        } else {
            self.flow[(to, from - nodes)]
        }
    }
}
