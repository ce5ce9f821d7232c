//! Demand matrices and series of matrices, in all their forms, and telling which kind a file is.
#![no_main]

use aapn_table::series::Series;
use aapn_table::{Kind, Matrix};

fn check(nodes: usize, values: &[f64]) {
    assert!(nodes > 0 && values.len() == nodes * nodes);
    assert!(
        values
            .iter()
            .all(|value| value.is_finite() && value.is_sign_positive())
    );
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(matrix) = Matrix::from_reader("input", bytes) {
        check(matrix.nodes(), matrix.values());
        assert!(
            matrix
                .names()
                .is_none_or(|names| names.len() == matrix.nodes())
        );
    }
    // These readers take only a path.
    let path = std::env::temp_dir().join(format!("aapn-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let _ = Kind::of(&path, None);
    let columns = ["time", "source", "destination", "rate"].map(String::from);
    for (nodes, columns) in [(None, None), (Some(4), None), (None, Some(&columns[..]))] {
        if let Ok(series) = Series::read(&path, nodes, columns) {
            check(series.nodes(), series.matrix(series.len() - 1));
        }
    }
    std::fs::remove_file(path).unwrap();
});
