use aapn_table::{Clock, Error, Field, Layout, TableReader};

/// Nanoseconds from the first time to the last.
fn elapsed(heading: &str, times: &[&str]) -> Result<i128, Error> {
    let rows: String = times.iter().map(|time| format!("\"{time}\",1\n")).collect();
    let text = format!("{heading},source\n{rows}");
    let table = TableReader::new(text.as_bytes())?;
    let layout = Layout::from_header(&table, &[Field::TIME, Field::SOURCE])?.unwrap();
    let mut numbers = table.numbers(layout.records(table.sample()).map(|row| row.cell(0)));
    let mut clock = Clock::new(&layout, 0, table.sample())?;
    let times = layout
        .records(table.sample())
        .map(|row| clock.read(row, &mut numbers))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(times[times.len() - 1] - times[0])
}

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

#[test]
fn spellings_of_time_give_the_time_between_them() {
    let cases: [(&str, &[&str], i128); 19] = [
        ("time", &["1700000000.000000001", "1700000000.000000003"], 2),
        ("time", &["-0,5", "1,5e-3"], 501_500_000),
        ("Time (min)", &["1", "2.5"], 90 * SECOND),
        ("time_days", &["45000", "45000.25"], DAY / 4),
        (
            "time",
            &["1970-01-01", "2023-11-14T22:13:20Z"],
            1_700_000_000 * SECOND,
        ),
        ("time", &["1900-02-28", "1900-03-01"], DAY),
        ("time", &["2000/02/28", "2000/03/01"], 2 * DAY),
        (
            "time",
            &["2024-03-31 01:59:59+01:00", "2024-03-31 03:00:00+0200"],
            SECOND,
        ),
        (
            "time",
            &["2024-01-01 00:00:00-05:30", "2024-01-01 05:30:01 UTC"],
            SECOND,
        ),
        (
            "time",
            &["31 Jan 2024 23:59", "1-February-24 00:00"],
            60 * SECOND,
        ),
        (
            "time",
            &["1/31/2024 12:00:00 AM", "1/31/2024 12:00:00 PM"],
            DAY / 2,
        ),
        (
            "time",
            &["03/05/2024 10:00:00,25", "03/05/2024 10:00:01"],
            750_000_000,
        ),
        (
            "time",
            &["03/05/2024", "04/05/2024", "13/05/2024"],
            10 * DAY,
        ),
        (
            "time",
            &["03/05/2024", "04/05/2024", "04/13/2024"],
            39 * DAY,
        ),
        ("time", &["Sept 30, 2024 9:5 pm", "OCT 1, 2024 21:05"], DAY),
        (
            "time",
            &["2016-12-31 23:59:59", "2016-12-31 23:59:60.5000000001"],
            1_500_000_000,
        ),
        ("time", &["03.05.2024", "04.05.2024"], DAY),
        ("time", &["23:59:59.5", "00:00:01"], 1_500_000_000),
        ("time", &["00:00:01", "23:59:59"], -2 * SECOND),
    ];
    for (heading, times, expected) in cases {
        assert_eq!(elapsed(heading, times), Ok(expected), "{times:?}");
    }
}

#[test]
fn a_time_that_could_be_two_is_refused() {
    let cases: [(&str, &[&str], &str); 8] = [
        (
            "time",
            &["03/05/2024", "04/05/2024"],
            "line 3, column 1: `04/05/2024` may have the day or the month first",
        ),
        (
            "time",
            &["13/05/2024", "05/13/2024"],
            "line 3, column 1: `05/13/2024` is not a time",
        ),
        ("time", &["2023-02-29"], "is not a time"),
        (
            "time",
            &["45356.4167"],
            "may be seconds, or a spreadsheet's date",
        ),
        ("time", &["1700000000000"], "name the unit in the header"),
        (
            "time",
            &["10:05"],
            "may be hours and minutes, or minutes and seconds",
        ),
        (
            "time",
            &["2024-10-27 02:59:59 CEST", "2024-10-27 02:00:00 CET"],
            "changes the time zone",
        ),
        (
            "time (fortnights)",
            &["1"],
            "the unit of time `fortnights` is unknown",
        ),
    ];
    for (heading, times, expected) in cases {
        let message = elapsed(heading, times).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
