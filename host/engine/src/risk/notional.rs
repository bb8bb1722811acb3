use std::fmt;

use pricegate_rules::Price;

const NANOS_PER_DOLLAR: u128 = 1_000_000_000;

/// An exact amount of money, in billionths of a dollar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Notional(u128);

impl Notional {
    /// $0.00.
    pub const ZERO: Notional = Notional(0);

    /// From whole dollars.
    pub const fn from_dollars(dollars: u64) -> Notional {
        Notional(dollars as u128 * NANOS_PER_DOLLAR)
    }

    /// From billionths of a dollar.
    pub const fn from_nanos(nanos: u128) -> Notional {
        Notional(nanos)
    }

    /// In billionths of a dollar.
    pub const fn nanos(self) -> u128 {
        self.0
    }

    /// The value of `shares` at `price`. A negative price counts as zero.
    pub fn of(shares: u64, price: Price) -> Notional {
        Notional(u128::from(shares) * u128::try_from(price.nanos()).unwrap_or(0))
    }
}

/// At least two decimals, and never rounded.
impl fmt::Display for Notional {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fraction = format!("{:09}", self.0 % NANOS_PER_DOLLAR);
        write!(f, "{}.{:0<2}", self.0 / NANOS_PER_DOLLAR, fraction.trim_end_matches('0'))
    }
}
