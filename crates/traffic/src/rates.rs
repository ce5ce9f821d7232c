//! Packets from piecewise-constant Poisson rates, which is all that a synthetic model has to give.

use aapn_sim_core::{Bits, MarkedPoisson, Marks, Seed, SettingError, Time};

use crate::{Arrivals, ChunkBuilder, Context, Links, PairChunk, Source};

/// The most that one pair may offer at any moment, in capacities. Its gaps are then ten ticks.
const MAX_PEAK_LOAD: f64 = 400.0;
/// At full load a node's packets are at least this many ticks apart, on average.
const TICKS_PER_PACKET: f64 = 4096.0;

/// The offered load of each pair over time.
pub(crate) trait Rates: Send {
    /// Writes the loads of `source` from `now` on, by star and then destination, and returns when
    /// they next change. A source's first call is at 0, and each later one at the time returned.
    fn at(&mut self, source: usize, now: Time, loads: &mut [f64]) -> Time;
}

/// The sizes of drawn packets, and the grid on which they arrive.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Packets {
    marks: Marks,
    /// A node's packets per second at a load of 1.
    pub(crate) full_rate: f64,
}

impl Packets {
    /// Checks `mean_packet_size` and settles its default.
    pub(crate) fn new(setting: Option<Bits>, context: &mut Context) -> Result<Self, SettingError> {
        const KEY: &str = "traffic.mean_packet_size";
        const DEFAULT: Bits = Bits::new(1_000);
        let (links, size) = (context.links, setting.unwrap_or(DEFAULT));
        context.settle(
            "mean_packet_size",
            links.fixed_size.is_none().then_some(size),
        );
        let (marks, mean) = if let Some(fixed) = links.fixed_size {
            // The default passes, so that the packing can be changed in a scenario that spells it out.
            if size != DEFAULT {
                let message =
                    "has no effect when network.packing is \"one-packet\"; remove one of the two";
                return Err(SettingError::new(KEY, message));
            }
            (Marks::fixed(fixed), fixed)
        } else {
            let range = Bits::new(1)..=Bits::new(Marks::MAX_MEAN.into());
            let mean = SettingError::check(KEY, size, range)?.get() as u32;
            (Marks::exponential(mean), mean)
        };
        Ok(Self {
            marks,
            full_rate: links.capacity / f64::from(mean),
        })
    }

    /// A tick is 2^shift picoseconds: 16 on the paper's network. It does not depend on the load,
    /// so a surge changes no packet before it.
    fn shift(self) -> u32 {
        ((1e12 / self.full_rate / TICKS_PER_PACKET) as u64)
            .max(1)
            .ilog2()
    }

    /// The packets per tick at a load of 1.
    fn per_tick(self) -> f64 {
        self.full_rate * (1u64 << self.shift()) as f64 / 1e12
    }

    /// Refuses rates at which the grid of ticks would show in the gaps.
    pub(crate) fn check_peak(self, load: f64) -> Result<(), SettingError> {
        let limit = MAX_PEAK_LOAD.min(0.1 / self.per_tick());
        if load <= limit {
            return Ok(());
        }
        let message = format!(
            "a pair can offer {load:.1} times a node's capacity, and the limit is {limit:.1}; \
             lower the load, or the hot spot, surges or bursts on top of it"
        );
        Err(SettingError::new("traffic.load", message))
    }
}

/// One Poisson process per pair and star, each with a random stream of its own.
pub(crate) struct RateSource<R> {
    rates: R,
    nodes: usize,
    stars: usize,
    shift: u32,
    per_tick: f64,
    processes: Vec<MarkedPoisson>,
    next_change: Vec<Time>,
    builder: ChunkBuilder,
    /// The ticks at which the source in hand changes its loads, and those loads, a row per change.
    changes: Vec<u64>,
    loads: Vec<f64>,
}

impl<R: Rates> RateSource<R> {
    pub(crate) fn new(rates: R, packets: Packets, links: &Links, seed: Seed) -> Self {
        let Links {
            nodes,
            stars,
            kernels,
            ..
        } = *links;
        let seed = seed.named("packets");
        let process =
            |index| MarkedPoisson::new(seed.numbered(index as u64), packets.marks, kernels);
        Self {
            rates,
            nodes,
            stars,
            shift: packets.shift(),
            per_tick: packets.per_tick(),
            processes: (0..nodes * stars * nodes).map(process).collect(),
            next_change: vec![Time::ZERO; nodes],
            builder: ChunkBuilder::with_shift(packets.shift()),
            changes: Vec::new(),
            loads: Vec::new(),
        }
    }

    /// The first tick that is not before `time`.
    fn tick(&self, time: Time) -> u64 {
        time.picos().div_ceil(1 << self.shift)
    }

    fn gather_changes(&mut self, source: usize, until: Time) {
        self.changes.clear();
        self.loads.clear();
        while self.next_change[source] < until {
            let (now, row) = (self.next_change[source], self.loads.len());
            self.changes.push(self.tick(now));
            self.loads.resize(row + self.stars * self.nodes, 0.0);
            self.next_change[source] = self.rates.at(source, now, &mut self.loads[row..]);
        }
    }
}

impl<R: Rates> Source for RateSource<R> {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let (end, width) = (self.tick(until), self.stars * self.nodes);
        for source in 0..self.nodes {
            self.gather_changes(source, until);
            for (column, process) in self.processes[source * width..][..width]
                .iter_mut()
                .enumerate()
            {
                let (star, destination) = (column / self.nodes, column % self.nodes);
                let mut emit = |chunk| {
                    arrivals.chunks.push(PairChunk {
                        source,
                        star,
                        destination,
                        chunk,
                    })
                };
                for (&change, loads) in self.changes.iter().zip(self.loads.chunks_exact(width)) {
                    draw(process, change, &mut self.builder, &mut emit);
                    process.set_rate(change, loads[column] * self.per_tick);
                }
                draw(process, end, &mut self.builder, &mut emit);
                self.builder.seal(emit);
            }
        }
        Ok(())
    }
}

fn draw(
    process: &mut MarkedPoisson,
    until: u64,
    builder: &mut ChunkBuilder,
    mut full: impl FnMut(crate::Chunk),
) {
    while process.quiet_until() < until {
        builder.reach(process.quiet_until(), &mut full);
        process.fill(until.min(builder.batch.reach()), &mut builder.batch);
    }
}
