//! The event queue.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

use crate::Time;

/// Events in time order. Events of one instant come out in the order in which they went in.
#[derive(Debug)]
pub struct EventQueue<E> {
    /// Events that came in order, as those with a fixed delay do, and the others.
    line: VecDeque<Scheduled<E>>,
    heap: BinaryHeap<Scheduled<E>>,
    scheduled: u64,
}

impl<E> Default for EventQueue<E> {
    fn default() -> Self {
        Self {
            line: VecDeque::new(),
            heap: BinaryHeap::new(),
            scheduled: 0,
        }
    }
}

impl<E> EventQueue<E> {
    /// Adds an event, after all others of the same instant.
    #[inline(always)]
    pub fn schedule(&mut self, at: Time, event: E) {
        let turn = self.scheduled;
        self.scheduled += 1;
        match self.line.back() {
            Some(last) if last.at > at => self.heap.push(Scheduled { at, turn, event }),
            _ => self.line.push_back(Scheduled { at, turn, event }),
        }
    }

    /// Takes the next event.
    pub fn pop(&mut self) -> Option<(Time, E)> {
        self.pop_until(Time::NEVER)
    }

    /// Takes the next event if it is due by `now`.
    #[inline(always)]
    pub fn pop_until(&mut self, now: Time) -> Option<(Time, E)> {
        let next = match self.heap.peek() {
            first @ Some(next) if first > self.line.front() => {
                (next.at <= now).then(|| self.heap.pop())?
            }
            _ => self.line.pop_front_if(|next| next.at <= now),
        };
        next.map(|next| (next.at, next.event))
    }

    /// The events, in any order.
    pub fn iter(&self) -> impl Iterator<Item = &E> {
        self.line
            .iter()
            .chain(&self.heap)
            .map(|scheduled| &scheduled.event)
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        (self.line.capacity() + self.heap.capacity()) * size_of::<Scheduled<E>>()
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
