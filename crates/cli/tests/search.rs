//! `aapn search`, and sweeps over a scheduler's options.

use crate::program::{Desk, Finished};
use crate::run::TINY;

#[track_caller]
fn search(desk: &Desk, status: i32, scenario: &str, flags: &str) -> Finished {
    desk.write("s.toml", scenario);
    desk.expect(
        status,
        &Vec::from_iter(
            ["search", "s.toml", "--out=found"]
                .into_iter()
                .chain(flags.split(' ')),
        ),
    )
}

#[test]
fn rotor_saturates_at_19_in_75_and_the_search_resumes() {
    let (desk, flags) = (Desk::new(), "--max traffic.load --from 0.1 --to 1");
    let scenario = "schedulers = ['rotor', 'ideal']\nnetwork.packing = 'one-packet'\nrun = { duration = '0.2 s', replications = 3 }";
    search(&desk, 0, scenario, flags);
    let rows = desk.rows("found/search.csv");
    let [value, next] = ["value", "next"].map(|it| rows[0][it].parse::<f64>().unwrap());
    assert!(
        (value - 19.0 / 75.0).abs() < 0.02 && (next - value - 0.01).abs() < 1e-9,
        "{rows:?}"
    );
    assert_eq!((&*rows[1]["value"], &*rows[1]["next"]), ("1", ""));
    let again = search(&desk, 0, scenario, flags);
    assert!(
        again.stderr.contains("nothing to simulate")
            && again.stdout.contains("all of the range meets it"),
        "{again:?}"
    );
}

#[test]
fn the_fewest_wavelengths_are_those_of_a_full_grid_for_far_fewer_runs() {
    let scenario = "schedulers = ['fma2', 'rotor']\ntraffic.rate = '5 Gb/s'\nrun = { duration = '4 ms', replications = 4 }
        network = { nodes = 4, link_rate = '1 Gb/s', propagation_delay = '0.1 ms', slots_per_frame = 20, buffer_packets = 400 }";
    let desk = Desk::new();
    search(
        &desk,
        0,
        scenario,
        "--min network.wavelengths --from 1 --to 32 --where p99_delay_ms<0.06 --where loss_pct<0.1",
    );
    desk.run(
        0,
        scenario,
        &["--set=network.wavelengths={from=1,to=32,step=1}"],
    );
    for found in desk.rows("found/search.csv") {
        let fewest = desk.rows("out/s/summary.csv").into_iter().find(|row| {
            let top = |name: &str| {
                row[name].parse::<f64>().unwrap()
                    + row[&format!("{name}_ci95")].parse().unwrap_or(0.0)
            };
            row["scheduler"] == found["scheduler"]
                && top("p99_delay_ms") < 0.06
                && top("loss_pct") < 0.1
        });
        assert_eq!(found["value"], fewest.unwrap()["network.wavelengths"]);
    }
    assert!(4 * desk.rows("found/runs.csv").len() <= desk.rows("out/s/runs.csv").len());
}

#[test]
fn a_limit_relative_to_a_label_is_found_on_a_log_scale() {
    // Both cross the star twice, and neither one's queueing delay depends on the distance d.
    let scenario = "schedulers = ['rotor', 'ideal']\ntraffic.load = 0.1
        network = { nodes = 4, link_rate = '1 Gb/s' }
        run = { warmup = '1 ms', duration = '10 ms', replications = 1 }";
    let desk = Desk::new();
    let flags = "--min network.propagation_delay --from 1us --to 10ms --where mean_end_to_end_ms<1.05*ideal";
    let printed = search(&desk, 0, scenario, flags).stdout;
    assert!(printed.contains("< 1.05 × ideal"), "{printed}");
    let found = desk.rows("found/search.csv");
    assert_eq!(found.len(), 1);
    let runs = desk.rows("found/runs.csv");
    let figure = |label: &str, column: &str| {
        let mut at_border = runs
            .iter()
            .filter(|row| row["network.propagation_delay"] == found[0]["value"]);
        let row = at_border.find(|row| row["scheduler"] == label).unwrap();
        row[column].parse::<f64>().unwrap()
    };
    // The border solves rotor + 2d = 1.05 (ideal + 2d).
    let border = (figure("rotor", "mean_delay_ms") - 1.05 * figure("ideal", "mean_delay_ms")) / 0.1;
    let distance = figure("rotor", "network.propagation_delay_ms");
    assert!(
        (1.0..1.05).contains(&(distance / border)),
        "{distance} against {border}"
    );

    let refusal = search(
        &desk,
        2,
        scenario,
        &format!("{flags} --only scheduler=rotor"),
    );
    assert!(refusal.stderr.contains("pick it too"), "{refusal:?}");
}

#[test]
fn it_says_when_nothing_meets_the_conditions_or_the_results_turn() {
    for (flags, said) in [
        (
            "--max traffic.load --from 0.1 --to 0.5 --where mean_delay_ms<0",
            "nothing in the range",
        ),
        // So few packets cannot rule out so small a loss.
        (
            "--max traffic.load --from 0.1 --to 0.5 --where loss_pct<1e-6",
            "nothing in the range",
        ),
        (
            "--max traffic.load --from 0.1 --to 0.5 --where throughput>0.3",
            "not monotone",
        ),
        (
            "--max network.propagation_delay --from 10us --to 1ms --where mean_end_to_end_ms<1",
            "up to propagation delay = 4",
        ),
    ] {
        let printed = search(&Desk::new(), 0, TINY, flags).stdout;
        assert!(printed.contains(said), "{said} is not in {printed}");
    }
}

#[test]
fn a_wrong_search_is_refused_before_anything_runs() {
    for (flags, cause) in [
        (
            "--max traffic.load --from 0.1 --to 1 --where p99_dealy_ms<2",
            "p99_delay_ms",
        ),
        (
            "--max traffic.load --from 0.1 --to 1 --where loss_pct",
            "METRIC<VALUE",
        ),
        (
            "--max traffic.load --from 0.1 --to 1 --where loss_pct<2*nobody",
            "unknown label",
        ),
        ("--max traffic.laod --from 0.1 --to 1", "load"),
        ("--max traffic.load --from 1 --to 0.1", "the lower first"),
        (
            "--max traffic.load --from 0.1 --to 1 --only replication=0",
            "needs them all",
        ),
        (
            "--max traffic.load --from 0.1 --to 1 --set traffic.load=0.3",
            "while it is set",
        ),
    ] {
        let desk = Desk::new();
        let said = search(&desk, 2, TINY, flags).stderr;
        assert!(
            said.contains(cause) && !desk.path("found").exists(),
            "{said}"
        );
    }
}

#[test]
fn a_sweep_over_options_reports_its_best_point_and_the_baseline_once() {
    let desk = Desk::new();
    let sets = [
        "schedulers=[fma1, fma2]",
        "schedulers.fma2.layout=[halves, even, collocated]",
        "schedulers.fma2.rounding=[balanced, floor]",
    ];
    let printed = desk
        .run(
            0,
            TINY,
            &Vec::from_iter(sets.iter().flat_map(|it| ["--set", it])),
        )
        .stdout;
    let rows = desk.rows("out/s/summary.csv");
    let delay = |row: &&std::collections::HashMap<String, String>| {
        row["mean_delay_ms"].parse::<f64>().unwrap().to_bits()
    };
    let best = rows
        .iter()
        .filter(|row| row["scheduler"] == "fma2")
        .min_by_key(delay)
        .unwrap();
    let place = format!(
        "At layout of fma2 = even, rounding of fma2 = {}, fma2 waits",
        best["schedulers.fma2.rounding"]
    );
    assert!(
        printed.contains(&place) && printed.contains("flatters it"),
        "{printed}"
    );
    assert_eq!(desk.read("out/s/summary.md").matches("| fma1").count(), 1);
    assert_eq!(desk.read("out/s/heat_map.svg").matches(" → ").count(), 6);
}
