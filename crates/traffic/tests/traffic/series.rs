//! Series of traffic matrices.

use std::path::Path;

use aapn_table::series::Series;

use crate::writers::gzip;

fn parse(bytes: impl AsRef<[u8]>) -> Result<Series, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("series");
    std::fs::write(&path, bytes).unwrap();
    let here = folder.path().join("").display().to_string();
    Series::read(&path, None, None).map_err(|error| error.to_string().replace(&here, ""))
}

fn values(series: &Series) -> Vec<f64> {
    (0..series.len())
        .flat_map(|index| series.matrix(index).to_vec())
        .collect()
}

#[test]
fn every_form_gives_the_same_matrices() {
    let forms = [
        "0 1.5 2 0 0 3 4 0 0\n0 5 0 6 0 0 0 7 0\n",
        "Monday\nNodes;3\n\n-;1,5;2;0;-;3;4;0;-\n-;5;0;6;-;0;0;7;-\n",
        "when,aa,ab,ac,ba,bb,bc,ca,cb,cc\n2004-03-01 00:00,0,1.5,2,0,0,3,4,0,0\n2004-03-01 00:05,0,5,0,6,0,0,0,7,0\n",
        "time,source,destination,rate\n300,0,1,5\n0,0,1,1.5\n0,0,2,2\n0,1,2,3\n0,2,0,4\n300,1,0,6\n300,2,1,7\n",
        "0 1 2 1.5\n0 1 3 2\n0 2 3 3\n0 3 1 4\n1 1 2 5\n1 2 1 6\n1 3 2 7\n",
        "Rate (Mb/s);To;From;Date\n2;C;A;31.01.2024\n1,5;B;A;31.01.2024\n3;C;B;31.01.2024\n4;A;C;31.01.2024\n5;B;A;1.2.2024\n6;A;B;1.2.2024\n7;B;C;1.2.2024\n",
    ];
    let expected = [
        0.0, 1.5, 2.0, 0.0, 0.0, 3.0, 4.0, 0.0, 0.0, 0.0, 5.0, 0.0, 6.0, 0.0, 0.0, 0.0, 7.0, 0.0,
    ];
    for form in forms {
        assert_eq!(values(&parse(form).unwrap()), expected, "{form}");
        assert_eq!(parse(gzip(form.as_bytes())), parse(form));
    }
}

#[test]
fn empty_diagonals_settle_a_square_of_numbers() {
    let series = parse("0 7 2 0\n0 3 4 0\n0 5 6 0\n0 7 8 0\n").unwrap();
    assert_eq!((series.len(), series.nodes()), (4, 2));
}

#[test]
fn assumptions_are_noted() {
    let cases = [
        (
            "t,src,dst,rate\n0,A,B,1\n1,A,B,1\n5,A,B,1\n",
            "the times are 1 s to 4 s apart",
        ),
        ("t,src,dst,rate\n0,1,2,1\n", "count from 1"),
    ];
    for (text, expected) in cases {
        assert!(
            parse(text).unwrap().notes().join("\n").contains(expected),
            "{text}"
        );
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    let cases = [
        (
            "0 1 2 3 4 5\n",
            "series, line 1: has 6 values, which is not the square",
        ),
        (
            "0 7 2 0\n0 3 4\n",
            "line 2: has 3 values where line 1 has 4",
        ),
        (
            "0 7 2\n0 3 4 0\n",
            "line 1: has 3 values where line 2 has 4",
        ),
        ("0 7 2 0\n0 -3 4 0\n", "line 2, column 2: `-3` is negative"),
        (
            "5 0 7 2 0\n1 0 3 4 0\n",
            "the first column is no rising time",
        ),
        ("9 0 0 9\n", "no traffic between different nodes"),
        (
            "a,b,c,d\n0,1,2,5\n",
            "may head a list, or a series of 2 nodes",
        ),
        (
            "t,src,dst,rate\n0,A,B,1\n0,A,B,2\n",
            "line 3: repeats the time, source and destination of line 2",
        ),
        (
            "t,src,dst,rate\n0,0,5000,1\n",
            "past the limit of 1024 nodes",
        ),
        ("", "holds no matrices"),
    ];
    for (text, expected) in cases {
        let message = parse(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let sparse: String = (0..100).map(|time| format!("{time},0,1023,1\n")).collect();
    assert!(
        parse(format!("t,src,dst,rate\n{sparse}"))
            .unwrap_err()
            .contains("limit of 67108864 values")
    );
    let packed = gzip("0 7 2 0\n".repeat(50).as_bytes());
    assert!(
        parse(&packed[..packed.len() - 4])
            .unwrap_err()
            .contains("cut off")
    );
}

#[test_with::path(../shared)]
#[test]
fn published_series_are_read_number_for_number() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/series");
    for (name, nodes, length) in [
        ("abilene.txt", 12, 288),
        ("geant.txt", 22, 96),
        ("datacentre-pods.txt", 8, 500),
    ] {
        let series = Series::read(&folder.join(name), None, None).unwrap();
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        assert_eq!(
            (series.nodes(), series.len(), series.notes()),
            (nodes, length, &[][..])
        );
        assert!(
            values(&series).into_iter().eq(text
                .split_whitespace()
                .map(|word| word.parse::<f64>().unwrap()))
        );
    }
}
