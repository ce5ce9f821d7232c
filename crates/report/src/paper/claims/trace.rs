//! The claims made of Figure 7.

use aapn_study::{Estimate, Results, Run};

use super::points::with_interval;
use super::{CLOSE, Claim, Folders, Measurement, ROUGHLY_ALIKE, Verdict};
use crate::number::brief;

const VERY_SIMILAR: f64 = 0.95;
const SIMILAR: f64 = 0.8;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        figure: "fig7",
        words: "Queues grow while a node is overloaded, from 2 s to 12 s",
        label: "Queues grow",
        paper: "“growth in the queue sizes is unavoidable during this period”",
        rule: "not testable, since only the paper's trace has that overload. It is left out on a capture.",
        measure: growth,
    },
    Claim {
        figure: "fig7",
        words: "FMA2 and MCS adapt to the traffic very similarly",
        label: "Both adapt alike",
        paper: "“in a very similar fashion”",
        rule: "reproduced if their queues over time correlate by 0.95 or more and are alike in the mean; \
               partly if by 0.8, and roughly alike. It is judged only on a capture.",
        measure: likeness,
    },
    Claim {
        figure: "fig7",
        words: "FMA2 has fewer packets queued than MCS",
        label: "FMA2 queues less",
        paper: "“a lower number of queued packets”",
        rule: "reproduced if that is shown for the mean over time. It is judged only on a capture.",
        measure: fewer_queued,
    },
];

/// The packets queued at each frame's time in seconds.
type Queue = Vec<(f64, f64)>;

/// Each replication's queue under fma2 and under mcs.
fn queues(folders: &Folders, results: &Results) -> Option<Vec<[Queue; 2]>> {
    let point = folders.points(results).next()?;
    let runs = |label| Some(results.runs_of(point, results.scheduler(label).ok()?));
    let queue = |run: &Run| {
        let frames = results.recording(run).ok()??.frames;
        let queue = frames
            .iter()
            .map(|row| (row.time_s, row.queued_packets as f64));
        (!frames.is_empty()).then(|| queue.collect())
    };
    let ours = runs("fma2")?;
    let theirs = runs(folders.reading.mcs())?;
    let twin = |run: &Run| {
        theirs
            .iter()
            .find(|other| other.replication == run.replication)
    };
    let both = |run: &Run| Some([queue(run)?, queue(twin(run)?)?]);
    Some(ours.iter().filter_map(both).collect::<Vec<_>>()).filter(|pairs| !pairs.is_empty())
}

fn is_stand_in(results: &Results) -> bool {
    results.setting("traffic.model") != Some("trace")
}

fn qualified(results: &Results, measured: String, verdict: Verdict) -> Measurement {
    match is_stand_in(results) {
        true => Verdict::NotTestable.on(format!("on the stand-in, {measured}")),
        false => verdict.on(measured),
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    Some(Estimate::of(values)?.mean)
}

fn over_time(queue: &Queue) -> Option<f64> {
    mean(queue.iter().map(|&(_, packets)| packets))
}

fn correlation([a, b]: &[Queue; 2]) -> Option<f64> {
    Estimate::correlation(a.iter().zip(b).map(|(a, b)| [a.1, b.1]))
}

fn growth(folders: &Folders) -> Measurement {
    let results = folders.get("fig7").filter(|results| is_stand_in(results))?;
    let queues = queues(folders, results)?;
    let at = |side: usize, time: f64| {
        mean(
            queues
                .iter()
                .filter_map(|pair| Some(pair[side].iter().rfind(|(when, _)| *when < time)?.1)),
        )
    };
    let fma = (at(0, 2.0)?, at(0, 12.0)?);
    let mcs = (at(1, 2.0)?, at(1, 12.0)?);
    let measured = format!(
        "from {} to {} packets under fma2, and from {} to {} under mcs",
        brief(fma.0),
        brief(fma.1),
        brief(mcs.0),
        brief(mcs.1)
    );
    qualified(results, measured, Verdict::NotTestable)
}

fn likeness(folders: &Folders) -> Measurement {
    let results = folders.get("fig7")?;
    let queues = queues(folders, results)?;
    let together = mean(queues.iter().filter_map(correlation))?;
    let level = |side: usize| mean(queues.iter().filter_map(|pair| over_time(&pair[side])));
    let fma = level(0)?;
    let mcs = level(1)?;
    let spread = fma.max(mcs) / fma.min(mcs);
    let measured = format!(
        "the queues correlate by {together:.3}, and average {} packets under fma2 and {} under mcs",
        brief(fma),
        brief(mcs)
    );
    qualified(
        results,
        measured,
        Verdict::of(
            together >= VERY_SIMILAR && spread <= CLOSE,
            together >= SIMILAR && spread <= ROUGHLY_ALIKE,
        ),
    )
}

fn fewer_queued(folders: &Folders) -> Measurement {
    let results = folders.get("fig7")?;
    let gap = results.difference(
        folders.points(results).next()?,
        "packets_queued",
        queues(folders, results)?
            .iter()
            .filter_map(|[fma, mcs]| Some([over_time(mcs)?, over_time(fma)?])),
    )?;
    let measured = format!(
        "mcs's queue minus fma2's averages {} packets",
        with_interval(&gap)
    );
    qualified(results, measured, Verdict::of_order(&[gap]))
}
