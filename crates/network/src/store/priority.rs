//! Strict priority among the classes of one queue, each of which is stored by itself.

use aapn_sim_core::Time;

use super::interface::Queue;
use crate::accounts::{Batch, Books, Room};

/// The class whose packet is next. One that has begun to leave in pieces is finished first.
#[inline(always)]
pub(crate) fn next<Q: Queue>(classes: &[Q], now: Time) -> Option<usize> {
    begun(classes).or_else(|| classes.iter().position(|class| class.is_waiting(now)))
}

#[inline(always)]
pub(crate) fn begun<Q: Queue>(classes: &[Q]) -> Option<usize> {
    classes.iter().position(|class| class.level().begun > 0)
}

/// Lets each class in turn give up whole packets through `out`, until one does not fit in what is `left`.
#[inline(always)]
pub(crate) fn serve<Q: Queue>(
    classes: &mut [Q],
    left: &mut u64,
    books: &mut Books,
    mut out: impl FnMut(&mut Q, &mut u64, &mut Books),
) {
    // A single class finishes its begun packet by itself.
    let mut finishing = if classes.len() > 1 {
        begun(classes)
    } else {
        None
    };
    let mut turn = 0;
    let last = classes.len().wrapping_sub(1);
    while let Some(class) = classes.get_mut(finishing.unwrap_or(turn)) {
        let allowed = match finishing.and_then(|_| class.head(books.now)) {
            Some(head) => (head.packet_bits() - class.level().begun).min(*left),
            None => *left,
        };
        let mut unused = allowed;
        out(class, &mut unused, books);
        *left -= allowed - unused;
        let is_stopped = match finishing.take() {
            Some(_) => class.level().begun > 0,
            None => {
                turn += 1;
                turn > last || class.is_waiting(books.now)
            }
        };
        if is_stopped {
            return;
        }
    }
}

/// The same, but a packet that does not fit in an empty slot fills it with a piece. Returns whether one did.
#[inline(always)]
pub(crate) fn load<Q: Queue>(
    classes: &mut [Q],
    room: &mut Room,
    books: &mut Books,
    out: impl FnMut(&mut Q, &mut u64, &mut Books),
) -> bool {
    if room.left == 0 {
        return false;
    }
    serve(classes, &mut room.left, books, out);
    if room.left < room.size {
        return false;
    }
    let too_large = next(classes, books.now);
    if let Some(class) = too_large {
        classes[class].send_piece(std::mem::take(&mut room.left));
    }
    too_large.is_some()
}
