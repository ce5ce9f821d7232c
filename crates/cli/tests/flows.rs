//! Studies of flows, and the files that a run reads.

use crate::program::Desk;
use crate::run::TINY;

const LISTED: &str = "schedulers = ['fma2', 'vlb']\nrun.replications = 1
    network = { propagation_delay = '1 us', slot = '1.2 us' }\ntraffic = { model = 'flows', file = 'flows.csv' }";

#[test]
fn a_study_has_the_columns_that_apply_and_leads_with_completion_times() {
    let desk = Desk::new();
    desk.write("flows.csv", "id,start_us,source,destination,bytes,after,job\n=ask,0,0,1,2000,,q\nanswer,50,1,2,900000,=ask,q\n");
    let done = desk.run(0, LISTED, &["--record=flows"]);
    assert!(
        done.stdout.contains("mean job time") && done.stderr.contains("flows.csv is read as"),
        "{done:?}"
    );
    let has = |column: &str| desk.rows("out/s/runs.csv")[0].contains_key(column);
    assert_eq!(
        ["mean_fct_ms", "mean_job_ms", "mean_hops", "drift_pct"].map(has),
        [true, true, true, false]
    );
    assert_eq!(
        desk.column("out/s/flows.csv", "id"),
        ["'=ask", "answer", "'=ask", "answer"]
    );
    assert!(
        desk.read("out/s/report.html").contains("Flow size (B)")
            && desk.path("out/s/fct_distribution.pdf").exists()
    );

    desk.run(0, TINY, &["--fresh"]);
    assert_eq!(
        ["mean_fct_ms", "mean_hops", "drift_pct"].map(has),
        [false, false, true]
    );
    assert!(
        !desk.path("out/s/flows.csv").exists() && !desk.path("out/s/slowdown_by_size.svg").exists()
    );
    assert!(
        desk.run(2, TINY, &["--record=flows"])
            .stderr
            .contains("this traffic is packets")
    );
}

#[test]
fn a_wrong_list_or_distribution_is_refused_with_its_line() {
    let head = "id,start,source,destination,bytes,after\n";
    for (text, flag, cause) in [
        (format!("{head}a,0,0,1,-5,"), "", "line 2"),
        (
            format!("{head}a,0,0,9,5,"),
            "--set=network.nodes=4",
            "line 2",
        ),
        (format!("{head}a,0,0,1,5,b"), "", "line 2"),
        (format!("{head}a,0,0,1,5,b\nb,0,1,0,5,a"), "", "line "),
        ("0,1,5000,7\n1,0,6000,9".to_owned(), "", "traffic.columns"),
    ] {
        let desk = Desk::new();
        desk.write("flows.csv", text);
        let said = desk
            .run(2, LISTED, &[if flag.is_empty() { "-q" } else { flag }])
            .stderr;
        assert!(said.contains(cause), "{said}");
    }
    for text in ["10 0.5\n20 0.3\n30 0.2\n40 1", "10 0.1\n20 0.2\n30 0.3", ""] {
        let desk = Desk::new();
        desk.write("flows.csv", text);
        assert!(
            desk.run(2, &LISTED.replace("file =", "sizes ="), &[])
                .stderr
                .contains("flows.csv")
        );
    }
}

#[test]
fn a_folder_is_a_series_whose_every_file_counts_and_whose_reading_is_stated() {
    let desk = Desk::new();
    desk.write("series/a.csv", "0,1,2\n3,0,4\n5,6,0\n");
    desk.write("series/b.csv", "0,2,2\n3,0,4\n5,6,0\n");
    let scenario = "schedulers = ['fma2']\nrun.replications = 1\ntraffic = { model = 'matrices', file = 'series', interval = '1 ms' }";
    assert!(
        desk.run(0, scenario, &[])
            .stderr
            .contains("2 matrices of 3 nodes")
    );
    assert!(
        desk.read("out/s/report.html")
            .contains("2 matrices of 3 nodes")
    );
    desk.write("series/b.csv", "0,9,2\n3,0,4\n5,6,0\n");
    assert!(desk.run(2, scenario, &[]).stderr.contains("traffic.file"));
}

#[test]
fn columns_name_those_of_a_capture() {
    let desk = Desk::new();
    desk.write("link.csv", "0;1;500;0.0\n1;2;700;0.5\n");
    let scenario = "schedulers = ['fma2']\nrun.replications = 1
        traffic = { model = 'trace', file = 'link.csv', columns = ['source', 'destination', 'length', 'time'] }";
    assert!(
        desk.run(0, scenario, &[])
            .stderr
            .contains("2 packets, on 16 nodes")
    );
    assert_eq!(desk.column("out/s/runs.csv", "packets_offered"), ["2"]);
}
