//! The `[sweep]` table: lists, ranges and keys that move together.

use aapn_sim_core::SettingError;
use serde_json::Value;

use super::Tree;

/// The most points in a sweep.
const MAX_POINTS: usize = 100_000;

#[derive(Clone, Debug)]
pub(crate) struct Swept {
    pub(crate) key: String,
    pub(crate) values: Vec<Value>,
}

/// A grid. Each side holds one key, or several with as many values each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sweep {
    pub(crate) sides: Vec<Vec<Swept>>,
}

impl Sweep {
    pub(super) fn parse(table: &Value) -> Result<Self, SettingError> {
        let example = "is a table, as in [sweep] with \"traffic.load\" = [0.1, 0.5]";
        let table = table
            .as_object()
            .ok_or_else(|| SettingError::new("sweep", example))?;
        let mut sweep = Self::default();
        for (key, value) in table {
            match (key.as_str(), value) {
                ("together", Value::Array(groups)) => {
                    for group in groups {
                        sweep.sides.push(together(group)?);
                    }
                }
                ("together", group) => sweep.sides.push(together(group)?),
                _ => sweep
                    .sides
                    .extend(keys_under(key, value)?.into_iter().map(|swept| vec![swept])),
            }
        }
        let keys: Vec<_> = sweep.keys().map(|(_, swept)| &swept.key).collect();
        match keys
            .iter()
            .enumerate()
            .find(|(at, key)| keys[..*at].contains(key))
        {
            Some((_, key)) => Err(SettingError::new(
                *key,
                "is swept twice; keep one of the two",
            )),
            None => Ok(sweep),
        }
    }

    /// Every swept key, with the side of the grid that it lies on.
    pub(crate) fn keys(&self) -> impl Iterator<Item = (usize, &Swept)> {
        let sides = self.sides.iter().enumerate();
        sides.flat_map(|(side, keys)| keys.iter().map(move |swept| (side, swept)))
    }

    pub(crate) fn sweeps(&self, key: &str) -> bool {
        self.keys().any(|(_, swept)| swept.key == key)
    }

    /// Gives a key new values, or sweeps it for the first time.
    pub(super) fn assign(&mut self, key: &str, value: &Value) -> Result<(), SettingError> {
        let mut values = values_of(key, value)?;
        let holds = |side: &&mut Vec<Swept>| side.iter().any(|swept| swept.key == key);
        let Some(side) = self.sides.iter_mut().find(holds) else {
            self.sides.push(vec![Swept {
                key: key.to_owned(),
                values,
            }]);
            return Ok(());
        };
        if side.len() > 1 && values.len() == 1 {
            values = vec![values[0].clone(); side[0].values.len()];
        }
        if let Some(swept) = side.iter_mut().find(|swept| swept.key == key) {
            swept.values = values;
        }
        Ok(())
    }

    /// The number of points, once the sweep is known to be well formed and within the limit.
    pub(crate) fn points(&self) -> Result<usize, SettingError> {
        for side in &self.sides {
            let first = &side[0].key;
            let length = side[0].values.len();
            if let Some(odd) = side.iter().find(|swept| swept.values.len() != length) {
                let count = odd.values.len();
                let message = format!(
                    "has {count} values, but moves together with {first}, which has {length}; \
                     make the lists equally long"
                );
                return Err(SettingError::new(&odd.key, message));
            }
        }
        let points: f64 = self
            .sides
            .iter()
            .map(|side| side[0].values.len() as f64)
            .product();
        if points > MAX_POINTS as f64 {
            return Err(too_many("sweep", points));
        }
        Ok(points as usize)
    }

    /// Each key's value at a point. The last side varies fastest.
    pub(crate) fn at(&self, mut point: usize) -> Vec<(&str, &Value)> {
        let mut steps = vec![0; self.sides.len()];
        for (step, side) in steps.iter_mut().zip(&self.sides).rev() {
            *step = point % side[0].values.len();
            point /= side[0].values.len();
        }
        self.keys()
            .map(|(side, swept)| (swept.key.as_str(), &swept.values[steps[side]]))
            .collect()
    }
}

fn too_many(key: &str, points: f64) -> SettingError {
    SettingError::new(
        key,
        format!("makes {points:.0} points, and the limit is {MAX_POINTS}; sweep fewer values"),
    )
}

fn together(group: &Value) -> Result<Vec<Swept>, SettingError> {
    let group = group.as_object().filter(|group| !group.is_empty());
    let group = group.ok_or_else(|| {
        SettingError::new(
            "sweep.together",
            "holds keys with lists of equal length; add some, or remove it",
        )
    })?;
    let mut side = Vec::new();
    for (key, value) in group {
        side.extend(keys_under(key, value)?);
    }
    Ok(side)
}

pub(super) fn is_range(table: &Tree) -> bool {
    ["from", "to", "step"]
        .iter()
        .any(|&key| table.contains_key(key))
}

/// Without its quotes, `traffic.load = […]` is a table `traffic` in TOML. It means the same here.
pub(super) fn keys_under(key: &str, value: &Value) -> Result<Vec<Swept>, SettingError> {
    match value {
        Value::Object(table) if !is_range(table) && !table.is_empty() => {
            let mut keys = Vec::new();
            for (inner, value) in table {
                keys.extend(keys_under(&format!("{key}.{inner}"), value)?);
            }
            Ok(keys)
        }
        _ => Ok(vec![Swept {
            key: key.to_owned(),
            values: values_of(key, value)?,
        }]),
    }
}

fn values_of(key: &str, value: &Value) -> Result<Vec<Value>, SettingError> {
    match value {
        Value::Array(values) if values.is_empty() => Err(SettingError::new(
            key,
            "is swept over no values; list some, or remove it",
        )),
        Value::Array(values) => Ok(values.clone()),
        Value::Object(table) => range(key, table),
        single => Ok(vec![single.clone()]),
    }
}

/// Steps are taken in decimal, so that 0.1 + 2 × 0.1 is the 0.3 that one would have typed.
fn range(key: &str, table: &Tree) -> Result<Vec<Value>, SettingError> {
    const PARTS: [&str; 3] = ["from", "to", "step"];
    if let Some(odd) = table.keys().find(|part| !PARTS.contains(&part.as_str())) {
        return Err(SettingError::unknown(key, "part of a range", odd, &PARTS));
    }
    let [Some(from), Some(to), Some(step)] = PARTS.map(|part| table.get(part)) else {
        return Err(SettingError::new(
            key,
            "a range has three parts: { from = 0.1, to = 0.9, step = 0.1 }",
        ));
    };
    let ([from, to, step], write) = ticks([from, to, step]).ok_or_else(|| {
        SettingError::new(
            key,
            "a range's parts are three numbers, or three quantities of one kind",
        )
    })?;
    if step == 0 || (to - from).signum() == -step.signum() {
        return Err(SettingError::new(
            key,
            "the range's step does not lead from `from` to `to`",
        ));
    }
    let count = (to - from) / step + 1;
    if count > MAX_POINTS as i128 {
        return Err(too_many(key, count as f64));
    }
    Ok((0..count).map(|nth| write(from + nth * step)).collect())
}

/// The values between two ends that a search may try. Unless a `step` is given, there are 50 to
/// 125 at a round distance, or every whole number of up to a thousand. Any other range of over
/// two decades has its values on a log scale.
pub(super) fn lattice(
    key: &str,
    [from, to]: [Value; 2],
    step: Option<Value>,
    is_whole: bool,
) -> Result<Vec<Value>, SettingError> {
    let rising = ticks([&from, &to, &from]).filter(|([from, to, _], _)| from < to);
    let ([low, high, _], write) = rising.ok_or_else(|| {
        let message = format!("cannot be searched from {from} to {to}; give two numbers, or two quantities of one kind, the lower first");
        SettingError::new(key, message)
    })?;
    let span = from.as_f64().zip(to.as_f64()).map(|(from, to)| to - from);
    let is_short_count = is_whole && span.is_some_and(|span| span <= 1000.0);
    if step.is_none() && !is_short_count && low > 0 && high > 100 * low {
        let inner: Vec<Value> = match from.as_f64().zip(to.as_f64()) {
            Some((from, to)) if is_whole => {
                whole_round_numbers(from, to).map(Value::from).collect()
            }
            Some((from, to)) => round_numbers(from, to).map(Value::from).collect(),
            None => {
                // Sizes are typed in bytes, but counted in bits.
                let unit = if write(1) == "1 bit" { 8 } else { 1 };
                let [low, high] = [low, high].map(|ticks| ticks as f64 / unit as f64);
                whole_round_numbers(low, high)
                    .map(|count| write(i128::from(count) * unit))
                    .collect()
            }
        };
        return Ok([vec![write(low)], inner, vec![write(high)]].concat());
    }
    let round = |span: f64| {
        let power = libm::log10(span / 50.0).floor();
        let steps = [5, 2, 1]
            .into_iter()
            .flat_map(|digit| format!("{digit}e{power}").parse::<f64>());
        steps
            .clone()
            .find(|&step| step <= span / 50.0)
            .or(steps.last())
            .unwrap_or(span)
    };
    let step = step.unwrap_or_else(|| match span {
        _ if is_short_count => 1.into(),
        Some(span) => round(span).into(),
        None => write((round((high - low) as f64) as i128).max(1)),
    });
    let ([.., end, _], write) = ticks([&from, &to, &step]).unwrap_or(([low, high, 0], write));
    let mut values = range(
        key,
        &Tree::from_iter([
            ("from".into(), from),
            ("to".into(), to),
            ("step".into(), step),
        ]),
    )?;
    values.push(write(end));
    values.dedup();
    Ok(values)
}

/// Those strictly between two positive ends, each 1 to 2.5% above the last.
fn round_numbers(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let [first, last] = [low, high].map(|end| libm::log10(end).floor() as i32 - 2);
    let decade = |power: i32| {
        let digits = (100..200)
            .step_by(2)
            .chain((200..500).step_by(5))
            .chain((500..1000).step_by(10));
        digits.flat_map(move |digits| format!("{digits}e{power}").parse::<f64>())
    };
    (first..=last)
        .flat_map(decade)
        .filter(move |&number| low < number && number < high)
}

fn whole_round_numbers(low: f64, high: f64) -> impl Iterator<Item = u64> {
    let whole = round_numbers(low, high).filter(|number| number.fract() == 0.0);
    whole.map(|number| number as u64)
}

type Writer = Box<dyn Fn(i128) -> Value>;

/// A range's parts as whole numbers of one tick, and the way back to a value.
fn ticks(parts: [&Value; 3]) -> Option<([i128; 3], Writer)> {
    use aapn_sim_core::{BitRate, Bits, Time};
    if parts.iter().all(|part| part.is_number()) {
        return decimal_ticks(parts);
    }
    let texts = parts.map(|part| {
        part.as_str()
            .map_or_else(|| part.to_string(), str::to_owned)
    });
    let quantity = |parse: fn(&str) -> Option<u64>, unit: &'static str| {
        let [from, to, step] = texts.each_ref().map(|text| parse(text).map(i128::from));
        let write: Writer = Box::new(move |ticks| format!("{ticks} {unit}").into());
        Some(([from?, to?, step?], write))
    };
    quantity(|text| text.parse().ok().map(Time::picos), "ps")
        .or_else(|| quantity(|text| text.parse().ok().map(BitRate::get), "b/s"))
        .or_else(|| quantity(|text| text.parse().ok().map(Bits::get), "bit"))
}

fn decimal_ticks(parts: [&Value; 3]) -> Option<([i128; 3], Writer)> {
    // A float's Display has no exponent, where JSON's may.
    let texts = parts.map(|part| match part.as_f64() {
        Some(real) if part.is_f64() => real.to_string(),
        _ => part.to_string(),
    });
    let halves = texts
        .each_ref()
        .map(|text| text.split_once('.').unwrap_or((text, "")));
    let places = halves.iter().map(|(_, fraction)| fraction.len()).max()?;
    let [from, to, step] = halves.map(|(whole, fraction)| {
        let ticks: i128 = format!("{whole}{fraction:0<places$}").parse().ok()?;
        (ticks.unsigned_abs() < 1 << 120).then_some(ticks)
    });
    let write: Writer = Box::new(move |ticks| match serde_json::Number::from_i128(ticks) {
        Some(whole) if places == 0 => whole.into(),
        _ => format!("{ticks}e-{places}").parse::<f64>().ok().into(),
    });
    Some(([from?, to?, step?], write))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::lattice;

    fn values(from: Value, to: Value) -> Vec<Value> {
        lattice("key", [from, to], None, false).unwrap()
    }

    #[test]
    fn a_range_of_over_two_decades_is_searched_on_a_log_scale() {
        let numbers = Vec::from_iter(
            values(json!(0.001), json!(10))
                .iter()
                .filter_map(Value::as_f64),
        );
        assert_eq!(
            [0, numbers.len() / 2, numbers.len() - 1].map(|at| numbers[at]),
            [0.001, 0.1, 10.0]
        );
        assert!(
            numbers
                .array_windows()
                .all(|[a, b]| (1.01..1.0251).contains(&(b / a)))
        );
        assert_eq!(values(json!("1 ns"), json!("1 ms"))[1], "1020 ps");
        assert_eq!(values(json!("1 kB"), json!("1 MB"))[1], "8160 bit");
        assert_eq!(values(json!(0.1), json!(10))[1], 0.2);
    }
}
