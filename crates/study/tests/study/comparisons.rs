//! Paired differences, who wins, and labels that stay text.

use aapn_study::{Options, Verdict};

use crate::lab::{Lab, TINY};

#[test]
fn differences_are_those_of_the_rows_against_each_baseline() {
    let lab = Lab::new();
    lab.run("out", &["schedulers=fma2,mcs,rotor", "baseline=fma2,mcs"]);
    let delays: Vec<f64> = lab
        .column("out/runs.csv", "mean_delay_ms")
        .iter()
        .map(|it| it.parse().unwrap())
        .collect();
    let mut rows = lab.rows("out/comparison.csv");
    rows.retain(|row| row["metric"] == "mean_delay_ms");
    let pairs: Vec<_> = rows
        .iter()
        .map(|row| format!("{}-{}", row["scheduler"], row["baseline"]))
        .collect();
    assert_eq!(pairs, ["fma2-mcs", "mcs-fma2", "rotor-fma2", "rotor-mcs"]);

    let differences = [0, 1, 2].map(|nth| delays[6 + nth] - delays[3 + nth]);
    let mean = differences.iter().sum::<f64>() / 3.0;
    let variance = differences
        .iter()
        .map(|it| (it - mean).powi(2))
        .sum::<f64>()
        / 2.0;
    // Student's t with two degrees of freedom has a quantile in closed form.
    let half = 0.95 * (2.0 / (1.0 - 0.95_f64.powi(2))).sqrt() * (variance / 3.0).sqrt();
    let relative = 100.0 * mean / (delays[3..6].iter().sum::<f64>() / 3.0);
    for (column, expected) in [
        ("difference", mean),
        ("ci95", half),
        ("relative_pct", relative),
    ] {
        let found: f64 = rows[3][column].parse().unwrap();
        assert!(
            (found / expected - 1.0).abs() < 1e-9,
            "{column}: {found} and {expected}"
        );
    }
}

#[test]
fn a_scheduler_that_never_serves_its_busiest_pairs_does_not_win_on_delay() {
    let mut lab = Lab::new();
    // Every source's favourite goes unserved, and the other two destinations share the frame.
    lab.register("cheat", |_, allocation| {
        *allocation =
            aapn_scheduler::Matrix::from_fn(4, |i, j| if (j + 4 - i) % 4 < 2 { 0 } else { 10 });
        Ok(())
    });
    let sets = [
        "schedulers=fma2,cheat,ideal",
        "traffic.load=0.7",
        "run.replications=6",
    ];
    let (results, _) = lab.run("out", &sets);
    let delay = results.metric("mean_delay_ms").unwrap();
    let cheat = results.compare(0, 1, 0, delay).unwrap();
    assert!(
        cheat.difference.mean < 0.0 && cheat.difference.excludes_zero(),
        "{cheat:?}"
    );
    assert_eq!(cheat.verdict, Verdict::DeliversLess);
    assert_eq!(
        results.compare(0, 0, 1, delay).unwrap().verdict,
        Verdict::BaselineDeliversLess
    );
    assert_eq!(
        results.compare(0, 2, 0, delay).unwrap().verdict,
        Verdict::Better
    );

    let on_delay = results.ranking().into_iter().filter(|it| it.criterion == 0);
    let ranks: Vec<_> = on_delay.map(|it| (it.rank, it.delivers_less)).collect();
    assert_eq!(ranks, [(Some(1), false), (Some(2), true), (None, false)]);
}

#[test]
fn schedulers_that_cannot_be_told_apart_share_a_rank() {
    let lab = Lab::new();
    let (results, _) = lab.run("out", &["schedulers=[fma2, {name=fma2, label=twin}, pim]"]);
    let ranks = results.mean_ranks();
    assert_eq!(
        [ranks[0][0], ranks[1][0], ranks[2][0]],
        [Some(1.0), Some(1.0), Some(3.0)]
    );
    assert_eq!(
        ranks[2][3], None,
        "a slot-by-slot scheduler has no rejection"
    );
}

#[test]
fn labels_stay_text_in_every_table_and_name_no_file() {
    let labels = [
        "=1+1", "@SUM(A1)", "-2", "+x", "a,\"b\"", "../x", "<script>",
    ];
    let items: Vec<_> = labels
        .iter()
        .map(|label| format!("{{ name = 'rotor', label = '{label}' }}"))
        .collect();
    let lab = Lab::new();
    let plan = lab
        .plan(
            &TINY.replace("\"fma2\", \"mcs\"", &items.join(", ")),
            &["run.replications=1"],
        )
        .unwrap();
    let (results, _) = lab
        .execute(
            &plan,
            "in/out",
            &crate::lab::options(|it| it.record.frames = true),
        )
        .unwrap();
    assert_eq!(results.schedulers(), labels);
    let inert = [
        "'=1+1",
        "'@SUM(A1)",
        "'-2",
        "'+x",
        "a,\"b\"",
        "../x",
        "<script>",
    ];
    for table in ["runs", "summary", "timing", "frames"] {
        let mut column = lab.column(&format!("in/out/{table}.csv"), "scheduler");
        column.dedup();
        assert_eq!(column, inert, "{table}");
    }
    assert_eq!(lab.column("in/out/comparison.csv", "baseline")[0], "'=1+1");
    assert_eq!(std::fs::read_dir(lab.path("in")).unwrap().count(), 1);
    assert_eq!(
        lab.execute(&plan, "in/out", &Options::default()).unwrap().1,
        0
    );
}
