//! Small studies to draw, and reading the drawings back.

use std::fs;
use std::sync::Arc;

use aapn_report::{Options, Written};
use aapn_scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Registry, Setup};
use aapn_study::{Plan, Record, Registries, Results, Scenario};

/// Four nodes for 30 frames: a few thousand packets a run.
pub(crate) const SMALL: &str = r#"
[network]
nodes = 4
link_rate = "100 Mb/s"
packing = "whole-packets"
slot = "100 us"
slots_per_frame = 20
propagation_delay = "1 ms"
[run]
duration = "60 ms"
replications = 4
"#;

/// `rotor`, but for the grants of node 0 to node 1, its favourite.
struct Starver(Box<dyn FrameScheduler>, Setup);

impl FrameScheduler for Starver {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let mut schedule = self.0.schedule(frame)?.into_schedule(&self.1)?;
        for configuration in &mut schedule.configurations {
            configuration.destinations[0] = configuration.destinations[0].filter(|&to| to != 1);
        }
        Ok(Answer::Schedule(schedule))
    }
}

pub(crate) struct Folder {
    dir: tempfile::TempDir,
    pub(crate) results: Results,
}

impl Folder {
    pub(crate) fn of(scenario: &str) -> Self {
        Self::recorded(scenario, Record::default())
    }

    pub(crate) fn recorded(scenario: &str, record: Record) -> Self {
        let mut registries = Registries::builtin();
        let starver = Entry::frame("starver", "never serves its busiest pair", |setup| {
            Ok(Box::new(Starver(
                Registry::builtin().get("rotor")?.frame_scheduler(setup)?,
                setup.clone(),
            )))
        });
        registries.schedulers.register(starver).unwrap();
        let plan = Plan::new(&Scenario::parse(scenario, "study").unwrap(), &registries).unwrap();
        let dir = tempfile::tempdir().unwrap();
        let mut options = aapn_study::Options::default();
        options.record = record;
        let mut study = plan.open(dir.path().join("out"), &options).unwrap();
        study.execute(Some(1), &Arc::default(), &|_| {}).unwrap();
        let results = study.finish().unwrap();
        assert!(results.failures().is_empty(), "{:?}", results.failures());
        Self { dir, results }
    }

    pub(crate) fn draw(
        &self,
        choose: impl FnOnce(&mut Options),
    ) -> Result<Written, aapn_report::Error> {
        let mut options = Options::default();
        choose(&mut options);
        aapn_report::write(self.results.dir(), &options)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.results.dir().join(name))
            .unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.results.dir().join(name).exists()
    }

    /// How many entries lie beside the folder, where nothing should.
    pub(crate) fn neighbours(&self) -> usize {
        fs::read_dir(self.dir.path()).unwrap().count() - 1
    }

    pub(crate) fn mean(&self, point: usize, label: &str, metric: &str) -> f64 {
        let runs = self
            .results
            .runs_of(point, self.results.scheduler(label).unwrap());
        let metric = self.results.metric(metric).unwrap();
        runs.iter()
            .map(|run| run.metrics[metric].unwrap())
            .sum::<f64>()
            / runs.len() as f64
    }
}

/// The text of every element of this name, as an XML parser reads it.
pub(crate) fn texts(svg: &str, element: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let elements = document
        .descendants()
        .filter(|node| node.has_tag_name(element));
    elements
        .map(|node| node.text().unwrap_or_default().trim().to_owned())
        .collect()
}
