use std::fmt::Write;

use tempfile::TempDir;

use crate::rig::{assert_near, get, model, outcomes, record, replication, run, shared, try_model};

fn file(folder: &TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    format!("file = {path:?}")
}

#[test]
fn a_trace_worked_by_hand() {
    // Slots hold 1,000 bytes, and with two nodes every slot is granted.
    let folder = tempfile::tempdir().unwrap();
    let packets = "time,source,destination,length\n0,0,1,600\n0,0,1,600\n0.000001,0,1,2500\n0.000002,0,1,500\n\
                   0.000003,0,1,100\n0.000004,0,1,100\n0.000004,1,1,100\n0.00102,1,0,1000\n";
    let scenario = format!(
        "network = {{ nodes = 2, link_rate = '800 Mb/s', propagation_delay = '0 s', buffer_packets = 4 }}\n\
         traffic = {{ model = 'trace', {} }}",
        file(&folder, "packets.csv", packets)
    );
    let outcome = run(&scenario, "rotor");
    // The first leaves at once and the second a slot later. The third takes slots 2 to 4, and the
    // fourth follows its last piece. The fifth takes slot 5, the sixth finds four waiting, the
    // seventh stays local, and the last arrives as its slot starts.
    let delays_us = [10.0, 20.0, 49.0, 48.0, 57.0, 10.0];
    assert_near(
        get(&outcome, "mean_delay_ms"),
        delays_us.iter().sum::<f64>() / 6e3,
        1e-12,
    );
    assert_eq!(get(&outcome, "max_delay_ms"), 0.057);
    let counts = ["offered", "sent", "dropped", "queued", "local"]
        .map(|name| get(&outcome, &format!("packets_{name}")));
    assert_eq!(counts, [7.0, 6.0, 1.0, 0.0, 1.0]);
    assert_near(get(&outcome, "worst_pair_delay_ms"), 0.0368, 1e-12);
    assert_near(
        get(&outcome, "jain_fairness"),
        (11.0f64 / 6.0).powi(2) / (2.0 * (25.0 / 36.0 + 1.0)),
        1e-12,
    );
}

/// 5,000 packets of 1,000 bytes in one second, between 40 hosts of which the first is busy.
fn capture(folder: &TempDir) -> String {
    let mut text = "time,source,destination,length\n".to_owned();
    for k in 0..5_000 {
        let source = if k % 3 == 0 { 0 } else { k % 40 };
        writeln!(
            text,
            "{:.4},10.0.0.{source},10.0.1.{},1000",
            f64::from(k) / 5e3,
            k * 7 % 39
        )
        .unwrap();
    }
    file(folder, "capture.csv", &text)
}

#[test]
fn a_trace_is_stretched_to_its_load_in_every_replication() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = format!(
        "network = {{ nodes = 4, link_rate = '10 Mb/s', slot = '0.1 ms', slots_per_frame = 10 }}\n\
         traffic = {{ model = 'trace', load = 0.2, {} }}",
        capture(&folder)
    );
    let runs = [0, 1, 2]
        .map(|number| outcomes(&model(&scenario), &replication(number, &["fma2"])).remove(0));
    for outcome in &runs {
        assert_near(get(outcome, "offered_load"), 0.2, 0.001);
        assert_eq!(
            get(outcome, "packets_offered") + get(outcome, "packets_local"),
            5_000.0
        );
    }
    assert_ne!(
        get(&runs[0], "packets_local"),
        get(&runs[1], "packets_local")
    );
}

#[test]
fn a_replay_that_ends_before_the_first_grant_names_a_link_rate_that_plays_it_in_real_time() {
    let folder = tempfile::tempdir().unwrap();
    let traffic = format!(
        "traffic = {{ model = 'trace', load = 0.5, {} }}",
        capture(&folder)
    );
    let message = try_model(&traffic).unwrap_err().message;
    assert!(
        message.contains("ends before the first grant arrives, at 11 ms"),
        "{message}"
    );
    let rate = message.split('"').nth(1).unwrap();
    let real_time = model(&format!("network.link_rate = '{rate}'\n{traffic}"));
    assert_near(real_time.frames() as f64, 1_000.0, 0.01);
    assert!(
        real_time
            .notes()
            .iter()
            .any(|note| note.contains("overloads node"))
    );
}

#[test_with::path(../shared)]
#[test]
fn every_packet_of_a_real_capture_is_accounted_for() {
    for (name, packets, not_ip) in [
        ("atm-link.pcap", 31_249.0, 0.0),
        ("vlan.pcap", 395.0, 165.0),
    ] {
        let path = shared(&format!("data/captures/{name}"));
        let scenario = format!(
            "network = {{ link_rate = '10 Mb/s', slot = '1 ms' }}\ntraffic = {{ model = 'trace', file = {path:?} }}"
        );
        for outcome in outcomes(&model(&scenario), &replication(0, &["fma2", "mcs"])) {
            let parts = ["sent", "dropped", "queued", "local", "not_ip"]
                .map(|part| get(&outcome, &format!("packets_{part}")));
            assert_eq!(
                (parts.iter().sum::<f64>(), parts[4]),
                (packets, not_ip),
                "{name}"
            );
        }
    }
}

#[test]
fn matrices_play_in_turn_at_one_scale_with_their_diagonal_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let series = file(
        &folder,
        "series.txt",
        "99 6 0 0 0 0 0 0 0\n0 0 0 1 0 0 2 0 99\n",
    );
    let scenario =
        |load| format!("traffic = {{ model = 'matrices', {load}, interval = '40 ms', {series} }}");

    // Node 0 sends 3 on average, twice the mean of the three nodes.
    for load in ["load = 0.15", "busiest_load = 0.3"] {
        let outcome = record(&scenario(load), "fma2");
        assert_near(get(&outcome, "offered_load"), 0.15, 0.01);
        let loads: Vec<_> = outcome
            .recording
            .frames
            .iter()
            .map(|frame| frame.offered_load)
            .collect();
        assert_eq!(loads.len(), 20 + 80);
        assert!(
            loads[..60].iter().all(|load| (load - 0.2).abs() < 0.02),
            "{loads:?}"
        );
        assert!(
            loads[60..].iter().all(|load| (load - 0.1).abs() < 0.02),
            "{loads:?}"
        );
    }
    assert!(
        model(&scenario("load = 0.6")).notes()[0]
            .contains("overloads node 0, which is sending at a traffic.busiest_load of 1.20")
    );
    let error = try_model(&format!("network.nodes = 16\n{}", scenario("load = 0.1"))).unwrap_err();
    assert!(
        error.key == "network.nodes" && error.message.contains("have 3 nodes"),
        "{error}"
    );
}
