//! Prices with a sign, which let the rules be written once, for buys.
//!
//! A buy's prices are positive and a sell's are negative, so on either side a higher signed price
//! is a more aggressive one. A sell at 10.00 (-10.00) is more aggressive than a sell at 10.05
//! (-10.05), just as a buy at 10.05 is more aggressive than a buy at 10.00. For a sell, read "bid"
//! wherever the code says "offer".

use std::ops::Neg;

use pricegate_engine::{Price, Tick};

use crate::direction::Direction;

/// A price signed for one side. Negating it gives the same price signed for the other side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SignedPrice(i64);

impl SignedPrice {
    /// The limit of a Market Order, and the best offer where there is none.
    pub(crate) const UNBOUNDED: SignedPrice = SignedPrice(i64::MAX);

    pub(crate) fn new(direction: Direction, price: Price) -> SignedPrice {
        match direction {
            Direction::Buy => SignedPrice(price.nanos()),
            Direction::Sell => SignedPrice(price.nanos().saturating_neg()),
        }
    }

    /// The price without its sign, or `None` if it is unbounded.
    pub(crate) fn price(self) -> Option<Price> {
        (self.0.abs() != i64::MAX).then(|| Price::from_nanos(self.0.abs()))
    }

    /// A bound that admits every lower price, and not this one.
    pub(crate) fn just_below(self) -> SignedPrice {
        SignedPrice(self.0 - 1)
    }

    /// The next lower price that is on the tick, if there is one.
    pub(crate) fn tick_below(self, tick: Tick) -> Option<SignedPrice> {
        let below = self.0 - 1;
        let step = tick.at(Price::from_nanos(below.abs())).nanos();
        let on_tick = below.div_euclid(step) * step;
        Price::from_nanos(on_tick.abs()).is_in_range().then_some(SignedPrice(on_tick))
    }

    /// This price if it is on the tick, or else the next lower one that is.
    pub(crate) fn down_to_tick(self, tick: Tick) -> Option<SignedPrice> {
        SignedPrice(self.0.saturating_add(1)).tick_below(tick)
    }
}

impl Neg for SignedPrice {
    type Output = SignedPrice;

    fn neg(self) -> SignedPrice {
        SignedPrice(-self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Buy, Sell};
    use super::*;

    #[test]
    fn one_tick_away_is_the_next_valid_price() {
        for (direction, tick, from, expected) in [
            (Buy, Tick::Penny, "1.00", Some("0.9999")),
            (Buy, Tick::Penny, "1.01", Some("1.00")),
            (Buy, Tick::Penny, "10.055", Some("10.05")),
            (Buy, Tick::HalfPenny, "10.05", Some("10.045")),
            (Buy, Tick::Penny, "0.0001", None),
            (Sell, Tick::Penny, "0.9999", Some("1.00")),
            (Sell, Tick::Penny, "1.00", Some("1.01")),
            (Sell, Tick::HalfPenny, "1.00", Some("1.005")),
            (Sell, Tick::Penny, "10.055", Some("10.06")),
            (Sell, Tick::Penny, "2000000", None),
        ] {
            let found = SignedPrice::new(direction, from.parse().unwrap()).tick_below(tick);
            let expected = expected.map(|price| price.parse().unwrap());
            assert_eq!(found.and_then(SignedPrice::price), expected, "{direction:?} from {from}");
        }
    }
}
