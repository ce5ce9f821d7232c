//! The claims made of Figure 6.

use super::readings::{
    at_90, each, is_shown_above_zero, most_loss, readings, span, those, with_interval,
};
use super::{CLOSE, Claim, Folders, Measurement, Verdict};
use crate::number::{brief, percentage};
use crate::wording::{DELAY, LOSS};

const SCHEDULERS: [&str; 3] = ["mcs", "fma2", "esa"];
const MATCH: &str = "reproduced if the mean loss matches; partly if it roughly matches.";
const RARE_BURSTS: &str = "Loss comes from rare long bursts, so over five replications its size varies greatly with the seed. \
    It also depends on the mean on period, which the paper does not give.";

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        figure: "fig6",
        words: "Above 50% load FMA2 waits 0.3 to 0.9 ms less than ESA and MCS",
        paper: "0.3 to 0.9 ms",
        rule: "reproduced if at every load above 0.5 both gaps match a figure in that range (0.2 to 1.35 ms); \
               partly if more than half of the gaps are in fma2's favour.",
        why: "The gaps grow with the backlog that bursts leave, so they depend on the mean on period, which the paper does not give. \
              mcs is given fma2's allocation, and falls behind it only by what it blocks.",
        measure: delay_gaps,
    },
    Claim {
        figure: "fig6",
        words: "Packets are lost above 80% load",
        paper: "“under offered loads greater than 80% of capacity, packet loss occurs”",
        rule: "reproduced if packets are lost at load 0.9 and at no load up to 0.8; partly if they are lost at load 0.9.",
        why: RARE_BURSTS,
        measure: onset_of_loss,
    },
    Claim {
        figure: "fig6",
        words: "At 90% load MCS loses 0.24%",
        paper: "0.24%",
        rule: MATCH,
        why: RARE_BURSTS,
        measure: |folders| loss(folders, "mcs", 0.24),
    },
    Claim {
        figure: "fig6",
        words: "At 90% load FMA2 loses 0.14%",
        paper: "0.14%",
        rule: MATCH,
        why: RARE_BURSTS,
        measure: |folders| loss(folders, "fma2", 0.14),
    },
    Claim {
        figure: "fig6",
        words: "At 90% load ESA loses nothing",
        paper: "0%",
        rule: "reproduced if esa loses no packet; partly if its mean loss is the least of the three.",
        why: RARE_BURSTS,
        measure: esa_loses_nothing,
    },
    Claim {
        figure: "fig6",
        words: "At 90% load MCS loses most and ESA least",
        paper: "MCS 0.24%, FMA2 0.14%, ESA 0%",
        rule: "reproduced if mcs is shown to lose more than fma2, and fma2 more than esa; partly if the means are in that order.",
        why: RARE_BURSTS,
        measure: order_of_loss,
    },
];

fn delay_gaps(folders: &Folders) -> Measurement {
    let points = those(&readings(folders, "fig6")?, |at| at.load > 0.5)?;
    let gaps = each(&["esa", "mcs"], |label| {
        each(&points, |at| Some(at.gap(label, "fma2", DELAY)?.mean))
    })?;
    let measured = format!(
        "{} ms less than esa, {} ms less than mcs",
        span(&gaps[0]),
        span(&gaps[1])
    );
    let gaps = gaps.concat();
    let in_range = gaps
        .iter()
        .all(|gap| (0.3 / CLOSE..=0.9 * CLOSE).contains(gap));
    Some((
        measured,
        Verdict::of(
            in_range,
            2 * gaps.iter().filter(|&&gap| gap > 0.0).count() > gaps.len(),
        ),
    ))
}

fn onset_of_loss(folders: &Folders) -> Measurement {
    let points = readings(folders, "fig6")?;
    let most = |points: &[_]| most_loss(points, &SCHEDULERS);
    let (high, lower) = (
        most(&[at_90(&points)?])?,
        most(&those(&points, |at| at.load <= 0.8)?)?,
    );
    let measured = format!(
        "up to {}% at load 0.9, and up to {}% at lower loads",
        brief(high),
        brief(lower)
    );
    Some((
        measured,
        Verdict::of(high > 0.0 && lower == 0.0, high > 0.0),
    ))
}

fn loss(folders: &Folders, label: &str, paper: f64) -> Measurement {
    let loss = at_90(&readings(folders, "fig6")?)?.estimate(label, LOSS)?;
    Some((
        percentage(loss.mean, loss.ci95),
        Verdict::of_match(loss.mean, paper),
    ))
}

fn esa_loses_nothing(folders: &Folders) -> Measurement {
    let at = at_90(&readings(folders, "fig6")?)?;
    let loss = at.estimate("esa", LOSS)?;
    let least = loss.mean < at.mean("fma2", LOSS)?.min(at.mean("mcs", LOSS)?);
    Some((
        percentage(loss.mean, loss.ci95),
        Verdict::of(loss.mean == 0.0, least),
    ))
}

fn order_of_loss(folders: &Folders) -> Measurement {
    let at = at_90(&readings(folders, "fig6")?)?;
    let gaps = [at.gap("mcs", "fma2", LOSS)?, at.gap("fma2", "esa", LOSS)?];
    let measured = format!(
        "mcs minus fma2 is {} points, fma2 minus esa {}",
        with_interval(&gaps[0]),
        with_interval(&gaps[1])
    );
    Some((
        measured,
        Verdict::of(
            gaps.iter().all(is_shown_above_zero),
            gaps.iter().all(|gap| gap.mean > 0.0),
        ),
    ))
}
