use std::io::Cursor;

use aapn_table::sizes::Sizes;

fn parse(text: &'static str) -> Result<Sizes, String> {
    Sizes::from_reader("s", Cursor::new(text)).map_err(|error| error.to_string())
}

#[test]
fn every_form_gives_its_linear_and_step_mean() {
    let cases = [
        ("200,0.5\n1000,0.75\n5e3,1\n", 1000.0, 1600.0),
        ("0 0\n200 50\n1000 75\n5000 100\n", 950.0, 1600.0),
        ("1600.0\n200 0.5\n1000 0.75\n5000 1.0\n", 1000.0, 1600.0),
        (
            "200 1 0\n200 1 0.5\n1000 1 0.75\n5000 1 1\n",
            1000.0,
            1600.0,
        ),
        ("0.5\t200\n0.75\t1000\n1\t5000\n", 1000.0, 1600.0),
        (
            "Sizes of 2024\n\nCDF;n;Size\r\n50%;1;200\r\n75 %;2;1000\r\n100%;3;5000\r\nSource: our lab\r\n",
            1000.0,
            1600.0,
        ),
        ("200 0.4995\n1000 0.74925\n5000 0.999\n", 1000.0, 1600.0),
        ("5000 0.25\n200 0.5\n1000 0.25\n", 1600.0, 1600.0),
        ("20 0.5\n100 1\n", 40.0, 60.0),
    ];
    for (text, linear, step) in cases {
        let sizes = parse(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        let errors = [sizes.mean(true) - linear, sizes.mean(false) - step];
        assert!(
            errors.iter().all(|error| error.abs() < 1e-9),
            "{text}\n{sizes:?}"
        );
        assert_eq!(sizes.points.last().unwrap().1, 1.0);
    }
}

#[test]
fn the_unit_is_read_on_evidence_or_asked_for() {
    let cases = [
        ("2 0.5\n9 1\n", Some(8)),
        ("bits cdf\n2 0.5\n9 1\n", Some(1)),
        ("size (kbit),cdf\n2,0.5\n9,1\n", Some(1_000)),
        ("# size_KB cdf\n2 0.5\n9 1\n", Some(8_000)),
        ("Sizes of our flows in KiB\n2 0.5\n9 1\n", Some(8_192)),
        ("Measured at 10 Gb/s\n2,0.5\n9,1\n", Some(8)),
        ("Sizes of packets\nbytes,cdf\n2,0.5\n9,1\n", Some(8)),
        ("packets cdf\n2000 0.5\n9000 1\n", None),
        ("packets (1460 bytes),cdf\n2,0.5\n9,1\n", None),
        ("size (Mb),cdf\n2,0.5\n9,1\n", None),
        ("size (pages),cdf\n2,0.5\n9,1\n", None),
        ("2 1 0\n999 1 0.5\n90000 1 1\n", None),
        ("2 1 0\n1000 1 0.5\n90000 1 1\n", Some(8)),
        ("bytes n cdf\n2 1 0.5\n9 1 1\n", Some(8)),
    ];
    for (text, bits) in cases {
        let unit = parse(text).unwrap().unit_bits.map_err(|doubt| doubt.key());
        assert_eq!(unit, bits.ok_or(Some("traffic.size_unit")), "{text}");
    }
}

#[test]
fn faults_are_refused_with_their_line() {
    let cases = [
        (
            "200 0.6\n1000 0.5\n5000 1\n",
            "s, line 2: the share falls from 0.6 to 0.5",
        ),
        ("1000 0.5\n200 0.6\n5000 1\n", "line 2: the size falls"),
        ("200 0.5\n1000 0.8\n", "line 2: the shares end at 0.8"),
        ("10 0.5\n100 0.8\n", "line 2: the shares end at 0.8"),
        ("200 n/a\n1000 1\n", "line 1, column 2"),
        (
            "200 0.5\nsee below\n1000 1\n",
            "line 2: is text among the points",
        ),
        ("-200 0.5\n1000 1\n", "line 1, column 1: `-200` is negative"),
        (
            "0.1 50\n1 100\n",
            "may end at the size 1 or at the size 100",
        ),
        (
            "size,cdf\n100,\n200,0.5\n900,1\n",
            "line 2: may be a size that lacks its share",
        ),
        ("0 1\n", "has a mean size of 0"),
        ("size,cdf\n", "holds no distribution"),
        ("name,size,share\ntotal,100,1\n", "holds no distribution"),
        ("sum 1 5\n", "holds no distribution"),
        ("", "holds no distribution"),
    ];
    for (text, expected) in cases {
        let message = parse(text).expect_err(text);
        assert!(message.contains(expected), "{text}\n{message}");
    }
}

#[test_with::path(../shared)]
#[test]
fn published_distributions_have_their_means() {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/sizes");
    for (name, linear, step) in [
        ("opera-websearch.csv", 1_490_032.7, 1_875_927.9),
        ("opera-datamining.csv", 5_036_535.2, 7_861_994.5),
        ("pfabric-websearch.txt", 1140.98, 1622.94),
        ("netbench-pareto.txt", 56_958.6, 57_067.6),
    ] {
        let sizes = Sizes::read(&folder.join(name)).unwrap();
        assert!(
            (sizes.mean(true) - linear).abs() < 0.1 && (sizes.mean(false) - step).abs() < 0.1,
            "{name}"
        );
    }
}
