//! What an experiment of a few runs may find, by drawing such experiments from a pool of runs.

use aapn_sim_core::Seed;

use crate::Results;

/// Enough that the ends of the range owe far less to the draws than to the pool.
const DRAWS: usize = 4000;

/// A figure made of means, and how it varies between experiments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    /// The figure from the whole pool.
    pub value: f64,
    /// 2.5% of the experiments give less.
    pub low: f64,
    /// 2.5% of the experiments give more.
    pub high: f64,
    /// The replications in the pool. If it is hardly larger than an experiment, the range is too narrow.
    pub runs: usize,
}

impl Spread {
    /// A row is a replication. Rows are drawn whole, since their runs met the same packets.
    fn of(rows: &[Vec<f64>], group: usize, figure: impl Fn(&[f64]) -> f64) -> Option<Self> {
        let columns = rows.first()?.len();
        let of = |rows: Vec<&Vec<f64>>| {
            let mean = |column| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
            figure(&Vec::from_iter((0..columns).map(mean)))
        };
        let experiment = |draw: usize| {
            let seed = Seed::new(0, draw as u64);
            let row = |nth: usize| &rows[seed.numbered(nth as u64).below(rows.len())];
            of((0..group).map(row).collect())
        };
        let mut figures = Vec::from_iter((0..DRAWS).map(experiment));
        figures.sort_by(f64::total_cmp);
        Some(Self {
            value: of(rows.iter().collect()),
            low: figures[DRAWS / 40],
            high: figures[DRAWS - 1 - DRAWS / 40],
            runs: rows.len(),
        })
    }
}

impl Results {
    /// The spread of `figure` over experiments of `group` replications. It is given the metric's
    /// mean at each of `places`, a point and a scheduler. `None` if no replication has them all.
    pub fn spread(
        &self,
        places: &[(usize, usize)],
        metric: usize,
        group: usize,
        figure: impl Fn(&[f64]) -> f64,
    ) -> Option<Spread> {
        let row = |replication: u32| {
            let value = |&(point, scheduler): &(usize, usize)| {
                let mut runs = self.runs_of(point, scheduler).iter();
                runs.find(|run| run.replication == replication)?.metrics[metric]
            };
            places.iter().map(value).collect()
        };
        let &(point, scheduler) = places.first()?;
        let runs = self.runs_of(point, scheduler).iter();
        let rows = Vec::from_iter(runs.filter_map(|run| row(run.replication)));
        Spread::of(&rows, group, figure)
    }
}

#[cfg(test)]
mod tests {
    use super::Spread;

    #[test]
    fn the_range_of_a_rare_event_is_the_binomial_one() {
        // Five draws at one in ten find none 59% of the time, over one 8.1%, and over two 0.9%.
        let rows = Vec::from_iter((0..10).map(|k| vec![f64::from(k == 0)]));
        let spread = Spread::of(&rows, 5, |means| means[0]).unwrap();
        assert_eq!([spread.low, spread.value, spread.high], [0.0, 0.1, 0.4]);
    }

    #[test]
    fn noise_that_two_schedulers_share_leaves_their_gap_alone() {
        let rows =
            Vec::from_iter((0..10).map(|k| [3, 1].map(|factor| f64::from(k + factor)).to_vec()));
        let gap = Spread::of(&rows, 4, |means| means[0] - means[1]).unwrap();
        assert_eq!([gap.low, gap.high], [2.0, 2.0]);
    }
}
