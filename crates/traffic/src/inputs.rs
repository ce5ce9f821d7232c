//! Files that many runs read.

use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use aapn_sim_core::{InputFile, Seed, SettingError};
use aapn_table::Matrix;
use aapn_table::flows::{List, Reading};
use aapn_table::sizes::Sizes;

use aapn_capture::{Reader, Split, Survey};
use aapn_table::series::Series;

/// The names that `traffic.columns` gives.
pub(crate) type Columns = Option<Vec<String>>;

/// What has been learnt from input files, so that a sweep reads each once. Clones share it.
#[derive(Clone, Default)]
pub struct Inputs {
    series: Cache<(PathBuf, Columns, Option<usize>), Series>,
    matrices: Cache<PathBuf, Matrix>,
    sizes: Cache<PathBuf, Sizes>,
    lists: Cache<(PathBuf, Reading), List>,
    surveys: Cache<(PathBuf, Columns, usize, Seed), Survey>,
    /// The bytes that a list of flows may take.
    pub(crate) memory: Option<u64>,
}

impl Inputs {
    /// Inputs that refuse a list of flows which would take more than so many bytes.
    pub fn within(memory: u64) -> Self {
        Self {
            memory: Some(memory),
            ..Self::default()
        }
    }

    /// The series as it reads by itself, unless it takes `nodes` to settle that.
    pub(crate) fn series(
        &self,
        file: &Path,
        columns: &Columns,
        nodes: Option<usize>,
    ) -> Result<Arc<Series>, SettingError> {
        let with = |nodes| {
            let read = || Series::read(file, nodes, columns.as_deref()).map_err(file_error);
            self.series
                .get((file.to_owned(), columns.clone(), nodes), read)
        };
        match with(None) {
            Ok(series) if nodes == Some(series.nodes()) => Ok(series),
            _ => with(nodes),
        }
    }

    /// The matrix in the file that the option `key` names.
    pub(crate) fn matrix(&self, key: &str, file: &Path) -> Result<Arc<Matrix>, SettingError> {
        let read = || Matrix::read(file).map_err(file_error);
        let matrix = self.matrices.get(file.to_owned(), read);
        matrix.map_err(|error| SettingError::new(key, error.message))
    }

    /// The distribution in the file that the option `key` names.
    pub(crate) fn sizes(&self, key: &str, file: &Path) -> Result<Arc<Sizes>, SettingError> {
        let read = || Sizes::read(file).map_err(file_error);
        let sizes = self.sizes.get(file.to_owned(), read);
        sizes.map_err(|error| SettingError::new(key, error.message))
    }

    pub(crate) fn list(&self, file: &Path, reading: &Reading) -> Result<Arc<List>, SettingError> {
        let read = || List::read(file, reading).map_err(file_error);
        self.lists.get((file.to_owned(), reading.clone()), read)
    }

    /// The capture's survey when the replication `seed` splits its hosts over `nodes`.
    pub(crate) fn survey(
        &self,
        file: &Path,
        columns: &Columns,
        nodes: usize,
        seed: Seed,
    ) -> Result<Arc<Survey>, SettingError> {
        let split = Split::for_replication(nodes, seed);
        let read = || Survey::from_reader(capture(file, columns)?, &split).map_err(file_error);
        self.surveys
            .get((file.to_owned(), columns.clone(), nodes, seed), read)
    }
}

impl std::fmt::Debug for Inputs {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Inputs").finish_non_exhaustive()
    }
}

pub(crate) fn capture(file: &Path, columns: &Columns) -> Result<Reader, SettingError> {
    let (name, stream) = aapn_table::source::open(file).map_err(file_error)?;
    Reader::with_columns(&name, stream, columns.as_deref()).map_err(file_error)
}

/// The line in which a run says what it has read.
pub(crate) fn read_as(file: &Path, what: impl Display) -> String {
    let name = file.file_name().unwrap_or(file.as_os_str());
    format!("{} is read as {what}", name.display())
}

/// The file of a measured model.
pub(crate) fn file_of(file: &Option<InputFile>) -> Result<&Path, SettingError> {
    let missing = || file_error("is missing; name the capture or the series of matrices to play");
    file.as_ref().map(InputFile::path).ok_or_else(missing)
}

pub(crate) fn file_error(cause: impl Display) -> SettingError {
    SettingError::new("traffic.file", cause.to_string())
}

type Cell<V> = Arc<OnceLock<Result<Arc<V>, SettingError>>>;

/// Computes each value once, without making other keys wait.
struct Cache<K, V>(Arc<Mutex<HashMap<K, Cell<V>>>>);

impl<K: Eq + Hash, V> Cache<K, V> {
    fn get(
        &self,
        key: K,
        compute: impl FnOnce() -> Result<V, SettingError>,
    ) -> Result<Arc<V>, SettingError> {
        let cell = Arc::clone(
            self.0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(key)
                .or_default(),
        );
        cell.get_or_init(|| compute().map(Arc::new)).clone()
    }
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<K, V> Clone for Cache<K, V> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
