//! What tuning changed, and what that gained.

use aapn_chart::number::significant;
use aapn_study::Gain;

use crate::number::percentage;
use crate::table::aligned;

/// A row for each scheduler that was tuned, for a terminal.
pub fn gains(gains: &[Gain]) -> String {
    let Some(first) = gains.first() else {
        return String::new();
    };
    let mut head = Vec::from_iter(first.at.iter().map(|(key, _)| key.clone()));
    let figures = head.len() + 2..head.len() + 5;
    head.extend(
        [
            "scheduler",
            "metric",
            "untuned",
            "tuned",
            "change",
            "settings",
        ]
        .map(String::from),
    );
    let row = |gain: &Gain| {
        let figure = |mean: Option<f64>| mean.map(|mean| significant(mean, 3)).unwrap_or_default();
        let change = gain.ratio.map(|ratio| {
            percentage(
                100.0 * (ratio.mean - 1.0),
                ratio.ci95.map(|half_width| 100.0 * half_width),
            )
        });
        let mut row = Vec::from_iter(gain.at.iter().map(|(_, value)| value.clone()));
        row.extend([
            gain.scheduler.clone(),
            gain.metric.clone(),
            figure(gain.before),
            figure(gain.after),
            change.unwrap_or_default(),
            match gain.changes.is_empty() {
                true => "as they were".to_owned(),
                false => gain.changes.join(", "),
            },
        ]);
        row
    };
    let rows = [head].into_iter().chain(gains.iter().map(row));
    let table = aligned(rows, |column| figures.contains(&column));
    format!("What tuning changed, as geometric means over the study's own points\n{table}")
}
