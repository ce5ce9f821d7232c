//! What traffic is set to offer in the long run.

/// Mean loads, as shares of a node's capacity. Surges and hot spots are left out.
#[derive(Debug, Clone)]
pub struct MeanLoads {
    /// By source and then by destination. A capture's pairs have no mean load, and so 0.
    pub pairs: Vec<f64>,
    /// What each node sends.
    pub sources: Vec<f64>,
    /// What each node receives.
    pub destinations: Vec<f64>,
}

impl MeanLoads {
    /// `load` takes a source and a destination.
    pub(crate) fn from_fn(nodes: usize, load: impl Fn(usize, usize) -> f64) -> Self {
        let pairs = (0..nodes * nodes).map(|pair| load(pair / nodes, pair % nodes));
        Self::of_pairs(nodes, pairs.collect())
    }

    pub(crate) fn of_pairs(nodes: usize, pairs: Vec<f64>) -> Self {
        let mut sources = vec![0.0; nodes];
        let mut destinations = vec![0.0; nodes];
        for (sent, row) in sources.iter_mut().zip(pairs.chunks_exact(nodes)) {
            for (received, load) in destinations.iter_mut().zip(row) {
                *sent += load;
                *received += load;
            }
        }
        Self {
            pairs,
            sources,
            destinations,
        }
    }

    /// Adds the loads of a part that lies on these `nodes`, and is there for this share of the time.
    pub(crate) fn add(&mut self, part: &Self, nodes: &[usize], share: f64) {
        let all = self.sources.len();
        let rows = part.pairs.chunks_exact(nodes.len());
        for (own, (&node, row)) in nodes.iter().zip(rows).enumerate() {
            self.sources[node] += share * part.sources[own];
            self.destinations[node] += share * part.destinations[own];
            for (&destination, load) in nodes.iter().zip(row) {
                self.pairs[node * all + destination] += share * load;
            }
        }
    }

    /// The load of the port that sends or receives most.
    pub fn busiest(&self) -> f64 {
        let ports = self.sources.iter().chain(&self.destinations);
        ports.copied().fold(0.0, f64::max)
    }
}
