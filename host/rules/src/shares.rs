use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use crate::{ParseError, fixed};

const MILLION: i64 = 1_000_000;

/// An exact number of shares, in millionths: trades can be fractional.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shares(i64);

impl Shares {
    /// No shares.
    pub const ZERO: Shares = Shares(0);
    /// The round lot of a symbol whose reference data gives no other.
    pub const DEFAULT_ROUND_LOT: Shares = Shares::new(100);

    /// From whole shares, saturating at about nine trillion.
    pub const fn new(shares: i64) -> Shares {
        const MAX: i64 = i64::MAX / MILLION;
        match shares {
            MAX.. => Shares(MAX * MILLION),
            _ => Shares(shares.saturating_mul(MILLION)),
        }
    }

    /// From millionths of a share.
    pub const fn from_millionths(millionths: i64) -> Shares {
        Shares(millionths)
    }

    /// In millionths of a share.
    pub const fn millionths(self) -> i64 {
        self.0
    }

    /// The count, if it is a whole number above zero.
    #[inline]
    pub const fn whole(self) -> Option<u64> {
        if self.0 > 0 && self.0 % MILLION == 0 { Some((self.0 / MILLION) as u64) } else { None }
    }
}

impl From<Shares> for Decimal {
    fn from(shares: Shares) -> Decimal {
        Decimal::new(shares.0, 6).normalize()
    }
}

impl FromStr for Shares {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Shares, ParseError> {
        fixed::parse(text, 6).map(Shares)
    }
}

impl fmt::Display for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fixed::write(f, self.0 < 0, self.0.unsigned_abs(), 6, 0)
    }
}

impl fmt::Debug for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} shares")
    }
}
