//! The plot of one schedule.

use std::fs;

use aapn_report::schedule_plot;
use aapn_scheduler::{Configuration, Demand, Schedule};

use crate::studies::texts;

fn rotation(nodes: usize) -> Schedule {
    let shift = |by: usize| Configuration {
        wavelength: 0,
        slots: 2,
        destinations: (0..nodes).map(|from| Some((from + by) % nodes)).collect(),
    };
    Schedule {
        configurations: (1..nodes).map(shift).collect(),
    }
}

#[test]
fn every_cell_and_connection_is_drawn_under_its_names() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("plot.SVG");
    let names = ["Oslo", "<b>", "R&D"].map(String::from);
    let demand = Demand::from_rows([[0, 2, 1], [1, 0, 2], [7, 1, 0]]).unwrap();
    schedule_plot(&path, "rotor", &demand, Some(&names), &rotation(3), 0.0).unwrap();
    let hovers = texts(&fs::read_to_string(path).unwrap(), "title");
    assert_eq!(hovers.len(), 9 + 6);
    assert!(
        ["R&D → Oslo: 7", "Oslo → <b>: 0 to 2", "Oslo → R&D: 2 to 4"]
            .iter()
            .all(|text| hovers.contains(&text.to_string()))
    );
}

#[test]
fn a_large_schedule_gives_a_small_file_that_says_what_it_leaves_out() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("plot.svg");
    schedule_plot(
        &path,
        "",
        &Demand::filled(512, 2),
        None,
        &rotation(512),
        0.0,
    )
    .unwrap();
    let svg = fs::read_to_string(path).unwrap();
    assert!(svg.len() < 3_000_000 && svg.contains("of its 512 sources"));
}

#[test]
fn an_empty_schedule_is_drawn_and_a_wrong_one_refused() {
    let dir = tempfile::tempdir().unwrap();
    let plot = |name: &str, schedule: &Schedule| {
        schedule_plot(
            &dir.path().join(name),
            "",
            &Demand::filled(2, 0),
            None,
            schedule,
            0.0,
        )
    };
    plot("plot.png", &Schedule::default()).unwrap();
    assert!(
        fs::read(dir.path().join("plot.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
    for (name, nodes, cause) in [
        ("plot.jpg", 2, ".svg, .png or .pdf"),
        ("no/plot.svg", 2, "does not exist"),
        ("plot.svg", 3, "same nodes"),
    ] {
        let error = plot(name, &rotation(nodes)).unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains(cause),
            "{error}"
        );
    }
}
