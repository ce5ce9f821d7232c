//! Numbered queues, each with a store for each of its classes.

use aapn_sim_core::Time;

use super::interface::Queue;
use super::priority;
use crate::accounts::{Books, Piece, Room};
use crate::pairs::PairSet;
use crate::tag::Tagged;

pub(crate) struct Bank<Q> {
    stores: Stores<Q>,
    /// The queues whose next packet may have begun to leave in pieces.
    in_pieces: PairSet,
}

enum Stores<Q> {
    OneClass(Vec<Q>),
    /// A queue has stores up to the last class that has come, since most pairs never meet most classes.
    ByClass(Vec<Vec<Q>>),
}

impl<Q: Queue> Bank<Q> {
    pub(crate) fn new(queues: usize, has_classes: bool) -> Self {
        Self {
            stores: match has_classes {
                false => Stores::OneClass((0..queues).map(|_| Q::default()).collect()),
                true => Stores::ByClass((0..queues).map(|_| Vec::new()).collect()),
            },
            in_pieces: PairSet::new(queues),
        }
    }

    /// How many queues it has.
    pub(crate) fn len(&self) -> usize {
        match &self.stores {
            Stores::OneClass(stores) => stores.len(),
            Stores::ByClass(queues) => queues.len(),
        }
    }

    /// The queue's stores, from the first class on.
    #[inline(always)]
    pub(crate) fn classes(&self, queue: usize) -> &[Q] {
        match &self.stores {
            Stores::OneClass(stores) => std::slice::from_ref(&stores[queue]),
            Stores::ByClass(queues) => &queues[queue],
        }
    }

    #[inline(always)]
    pub(crate) fn classes_mut(&mut self, queue: usize) -> &mut [Q] {
        match &mut self.stores {
            Stores::OneClass(stores) => std::slice::from_mut(&mut stores[queue]),
            Stores::ByClass(queues) => &mut queues[queue],
        }
    }

    /// The store that this class joins.
    #[inline(always)]
    pub(crate) fn store(&mut self, queue: usize, class: usize) -> &mut Q {
        match &mut self.stores {
            Stores::OneClass(stores) => &mut stores[queue],
            Stores::ByClass(queues) => {
                if queues[queue].len() <= class {
                    add_classes(&mut queues[queue], class + 1);
                }
                &mut queues[queue][class]
            }
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Q> {
        (0..self.len()).flat_map(|queue| self.classes(queue))
    }

    pub(crate) fn for_each(&mut self, visit: impl FnMut(&mut Q)) {
        match &mut self.stores {
            Stores::OneClass(stores) => stores.iter_mut().for_each(visit),
            Stores::ByClass(queues) => queues.iter_mut().flatten().for_each(visit),
        }
    }

    /// The bits of all its classes.
    #[inline(always)]
    pub(crate) fn bits(&self, queue: usize) -> u64 {
        self.classes(queue)
            .iter()
            .map(|class| class.level().bits)
            .sum()
    }

    /// The queue's next packets, unless the first of them has begun to leave in pieces.
    #[inline(always)]
    pub(crate) fn next_whole(&self, queue: usize, books: &Books) -> Option<Q::Batch> {
        let classes = self.classes(queue);
        match priority::begun(classes) {
            Some(_) => None,
            None => classes.iter().find_map(|class| class.head(books.now)),
        }
    }

    /// Fills the room from the queue through `out`, or with a piece of a packet that is too large. Returns the bits loaded.
    #[inline(always)]
    pub(crate) fn load(
        &mut self,
        queue: usize,
        room: &mut Room,
        books: &mut Books,
        out: impl FnMut(&mut Q, &mut u64, &mut Books),
    ) -> u64 {
        let before = room.left;
        if priority::load(self.classes_mut(queue), room, books, out) {
            self.in_pieces.insert(queue);
        }
        before - room.left
    }

    /// Lists what has left of each queue's next packet. `is_by_pair` says that a queue counts for the pair of
    /// its own number, which saves waiting for that packet to come from memory.
    pub(crate) fn list_pieces(&mut self, is_by_pair: bool, pieces: &mut Vec<Piece>) {
        let mut in_pieces = std::mem::take(&mut self.in_pieces);
        in_pieces.retain(|queue| {
            let classes = self.classes(queue);
            let Some(class) = priority::begun(classes).map(|class| &classes[class]) else {
                return false;
            };
            let head = || {
                class
                    .head(Time::NEVER)
                    .expect("a packet in pieces is queued")
            };
            pieces.push(Piece {
                pair: if is_by_pair { queue } else { head().pair() },
                bits: class.level().begun,
            });
            true
        });
        self.in_pieces = in_pieces;
    }

    /// About how many bytes of memory its queues hold.
    pub(crate) fn memory(&self) -> usize {
        let own = match self.stores {
            Stores::OneClass(_) => 0,
            Stores::ByClass(_) => size_of::<Q>(),
        };
        self.all().map(|store| own + store.memory()).sum()
    }
}

#[cold]
fn add_classes<Q: Default>(stores: &mut Vec<Q>, classes: usize) {
    stores.reserve_exact(classes - stores.len());
    stores.resize_with(classes, Q::default);
}
