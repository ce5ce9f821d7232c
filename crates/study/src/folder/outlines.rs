//! Each scheduler's network and length of run at each point, as `study.json` keeps them.
//!
//! A sweep may have 100,000 points, so a value is stored only where it changes, and only once for
//! all the schedulers that share it.

use aapn_network::Outline;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Formats 1 to 3 have none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outlines(Vec<Series>);

/// One field of some schedulers' outlines, over the points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Series {
    key: String,
    schedulers: Vec<usize>,
    /// Each value, with the point from which it holds.
    changes: Vec<(usize, Value)>,
}

impl Outlines {
    /// Adds the next point, with an outline for each scheduler.
    pub(crate) fn push(&mut self, point: usize, outlines: &[Outline]) {
        let fields = outlines
            .iter()
            .enumerate()
            .flat_map(|(scheduler, outline)| {
                let fields = json!(outline).as_object().cloned().unwrap_or_default();
                fields.into_iter().map(move |field| (scheduler, field))
            });
        for (at, (scheduler, (key, value))) in fields.enumerate() {
            match self.0.get_mut(at) {
                Some(series) if series.at(point) == Some(&value) => {}
                Some(series) => series.changes.push((point, value)),
                None => self.0.push(Series {
                    key,
                    schedulers: vec![scheduler],
                    changes: vec![(point, value)],
                }),
            }
        }
    }

    /// The same with equal series joined, once all the points are in.
    pub(crate) fn finish(self) -> Self {
        let mut joined: Vec<Series> = Vec::new();
        for series in self.0 {
            let is_twin =
                |other: &&mut Series| other.key == series.key && other.changes == series.changes;
            match joined.iter_mut().find(is_twin) {
                Some(twin) => twin.schedulers.extend(series.schedulers),
                None => joined.push(series),
            }
        }
        Self(joined)
    }

    /// The fields that bear on some run, in their order.
    pub(crate) fn keys(&self) -> Vec<&str> {
        let mut keys = Vec::new();
        for Series { key, .. } in &self.0 {
            if !keys.contains(&key.as_str()) && self.values(key).next().is_some() {
                keys.push(key.as_str());
            }
        }
        keys
    }

    /// The values that a field takes anywhere.
    pub(crate) fn values(&self, key: &str) -> impl Iterator<Item = &Value> {
        let series = self.0.iter().filter(move |series| series.key == key);
        let changes = series.flat_map(|series| &series.changes);
        changes
            .map(|(_, value)| value)
            .filter(|value| !value.is_null())
    }

    /// A field of one outline, if it bears on those runs.
    pub(crate) fn get(&self, point: usize, scheduler: usize, key: &str) -> Option<&Value> {
        let is_wanted =
            |series: &&Series| series.key == key && series.schedulers.contains(&scheduler);
        let value = self.0.iter().find(is_wanted)?.at(point);
        value.filter(|value| !value.is_null())
    }
}

impl Series {
    fn at(&self, point: usize) -> Option<&Value> {
        let past = self.changes.partition_point(|&(from, _)| from <= point);
        Some(&self.changes[past.checked_sub(1)?].1)
    }
}
