//! Paired differences, who wins, and labels that stay text.

use aapn_scheduler::{Answer, Entry, Frame, FrameScheduler, Registry};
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
    let ranks = results.mean_ranks(&Vec::from_iter(0..results.points().len()));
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

#[test]
fn a_percentage_has_the_interval_of_the_ratio() {
    let lab = Lab::new();
    let (results, _) = lab.run("out", &["schedulers=fma2,rotor", "traffic.model=on-off"]);
    let delays: Vec<f64> = results
        .runs()
        .iter()
        .map(|run| run.metrics[0].unwrap())
        .collect();
    let (theirs, ours) = delays.split_at(3);
    let [x, y] = [ours, theirs].map(|it| it.iter().sum::<f64>() / 3.0);
    let covariance = |a: &[f64], mean_a: f64, b: &[f64], mean_b: f64| {
        (0..3)
            .map(|k| (a[k] - mean_a) * (b[k] - mean_b))
            .sum::<f64>()
            / 2.0
    };
    // The textbook's variance of a ratio of two means.
    let relative = covariance(ours, x, ours, x) / (x * x)
        - 2.0 * covariance(ours, x, theirs, y) / (x * y)
        + covariance(theirs, y, theirs, y) / (y * y);
    let widening = 1.25 * (1.0 + 5.0 / (0.9 * 3.0_f64.sqrt()));
    let expected = 100.0 * widening * 4.302_653 * x / y * (relative / 3.0).sqrt();
    let found = results.compare(0, 1, 0, 0).unwrap();
    assert!((found.relative_ci95_pct.unwrap() / expected - 1.0).abs() < 1e-6);
}

#[test]
fn a_difference_with_no_interval_decides_nothing() {
    let sets = ["schedulers=fma2,rotor", "traffic.model=on-off"];
    let (results, _) = Lab::new().run("out", &sets);
    let fairness = results.metric("jain_fairness").unwrap();
    let found = results.compare(0, 1, 0, fairness).unwrap();
    assert!(found.difference.mean != 0.0 && found.difference.ci95.is_none());
    assert_eq!(found.verdict, Verdict::Untested);
    assert!(!results.beats(0, [0, 1], fairness) && !results.beats(0, [1, 0], fairness));
    let mut standings = results.ranking();
    standings.retain(|it| results.criteria()[it.criterion].name == "jain_fairness");
    assert_eq!(
        Vec::from_iter(standings.iter().map(|it| it.rank)),
        [None; 2]
    );
}

#[test]
fn a_scheduler_that_loses_nothing_beats_one_that_does() {
    let sets = [
        "schedulers=rotor,ideal",
        "traffic.load=0.6",
        "network.buffer_packets=60",
    ];
    let (results, _) = Lab::new().run("out", &sets);
    let loss = results.metric("loss_pct").unwrap();
    let none = results.summary_of(0, 1).unwrap().metrics[loss].unwrap();
    assert_eq!((none.mean, none.ci95), (0.0, None));
    assert_eq!(
        results.compare(0, 1, 0, loss).unwrap().verdict,
        Verdict::Better
    );
}

#[test]
fn a_few_packets_on_their_way_bar_no_win() {
    // At the paper's size `mcs` sends 0.01% fewer than `fma2`, in every replication.
    let paper = "schedulers = ['fma2', { name = 'mcs', offset = 0 }]\nrun.duration = '0.1 s'";
    let lab = Lab::new();
    let (results, _) = lab
        .execute(&lab.plan(paper, &[]).unwrap(), "out", &Options::default())
        .unwrap();
    let sent = results
        .compare(0, 1, 0, results.metric("packets_sent").unwrap())
        .unwrap();
    assert_eq!(
        (sent.verdict, results.compare(0, 1, 0, 0).unwrap().verdict),
        (Verdict::Worse, Verdict::Better)
    );
}

#[test]
fn with_one_replication_the_guard_still_holds() {
    let sets = [
        "schedulers=fma2,starver",
        "run.replications=1",
        "traffic.load=0.7",
    ];
    let mut lab = Lab::new();
    lab.register("starver", |_, allocation| {
        *allocation =
            aapn_scheduler::Matrix::from_fn(4, |i, j| if (j + 4 - i) % 4 < 2 { 0 } else { 10 });
        Ok(())
    });
    let (results, _) = lab.run("out", &sets);
    assert_eq!(
        results.compare(0, 1, 0, 0).unwrap().verdict,
        Verdict::DeliversLess
    );
}

#[test]
fn copies_of_one_run_are_judged_and_ranked_by_their_figures() {
    let lab = Lab::new();
    let scenario = "schedulers = ['fma2', { name = 'fma2', label = 'twin' }, 'rotor']
        network = { nodes = 4, propagation_delay = '1 us' }
        traffic = { model = 'collective', pattern = 'permutation', size = '10 MB' }";
    let (results, _) = lab
        .execute(
            &lab.plan(scenario, &[]).unwrap(),
            "out",
            &Options::default(),
        )
        .unwrap();
    assert!(
        lab.column("out/summary.csv", "mean_job_ms_ci95")
            .iter()
            .all(String::is_empty)
    );
    let time = results.metric("mean_job_ms").unwrap();
    let verdict = |ours, theirs| results.compare(0, ours, theirs, time).unwrap().verdict;
    assert_eq!(
        [verdict(1, 0), verdict(2, 0), verdict(0, 2)],
        [Verdict::NoDifference, Verdict::Worse, Verdict::Better]
    );
    assert!(!results.notes().iter().any(|it| it.contains("identical")));
    let job = results
        .criteria()
        .iter()
        .position(|it| it.name == "mean_job_ms")
        .unwrap();
    assert_eq!(
        Vec::from_iter(
            results
                .mean_ranks(&Vec::from_iter(0..results.points().len()))
                .iter()
                .map(|it| it[job].unwrap())
        ),
        [1.0, 1.0, 3.0]
    );
}

#[test]
fn one_replication_is_exact_only_for_schedulers_whose_replications_are_identical() {
    let lab = Lab::new();
    let list = (0..30).map(|k| format!("0,{},{},{}\n", k % 6, (k + 1 + k / 6) % 6, 9000 * (k + 1)));
    let list = format!(
        "start,source,destination,bytes\n{}",
        String::from_iter(list)
    );
    std::fs::write(lab.path("flows.csv"), list).unwrap();
    let file = lab.path("flows.csv");
    let scenario = format!(
        "network = {{ propagation_delay = '1 us', slots_per_frame = 17 }}
        traffic = {{ model = 'flows', file = '{}' }}",
        file.display()
    );
    let mut judged = 0;
    for entry in lab.registries.schedulers.iter() {
        if entry.control().is_none() {
            continue;
        }
        let name = entry.name();
        let [once, often] = [1, 4].map(|count| {
            let sets = [
                format!("schedulers=[{name}]"),
                format!("run.replications={count}"),
            ];
            let plan = lab.plan(&scenario, &[&sets[0], &sets[1]]).unwrap();
            let (results, _) = lab.execute(&plan, name, &Options::default()).unwrap();
            results.is_exact(0, 0, results.lead())
        });
        assert_eq!(once, often, "{name}");
        judged += usize::from(once);
    }
    assert!(judged > 10);
}

#[test]
fn nobody_wins_on_a_completion_time_by_leaving_flows_unfinished() {
    let mut lab = Lab::new();
    lab.register("idle", |_, allocation| {
        allocation.as_mut_slice().fill(0);
        Ok(())
    });
    // The second flow waits for the first. Under `idle` it never starts, and so counts with its ideal time.
    let list = "id,start,source,destination,bytes,after\na,0.005,0,1,2000000,\nb,0,1,2,1000,a\n";
    std::fs::write(lab.path("flows.csv"), list).unwrap();
    let scenario = format!(
        "schedulers = ['rotor', 'idle']\nnetwork.propagation_delay = '1 us'\nrun.duration = '12 ms'\ntraffic = {{ model = 'flows', file = '{}' }}",
        lab.path("flows.csv").display()
    );
    let (results, _) = lab
        .execute(
            &lab.plan(&scenario, &[]).unwrap(),
            "out",
            &Options::default(),
        )
        .unwrap();
    let short = results
        .compare(0, 1, 0, results.metric("p99_short_fct_ms").unwrap())
        .unwrap();
    assert!(
        short.difference.mean < 0.0 && short.verdict == Verdict::DeliversLess,
        "{short:?}"
    );
}

#[test]
fn one_stalled_run_leaves_a_scheduler_no_time_and_no_win() {
    use std::sync::atomic::{AtomicBool, Ordering};

    static IS_FIRST: AtomicBool = AtomicBool::new(true);
    struct Idle;
    impl FrameScheduler for Idle {
        fn schedule(&mut self, _: &Frame) -> Result<Answer, aapn_scheduler::Error> {
            Ok(Answer::Allocation(aapn_scheduler::Matrix::filled(4, 0)))
        }
    }
    // Its first run grants nothing, and the others are those of `fma2`, which beats `rotor`.
    let fickle = Entry::frame("fickle", "", |setup| {
        match IS_FIRST.swap(false, Ordering::Relaxed) {
            true => Ok(Box::new(Idle)),
            false => Registry::builtin().get("fma2")?.frame_scheduler(setup),
        }
    });
    let mut lab = Lab::new();
    lab.registries.schedulers.register(fickle).unwrap();
    let scenario = "schedulers = ['rotor', 'fickle']
        network = { nodes = 4, propagation_delay = '1 us' }
        traffic = { model = 'collective', pattern = 'permutation', size = '10 MB' }";
    let plan = lab.plan(scenario, &[]).unwrap();
    let (results, _) = lab.execute(&plan, "out", &Options::default()).unwrap();
    assert_eq!(lab.column("out/summary.csv", "stalled"), ["0", "0.2"]);
    assert_eq!(lab.column("out/summary.csv", "mean_job_ms")[1], "");
    let time = results.lead();
    assert_eq!(results.metrics()[time].name, "mean_job_ms");
    assert!(results.runs_of(0, 1)[4].metrics[time] < results.runs_of(0, 0)[4].metrics[time]);
    assert!(results.ratio(0, [1, 0], time).is_none());
    for (baseline, verdict) in [(0, Verdict::Stalled), (1, Verdict::BaselineStalled)] {
        let rows = Vec::from_iter(results.comparisons(&[baseline]));
        assert!(rows.iter().any(|row| row.metric == time));
        assert!(rows.iter().all(|row| row.verdict == verdict));
    }
    let standings = results.ranking();
    assert!(standings.len() > 4);
    for standing in standings {
        assert_eq!(standing.rank, Some(standing.scheduler + 1), "{standing:?}");
    }
}

#[test]
fn rejection_has_no_verdict_or_rank_where_the_demand_holds_the_backlog() {
    let lab = Lab::new();
    let sets = [
        "schedulers=fma2,rotor",
        "traffic.load=0.8",
        "control.demand=[predicted, both]",
    ];
    lab.run("out", &sets);
    let results = aapn_study::Results::load(lab.path("out")).unwrap();
    for name in ["rejection_pct", "max_rejection_pct"] {
        let metric = results.metric(name).unwrap();
        let verdicts = [0, 1].map(|point| results.compare(point, 1, 0, metric).unwrap().verdict);
        assert_eq!(verdicts, [Verdict::Worse, Verdict::Untested], "{name}");
    }
    let mut standings = results.ranking();
    standings.retain(|it| results.criteria()[it.criterion].name == "rejection_pct");
    let ranks = Vec::from_iter(standings.iter().map(|it| it.rank));
    assert_eq!(ranks, [Some(1), Some(2), None, None]);
}
