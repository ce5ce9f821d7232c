//! Entries of a user's own, with typed options that name files.

use std::fs;

use aapn_sim_core::{Bits, InputFile, Seed, SettingError, Time};
use aapn_study::{Bundle, Options, Plan, Scenario, Worker};
use aapn_traffic::{Arrivals, Context, Entry, Generator, Links, Model, Outbox, Source};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::lab::{Lab, TINY, assert_refused, options};

/// Every node sends the next a packet every 100 µs.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Ring {
    /// A key that a built-in model has too, with another type.
    shape: Size,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Size {
    #[default]
    VerySmall,
    #[serde(untagged)]
    Fixed(Bits),
    #[serde(untagged)]
    Listed(InputFile),
}

impl Model for Ring {
    fn starts_cold(&self) -> bool {
        true
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        let bits = match &self.shape {
            Size::VerySmall => 8,
            Size::Fixed(size) => size.get() as u32,
            Size::Listed(file) => fs::read_to_string(file.path()).unwrap().parse().unwrap(),
        };
        Ok(Box::new(Prepared(context.links, bits)))
    }
}

struct Prepared(Links, u32);

impl Generator for Prepared {
    fn start(&self, _: Seed) -> Result<Box<dyn Source>, SettingError> {
        let (nodes, mut outbox) = (self.0.nodes, Outbox::new(self.0));
        for step in (0..50).rev() {
            for node in (0..nodes).rev() {
                outbox.push(
                    Time::from_micros(100 * step),
                    node,
                    0,
                    (node + 1) % nodes,
                    self.1,
                )?;
            }
        }
        Ok(Box::new(Listed(outbox)))
    }

    fn mean_load(&self) -> f64 {
        f64::from(self.1) * 1e4 / self.0.capacity
    }

    fn packet_rate(&self) -> f64 {
        1e4 * self.0.nodes as f64
    }
}

struct Listed(Outbox);

impl Source for Listed {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        self.0.flush(until, arrivals);
        Ok(())
    }
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Weighted {
    weights: Option<InputFile>,
}

struct Silent;

impl aapn_predictor::Predictor for Silent {
    fn observe(&mut self, _: &[f64]) {}

    fn predict(&mut self, forecast: &mut [f64]) {
        forecast.fill(0.0);
    }
}

fn lab() -> Lab {
    let mut lab = Lab::new();
    let scheduler = aapn_scheduler::Entry::frame("mine", "", |setup| {
        assert!(
            setup
                .typed_options::<Weighted>()
                .weights
                .unwrap()
                .path()
                .is_file()
        );
        let plain = aapn_scheduler::Setup::new(setup.nodes, setup.slots);
        aapn_scheduler::Registry::builtin()
            .get("rotor")?
            .frame_scheduler(&plain)
    });
    let predictor = aapn_predictor::Entry::new("silent", "", |_| Silent);
    let registries = &mut lab.registries;
    registries
        .traffic
        .register(Entry::new::<Ring>("ring", ""))
        .unwrap();
    registries
        .schedulers
        .register(scheduler.with_options(Weighted::default()))
        .unwrap();
    registries
        .predictors
        .register(predictor.with_options(Weighted::default()))
        .unwrap();
    let text = TINY.replace(r#""fma2", "mcs""#, "{ name = 'mine', weights = 'b.txt' }")
        + "[traffic]\nmodel = 'ring'\nshape = 'a.txt'\n[predictor]\nmodel = 'silent'\nweights = 'c.txt'";
    fs::write(lab.path("study.toml"), text).unwrap();
    for file in FILES {
        fs::write(lab.path(file), "1000").unwrap();
    }
    lab
}

const FILES: [&str; 3] = ["a.txt", "b.txt", "c.txt"];

fn first_bundle(lab: &Lab) -> Bundle {
    let scenario = Scenario::read(lab.path("study.toml")).unwrap();
    let plan = Plan::new(&scenario, &lab.registries).unwrap();
    let study = plan.open(lab.path("out"), &options(|it| it.fresh = true));
    study.unwrap().bundles()[0].clone()
}

#[test]
fn a_users_traffic_model_runs_in_a_study() {
    let lab = lab();
    lab.runs_of_file("study.toml");
    // Four nodes, for 4 ms; 1,000 bits every 100 µs are 1% of 1 Gb/s.
    assert_eq!(
        lab.column("of-file/runs.csv", "packets_offered"),
        ["160"; 3]
    );
    assert_eq!(lab.column("of-file/runs.csv", "offered_load"), ["0.01"; 3]);
}

#[test]
fn editing_any_entrys_file_changes_the_key_and_stops_a_worker() {
    let lab = lab();
    let key = |bundle: &Bundle| {
        serde_json::to_value(bundle).unwrap()["tasks"][0]["key"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        key(&first_bundle(&lab)),
        key(&first_bundle(&self::lab())),
        "the folder is no part of it"
    );
    for file in FILES {
        let before = first_bundle(&lab);
        fs::write(lab.path(file), "2000").unwrap();
        assert_ne!(key(&before), key(&first_bundle(&lab)), "{file}");
        let done = Worker::new(lab.registries.clone()).run(&before, &Default::default());
        assert!(
            format!("{done:?}").contains(&format!("{file} is not the study's")),
            "{done:?}"
        );
    }
}

#[test]
fn words_and_quantities_are_not_taken_for_files() {
    let lab = lab();
    let sets = ["traffic.model=ring", "traffic.shape=['Very small', '1 kB']"];
    let plan = lab.plan(TINY, &sets).unwrap();
    lab.execute(&plan, "out", &Options::default()).unwrap();
    let shapes = lab.column("out/summary.csv", "traffic.shape");
    assert_eq!((&*shapes[0], &*shapes[2]), ("very-small", "8000 bit"));
}

#[test]
fn a_users_model_is_held_to_what_it_declares() {
    let mut lab = lab();
    for (set, part) in [
        ("traffic.load=0.5", "no effect on ring traffic"),
        (
            "traffic.shape=true",
            "\"very-small\", a size such as \"1000 bit\" or a file's name",
        ),
    ] {
        assert_refused(lab.plan(TINY, &["traffic.model=ring", set]), &[part]);
    }
    for taken in ["Ring", "ring"] {
        assert!(
            lab.registries
                .traffic
                .register(Entry::new::<Ring>(taken, ""))
                .is_err()
        );
    }
}
