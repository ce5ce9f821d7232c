//! `feedback` in a loop with fluid queues, whose reports are ten frames late.

use aapn_scheduler::{Frame, Matrix, Schedule, Setup};

use crate::cases::scheduler;
use crate::validators::{Pair, pairs, table};

const LAG: usize = 10;

struct Run {
    schedules: Vec<Schedule>,
    /// The backlog at the end of each frame.
    backlogs: Vec<Matrix<f64>>,
}

fn setup(nodes: usize, switching: f64) -> Setup {
    let mut setup = Setup::new(nodes, 100);
    (setup.lag_frames, setup.reconfiguration_slots) = (LAG as u64, switching);
    setup
}

/// The frames before the first grant are reported but not queued. The demand is the true future if `oracle`, else 0.
fn run(setup: &Setup, frames: usize, oracle: bool, rate: impl Fn(usize, Pair) -> f64) -> Run {
    let arrivals = |frame| {
        Matrix::from_fn(setup.nodes, |from, to| {
            if from == to {
                0.0
            } else {
                rate(frame, (from, to))
            }
        })
    };
    let mut feedback = scheduler("feedback", setup);
    let mut run = Run {
        schedules: vec![Schedule::default(); LAG + 1],
        backlogs: vec![Matrix::filled(setup.nodes, 0.0); LAG + 1],
    };
    let mut connected = vec![vec![None; setup.nodes]; setup.wavelengths];
    for frame in LAG + 1..frames {
        let (reported, now) = (frame - LAG - 1, arrivals(frame));
        let demand = now.map(|slots| if oracle { slots.ceil() as u32 } else { 0 });
        let answer = feedback.schedule(&Frame::new(
            frame as u64,
            &demand,
            &arrivals(reported),
            &run.backlogs[reported],
        ));
        let schedule = answer.unwrap().into_schedule(setup).unwrap();
        let mut backlog = Matrix::from_fn(setup.nodes, |from, to| {
            run.backlogs[frame - 1][(from, to)] + now[(from, to)]
        });
        for configuration in &schedule.configurations {
            let before = std::mem::replace(
                &mut connected[configuration.wavelength],
                configuration.destinations.clone(),
            );
            for pair in configuration.connections() {
                let lost = if before[pair.0] == Some(pair.1) {
                    0.0
                } else {
                    setup.reconfiguration_slots
                };
                backlog[pair] =
                    (backlog[pair] - (configuration.slots as f64 - lost).max(0.0)).max(0.0);
            }
        }
        run.schedules.push(schedule);
        run.backlogs.push(backlog);
    }
    run
}

/// The paper's 5:1 pattern on 16 nodes.
fn paper(load: f64, (from, to): Pair) -> f64 {
    load * 100.0 / 19.0 * if to == (from + 1) % 16 { 5.0 } else { 1.0 }
}

fn longest_queue(run: &Run) -> f64 {
    run.backlogs
        .last()
        .unwrap()
        .as_slice()
        .iter()
        .copied()
        .fold(0.0, f64::max)
}

#[test]
fn it_cannot_see_the_future_even_when_the_demand_shows_it() {
    for switching in [0.0, 0.5] {
        let steady = run(&setup(16, switching), 50, false, |_, pair| paper(0.5, pair));
        let surge = run(&setup(16, switching), 50, true, |frame, pair| {
            paper(
                if frame >= 30 && pair == (3, 9) {
                    4.0
                } else {
                    0.5
                },
                pair,
            )
        });
        let first_change = steady
            .schedules
            .iter()
            .zip(&surge.schedules)
            .position(|(one, other)| one != other);
        assert_eq!(first_change, Some(30 + LAG + 1));
    }
}

#[test]
fn a_pairs_slots_are_evenly_spaced_across_frames() {
    let run = run(&setup(16, 0.0), 40, false, |_, pair| paper(0.9, pair));
    let slots: Vec<_> = run.schedules[20..]
        .iter()
        .flat_map(|schedule| table(&schedule.configurations, 1).remove(0))
        .collect();
    let mut wait_over_even = 0.0;
    for (from, to) in pairs(16).filter(|(from, to)| from != to) {
        let visits: Vec<usize> = (0..slots.len())
            .filter(|&slot| slots[slot][from] == Some(to))
            .collect();
        let gaps: Vec<f64> = visits
            .windows(2)
            .map(|visit| (visit[1] - visit[0]) as f64)
            .collect();
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        assert!(
            100.0 / mean > paper(0.9, (from, to)),
            "({from}, {to}): {gaps:?}"
        );
        wait_over_even += gaps.iter().map(|gap| gap * gap).sum::<f64>()
            / gaps.len() as f64
            / (mean * mean)
            / 240.0;
    }
    // Slots at random would make the mean wait twice that of even ones.
    assert!(wait_over_even < 1.2, "{wait_over_even}");
}

#[test]
fn it_follows_a_shift_and_drains_what_was_queued_meanwhile() {
    for wavelengths in [1, 3] {
        let mut setup = setup(6, 0.0);
        setup.wavelengths = wavelengths;
        let rate = |frame, (from, to): Pair| {
            if to == (from + 1 + usize::from(frame >= 60)) % 6 {
                70.0 * wavelengths as f64
            } else {
                0.0
            }
        };
        let run = run(&setup, 130, false, rate);
        assert!(run.backlogs[70][(0, 2)] > 700.0 * wavelengths as f64);
        assert!(longest_queue(&run) < 1.0, "{}", longest_queue(&run));
    }
}

#[test]
fn it_holds_configurations_longer_as_switching_slows_and_keeps_up() {
    let mut fewest = usize::MAX;
    for switching in [0.0, 0.5, 2.0, 10.0] {
        let run = run(&setup(16, switching), 300, false, |_, pair| {
            paper(0.8, pair)
        });
        let configurations = run
            .schedules
            .iter()
            .map(|schedule| schedule.configurations.len())
            .sum();
        assert!(configurations < std::mem::replace(&mut fewest, configurations));
        // A pair gathers about one hold between visits, and a hold is some ten switching times at this load.
        assert!(
            longest_queue(&run) < 2.0 + 15.0 * switching,
            "{switching}: {}",
            longest_queue(&run)
        );
    }
}

#[test]
fn a_crossbar_too_large_to_pace_still_keeps_up() {
    for switching in [0.0, 0.5] {
        let mut setup = setup(130, switching);
        setup.slots = 1000;
        assert!(longest_queue(&run(&setup, 16, false, |_, _| 4.0)) < 1.0);
    }
}
