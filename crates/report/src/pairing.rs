//! Two schedulers on the same packets, where the study's paired differences are not enough.

use aapn_study::{Estimate, Results};

/// Each replication in which both schedulers have the metric, with their two values.
pub(crate) fn paired(
    results: &Results,
    point: usize,
    schedulers: [usize; 2],
    metric: usize,
) -> impl Iterator<Item = (u32, f64, f64)> {
    let [ours, theirs] = schedulers.map(|scheduler| results.runs_of(point, scheduler));
    ours.iter().filter_map(move |run| {
        let twin = theirs
            .binary_search_by_key(&run.replication, |twin| twin.replication)
            .ok()?;
        Some((
            run.replication,
            run.metrics[metric]?,
            theirs[twin].metrics[metric]?,
        ))
    })
}

/// One scheduler's mean over another's, with the half-width of the paired interval.
///
/// Scaling the interval of the difference would leave out the baseline's own noise, which dominates
/// when the ratio is large. So this is the delta method.
pub(crate) fn ratio(
    results: &Results,
    point: usize,
    schedulers: [usize; 2],
    metric: usize,
) -> Option<(f64, Option<f64>)> {
    ratio_of_means(
        &paired(results, point, schedulers, metric)
            .map(|(_, ours, theirs)| (ours, theirs))
            .collect::<Vec<_>>(),
    )
}

fn ratio_of_means(pairs: &[(f64, f64)]) -> Option<(f64, Option<f64>)> {
    let base = Estimate::of(pairs.iter().map(|pair| pair.1))
        .filter(|base| base.mean > 0.0)?
        .mean;
    let ratio = Estimate::of(pairs.iter().map(|pair| pair.0))?.mean / base;
    let residuals = Estimate::of(
        pairs
            .iter()
            .map(|(ours, theirs)| (ours - ratio * theirs) / base),
    )?;
    Some((ratio, residuals.ci95))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_is_as_uncertain_as_its_pairs_are_out_of_proportion() {
        assert_eq!(
            ratio_of_means(&[(40.0, 1.0), (80.0, 2.0), (120.0, 3.0)]),
            Some((40.0, Some(0.0)))
        );
        // All the noise is the baseline's: 4.303 × 0.1 / √3 of it, or 25%.
        let (ratio, half) = ratio_of_means(&[(40.0, 0.9), (40.0, 1.0), (40.0, 1.1)]).unwrap();
        assert!((ratio - 40.0).abs() < 1e-9 && (half.unwrap() - 9.94).abs() < 0.01);
    }
}
