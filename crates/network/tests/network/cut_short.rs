//! Runs that end before their flows do.

use serde_json::json;

use crate::flows::{RACKS, collective, flows_of, list};
use crate::rig::{get, run, run_with};

const HEADER: &str = "id,start_us,source,destination,bytes,after,job\n";

fn for_140_micros(traffic: &str) -> String {
    format!("{RACKS}run.duration = '140 us'\n{traffic}")
}

#[test]
fn flows_that_are_not_yet_due_change_no_figure() {
    let due = "a,0,0,1,24000,,early\nb,5,2,3,24000,a,early\n";
    let not_due = "c,500,0,1,9,,late\nd,0,4,5,9,c,late\ne,900,6,6,9,a,late\nf,0,6,7,9,e,late\n";
    let [(_short, short), (_long, long)] =
        [due.to_owned(), format!("{due}{not_due}")].map(|rows| list(&format!("{HEADER}{rows}")));
    let (whole, whole_flows) = flows_of(&for_140_micros(&short), "rotor");
    let (cut, cut_flows) = flows_of(&for_140_micros(&long), "rotor");
    assert!(get(&whole, "mean_slowdown") > 2.0 && whole.notes.is_empty());
    for metric in [
        "flows_unfinished",
        "mean_slowdown",
        "mean_job_ms",
        "mean_job_slowdown",
    ] {
        assert_eq!(get(&cut, metric), get(&whole, metric), "{metric}");
    }
    assert!(cut_flows == whole_flows && cut.flows == whole.flows);
    assert!(
        cut.notes[0].contains("3 of the 5 listed flows"),
        "{:?}",
        cut.notes
    );
}

#[test]
fn a_flow_behind_an_unfinished_one_is_unfinished_and_so_is_a_job_that_is_cut() {
    let rows = "a,0,0,1,9000000,,slow\nb,0,2,3,9,a,slow\nc,0,4,5,9,,cut\nd,500,4,5,9,c,cut\n";
    let (_file, traffic) = list(&format!("{HEADER}{rows}"));
    let (outcome, flows) = flows_of(&for_140_micros(&traffic), "ideal");
    let fates: Vec<_> = flows
        .iter()
        .map(|flow| (&*flow.id, flow.finished))
        .collect();
    assert_eq!(fates, [("a", 0), ("b", 0), ("c", 1)]);
    assert_eq!(outcome.flows.unwrap().jobs_unfinished, 2);
}

#[test]
fn with_no_flow_started_there_is_no_figure() {
    let (_file, traffic) = list(&format!("{HEADER}a,2000,0,1,9,,late\n"));
    let outcome = run(&for_140_micros(&traffic), "fma2");
    for metric in ["mean_slowdown", "mean_fct_ms", "mean_job_ms"] {
        assert_eq!(outcome.metric(metric), None);
    }
    assert!(outcome.notes.len() == 1 && outcome.notes[0].starts_with("no flow started"));
}

#[test]
fn a_long_rotation_is_no_stall() {
    let (_file, traffic) = list("start,source,destination,bytes\n0,0,39,1500\n");
    let network = "network = { nodes = 40, slot = '1 us', slots_per_frame = 1, link_rate = '100 Gb/s', propagation_delay = '1 us' }";
    for name in ["rotor", "rotorlb"] {
        let outcome = run_with(
            &format!("{network}\n{traffic}"),
            name,
            json!({ "hold": 70 }),
        );
        assert_eq!(get(&outcome, "flows_unfinished"), 0.0, "{name}");
        // The pair's turn comes after 38 others, and a relay's no later.
        assert!(
            (2.5..=2.663).contains(&get(&outcome, "mean_fct_ms")),
            "{name}"
        );
    }
}

#[test]
fn a_stalls_advice_names_only_what_applies() {
    let slow = collective("ring-all-reduce", "")
        .replace(" }", ", reconfiguration_time = '20 us', idle = 'release' }");
    let unasked = collective("incast", "[control]\ndemand = 'predicted'");
    let settings = [
        "`hold`",
        "the frame",
        "reconfiguration_time",
        "control.demand",
    ];
    for (scenario, label, named) in [
        (&slow, "rotor-brief", [true, false, true, false]),
        (&slow, "eclipse", [false, true, true, false]),
        (&unasked, "mcs-bare", [false, false, false, true]),
    ] {
        let note = &run(scenario, label).notes[0];
        assert_eq!(
            settings.map(|setting| note.contains(setting)),
            named,
            "{note}"
        );
    }
}
