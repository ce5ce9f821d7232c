//! The unit of work that threads, shards and clusters hand out, and the worker that does it.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use aapn_network::{Control, Inputs, Model, Outcome, RunError, Settings};
use aapn_scheduler::{Entry, Options};
use aapn_sim_core::SettingError;
use rayon::ThreadPool;
use serde::{Deserialize, Serialize};

use crate::folder::journal::Measured;
use crate::row::Row;
use crate::{External, Record, Recording, Registries, Timing, VERSION, digest, memory};

/// The digests of input files, by path.
pub(crate) type Files = BTreeMap<String, String>;

/// The settings of a point, apart from its schedulers.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Case {
    pub(crate) version: String,
    pub(crate) settings: Settings,
    pub(crate) seed: u64,
    pub(crate) files: Files,
    pub(crate) size: Size,
}

/// What one run of a case takes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Size {
    pub(crate) packets: f64,
    pub(crate) frames: u64,
    /// How long a list of flows takes is not known until it has been played.
    pub(crate) is_listed: bool,
    nodes: u64,
    stars: u64,
    /// In a frame, over all wavelengths.
    slots: u64,
    /// Bytes for a bundle of one scheduler, and for each further one.
    memory: (u64, u64),
    /// Bytes of recording, without and with frames, and without and with pairs.
    recording: [[u64; 2]; 2],
    /// And what recording the flows adds.
    flow_rows: u64,
}

impl Size {
    pub(crate) fn of(model: &Model) -> Self {
        let network = &model.settings().network;
        let count = |setting: Option<usize>| setting.unwrap_or(1) as u64;
        let alone = model.memory_bytes(1);
        Self {
            packets: model.expected_packets(),
            frames: model.frames(),
            is_listed: model.is_listed(),
            nodes: model.nodes() as u64,
            stars: count(network.stars),
            slots: count(network.slots_per_frame) * count(network.wavelengths),
            memory: (alone, model.memory_bytes(2).saturating_sub(alone)),
            recording: [false, true].map(|frames| {
                [false, true].map(|pairs| model.recording_bytes(Record::new(frames, pairs)))
            }),
            flow_rows: model.recording_bytes(Record {
                flows: true,
                ..Record::default()
            }),
        }
    }

    pub(crate) fn memory(&self, schedulers: usize) -> u64 {
        let further = schedulers.saturating_sub(1) as u64;
        self.memory
            .0
            .saturating_add(self.memory.1.saturating_mul(further))
    }

    pub(crate) fn recording(&self, record: Record) -> u64 {
        self.recording[usize::from(record.frames)][usize::from(record.pairs)]
            .saturating_add(u64::from(record.flows) * self.flow_rows)
    }

    /// A bundle's work, in what one scheduler spends on a packet. It orders bundles and paces the bar.
    pub(crate) fn work(&self, schedulers: usize) -> f64 {
        let frame = (self.stars * self.nodes) as f64 * (50 * self.nodes + 10 * self.slots) as f64;
        self.packets + schedulers as f64 * (self.packets + self.frames as f64 * frame)
    }
}

/// One scheduler with its options, on one case.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Task {
    pub(crate) key: String,
    pub(crate) name: String,
    pub(crate) options: Options,
    pub(crate) files: Files,
    /// It runs code of the user's, which no version number pins.
    pub(crate) is_own: bool,
    pub(crate) external: Option<External>,
    /// The first place in the plan that it fills.
    pub(crate) point: usize,
    pub(crate) scheduler: usize,
    /// How the names of its standard error's files start.
    pub(crate) log: String,
}

/// One point and replication with some of the schedulers, over one stream of traffic.
/// It can be serialised, to be done by a [`Worker`] on another machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bundle {
    pub(crate) case: Arc<Case>,
    pub(crate) replication: u32,
    pub(crate) tasks: Vec<Arc<Task>>,
    pub(crate) record: Record,
    /// The folder for external schedulers' standard error.
    pub(crate) logs: Arc<PathBuf>,
}

impl Bundle {
    /// How many runs it is.
    pub fn runs(&self) -> usize {
        self.tasks.len()
    }

    /// A bundle for each of its runs.
    pub fn apart(&self) -> impl Iterator<Item = Self> {
        self.tasks.iter().map(|task| Self {
            tasks: vec![Arc::clone(task)],
            ..self.clone()
        })
    }

    /// What came of it if it was lost with its worker.
    pub fn lost(&self, cause: &str) -> Done {
        let runs = self
            .tasks
            .iter()
            .map(|task| (task.key.clone(), Err(cause.to_owned())));
        Done {
            replication: self.replication,
            runs: runs.collect(),
            outgrown: Vec::new(),
        }
    }

    pub(crate) fn work(&self) -> f64 {
        self.case.size.work(self.runs())
    }
}

/// What came of a [`Bundle`], to be given to [`Study::store`](crate::Study::store). It can be serialised.
#[derive(Debug, Serialize, Deserialize)]
pub struct Done {
    pub(crate) replication: u32,
    /// By key. Runs that were cancelled are left out.
    pub(crate) runs: Vec<(String, Result<Finished, String>)>,
    /// The keys of those that failed for want of memory.
    #[serde(skip)]
    pub(crate) outgrown: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Finished {
    pub(crate) measured: Measured,
    pub(crate) recording: Option<Recording>,
}

/// Does bundles, reading each input file once. Clones share what has been read.
#[derive(Clone)]
pub struct Worker {
    registries: Arc<Registries>,
    inputs: Inputs,
    digests: Arc<Mutex<HashMap<PathBuf, String>>>,
}

impl Worker {
    /// A worker that knows these schedulers, predictors and traffic models.
    pub fn new(registries: Registries) -> Self {
        Self {
            registries: Arc::new(registries),
            inputs: Inputs::within(memory::limit()),
            digests: Arc::default(),
        }
    }

    /// Does a bundle on the calling thread. Whatever goes wrong is reported as failed runs.
    pub fn run(&self, bundle: &Bundle, cancel: &Arc<AtomicBool>) -> Done {
        self.run_with(bundle, cancel, &|_| {}, None, memory::for_queues())
    }

    /// `progress` takes the share of the bundle that is done, and `memory` is for its queues.
    pub(crate) fn run_with(
        &self,
        bundle: &Bundle,
        cancel: &Arc<AtomicBool>,
        progress: &(dyn Fn(f64) + Sync),
        pool: Option<&ThreadPool>,
        memory: u64,
    ) -> Done {
        let mut control = Control::default();
        control.cancel = Some(&**cancel);
        control.progress = Some(progress);
        control.pool = pool;
        control.memory = Some(memory);
        let mut done = Done {
            replication: bundle.replication,
            runs: Vec::new(),
            outgrown: Vec::new(),
        };
        match self.simulate(bundle, cancel, &control) {
            Err(cause) => done = bundle.lost(&cause),
            Ok(endings) => {
                for (task, ending) in bundle.tasks.iter().zip(endings) {
                    if let Err(RunError::Memory { .. }) = ending {
                        done.outgrown.push(task.key.clone());
                    }
                    let ending = ending
                        .map(|outcome| finished(outcome, bundle))
                        .map_err(|error| error.to_string());
                    done.runs.push((task.key.clone(), ending));
                }
            }
        }
        // Ctrl-C may reach a user's scheduler first, and what it then raises is no failure.
        done.runs
            .retain(|(_, ending)| ending.is_ok() || !cancel.load(Ordering::Relaxed));
        done
    }

    pub(crate) fn registries(&self) -> &Registries {
        &self.registries
    }

    pub(crate) fn model(&self, settings: &Settings, seed: u64) -> Result<Model, SettingError> {
        let Registries {
            predictors,
            traffic,
            ..
        } = &*self.registries;
        Model::with_traffic(settings, predictors, traffic, seed, &self.inputs)
    }

    pub(crate) fn digest(&self, file: &Path) -> Result<String, String> {
        let mut digests = self.digests.lock().unwrap_or_else(PoisonError::into_inner);
        if !digests.contains_key(file) {
            let digest = digest::of_file(file)
                .map_err(|error| format!("cannot read {}: {error}", file.display()))?;
            digests.insert(file.to_owned(), digest);
        }
        Ok(digests[file].clone())
    }

    /// On another machine, neither the program nor the files need be what the plan saw.
    fn checked_model(&self, bundle: &Bundle) -> Result<Model, String> {
        let case = &bundle.case;
        if case.version != VERSION {
            let planned = &case.version;
            return Err(format!(
                "the worker has aapn {VERSION}, but the study is for {planned}; install that"
            ));
        }
        let of_tasks = bundle.tasks.iter().flat_map(|task| &task.files);
        for (file, digest) in case.files.iter().chain(of_tasks) {
            if self.digest(Path::new(file))? != *digest {
                return Err(format!(
                    "the worker's {file} is not the study's; copy it there again"
                ));
            }
        }
        self.model(&case.settings, case.seed)
            .map_err(|error| error.to_string())
    }

    fn simulate(
        &self,
        bundle: &Bundle,
        cancel: &Arc<AtomicBool>,
        control: &Control,
    ) -> Result<Vec<Result<Outcome, RunError>>, String> {
        let model = self.checked_model(bundle)?;
        let scheduler =
            |task: &Arc<Task>| Ok((self.entry(task, bundle, cancel)?, task.options.clone()));
        let schedulers = bundle
            .tasks
            .iter()
            .map(scheduler)
            .collect::<Result<_, String>>()?;
        let mut replication =
            aapn_network::Replication::new(bundle.case.seed, bundle.replication.into(), schedulers);
        replication.record = bundle.record;
        // The network contains a scheduler's panic. This is for a predictor's, which all its runs share.
        let outcomes = catch_unwind(AssertUnwindSafe(|| {
            aapn_network::simulate(&model, &replication, control)
        }));
        outcomes.map_err(|_| "the run panicked, with the message on standard error".to_owned())
    }

    fn entry(
        &self,
        task: &Task,
        bundle: &Bundle,
        cancel: &Arc<AtomicBool>,
    ) -> Result<Entry, String> {
        let Some(external) = &task.external else {
            return self
                .registries
                .schedulers
                .get(&task.name)
                .cloned()
                .map_err(|error| error.to_string());
        };
        let log = bundle
            .logs
            .join(format!("{}-replication{}", task.log, bundle.replication));
        Ok(external.entry(Some(log), Arc::clone(cancel)))
    }
}

fn finished(outcome: Outcome, bundle: &Bundle) -> Finished {
    let aapn_network::Timing {
        traffic,
        network,
        scheduler,
        frames,
        simulated_s,
        ..
    } = outcome.timing;
    let run = traffic / bundle.runs() as u32 + network + scheduler;
    let timing = Timing {
        run_s: run.as_micros() as f64 / 1e6,
        scheduler_us_per_frame: scheduler
            .as_nanos()
            .checked_div(frames.into())
            .map(|nanos| nanos as f64 / 1e3),
        scheduler_s_per_s: (frames > 0).then(|| scheduler.as_secs_f64() / simulated_s),
    };
    let metrics = Row::new(outcome.named_metrics());
    Finished {
        measured: Measured {
            metrics,
            is_recovering: outcome.is_recovering,
            timing,
            recorded: bundle.record,
            flows: outcome.flows,
            notes: outcome.notes,
        },
        recording: bundle.record.is_on().then_some(outcome.recording),
    }
}
