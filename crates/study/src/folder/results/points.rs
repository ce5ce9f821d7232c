//! What was simulated at each point, once every default had been worked out.

use std::collections::BTreeSet;

use super::{Cell, Results, Table};
use crate::quantity::quantity;
use crate::scenario::text_of;
use crate::{Axis, Value};

impl Results {
    /// A cell of points.csv, such as the `slot`. `None` if it does not bear on the scheduler's runs, or
    /// if the folder is of a version before 0.2.0.
    pub fn simulated(&self, point: usize, scheduler: usize, column: &str) -> Option<String> {
        let value = self.manifest.outlines.get(point, scheduler, column);
        value.map(text_of)
    }

    /// The least and the greatest of a numeric column of points.csv, over these points and schedulers.
    pub fn simulated_range(
        &self,
        points: &[usize],
        schedulers: &[usize],
        column: &str,
    ) -> Option<[String; 2]> {
        let at = |&point: &usize| {
            (schedulers.iter()).filter_map(move |&at| self.simulated(point, at, column))
        };
        let texts = BTreeSet::from_iter(points.iter().flat_map(at));
        let mut values = Vec::from_iter(texts.into_iter().map(value));
        values.retain(|value| value.number.is_some());
        let by_number = |a: &&Value, b: &&Value| {
            let [a, b] = [a, b].map(|value| value.number.unwrap_or_default());
            a.total_cmp(&b)
        };
        let ends = [
            values.iter().min_by(by_number)?,
            values.iter().max_by(by_number)?,
        ];
        Some(ends.map(|end| end.text.clone()))
    }

    /// points.csv, unless the folder is of a version before 0.2.0. A search has rows only where it has runs.
    pub fn points_table(&self) -> Option<Table<'_>> {
        let fields = self.outline_fields();
        fields.first()?;
        let mut columns = self.point_columns(&["scheduler"]);
        columns.extend(fields.iter().flat_map(Axis::columns));
        let schedulers = self.schedulers().len();
        let places = (0..self.points().len())
            .flat_map(move |point| (0..schedulers).map(move |scheduler| (point, scheduler)))
            .filter(|&(point, at)| self.search().is_none() || self.summary_of(point, at).is_some());
        let row = move |(point, scheduler)| {
            let mut cells = self.point_cells(point, scheduler);
            cells.extend(self.outline_cells(&fields, point, scheduler));
            cells
        };
        Some(Table {
            columns,
            rows: Box::new(places.map(row)),
        })
    }

    /// The fields of the outlines, which get their columns as swept keys do.
    pub(crate) fn outline_fields(&self) -> Vec<Axis> {
        let outlines = &self.manifest.outlines;
        let field = |key: &str| {
            let mut values = outlines.values(key);
            let unit = values.find_map(|value| Some(quantity(value.as_str()?)?.0));
            Axis {
                key: key.to_owned(),
                unit: unit.map(str::to_owned),
                dimension: 0,
            }
        };
        outlines.keys().into_iter().map(field).collect()
    }

    pub(crate) fn outline_cells(
        &self,
        fields: &[Axis],
        point: usize,
        scheduler: usize,
    ) -> Vec<Cell> {
        let cells = |field: &Axis| match self.simulated(point, scheduler, &field.key) {
            Some(text) => field.cells(&value(text)),
            None => field.columns().map(|_| Cell::Empty).collect(),
        };
        fields.iter().flat_map(cells).collect()
    }
}

fn value(text: String) -> Value {
    let number = quantity(&text).map(|(_, number)| number);
    Value {
        number: number.or(text.parse().ok()),
        text,
    }
}
