//! Demand matrices and series of matrices, in all their forms.
#![no_main]

use std::io::Cursor;

use aapn_table::Matrix;
use aapn_traffic::series::Series;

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
    if let Ok(series) = Series::from_reader("input", Cursor::new(bytes.to_vec())) {
        check(series.nodes(), series.matrix(series.len() - 1));
    }
});
