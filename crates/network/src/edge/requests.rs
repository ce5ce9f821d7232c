//! When edges request a slot: for each slot's worth of bits, and for a remainder that has waited.

use aapn_sim_core::{EventQueue, Time};

pub(super) struct Requests {
    slot_bits: u64,
    timeout: Option<Time>,
    /// Per pair: the requests whose slot has not started, and the bits that have yet to wait out the timeout.
    outstanding: Vec<u64>,
    young: Vec<u64>,
    ageing: EventQueue<(u32, u64)>,
    /// The pairs that may have a request due.
    touched: Marks,
}

/// A set of pairs that is listed in order, at a cost that follows its members.
struct Marks {
    words: Vec<u64>,
    /// A bit for each word that may not be zero.
    summary: Vec<u64>,
}

impl Marks {
    #[inline(always)]
    fn insert_if(&mut self, pair: usize, condition: bool) {
        self.words[pair / 64] |= u64::from(condition) << (pair % 64);
        self.summary[pair / 4096] |= 1 << (pair / 64 % 64);
    }

    #[inline(always)]
    fn drain(&mut self, mut each: impl FnMut(usize)) {
        let ones = |word: &mut u64| {
            let rest = |it: &u64| Some(it & it.wrapping_sub(1));
            let words = std::iter::successors(Some(std::mem::take(word)), rest);
            words
                .take_while(|&it| it != 0)
                .map(|it| it.trailing_zeros() as usize)
        };
        for (high, summary) in self.summary.iter_mut().enumerate() {
            for word in ones(summary).map(|low| 64 * high + low) {
                ones(&mut self.words[word]).for_each(|bit| each(64 * word + bit));
            }
        }
    }
}

impl Requests {
    pub(super) fn new(pairs: usize, slot_bits: u64, timeout: Option<Time>) -> Self {
        Self {
            slot_bits,
            timeout,
            outstanding: vec![0; pairs],
            young: vec![0; pairs],
            ageing: EventQueue::default(),
            touched: Marks {
                words: vec![0; pairs.div_ceil(64)],
                summary: vec![0; pairs.div_ceil(4096)],
            },
        }
    }

    #[inline(always)]
    pub(super) fn queued(&mut self, pair: usize, arrival: Time, bits: u64) {
        self.touched.insert_if(pair, true);
        if let Some(timeout) = self.timeout {
            self.young[pair] += bits;
            self.ageing.schedule(arrival + timeout, (pair as u32, bits));
        }
    }

    /// One of the pair's slots has taken these bits.
    #[inline(always)]
    pub(super) fn served(&mut self, pair: usize, bits: u64) {
        self.outstanding[pair] = self.outstanding[pair].saturating_sub(1);
        self.touched.insert_if(pair, bits < self.slot_bits);
    }

    /// Lists the requests that are due `now`, by pair, given the bits that each pair has queued.
    #[inline(always)]
    pub(super) fn poll(
        &mut self,
        now: Time,
        queued: impl Fn(usize) -> u64,
        due: &mut Vec<(u32, u32)>,
    ) {
        while let Some((_, (pair, bits))) = self.ageing.pop_until(now) {
            self.young[pair as usize] -= bits;
            self.touched.insert_if(pair as usize, true);
        }
        self.touched.drain(|pair| {
            let (bits, outstanding) = (queued(pair), &mut self.outstanding[pair]);
            let mut wanted = bits / self.slot_bits;
            if self.timeout.is_some() {
                // The remainder is what arrived last, so its oldest packet is old once any of it is.
                wanted = wanted.max(
                    bits.saturating_sub(self.young[pair])
                        .div_ceil(self.slot_bits),
                );
            }
            while wanted > *outstanding {
                let count = (wanted - *outstanding).min(u32::MAX.into());
                *outstanding += count;
                due.push((pair as u32, count as u32));
            }
        });
    }
}
