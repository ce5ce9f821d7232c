//! The claims made of Figures 8 to 10, and section 7's on prediction errors.

use super::readings::{
    Reading, at_90, each, is_shown_above_zero, range, readings, span, those, with_interval,
};
use super::{Claim, Folders, Measurement, Verdict};
use crate::number::brief;
use crate::wording::{DELAY, LOSS, REJECTION};

const LARGEST: &str = "max_rejection_pct";
const PERCENT: &str = "reproduced if the gap in percentage points, the unit of the paper's axis, matches; \
    partly if it roughly matches, or if the gap as a share of fma2's figure matches.";

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        figure: "fig8",
        words: "Above 70% load, with z = 2, MRA rejects less than FMA2",
        paper: "“MRA begins to achieve less rejection”",
        rule: "reproduced if that is shown at every load above 0.7; partly if at one.",
        why: "",
        measure: less_rejection,
    },
    Claim {
        figure: "fig8",
        words: "At 90% load, with z = 2, MRA rejects 2 percent less than FMA2",
        paper: "2 percent",
        rule: PERCENT,
        why: "The paper may mean 2% of the rejection, not 2 points. The two schedulers differ only where an overloaded row meets an \
              overloaded column, and the moving average smooths away much of a hot spot that moves every frame.",
        measure: rejection_gap,
    },
    Claim {
        figure: "fig9",
        words: "At high load MRA's largest rejection is higher than FMA2's",
        paper: "“MRA concentrates rejection on the critical elements”",
        rule: "reproduced if that is shown at load 0.9 for every z; partly if for one.",
        why: "",
        measure: concentration,
    },
    Claim {
        figure: "fig9",
        words: "MRA's largest rejection is up to 25 percent higher than FMA2's",
        paper: "up to 25 percent",
        rule: PERCENT,
        why: "Many flows reject the same least total, and the paper does not say which it takes. Ours puts the rejection on few pairs.",
        measure: largest_rejection_gap,
    },
    Claim {
        figure: "fig10",
        words: "FMA2 and MRA have similar delays",
        paper: "“similar average delay”",
        rule: "reproduced if they are alike at every load and z; partly if they are roughly alike.",
        why: "",
        measure: similar_delays,
    },
    Claim {
        figure: "fig10",
        words: "MRA is less robust to prediction errors than FMA2",
        paper: "“appears to be less robust to demand prediction errors” (section 7)",
        rule: "reproduced if, at load 0.9 and z = 2, mra's delay minus fma2's is shown to be larger with the moving average than with \
               the oracle; partly if that is shown at a lower load, or for the loss.",
        why: "Five replications of heavy-tailed traffic cannot show a small effect. Nor is the oracle simply a better predictor here: \
              demand holds no backlog, so a source whose burst has ended is granted nothing for what it still has queued, and both \
              schedulers wait longer than with the moving average.",
        measure: robustness,
    },
];

fn with_z_2<'a>(folders: &Folders<'a>, folder: &str) -> Option<Vec<Reading<'a>>> {
    those(&readings(folders, folder)?, |at| {
        at.setting("traffic.hot_spot")
            .is_some_and(|z| z.number == Some(2.0))
    })
}

fn of_gaps(gaps: &[aapn_study::Estimate]) -> Verdict {
    let shown = || gaps.iter().map(is_shown_above_zero);
    Verdict::of(shown().all(|it| it), shown().any(|it| it))
}

fn less_rejection(folders: &Folders) -> Measurement {
    let points = those(&with_z_2(folders, "fig8")?, |at| at.load > 0.7)?;
    let gaps = each(&points, |at| at.gap("fma2", "mra", REJECTION))?;
    let words: Vec<String> = points
        .iter()
        .zip(&gaps)
        .map(|(at, gap)| format!("{} points less at load {}", with_interval(gap), at.load))
        .collect();
    Some((words.join(", "), of_gaps(&gaps)))
}

/// The paper's "percent" may be percentage points or a share.
fn of_percent(points: f64, share: f64, paper: f64) -> Verdict {
    let as_share = Verdict::of(
        false,
        Verdict::of_match(share, paper) == Verdict::Reproduced,
    );
    Verdict::of_match(points, paper).max(as_share)
}

fn rejection_gap(folders: &Folders) -> Measurement {
    let at = at_90(&with_z_2(folders, "fig8")?)?;
    let gap = at.gap("fma2", "mra", REJECTION)?;
    let share = 100.0 * gap.mean / at.mean("fma2", REJECTION).filter(|&base| base > 0.0)?;
    Some((
        format!(
            "{} points, which is {}% of fma2's rejection",
            with_interval(&gap),
            brief(share)
        ),
        of_percent(gap.mean, share, 2.0),
    ))
}

fn concentration(folders: &Folders) -> Measurement {
    let points = those(&readings(folders, "fig9")?, |at| at.load == 0.9)?;
    let gaps = each(&points, |at| at.gap("mra", "fma2", LARGEST))?;
    let means = |label| Some(span(&each(&points, |at| at.mean(label, LARGEST))?));
    let measured = format!(
        "at load 0.9, {}% against {}%",
        means("mra")?,
        means("fma2")?
    );
    Some((measured, of_gaps(&gaps)))
}

fn largest_rejection_gap(folders: &Folders) -> Measurement {
    let gaps = each(&readings(folders, "fig9")?, |at| {
        Some((
            at.gap("mra", "fma2", LARGEST)?.mean,
            at.mean("fma2", LARGEST)?,
        ))
    })?;
    let (gap, base) = gaps
        .into_iter()
        .filter(|&(_, base)| base > 0.0)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let share = 100.0 * gap / base;
    Some((
        format!(
            "up to {} points, which is {}% of fma2's figure",
            brief(gap),
            brief(share)
        ),
        of_percent(gap, share, 25.0),
    ))
}

fn similar_delays(folders: &Folders) -> Measurement {
    let points = readings(folders, "fig10")?;
    let ratios = each(&points, |at| {
        Some(at.mean("mra", DELAY)? / at.mean("fma2", DELAY)?)
    })?;
    let spreads = each(&points, |at| at.spread(&["fma2", "mra"], DELAY))?;
    Some((
        format!("mra waits {} times as long as fma2", span(&ratios)),
        Verdict::of_likeness(range(&spreads).1),
    ))
}

fn robustness(folders: &Folders) -> Measurement {
    let all = readings(folders, "fig10-oracle")?;
    let with = |model: &str| {
        those(&all, |at| {
            at.setting("predictor.model")
                .is_some_and(|it| it.text == model)
        })
    };
    let (guessing, knowing) = (with("moving-average")?, with("oracle")?);
    // The predictor does not change the packets, so replications pair up across the two.
    let penalty = |at: &Reading, metric: &str| {
        let twin = knowing.iter().find(|twin| twin.load == at.load)?;
        at.extra_gap(twin, ["mra", "fma2"], metric)
    };
    let top = at_90(&guessing)?;
    let (delay, loss) = (penalty(&top, DELAY)?, penalty(&top, LOSS)?);
    let measured = format!(
        "at load 0.9 mra's delay minus fma2's is {} ms with the moving average and {} ms with the oracle; \
         the first gap exceeds the second by {} ms, and by {} points in loss",
        with_interval(&top.gap("mra", "fma2", DELAY)?),
        with_interval(&at_90(&knowing)?.gap("mra", "fma2", DELAY)?),
        with_interval(&delay),
        with_interval(&loss),
    );
    let anywhere = each(&guessing, |at| {
        Some([penalty(at, DELAY)?, penalty(at, LOSS)?])
    })?
    .concat();
    Some((
        measured,
        Verdict::of(
            is_shown_above_zero(&delay),
            anywhere.iter().any(is_shown_above_zero),
        ),
    ))
}
