//! Reads single values as the cells of an event file are read. This serves the Python package, and is
//! no part of the API. An error is the cause, and an empty cell is a missing value.

use pricegate_rules::{OrderType, Price, Shares, Side, TimeInForce, Timestamp, Venue};

use crate::base::cell::date::DateOrder;
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, CellError, market, words};

fn read<T>(text: &str, parse: impl FnOnce(&[u8]) -> Result<T, CellError>) -> Result<T, String> {
    parse(cell::trim(text.as_bytes())).map_err(|cause| cause.to_string())
}

/// Reads times, and remembers the latest hour.
#[derive(Default)]
pub struct Times(TimeParser);

impl Times {
    pub fn read(&mut self, text: &str) -> Result<Timestamp, String> {
        // A file's own message would point to flags that mean nothing here.
        read(text, |cell| self.0.read(cell, None, DateOrder::Unknown))
            .map_err(|_| "not a date and a time; write it as 2026-03-02 10:00:00.123".into())
    }
}

/// Any number will do, since a bad one gets a verdict.
pub fn order_price(text: &str) -> Result<Option<Price>, String> {
    read(text, |cell| Notation::LikelyPoint.price(cell))
}

/// As [`order_price`].
pub fn order_size(text: &str) -> Result<Option<Shares>, String> {
    read(text, |cell| Notation::LikelyPoint.shares(cell))
}

pub fn market_price<const DECIMALS: u32>(text: &str) -> Result<Option<Price>, String> {
    read(text, |cell| market::check_price::<DECIMALS>(Notation::LikelyPoint.price(cell)?))
}

pub fn market_size(text: &str) -> Result<Option<Shares>, String> {
    read(text, |cell| market::check_size(Notation::LikelyPoint.shares(cell)?))
}

pub fn round_lot(text: &str) -> Result<Option<Shares>, String> {
    read(text, |cell| market::round_lot(cell, Notation::LikelyPoint))
}

/// The side, and whether it marks a short sale as exempt.
pub fn side(text: &str) -> Result<(Side, bool), String> {
    read(text, |cell| Ok((words::side(cell)?, words::is_short_exempt(cell))))
}

pub fn order_type(text: &str) -> Result<OrderType, String> {
    read(text, words::order_type)
}

pub fn time_in_force(text: &str) -> Result<TimeInForce, String> {
    read(text, words::time_in_force)
}

pub fn venue(text: &str) -> Result<Option<Venue>, String> {
    read(text, words::venue)
}

/// Which of the `allowed` flags the text lists.
pub fn flags<const N: usize>(text: &str, allowed: [&str; N]) -> Result<[bool; N], String> {
    read(text, |cell| words::flags(cell, allowed))
}
