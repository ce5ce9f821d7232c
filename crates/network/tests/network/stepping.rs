//! A run that its caller drives.

use aapn_network::{Record, RunError, Simulation};
use aapn_scheduler::{Answer, Matrix};

use crate::rig::{builtin, model, outcomes, replication};

const SCENARIO: &str = "network = { nodes = 5, stars = 2, link_rate = '1 Gb/s', propagation_delay = '1 ms' }\n\
    traffic = { model = 'on-off', load = 0.8 }\nrun.duration = '20 ms'";

#[test]
fn a_run_stepped_by_hand_with_fma2s_allocation_gives_fma2s_row() {
    // The run outlives its model.
    let mut run = Simulation::new(&model(SCENARIO), 1, 2, Record::default()).unwrap();
    let fma2 = builtin("fma2").0;
    let mut schedulers = [0, 1].map(|star| fma2.frame_scheduler(run.setup(star)).unwrap());
    while let Some(star) = run.advance().unwrap() {
        let answer = run.frame(|frame| schedulers[star].schedule(frame)).unwrap();
        let schedule = answer.unwrap().into_schedule(run.setup(star)).unwrap();
        run.schedule(|_| Ok(Answer::Allocation(schedule.allocation(5))))
            .unwrap();
    }
    let expected = outcomes(&model(SCENARIO), &replication(2, &["fma2"])).remove(0);
    assert_eq!(run.finish().metrics, expected.metrics);
}

#[test]
fn a_refused_answer_leaves_the_question_open_and_a_second_is_refused() {
    let mut run = Simulation::new(&model(SCENARIO), 1, 0, Record::default()).unwrap();
    let grant = |slots| Answer::Allocation(Matrix::from_fn(5, |i, j| slots * u32::from(i != j)));
    assert!(matches!(
        run.schedule(|_| Ok(grant(1))),
        Err(RunError::NothingAsked)
    ));
    let asked = |run: &mut Simulation| {
        let star = run.advance().unwrap();
        run.frame(|frame| frame.index).zip(star)
    };
    assert_eq!(asked(&mut run), Some((3, 0)));
    assert!(
        run.schedule(|_| Ok(grant(26)))
            .unwrap_err()
            .to_string()
            .contains("104 slots")
    );
    assert_eq!(asked(&mut run), Some((3, 0)));
    run.schedule(|_| Ok(grant(25))).unwrap();
    assert!(matches!(
        run.schedule(|_| Ok(grant(1))),
        Err(RunError::NothingAsked)
    ));
    assert_eq!(asked(&mut run), Some((3, 1)));
}
