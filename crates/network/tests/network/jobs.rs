//! A job runs from its first row's start to its last row's end, whatever its rows do.

use crate::rig::{ListFile, builtin, get, play};

/// Each job's name, microseconds and whether it finished. A byte takes 1 ns, and flies for 2 µs.
fn jobs(rows: &str, run: &str) -> Vec<(String, f64, bool)> {
    let header = "id,start_us,source,destination,bytes,after,job,compute_us";
    let list = ListFile::new(&format!("{header}\n{rows}"));
    let scenario = format!(
        "network = {{ link_rate = '8 Gb/s', slot = '1 us', propagation_delay = '1 us' }}\ntraffic = {{ {} }}\n{run}",
        list.keys()
    );
    let outcome = play(&scenario, builtin("packet-switch")).unwrap();
    let slowdown = get(&outcome, "mean_job_slowdown");
    assert!(slowdown.is_finite() && slowdown > 1.0 - 1e-9, "{slowdown}");
    let rows = outcome.recording.jobs.into_iter();
    rows.map(|job| {
        (
            job.job,
            (1e6 * job.time_ms).round() / 1e3,
            job.finished == 1,
        )
    })
    .collect()
}

fn job(name: &str, micros: f64, is_finished: bool) -> (String, f64, bool) {
    (name.to_owned(), micros, is_finished)
}

#[test]
fn a_job_that_takes_time_counts_though_nothing_of_it_crosses_the_core() {
    let rows = "a,0,0,1,4000,,sends,30\nb,0,2,2,0,,thinks,700\nc,5000,2,2,0,,later,8\nd,9,3,3,500,,local,\n";
    let expected = [
        job("sends", 36.0, true),
        job("thinks", 700.0, true),
        job("later", 8.0, true),
    ];
    assert_eq!(jobs(rows, ""), expected);
}

#[test]
fn rows_within_a_node_begin_and_end_a_job() {
    let ends_locally = "a,0,0,1,4000,,j,\nb,300,1,1,50,a,j,\n";
    assert_eq!(jobs(ends_locally, ""), [job("j", 306.0, true)]);
    let begins_locally = "a,10,0,0,50,,j,\nb,200,0,1,4000,,j,\n";
    assert_eq!(jobs(begins_locally, ""), [job("j", 196.0, true)]);
}

#[test]
fn a_run_that_is_cut_counts_the_jobs_that_have_begun_or_are_held_up() {
    let rows = "a,0,0,1,900000,,long,\nb,0,2,2,0,a,behind,5\nc,0,2,3,1000,,thinking,400\n\
        d,800,2,2,50,,local,7\ne,800,2,3,50,,late,\n";
    let expected = [
        job("long", 902.0, false),
        job("behind", 5.0, false),
        job("thinking", 403.0, false),
    ];
    assert_eq!(jobs(rows, "run.duration = '100 us'"), expected);
}
