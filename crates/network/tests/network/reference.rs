//! The figures of a second implementation of the model, where the folder that holds them is present.

use std::collections::BTreeMap;

use rayon::iter::{IntoParallelIterator, ParallelIterator};

use crate::rig::{get, model, outcomes, replication, shared};

#[test_with::path(../shared)]
#[test]
fn every_reference_figure_is_within_its_range() {
    let path = shared("cases/reference.csv");
    let text = std::fs::read_to_string(path).unwrap();
    let mut points: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for line in text.lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        points
            .entry(cells[..5].to_vec())
            .or_default()
            .push(cells[5..].to_vec());
    }
    let mut misses = Vec::new();
    for (point, rows) in &points {
        let [kind, destinations, hot_spot, load, replications] = point[..] else {
            unreachable!()
        };
        let model = model(&format!(
            "traffic = {{ model = '{kind}', destinations = '{destinations}', hot_spot = {hot_spot}, load = {load} }}\n\
             control.request_timeout = 'never'\nrun.warmup = '20 ms'"
        ));
        let mut labels: Vec<_> = rows.iter().map(|row| row[0]).collect();
        labels.dedup();
        let replications = (0..replications.parse::<u64>().unwrap()).into_par_iter();
        let runs: Vec<_> = replications
            .map(|number| outcomes(&model, &replication(number, &labels)))
            .collect();
        for row in rows {
            let scheduler = labels.iter().position(|label| *label == row[0]).unwrap();
            let mut values: Vec<_> = runs
                .iter()
                .map(|run| get(&run[scheduler], row[1]))
                .collect();
            values.sort_by(f64::total_cmp);
            let median = (values[values.len() / 2] + values[(values.len() - 1) / 2]) / 2.0;
            let line = format!("{} {}: {median:.4}", point.join(" "), row.join(" "));
            println!("{line}");
            if !(row[3].parse().unwrap()..=row[4].parse().unwrap()).contains(&median) {
                misses.push(line);
            }
        }
    }
    assert!(!points.is_empty() && misses.is_empty(), "{misses:#?}");
}
