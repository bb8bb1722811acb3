//! Values whose types are other crates'.

use jiff::civil::Date;
use pricegate_engine::{Backend, Verify};
use serde::de::{Deserialize, Deserializer, Error};
use toml::Value;

/// With or without quotes.
pub(super) fn date<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Date>, D::Error> {
    let date = match Value::deserialize(deserializer)? {
        Value::String(text) => text.parse().ok(),
        Value::Datetime(date) => date.to_string().parse().ok(),
        _ => None,
    };
    date.map(Some).ok_or(Error::custom("not a date such as 2026-03-02"))
}

pub(super) fn backend<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Backend, D::Error> {
    use Backend::*;
    let name = String::deserialize(deserializer)?;
    ([Auto, Fpga, Cpu, Sim, Verilator, Model].into_iter().find(|it| it.to_string() == name))
        .ok_or(Error::custom("the back ends are auto, fpga, cpu, sim, verilator and model"))
}

pub(super) fn verify<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Verify, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Boolean(true) => Ok(Verify::Inline),
        Value::Boolean(false) => Ok(Verify::Off),
        Value::String(text) if text == "background" => Ok(Verify::Background),
        _ => Err(Error::custom("verify is true, false or \"background\"")),
    }
}
