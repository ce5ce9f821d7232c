//! Bad scenarios are refused with the place, the cause and the remedy.

use crate::lab::{Lab, TINY, assert_refused};

#[test]
fn a_mistake_in_the_file_is_named_with_its_line() {
    let cases: &[(&str, &[&str])] = &[
        ("[network]\nnodez = 4", &[":3:1:", "did you mean `nodes`"]),
        ("[netwrk]\nnodes = 4", &[":2:2:", "did you mean `network`"]),
        ("[network]\nload = 0.4", &[":3:1:", "`traffic.load`"]),
        ("load = 0.4", &[":2:1:", "`traffic.load`"]),
        ("[run]\nbaseline = 'fma2'", &[":3:1:", "top of the file"]),
        ("[network]\nnodes = 1", &[":3:1:", "network.nodes"]),
        ("[network]\nnodes = 2.5", &[":3:1:", "whole number"]),
        ("[network]\nnodes = -2", &[":3:1:", "whole number"]),
        ("[network]\nslot = 10", &[":3:1:", "no unit"]),
        ("[network]\nslot = 10 us", &[":3:", "take quotes"]),
        ("[network]\nslot = “10 us”", &[":3:", "curly quotes"]),
        ("[traffic]\nload = nan", &[":3:8:", "finite"]),
        ("[traffic]\nload = 0,5", &[":3:", "decimals take a point"]),
        ("[traffic]\nload = '0.5'", &[":3:1:", "without quotes"]),
        ("[traffic]\nload = [0.1, 0.2]", &[":3:1:", "[sweep]"]),
        ("[traffic]\nshape = 1.5", &[":3:1:", "no effect", "on-off"]),
        (
            "[traffic]\nmodel = 'poison'",
            &[":3:1:", "did you mean `poisson`"],
        ),
        (
            "[traffic]\nmodel = 'trace'\nfile = 'none.pcap'",
            &[":4:1:", "none.pcap"],
        ),
        (
            "[[traffic.surge]]\nnode = 1\nfrom = '0 s'\nto = '1 s'\nfactr = 2",
            &[":6:1:", "`factor`"],
        ),
        (
            "[predictor]\nwindw = 3",
            &[":3:1:", "did you mean `window`"],
        ),
        ("[run]\nreplications = 0", &[":3:1:", "from 1"]),
        ("[run]\nmax_replications = 9", &[":3:1:", "no effect"]),
        ("[run]\nprecision = 5", &[":3:1:", "0.05"]),
        ("baseline = 'fma1'", &[":2:1:", "did you mean `fma2`"]),
        (
            "[sweep]\n'traffic.lod' = [0.1]",
            &[":3:1:", "did you mean `load`"],
        ),
        (
            "[traffic]\nload = 0.5\n[sweep]\n'traffic.load' = [0.1, -1]",
            &[":5:1:", "traffic.load"],
        ),
        ("[sweep]\n'traffic.load' = []", &[":3:1:", "no values"]),
        ("[sweep]\n'traffic.load' = [1, 1.0]", &[":3:1:", "twice"]),
        (
            "[sweep]\n'traffic.load' = { from = 0.1, to = 0.9, step = 0 }",
            &[":3:1:", "step"],
        ),
        (
            "[sweep]\n'traffic.load' = { from = 0.1, to = 0.9 }",
            &[":3:1:", "three parts"],
        ),
        (
            "[sweep]\n'run.replications' = [1, 2]",
            &[":3:1:", "cannot be swept"],
        ),
        (
            "[sweep]\n'schedulers.mcs.lambda' = [1]",
            &[":3:1:", "unknown label"],
        ),
        (
            "[sweep]\n'schedulers.fma2.lambda' = [1]",
            &[":3:1:", "no option `lambda`"],
        ),
        (
            "[[sweep.together]]\ntraffic.load = [1, 2]\nnetwork.nodes = [2]",
            &[":4:", "equally long"],
        ),
        ("[traffic]\nload = 0", &[":3:1:", "traffic.load"]),
    ];
    let lab = Lab::new();
    for (text, parts) in cases {
        assert_refused(
            lab.plan(&format!("schedulers = ['fma2']\n{text}"), &[]),
            &[&["tiny.toml:"], *parts].concat(),
        );
    }
}

#[test]
fn a_mistake_among_the_schedulers_is_pointed_at() {
    let cases: &[(&str, &[&str])] = &[
        ("", &["schedulers", "at least one"]),
        ("schedulers = []", &[":1:1:", "at least one"]),
        (
            "schedulers = ['mcs', 'fma3']",
            &[":1:22:", "did you mean `fma"],
        ),
        ("schedulers = ['mcs', 'MCS']", &[":1:22:", "two schedulers"]),
        ("schedulers = ['list']", &[":1:15:", "list"]),
        (
            "schedulers = [{ name = 'mcs', lamda = 1 }]",
            &[":1:31:", "did you mean `lambda`"],
        ),
        (
            "schedulers = [{ name = 'mcs', label = '' }]",
            &[":1:31:", "label"],
        ),
        ("schedulers = [{ label = 'a' }]", &[":1:15:", "name"]),
    ];
    let lab = Lab::new();
    for (text, parts) in cases {
        assert_refused(lab.plan(text, &[]), parts);
    }
}

#[test]
fn a_mistake_in_an_override_names_the_override() {
    let cases: &[(&str, &str)] = &[
        ("traffic.load", "KEY=VALUE"),
        ("load=0.3", "`traffic.load`"),
        ("trafic.load=0.3", "`traffic.load`"),
        ("traffic.load=nan", "a number"),
        ("traffic.load=0,5", "a number"),
        ("run.duration=1", "no unit"),
        ("workload=poisson", "--only"),
        ("traffic.surge.factor=2", "without a surge"),
        ("schedulers=fma2,nope", "unknown scheduler"),
        ("schedulers.mcs.lambda=-1", "lambda"),
    ];
    let lab = Lab::new();
    for (set, part) in cases {
        assert_refused(lab.plan(TINY, &[set]), &[&format!("--set {set}:"), part]);
    }
}

#[test]
fn what_is_too_large_is_refused_before_it_is_built() {
    let lab = Lab::new();
    let thousand = "{from=1,to=1000,step=1}";
    assert_refused(
        lab.plan(TINY, &["traffic.load={from=0.1,to=0.9,step=1e-15}"]),
        &["limit is 100000"],
    );
    let grid = [
        format!("run.seed={thousand}"),
        format!("predictor.window={thousand}"),
    ];
    assert_refused(
        lab.plan(TINY, &[&grid[0], &grid[1]]),
        &["1000000 points", "limit"],
    );
    assert_refused(
        lab.plan(TINY, &["run.replications=600000"]),
        &["1200000 runs", "limit"],
    );
    let vast = [
        "network.nodes=1024",
        "network.stars=64",
        "network.slots_per_frame=10000",
        "network.propagation_delay=60 s",
    ];
    assert_refused(
        lab.plan(TINY, &[&vast[..], &["schedulers=fma2"]].concat()),
        &["memory"],
    );
}
