use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use aapn_network::{Control, Replication, RunError, simulate};
use aapn_scheduler::{
    Answer, Configuration, Entry, Error, Matrix, Options, Schedule, SlotScheduler,
};

use crate::rig::{SMALL, builtin, model, replication, run, scheduler};

struct Fixed([Option<usize>; 4]);

impl SlotScheduler for Fixed {
    fn request(&mut self, _: usize, _: usize, _: u32) {}

    fn configure(&mut self, _: usize, destinations: &mut [Option<usize>]) {
        destinations.copy_from_slice(&self.0);
    }
}

#[test]
fn a_scheduler_that_fails_or_conflicts_costs_only_its_own_run() {
    let slot = |destinations| {
        (
            Entry::slot("mine", "", move |_| Ok(Box::new(Fixed(destinations)))),
            Options::new(),
        )
    };
    let conflict = Configuration {
        wavelength: 0,
        slots: 100,
        destinations: vec![Some(2), Some(2), None, None],
    };
    let idle = || Ok(Answer::Allocation(Matrix::filled(4, 0)));
    let (schedulers, causes): (Vec<_>, Vec<_>) = [
        (
            scheduler(move |frame| {
                if frame.index < 9 {
                    idle()
                } else {
                    Err(Error::user("no luck"))
                }
            }),
            "frame 9: no luck",
        ),
        (
            scheduler(|_| panic!("out of cheese")),
            "frame 3: it panicked: out of cheese",
        ),
        (
            scheduler(move |_| {
                Ok(Answer::Schedule(Schedule {
                    configurations: vec![conflict.clone()],
                }))
            }),
            "destination 2",
        ),
        (
            scheduler(|_| {
                Ok(Answer::Allocation(Matrix::from_fn(4, |i, j| {
                    40 * u32::from(i != j)
                })))
            }),
            "120 slots",
        ),
        (
            slot([Some(3), None, Some(3), None]),
            "sources 0 and 2 both send to destination 3",
        ),
        (
            slot([None, Some(1), None, None]),
            "source 1 sends to itself",
        ),
        (
            slot([Some(65_537), None, None, None]),
            "node 65537, which does not exist",
        ),
    ]
    .into_iter()
    .unzip();
    let scenario = format!("{SMALL}run.duration = '20 ms'");
    let replication = Replication::new(
        1,
        0,
        schedulers.into_iter().chain([builtin("fma2")]).collect(),
    );
    let mut results = simulate(&model(&scenario), &replication, &Control::default());
    assert_eq!(
        results.pop().unwrap().unwrap().metrics,
        run(&scenario, "fma2").metrics
    );
    for (result, cause) in results.into_iter().zip(causes) {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn runs_that_draw_their_own_traffic_tell_their_progress_early() {
    let first = OnceLock::new();
    let progress = |done: f64| {
        if done > 0.0 {
            first.get_or_init(|| done);
        }
    };
    let mut control = Control::default();
    control.progress = Some(&progress);
    let scenario = "run.duration = '0.2 s'
        network = { nodes = 4, failure = [{ node = 1, from = '10 ms', to = '20 ms' }] }";
    simulate(&model(scenario), &replication(0, &["fma2"]), &control);
    assert!(first.get().is_some_and(|&done| done < 0.1), "{first:?}");
}

#[test]
fn a_cancelled_job_stops_at_once() {
    let cancel = AtomicBool::new(false);
    let progress = |done: f64| {
        assert!(
            !cancel.swap(done > 0.001, Ordering::Relaxed),
            "a step ran after the cancel"
        )
    };
    let mut control = Control::default();
    control.cancel = Some(&cancel);
    control.progress = Some(&progress);
    let results = simulate(
        &model(&format!("{SMALL}run.duration = '10 s'")),
        &replication(0, &["fma2", "pim"]),
        &control,
    );
    assert!(
        results
            .iter()
            .all(|result| matches!(result, Err(RunError::Cancelled)))
    );
}
