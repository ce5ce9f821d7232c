//! Tiny studies in a temporary folder.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use aapn_scheduler::{Answer, Entry, Error as Refusal, Frame, FrameScheduler, Matrix, Registry};
use aapn_study::{Error, Options, Plan, Registries, Results, Scenario};

/// A few thousand packets a run.
pub(crate) const TINY: &str = r#"
schedulers = ["fma2", "mcs"]

[network]
nodes = 4
link_rate = "1 Gb/s"
propagation_delay = "0.2 ms"
slots_per_frame = 20

[run]
duration = "4 ms"
warmup = "1 ms"
replications = 3
"#;

pub(crate) struct Lab {
    dir: tempfile::TempDir,
    pub(crate) registries: Registries,
}

impl Lab {
    pub(crate) fn new() -> Self {
        Self {
            dir: tempfile::tempdir().unwrap(),
            registries: Registries::builtin(),
        }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// A CSV file's rows, by column.
    pub(crate) fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// The values of one column of a CSV file.
    pub(crate) fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.rows(name)
            .iter()
            .map(|row| row[column].clone())
            .collect()
    }

    pub(crate) fn plan(&self, text: &str, sets: &[&str]) -> Result<Plan, Error> {
        let mut scenario = Scenario::parse(text, "tiny.toml")?;
        sets.iter().try_for_each(|set| scenario.set(set))?;
        Plan::new(&scenario, &self.registries)
    }

    /// The results, and how many runs were simulated at first.
    pub(crate) fn execute(
        &self,
        plan: &Plan,
        out: &str,
        options: &Options,
    ) -> Result<(Results, usize), Error> {
        let mut study = plan.open(self.path(out), options)?;
        let simulated = study.bundles().iter().map(|bundle| bundle.runs()).sum();
        study.execute(Some(1), &Default::default(), &|_| {})?;
        Ok((study.finish()?, simulated))
    }

    /// Runs [`TINY`] under overrides.
    #[track_caller]
    pub(crate) fn run(&self, out: &str, sets: &[&str]) -> (Results, usize) {
        self.execute(&self.plan(TINY, sets).unwrap(), out, &Options::default())
            .unwrap()
    }

    /// The runs.csv of a scenario file, in a new folder.
    #[track_caller]
    pub(crate) fn runs_of_file(&self, name: &str) -> String {
        let plan = Plan::new(&Scenario::read(self.path(name)).unwrap(), &self.registries).unwrap();
        self.execute(&plan, "of-file", &options(|it| it.fresh = true))
            .unwrap();
        self.read("of-file/runs.csv")
    }

    /// Registers a scheduler that takes fma2's allocation and then changes it.
    pub(crate) fn register(&mut self, name: &str, change: Change) {
        let entry = Entry::frame(name, "", move |setup| {
            let mut plain = setup.clone();
            plain.options.clear();
            let fma2 = Registry::builtin().get("fma2")?.frame_scheduler(&plain)?;
            Ok(Box::new(Altered {
                fma2,
                plain,
                change,
            }))
        });
        self.registries.schedulers.register(entry).unwrap();
    }
}

pub(crate) type Change = fn(&Frame, &mut Matrix<u32>) -> Result<(), Refusal>;

struct Altered {
    fma2: Box<dyn FrameScheduler>,
    plain: aapn_scheduler::Setup,
    change: Change,
}

impl FrameScheduler for Altered {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Refusal> {
        let schedule = self.fma2.schedule(frame)?.into_schedule(&self.plain)?;
        let mut allocation = schedule.allocation(self.plain.nodes);
        (self.change)(frame, &mut allocation)?;
        Ok(Answer::Allocation(allocation))
    }
}

pub(crate) fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// Asserts that a result is bad input, with each of `parts` in its message.
#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, Error>, parts: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, where {parts:?} was expected")
    };
    let message = error.to_string();
    assert!(error.is_bad_input(), "{message}");
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in: {message}");
    }
}
