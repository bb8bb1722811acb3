//! The rules are written once, for buys. A sell sees every price negated, so that for either side
//! a higher price is a more aggressive one.

use std::ops::{Index, IndexMut, Neg};

use pricegate_engine::{Price, Side, Tick};

/// A price as one side sees it. Negating it gives the other side's view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Seen(i64);

impl Seen {
    /// The limit of a Market Order, and the best offer where there is none.
    pub(crate) const UNBOUNDED: Seen = Seen(i64::MAX);

    pub(crate) fn new(direction: Direction, price: Price) -> Seen {
        match direction {
            Direction::Buy => Seen(price.nanos()),
            Direction::Sell => Seen(price.nanos().saturating_neg()),
        }
    }

    /// `None` if it is unbounded.
    pub(crate) fn price(self) -> Option<Price> {
        (self.0.abs() != i64::MAX).then(|| Price::from_nanos(self.0.abs()))
    }

    /// A bound that admits every lower price, and not this one.
    pub(crate) fn just_below(self) -> Seen {
        Seen(self.0 - 1)
    }

    /// The next lower price that is on the tick, if there is one.
    pub(crate) fn tick_below(self, tick: Tick) -> Option<Seen> {
        let below = self.0 - 1;
        let step = tick.at(Price::from_nanos(below.abs())).nanos();
        let on_tick = below.div_euclid(step) * step;
        Price::from_nanos(on_tick.abs()).is_in_range().then_some(Seen(on_tick))
    }
}

impl Neg for Seen {
    type Output = Seen;

    fn neg(self) -> Seen {
        Seen(-self.0)
    }
}

/// A [`Side`] with short sales among the sells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Buy,
    Sell,
}

impl Direction {
    pub(crate) const BOTH: [Direction; 2] = [Direction::Buy, Direction::Sell];

    pub(crate) fn of(side: Side) -> Direction {
        if side.is_buy() { Direction::Buy } else { Direction::Sell }
    }

    pub(crate) fn opposite(self) -> Direction {
        if self == Direction::Buy { Direction::Sell } else { Direction::Buy }
    }
}

/// One for buys and one for sells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pair<T>([T; 2]);

impl<T> Index<Direction> for Pair<T> {
    type Output = T;

    fn index(&self, direction: Direction) -> &T {
        &self.0[direction as usize]
    }
}

impl<T> IndexMut<Direction> for Pair<T> {
    fn index_mut(&mut self, direction: Direction) -> &mut T {
        &mut self.0[direction as usize]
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
            let found = Seen::new(direction, from.parse().unwrap()).tick_below(tick);
            let expected = expected.map(|price| price.parse().unwrap());
            assert_eq!(found.and_then(Seen::price), expected, "{direction:?} from {from}");
        }
    }
}
