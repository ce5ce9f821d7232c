//! One timed run of the engine. It uses only public items, so that it also builds in a release.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use aapn_network::{Control, Inputs, Model, Outcome, Replication, simulate};
use aapn_scheduler::{Options, Registry};
use serde::{Deserialize, Serialize};

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Timed {
    pub(crate) seconds: f64,
    /// The packets that were queued, warm-up included, times the schedulers. Those of the lead-in
    /// cost time, but are not counted.
    pub(crate) packets: f64,
    /// Nanoseconds per packet in the traffic, the network and the scheduler.
    pub(crate) parts: [f64; 3],
    pub(crate) mean_delay_ms: f64,
    pub(crate) hops: f64,
    pub(crate) megabytes: f64,
}

impl Timed {
    pub(crate) fn nanos(&self) -> f64 {
        1e9 * self.seconds / self.packets
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Case {
    pub(crate) settings: String,
    pub(crate) labels: String,
    /// Those of every scheduler.
    pub(crate) options: Options,
    pub(crate) replications: u64,
    pub(crate) threads: usize,
    /// In a process of its own: whether to leave AVX2 unused.
    #[serde(skip)]
    pub(crate) is_portable: bool,
}

impl Case {
    pub(crate) fn new(settings: &str, labels: &str) -> Self {
        Self {
            settings: settings.to_owned(),
            labels: labels.to_owned(),
            options: Options::new(),
            replications: 1,
            threads: 1,
            is_portable: false,
        }
    }

    pub(crate) fn run(&self) -> Timed {
        let settings = toml::from_str(&self.settings).unwrap();
        let predictors = aapn_predictor::Registry::builtin();
        let model = Model::new(&settings, &predictors, 1, &Inputs::default()).unwrap();
        let started = Instant::now();
        let replications = self.simulate(&model);
        let seconds = started.elapsed().as_secs_f64();

        let run = &model.settings().run;
        let warmup = run.warmup.unwrap().seconds();
        let with_warmup = 1.0
            + run
                .duration
                .map_or(0.0, |duration| warmup / duration.seconds());
        let runs = || replications.iter().flatten();
        let packets = with_warmup
            * runs()
                .map(|run| run.metric("packets_offered").unwrap())
                .sum::<f64>();
        let parts: [Duration; 3] = [
            replications.iter().map(|runs| runs[0].timing.traffic).sum(),
            runs().map(|run| run.timing.network).sum(),
            runs().map(|run| run.timing.scheduler).sum(),
        ];
        let parts = parts.map(|part| 1e9 * part.as_secs_f64() / packets);
        Timed {
            seconds,
            packets,
            parts,
            mean_delay_ms: replications[0][0].metric("mean_delay_ms").unwrap_or(0.0),
            hops: replications[0][0].metric("mean_hops").unwrap_or(1.0),
            megabytes: peak_megabytes(),
        }
    }

    /// Hands out the replications as a study does: each thread takes the next, and helps when none is left.
    fn simulate(&self, model: &Model) -> Vec<Vec<Outcome>> {
        let registry = Registry::builtin();
        let schedulers: Vec<_> = self
            .labels
            .split(' ')
            .map(|label| (registry.get(label).unwrap().clone(), self.options.clone()))
            .collect();
        let next = AtomicU64::new(0);
        let work = |control: Control| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&next| next < self.replications);
            let outcomes = |number| {
                simulate(
                    model,
                    &Replication::new(1, number, schedulers.clone()),
                    &control,
                )
            };
            numbers
                .map(|number| outcomes(number).into_iter().map(Result::unwrap).collect())
                .collect::<Vec<_>>()
        };
        if self.threads == 1 {
            return work(Control::default());
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build()
            .unwrap();
        let mut control = Control::default();
        control.pool = Some(&pool);
        pool.broadcast(|_| work(control))
            .into_iter()
            .flatten()
            .collect()
    }
}

/// The other end of `in_own_process`. False if this process is not one.
pub(crate) fn serve_as_own_process(arguments: &[String]) -> bool {
    let [flag, case] = arguments else {
        return false;
    };
    if flag == "--case" {
        println!(
            "{}",
            serde_json::to_string(&serde_json::from_str::<Case>(case).unwrap().run()).unwrap()
        );
    }
    flag == "--case"
}

/// Zero where the system has no `/proc`.
fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .split_whitespace()
            .next()?
            .parse::<f64>()
            .ok()
    });
    kibibytes.unwrap_or(0.0) * 1024.0 / 1e6
}
