//! One side of a book. Orders that may have to move are also listed by what they wait for, so that
//! a quote finds those that it moves without a look at the rest.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Bound::{Excluded, Unbounded};

use crate::orders::Slot;
use crate::side::Seen;

/// The lowest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Priority {
    working: Reverse<Seen>,
    hidden: bool,
    pub time: u64,
}

impl Priority {
    pub(crate) fn working(self) -> Seen {
        self.working.0
    }
}

/// What keeps a resting order from its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wait {
    /// It may not route, and would lock or cross the away PBO.
    Pbo,
    /// It is an ALO, and would lock this book's displayed offer.
    OwnOffer,
    /// It has used up the NBO, and waits for a new one.
    Nbo,
}

/// Where an order rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Prices {
    pub working: Seen,
    pub display: Option<Seen>,
    pub wait: Option<Wait>,
}

impl Prices {
    pub(crate) fn displayed_at(price: Seen) -> Prices {
        Prices { working: price, display: Some(price), wait: None }
    }

    /// An order is hidden at a working price that it does not show.
    pub(crate) fn is_hidden(&self) -> bool {
        self.display != Some(self.working)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub prices: Prices,
    pub time: u64,
}

impl Spot {
    fn priority(&self) -> Priority {
        let Spot { prices, time } = *self;
        Priority { working: Reverse(prices.working), hidden: prices.is_hidden(), time }
    }
}

/// Both ends are kept at hand, so that a quote that moves no order never walks the tree.
#[derive(Debug, Default)]
pub(crate) struct Queue {
    slots: BTreeMap<Priority, Slot>,
    first: Option<(Priority, Slot)>,
    last: Option<Priority>,
}

impl Queue {
    pub(crate) fn first(&self) -> Option<(Priority, Slot)> {
        self.first
    }

    /// The first whose working price is below `price`.
    pub(crate) fn first_below(&self, price: Seen) -> Option<(Priority, Slot)> {
        self.last.filter(|last| last.working() < price)?;
        let last_at = Priority { working: Reverse(price), hidden: true, time: u64::MAX };
        let mut below = self.slots.range((Excluded(last_at), Unbounded));
        below.next().map(|(&priority, &slot)| (priority, slot))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.slots.values().copied()
    }

    fn insert(&mut self, priority: Priority, slot: Slot) {
        self.slots.insert(priority, slot);
        self.first = self.first.filter(|&(first, _)| first < priority).or(Some((priority, slot)));
        self.last = self.last.max(Some(priority));
    }

    fn remove(&mut self, priority: Priority) {
        self.slots.remove(&priority);
        if self.first.is_some_and(|(first, _)| first == priority) {
            self.first = self.slots.first_key_value().map(|(&first, &slot)| (first, slot));
        }
        if self.last == Some(priority) {
            self.last = self.slots.last_key_value().map(|(&last, _)| last);
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct BookSide {
    all: Queue,
    waiting: [Queue; 3],
    /// How many orders show each price.
    displayed: BTreeMap<Seen, usize>,
    best_displayed: Option<Seen>,
}

impl BookSide {
    pub(crate) fn insert(&mut self, spot: &Spot, slot: Slot) {
        self.all.insert(spot.priority(), slot);
        if let Some(wait) = spot.prices.wait {
            self.waiting[wait as usize].insert(spot.priority(), slot);
        }
        if let Some(price) = spot.prices.display {
            *self.displayed.entry(price).or_default() += 1;
            self.best_displayed = self.best_displayed.max(Some(price));
        }
    }

    pub(crate) fn remove(&mut self, spot: &Spot) {
        self.all.remove(spot.priority());
        if let Some(wait) = spot.prices.wait {
            self.waiting[wait as usize].remove(spot.priority());
        }
        if let Some(Entry::Occupied(mut orders)) =
            spot.prices.display.map(|price| self.displayed.entry(price))
        {
            *orders.get_mut() -= 1;
            if *orders.get() == 0 {
                orders.remove();
                self.best_displayed = self.displayed.last_key_value().map(|(&price, _)| price);
            }
        }
    }

    pub(crate) fn all(&self) -> &Queue {
        &self.all
    }

    pub(crate) fn waiting_for(&self, wait: Wait) -> &Queue {
        &self.waiting[wait as usize]
    }

    pub(crate) fn best_displayed(&self) -> Option<Seen> {
        self.best_displayed
    }
}
