//! Dates and times of day, as programs and spreadsheets spell them.

use jiff::civil::{Date, Time};

pub(crate) const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;
pub(crate) const NANOSECONDS_PER_DAY: i128 = 86_400 * NANOSECONDS_PER_SECOND;

/// A time of day, in UTC if it names an offset.
pub(crate) struct TimeOfDay<'a> {
    pub(crate) nanoseconds: i128,
    pub(crate) has_seconds: bool,
    /// A zone given by name, whose offset is unknown.
    pub(crate) zone: &'a str,
}

/// Splits a date from the time of day after it. Either may be empty.
pub(crate) fn split(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else {
        return (text, "");
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (
        date.trim_end_matches([' ', ',', '_']).trim_end_matches('T'),
        &text[date.len()..],
    )
}

/// Days since 1970 when the date is read day first, and when it is read month first. The two are
/// equal for every spelling but `03/05/2024`.
pub(crate) fn days(date: &str) -> [Option<i64>; 2] {
    // A month's name is cut to three letters, since some write `Sept`.
    let words = date.split(['-', '/', '.', ',', ' ']);
    let words = words
        .filter(|word| !word.is_empty())
        .map(|word| match is_name(word) {
            true => word.get(..3).unwrap_or(word),
            false => word,
        });
    let words = Vec::from_iter(words);
    let read = |year: &str, month: &str, day: &str| {
        let format = match (year.len(), is_name(month)) {
            (4, false) => "%Y/%m/%d",
            (4, true) => "%Y/%b/%d",
            (2, false) => "%y/%m/%d",
            (2, true) => "%y/%b/%d",
            _ => return None,
        };
        let date = Date::strptime(format, [year, month, day].join("/")).ok()?;
        Some(date.duration_since(Date::constant(1970, 1, 1)).as_hours() / 24)
    };
    let day = match words[..] {
        [year, month, day] if year.len() == 4 => read(year, month, day),
        [month, day, year] if is_name(month) => read(year, month, day),
        [day, month, year] if is_name(month) || date.contains('.') => read(year, month, day),
        // With dashes and a short year, the year might as well come first.
        [first, second, year] if year.len() == 4 || date.contains('/') => {
            return [read(year, second, first), read(year, first, second)];
        }
        _ => None,
    };
    [day, day]
}

fn is_name(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_alphabetic())
}

fn number(digits: &str) -> Option<i64> {
    let is_short_number = digits.len() <= 4 && digits.bytes().all(|b| b.is_ascii_digit());
    digits.parse().ok().filter(|_| is_short_number)
}

/// Reads `14:05`, `14:05:09.25`, `2:05:09 PM`, `14:05:09Z`, `14:05:09+01:00` or `14:05:09 CET`.
pub(crate) fn time_of_day(text: &str) -> Option<TimeOfDay<'_>> {
    let end = text
        .find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
        .unwrap_or(text.len());
    let (digits, suffix) = (&text[..end], text[end..].trim());
    // The seconds are read apart, since jiff takes neither a leap second nor over nine decimals.
    let (clock, seconds) = match digits.match_indices(':').nth(1) {
        Some((colon, _)) => (&digits[..colon], Some(&digits[colon + 1..])),
        None => (digits, None),
    };
    let within_minute = match seconds {
        Some(seconds) if seconds.contains(',') => scaled(&seconds.replace(',', "."), 9)?,
        Some(seconds) => scaled(seconds, 9)?,
        None => 0,
    };
    let (minute, zone) = minute_of_day(clock, suffix)?;
    let (offset, zone) = offset_minutes(zone)?;
    let nanoseconds = i128::from(minute - offset) * 60 * NANOSECONDS_PER_SECOND + within_minute;
    let is_valid = within_minute < 61 * NANOSECONDS_PER_SECOND;
    is_valid.then_some(TimeOfDay {
        nanoseconds,
        has_seconds: seconds.is_some(),
        zone,
    })
}

/// The minutes since midnight, and what follows any AM or PM in `suffix`.
fn minute_of_day<'a>(clock: &str, suffix: &'a str) -> Option<(i64, &'a str)> {
    let (word, rest) = suffix.split_once(' ').unwrap_or((suffix, ""));
    let (time, zone) = match word.eq_ignore_ascii_case("am") || word.eq_ignore_ascii_case("pm") {
        true => (Time::strptime("%I:%M%p", [clock, word].concat()), rest),
        false => (Time::strptime("%H:%M", clock), suffix),
    };
    Some((time.ok()?.duration_since(Time::midnight()).as_mins(), zone))
}

/// The zone's offset, or else its name.
fn offset_minutes(zone: &str) -> Option<(i64, &str)> {
    let zone = ["UTC", "GMT", "Z"]
        .iter()
        .find_map(|utc| zone.strip_prefix(utc))
        .unwrap_or(zone);
    let Some(digits) = zone.strip_prefix(['+', '-']) else {
        return zone
            .chars()
            .all(|c| c.is_alphabetic() || " .".contains(c))
            .then_some((0, zone));
    };
    let digits = digits.replace(':', "");
    let value = number(&digits)?;
    let minutes = if digits.len() <= 2 {
        value * 60
    } else {
        value / 100 * 60 + value % 100
    };
    Some((
        if zone.starts_with('-') {
            -minutes
        } else {
            minutes
        },
        "",
    ))
}

/// A number from 1 up as a factor and a power of ten, for [`scaled`].
pub(crate) fn factor_and_power(mut number: u64) -> (i128, i32) {
    let mut power = 0;
    while number >= 10 && number.is_multiple_of(10) {
        number /= 10;
        power += 1;
    }
    (number.into(), power)
}

/// A decimal number times 10^`power`, to the nearest whole number. A float would lose the
/// nanoseconds of a time since 1970.
pub(crate) fn scaled(number: &str, power: i32) -> Option<i128> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let unsigned = mantissa.trim_start_matches(['+', '-']);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut digits = whole
        .bytes()
        .chain(fraction.bytes())
        .map(|b| i128::from(b) - i128::from(b'0'));
    if unsigned.is_empty() || !digits.clone().all(|digit| (0..10).contains(&digit)) {
        return None;
    }
    let kept = whole.len() as i64 + i64::from(exponent.parse::<i16>().ok()?) + i64::from(power);
    // Thirty digits cannot overflow, nor can the sums made of them.
    if kept > 30 {
        return None;
    }
    let truncated = (0..kept).fold(0, |value, _| value * 10 + digits.next().unwrap_or(0));
    let value = truncated + i128::from(kept >= 0 && digits.next().is_some_and(|digit| digit >= 5));
    Some(if mantissa.starts_with('-') {
        -value
    } else {
        value
    })
}
