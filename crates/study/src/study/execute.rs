//! Doing a study's bundles on this machine.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Study;
use crate::{Bundle, Done, Error, Worker, memory};

/// More threads than this are a slip of the hand.
const MAX_THREADS: usize = 1024;
/// Work is counted in whole ticks of this many, so that threads can add it up without a lock.
const TICKS: f64 = (1_u64 << 50) as f64;

/// How far [`Study::execute`] has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Runs that have come back.
    pub done: usize,
    /// Runs to do in all. A target precision or a search may raise it.
    pub runs: usize,
    /// The share of the work that is done, from 0 to 1.
    pub share: f64,
    /// A run that has just failed: which, and why.
    pub failure: Option<&'a str>,
}

/// The bundles that are known at one time.
struct Round<'a> {
    study: Mutex<&'a mut Study>,
    worker: Worker,
    bundles: &'a [Bundle],
    next: AtomicUsize,
    /// Runs that outgrew a share of the memory, and are to have all of it.
    outgrown: Mutex<Vec<Bundle>>,
    tally: &'a Tally,
    ticks: AtomicU64,
    work: f64,
    error: OnceLock<Error>,
    cancel: &'a Arc<AtomicBool>,
    report: &'a (dyn Fn(Progress) + Sync),
}

/// What adds up over the rounds.
#[derive(Default)]
struct Tally {
    done: AtomicUsize,
    runs: usize,
    earlier_work: f64,
}

impl Study {
    /// Does all that is missing, on `threads` threads, or one per processor for `None`. With one,
    /// everything happens on the calling thread. Each run is stored as soon as its bundle ends.
    ///
    /// A run that fails is no error here: see [`Results::failures`](crate::Results::failures).
    /// Once `cancel` is raised, the error is [`Error::Interrupted`].
    pub fn execute(
        &mut self,
        threads: Option<usize>,
        cancel: &Arc<AtomicBool>,
        report: &(dyn Fn(Progress) + Sync),
    ) -> Result<(), Error> {
        let threads = count_threads(threads)?;
        let mut tally = Tally::default();
        let mut pool = None;
        loop {
            let bundles = self.bundles();
            if bundles.is_empty() {
                return Ok(());
            }
            if cancel.load(Relaxed) {
                return Err(Error::Interrupted);
            }
            if threads > 1 && pool.is_none() {
                let built = ThreadPoolBuilder::new().num_threads(threads).build();
                pool = Some(built.map_err(|error| Error::Threads(error.to_string()))?);
            }
            tally.runs += bundles.iter().map(Bundle::runs).sum::<usize>();
            let work = bundles.iter().map(Bundle::work).sum();
            let round = Round {
                worker: self.pending.plan.worker.clone(),
                study: Mutex::new(self),
                bundles: &bundles,
                next: AtomicUsize::new(0),
                outgrown: Mutex::default(),
                tally: &tally,
                ticks: AtomicU64::new(0),
                work,
                error: OnceLock::new(),
                cancel,
                report,
            };
            round.run(pool.as_ref())?;
            tally.earlier_work += work;
        }
    }
}

pub(super) fn count_threads(asked: Option<usize>) -> Result<usize, Error> {
    match asked {
        None => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        Some(threads @ 1..=MAX_THREADS) => Ok(threads),
        Some(other) => Err(Error::Input(format!(
            "jobs must be from 1 to {MAX_THREADS}, not {other}"
        ))),
    }
}

impl Round<'_> {
    fn run(self, pool: Option<&ThreadPool>) -> Result<(), Error> {
        self.tell(None);
        // Threads that memory leaves without a bundle of their own still help with the others'.
        let largest = self
            .bundles
            .iter()
            .map(|bundle| bundle.case.size.memory(bundle.runs()))
            .max();
        let threads = pool
            .map_or(1, ThreadPool::current_num_threads)
            .min(self.bundles.len());
        let at_once = (memory::limit() / largest.unwrap_or(1).max(1)).clamp(1, threads as u64);
        match pool {
            None => self.work(None, 1),
            Some(pool) => drop(pool.broadcast(|thread| {
                if (thread.index() as u64) < at_once {
                    self.work(Some(pool), at_once);
                }
            })),
        }
        let outgrown =
            std::mem::take(&mut *self.outgrown.lock().unwrap_or_else(PoisonError::into_inner));
        for bundle in outgrown.iter().take_while(|_| self.goes_on()) {
            let tell = |_| self.tell(None);
            self.store(self.worker.run_with(
                bundle,
                self.cancel,
                &tell,
                pool,
                memory::for_queues(),
            ));
        }
        self.error.into_inner().map_or(Ok(()), Err)
    }

    fn goes_on(&self) -> bool {
        !self.cancel.load(Relaxed) && self.error.get().is_none()
    }

    fn work(&self, pool: Option<&ThreadPool>, at_once: u64) {
        while self.goes_on()
            && let Some(bundle) = self.bundles.get(self.next.fetch_add(1, Relaxed))
        {
            let ticks = (bundle.work() / self.work * TICKS) as u64;
            let counted = AtomicU64::new(0);
            let advance = |share: f64| {
                let now = (share.min(1.0) * ticks as f64) as u64;
                self.ticks
                    .fetch_add(now.saturating_sub(counted.fetch_max(now, Relaxed)), Relaxed);
                self.tell(None);
            };
            let mut done = self.worker.run_with(
                bundle,
                self.cancel,
                &advance,
                pool,
                memory::for_queues() / at_once,
            );
            advance(1.0);
            // Whether a run fails must not depend on what ran beside it.
            if at_once > 1 || bundle.runs() > 1 {
                done.runs.retain(|run| !done.outgrown.contains(&run.0));
                let again = bundle
                    .apart()
                    .filter(|single| done.outgrown.contains(&single.tasks[0].key));
                self.outgrown
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .extend(again);
            }
            self.store(done);
        }
    }

    fn store(&self, done: Done) {
        self.tally.done.fetch_add(done.runs.len(), Relaxed);
        let mut study = self.study.lock().unwrap_or_else(PoisonError::into_inner);
        match study.store(done) {
            Ok(failures) => failures.iter().for_each(|failure| {
                let run =
                    study
                        .manifest
                        .name(failure.point, failure.scheduler, failure.replication);
                self.tell(Some(&format!("{run}: {}", failure.message)));
            }),
            Err(error) => drop(self.error.set(error)),
        }
        drop(study);
        self.tell(None);
    }

    fn tell(&self, failure: Option<&str>) {
        let Tally {
            done,
            runs,
            earlier_work,
        } = self.tally;
        let work = earlier_work + self.work * self.ticks.load(Relaxed) as f64 / TICKS;
        let share = (work / (earlier_work + self.work)).clamp(0.0, 1.0);
        (self.report)(Progress {
            done: done.load(Relaxed),
            runs: *runs,
            share,
            failure,
        });
    }
}
