//! Tasks that compute: in lists of flows, and in GOAL programs.

use aapn_network::{Outcome, RunError};

use crate::rig::{ListFile, assert_near, builtin, get, play, shared, try_model};

/// A byte takes 1 ns, and a message flies for 2 µs.
fn scenario(traffic: &str) -> String {
    format!(
        "network = {{ link_rate = '8 Gb/s', slot = '1 us', propagation_delay = '1 us' }}\ntraffic = {{ {traffic} }}"
    )
}

fn on_a_packet_switch(text: &str, keys: &str) -> Result<Outcome, RunError> {
    let list = ListFile::new(text);
    play(
        &scenario(&format!("{} {keys}", list.keys())),
        builtin("packet-switch"),
    )
}

fn job_us(text: &str, keys: &str) -> f64 {
    (1e6 * get(&on_a_packet_switch(text, keys).unwrap(), "mean_job_ms")).round() / 1e3
}

#[test]
fn a_job_takes_its_computing_before_its_first_flow_and_after_its_last() {
    let list = "id,start_us,source,destination,bytes,after,job,compute_us\n\
        forward,5,0,0,0,,train,100\ngradient,0,0,1,8000,forward,train,20\nupdate,1,1,1,0,gradient,train,70000\n";
    let outcome = on_a_packet_switch(list, "").unwrap();
    let [job] = &outcome.recording.jobs[..] else {
        panic!("there is one job")
    };
    assert_eq!(
        (&*job.job, job.start_ms, job.finished),
        ("train", Some(0.005), 1)
    );
    assert_near(job.time_ms, 0.100 + 0.020 + 0.010 + 0.001 + 70.0, 1e-12);
    assert_near(job.bound_ms, job.time_ms, 1e-12);
    let flow = &outcome.recording.flows[0];
    assert_eq!(
        (flow.start_ms, flow.fct_ms, flow.job.as_deref()),
        (Some(0.125), 0.01, Some("train"))
    );
}

#[test_with::path(../shared)]
#[test]
fn both_programs_take_their_stated_times() {
    for (file, micros) in [("ring-8", 14_028.0), ("overlap", 1_704.0)] {
        let program = std::fs::read_to_string(shared(&format!("cases/goal/{file}.goal"))).unwrap();
        assert_eq!(job_us(&program, ""), micros);
    }
}

#[test]
fn a_large_send_is_done_with_its_receive_and_a_small_one_at_once() {
    let program = "num_ranks 2\nrank 0 {\ns: send 8000b to 1\nc: calc 500000\nc requires s\n}\n\
        rank 1 {\nw: calc 100000\nr: recv 8000b from 0\nr requires w\n}";
    assert_eq!(job_us(program, ""), 500.0);
    assert_eq!(job_us(program, ", eager = '7999 B'"), 600.0);
}

/// The job's time, where rank 0 has the first tasks, rank 1 the second, and so on.
fn ranks_us(ranks: &[&str]) -> f64 {
    let block = |(rank, tasks)| format!("rank {rank} {{\n{tasks}\n}}\n");
    let blocks: String = ranks.iter().enumerate().map(block).collect();
    job_us(&format!("num_ranks {}\n{blocks}", ranks.len()), "")
}

/// It computes for 100 µs once the receive `a` is done.
const THEN_WORK: &str = "c: calc 100000\nc requires a";

#[test]
fn no_message_overtakes_an_older_one_of_its_source() {
    // The two messages share a link, so the small one arrives at 4 µs, and the large one at 53.
    let sender = "send 50000b to 1 tag 3\nsend 1000b to 1 tag 3";
    for fit in ["0 tag 3", "-1 tag 3", "0 tag -1", "-1 tag -1"] {
        let receiver = format!("a: recv 1b from {fit}\nrecv 1b from {fit}\n{THEN_WORK}");
        assert_eq!(ranks_us(&[sender, &receiver]), 153.0, "{fit}");
    }
    let sender = "send 50000b to 1 tag 3\nsend 1000b to 1 tag 4";
    let any_then_small = "a: recv 1b from 0 tag -1\nb: recv 1b from 0 tag 4\nb requires a";
    assert_eq!(ranks_us(&[sender, any_then_small]), 53.0);
    let small_first = format!("recv 1b from 0 tag 3\na: recv 1b from 0 tag 4\n{THEN_WORK}");
    assert_eq!(ranks_us(&[sender, &small_first]), 104.0);
}

#[test]
fn arrival_decides_between_sources() {
    let receiver = format!("a: recv 1b from -1\nrecv 1b from -1\n{THEN_WORK}");
    let ranks = ["send 50000b to 2", "send 1000b to 2", &receiver];
    assert_eq!(ranks_us(&ranks), 104.0);
}

#[test]
fn the_receive_that_started_first_takes_a_message() {
    let sender = "send 1000b to 1\nw: calc 40000\ns: send 1000b to 1\ns requires w";
    let receiver = format!("a: recv 1b from -1\nb: recv 1b from 0\nb irequires a\n{THEN_WORK}");
    assert_eq!(ranks_us(&[sender, &receiver]), 103.0);
}

#[test]
fn each_spelling_of_a_wildcard_matches_on_a_send_and_on_a_receive() {
    for any in ["-1", "4294967295", "18446744073709551615"] {
        for ranks in [
            [
                format!("send 1000b to 1 tag {any}"),
                "recv 1b from 0 tag 6".into(),
            ],
            [
                "send 1000b to 1 tag 6".into(),
                format!("recv 1b from {any} tag {any}"),
            ],
        ] {
            assert_eq!(ranks_us(&[&ranks[0], &ranks[1]]), 3.0, "{ranks:?}");
        }
    }
}

#[test]
fn glued_attributes_and_labels_that_repeat_unused_are_read() {
    let sender = "x: calc 9000 cpu 2nic 0\nx: calc 9000cpu 1\nx: send 5000b to 1tag -1cpu 2nic 1";
    assert_eq!(ranks_us(&[sender, "recv 1b from 0 tag 8"]), 9.0);
}

#[test]
fn the_tasks_of_one_processor_run_one_at_a_time_in_the_files_order() {
    let program = |cpu: u32| {
        format!(
            "num_ranks 2\nrank 0 {{ a: calc 30000 b: calc 20000 cpu {cpu}\ns: send 1000b to 1\ns requires b }}\n\
             rank 1 {{ recv 1000b from 0 }}"
        )
    };
    assert_eq!(job_us(&program(0), ""), 53.0);
    assert_eq!(job_us(&program(1), ""), 30.0);
}

#[test]
fn a_program_that_cannot_end_says_why() {
    for (tasks, cause) in [
        (
            "r: recv 1b from 1",
            "line 4: the program deadlocks at 2.001 us, since task `r` of rank 0 is a receive",
        ),
        (
            "big: send 70000b to 1 tag 9",
            "task `big` of rank 0 is a send that no receive takes",
        ),
        (
            "a: calc 1\nb: calc 1\na requires b\nb requires a",
            "task `a` of rank 0 waits for tasks that wait for each other",
        ),
        (&"calc 1000000000000000\n".repeat(19), "outlasts the clock"),
    ] {
        let program = format!("num_ranks 2\nrank 0 {{\nsend 1b to 1\n{tasks}\n}}\nrank 1 {{ }}");
        let error = on_a_packet_switch(&program, "").unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_program_that_cannot_be_read_is_refused_with_its_line() {
    for (tasks, cause) in [
        (
            "s: send 1b to 2\n}",
            "line 3: names rank 2, but line 1 gives 2 ranks",
        ),
        (
            "s: send 1b to 1\ns requires t\n}",
            "line 4: names `t`, which is the label of no task",
        ),
        (
            "s: send 1b to 1\ns: calc 1\nt: calc 1\nt requires s\n}",
            "line 6: names `s`, which is the label of both line 3 and line 4",
        ),
        (
            "send 1b to 1\n}",
            "line 3: sends to rank 1, which has no block",
        ),
        (
            "recv 1b from 1\n}",
            "line 3: receives from rank 1, which has no block",
        ),
        (
            "calc 1\n}\n/* the rest\nrank 1 { }",
            "line 5: opens a comment that is never closed",
        ),
        (
            "s: send 1b to 1",
            "line 2: the block of rank 0 is never closed",
        ),
        (
            "s: calc soon\n}",
            "line 3: `soon` stands where a time in nanoseconds should",
        ),
    ] {
        let file = ListFile::new(&format!("num_ranks 2\nrank 0 {{\n{tasks}"));
        let error = try_model(&scenario(&file.keys())).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
