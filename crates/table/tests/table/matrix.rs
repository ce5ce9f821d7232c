use aapn_table::Matrix;

const VALUES: [f64; 9] = [0.0, 1200.0, 3.5, 4.0, 0.0, 6.0, 7.0, 8.0, 0.0];

fn parse(text: &str) -> Result<Matrix, String> {
    Matrix::from_reader("m.csv", text.as_bytes()).map_err(|error| error.to_string())
}

#[test]
fn every_form_without_names_gives_the_same_matrix() {
    let forms = [
        "0,1200,3.5\n4,0,6\n7,8,0\n",
        "0;1.200;3,5\r\n4;0;6\r\n7;8;0\r\n;;\r\n",
        "0\t1 200\t3,5\r4\t0\t6\r7\t8\t0",
        "  0  1200  3,5\n  4  0  6\n\n  7  8  0\n",
        "0, \"1,200\", 3.5,\n4, 0, 6,\n7, 8, 0,\n",
        "0,\t1200,\t3.5\n4,\t0,\t6\n7,\t8,\t0\n",
        "# made by savetxt\n0.000e+00 1.200e+03 3.500e+00\n4.000e+00 0.000e+00 6.000e+00\n7.000e+00 8.000e+00 0.000e+00\n",
        ",1200,3.5\n4,,6\n7,8,\n",
        "-,1200,3.5\n4,-,6\n7,8,-\n",
        "sep=;\n0;1200;3.5\n4;0;6\n7;8;0\n",
        "Demand; in slots\nExported,2024-01-31\nNodes,3\n\n0,1200,3.5\n4,0,6\n7,8,0\nSource: our lab\n",
        ",,0,1200,3.5\n,,4,0,6\n,,7,8,0\n",
        ",0,1,2\n0,0,1200,3.5\n1,4,0,6\n2,7,8,0\n",
        "   0  1  2\n0  0  1200  3.5\n1  4  0  6\n2  7  8  0\n",
        "0,1,2\n0,1200,3.5\n4,0,6\n7,8,0\n",
        "0,0,1200,3.5\n1,4,0,6\n2,7,8,0\n",
        "```json\n[[0, 1200, 3.5],\n [4, null, 6],\n [7, 8, 0]]\n```\n",
        r#"{"scheduler": "fma1", "nodes": 3, "demand": [[0, 1200, 3.5], [4, 0, 6], [7, 8, 0]]}"#,
        "Slots,To,From\n1200,1,0\n3.5,2,0\n4,0,1\n6,2,1\n7,0,2\n8,1,2\n",
        "0 1 1200\n0 2 3.5\n1 0 4\n1 2 6\n2 0 7\n2 1 8\n",
    ];
    for form in forms {
        let matrix = parse(form).unwrap_or_else(|error| panic!("{form}\n{error}"));
        assert_eq!(
            (matrix.values(), matrix.names()),
            (&VALUES[..], None),
            "{form}"
        );
    }
}

#[test]
fn every_form_with_names_gives_the_same_matrix() {
    let forms = [
        ",A,B,New York\nA,0,1200,3.5\nB,4,0,6\nNew York,7,8,0\n",
        "from/to;A;B;New York\nA;;1200;3,5\nB;4;;6\nNew York;7;8;\n",
        "A B \"New York\"\nA 0 1200 3.5\nB 4 0 6\n\"New York\" 7 8 0\n",
        "A,B,New York\n0,1200,3.5\n4,0,6\n7,8,0\n",
        "A,0,1200,3.5\nB,4,0,6\nNew York,7,8,0\n",
        ",New York,A,B\nA,3.5,0,1200\nB,6,4,0\nNew York,0,7,8\n",
        ",out 1,out 2,out 3\nA,0,1200,3.5\nB,4,0,6\nNew York,7,8,0\n",
        ",A,B,New York,Total\nA,0,1200,3.5,1203.5\nB,4,0,6,10\nNew York,7,8,0,15\nTotal,11,1208,9.5,1228.5\n",
        "| | A | B | New York |\n|---|---|---|---|\n| A | 0 | 1200 | 3.5 |\n| B | 4 | 0 | 6 |\n| New York | 7 | 8 | 0 |\n",
        "source,destination,demand\nA,New York,3.5\nA,B,1200\nB,A,4\nB,New York,6\nNew York,A,7\nNew York,B,8\n",
        "A,B,1200\nA,New York,3.5\nB,A,4\nB,New York,6\nNew York,A,7\nNew York,B,8\n",
    ];
    for form in forms {
        let matrix = parse(form).unwrap_or_else(|error| panic!("{form}\n{error}"));
        assert_eq!(matrix.values(), VALUES, "{form}");
        assert_eq!(matrix.names().unwrap(), ["A", "B", "New York"], "{form}");
    }
}

#[test]
fn data_that_resembles_labels_stays_data() {
    let cases: [(&str, &[f64]); 5] = [
        (
            "0,1,2\n1,0,3\n2,3,0\n",
            &[0.0, 1.0, 2.0, 1.0, 0.0, 3.0, 2.0, 3.0, 0.0],
        ),
        (
            ",5,7\n5,,3\n7,3,\n",
            &[0.0, 5.0, 7.0, 5.0, 0.0, 3.0, 7.0, 3.0, 0.0],
        ),
        (
            "-,1,2\n1,-,3\n2,3,-\n",
            &[0.0, 1.0, 2.0, 1.0, 0.0, 3.0, 2.0, 3.0, 0.0],
        ),
        (",5\n7,\n", &[0.0, 5.0, 7.0, 0.0]),
        ("1.250 2.500\n3.750 1.000\n", &[1.25, 2.5, 3.75, 1.0]),
    ];
    for (text, expected) in cases {
        assert_eq!(parse(text).unwrap().values(), expected, "{text}");
    }
}

#[test]
fn faults_and_ambiguities_are_refused_with_their_place() {
    let cases = [
        (
            "1,2,3\n4,5\n7,8,9\n",
            "m.csv, line 2, column 3: the empty cell should hold a number",
        ),
        (
            "1,2,3\n4,5,6,7\n7,8,9\n",
            "line 2: has 4 values where other rows have 3",
        ),
        (
            "1,2,3\n4,5,6\n",
            "lines 1 to 2 hold 2 rows of 3 values, but a matrix is square",
        ),
        ("1,2\n3,4\n5,6\n", "3 rows of 2 values"),
        ("1,2,A\n3,4,B\n", "column 3: `A` starts a column of text"),
        (
            "1,2,3\n4,5,6\n7,8,9\n10,11,12\n",
            "put the header source,destination,demand above it",
        ),
        ("1,2\n-3,4\n", "line 2, column 1: `-3` is negative"),
        (
            "1,NaN\n3,4\n",
            "line 1, column 2: `NaN` is not a finite number",
        ),
        (
            "1,2\n3,n/a\n",
            "line 2, column 2: `n/a` is not a finite number",
        ),
        ("1,2\n3,1e999\n", "`1e999` is not a finite number"),
        (
            "0;1.200\n4;0\n",
            "line 1, column 2: `1.200` is ambiguous: it may be 1200 or 1.200",
        ),
        ("0,\"1,200\"\n4,0\n", "is ambiguous"),
        (
            "0;1,5\n2.5;0\n",
            "line 2, column 1: `2.5` does not fit the decimal comma",
        ),
        (
            ",1,2\n1,,3\n2,3,\n",
            "may be the nodes' numbers or the first node's demands",
        ),
        (
            ",A,B\nA,0,1\nC,2,0\n",
            "line 3, column 1: `C` has no column of its own",
        ),
        (
            "source,destination,demand\nA,B,1\nA,B,2\n",
            "line 3: repeats the source and destination of line 2",
        ),
        (
            "source,destination,demand\n0,1,1\n1,x,2\n",
            "mixes nodes' names with nodes' numbers",
        ),
        (
            "source,destination,demand\n0,99999999999,1\n",
            "past the limit of 1024 nodes",
        ),
        ("source,destination,demand\n", "no rows below it"),
        (
            "source,destination,cost\nA,B,1\n",
            "the header has no demand column",
        ),
        ("[[1, 2], [3]]", "row 2 has 1 values"),
        ("[[1, -2], [3, 4]]", "row 1, column 2 is negative"),
        ("\n[[1 2]\n [3 4]]", "line 2 column 5"),
        ("PK\x03\x04", "save the table as CSV"),
        ("", "holds no matrix"),
    ];
    for (text, expected) in cases {
        let message = parse(text).expect_err(text);
        assert!(message.contains(expected), "{text}\n{message}");
    }
}

#[test]
fn the_limit_on_nodes_is_exact() {
    let ones = |nodes: usize| ("1 ".repeat(nodes) + "\n").repeat(nodes);
    assert_eq!(parse(&ones(1024)).unwrap().nodes(), 1024);
    assert!(
        parse(&ones(1025))
            .unwrap_err()
            .contains("limit of 1024 nodes")
    );
}
