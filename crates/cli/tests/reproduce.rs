//! `aapn reproduce`.

use std::collections::BTreeMap;

use crate::program::{Desk, Finished};

type Row = BTreeMap<String, String>;

fn rows(desk: &Desk, name: &str) -> Vec<Row> {
    csv::Reader::from_path(desk.path(name))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn claim(claims: &[Row], words: &str) -> Row {
    claims
        .iter()
        .find(|row| row["claim"].starts_with(words))
        .unwrap_or_else(|| panic!("no claim that {words}"))
        .clone()
}

#[test]
fn a_quick_run_makes_every_figure_and_says_that_it_is_quick() {
    let desk = Desk::new();
    let said = desk
        .expect(0, &["reproduce", "--quick", "--out", "out"])
        .stderr;
    let (_, after_the_figures) = said.split_once("the figures are in out").unwrap();
    assert!(after_the_figures.contains("fig6-loss") && !after_the_figures.contains("fig10"));
    for figure in ["fig5", "fig6", "fig7", "fig8", "fig9", "fig10"] {
        for plot in [
            format!("out/{figure}.svg"),
            format!("out/{figure}/delay.svg"),
        ] {
            assert!(desk.read(&plot).contains("quick run"), "{plot}");
        }
        assert!(
            desk.read(&format!("out/{figure}/report.html"))
                .contains("Where we depart from the paper")
        );
    }
    assert_eq!(
        desk.read("out/fig7.svg")
            .matches("synthetic stand-in")
            .count(),
        3
    );
    for figure in ["fig6", "fig8", "fig9", "fig10"] {
        let plot = desk.read(&format!("out/{figure}.svg"));
        assert!(plot.contains("are measured for 30 ms"), "{figure}");
    }
    assert_eq!(
        desk.read("out/fig8/runs.csv"),
        desk.read("out/fig10/runs.csv")
    );

    let claims = rows(&desk, "out/claims.csv");
    assert!(
        desk.read("out/claims.csv")
            .starts_with("figure,claim,paper,measured,verdict,low,high\n")
    );
    let (page, manual) = (
        desk.read("out/report.html"),
        include_str!("../../../docs/findings/paper.md"),
    );
    assert_eq!(claims.len(), 26);
    for row in &claims {
        assert!(
            [
                "reproduced",
                "partly",
                "not reproduced",
                "inconclusive",
                "not testable"
            ]
            .contains(&row["verdict"].as_str())
        );
        assert!(
            row["measured"].ends_with("(quick run)") && !row["measured"].contains("NaN"),
            "{row:?}"
        );
        assert!(
            page.contains(&row["claim"]) && manual.contains(&row["claim"]),
            "{row:?}"
        );
        assert!(
            (row["figure"] == "fig7") == (row["verdict"] == "not testable"),
            "{row:?}"
        );
    }

    let runs = rows(&desk, "out/fig5/runs.csv");
    let blocked: Vec<f64> = runs
        .iter()
        .filter(|row| row["scheduler"] == "mcs")
        .map(|row| row["unallocated_pct"].parse().unwrap())
        .collect();
    let stated: f64 = claim(&claims, "MCS blocks")["measured"]
        .split('%')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((stated - blocked.iter().sum::<f64>() / blocked.len() as f64).abs() < 0.0051);
    let blocks = claim(&claims, "MCS blocks");
    let [low, high] = ["low", "high"].map(|end| blocks[end].parse::<f64>().unwrap());
    assert!(low < stated && stated < high, "{blocks:?}");
    assert_eq!(claim(&claims, "FMA1 has more")["low"], "");
}

#[test]
fn verdicts_follow_the_runs() {
    // With the core next door a slot is granted at once.
    let verdict = |set: &str, words: &str| {
        let desk = Desk::new();
        desk.expect(
            0,
            &[
                "reproduce",
                "5",
                "--quick",
                "--out",
                "out",
                "--set",
                "network.nodes=4",
                "--set",
                "run.duration=15ms",
                "--set",
                set,
            ],
        );
        assert!(desk.read("out/fig5.svg").contains("settings changed"));
        claim(&rows(&desk, "out/claims.csv"), words)["verdict"].clone()
    };
    let words = "Slot-by-slot scheduling has by far";
    assert_eq!(
        verdict("network.propagation_delay=5ms", words),
        "reproduced"
    );
    assert_eq!(
        verdict("network.propagation_delay=0ms", words),
        "not reproduced"
    );
}

/// Runs one figure on a network small enough to be run under every reading, and to lose packets.
fn small(desk: &Desk, figure: &str, flags: &[&str]) -> Finished {
    let size = [
        "--set=network.nodes=4",
        "--set=run.duration=15ms",
        "--set=network.buffer_packets=9000",
    ];
    let command = [
        "reproduce",
        figure,
        "--quick",
        "--set=traffic.load=[0.6, 0.9]",
    ];
    desk.expect(0, &[&command[..], &size, flags].concat())
}

#[test]
fn a_caption_for_print_leaves_the_numbering_to_the_manuscript() {
    let desk = Desk::new();
    small(&desk, "fig5", &["--print", "--out", "out"]);
    for figure in ["fig5", "fig5-cold", "fig5-uniform"] {
        let caption = desk.read(&format!("out/{figure}.txt"));
        assert!(caption.contains("Poisson traffic") && caption.contains("Quick run"));
        assert!(!caption.contains("Figure"), "{caption}");
    }
    small(&desk, "fig5", &["--out", "out"]);
    assert!(desk.path("out/fig5.caption.tex").exists());
    small(&desk, "fig5", &["--no-print", "--out", "out"]);
    assert!(!desk.path("out/fig5.caption.tex").exists());
}

#[test]
fn a_page_that_loses_a_figure_says_so() {
    let desk = Desk::new();
    let said = |figure| small(&desk, figure, &["--out", "out"]).stderr;
    assert!(!said("fig8").contains("only the figures that you named"));
    assert!(said("fig9").contains("only the figures that you named"));
}

#[test]
fn a_reading_has_the_same_verdicts_alone_as_among_all() {
    for (figure, name, claims) in [
        ("fig5", "cold+mcs-bare+floor+pim-1+lambda-3", 11),
        ("fig6", "floor+on-100us+by-off-period", 6),
    ] {
        let desk = Desk::new();
        small(&desk, figure, &["--readings", "--out", "all"]);
        small(&desk, figure, &["--reading", name, "--out", "one"]);
        let all = rows(&desk, "all/readings.csv");
        assert_eq!(all.len(), 576 * claims);
        let verdict = |row: &Row| [&row["claim"], &row["verdict"]].map(String::clone);
        let under = |name: &str| {
            Vec::from_iter(all.iter().filter(|row| row["reading"] == name).map(verdict))
        };
        let alone = Vec::from_iter(rows(&desk, "one/claims.csv").iter().map(verdict));
        assert_eq!(under(name), alone);
        assert!(figure == "fig6" || under("default") != alone);
        assert_ne!(desk.read(&format!("one/{figure}/runs.csv")), {
            small(&desk, figure, &["--out", "usual"]);
            desk.read(&format!("usual/{figure}/runs.csv"))
        });
        assert!(desk.read(&format!("one/{figure}.svg")).contains(name));

        let again = small(&desk, figure, &["--readings", "--out", "all"]);
        assert!(!again.stderr.contains("simulated"), "{}", again.stderr);
        let score = |name: &str| {
            under(name)
                .iter()
                .filter(|it| it[1] == "reproduced")
                .count()
        };
        let (_, rest) = again.stdout.split_once("nearest to the paper is ").unwrap();
        let nearest = score(rest.split(',').next().unwrap());
        assert!(
            all[..576]
                .iter()
                .all(|row| score(&row["reading"]) <= nearest)
        );
    }
}

#[test]
fn figure_7_plays_a_capture() {
    let desk = Desk::new();
    let packet = |k: usize| {
        format!(
            "{},10.0.0.{},10.0.1.{},500\n",
            k as f64 / 100.0,
            k * 7 % 101,
            k * k % 97
        )
    };
    desk.write(
        "link.csv",
        "time,source,destination,length\n".to_owned()
            + &(0..30_000).map(packet).collect::<String>(),
    );
    desk.expect(
        0,
        &["reproduce", "fig7", "--trace", "link.csv", "--out", "out"],
    );
    assert!(!desk.read("out/fig7.svg").contains("stand-in"));
    for run in rows(&desk, "out/fig7/runs.csv") {
        let count = |name: &str| run[name].parse::<u64>().unwrap();
        assert_eq!(count("packets_offered") + count("packets_local"), 30_000);
    }
    assert_eq!(rows(&desk, "out/claims.csv").len(), 2);
}

#[test]
fn bad_input_is_refused_before_anything_runs() {
    let desk = Desk::new();
    desk.write("mine/report.html", "<p>My own</p>");
    let cases: [(&[&str], &str); 11] = [
        (&["fig4"], "fig5, fig6"),
        (&["--trace", "absent.pcap"], "absent.pcap"),
        (&["fig5", "--trace", "absent.pcap"], "only Figure 7"),
        (&["--set", "traffic.shape=1.5"], "shape"),
        (&["--reading", "warm"], "steady, cold"),
        (&["--reading", "pim-1+pim-2"], "at most one"),
        (&["fig5", "--reading", "per-burst"], "changes nothing"),
        (&["--readings", "--reading", "cold"], "cannot be used"),
        (&["--readings", "--external", "mine=true"], "cannot be used"),
        (
            &["--readings", "--set", "run.start=cold"],
            "reading decides",
        ),
        (&["--out", "mine"], "did not write"),
    ];
    for (flags, cause) in cases {
        let refusal = desk.expect(2, &[&["reproduce"], flags].concat());
        assert!(
            refusal.stderr.contains(cause),
            "{flags:?}: {}",
            refusal.stderr
        );
    }
    assert!(!desk.path("out").exists());
    assert_eq!(desk.read("mine/report.html"), "<p>My own</p>");
}
