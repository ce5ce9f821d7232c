//! Flows, as the network sees them.

use std::ops::Range;
use std::sync::Arc;

use aapn_sim_core::{Seed, Time};
use aapn_table::flows::List;

use crate::{Label, Links};
use aapn_capture::{Host, Split};

/// Bytes that are all at their source from their start.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Flow {
    /// Its place in its list, or else among the flows in the order of their starts.
    pub id: u64,
    /// When it starts.
    pub start: Time,
    /// The sending node.
    pub source: usize,
    /// The receiving node.
    pub destination: usize,
    /// The star that carries it.
    pub star: usize,
    /// Its size, from 1 up.
    pub bytes: u64,
    /// The number of its job. One with no job is a job of its own, numbered after the others.
    pub job: u64,
    /// Its part of the traffic.
    pub label: Label,
}

/// A flow's last packet is on its last hop.
#[derive(Debug, Clone, Copy)]
pub struct Completion {
    /// The flow.
    pub flow: Flow,
    /// When that packet arrives.
    pub at: Time,
    /// The time that the flow would have taken with the network to itself.
    pub ideal_ms: f64,
}

/// What a source of flows is told when its run has ended.
pub struct RunEnd<'a> {
    /// When that was.
    pub time: Time,
    /// The time that a flow would take with the network to itself, in milliseconds.
    pub ideal_ms: &'a dyn Fn(&Flow) -> f64,
}

/// What only the source knows at the end of a run.
#[derive(Debug, Default)]
pub struct Remainder {
    /// The listed flows that the run ended too soon for. They do not count.
    pub not_due: u64,
    /// The jobs that count.
    pub jobs: Vec<JobTime>,
}

/// How long a job took.
#[derive(Debug, Clone, Copy)]
pub struct JobTime {
    /// The number of its part of the traffic, or 0.
    pub part: usize,
    /// Its number in its list.
    pub job: usize,
    /// When it started, if it did.
    pub start: Option<Time>,
    /// An unfinished job has the time that it has had, and at least its bound.
    pub time_ms: f64,
    /// The least time that any crossbar could take.
    pub bound_ms: f64,
    /// Whether all its rows completed.
    pub is_finished: bool,
}

impl JobTime {
    /// Its time over its bound. With no bound it has no work that a network could slow down.
    pub fn slowdown(&self) -> f64 {
        match self.bound_ms > 0.0 {
            true => self.time_ms / self.bound_ms,
            false => 1.0,
        }
    }
}

/// Where a model's flows come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Supply {
    /// They are drawn for as long as the run lasts.
    Drawn,
    /// They are known beforehand, and all of them count.
    Listed,
}

/// How flows are drawn.
#[derive(Debug, Clone, Copy)]
pub struct Drawing {
    /// The size of the largest that can be.
    pub largest_bytes: u64,
    /// How many start in a second, at all nodes together.
    pub per_second: f64,
}

/// What is known of a replication's flows before it starts.
#[derive(Debug, Clone)]
pub struct Flows {
    /// The size of all packets but each flow's last.
    pub packet_bytes: u64,
    /// A flow below this size is short.
    pub short_bytes: u64,
    /// The mean size.
    pub mean_bytes: f64,
    /// Present if they are listed.
    pub listing: Option<Arc<Listing>>,
    /// Those of each part, if the traffic has parts. The other fields then serve only for estimates.
    pub parts: Vec<Flows>,
}

impl Flows {
    /// Those of each part, where traffic with no parts counts as one.
    pub fn each_part(&self) -> &[Self] {
        match self.parts.is_empty() {
            true => std::slice::from_ref(self),
            false => &self.parts,
        }
    }

    /// Those of the flow's part, and its id there.
    #[inline]
    pub fn part_of(&self, flow: &Flow) -> (&Self, u64) {
        let parts = self.each_part();
        (
            &parts[usize::from(flow.label.part)],
            flow.id / parts.len() as u64,
        )
    }

    /// The lists of the parts that are listed.
    pub fn listings(&self) -> impl Iterator<Item = &Listing> {
        self.each_part()
            .iter()
            .filter_map(|part| part.listing.as_deref())
    }

    /// Whether none are drawn.
    pub fn are_all_listed(&self) -> bool {
        self.each_part().iter().all(|part| part.listing.is_some())
    }

    /// Whether some wait for others.
    pub fn is_closed_loop(&self) -> bool {
        let mut lists = self.listings().map(|listing| &listing.list);
        lists.any(|list| !list.after.is_empty() || list.program.is_some())
    }

    /// Whether the flow counts in the metrics. A drawn one does if it starts in the `counted` time, and a listed one always.
    pub fn counts(&self, flow: &Flow, counted: &Range<Time>) -> bool {
        counted.contains(&flow.start) || self.part_of(flow).0.listing.is_some()
    }
}

/// A list of flows between hosts, on the nodes and stars of one replication.
#[derive(Debug)]
pub struct Listing {
    /// The flows as they were given.
    pub list: Arc<List>,
    /// How many of them cross the core.
    pub switched: u64,
    /// How many stay on one node.
    pub local: u64,
    pub(crate) links: Links,
    hosts_per_node: usize,
    split: Split,
    stars: Seed,
}

impl Listing {
    pub(crate) fn new(list: Arc<List>, hosts_per_node: usize, links: Links, seed: Seed) -> Self {
        let split = Split::for_replication(links.nodes, seed);
        let stars = seed.named("stars");
        let mut listing = Self {
            list,
            switched: 0,
            local: 0,
            links,
            hosts_per_node,
            split,
            stars,
        };
        listing.switched = listing.all().count() as u64;
        listing.local = listing
            .list
            .flows
            .iter()
            .filter(|flow| flow.bytes > 0)
            .count() as u64
            - listing.switched;
        listing
    }

    /// The places in the list.
    pub fn places(&self) -> usize {
        self.list.flows.len()
    }

    /// The flow at this place, if it crosses the core, as it is when it starts at this time.
    pub fn flow(&self, place: usize, start: Time) -> Option<Flow> {
        let given = self.list.flows[place];
        let node = |host: u32| match self.list.addresses.get(host as usize) {
            Some(&address) => self.split.node(&Host::Ip(address)),
            None => host as usize / self.hosts_per_node,
        };
        let id = place as u64;
        let source = node(given.source);
        let destination = node(given.destination);
        let star = self.stars.numbered(id).below(self.links.stars);
        let flow = Flow {
            id,
            start,
            source,
            destination,
            star,
            bytes: given.bytes,
            job: given.job.map_or(self.list.jobs as u64 + id, u64::from),
            label: Label::default(),
        };
        (flow.bytes > 0 && self.links.switches(source, destination)).then_some(flow)
    }

    /// The flows that cross the core, each with its own start, which may count from another's end.
    pub fn all(&self) -> impl Iterator<Item = Flow> {
        let starts = self
            .list
            .flows
            .iter()
            .map(|flow| Time::from_picos(flow.start));
        starts
            .enumerate()
            .filter_map(|(place, start)| self.flow(place, start))
    }

    /// The id that the file gives the flow at this place, unless that is its place.
    pub fn id(&self, place: usize) -> Option<&str> {
        self.list.ids.get(place).map(|id| &**id)
    }

    /// Its job, counted from 0.
    pub fn job(&self, place: usize) -> Option<usize> {
        self.list.flows[place].job.map(|job| job as usize)
    }

    /// What the file calls the job with this number.
    pub fn job_name(&self, job: usize) -> String {
        let name = self.list.job_names.get(job);
        name.map_or_else(|| job.to_string(), |name| name.to_string())
    }

    /// Whether a [`Flow::job`] may have this number.
    pub(crate) fn has_job(&self, job: u64) -> bool {
        let jobless = |place| {
            self.list
                .flows
                .get(place as usize)
                .is_some_and(|flow| flow.job.is_none())
        };
        job.checked_sub(self.list.jobs as u64).is_none_or(jobless)
    }

    /// Whether another replication may place the flows otherwise.
    pub fn is_random(&self) -> bool {
        self.links.stars > 1 || !self.list.addresses.is_empty()
    }
}
