//! Estimates as a reader wants them: no more digits than their intervals allow.

use aapn_chart::number::{FINEST_PLACE, at_place, magnitude, power_of_ten, significant};
pub(crate) use aapn_chart::number::{brief, plain};

/// A mean and its half-width, both rounded to the half-width's first digit, or to its second if the
/// first is 1 or 2. A mean never gets more than five significant digits.
pub(crate) fn rounded(mean: f64, half_width: Option<f64>) -> (String, Option<String>) {
    let Some(half) =
        half_width.filter(|half| *half >= power_of_ten(FINEST_PLACE) && half.is_finite())
    else {
        return (significant(mean, 4), half_width.map(|_| "0".to_owned()));
    };
    let first = magnitude(half, 2);
    let place = if half < 2.95 * power_of_ten(first) {
        first - 1
    } else {
        first
    };
    let place = place
        .max(if mean == 0.0 {
            place
        } else {
            magnitude(mean, 5) - 4
        })
        .max(FINEST_PLACE);
    // Rounding must not turn a small interval into none.
    (
        at_place(mean, place),
        Some(at_place(half.max(power_of_ten(place)), place)),
    )
}

/// "0.312 ± 0.004", or the mean alone if there is no interval to speak of.
pub(crate) fn estimate(mean: f64, half_width: Option<f64>) -> String {
    match rounded(mean, half_width) {
        (mean, Some(half)) if half != "0" => format!("{mean} ± {half}"),
        (mean, _) => mean,
    }
}

/// "12% ± 3%".
pub(crate) fn percentage(mean: f64, half_width: Option<f64>) -> String {
    estimate(mean, half_width).replace(" ±", "% ±") + "%"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_are_rounded_to_their_intervals() {
        for (mean, half, text) in [
            (0.297_61, Some(0.004_2), "0.298 ± 0.004"),
            (0.297_61, Some(0.001_46), "0.2976 ± 0.0015"),
            (6.825, Some(0.996), "6.8 ± 1.0"),
            (6.825, Some(3.4), "7 ± 3"),
            (72_003_875.0, Some(8_120.0), "72,004,000 ± 8000"),
            (-0.012, Some(0.5), "0.0 ± 0.5"),
            (-12.34, Some(0.5), "−12.3 ± 0.5"),
            (0.015_000_01, Some(3e-8), "0.015000 ± 0.000001"),
            (0.297_61, None, "0.2976"),
            (83.0, Some(1e-15), "83"),
            (0.0, Some(0.0), "0"),
        ] {
            assert_eq!(estimate(mean, half), text);
        }
    }
}
