//! A program as it runs: each task starts once it is free to, and the network sees only its messages.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use aapn_sim_core::{SettingError, Time};
use aapn_table::flows::{Program, Work};

use super::jobs::busiest_ports_ms;
use super::matching::{Envelope, Match, Matching};
use crate::flow::{Completion, Flow, JobTime, Listing, Remainder, RunEnd};
use crate::inputs::file_error;
use crate::{Arrivals, Source};

/// What a program is run with.
#[derive(Clone)]
pub(super) struct Protocol {
    /// A send of up to so many bytes is done at once.
    pub(super) eager_bytes: u64,
    pub(super) file_name: String,
}

/// Events of one instant happen in the order in which they are declared, so that a processor chooses
/// among all the tasks that became ready in it. All but the last name a task.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Computed(u32),
    Arrived(u32),
    Ready(u32),
    ProcessorChooses(u32),
}

#[derive(Clone, Copy, Default)]
struct TaskState {
    /// For how many of its dependencies it still waits.
    waits: u32,
    has_started: bool,
    is_done: bool,
    /// For a send: whether its message has arrived, and the receive that takes it.
    has_arrived: bool,
    receive: Option<u32>,
    /// The earliest that it could have started, with ideal times for messages and processors to
    /// spare. For a send whose message has arrived, `arrival_ms` is the same for that.
    start_ms: f64,
    arrival_ms: f64,
}

#[derive(Clone, Default)]
struct Processor {
    is_busy: bool,
    /// By when they became ready, and then by their place in the file.
    ready: BinaryHeap<Reverse<(Time, u32)>>,
    all_work_ms: f64,
}

pub(super) struct TaskGraph {
    listing: Arc<Listing>,
    protocol: Protocol,
    events: BinaryHeap<Reverse<(Time, Event)>>,
    now: Time,
    tasks: Vec<TaskState>,
    processors: Vec<Processor>,
    matching: Matching,
    /// The send of each flow of the list.
    sends: Vec<u32>,
    /// The flows that have started since they were last handed out.
    started: Vec<Flow>,
    unsent_flows: u64,
    flying_flows: u64,
    tasks_left: usize,
    longest_chain_ms: f64,
}

fn program(listing: &Listing) -> &Program {
    listing
        .list
        .program
        .as_ref()
        .expect("only a program is run as a graph")
}

impl TaskGraph {
    pub(super) fn new(listing: Arc<Listing>, protocol: Protocol) -> Self {
        let program = program(&listing);
        let mut tasks = vec![TaskState::default(); program.tasks.len()];
        for dependency in &program.dependencies {
            tasks[dependency.waiter as usize].waits += 1;
        }
        let mut processors = vec![Processor::default(); program.processors];
        let mut sends = Vec::with_capacity(listing.places());
        let mut events = BinaryHeap::new();
        for (place, task) in (0..).zip(&program.tasks) {
            match task.work {
                Work::Calc { picos, processor } => {
                    processors[processor as usize].all_work_ms += Time::from_picos(picos).millis()
                }
                Work::Send { .. } => sends.push(place),
                Work::Receive { .. } => {}
            }
            if tasks[place as usize].waits == 0 {
                events.push(Reverse((Time::ZERO, Event::Ready(place))));
            }
        }
        Self {
            protocol,
            events,
            now: Time::ZERO,
            tasks_left: tasks.len(),
            tasks,
            processors,
            matching: Matching::default(),
            sends,
            started: Vec::new(),
            unsent_flows: listing.switched,
            flying_flows: 0,
            longest_chain_ms: 0.0,
            listing,
        }
    }

    fn work(&self, task: u32) -> Work {
        program(&self.listing).tasks[task as usize].work
    }

    fn schedule(&mut self, at: Time, event: Event) {
        self.events.push(Reverse((at, event)));
    }

    fn play_until(&mut self, until: Time) {
        while let Some(&Reverse((at, event))) = self.events.peek().filter(|next| next.0.0 < until) {
            self.events.pop();
            self.now = at;
            match event {
                Event::Computed(task) => self.end_calc(task),
                Event::Arrived(task) => self.arrive(task),
                Event::Ready(task) => self.begin(task),
                Event::ProcessorChooses(processor) => self.choose_calc(processor),
            }
        }
    }

    fn begin(&mut self, task: u32) {
        let rank = program(&self.listing).tasks[task as usize].rank;
        match self.work(task) {
            Work::Calc { processor, .. } => {
                self.processors[processor as usize]
                    .ready
                    .push(Reverse((self.now, task)));
                self.schedule(self.now, Event::ProcessorChooses(processor));
            }
            Work::Send { flow, tag } => self.send(task, flow as usize, tag),
            Work::Receive { source, tag } => {
                self.note_start(task);
                let envelope = Envelope {
                    destination: rank,
                    source,
                    tag,
                };
                self.matching.receive(task, envelope);
                self.take_matches();
            }
        }
    }

    fn choose_calc(&mut self, number: u32) {
        let processor = &mut self.processors[number as usize];
        if !processor.is_busy
            && let Some(Reverse((_, task))) = processor.ready.pop()
        {
            processor.is_busy = true;
            self.note_start(task);
            if let Work::Calc { picos, .. } = self.work(task) {
                self.schedule(self.now + Time::from_picos(picos), Event::Computed(task));
            }
        }
    }

    fn end_calc(&mut self, task: u32) {
        if let Work::Calc { picos, processor } = self.work(task) {
            self.processors[processor as usize].is_busy = false;
            self.schedule(self.now, Event::ProcessorChooses(processor));
            let end_ms = self.tasks[task as usize].start_ms + Time::from_picos(picos).millis();
            self.note_done(task, end_ms);
        }
    }

    fn send(&mut self, task: u32, place: usize, tag: Option<u64>) {
        self.note_start(task);
        let message = self.listing.list.flows[place];
        let state = &mut self.tasks[task as usize];
        state.arrival_ms = state.start_ms;
        let start_ms = state.start_ms;
        match self.listing.flow(place, self.now) {
            Some(flow) => {
                self.started.push(flow);
                self.unsent_flows -= 1;
                self.flying_flows += 1;
            }
            // What does not cross the core takes no time.
            None => self.schedule(self.now, Event::Arrived(task)),
        }
        if message.bytes <= self.protocol.eager_bytes {
            self.note_done(task, start_ms);
        }
        let envelope = Envelope {
            destination: message.destination,
            source: Some(message.source),
            tag,
        };
        self.matching.send(task, envelope);
        self.take_matches();
    }

    fn arrive(&mut self, send: u32) {
        let state = &mut self.tasks[send as usize];
        state.has_arrived = true;
        self.longest_chain_ms = self.longest_chain_ms.max(state.arrival_ms);
        self.deliver(send);
        self.matching.arrive(send);
        self.take_matches();
    }

    fn take_matches(&mut self) {
        while let Some(Match { send, receive }) = self.matching.next_match() {
            self.tasks[send as usize].receive = Some(receive);
            self.deliver(send);
        }
    }

    /// Once a message has both arrived and been taken, its receive is done, and its send too.
    fn deliver(&mut self, send: u32) {
        let message = self.tasks[send as usize];
        let Some(receive) = message.receive.filter(|_| message.has_arrived) else {
            return;
        };
        let end_ms = message
            .arrival_ms
            .max(self.tasks[receive as usize].start_ms);
        self.note_done(receive, end_ms);
        if !message.is_done {
            self.note_done(send, end_ms);
        }
    }

    fn note_start(&mut self, task: u32) {
        self.tasks[task as usize].has_started = true;
        self.release(task, true, self.tasks[task as usize].start_ms);
    }

    fn note_done(&mut self, task: u32, earliest_ms: f64) {
        self.tasks[task as usize].is_done = true;
        self.tasks_left -= 1;
        self.longest_chain_ms = self.longest_chain_ms.max(earliest_ms);
        self.release(task, false, earliest_ms);
    }

    /// Frees the tasks that wait for this one's start, or for its end.
    fn release(&mut self, task: u32, is_start: bool, earliest_ms: f64) {
        let dependencies = program(&self.listing).dependencies_on(task);
        for dependency in dependencies.filter(|dependency| dependency.is_on_start == is_start) {
            let waiter = &mut self.tasks[dependency.waiter as usize];
            waiter.start_ms = waiter.start_ms.max(earliest_ms);
            waiter.waits -= 1;
            if waiter.waits == 0 {
                self.events
                    .push(Reverse((self.now, Event::Ready(dependency.waiter))));
            }
        }
    }

    /// Whether tasks are left that will never be done.
    fn is_stuck(&self) -> bool {
        self.tasks_left > 0 && self.flying_flows == 0 && self.next_arrival() == Time::NEVER
    }

    /// Names a send or a receive that waits, or else a task whose dependencies form a cycle.
    fn deadlock(&self) -> SettingError {
        let undone = || {
            self.tasks
                .iter()
                .enumerate()
                .filter(|(_, state)| !state.is_done)
        };
        let stuck = undone()
            .find(|(_, state)| state.has_started)
            .or(undone().next());
        let (place, state) = stuck.expect("a deadlock has a task that is not done");
        let task = &program(&self.listing).tasks[place];
        let cause = match task.work {
            _ if !state.has_started => {
                "waits for tasks that wait for each other; remove one of their dependencies"
            }
            Work::Send { .. } => {
                "is a send that no receive takes; add that receive, let it start sooner, or raise traffic.eager"
            }
            _ => {
                "is a receive whose message is never sent; add that send, or correct the source or the tag"
            }
        };
        let name = match &*task.label {
            "" => "a task".to_owned(),
            label => format!("task `{label}`"),
        };
        file_error(format!(
            "{}, line {}: the program deadlocks at {}, since {name} of rank {} {cause}",
            self.protocol.file_name, task.line, self.now, task.rank
        ))
    }
}

impl Source for TaskGraph {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        self.play_until(until);
        if self.is_stuck() {
            return Err(match self.events.is_empty() {
                true => self.deadlock(),
                false => file_error(format!(
                    "{}: the program outlasts the clock, which ends after 213 days; give the times of `calc` in nanoseconds",
                    self.protocol.file_name
                )),
            });
        }
        self.started.sort_by_key(|flow| (flow.start, flow.id));
        arrivals.flows.append(&mut self.started);
        Ok(())
    }

    fn completed(&mut self, completion: &Completion) {
        let send = self.sends[completion.flow.id as usize];
        self.tasks[send as usize].arrival_ms += completion.ideal_ms;
        self.schedule(completion.at, Event::Arrived(send));
        self.flying_flows -= 1;
        // What follows the last flow needs no network, so it may outlast the run.
        if self.flying_flows + self.unsent_flows == 0 {
            self.play_until(Time::NEVER);
        }
    }

    fn has_job(&self, job: u64) -> bool {
        job == 0
    }

    fn next_arrival(&self) -> Time {
        self.events.peek().map_or(Time::NEVER, |next| next.0.0)
    }

    /// A program that is stuck keeps the run going, so that the next step reports it.
    fn flows_left(&self) -> u64 {
        self.unsent_flows.max(self.is_stuck().into())
    }

    fn finish(&mut self, end: &RunEnd, held_back: &mut dyn FnMut(Flow)) -> Remainder {
        let is_held_back = self.flying_flows > 0;
        let is_unsent = |&place: &usize| !self.tasks[self.sends[place] as usize].has_started;
        let unsent = (0..self.sends.len()).filter(|place| is_held_back && is_unsent(place));
        unsent
            .filter_map(|place| self.listing.flow(place, Time::NEVER))
            .for_each(held_back);

        let processors_ms = self
            .processors
            .iter()
            .map(|processor| processor.all_work_ms);
        let bounds_ms = processors_ms.chain(busiest_ports_ms(&self.listing));
        let bound_ms = bounds_ms.fold(self.longest_chain_ms, f64::max);
        let is_finished = self.tasks_left == 0 && !is_held_back;
        let job = JobTime {
            part: 0,
            job: 0,
            start: Some(Time::ZERO),
            time_ms: match is_finished {
                true => self.now.millis(),
                false => end.time.millis().max(bound_ms),
            },
            bound_ms,
            is_finished,
        };
        Remainder {
            not_due: if is_held_back { 0 } else { self.unsent_flows },
            jobs: vec![job],
        }
    }
}
