//! The field's forms of a matrix, and tables that could be read in two ways.

use std::fs;

use aapn_table::Matrix;
use aapn_table::series::Series;

const M: [f64; 9] = [0.0, 12.0, 3.0, 4.0, 0.0, 0.0, 7.0, 8.0, 0.0];
const PAIRS: [(usize, usize, u8); 5] = [(0, 1, 12), (0, 2, 3), (1, 0, 4), (2, 0, 7), (2, 1, 8)];

fn listed(line: impl Fn(usize, usize, u8) -> String) -> String {
    PAIRS
        .map(|(from, to, amount)| line(from, to, amount) + "\n")
        .concat()
}

fn npy(kind: &str, order: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [
        b"\x93NUMPY\x01\0",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        values,
    ]
    .concat()
}

fn series(file: impl AsRef<[u8]>, nodes: Option<usize>) -> Result<Series, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m"), file).unwrap();
    Series::read(&folder.path().join("m"), nodes, None).map_err(|error| error.to_string())
}

fn values(series: &Series) -> Vec<f64> {
    (0..series.len())
        .flat_map(|index| series.matrix(index).to_vec())
        .collect()
}

fn table(rows: usize, columns: usize, cell: impl Fn(usize, usize) -> usize) -> String {
    let row = |row| {
        (0..columns)
            .map(|column| format!("{} ", cell(row, column)))
            .collect::<String>()
            + "\n"
    };
    (0..rows).map(row).collect()
}

#[test]
fn every_form_gives_the_same_matrix_alone_and_as_a_series() {
    let market = |kind: &str, body: &str| {
        format!("%%MatrixMarket matrix {kind}\n% a remark\n{body}").into_bytes()
    };
    let forms: [Vec<u8>; 14] = [
        "0,12,3\n4,0,0\n7,8,0\n".into(),
        "0 12 3 4 0 0 7 8 0\n".into(),
        "[[0, 12, 3], [4, 0, 0], [7, 8, 0]]".into(),
        market("coordinate integer general", &format!("3 3 5\n{}", listed(|i, j, x| format!("{} {} {x}", i + 1, j + 1)))),
        market("array real general", "3 3\n0\n4\n7\n12\n0\n8\n3\n0\n0\n"),
        format!("to_node from_node demand\n{}", listed(|i, j, x| format!("{} {} {x}", j + 1, i + 1))).into(),
        format!("DEMANDS 6\nlabel src dest bw\nd 1 0 0\n{}", listed(|i, j, x| format!("d {i} {j} {x}"))).into(),
        format!(
            "?SNDlib native format; type: network; version: 1.0\n# (\nNODES (\n n0 (1 2)\n n1\n n2 ( 0 0 )\n)\nDEMANDS (\n{})\n\
             ADMISSIBLE_PATHS (\n d (\n  P ( L )\n )\n)\n",
            listed(|i, j, x| format!(" d ( n{i} n{j} ) 1 {x}.00 UNLIMITED"))
        ).into(),
        format!(
            "<?xml version='1.0'?>\n<network><nodes><node id='9'/><node id='8'></node><node id='7'/></nodes>\
             <link><source>7</source><target>8</target></link>{}</network>",
            listed(|i, j, x| format!("<demand><source>{}</source><target>{}</target><demandValue> {x} </demandValue></demand>", 9 - i, 9 - j))
        ).into(),
        format!(
            "<TrafficMatrixFile><IntraTM>{}</IntraTM></TrafficMatrixFile>",
            listed(|i, j, x| format!("<src id='{}'><dst id='{}'>{x}</dst></src>", i + 1, j + 1))
        ).into(),
        npy("<f8", "False", "(3, 3)", &M.map(f64::to_le_bytes).concat()),
        npy(">i2", "False", "(1, 9)", &M.map(|x| (x as i16).to_be_bytes()).concat()),
        npy("|u1", "True", "(1, 3, 3)", &[0, 4, 7, 12, 0, 8, 3, 0, 0]),
        "source,destination,demand\nSète,B,12\nSe\u{300}te,C,3\nB,Sète,4\nC,Se\u{300}te,7\nC,B,8\n".into(),
    ];
    for form in forms {
        let text = String::from_utf8_lossy(&form);
        let matrix =
            Matrix::from_reader("m", &form[..]).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(matrix.values(), M, "{text}");
        assert_eq!(values(&series(&form, None).unwrap()), M, "{text}");
    }
    for (kind, body) in [
        ("coordinate pattern symmetric", "2 2 1\n2 1\n"),
        ("array real symmetric", "2 2\n0\n1\n0\n"),
    ] {
        assert_eq!(
            values(&series(market(kind, body), None).unwrap()),
            [0.0, 1.0, 1.0, 0.0]
        );
    }
}

#[test]
fn a_square_table_is_read_on_evidence_or_by_the_number_of_nodes() {
    let shape =
        |text: &str, nodes| series(text, nodes).map(|series| (series.len(), series.nodes()));
    let grid = table(
        16,
        16,
        |row, column| if row == column { 0 } else { 2 + row },
    );
    assert_eq!(
        (shape(&grid, None), shape(&grid, Some(4))),
        (Ok((1, 16)), Ok((16, 4)))
    );
    let lines = table(16, 16, |_, column| column % 5);
    assert_eq!(
        (shape(&lines, None), shape(&lines, Some(16))),
        (Ok((16, 4)), Ok((1, 16)))
    );
    // More than the sample of a table holds.
    let full = table(256, 256, |row, column| usize::MAX / 9 + row + column);
    let message = shape(&full, None).unwrap_err();
    assert!(message.contains("256 matrices of 16 nodes (network.nodes = 16), or one matrix of 256 nodes (network.nodes = 256)"), "{message}");
    assert_eq!(
        Matrix::from_reader("m", full.as_bytes()).unwrap().nodes(),
        256
    );

    let flows = "0 1 9000 10\n2 3 1500 20\n4 5 640 30\n";
    assert!(
        shape(flows, None)
            .unwrap_err()
            .contains("(network.nodes = 2), or a list with no header (traffic.columns")
    );
    assert_eq!(shape(flows, Some(2)), Ok((3, 2)));
}

#[test]
fn grids_one_below_another_are_a_series() {
    let grid = |factor, diagonal| {
        table(4, 4, |row, column| {
            factor * if row == column { diagonal } else { 5 + row }
        })
    };
    for (between, diagonal, nodes) in [
        ("\n", 1, None),
        ("Hour 2\n", 1, None),
        ("", 0, None),
        ("", 1, Some(4)),
    ] {
        let found = series(grid(1, diagonal) + between + &grid(2, diagonal), nodes).unwrap();
        let first = Matrix::from_reader("m", grid(1, diagonal).as_bytes()).unwrap();
        let doubled = first.values().iter().map(|value| 2.0 * value);
        assert_eq!(
            values(&found),
            Vec::from_iter(first.values().iter().copied().chain(doubled))
        );
    }
    let short = grid(1, 0) + "\n0 5 5 5\n";
    assert!(
        series(short, None)
            .unwrap_err()
            .contains("line 6: ends a grid after 1 rows")
    );
    let message = Matrix::from_reader("m", (grid(1, 0) + &grid(2, 0)).as_bytes()).unwrap_err();
    assert!(
        message
            .to_string()
            .contains("2 matrices of 4 nodes, where one matrix is needed")
    );
}

#[test]
fn abilene_is_read_from_every_fifth_column() {
    let found = series(
        table(2, 720, |row, column| {
            if column % 5 == 0 {
                column / 5 + row + 1
            } else {
                999
            }
        }),
        None,
    )
    .unwrap();
    assert!(
        values(&found)
            .into_iter()
            .eq((1..145).chain(2..146).map(f64::from))
    );
}

#[test]
fn a_folder_is_a_series_in_the_order_of_its_names() {
    let folder = tempfile::tempdir().unwrap();
    for (name, rows) in [
        ("tm10", "B,A,5\nC,A,6\n"),
        ("tm2", "A,B,1\n"),
        (".hidden", "?"),
    ] {
        fs::write(folder.path().join(name), format!("src,dst,rate\n{rows}")).unwrap();
    }
    let found = Series::read(folder.path(), None, None).unwrap();
    assert_eq!(
        found.matrix(0),
        [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    );
    assert_eq!(
        found.matrix(1),
        [0.0, 0.0, 0.0, 5.0, 0.0, 0.0, 6.0, 0.0, 0.0]
    );
    fs::write(folder.path().join("tm3"), "0 1\n1 0\n").unwrap();
    assert!(
        Series::read(folder.path(), None, None)
            .unwrap_err()
            .to_string()
            .contains("tm3: is a grid, but")
    );
}

#[test]
fn a_refusal_names_the_format_or_the_fault() {
    let cases: [(&[u8], &str); _] = [
        (
            b"%%MatrixMarket matrix coordinate real symetric\n2 2 1\n2 1 5\n",
            "general or symmetric",
        ),
        (
            b"<TrafficMatrixFile><InterTM/></TrafficMatrixFile>",
            "nor TOTEM's IntraTM",
        ),
        (
            b"PK\x03\x04\0\0arr_0.npy",
            "a NumPy .npz archive; write the one array with numpy.save",
        ),
        (
            b"PK\x03\x04\0\0xl/workbook.xml",
            "Excel's .xlsx; save the table as CSV",
        ),
        (
            b"\x07\x0a\x050.0.4\x3a\x08\0",
            "a Chakra execution trace, which is not read",
        ),
        (
            b"HYBRID_TRANSFORMER_FWD_IN_BCKWD model_parallel_NPU_group: 8 ep: 1\n",
            "a SimAI workload",
        ),
        (b"<algo name='ring' proto='Simple'>\n", "an MSCCL algorithm"),
        (
            b"MATLAB 5.0 MAT-file",
            "a MATLAB .mat file; write the matrix as CSV",
        ),
        (
            b"ziel quelle menge\n2 1 5\n3 1 5\n1 2 5\n3 2 5\n",
            "its header is unknown",
        ),
        (
            b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 5\n",
            "line 2: announces 2 entries",
        ),
        (
            b"%%MatrixMarket matrix coordinate real general\n2 2 1\n0 2 5\n",
            "line 3, column 1: `0` is out of range",
        ),
        (
            b"NODES (\nA\n)\nDEMANDS (\nd ( A B ) 1 5 UNLIMITED\n)\n",
            "line 5: `B` is not among the file's nodes",
        ),
        (
            b"<network><node id='A'/>\n<demands>",
            "line 2: is not whole XML",
        ),
        (
            b"Nodes 2\n0->1 start 0 size 9\n",
            "is an htsim connection matrix, and holds no matrix",
        ),
        (
            &npy("<i1", "False", "(2, 2)", &[0, 255, 1, 0]),
            "value 2 of the array is negative",
        ),
        (&npy("<f8", "False", "(2, 2)", &[0; 31]), "cut off"),
    ];
    for (file, expected) in cases {
        let message = Matrix::from_reader("m", file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_column_of_text_beside_a_grid_is_named() {
    for text in [
        ",A,B,C,Remark\nA,0,1,2,ok\nB,3,0,4,ok\nC,5,6,0,ok\n",
        "A,B,C,\n0,1,2,A\n3,0,4,B\n5,6,0,C\n",
    ] {
        let message = series(text, None).unwrap_err();
        assert!(message.contains("starts a column of text"), "{message}");
    }
}

#[test]
fn names_that_differ_by_a_slip_get_a_note() {
    for twin in ["oslo", "Oslo.", "Ｏｓｌｏ"] {
        let text = format!("src,dst,rate\nOslo,Rome,1\nRome,{twin},2\n");
        assert!(series(text, None).unwrap().notes()[0].ends_with("two nodes"));
        let text = format!("start,src,dst,bytes,job\n0,0,1,5,Oslo\n0,0,1,5,{twin}\n");
        let list = aapn_table::flows::List::from_reader("f", text.as_bytes(), &Default::default())
            .unwrap();
        assert!(list.notes[0].ends_with("two jobs"));
    }
}

#[test]
fn an_array_whose_header_is_past_all_limits_is_refused_at_once() {
    let huge = "(99999999999, 99999999999, 99999999999)";
    let nested = format!("{}3,{}", "(".repeat(40), ")".repeat(40));
    for (shape, remedy) in [(huge, "limit"), (&nested, "astype(float)")] {
        let refusal = series(npy("<f8", "False", shape, &[]), None)
            .map(drop)
            .unwrap_err();
        assert!(refusal.contains(remedy), "{refusal}");
    }
}

#[test]
fn an_array_that_python_2_saved_is_read() {
    let saved = npy("|u1", "False", "(2L, 2L)", &[0, 5, 7, 0]);
    assert_eq!(values(&series(saved, None).unwrap()), [0.0, 5.0, 7.0, 0.0]);
}

#[test]
fn an_array_of_nine_by_nine_goes_by_its_diagonals_or_asks_for_the_nodes() {
    let nodes = |is_zero: fn(usize) -> bool, nodes| {
        let values = Vec::from_iter((0..81).map(|place| u8::from(!is_zero(place))));
        series(npy("|u1", "False", "(9, 9)", &values), nodes).map(|series| series.nodes())
    };
    assert_eq!(nodes(|place| place % 10 == 0, None), Ok(9));
    assert_eq!(nodes(|place| place % 9 % 4 == 0, None), Ok(3));
    assert!(
        nodes(|_| false, None)
            .unwrap_err()
            .contains("network.nodes")
    );
    assert_eq!(nodes(|_| false, Some(3)), Ok(3));
}

#[test]
fn xml_whose_elements_never_close_is_refused() {
    let text = format!("<network>\n{}", "<demand>\n".repeat(100_000));
    let refusal = series(text.as_bytes(), None).unwrap_err().to_string();
    assert!(refusal.contains("line 101: is not whole XML"), "{refusal}");
}
