//! Flows and jobs, against closed forms.

use aapn_network::{FlowRow, Outcome};
use aapn_scheduler::Registry;
use serde_json::json;

use crate::rig::{
    assert_near, builtin, get, model, outcomes, replication, run, run_with, shared, try_model,
};

/// A slot takes eight packets of 1,500 B, and a flight two slots.
pub(crate) const RACKS: &str = "network = { nodes = 8, link_rate = '96 Gb/s', slot = '1 us', slots_per_frame = 14, propagation_delay = '1 us' }\n";

pub(crate) fn flows_of(scenario: &str, label: &str) -> (Outcome, Vec<FlowRow>) {
    let mut replication = replication(0, &[label]);
    replication.record.flows = true;
    let mut outcome = outcomes(&model(scenario), &replication).remove(0);
    let flows = std::mem::take(&mut outcome.recording.flows);
    (outcome, flows)
}

/// A list, and the traffic table that names it.
pub(crate) fn list(text: &str) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let table = format!("[traffic]\nmodel = 'flows'\nfile = {:?}\n", file.path());
    (file, table)
}

pub(crate) fn collective(pattern: &str, more: &str) -> String {
    format!(
        "{RACKS}[traffic]\nmodel = 'collective'\npattern = '{pattern}'\nsize = '960 kB'\n{more}"
    )
}

#[test_with::path(../shared)]
#[test]
fn operas_list_runs_to_its_end_with_every_byte() {
    let scenario = format!(
        "network = {{ link_rate = '60 Gb/s', slot = '100 us', slots_per_frame = 250, propagation_delay = '1 us' }}\n\
         traffic = {{ model = 'flows', file = {:?}, hosts_per_node = 6, columns = ['source', 'destination', 'bytes', 'start_ns'] }}",
        shared("data/flows/opera-datamining.htsim")
    );
    let text = std::fs::read_to_string(shared("data/flows/opera-datamining.htsim")).unwrap();
    let numbers = |line: &str| {
        line.split_whitespace()
            .map(|it| it.parse().unwrap())
            .collect::<Vec<u64>>()
    };
    let local: Vec<_> = text
        .lines()
        .map(numbers)
        .filter(|it| it[0] / 6 == it[1] / 6)
        .collect();
    let (outcome, flows) = flows_of(&scenario, "fma2");
    assert_eq!(
        (model(&scenario).nodes(), get(&outcome, "flows_local")),
        (108, local.len() as f64)
    );
    assert!(flows.len() + local.len() == 10_383 && flows.iter().all(|it| it.finished == 1));
    let bytes = flows
        .iter()
        .map(|it| it.bytes)
        .chain(local.iter().map(|it| it[2]));
    assert_eq!(bytes.sum::<u64>(), 79_121_318_101);
    let packets: u64 = flows.iter().map(|it| it.bytes.div_ceil(1_500)).sum();
    assert_eq!(get(&outcome, "packets_sent"), packets as f64);
    assert_eq!(get(&outcome, "throughput"), get(&outcome, "offered_load"));
}

#[test]
fn collectives_take_their_closed_form_times() {
    // A piece is 10 slots, a whole size 80, and a flight 2.
    for (pattern, label, micros, bound) in [
        ("ring-all-reduce", "ideal", 14.0 * 12.0, 14.0 * 12.0),
        ("all-to-all", "ideal", 72.0, 70.0),
        ("permutation", "ideal", 82.0, 82.0),
        ("incast", "ideal", 82.0, 560.0),
        ("incast", "output-queued", 562.0, 560.0),
    ] {
        let outcome = run(
            &collective(pattern, "iterations = 3\ncompute = '7 us'"),
            label,
        );
        assert_near(get(&outcome, "mean_job_ms"), micros / 1e3, 1e-12);
        assert_near(get(&outcome, "mean_job_slowdown"), micros / bound, 1e-12);
    }
    let flows = flows_of(
        &collective("permutation", "iterations = 2\ncompute = '7 us'"),
        "ideal",
    )
    .1;
    assert_eq!((flows.len(), flows[8].start_ms), (16, Some(0.089)));
}

#[test]
fn drawn_flows_have_the_asked_load_sizes_and_destinations() {
    for (sizes, mean) in [
        ("web-search", 1_711_250.0),
        ("data-mining", 12_658_199.0),
        ("hadoop", 120_421.0),
    ] {
        // 40,000 flows of each, on slots so long that few are needed.
        let seconds = 40_000.0 * 8.0 * mean / (0.4 * 4.0 * 1e10);
        let scenario = format!(
            "network = {{ nodes = 4, slot = '{:.0} us' }}\nrun.duration = '{seconds:.0} s'\n\
             traffic = {{ model = 'flows', sizes = '{sizes}', load = 0.4, destinations = 'diagonal' }}",
            seconds * 10.0
        );
        let (outcome, flows) = flows_of(&scenario, "ideal");
        let count = flows.len() as f64;
        let found = flows.iter().map(|it| it.bytes as f64).sum::<f64>() / count;
        let square = flows
            .iter()
            .map(|it| (it.bytes as f64).powi(2))
            .sum::<f64>()
            / count;
        let error = 4.0 * (square / count).sqrt() / mean;
        assert_near(found, mean, error);
        assert_near(get(&outcome, "offered_load"), 0.4, error);
        assert_near(count, 40_000.0 * seconds.round() / seconds, 0.025);
        let next = flows
            .iter()
            .filter(|it| it.destination == (it.source + 1) % 4);
        assert_near(next.count() as f64 / count, 2.0 / 3.0, 0.015);
        assert_eq!(get(&outcome, "flows_started"), count);
    }
}

#[test]
fn one_link_is_a_processor_sharing_or_an_mg1_queue() {
    // Sizes are uniform from 0 to 200 slots: their mean is 100 µs, and their mean square 4/3 of its square.
    let (file, _) = list("0 0\n2400000 1\n");
    for (queueing, micros) in [
        ("fair", 100.0 / (1.0 - 0.5)),
        ("fifo", 100.0 + 0.5 * (4.0 / 3.0) * 100.0 / (2.0 * 0.5)),
    ] {
        let scenario = format!(
            "network = {{ nodes = 4, link_rate = '96 Gb/s', slot = '1 us', propagation_delay = '0 s', queueing = '{queueing}' }}\n\
             traffic = {{ model = 'flows', sizes = {:?}, load = 0.5 }}\nrun.duration = '5 s'",
            file.path()
        );
        // A flow waits half a slot for its first slot, and its last is half empty.
        assert_near(
            get(&run(&scenario, "ideal"), "mean_fct_ms"),
            (micros + 1.0) / 1e3,
            0.015,
        );
    }
}

#[test]
fn every_scheduler_finishes_every_flow_or_says_why_not() {
    let all = Registry::builtin();
    for entry in all.iter().filter(|it| it.control().is_some()) {
        for pattern in ["all-to-all", "incast", "ring-all-reduce"] {
            let mut scenario = collective(pattern, "");
            if entry.name() == "vermilion" {
                scenario = scenario.replace("slots_per_frame = 14", "slots_per_frame = 16");
            }
            let outcome = run(&scenario, entry.name());
            assert!(
                get(&outcome, "flows_unfinished") == 0.0 && outcome.notes.is_empty(),
                "{}",
                entry.name()
            );
        }
    }
    let slow = collective("ring-all-reduce", "").replace(" }", ", reconfiguration_time = '1 us' }");
    let unasked = collective("incast", "[control]\ndemand = 'predicted'");
    for (scenario, label, cause) in [
        (slow, "rotor-brief", "reconfiguration_time"),
        (unasked, "mcs-bare", "control.demand"),
    ] {
        let (outcome, flows) = flows_of(&scenario, label);
        assert!(outcome.notes[0].contains(cause), "{:?}", outcome.notes);
        let unfinished: Vec<_> = flows.iter().filter(|it| it.finished == 0).collect();
        assert!(
            !unfinished.is_empty() && unfinished.len() as f64 == get(&outcome, "flows_unfinished")
        );
        // One that started has had the thousand frames of the standstill, and any other its ideal time.
        assert!(unfinished.iter().all(|it| if it.start_ms.is_some() {
            it.fct_ms >= 14.0
        } else {
            it.slowdown == 1.0
        }));
    }
}

#[test]
fn a_drawn_run_goes_on_until_its_flows_complete_or_the_drain_ends() {
    let scenario = |drain| {
        format!(
            "{RACKS}traffic = {{ model = 'flows', load = 0.6 }}\nrun = {{ duration = '2 ms', drain = '{drain}' }}"
        )
    };
    let [cut, drained] = ["0 s", "1 s"].map(|drain| run(&scenario(drain), "fma2"));
    assert!(get(&cut, "flows_unfinished") > 0.0 && get(&drained, "flows_unfinished") == 0.0);
    assert!(get(&cut, "mean_fct_ms") < get(&drained, "mean_fct_ms"));
    for metric in [
        "flows_started",
        "packets_offered",
        "offered_load",
        "throughput",
    ] {
        assert_eq!(get(&cut, metric), get(&drained, metric));
    }
}

#[test]
fn a_schedulers_own_predictor_and_demand_are_those_of_a_scenario() {
    let scenario = format!(
        "{RACKS}traffic = {{ model = 'flows', sizes = 'hadoop' }}\nrun.duration = '1 ms'\n"
    );
    let own = run_with(
        &scenario,
        "fma2",
        json!({ "demand": "both", "predictor": { "model": "ewma", "alpha": 0.5 } }),
    );
    let shared = run(
        &format!(
            "{scenario}control.demand = 'both'\npredictor = {{ model = 'ewma', alpha = 0.5 }}"
        ),
        "fma2",
    );
    assert!(own.flows == shared.flows && own.flows != run(&scenario, "fma2").flows);
    for name in ["prediction_error_pct", "port_switches_per_frame"] {
        assert_eq!(get(&own, name), get(&shared, name));
    }
}

#[test]
fn what_cannot_work_or_has_no_effect_is_refused() {
    let (_file, listed) =
        list("id,start,source,destination,bytes,after\na,0,0,1,5,\nb,0,9,1,5,a\n");
    for (scenario, key, words) in [
        (
            format!("{RACKS}{listed}"),
            "traffic.file",
            "line 3: host 9 is out of range",
        ),
        (
            format!("{listed}hosts_per_node = 10"),
            "traffic.file",
            "every flow stays on one node",
        ),
        (format!("{listed}load = 0.5"), "traffic.load", "no effect"),
        (
            format!("{listed}packet_size = '3 bit'"),
            "traffic.packet_size",
            "whole number of bytes",
        ),
        (
            format!("{listed}[predictor]\nmodel = 'oracle'"),
            "predictor.model",
            "wait for others",
        ),
        (
            format!("{listed}[run]\nwarmup = '1 ms'"),
            "run.warmup",
            "no effect",
        ),
        (
            format!("{listed}[run]\ndrain = '1 ms'"),
            "run.drain",
            "no effect",
        ),
        (
            format!("{listed}[network]\npacking = 'one-packet'"),
            "network.packing",
            "traffic.packet_size",
        ),
        (
            "traffic = { model = 'flows', hosts_per_node = 2 }".into(),
            "traffic.hosts_per_node",
            "no effect",
        ),
        (
            "network.queueing = 'fifo'".into(),
            "network.queueing",
            "no effect",
        ),
        (
            collective("incast", "compute = '1 ms'"),
            "traffic.compute",
            "no effect",
        ),
        (
            collective("ring-all-reduce", "iterations = 200000"),
            "traffic.iterations",
            "20000000 flows",
        ),
    ] {
        let error = try_model(&scenario).unwrap_err();
        assert!(error.key == key && error.message.contains(words), "{error}");
    }
    for (setting, label, fine) in [
        ("demand = 'both'", "islip", "fma2"),
        ("request_timeout = '0 s'", "fma2", "pim"),
        ("compute_time = '1 us'", "vlb", "mwm"),
    ] {
        let check = |label| {
            let (entry, options) = builtin(label);
            model(&format!("control.{setting}")).check_effect([(&entry, &options)])
        };
        assert!(
            check(label).unwrap().errors[0]
                .message
                .contains("no effect")
        );
        assert_eq!(check(fine), Ok(Default::default()));
    }
}

#[test]
fn rotors_time_does_not_depend_on_the_frame() {
    for switching in ["0 us", "2 us"] {
        let times = [1, 8, 100].map(|slots| {
            let frame = format!("slots_per_frame = {slots}, reconfiguration_time = '{switching}'");
            let scenario = collective("all-to-all", "").replace("slots_per_frame = 14", &frame);
            get(
                &run_with(&scenario, "rotor", json!({ "hold": 10 })),
                "mean_job_ms",
            )
        });
        // Each of seven pieces takes ten slots. Switching leaves two of them for a second rotation.
        let micros = if switching == "0 us" { 72.0 } else { 136.0 };
        assert_eq!(times, [micros / 1e3; 3]);
    }
}
