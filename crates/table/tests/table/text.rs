use std::io::{self, Read};

use aapn_table::{Row, TableReader};

/// Each row's line and cells.
fn rows(reader: impl Read) -> Result<Vec<String>, aapn_table::Error> {
    let (mut table, mut row, mut rows) = (TableReader::new(reader)?, Row::default(), Vec::new());
    while table.read(&mut row)? {
        rows.push(format!(
            "{}: {}",
            row.line(),
            row.cells()
                .map(|cell| cell.text())
                .collect::<Vec<_>>()
                .join("|")
        ));
    }
    Ok(rows)
}

/// A pipe that gives one byte at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(1);
        self.0.read(&mut buffer[..length])
    }
}

#[test]
fn every_encoding_gives_the_same_cells_on_the_same_lines() {
    let text = "Zürich,1\r\n\rMalmö,2\n";
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 7] = [
        text.into(),
        marked.clone().into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ];
    for file in files {
        assert_eq!(
            rows(Trickle(&file)).unwrap(),
            ["1: Zürich|1", "3: Malmö|2"],
            "{file:?}"
        );
    }
}

#[test]
fn quotes_hold_separators_quotes_and_line_ends() {
    let text = "\"a, b\",1,\"say \"\"hi\"\", then go\"\n\"two\nlines\",2\n5\" disk,3,\"\",4\n";
    assert_eq!(
        rows(text.as_bytes()).unwrap(),
        [
            "1: a, b|1|say \"hi\", then go",
            "2: two lines|2",
            "4: 5\" disk|3||4"
        ]
    );
}

#[test]
fn rows_past_the_sample_follow_on() {
    let text: String = (1..=5000).map(|line| format!("{line};x\r\n")).collect();
    assert!(
        rows(text.as_bytes())
            .unwrap()
            .into_iter()
            .eq((1..=5000).map(|line| format!("{line}: {line}|x")))
    );
}

#[test]
fn an_endless_line_is_refused() {
    assert_eq!(
        rows(io::repeat(b'1')).unwrap_err().to_string(),
        "line 1: is longer than the limit of 64 MiB a line"
    );
    assert!(
        rows(io::repeat(0))
            .unwrap_err()
            .to_string()
            .contains("binary data")
    );
}

#[test]
fn a_line_is_never_left_unsplit_in_silence() {
    assert_eq!(
        rows("0\u{a0}5\n3\u{a0}0\n".as_bytes()).unwrap(),
        ["1: 0|5", "2: 3|0"]
    );
    for text in ["2\n\"0 5\"\n\"3 0\"\n", "2,\n0 5,\n3 0,\n"] {
        let message = rows(text.as_bytes()).unwrap_err().to_string();
        assert!(
            message.contains("line 2, column 1: `0 5` is several numbers"),
            "{message}"
        );
    }
}
