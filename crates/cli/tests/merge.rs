//! `aapn merge`.

use crate::run::desk;

#[test]
fn three_shards_give_the_undisturbed_rows_and_two_name_what_is_missing() {
    let desk = desk();
    let run = |flags: &[&str]| {
        desk.expect(
            0,
            &[&["run", "tiny.toml", "--set=traffic.load=[0.2,0.7]"], flags].concat(),
        )
    };
    run(&["--out=whole"]);
    for shard in ["1", "2", "3"] {
        run(&["--shard", &format!("{shard}/3"), "--out", shard]);
    }
    let message = desk.expect(1, &["merge", "1", "3", "--out=merged"]).stderr;
    assert!(message.contains("missing (2)"), "{message}");
    assert!(
        message.contains("traffic.load=0.7, scheduler=mcs, replication=1"),
        "{message}"
    );

    desk.expect(0, &["merge", "3", "2", "1", "--out=merged"]);
    for name in ["runs.csv", "summary.csv", "delay.svg"] {
        assert_eq!(
            desk.read(&format!("merged/{name}")),
            desk.read(&format!("whole/{name}"))
        );
    }
    desk.expect(2, &["merge", "1", "tiny.toml", "--out=other"]);
}
