//! When edges request a slot: for each slot's worth of bits, and for a remainder that has waited.

use aapn_sim_core::{EventQueue, Time};

use crate::accounts::Books;
use crate::config::Network;
use crate::control::Request;
use crate::node::Sources;
use crate::pairs::PairSet;
use crate::store::Store;

pub(super) struct Requests {
    slot_bits: u64,
    timeout: Option<Time>,
    /// Each pair's requests whose slot has not started.
    outstanding: Vec<u64>,
    watch: Watch,
}

/// How it knows which pairs to look at.
enum Watch {
    /// It is told of each arrival.
    Arrivals {
        /// The pairs that may have a request due.
        touched: PairSet,
        /// Each pair's bits that have yet to wait out the timeout, and when each lot of them will have.
        young: Vec<u64>,
        ageing: EventQueue<Lot>,
    },
    /// The queues are filled ahead, and know when they will rise.
    Outlook {
        /// For each pair, a time before which no request is due.
        next_look: Vec<Time>,
        /// When each pair's timeout was last restarted.
        restarted: Vec<Time>,
    },
}

/// Bits that joined a queue together, and so wait out the timeout together.
struct Lot {
    pair: usize,
    bits: u64,
}

impl Requests {
    pub(super) fn new(network: &Network, is_filled_ahead: bool) -> Self {
        let pairs = network.pairs();
        Self {
            slot_bits: network.slot_bits,
            timeout: network.request_timeout,
            outstanding: vec![0; pairs],
            watch: match is_filled_ahead {
                false => Watch::Arrivals {
                    touched: PairSet::new(pairs),
                    young: vec![0; pairs],
                    ageing: EventQueue::default(),
                },
                true => Watch::Outlook {
                    next_look: vec![Time::NEVER; pairs],
                    restarted: vec![Time::ZERO; pairs],
                },
            },
        }
    }

    /// The pair may want more slots than it has asked for, if `condition` holds.
    #[inline(always)]
    pub(super) fn reconsider_if(&mut self, pair: usize, condition: bool) {
        match &mut self.watch {
            Watch::Arrivals { touched, .. } => touched.insert_if(pair, condition),
            Watch::Outlook { next_look, .. } if condition => next_look[pair] = Time::ZERO,
            Watch::Outlook { .. } => {}
        }
    }

    /// So many bits have joined the pair's queue at this time.
    #[inline(always)]
    pub(super) fn note_queued(&mut self, pair: usize, at: Time, bits: u64) {
        self.reconsider_if(pair, true);
        if let (Watch::Arrivals { young, ageing, .. }, Some(timeout)) =
            (&mut self.watch, self.timeout)
        {
            young[pair] += bits;
            ageing.schedule(at + timeout, Lot { pair, bits });
        }
    }

    /// The bits that the pair has queued all count as having come `now`.
    pub(super) fn restart_timeout(&mut self, pair: usize, now: Time, bits: u64) {
        self.note_queued(pair, now, bits);
        if let Watch::Outlook { restarted, .. } = &mut self.watch {
            restarted[pair] = now;
        }
    }

    /// A slot that was granted to the pair has taken these bits.
    #[inline(always)]
    pub(super) fn note_served(&mut self, pair: usize, bits: u64) {
        self.outstanding[pair] = self.outstanding[pair].saturating_sub(1);
        self.reconsider_if(pair, bits < self.slot_bits);
    }

    /// Lists the requests that are due now, by pair.
    #[inline(always)]
    pub(super) fn poll<S: Store>(
        &mut self,
        sources: &mut Sources<S>,
        books: &mut Books,
        due: &mut Vec<Request>,
    ) {
        let Self {
            slot_bits, timeout, ..
        } = *self;
        let now = books.now;
        let (links, network) = (books.links, books.network);
        let is_cut =
            |pair| !links.known_down.is_empty() && links.known_down.cuts(network.ends(pair));
        match &mut self.watch {
            Watch::Arrivals {
                touched,
                young,
                ageing,
            } => {
                while let Some((_, Lot { pair, bits })) = ageing.pop_until(now) {
                    young[pair] -= bits;
                    touched.insert(pair);
                }
                touched.drain(|pair| {
                    let bits = if is_cut(pair) {
                        0
                    } else {
                        sources.bank.bits(pair)
                    };
                    // Bits that have waited out the timeout are requested even if they do not fill a slot.
                    let old_bits = timeout.map_or(0, |_| bits.saturating_sub(young[pair]));
                    let wanted = match old_bits {
                        0 => bits / slot_bits,
                        _ => (bits / slot_bits).max(old_bits.div_ceil(slot_bits)),
                    };
                    ask(pair, wanted, &mut self.outstanding[pair], due);
                });
            }
            Watch::Outlook {
                next_look,
                restarted,
            } => {
                for (pair, next_look) in next_look
                    .iter_mut()
                    .enumerate()
                    .filter(|(_, next)| **next <= now)
                {
                    *next_look = Time::NEVER;
                    let Some(ahead) = sources
                        .bank
                        .store(pair, 0)
                        .ahead()
                        .filter(|_| !is_cut(pair))
                    else {
                        continue;
                    };
                    ahead.catch_up(books);
                    let outlook = ahead
                        .outlook()
                        .expect("a pair's own chunks know when they arrive");
                    let mut wanted = self.outstanding[pair];
                    loop {
                        let asked_bits = wanted.saturating_mul(slot_bits);
                        *next_look = outlook.earliest_holding(asked_bits.saturating_add(slot_bits));
                        if let Some(timeout) = timeout.filter(|_| *next_look > now)
                            && let Some(oldest_unasked) = outlook.arrival_past(asked_bits)
                        {
                            *next_look =
                                (oldest_unasked.max(restarted[pair]) + timeout).min(*next_look);
                        }
                        if *next_look > now {
                            break;
                        }
                        wanted += 1;
                    }
                    ask(pair, wanted, &mut self.outstanding[pair], due);
                }
            }
        }
    }
}

/// Raises the pair's `outstanding` requests to what is `wanted`.
#[inline(always)]
fn ask(pair: usize, wanted: u64, outstanding: &mut u64, due: &mut Vec<Request>) {
    while wanted > *outstanding {
        let slots = u32::try_from(wanted - *outstanding).unwrap_or(u32::MAX);
        *outstanding += u64::from(slots);
        due.push(Request { pair, slots });
    }
}
