//! Tuning, on schedulers whose best settings are known.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use aapn_scheduler::{
    Answer, Entry, Error as Refusal, Frame, FrameScheduler, Matrix, Registry, Setup,
};
use aapn_study::{Aim, Error, Gain, Options, Results, Scenario, Tuner, Verdict};

use crate::lab::{Lab, TINY, assert_refused};

/// With these set, only a scheduler's options are left to tune.
const SETTLED: [&str; 3] = [
    "control.demand=predicted",
    "predictor.window=10",
    "network.idle=release",
];

/// Whether to grant nothing in the frame with this index.
type Pause = fn(&Setup, u64) -> Result<bool, Refusal>;

/// `fma2`, but for the frames in which it pauses. The more those are, the longer packets wait.
struct Pausing {
    fma2: Box<dyn FrameScheduler>,
    setup: Setup,
    pauses: Pause,
}

impl FrameScheduler for Pausing {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Refusal> {
        match (self.pauses)(&self.setup, frame.index)? {
            true => Ok(Answer::Allocation(Matrix::filled(self.setup.nodes, 0))),
            false => self.fma2.schedule(frame),
        }
    }
}

fn lab_with(pauses: Pause) -> Lab {
    let builtin = Registry::builtin();
    let entry = Entry::frame("mine", "", move |setup| {
        let mut plain = setup.clone();
        plain.options.clear();
        Ok(Box::new(Pausing {
            fma2: builtin.get("fma2")?.frame_scheduler(&plain)?,
            setup: setup.clone(),
            pauses,
        }))
    });
    let mut lab = Lab::new();
    lab.registries.schedulers.register(entry).unwrap();
    lab
}

/// It has no defaults, refuses a negative `a`, and never pauses with `a = 3` and `b = 20`.
fn planted(setup: &Setup, frame: u64) -> Result<bool, Refusal> {
    let option = |name| setup.options.get(name).and_then(|value| value.as_u64());
    let (Some(a), Some(b)) = (option("a"), option("b")) else {
        return Err(Refusal::Unsupported("give a and b, from 0".into()));
    };
    Ok(frame % 8 < a.abs_diff(3) + b.abs_diff(20) / 10)
}

fn tuner(lab: &Lab, sets: &[&str], aim: &Aim) -> Result<Tuner, Error> {
    let mut scenario = Scenario::parse(TINY, "tiny.toml")?;
    sets.iter().try_for_each(|set| scenario.set(set))?;
    Tuner::new(&scenario, &lab.registries, aim)
}

/// The tuned study, what it gained, and how many runs the rounds took.
fn tune(
    lab: &Lab,
    mut tuner: Tuner,
    out: &str,
    threads: usize,
) -> Result<(Results, Vec<Gain>, usize), Error> {
    let options = Options::default();
    let mut rounds = tuner.open(&lab.path(out), &options)?;
    let mut simulated = 0;
    while tuner.advance(&mut rounds)?.is_some() {
        simulated += rounds
            .bundles()
            .iter()
            .map(|bundle| bundle.runs())
            .sum::<usize>();
        rounds.execute(Some(threads), &Default::default(), &|_| {})?;
    }
    let (results, _) = lab.execute(&tuner.tuned()?, out, &options)?;
    let (gains, _) = tuner.finish(&results)?;
    Ok((results, gains, simulated))
}

#[test]
fn fma_gets_the_even_layout_and_gains_what_two_plain_studies_show() {
    let lab = Lab::new();
    let study = [
        "schedulers=fma1,fma2",
        "traffic.destinations=non-uniform",
        "traffic.load=[0.3, 0.6]",
    ];
    let (tuned, gains, _) = tune(
        &lab,
        tuner(&lab, &study, &Aim::default()).unwrap(),
        "tuned",
        1,
    )
    .unwrap();
    let (plain, _) = lab.run("plain", &study);
    for (scheduler, gain) in gains.iter().enumerate() {
        assert!(
            gain.changes.contains(&"layout = even".to_owned()),
            "{gain:?}"
        );
        let delay = |results: &Results| {
            let at = |point| {
                results.summary_of(point, scheduler).unwrap().metrics[0]
                    .unwrap()
                    .mean
            };
            (at(0) * at(1)).sqrt()
        };
        assert!((gain.ratio.unwrap().mean - delay(&tuned) / delay(&plain)).abs() < 1e-9);
    }
    assert_eq!(gains.len(), 2);
    assert_eq!(
        lab.runs_of_file("tuned/tuned.toml"),
        lab.read("tuned/runs.csv")
    );
}

#[test]
fn two_planted_values_are_found_past_those_that_are_refused() {
    let lab = lab_with(planted);
    let sets = [
        "schedulers=mine",
        "traffic.load=0.2",
        "tune.schedulers.mine.a=[1, -1, 2, 3, 4]",
        "tune.schedulers.mine.b=[0, 10, 20, 30]",
    ];
    let tuner = tuner(&lab, &[&SETTLED[..], &sets].concat(), &Aim::default()).unwrap();
    let (results, gains, _) = tune(&lab, tuner, "out", 1).unwrap();
    assert_eq!(gains[0].changes, ["a = 3", "b = 20"]);
    assert!(
        results
            .notes()
            .iter()
            .any(|note| note.contains("mine.a = -1"))
    );
    let mut rows = lab.rows("out/tuning.csv");
    rows.retain(|row| row["chosen"] == "1");
    assert_eq!([&rows[0]["a"], &rows[0]["b"]], ["3", "20"]);
}

#[test]
fn each_value_of_a_key_gets_its_own_setting() {
    let lab = lab_with(|setup, frame| {
        let guess = setup.options.get("nodes").and_then(|value| value.as_u64());
        Ok(guess != Some(setup.nodes as u64) && frame % 4 == 0)
    });
    let sets = [
        "schedulers=mine",
        "traffic.load=[0.1, 0.2]",
        "network.nodes=[3, 4]",
        "tune.schedulers.mine.nodes=[2, 3, 4]",
    ];
    let aim = Aim {
        per: Some("network.nodes".into()),
        ..Aim::default()
    };
    tune(
        &lab,
        tuner(&lab, &[&SETTLED[..], &sets].concat(), &aim).unwrap(),
        "out",
        1,
    )
    .unwrap();
    assert_eq!(
        lab.column("out/runs.csv", "schedulers.mine.nodes"),
        lab.column("out/runs.csv", "network.nodes")
    );
    assert_eq!(lab.runs_of_file("out/tuned.toml"), lab.read("out/runs.csv"));
}

#[test]
fn a_lower_delay_does_not_win_by_delivering_less_or_against_a_condition() {
    let mut lab = Lab::new();
    let builtin = Registry::builtin();
    // With `spread` the slots are evenly spread, and with `starve` too, but node 0 gets none.
    let entry = Entry::frame("mine", "", move |setup| {
        let way = setup.options.get("way").and_then(|way| way.as_str());
        let mut plain = setup.clone();
        plain.options.clear();
        plain
            .options
            .insert("layout".into(), way.map_or("collocated", |_| "even").into());
        let fma2 = builtin.get("fma2")?.frame_scheduler(&plain)?;
        Ok(Box::new(Starving(fma2, plain, way == Some("starve"))))
    });
    struct Starving(Box<dyn FrameScheduler>, Setup, bool);
    impl FrameScheduler for Starving {
        fn schedule(&mut self, frame: &Frame) -> Result<Answer, Refusal> {
            let mut schedule = self.0.schedule(frame)?.into_schedule(&self.1)?;
            for configuration in schedule.configurations.iter_mut().filter(|_| self.2) {
                configuration.destinations[0] = None;
            }
            Ok(Answer::Schedule(schedule))
        }
    }
    lab.registries.schedulers.register(entry).unwrap();
    let changes = |way: &str, conditions: &[&str], out| {
        let list = format!("tune.schedulers.mine.way=[{way}]");
        let aim = Aim {
            conditions: conditions.iter().map(|text| text.to_string()).collect(),
            ..Aim::default()
        };
        let tuner = tuner(
            &lab,
            &[&SETTLED[..], &["schedulers=mine", &list]].concat(),
            &aim,
        )
        .unwrap();
        let (_, gains, _) = tune(&lab, tuner, out, 1).unwrap();
        let scores = lab.column(&format!("{out}/tuning.csv"), "score");
        assert!(scores[1].parse::<f64>().unwrap() < scores[0].parse().unwrap());
        gains[0].changes.len()
    };
    assert_eq!(changes("spread", &[], "spread"), 1);
    assert_eq!(changes("starve", &[], "starve"), 0);
    assert_eq!(
        changes("spread", &["port_switches_per_frame<40"], "limited"),
        0
    );
}

/// One copy chooses among more values, so it would win often if luck in tuning carried over to the study.
#[test]
fn copies_that_differ_only_by_luck_differ_in_about_one_study_of_twenty() {
    let lab = lab_with(|setup, frame| {
        let mut hasher = DefaultHasher::new();
        (setup.seed, setup.options["salt"].as_u64(), frame).hash(&mut hasher);
        Ok(hasher.finish().is_multiple_of(4))
    });
    let differs = |seed: &u32| {
        let sets = [
            "schedulers=[{name=mine, label=a, salt=0}, {name=mine, label=b, salt=10}]",
            "tune.schedulers.a.salt=[1, 2, 3, 4, 5]",
            "tune.schedulers.b.salt=[11]",
            "traffic.load=0.1",
            "run.replications=5",
            &format!("run.seed={seed}"),
        ];
        let tuner = tuner(&lab, &[&SETTLED[..], &sets].concat(), &Aim::default()).unwrap();
        let (results, ..) = tune(&lab, tuner, &format!("out{seed}"), 1).unwrap();
        let difference = results.compare(0, 0, 1, 0).unwrap();
        assert_ne!(difference.difference.mean, 0.0);
        matches!(difference.verdict, Verdict::Better | Verdict::Worse)
    };
    // Of 60 studies, more than 7 differ once in a hundred times.
    let count = (1..=60).filter(differs).count();
    assert!(count <= 7, "{count}");
}

#[test]
fn neither_threads_nor_an_interruption_change_a_byte() {
    let lab = Lab::new();
    let new = || tuner(&lab, &["traffic.load=[0.3, 0.6]"], &Aim::default()).unwrap();
    let (.., all) = tune(&lab, new(), "whole", 1).unwrap();

    let mut first = new();
    let mut rounds = first
        .open(&lab.path("resumed"), &Options::default())
        .unwrap();
    first.advance(&mut rounds).unwrap();
    rounds
        .execute(Some(1), &Default::default(), &|_| {})
        .unwrap();
    first.advance(&mut rounds).unwrap();
    let cancel = Arc::new(AtomicBool::new(false));
    let ending = rounds.execute(Some(1), &cancel, &|progress| {
        cancel.store(progress.done > 0, Relaxed)
    });
    assert!(matches!(ending, Err(Error::Interrupted)));
    drop(rounds);

    let (.., rest) = tune(&lab, new(), "resumed", 3).unwrap();
    assert!(0 < rest && rest < all, "{rest} of {all}");
    for file in ["tuning.csv", "tuned.toml", "runs.csv"] {
        assert_eq!(
            lab.read(&format!("whole/{file}")),
            lab.read(&format!("resumed/{file}"))
        );
    }
    assert_eq!(tune(&lab, new(), "resumed", 1).unwrap().2, 0);
}

#[test]
fn a_key_that_cannot_be_tuned_is_refused_with_the_remedy() {
    let lab = lab_with(|_, _| Ok(false));
    for (sets, words) in [
        (
            &["tune.schedulers.mcs.lamda=[0, 1]"][..],
            "did you mean `lambda`",
        ),
        (
            &["tune.schedulers.msc.lambda=[0, 1]"],
            "the choices are fma2, mcs",
        ),
        (&["tune.network.idel=[keep]"], "did you mean `idle`"),
        (&["tune.traffic.load=[0.1, 0.2]"], "move it to [sweep]"),
        (
            &[
                "tune.schedulers.mcs.lambda=[0, 1]",
                "schedulers.mcs.lambda=[2, 3]",
            ],
            "is swept too",
        ),
        (
            &["tune.schedulers.fma2.network.queueing=[fifo]"],
            "no effect on packets",
        ),
        (
            &["schedulers=mine", "tune.schedulers.mine.unread=[1, 2]"],
            "has no effect",
        ),
    ] {
        assert!(
            lab.plan(TINY, sets).is_ok(),
            "other commands leave it alone"
        );
        let tuned =
            tuner(&lab, sets, &Aim::default()).and_then(|tuner| tune(&lab, tuner, "out", 1));
        assert_refused(tuned, &["tune.", words]);
    }
    let per = Aim {
        per: Some("traffic.load".into()),
        ..Aim::default()
    };
    assert_refused(tuner(&lab, &[], &per), &["not swept", "sweep it"]);
}

#[test]
fn a_schedulers_predictor_is_swept_by_its_keys() {
    let lab = Lab::new();
    let delays = |out: &str, sets: &[&str]| {
        lab.run(out, sets);
        lab.column(&format!("{out}/runs.csv"), "mean_delay_ms")
    };
    let own = delays(
        "own",
        &["schedulers=fma2", "schedulers.fma2.predictor.window=[1, 3]"],
    );
    assert_eq!(
        own,
        delays("all", &["schedulers=fma2", "predictor.window=[1, 3]"])
    );
    assert_ne!(own[..3], own[3..]);
}
