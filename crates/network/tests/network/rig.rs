//! Short ways to build a model and run it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use aapn_network::{Control, Inputs, Model, Outcome, Record, Replication, RunError, simulate};
use aapn_scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Options, Registry};
use aapn_sim_core::SettingError;

/// Four nodes, close to the core, on links that carry ten packets a slot.
pub(crate) const SMALL: &str =
    "network = { nodes = 4, link_rate = '1 Gb/s', propagation_delay = '1 ms' }\n";

pub(crate) fn try_model(scenario: &str) -> Result<Model, SettingError> {
    let predictors = aapn_predictor::Registry::builtin();
    Model::new(
        &toml::from_str(scenario).unwrap(),
        &predictors,
        1,
        &Inputs::default(),
    )
}

pub(crate) fn model(scenario: &str) -> Model {
    try_model(scenario).unwrap()
}

/// A built-in scheduler; `mcs-bare` is `mcs` with no fill, and `rotor-brief` holds each matching for one slot.
pub(crate) fn builtin(label: &str) -> (Entry, Options) {
    let mut options = Options::new();
    if label == "mcs-bare" {
        options.insert("fill".into(), "none".into());
    }
    if label.ends_with("-brief") {
        options.insert("hold".into(), 1.into());
    }
    // The first release's rows and the reference figures have this start.
    if label.starts_with("mcs") {
        options.insert("offset".into(), 0.into());
    }
    (
        Registry::builtin()
            .get(label.trim_end_matches("-bare").trim_end_matches("-brief"))
            .unwrap()
            .clone(),
        options,
    )
}

pub(crate) fn replication(number: u64, labels: &[&str]) -> Replication {
    Replication::new(
        1,
        number,
        labels.iter().map(|label| builtin(label)).collect(),
    )
}

pub(crate) fn outcomes(model: &Model, replication: &Replication) -> Vec<Outcome> {
    simulate(model, replication, &Control::default())
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

pub(crate) fn run(scenario: &str, label: &str) -> Outcome {
    outcomes(&model(scenario), &replication(0, &[label])).remove(0)
}

pub(crate) fn record(scenario: &str, label: &str) -> Outcome {
    let mut replication = replication(0, &[label]);
    replication.record = Record::new(true, true);
    outcomes(&model(scenario), &replication).remove(0)
}

pub(crate) fn get(outcome: &Outcome, metric: &str) -> f64 {
    outcome
        .metric(metric)
        .unwrap_or_else(|| panic!("{metric} is undefined"))
}

#[track_caller]
pub(crate) fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!(
        (measured / expected - 1.0).abs() <= tolerance,
        "{measured} is not within {tolerance} of {expected}"
    );
}

/// A frame scheduler made of a function.
pub(crate) fn scheduler(
    answer: impl FnMut(&Frame) -> Result<Answer, Error> + Send + 'static,
) -> (Entry, Options) {
    struct Shared<F>(Arc<Mutex<F>>);
    impl<F: FnMut(&Frame) -> Result<Answer, Error> + Send> FrameScheduler for Shared<F> {
        fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
            (self.0.lock().unwrap())(frame)
        }
    }
    let answer = Arc::new(Mutex::new(answer));
    (
        Entry::frame("mine", "A test's own", move |_| {
            Ok(Box::new(Shared(Arc::clone(&answer))))
        }),
        Options::new(),
    )
}

/// A file of the folder `shared` beside the checkout.
pub(crate) fn shared(file: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared")
        .join(file)
}

/// A built-in scheduler with options, given as JSON.
pub(crate) fn run_with(scenario: &str, name: &str, options: serde_json::Value) -> Outcome {
    let options = serde_json::from_value(options).unwrap();
    outcomes(
        &model(scenario),
        &Replication::new(1, 0, vec![(builtin(name).0, options)]),
    )
    .remove(0)
}

/// The rows of a plain CSV file, each by its header's names.
pub(crate) fn rows(file: PathBuf) -> Vec<HashMap<String, String>> {
    let text = std::fs::read_to_string(file).unwrap();
    let cells = |line: &str| line.split(',').map(str::to_owned).collect::<Vec<_>>();
    let header = cells(text.lines().next().unwrap());
    let row = |line| header.iter().cloned().zip(cells(line)).collect();
    text.lines().skip(1).map(row).collect()
}

/// A case of the folder `shared`, as settings and as the schedulers that it lists.
pub(crate) fn shared_case(case: &str) -> (toml::Table, Vec<(Entry, Options)>) {
    let file = shared(&format!("cases/{case}.toml"));
    let mut scenario: toml::Table = std::fs::read_to_string(&file).unwrap().parse().unwrap();
    let listed = scenario.remove("schedulers").unwrap();
    scenario.remove("run");
    let list = file.with_file_name(scenario["traffic"]["file"].as_str().unwrap());
    scenario["traffic"]["file"] = list.to_str().unwrap().into();
    let scheduler = |item: &toml::Value| {
        let mut options: Options = item.clone().try_into().unwrap_or_default();
        options.retain(|key, _| key != "name" && key != "label");
        let name = item.get("name").unwrap_or(item).as_str().unwrap();
        (builtin(name).0, options)
    };
    (
        scenario,
        listed.as_array().unwrap().iter().map(scheduler).collect(),
    )
}

/// A list of flows in a file that lasts as long as this does.
pub(crate) struct ListFile(tempfile::NamedTempFile);

impl ListFile {
    pub(crate) fn new(text: &str) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        Self(file)
    }

    /// The keys of the traffic that plays it.
    pub(crate) fn keys(&self) -> String {
        format!("model = 'flows', file = {:?}", self.0.path())
    }
}

/// Each flow's completion time in microseconds, under a scheduler with options in JSON.
pub(crate) fn times_us(scenario: &str, name: &str, options: serde_json::Value) -> Vec<f64> {
    let options = serde_json::from_value(options).unwrap();
    let mut replication = Replication::new(1, 0, vec![(builtin(name).0, options)]);
    replication.record.flows = true;
    let flows = outcomes(&model(scenario), &replication)
        .remove(0)
        .recording
        .flows;
    flows
        .iter()
        .map(|flow| (flow.fct_ms * 1e9).round() / 1e6)
        .collect()
}

/// The answer that an external program would write so.
pub(crate) fn answer(json: serde_json::Value) -> Answer {
    serde_json::from_value(json).unwrap()
}

/// One run that records its flows and its jobs.
pub(crate) fn play(scenario: &str, scheduler: (Entry, Options)) -> Result<Outcome, RunError> {
    let mut replication = Replication::new(1, 0, vec![scheduler]);
    replication.record.flows = true;
    replication.record.jobs = true;
    simulate(&model(scenario), &replication, &Control::default()).remove(0)
}
