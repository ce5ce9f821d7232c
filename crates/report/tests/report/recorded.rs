//! The views inside a recorded run.

use aapn_study::Record;

use crate::studies::{Folder, SMALL, texts};

fn starved(record: Record) -> Folder {
    Folder::recorded(
        &format!("schedulers = [\"fma2\", \"starver\"]\n{SMALL}[traffic]\nload = 0.2"),
        record,
    )
}

#[test]
fn the_views_point_at_a_starved_pair() {
    let folder = starved(Record::new(true, true));
    folder.draw(|options| options.frame = Some(17)).unwrap();
    let hovers = |name: &str| texts(&folder.read(name), "title");

    let unserved: Vec<String> = hovers("pair_delay.svg")
        .into_iter()
        .filter(|text| text.contains("nothing sent"))
        .collect();
    assert_eq!(unserved, ["0 → 1: nothing sent"]);
    assert!(hovers("pair_queued.svg").contains(&"0 → 1: 100".to_owned()));
    assert!(
        folder
            .read("pair_frames.svg")
            .contains("From node 0 to node 1")
    );
    let headings = texts(&folder.read("schedule.svg"), "text");
    assert!(
        ["starver, frame 17", "fma2, frame 17"]
            .iter()
            .all(|text| headings.contains(&text.to_string()))
    );
    for view in ["delay_distribution", "frames", "demand", "pair_packets"] {
        assert!(folder.has(&format!("{view}.pdf")), "{view}");
    }

    let error = folder
        .draw(|options| options.frame = Some(9999))
        .unwrap_err();
    assert!(
        error.is_bad_input() && error.to_string().contains("it has frames"),
        "{error}"
    );
}

#[test]
fn only_what_was_recorded_is_drawn() {
    let folder = starved(Record::new(true, false));
    folder.draw(|_| {}).unwrap();
    assert!(
        folder.has("frames.svg") && !folder.has("pair_delay.svg") && !folder.has("schedule.svg")
    );
    let error = folder.draw(|options| options.frame = Some(17)).unwrap_err();
    assert!(
        error.is_bad_input() && error.to_string().contains("--record frames,pairs"),
        "{error}"
    );
}
