//! The routes of one configuration.

use crate::Error;

/// For each source, the destinations whose traffic it may hand to the node at the far end of its connection.
#[derive(Clone, Debug)]
pub struct Via {
    nodes: usize,
    /// A bit for each pair, which is numbered source × N + destination.
    words: Vec<u64>,
}

impl Via {
    /// One that lists nothing.
    pub fn new(nodes: usize) -> Self {
        Self {
            nodes,
            words: vec![0; (nodes * nodes).div_ceil(64)],
        }
    }

    /// Checks the lists that a scheduler gave with its configuration of this number.
    pub(crate) fn check(
        lists: &[Vec<usize>],
        configuration: usize,
        nodes: usize,
    ) -> Result<(), Error> {
        let refusal = |cause| {
            Error::Schedule(format!(
                "the `via` of configuration {configuration} {cause}"
            ))
        };
        if lists.len() != nodes {
            return Err(refusal(format!(
                "has {} lists, but needs one for each of the {nodes} sources; give [] to a source that hands nothing on",
                lists.len()
            )));
        }
        for (source, destinations) in lists.iter().enumerate() {
            for &destination in destinations {
                if destination >= nodes {
                    return Err(refusal(format!(
                        "lists node {destination} for source {source}, but the last node is {}",
                        nodes - 1
                    )));
                }
                if destination == source {
                    return Err(refusal(format!(
                        "lists node {source} for source {source} itself, and no traffic is relayed to where it is; leave it out"
                    )));
                }
            }
        }
        Ok(())
    }

    /// That of lists which have passed the check.
    pub(crate) fn of(lists: &[Vec<usize>]) -> Self {
        let mut via = Self::new(lists.len());
        for (source, destinations) in lists.iter().enumerate() {
            for &destination in destinations {
                via.insert(source, destination);
            }
        }
        via
    }

    /// Lists a destination for a source.
    pub fn insert(&mut self, source: usize, destination: usize) {
        let pair = source * self.nodes + destination;
        self.words[pair / 64] |= 1 << (pair % 64);
    }

    /// Whether the pair's destination is listed for its source.
    #[inline]
    pub fn contains(&self, pair: usize) -> bool {
        self.words[pair / 64] >> (pair % 64) & 1 == 1
    }
}
