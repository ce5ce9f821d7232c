//! Reading and writing a number with its unit, exactly: "0.1 ms" never passes through a float.

use std::fmt;

/// Text that is not a quantity of the wanted kind.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a {dimension}: {cause}; write it like {example:?}")]
pub struct QuantityError {
    text: String,
    dimension: &'static str,
    cause: String,
    example: &'static str,
}

/// A kind of quantity, held as a whole number of its smallest unit.
pub(crate) struct Dimension {
    pub(crate) name: &'static str,
    pub(crate) example: &'static str,
    /// The units used in output with their sizes, powers of ten, largest first.
    pub(crate) written: &'static [(&'static str, u64)],
    /// The size of any unit that is accepted in input.
    pub(crate) scale: fn(&str) -> Option<u64>,
}

impl Dimension {
    pub(crate) fn parse(&self, text: &str) -> Result<u64, QuantityError> {
        self.read(text.trim())
            .map_err(|cause| self.error(text, cause))
    }

    pub(crate) fn error(&self, text: &str, cause: String) -> QuantityError {
        QuantityError {
            text: text.to_owned(),
            dimension: self.name,
            cause,
            example: self.example,
        }
    }

    fn read(&self, text: &str) -> Result<u64, String> {
        let number_end = text
            .rfind(|c: char| c.is_ascii_digit() || c == '.')
            .map_or(0, |at| at + 1);
        let (number, unit) = text.split_at(number_end);
        let (digits, exponent) = decimal(number)?;
        let unit: String = unit.split_whitespace().collect();
        if unit.is_empty() {
            return if digits == 0 {
                Ok(0)
            } else {
                Err("it has no unit".into())
            };
        }
        let scale = (self.scale)(&unit).ok_or_else(|| format!("the unit {unit:?} is unknown"))?;
        let too_large = || "it is too large".to_owned();
        let scaled = digits.checked_mul(scale.into()).ok_or_else(too_large)?;
        let power = 10u128.checked_pow(exponent.unsigned_abs());
        let value = if exponent >= 0 {
            power
                .and_then(|power| scaled.checked_mul(power))
                .ok_or_else(too_large)?
        } else {
            let smallest = self.written.last().map_or("", |unit| unit.0);
            let power = power.filter(|power| scaled % power == 0);
            scaled / power.ok_or_else(|| format!("it is not a whole number of {smallest}"))?
        };
        u64::try_from(value).map_err(|_| too_large())
    }

    pub(crate) fn write(&self, value: u64, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, scale) = *self
            .written
            .iter()
            .find(|unit| value >= unit.1)
            .unwrap_or(&self.written[0]);
        let places = scale.ilog10() as usize;
        let number = format!("{}.{:0places$}", value / scale, value % scale);
        out.pad(&format!(
            "{} {unit}",
            number.trim_end_matches('0').trim_end_matches('.')
        ))
    }
}

/// A decimal number as its digits and a power of ten.
fn decimal(number: &str) -> Result<(u128, i32), String> {
    if number.starts_with(['-', '\u{2212}']) {
        return Err("it is negative".into());
    }
    if number.contains(',') {
        return Err("a comma could mark decimals or thousands".into());
    }
    let malformed = || "it is not one number followed by a unit".to_owned();
    let number = number.replace('_', "");
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}")
        .parse()
        .map_err(|_| malformed())?;
    let exponent: i16 = exponent.parse().map_err(|_| malformed())?;
    let places = i16::try_from(fraction.len()).map_err(|_| malformed())?;
    Ok((digits, i32::from(exponent) - i32::from(places)))
}

/// Reads a quantity from a scenario, where a bare number is the usual slip.
pub(crate) struct Visitor<'a>(pub(crate) &'a Dimension);

impl serde::de::Visitor<'_> for Visitor<'_> {
    type Value = u64;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "a {} with its unit, in quotes, like {:?}",
            self.0.name, self.0.example
        )
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<u64, E> {
        self.0.parse(text).map_err(E::custom)
    }

    fn visit_i64<E: serde::de::Error>(self, number: i64) -> Result<u64, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: serde::de::Error>(self, number: u64) -> Result<u64, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: serde::de::Error>(self, number: f64) -> Result<u64, E> {
        self.visit_str(&number.to_string())
    }
}

/// Gives a `u64` newtype its text form, serde and a JSON Schema.
macro_rules! quantity {
    ($type:ident, $dimension:expr) => {
        const _: () = {
            const DIMENSION: Dimension = $dimension;

            impl std::str::FromStr for $type {
                type Err = $crate::QuantityError;
                fn from_str(text: &str) -> Result<Self, Self::Err> {
                    DIMENSION.parse(text).map(Self)
                }
            }

            impl std::fmt::Display for $type {
                fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    DIMENSION.write(self.0, out)
                }
            }

            impl serde::Serialize for $type {
                fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                    out.collect_str(self)
                }
            }

            impl<'de> serde::Deserialize<'de> for $type {
                fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                    input
                        .deserialize_any($crate::quantity::Visitor(&DIMENSION))
                        .map(Self)
                }
            }

            impl schemars::JsonSchema for $type {
                fn schema_name() -> std::borrow::Cow<'static, str> {
                    stringify!($type).into()
                }
                fn inline_schema() -> bool {
                    true
                }
                fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                    schemars::json_schema!({ "type": "string", "format": DIMENSION.name, "examples": [DIMENSION.example] })
                }
            }
        };
    };
}
pub(crate) use quantity;
