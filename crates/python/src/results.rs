//! A result folder: its tables as columns for pandas, and its report.

use std::path::PathBuf;

use aapn_study::{Cell, Table};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{input, of_report, of_study};

/// Past this a float skips whole numbers.
const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;

#[pyclass(frozen, module = "aapn._native")]
pub(crate) struct Results(pub(crate) aapn_study::Results);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ReportSettings {
    baselines: Vec<String>,
    x: Option<String>,
    y: Vec<String>,
    panel: Option<String>,
    only: Vec<(String, String)>,
    frame: Option<u64>,
    width_mm: Option<f64>,
    title: bool,
    print: bool,
    yscale: Option<String>,
    ylim: Option<[f64; 2]>,
    target: Option<f64>,
}

#[pymethods]
impl Results {
    #[new]
    fn new(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| aapn_study::Results::load(path))
            .map(Self)
            .map_err(of_study)
    }

    #[getter]
    fn path(&self) -> PathBuf {
        self.0.dir().to_owned()
    }

    #[getter]
    fn title(&self) -> &str {
        self.0.title()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    #[getter]
    fn run_count(&self) -> usize {
        self.0.runs().len()
    }

    #[getter]
    fn failures(&self) -> Vec<String> {
        let explain = |failure: &aapn_study::Failure| {
            format!(
                "{}: {}",
                self.0
                    .name(failure.point, failure.scheduler, failure.replication),
                failure.message
            )
        };
        self.0.failures().iter().map(explain).collect()
    }

    /// The table that the program prints.
    fn text(&self) -> String {
        aapn_report::terminal(&self.0)
    }

    /// The columns of the CSV file with this stem, by name.
    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyDict>> {
        let table = PyDict::new(py);
        for (name, cells) in py.detach(|| self.columns(name))? {
            table.set_item(name, column(py, cells)?)?;
        }
        Ok(table)
    }

    /// The study that these replications would have made.
    fn resampled(&self, replications: Vec<u32>) -> Self {
        Self(self.0.resampled(&replications))
    }

    /// The summary's row at which the scheduler's options are best, at the last point that `only` leaves.
    fn best(&self, label: &str, metric: Option<&str>, only: Vec<String>) -> PyResult<usize> {
        let results = &self.0;
        let scheduler = results.scheduler(label).map_err(of_study)?;
        let metric = metric.or(results.presentation().metrics().first().map(String::as_str));
        let metric = metric
            .map_or(Ok(results.lead()), |name| results.metric(name))
            .map_err(of_study)?;
        if results.option_axes(scheduler).is_empty() {
            return Err(input(format_args!(
                "no option of `{label}` is swept; sweep one, as schedulers.{label}.OPTION"
            )));
        }
        let left = results.select(&only).map_err(of_study)?.points;
        let rows = || {
            results
                .summary()
                .iter()
                .enumerate()
                .filter(|(_, row)| row.scheduler == scheduler && left[row.point])
        };
        let points = Vec::from_iter(rows().map(|(_, row)| row.point));
        let best = points.last().and_then(|&last| {
            results.best(
                &results.tunings(&points, last, scheduler),
                scheduler,
                metric,
            )
        });
        let row = rows().find(|(_, row)| Some(row.point) == best);
        row.map(|(index, _)| index).ok_or_else(|| {
            input(format_args!(
                "`{label}` has no finished run with that metric"
            ))
        })
    }

    /// Writes the plots and the page as they were last drawn.
    fn redraw(&self, py: Python<'_>) -> PyResult<Drawn> {
        drawn(py.detach(|| aapn_report::draw(&self.0, &Default::default())))
    }

    /// Writes them with these settings.
    fn draw(&self, py: Python<'_>, settings: ReportSettings) -> PyResult<Drawn> {
        let mut options = aapn_report::Options::default();
        let scale;
        ReportSettings {
            yscale: scale,
            ylim: options.ylim,
            target: options.target,
            baselines: options.baselines,
            x: options.x,
            y: options.y,
            panel: options.panel,
            only: options.only,
            frame: options.frame,
            width_mm: options.width_mm,
            title: options.title,
            print: options.print,
        } = settings;
        options.yscale = serde_json::from_value(scale.into())
            .map_err(|_| input("yscale is \"linear\" or \"log\""))?;
        drawn(py.detach(|| aapn_report::write(self.0.dir(), &options)))
    }
}

/// The page, the plots, the findings and the notes.
type Drawn = (PathBuf, Vec<PathBuf>, Vec<String>, Vec<String>);

fn drawn(written: Result<aapn_report::Written, aapn_report::Error>) -> PyResult<Drawn> {
    let written = written.map_err(of_report)?;
    Ok((written.page, written.plots, written.findings, written.notes))
}

impl Results {
    fn columns(&self, name: &str) -> PyResult<Vec<(String, Vec<Cell>)>> {
        let baselines = self.0.baselines();
        let Table { columns, rows } = match name {
            "runs" => self.0.runs_table(),
            "summary" => self.0.summary_table(),
            "comparison" => self.0.comparison_table(&baselines),
            "timing" => self.0.timing_table(),
            "points" => self.0.points_table().ok_or_else(|| {
                input("this folder is of a version that kept no such table; run its scenario again")
            })?,
            "failures" => self.0.failures_table(),
            "ranking" if !self.0.has_workloads() => {
                return Err(input(
                    "only a study that sweeps `workload`, as the trial does, has a ranking",
                ));
            }
            "ranking" => self.0.ranking_table(),
            "search" => self
                .0
                .search_table()
                .ok_or_else(|| input("this study is no search; aapn.search makes one"))?,
            _ => return Err(input(format_args!("there is no table `{name}`"))),
        };
        let mut columns: Vec<_> = columns.into_iter().map(|name| (name, Vec::new())).collect();
        for row in rows {
            columns
                .iter_mut()
                .zip(row)
                .for_each(|((_, cells), cell)| cells.push(cell));
        }
        Ok(columns)
    }
}

/// A column with the type that pandas would give it on reading the CSV file.
fn column(py: Python<'_>, cells: Vec<Cell>) -> PyResult<Bound<'_, PyAny>> {
    let whole = |cell: &Cell| match *cell {
        Cell::Integer(value) => i64::try_from(value).ok(),
        Cell::Number(value) if value.fract() == 0.0 && value.abs() <= LARGEST_EXACT => {
            Some(value as i64)
        }
        _ => None,
    };
    let real = |cell: &Cell| match *cell {
        Cell::Empty => Some(f64::NAN),
        Cell::Integer(value) if value as f64 <= LARGEST_EXACT => Some(value as f64),
        Cell::Number(value) => Some(value),
        _ => None,
    };
    let object = |cell| match cell {
        Cell::Empty => py.None().into_bound_py_any(py),
        Cell::Integer(value) => value.into_bound_py_any(py),
        Cell::Number(value) => value.into_bound_py_any(py),
        Cell::Text(text) => text.into_bound_py_any(py),
    };
    if let Some(values) = cells.iter().map(whole).collect() {
        Ok(PyArray1::<i64>::from_vec(py, values).into_any())
    } else if let Some(values) = cells.iter().map(real).collect() {
        Ok(PyArray1::<f64>::from_vec(py, values).into_any())
    } else {
        cells
            .into_iter()
            .map(object)
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py)
    }
}
