//! The event queue.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::Time;

/// Events in time order. Events of one instant come out in the order in which they went in.
#[derive(Debug)]
pub struct EventQueue<E> {
    heap: BinaryHeap<Scheduled<E>>,
    scheduled: u64,
}

impl<E> Default for EventQueue<E> {
    fn default() -> Self {
        Self {
            heap: BinaryHeap::new(),
            scheduled: 0,
        }
    }
}

impl<E> EventQueue<E> {
    /// Adds an event, after all others of the same instant.
    pub fn schedule(&mut self, at: Time, event: E) {
        self.heap.push(Scheduled {
            at,
            turn: self.scheduled,
            event,
        });
        self.scheduled += 1;
    }

    /// Takes the next event.
    pub fn pop(&mut self) -> Option<(Time, E)> {
        self.heap.pop().map(|next| (next.at, next.event))
    }

    /// When the next event is due.
    pub fn next_time(&self) -> Option<Time> {
        self.heap.peek().map(|next| next.at)
    }
}

#[derive(Debug)]
struct Scheduled<E> {
    at: Time,
    turn: u64,
    event: E,
}

impl<E> Ord for Scheduled<E> {
    /// Reversed, since the heap yields its greatest element.
    fn cmp(&self, other: &Self) -> Ordering {
        (other.at, other.turn).cmp(&(self.at, self.turn))
    }
}

impl<E> PartialOrd for Scheduled<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Scheduled<E> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<E> Eq for Scheduled<E> {}
