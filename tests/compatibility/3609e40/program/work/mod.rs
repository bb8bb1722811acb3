//! Real work through the public interface.
//!
//! Answers are printed by `Display` or field by field. The `Debug` form of a struct would change
//! whenever the struct gained a field, which is no break.

pub(crate) mod engine;
pub(crate) mod errors;
pub(crate) mod files;
pub(crate) mod gateway;
pub(crate) mod venue;

use std::fmt::Display;

use pricegate_engine::{BestQuotes, Decision};

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn show_best(best: BestQuotes) -> String {
    best.prices().map(or_dash).join(" ")
}

fn show_decision(decision: Decision) -> String {
    format!("{decision}, threshold {}", or_dash(decision.band.and_then(|band| band.threshold)))
}
