//! Files that are easily misread: each gives its right value, or asks for the key that settles it.

use serde_json::{Value, json};

use crate::inspect::check;
use crate::program::Desk;

const HTSIM: &str = "Nodes 3\n0->1 start 0 size 900\n2->1 start 60.5 size 900\n";

fn inspected(text: &str, settings: &[&str]) -> Value {
    let desk = Desk::new();
    desk.write("file", text);
    let mut arguments = vec!["inspect", "file", "--json"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    serde_json::from_str(&desk.expect(0, &arguments).stdout).unwrap()
}

#[test]
fn each_form_gives_its_value_or_a_refusal() {
    let in_micros = ["traffic.start_unit=1 us"];
    let market = format!(
        "%%MatrixMarket matrix coordinate real general\n{}2 2 1\n1 2 7\n",
        "% A remark, with commas\n".repeat(5_000)
    );
    let xml = "<network><demands><demand><source>A</source><target>B</target><routingUnit>155</routingUnit><demandValue>2</demandValue></demand></demands></network>";
    let cases: [(&str, &[&str], Value); 15] = [
        (
            "1KB 0.2\n2KB 0.5\n9000 0.6\n30000 1\n",
            &[],
            json!("line 1"),
        ),
        (
            "Table 1\n\nsize cdf\n10 0.5\n30 1\n",
            &[],
            json!({"mean_bytes": 15}),
        ),
        (
            "size,cdf\nkB,-\n10,0.5\n30,1\n",
            &[],
            json!({"mean_bytes": 15_000}),
        ),
        (
            "KB,CDF\n10,0.5\n20,0.5\n30,1\n",
            &[],
            json!({"mean_bytes": 17_500}),
        ),
        (
            "size (KiB),cdf\n10,0.5\n30,1\n",
            &[],
            json!({"mean_bytes": 15_360}),
        ),
        (
            "size_kb,cdf\n10,0.5\n30,1\n",
            &["traffic.size_unit=1 MiB"],
            json!({"mean_bytes": 15 << 20}),
        ),
        ("10 2 0.25\n30 8 1\n", &[], json!({"mean_bytes": 17.5})),
        (
            HTSIM,
            &in_micros,
            json!({"last_start_s": 60.5e-6, "notes": []}),
        ),
        (
            "start,src,dst,bytes\n2500000,0,1,9\n",
            &in_micros,
            json!({"last_start_s": 2.5}),
        ),
        (
            "start_ms,src,dst,bytes\n2,0,1,9\n",
            &in_micros,
            json!("has no effect"),
        ),
        (
            "1\n0 1 3 700 2.5\n",
            &[],
            json!({"bytes": 700, "last_start_s": 2.5}),
        ),
        (
            "DEMANDS (\nd ( A B ) 155 2 UNLIMITED\n)\n",
            &[],
            json!({"total": 310}),
        ),
        (xml, &[], json!({"total": 310})),
        (&market, &[], json!({"total": 7})),
        (
            "1 2 3 4 5 6 7\n1 2 3 4 5 6 7\n",
            &[],
            json!("traffic.columns=time,source,destination,length,_,_,_"),
        ),
    ];
    for (text, settings, expected) in cases {
        let desk = Desk::new();
        desk.write("file", text);
        check(&desk, "file", settings, &expected);
    }
    assert_eq!(inspected(HTSIM, &in_micros)["last_start_s"], 60.5e-6);
}

#[test]
fn a_doubtful_file_is_refused_until_its_key_is_set() {
    let dcqcn = "traffic.columns=[source,destination,_,size_kB,start_s,_]";
    let cases = [
        (
            "sizes",
            "2 1 0\n10 1 1\n",
            "traffic.size_unit=1000 B",
            "mean_bytes",
            6_000.0,
            "6000 B",
        ),
        (
            "file",
            HTSIM,
            "traffic.start_unit=1 us",
            "last_start_s",
            60.5e-6,
            "900 B",
        ),
        (
            "file",
            "1\n0 2 3 40 0 6\n",
            dcqcn,
            "bytes",
            40_000.0,
            "40000 B",
        ),
    ];
    for (option, text, setting, field, value, mean) in cases {
        let (key, _) = setting.split_once('=').unwrap();
        let desk = Desk::new();
        desk.write("file", text);
        check(&desk, "file", &[], &json!(format!("--set '{key}=")));
        assert_eq!(inspected(text, &[setting])[field], value);

        let scenario =
            format!("schedulers = ['ideal']\ntraffic = {{ model = 'flows', {option} = 'file' }}");
        let refusal = desk.run(2, &scenario, &["--dry-run"]).stderr;
        assert!(refusal.contains(key), "{refusal}");
        let printed = desk
            .run(0, &scenario, &["--dry-run", "--set", setting])
            .stderr;
        assert!(
            printed.contains(&format!("mean size of {mean}")),
            "{printed}"
        );
    }
}

#[test]
fn a_run_takes_the_unit_and_the_mean_that_a_distribution_states() {
    for (text, mean) in [
        ("bits cdf\n800 0.5\n2400 1\n", 150),
        ("200\n100 0.5\n300 1\n", 200),
    ] {
        assert_eq!(inspected(text, &[])["mean_bytes"], f64::from(mean));
        let desk = Desk::new();
        desk.write("file", text);
        let scenario = "schedulers = ['ideal']\ntraffic = { packet_size = 'file' }";
        let printed = desk.run(0, scenario, &["--dry-run"]).stderr;
        assert!(
            printed.contains(&format!("mean size of {mean} B")),
            "{printed}"
        );
    }
}

#[test]
fn bare_numbers_are_also_offered_as_flows() {
    let four_flows = inspected("0 6 900 0\n1 6 900 10\n2 6 900 20\n3 6 900 30\n", &[]);
    assert_eq!(four_flows["or_as_flows"]["bytes"], 3_600);
    let with_ids = inspected("0,0,2,500,0,,\n1,0,2,500,0,,\n2,0,3,500,0,,\n", &[]);
    assert_eq!(with_ids["or_as_flows"]["flows"], 3);
    assert!(inspected("0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0\n", &[])["or_as_flows"].is_null());
}

#[test]
fn a_run_reads_patterns_units_and_multishot_triggers_as_inspect_does() {
    let desk = Desk::new();
    desk.write("tm/1.hist", "0 4 2 0\n0 3 8 0\n");
    desk.write("tm/README", "Measured in May\n");
    let series = "traffic = { model = 'matrices', file = 'tm/*.hist', interval = '1 ms' }";
    let printed = desk
        .run(0, &format!("schedulers = ['ideal']\n{series}"), &[])
        .stderr;
    assert!(printed.contains("2 matrices of 2 nodes"), "{printed}");

    desk.write("f.cm", "0->2 trigger 1 size 900 send_done_trigger 1\n0->3 start 60 size 900 send_done_trigger 1\ntrigger id 1 multishot\n");
    let list = "network.slot = '10 us'\ntraffic = { model = 'flows', file = 'f.cm', start_unit = '1 ms', hosts_per_node = 2 }";
    let flags = ["--fresh", "--record=flows", "--set=run.replications=1"];
    let printed = desk
        .run(0, &format!("schedulers = ['ideal']\n{list}"), &flags)
        .stderr;
    assert!(
        printed.contains("may use all of the node's rate"),
        "{printed}"
    );
    assert_eq!(
        desk.column("out/s/flows.csv", "start_ms"),
        ["70.01", "60.0"]
    );
}
