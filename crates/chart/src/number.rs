//! Numbers as a reader wants them: no more digits than mean something.

/// Parsed, since repeated multiplication drifts from the decimal that will be printed.
pub fn power_of_ten(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().unwrap_or(f64::NAN)
}

/// The power of ten of the first digit, once `value` is rounded to `digits` digits.
pub fn magnitude(value: f64, digits: usize) -> i32 {
    let scientific = format!("{value:.*e}", digits - 1);
    scientific
        .rsplit('e')
        .next()
        .and_then(|exponent| exponent.parse().ok())
        .unwrap_or(0)
}

/// `value` rounded to the digit worth 10 to the `place`, with commas from five digits on.
pub fn at_place(value: f64, place: i32) -> String {
    let text = match usize::try_from(-place) {
        Ok(decimals) => format!("{:.decimals$}", value.abs()),
        Err(_) => format!(
            "{:.0}",
            (value.abs() / power_of_ten(place)).round() * power_of_ten(place)
        ),
    };
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let mut grouped = String::from(
        if value < 0.0 && text.contains(|c| ('1'..='9').contains(&c)) {
            "−"
        } else {
            ""
        },
    );
    for (k, digit) in whole.chars().enumerate() {
        if k > 0 && whole.len() > 4 && (whole.len() - k).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped + fraction
}

fn trimmed(text: String) -> String {
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

/// The finest digit ever shown of a measurement; what lies below it is float residue.
pub const FINEST_PLACE: i32 = -9;

/// A number to so many significant digits, but with all those before the point.
pub fn significant(value: f64, digits: usize) -> String {
    trimmed(at_place(
        value,
        (magnitude(value, digits) + 1 - digits as i32).clamp(FINEST_PLACE, 0),
    ))
}

/// Three significant digits, or the whole number.
pub fn brief(value: f64) -> String {
    significant(value, 3)
}

/// A setting or a time, free of float residue.
pub fn plain(value: f64) -> String {
    significant(value, 9)
}

fn scientific(value: f64) -> String {
    let exponent = magnitude(value, 9);
    let raise = |c: char| {
        c.to_digit(10)
            .and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize))
            .unwrap_or('⁻')
    };
    let power: String = exponent.to_string().chars().map(raise).collect();
    match plain(value / power_of_ten(exponent)).as_str() {
        "0" => "0".to_owned(),
        "1" => format!("10{power}"),
        digits => format!("{digits}×10{power}"),
    }
}

/// The labels of one axis, all in one notation.
pub(crate) fn tick_labels(values: &[f64], logarithmic: bool) -> Vec<String> {
    let sizes = values
        .iter()
        .map(|value| value.abs())
        .filter(|&size| size > 0.0);
    let least = sizes.clone().fold(f64::INFINITY, f64::min);
    let most = sizes.fold(0.0, f64::max);
    if least < 0.99e-3 && (logarithmic || most < 1e-3)
        || most >= if logarithmic { 1e5 } else { 1e12 }
    {
        return values.iter().map(|&value| scientific(value)).collect();
    }
    let prefixes = [(1e9, 1e9, " G"), (1e6, 1e6, " M"), (2e4, 1e3, " k")];
    let prefix = prefixes
        .into_iter()
        .find(|&(from, ..)| most >= from && !logarithmic);
    let (unit, prefix) = prefix.map_or((1.0, ""), |(_, unit, prefix)| (unit, prefix));
    let decimals = |value: &f64| {
        plain(value / unit)
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len() as i32)
    };
    let place = -values.iter().map(decimals).max().unwrap_or(0);
    let label = |&value: &f64| match value == 0.0 || logarithmic {
        true => plain(value),
        false => at_place(value / unit, place) + prefix,
    };
    values.iter().map(label).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_keeps_to_one_notation() {
        assert_eq!(
            tick_labels(&[0.0, 0.5, 1.0, 0.1 + 0.2], false),
            ["0", "0.5", "1.0", "0.3"]
        );
        assert_eq!(
            tick_labels(&[0.0, 5e5, 1e6], false),
            ["0", "0.5 M", "1.0 M"]
        );
        assert_eq!(
            tick_labels(&[0.01, 0.1, 1.0, 10.0], true),
            ["0.01", "0.1", "1", "10"]
        );
        assert_eq!(
            tick_labels(&[1e-6, 2e-3, 1.0], true),
            ["10⁻⁶", "2×10⁻³", "10⁰"]
        );
    }
}
