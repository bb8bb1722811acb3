//! The two sides of a book, and a container with one value for each.

use std::ops::{Index, IndexMut};

use pricegate_engine::Side;

/// The side of the book that an order is on. Unlike [`Side`], it counts a short sale as a sell.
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
        match self {
            Direction::Buy => Direction::Sell,
            Direction::Sell => Direction::Buy,
        }
    }
}

/// One value for buys and one for sells, indexed by [`Direction`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ByDirection<T>([T; 2]);

impl<T> Index<Direction> for ByDirection<T> {
    type Output = T;

    fn index(&self, direction: Direction) -> &T {
        &self.0[direction as usize]
    }
}

impl<T> IndexMut<Direction> for ByDirection<T> {
    fn index_mut(&mut self, direction: Direction) -> &mut T {
        &mut self.0[direction as usize]
    }
}
