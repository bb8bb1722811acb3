//! TOML values that people write with or without quotes.

use std::str::FromStr;

use jiff::civil::Time;
use rust_decimal::Decimal;
use serde::de::{Deserialize, Deserializer, Error};
use toml::Value;

/// An exact number: `"0.15"`, `0.15` or `10`.
#[derive(Clone, Copy)]
pub(super) struct Number(pub Decimal);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Number, D::Error> {
        let text = match Value::deserialize(deserializer)? {
            Value::String(text) => text,
            Value::Integer(whole) => whole.to_string(),
            // Rust prints the shortest text that gives this float, which is what was typed.
            Value::Float(float) => float.to_string(),
            other
            @ (Value::Boolean(_) | Value::Datetime(_) | Value::Array(_) | Value::Table(_)) => {
                return Err(D::Error::custom(format!(
                    "expected a number, not a {}",
                    other.type_str()
                )));
            }
        };
        Decimal::from_str_exact(&text).map(|number| Number(number.normalize())).map_err(|_| {
            D::Error::custom(format!("{text:?} is not a plain number such as \"0.15\""))
        })
    }
}

/// A time of day, with or without the hour's leading zero.
#[derive(Clone, Copy)]
pub(super) struct ClockTime(pub Time);

impl FromStr for ClockTime {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<ClockTime, &'static str> {
        let zero = if text.find(':') == Some(1) { "0" } else { "" };
        format!("{zero}{text}")
            .parse()
            .map(ClockTime)
            .map_err(|_| "not a time; write it as \"09:30\"")
    }
}

/// A value read from its text: a venue, a date or a time of day.
#[derive(Clone, Copy)]
pub(super) struct Text<T>(pub T);

impl<'de, T: FromStr<Err: std::fmt::Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text<T>, D::Error> {
        let text = match Value::deserialize(deserializer)? {
            Value::String(text) => text,
            Value::Datetime(datetime) => datetime.to_string(),
            other @ (Value::Integer(_)
            | Value::Float(_)
            | Value::Boolean(_)
            | Value::Array(_)
            | Value::Table(_)) => {
                return Err(D::Error::custom(format!(
                    "expected text in quotes, not a {}",
                    other.type_str()
                )));
            }
        };
        text.parse().map(Text).map_err(|cause| D::Error::custom(format!("{text:?}: {cause}")))
    }
}
