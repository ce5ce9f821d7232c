//! `aapn tune`.

use crate::program::Desk;

const SMALL: &str = "schedulers = ['rotor', 'ideal']\n\
    [network]\nnodes = 3\nlink_rate = '1 Gb/s'\npropagation_delay = '0.2 ms'\n\
    [run]\nduration = '20 ms'\nwarmup = '5 ms'\nreplications = 2\n\
    [sweep]\n'network.reconfiguration_time' = ['0 us', '15 us']\n";

#[test]
fn settings_for_each_value_are_listed_and_stay_out_of_the_summary() {
    let desk = Desk::new();
    desk.write("s.toml", SMALL);
    let per = ["tune", "s.toml", "--per", "network.reconfiguration_time"];
    let printed = desk.expect(0, &per).stdout;
    let (summary, changes) = printed.split_once("What tuning changed").unwrap();
    assert!(
        !summary.contains("hold") && changes.contains("hold = "),
        "{printed}"
    );
    // With no switching the shortest hold is best, and a step must outlast a switching of 1.5 slots.
    let mut rows = desk.rows("out/s-tuned/tuning.csv");
    rows.retain(|row| row["chosen"] == "1");
    assert!(rows[0]["hold"] == "1" && rows[1]["hold"].parse::<u32>().unwrap() > 2);
    desk.expect(2, &["tune", "s.toml", "--per", "traffic.load"]);
}
