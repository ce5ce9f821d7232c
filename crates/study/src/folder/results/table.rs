//! The folder's tables, as cells: what the CSV files and Python's data frames are both made from.

use std::io::{self, Write};

use super::{Comparison, Failure, Results, Run, Summary};
use crate::folder::journal::TIMINGS;
use crate::{Axis, Censoring, Estimate, Role, Value};

/// One cell of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// An undefined figure.
    Empty,
    /// A count or an index.
    Integer(u64),
    /// Any other figure.
    Number(f64),
    /// A label or a setting, exactly as the user wrote it.
    Text(String),
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        value
            .filter(|value| value.is_finite())
            .map_or(Self::Empty, Self::Number)
    }
}

impl Estimate {
    /// Its cell in the column `censored`. A figure that is absent is no bound.
    pub(super) fn bound_cell(&self) -> Cell {
        Cell::Integer((self.count > 0 && self.censoring != Censoring::Exact).into())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// A table whose rows are made as they are asked for.
pub struct Table<'a> {
    /// The columns' names.
    pub columns: Vec<String>,
    /// The rows, each with a cell per column.
    pub rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
}

impl Table<'_> {
    /// Writes CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn write_csv(self, out: impl Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(self.columns.iter().map(|name| inert(name)))?;
        for row in self.rows {
            csv.write_record(row.iter().map(field))?;
        }
        csv.flush()
    }
}

pub(crate) fn field(cell: &Cell) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Integer(value) => value.to_string(),
        // Adding zero turns -0 into 0.
        Cell::Number(value) => (value + 0.0).to_string(),
        Cell::Text(text) => inert(text),
    }
}

pub(super) fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

impl Axis {
    pub(crate) fn columns(&self) -> impl Iterator<Item = String> {
        let numbers = self.unit.iter().map(|unit| format!("{}_{unit}", self.key));
        [self.key.clone()].into_iter().chain(numbers)
    }

    pub(super) fn cells(&self, value: &Value) -> Vec<Cell> {
        let text = Cell::from(value.text.as_str());
        match (&self.unit, value.number) {
            (Some(_), number) => vec![text, number.into()],
            (None, None) => vec![text],
            // A seed may be too large for a float.
            (None, number) => vec![value.text.parse().map_or(number.into(), Cell::Integer)],
        }
    }
}

impl Results {
    /// runs.csv.
    pub fn runs_table(&self) -> Table<'_> {
        let names = self.metrics().iter().map(|metric| metric.name.clone());
        let row = |run: &Run| {
            let mut cells = self.run_cells(run.point, run.scheduler, run.replication);
            cells.extend(run.metrics.iter().map(|&value| Cell::from(value)));
            cells
        };
        Table {
            columns: self.run_columns(names),
            rows: Box::new(self.runs.iter().map(row)),
        }
    }

    /// timing.csv.
    pub fn timing_table(&self) -> Table<'_> {
        let row = |run: &Run| {
            let mut cells = self.run_cells(run.point, run.scheduler, run.replication);
            cells.extend(TIMINGS.map(|column| Cell::from((column.value)(&run.timing))));
            cells
        };
        let columns = self.run_columns(TIMINGS.map(|column| column.name.to_owned()));
        Table {
            columns,
            rows: Box::new(self.runs.iter().map(row)),
        }
    }

    /// failures.csv.
    pub fn failures_table(&self) -> Table<'_> {
        let row = |failure: &Failure| {
            let mut cells = self.run_cells(failure.point, failure.scheduler, failure.replication);
            cells.push(failure.message.as_str().into());
            cells
        };
        Table {
            columns: self.run_columns(["message".to_owned()]),
            rows: Box::new(self.failures.iter().map(row)),
        }
    }

    /// summary.csv.
    pub fn summary_table(&self) -> Table<'_> {
        let mut columns = self.point_columns(&["scheduler", "replications"]);
        for metric in self.metrics() {
            columns.extend([metric.name.clone(), format!("{}_ci95", metric.name)]);
        }
        // A folder of the first release keeps its columns.
        let marks = ["unsettled", "censored"];
        let has = [
            self.metric_for(Role::Drift).is_some(),
            self.marks_censoring(),
        ];
        columns.extend(
            marks
                .iter()
                .zip(has)
                .filter(|&(_, is_present)| is_present)
                .map(|(name, _)| name.to_string()),
        );
        let row = move |row: &Summary| {
            let mut cells = self.point_cells(row.point, row.scheduler);
            cells.push(Cell::Integer(row.replications as u64));
            for estimate in &row.metrics {
                cells.push(estimate.map(|estimate| estimate.mean).into());
                cells.push(estimate.and_then(|estimate| estimate.ci95).into());
            }
            let recovery = self.metric_for(Role::Recovery);
            let is_recovering =
                recovery.is_some_and(|metric| self.is_censored((row.point, row.scheduler), metric));
            let marks = [
                Cell::Integer(row.is_unsettled.into()),
                Cell::Integer((row.is_censored || is_recovering).into()),
            ];
            cells.extend(
                marks
                    .into_iter()
                    .zip(has)
                    .filter(|&(_, is_present)| is_present)
                    .map(|(mark, _)| mark),
            );
            cells
        };
        Table {
            columns,
            rows: Box::new(self.summary.iter().map(row)),
        }
    }

    /// comparison.csv, against these baselines.
    pub fn comparison_table<'a>(&'a self, baselines: &'a [usize]) -> Table<'a> {
        let mut columns = self.point_columns(&[
            "scheduler",
            "baseline",
            "metric",
            "difference",
            "ci95",
            "relative_pct",
            "verdict",
            "relative_ci95_pct",
        ]);
        columns.extend(self.marks_censoring().then(|| "censored".to_owned()));
        let row = |row: Comparison| {
            let mut cells = self.point_cells(row.point, row.scheduler);
            cells.extend([
                self.schedulers()[row.baseline].as_str().into(),
                self.metrics()[row.metric].name.as_str().into(),
                Some(row.difference.mean).into(),
                row.difference.ci95.into(),
                row.relative_pct.into(),
                row.verdict.as_str().into(),
                row.relative_ci95_pct.into(),
            ]);
            cells.extend(self.marks_censoring().then(|| row.difference.bound_cell()));
            cells
        };
        Table {
            columns,
            rows: Box::new(self.comparisons(baselines).map(row)),
        }
    }

    /// Whether the tables have the column `censored`, which only a study of flows needs.
    pub(super) fn marks_censoring(&self) -> bool {
        self.metric_for(Role::Unfinished)
            .or(self.metric_for(Role::Recovery))
            .is_some()
    }

    pub(crate) fn point_columns(&self, then: &[&str]) -> Vec<String> {
        let keys = self.axes().iter().flat_map(Axis::columns);
        keys.chain(then.iter().map(|&name| name.to_owned()))
            .collect()
    }

    pub(crate) fn point_cells(&self, point: usize, scheduler: usize) -> Vec<Cell> {
        let values = self.axes().iter().zip(&self.points()[point].values);
        let values = values.flat_map(|(axis, value)| axis.cells(value));
        values
            .chain([self.schedulers()[scheduler].as_str().into()])
            .collect()
    }

    pub(crate) fn run_columns(&self, then: impl IntoIterator<Item = String>) -> Vec<String> {
        let mut columns = self.point_columns(&["scheduler", "replication", "seed"]);
        columns.extend(then);
        columns
    }

    pub(crate) fn run_cells(&self, point: usize, scheduler: usize, replication: u32) -> Vec<Cell> {
        let mut cells = self.point_cells(point, scheduler);
        cells.extend([replication.into(), self.points()[point].seed].map(Cell::Integer));
        cells
    }
}
