//! A scheduler's own `network` and `control` tables.

use std::collections::HashMap;

use crate::program::Desk;

/// The data-centre trial's fast switch, under its ring.
const RING: &str = "[network]\nnodes = 64\nlink_rate = '100 Gb/s'\npropagation_delay = '2 us'\n\
    reconfiguration_time = '10 ns'\nslot = '250 ns'\nslots_per_frame = 8\n\
    [traffic]\nmodel = 'collective'\npattern = 'ring-all-reduce'\nsize = '8 MB'\n[run]\nreplications = 1\n";
const LIST: &str = "[network]\nnodes = 4\npropagation_delay = '2 us'\nreconfiguration_time = '1 us'\n\
    [traffic]\nmodel = 'flows'\nfile = 'flows.csv'\n[run]\nreplications = 1\n";

/// The runs of a scenario, without the columns that name them.
fn measurements(scenario: &str, flags: &[&str]) -> Vec<HashMap<String, String>> {
    let desk = Desk::new();
    let flows = "start_us,source,destination,bytes\n0,0,1,400000\n3,2,1,90000\n700,0,3,2000\n9000,3,0,150000\n";
    desk.write("flows.csv", flows);
    desk.run(0, scenario, flags);
    let mut rows = desk.rows("out/s/runs.csv");
    for row in &mut rows {
        row.retain(|column, _| !column.starts_with("scheduler"));
    }
    rows
}

#[test]
fn a_frame_of_its_own_gives_the_row_of_a_scenario_that_has_it() {
    let own = "{ name = 'fma2', label = 'own', network = { slot = '4 us', slots_per_frame = 7 }, control = { compute_time = '30 us' } }";
    let both = measurements(&format!("schedulers = ['fma2', {own}]\n{LIST}"), &[]);
    let flags =
        "--set network.slot=4us --set network.slots_per_frame=7 --set control.compute_time=30us";
    let plain = measurements(
        &format!("schedulers = ['fma2']\n{LIST}"),
        &Vec::from_iter(flags.split(' ')),
    );
    assert_eq!(both[1], plain[0]);
    assert_ne!(both[0]["mean_fct_ms"], plain[0]["mean_fct_ms"]);
}

#[test]
fn its_keys_are_set_and_swept_by_label() {
    let scenario = format!("schedulers = ['fma2']\n{LIST}");
    let swept = measurements(
        &scenario,
        &[
            "--set",
            "schedulers.FMA2.network.slots_per_frame=[7,default]",
        ],
    );
    let set = measurements(
        &scenario,
        &["--set", "schedulers.fma2.network.slots_per_frame=7"],
    );
    assert_eq!(swept, [set, measurements(&scenario, &[])].concat());
    assert_ne!(swept[0], swept[1]);
}

#[test]
fn keeping_idle_ports_brings_a_ring_near_its_bound() {
    let released = "{ name = 'fma2', label = 'released', network = { idle = 'release' } }";
    let rows = measurements(&format!("schedulers = [{released}, 'fma2']\n{RING}"), &[]);
    let slowdown = |row: usize| rows[row]["mean_job_slowdown"].parse::<f64>().unwrap();
    assert!(
        slowdown(0) > 1.3 && slowdown(1) < 1.1,
        "{}, {}",
        slowdown(0),
        slowdown(1)
    );
}

#[test]
fn a_key_that_it_cannot_have_is_refused_with_the_remedy() {
    for (scheduler, remedy) in [
        (
            "name = 'fma2', network = { slot = '1 us' }",
            "only with flows",
        ),
        (
            "name = 'fma2', network = { idel = 'keep' }",
            "did you mean `idle`",
        ),
        ("name = 'fma2', network = { idle = 'hold' }", "keep"),
        (
            "name = 'fma2', network = { queueing = 'fifo' }",
            "no effect on packets",
        ),
        (
            "name = 'ideal', network = { idle = 'keep' }",
            "has no effect",
        ),
        (
            "name = 'islip', control = { demand = 'both' }",
            "needs a frame scheduler",
        ),
    ] {
        let refusal = Desk::new()
            .run(2, &format!("schedulers = [{{ {scheduler} }}]"), &[])
            .stderr;
        assert!(
            refusal.contains(remedy) && refusal.contains("s.toml"),
            "{refusal}"
        );
    }
}
