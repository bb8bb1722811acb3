use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use crate::{ParseError, fixed};

/// An exact price, in billionths of a dollar.
///
/// It also holds prices that no exchange accepts (negative, off the tick, too high), because
/// those get verdicts too.
///
/// ```
/// use pricegate_rules::Price;
/// assert_eq!("10.05".parse(), Ok(Price::from_cents(1005)));
/// assert_eq!(Price::from_micros(25_005_000).to_string(), "25.005");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Price(i64);

impl Price {
    /// $0.00.
    pub const ZERO: Price = Price(0);
    /// $1.00, where the tick changes.
    pub const ONE_DOLLAR: Price = Price::from_cents(100);
    /// $2,000,000, the highest price that a quote, sale or order can have.
    pub const HIGHEST: Price = Price::from_cents(200_000_000);

    /// From billionths of a dollar.
    pub const fn from_nanos(nanos: i64) -> Price {
        Price(nanos)
    }

    /// From millionths of a dollar, saturating.
    pub const fn from_micros(micros: i64) -> Price {
        Price(micros.saturating_mul(1_000))
    }

    /// From cents, saturating.
    pub const fn from_cents(cents: i64) -> Price {
        Price(cents.saturating_mul(10_000_000))
    }

    /// In billionths of a dollar.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// Whether the price can be written with this many decimals.
    #[inline]
    pub const fn fits_decimals(self, decimals: u32) -> bool {
        self.0 % 10_i64.pow(9_u32.saturating_sub(decimals)) == 0
    }

    /// Whether the price is above zero and at most [`Price::HIGHEST`].
    #[inline]
    pub const fn is_in_range(self) -> bool {
        self.0 > 0 && self.0 <= Price::HIGHEST.0
    }
}

impl From<Price> for Decimal {
    fn from(price: Price) -> Decimal {
        Decimal::new(price.0, 9).normalize()
    }
}

impl TryFrom<Decimal> for Price {
    type Error = ParseError;

    fn try_from(dollars: Decimal) -> Result<Price, ParseError> {
        fixed::from_decimal(dollars, 9).map(Price)
    }
}

impl FromStr for Price {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Price, ParseError> {
        fixed::parse(text, 9).map(Price)
    }
}

/// At least two decimals, and never rounded.
impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fixed::write(f, self.0 < 0, self.0.unsigned_abs(), 9, 2)
    }
}

impl fmt::Debug for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${self}")
    }
}

/// A symbol's tick from $1.00 up. Under $1.00 every symbol's tick is $0.0001.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tick {
    /// $0.01.
    #[default]
    Penny,
    /// $0.005.
    HalfPenny,
}

impl Tick {
    /// The tick whose step from $1.00 up is this, if there is one.
    pub fn of_step(step: Price) -> Option<Tick> {
        [Tick::Penny, Tick::HalfPenny].into_iter().find(|tick| tick.at(Price::ONE_DOLLAR) == step)
    }

    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            Tick::Penny => "penny",
            Tick::HalfPenny => "half_penny",
        }
    }

    /// The step between valid prices at `price`.
    pub fn at(self, price: Price) -> Price {
        match self {
            _ if price < Price::ONE_DOLLAR => Price::from_micros(100),
            Tick::Penny => Price::from_micros(10_000),
            Tick::HalfPenny => Price::from_micros(5_000),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_round_trips_without_rounding() {
        for text in ["0.00", "0.0001", "10.50", "-3.25", "25.005", "2000000.00", "0.000000001"] {
            assert_eq!(text.parse::<Price>().unwrap().to_string(), text);
        }
        assert_eq!(Price::from_nanos(i64::MIN).to_string(), "-9223372036.854775808");
        assert_eq!(format!("{0:.2} {0:7.1}", Price::from_cents(25_001)), "250.01  250.01");
    }

    #[test]
    fn text_that_does_not_fit_is_refused() {
        for text in ["", "ten", "0.0000000001", "10000000000", "79228162514264337593543950335"] {
            assert!(text.parse::<Price>().is_err(), "{text}");
        }
    }
}
