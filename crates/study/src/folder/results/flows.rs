//! How a scheduler's flows fared, by size and by rank, over the replications.

use std::collections::BTreeMap;

use super::Results;
use crate::Estimate;

impl Results {
    /// For each class of sizes: its mean bytes, its slowdown's mean and 99th percentile, and its flows in a run.
    /// The classes hold about as many flows each, unless an earlier version did the runs.
    pub fn slowdowns(&self, point: usize, scheduler: usize) -> Vec<[Estimate; 4]> {
        let mut classes = Vec::new();
        for profile in self.profiles(point, scheduler) {
            match profile.tenths.is_empty() {
                true => classes.extend(profile.sizes.iter().map(|size| (size.from_bytes, size))),
                false => classes.extend(
                    profile
                        .tenths
                        .iter()
                        .map(|(tenth, size)| (u64::from(*tenth), size)),
                ),
            }
        }
        let rows = classes.into_iter().map(|(class, size)| {
            (
                class,
                [
                    size.mean_bytes,
                    size.mean_slowdown,
                    size.p99_slowdown,
                    size.flows as f64,
                ],
            )
        });
        let columns = ["", "mean_slowdown", "p99_slowdown", "flows_started"];
        let mut classes = self.averaged(point, scheduler, columns, rows);
        classes.sort_by(|one, other| one[0].mean.total_cmp(&other[0].mean));
        classes
    }

    /// Percentages of the flows, each with the completion time in milliseconds that they do not exceed.
    pub fn completion_times(&self, point: usize, scheduler: usize) -> Vec<[Estimate; 2]> {
        let rows = self
            .profiles(point, scheduler)
            .flat_map(|profile| &profile.fct_ms);
        self.averaged(
            point,
            scheduler,
            ["", "p99_fct_ms"],
            rows.map(|&(percent, time)| (percent.to_bits(), [percent, time])),
        )
    }

    fn profiles(
        &self,
        point: usize,
        scheduler: usize,
    ) -> impl Iterator<Item = &aapn_network::FlowProfile> {
        let is_stalled = self.is_stalled(point, scheduler);
        self.runs_of(point, scheduler)
            .iter()
            .filter(move |_| !is_stalled)
            .flat_map(|run| &run.flows)
    }

    /// Each class's means. A figure gets the interval of its like among `columns`, if it has one.
    fn averaged<const N: usize>(
        &self,
        point: usize,
        scheduler: usize,
        columns: [&str; N],
        rows: impl Iterator<Item = (u64, [f64; N])>,
    ) -> Vec<[Estimate; N]> {
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        rows.for_each(|(class, row)| classes.entry(class).or_default().push(row));
        let column = |rows: &[[f64; N]], at: usize| {
            let estimate = Estimate::of(rows.iter().map(|row| row[at])).expect("a class has a row");
            self.qualified(estimate, columns[at], &[(point, scheduler)])
        };
        classes
            .values()
            .map(|rows| std::array::from_fn(|at| column(rows, at)))
            .collect()
    }
}
