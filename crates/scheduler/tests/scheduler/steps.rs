//! The steps that the water-filling schedulers report, replayed by the paper's equations.

use aapn_scheduler::{Matrix, Registry, Request, Step, explain};
use serde_json::json;

use crate::cases::cases;
use crate::validators::{lines, pairs};

#[test]
fn the_steps_lead_to_the_schedule_that_is_made_without_them() {
    let (mut paths_back, mut flips, mut lone) = (0, 0, 0);
    for (case, name) in cases(4000, 7).zip(["fma1", "fma2", "esa", "mra"].iter().cycle()) {
        let (nodes, mut request) = (case.demand.nodes(), Request::default());
        (request.slots, request.wavelengths, request.frame) =
            (Some(case.slots), case.wavelengths, case.frame);
        let mut left = case.demand.map(|&cell| f64::from(cell));
        let (solution, steps) =
            explain(Registry::builtin().get(name).unwrap(), &left, &request).unwrap();
        assert_eq!(solution, case.solve(name, json!({})));
        lone += usize::from(solution.bounds.configurations == 1);

        let has_diagonal = (0..nodes).any(|node| left[(node, node)] > 0.0);
        let mut shares = Matrix::filled(nodes, None);
        let (mut raised, mut matched) = (vec![false; nodes * nodes], Matrix::filled(nodes, 0));
        for step in steps {
            match step {
                Step::Path { lines, slots } => {
                    paths_back += usize::from(lines.len() > 2);
                    for &[from, to] in lines.array_windows() {
                        let cell = &mut left[(from.min(to), from.max(to) - nodes)];
                        *cell += slots as f64 * if from < to { -1.0 } else { 1.0 };
                    }
                }
                Step::Left(reported) => assert_eq!(reported, left),
                Step::Filled {
                    line,
                    levels,
                    room,
                    asked,
                    sharers,
                } => {
                    let level = sharers.map_or(room / asked, |count| (room - asked) / count as f64);
                    assert!(
                        levels.iter().all(|&other| other > level - 1e-6)
                            && levels[line] < level + 1e-6
                    );
                    for &cell in lines(nodes)[line]
                        .iter()
                        .filter(|it| has_diagonal || it.0 != it.1)
                    {
                        let share =
                            sharers.map_or(left[cell] * level, |_| (left[cell] + level).max(0.0));
                        shares[cell].get_or_insert(share);
                    }
                }
                Step::Offered { cell, is_up } => raised[cell] = is_up,
                Step::Flipped { cell, is_up, .. } => (raised[cell], flips) = (is_up, flips + 1),
                Step::Matched {
                    slots,
                    destinations,
                } => {
                    let granted = pairs(nodes).filter(|it| destinations[it.0] == Some(it.1));
                    granted.for_each(|cell| matched[cell] += slots as u32);
                }
                Step::Excess(_) | Step::Dealt(_) => {}
            }
        }
        assert_eq!(matched, solution.allocation);
        for (cell, is_up) in pairs(nodes).zip(raised) {
            let whole = (shares[cell].unwrap_or(0.0) + 1e-7) as u32 + u32::from(is_up);
            assert_eq!(whole, matched[cell], "{name} on {case:?}");
        }
    }
    assert!(paths_back > 10 && flips > 10 && lone > 10);
}
