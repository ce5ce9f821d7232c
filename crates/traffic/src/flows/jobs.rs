//! Each job's time, and the bound that no crossbar can beat.

use std::collections::HashMap;

use aapn_sim_core::Time;

use crate::flow::{JobTime, Listing, RunEnd};

pub(super) struct Jobs(Vec<Span>);

/// From when to when a job has been under way.
#[derive(Clone, Copy)]
struct Span {
    first_start: Time,
    last_end: Time,
    is_finished: bool,
    /// Whether a flow that the run left unfinished is among its rows, or keeps one of them waiting.
    is_held_up: bool,
}

impl Jobs {
    pub(super) fn new(listing: &Listing) -> Self {
        let unbegun = Span {
            first_start: Time::NEVER,
            last_end: Time::ZERO,
            is_finished: true,
            is_held_up: false,
        };
        Self(vec![unbegun; listing.list.jobs])
    }

    fn span(&mut self, job: Option<usize>) -> Option<&mut Span> {
        job.map(|job| &mut self.0[job])
    }

    pub(super) fn note_start(&mut self, job: Option<usize>, at: Time) {
        if let Some(span) = self.span(job) {
            span.first_start = span.first_start.min(at);
        }
    }

    pub(super) fn note_completion(&mut self, job: Option<usize>, at: Time) {
        if let Some(span) = self.span(job) {
            span.last_end = span.last_end.max(at);
        }
    }

    /// The run ended at this time, before one of the job's rows did.
    pub(super) fn note_unfinished(&mut self, job: Option<usize>, at: Time, is_held_up: bool) {
        if let Some(span) = self.span(job) {
            span.last_end = span.last_end.max(at);
            span.is_finished = false;
            span.is_held_up |= is_held_up;
        }
    }

    /// A job that takes no time is left out, as a flow within a node is. So are those that had not
    /// begun, if the run has ended before some flows were due.
    pub(super) fn times(&self, listing: &Listing, end: &RunEnd, are_all_due: bool) -> Vec<JobTime> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let chains = longest_chains_ms(listing, end);
        let bounds = busiest_ports_ms(listing).into_iter().zip(chains);
        let time = |(job, (port_ms, chain_ms)): (usize, (f64, f64))| {
            let span = &self.0[job];
            let bound_ms = port_ms.max(chain_ms);
            let taken = span.last_end.since(span.first_start.min(span.last_end));
            let least_ms = if span.is_finished { 0.0 } else { bound_ms };
            let time_ms = taken.millis().max(least_ms);
            let is_due = are_all_due || span.is_held_up || span.first_start < end.time;
            (is_due && time_ms > 0.0).then(|| JobTime {
                part: 0,
                job,
                start: Some(span.first_start).filter(|&start| start != Time::NEVER),
                time_ms,
                bound_ms,
                is_finished: span.is_finished,
            })
        };
        bounds.enumerate().filter_map(time).collect()
    }
}

/// For each job, the time that its busiest port needs for its bytes.
pub(super) fn busiest_ports_ms(listing: &Listing) -> Vec<f64> {
    let links = listing.links;
    let mut bytes_at: HashMap<(usize, usize), u64> = HashMap::new();
    let mut busiest = vec![0; listing.list.jobs];
    for flow in listing.all() {
        let Some(job) = listing.job(flow.id as usize) else {
            continue;
        };
        for port in [flow.source, links.nodes + flow.destination] {
            let bytes = bytes_at.entry((job, port)).or_default();
            *bytes += flow.bytes;
            busiest[job] = busiest[job].max(*bytes);
        }
    }
    busiest
        .into_iter()
        .map(|bytes| 8e3 * bytes as f64 / links.capacity)
        .collect()
}

/// For each job, its longest chain of ideal times, computing and pauses, from its first start.
fn longest_chains_ms(listing: &Listing, end: &RunEnd) -> Vec<f64> {
    let list = &listing.list;
    let waits = list.waits();
    let own_start = |place: usize| Time::from_picos(list.flows[place].start);
    // A job starts no later than the first of its rows that wait for nothing.
    let mut origins = vec![Time::NEVER; list.jobs];
    for place in (0..listing.places()).filter(|&place| waits[place] == 0) {
        if let Some(job) = listing.job(place) {
            origins[job] = origins[job].min(own_start(place));
        }
    }
    let mut longest = vec![0.0_f64; list.jobs];
    // The least time from its job's start until all that a row waits for in that job has completed.
    let mut ready_ms: Vec<Option<f64>> = vec![None; listing.places()];
    for place in list.in_order().into_iter().map(|place| place as usize) {
        let Some(job) = listing.job(place) else {
            continue;
        };
        let start_ms = match ready_ms[place] {
            Some(ready_ms) => ready_ms + own_start(place).millis(),
            None if waits[place] == 0 => own_start(place).since(origins[job]).millis(),
            None => 0.0,
        };
        let computed_ms = start_ms + Time::from_picos(list.compute_of(place)).millis();
        let flow = listing.flow(place, Time::ZERO);
        let end_ms = computed_ms + flow.map_or(0.0, |flow| (end.ideal_ms)(&flow));
        longest[job] = longest[job].max(end_ms);
        for waiter in list.waiting_for(place) {
            if listing.job(waiter) == Some(job) {
                ready_ms[waiter] = Some(ready_ms[waiter].map_or(end_ms, |other| other.max(end_ms)));
            }
        }
    }
    longest
}
