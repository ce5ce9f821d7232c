//! The claims made of Figures 8 to 10, and section 7's on prediction errors.

use super::points::{
    Point, at_90, each, is_shown_above_zero, points_of, range, span, spread, those, with_interval,
};
use super::{Claim, Folders, Measurement, Verdict, against};
use crate::number::brief;
use crate::wording::{DELAY, LOSS, REJECTION};

const LARGEST: &str = "max_rejection_pct";
const PERCENT: &str = "reproduced if the gap in percentage points, the unit of the paper's axis, matches; \
    partly if it roughly matches, or if the gap as a share of fma2's figure matches.";

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        figure: "fig8",
        words: "Above 70% load, with z = 2, MRA rejects less than FMA2",
        label: "MRA rejects less",
        paper: "“MRA begins to achieve less rejection”",
        rule: "reproduced if that is shown at every load above 0.7; partly if at one.",
        measure: less_rejection,
    },
    Claim {
        figure: "fig8",
        words: "At 90% load, with z = 2, MRA rejects 2 percent less than FMA2",
        label: "MRA rejects 2% less",
        paper: "2 percent",
        rule: PERCENT,
        measure: rejection_gap,
    },
    Claim {
        figure: "fig9",
        words: "At high load MRA's largest rejection is higher than FMA2's",
        label: "MRA is less fair",
        paper: "“MRA concentrates rejection on the critical elements”",
        rule: "reproduced if that is shown at load 0.9 for every z; partly if for one.",
        measure: concentration,
    },
    Claim {
        figure: "fig9",
        words: "MRA's largest rejection is up to 25 percent higher than FMA2's",
        label: "Less fair by 25%",
        paper: "up to 25 percent",
        rule: PERCENT,
        measure: largest_rejection_gap,
    },
    Claim {
        figure: "fig10",
        words: "FMA2 and MRA have similar delays",
        label: "Delays are similar",
        paper: "“similar average delay”",
        rule: "reproduced if they are alike at every load and z; partly if they are roughly alike.",
        measure: similar_delays,
    },
    Claim {
        figure: "fig10",
        words: "MRA is less robust to prediction errors than FMA2",
        label: "MRA is less robust",
        paper: "“appears to be less robust to demand prediction errors” (section 7)",
        rule: "reproduced if, at load 0.9 and z = 2, mra's delay minus fma2's is shown to be larger with the moving average than with \
               the oracle, by over a tenth of what it is with the oracle.",
        measure: robustness,
    },
];

fn with_z_2<'a>(folders: &Folders<'a>, folder: &str) -> Option<Vec<Point<'a>>> {
    those(&points_of(folders, folder)?, |at| {
        at.setting("traffic.hot_spot")
            .is_some_and(|z| z.number == Some(2.0))
    })
}

fn of_gaps(gaps: &[aapn_study::Estimate]) -> Verdict {
    let shown = || gaps.iter().map(is_shown_above_zero);
    match shown().filter(|&is_so| is_so).count() {
        0 => Verdict::of_order(gaps),
        _ if gaps.iter().any(|gap| gap.withheld.is_some()) => Verdict::Inconclusive,
        count => Verdict::of(count == gaps.len(), true),
    }
}

fn less_rejection(folders: &Folders) -> Measurement {
    let points = those(&with_z_2(folders, "fig8")?, |at| at.load > 0.7)?;
    let gaps = each(&points, |at| at.gap("fma2", "mra", REJECTION))?;
    let words: Vec<String> = points
        .iter()
        .zip(&gaps)
        .map(|(at, gap)| format!("{} points less at load {}", with_interval(gap), at.load))
        .collect();
    of_gaps(&gaps).on(words.join(", "))
}

/// The gap in points and as a share of fma2's figure, since the paper's "percent" may be either.
/// `pick` finds fma2's figure and the gap among the means of fma2 and mra.
fn percent(
    points: &[Point],
    metric: &str,
    paper: f64,
    pick: fn(&[f64]) -> [f64; 2],
) -> Measurement {
    let of = |figure: fn([f64; 2]) -> f64| {
        spread(points, &["fma2", "mra"], metric, |means| {
            figure(pick(means))
        })
    };
    let gap = of(|[_, gap]| gap)?;
    let share = of(|[base, gap]| if base > 0.0 { 100.0 * gap / base } else { 0.0 })?;
    let measured = format!(
        "{}. As a share of fma2's figure, the gap is {}%",
        against(gap, paper, " points"),
        brief(share.value)
    );
    let verdict = match (
        Verdict::of_match(gap, paper),
        Verdict::of_match(share, paper),
    ) {
        (Verdict::NotReproduced, Verdict::Reproduced) => Verdict::Partly,
        (in_points, _) => in_points,
    };
    verdict.within(gap, measured)
}

fn rejection_gap(folders: &Folders) -> Measurement {
    let at = at_90(&with_z_2(folders, "fig8")?)?;
    percent(&[at], REJECTION, 2.0, |means| {
        [means[0], means[0] - means[1]]
    })
}

fn concentration(folders: &Folders) -> Measurement {
    let points = those(&points_of(folders, "fig9")?, |at| at.load == 0.9)?;
    let gaps = each(&points, |at| at.gap("mra", "fma2", LARGEST))?;
    let means = |label| Some(span(&each(&points, |at| at.mean(label, LARGEST))?));
    let measured = format!(
        "at load 0.9, {}% against {}%",
        means("mra")?,
        means("fma2")?
    );
    of_gaps(&gaps).on(measured)
}

fn largest_rejection_gap(folders: &Folders) -> Measurement {
    percent(&points_of(folders, "fig9")?, LARGEST, 25.0, |means| {
        let gaps = means.chunks(2).map(|pair| [pair[0], pair[1] - pair[0]]);
        gaps.max_by(|a, b| a[1].total_cmp(&b[1]))
            .unwrap_or_default()
    })
}

fn similar_delays(folders: &Folders) -> Measurement {
    let points = points_of(folders, "fig10")?;
    let ratios = each(&points, |at| {
        Some(at.mean("mra", DELAY)? / at.mean("fma2", DELAY)?)
    })?;
    let spreads = each(&points, |at| at.disparity(&["fma2", "mra"], DELAY))?;
    Verdict::of_likeness(range(&spreads).1)
        .on(format!("mra waits {} times as long as fma2", span(&ratios)))
}

fn robustness(folders: &Folders) -> Measurement {
    let all = points_of(folders, "fig10-oracle")?;
    let with = |model: &str| {
        those(&all, |at| {
            at.setting("predictor.model")
                .is_some_and(|value| value.text == model)
        })
    };
    let guessing = with("moving-average")?;
    let knowing = with("oracle")?;
    // The predictor does not change the packets, so replications pair up across the two.
    let penalty = |at: &Point, metric: &str| {
        let twin = knowing.iter().find(|twin| twin.load == at.load)?;
        at.extra_gap(twin, ["mra", "fma2"], metric)
    };
    let top = at_90(&guessing)?;
    let delay = penalty(&top, DELAY)?;
    let loss = penalty(&top, LOSS)?;
    let gap_with_oracle = at_90(&knowing)?.gap("mra", "fma2", DELAY)?;
    let measured = format!(
        "at load 0.9 mra's delay minus fma2's is {} ms with the moving average and {} ms with the oracle; \
         the first gap exceeds the second by {} ms, and by {} points in loss",
        with_interval(&top.gap("mra", "fma2", DELAY)?),
        with_interval(&gap_with_oracle),
        with_interval(&delay),
        with_interval(&loss),
    );
    Verdict::of_widening(delay, gap_with_oracle.mean).on(measured)
}
