use std::collections::HashSet;

use aapn_sim_core::{EventQueue, Seed, Time};

#[test]
fn events_come_out_as_a_stable_sort_would_put_them() {
    let seed = Seed::new(1, 0);
    let mut expected: Vec<_> = (0..2_000)
        .map(|k| (Time::from_picos(seed.numbered(k).below(50) as u64), k))
        .collect();
    let mut queue = EventQueue::default();
    for &(at, event) in &expected {
        queue.schedule(at, event);
    }
    expected.sort_by_key(|&(at, _)| at);
    assert_eq!(
        std::iter::from_fn(|| queue.pop()).collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn seeds_replications_and_names_never_share_a_stream() {
    let mut keys = HashSet::new();
    for (seed, replication) in
        (0..40).flat_map(|seed| (0..40).map(move |replication| (seed, replication)))
    {
        let root = Seed::new(seed, replication);
        for branch in [
            root,
            root.named("ab"),
            root.named("ba"),
            root.named("a").named("b"),
            root.numbered(0),
        ] {
            assert!(
                keys.insert(branch.key()),
                "seed {seed}, replication {replication}"
            );
        }
    }
}
