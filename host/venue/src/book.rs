//! One side of one symbol's order book.
//!
//! An order that rests below its limit is listed a second time, under the change in the market that
//! will reprice it. A new quote then finds the orders that it moves without looking at the others.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use crate::depth::Depth;
use crate::orders::OrderKey;
use crate::position::{BookPosition, Priority, RepriceTrigger};
use crate::signed_price::SignedPrice;

/// Orders in the order in which they trade. Both ends are cached, so that a quote that moves no
/// order never walks the tree.
#[derive(Debug, Default)]
pub(crate) struct PriorityQueue {
    orders: BTreeMap<Priority, OrderKey>,
    first: Option<(Priority, OrderKey)>,
    last: Option<Priority>,
}

impl PriorityQueue {
    pub(crate) fn first(&self) -> Option<(Priority, OrderKey)> {
        self.first
    }

    /// The first order whose working price is below `price`.
    pub(crate) fn first_below(&self, price: SignedPrice) -> Option<(Priority, OrderKey)> {
        self.last.filter(|last| last.working() < price)?;
        self.next_after(Priority::last_at(price))
    }

    /// The first order behind `priority`, whether or not an order still has that priority.
    pub(crate) fn next_after(&self, priority: Priority) -> Option<(Priority, OrderKey)> {
        let mut behind = self.orders.range((Excluded(priority), Unbounded));
        behind.next().map(|(&priority, &key)| (priority, key))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = OrderKey> {
        self.orders.values().copied()
    }

    fn insert(&mut self, priority: Priority, key: OrderKey) {
        self.orders.insert(priority, key);
        self.first = self.first.filter(|&(first, _)| first < priority).or(Some((priority, key)));
        self.last = self.last.max(Some(priority));
    }

    fn remove(&mut self, priority: Priority) {
        self.orders.remove(&priority);
        if self.first.is_some_and(|(first, _)| first == priority) {
            self.first = self.orders.first_key_value().map(|(&first, &key)| (first, key));
        }
        if self.last == Some(priority) {
            self.last = self.orders.last_key_value().map(|(&last, _)| last);
        }
    }
}

/// A symbol's resting buys, or its resting sells.
#[derive(Debug, Default)]
pub(crate) struct BookSide {
    all: PriorityQueue,
    // The orders that wait to be repriced, with one queue for each `RepriceTrigger`.
    waiting_for_away_pbo: PriorityQueue,
    waiting_for_own_offer: PriorityQueue,
    waiting_for_nbo: PriorityQueue,
    displayed: Depth,
}

impl BookSide {
    /// Adds an order that shows `shown` shares, if it has a display price.
    pub(crate) fn insert(&mut self, position: &BookPosition, key: OrderKey, shown: i64) {
        self.all.insert(position.priority(), key);
        if let Some(trigger) = position.prices.trigger {
            self.with_trigger_mut(trigger).insert(position.priority(), key);
        }
        if let Some(price) = position.prices.display {
            self.displayed.add(price, shown);
        }
    }

    /// Removes an order that still shows `shown` shares.
    pub(crate) fn remove(&mut self, position: &BookPosition, shown: i64) {
        self.all.remove(position.priority());
        if let Some(trigger) = position.prices.trigger {
            self.with_trigger_mut(trigger).remove(position.priority());
        }
        self.show_fewer(position, shown);
    }

    /// Records that an order shows this many shares fewer than it did.
    pub(crate) fn show_fewer(&mut self, position: &BookPosition, shares: i64) {
        if let Some(price) = position.prices.display.filter(|_| shares > 0) {
            self.displayed.subtract(price, shares);
        }
    }

    pub(crate) fn all(&self) -> &PriorityQueue {
        &self.all
    }

    pub(crate) fn with_trigger(&self, trigger: RepriceTrigger) -> &PriorityQueue {
        match trigger {
            RepriceTrigger::AwayPboRises => &self.waiting_for_away_pbo,
            RepriceTrigger::OwnOfferRises => &self.waiting_for_own_offer,
            RepriceTrigger::NewNbo => &self.waiting_for_nbo,
        }
    }

    fn with_trigger_mut(&mut self, trigger: RepriceTrigger) -> &mut PriorityQueue {
        match trigger {
            RepriceTrigger::AwayPboRises => &mut self.waiting_for_away_pbo,
            RepriceTrigger::OwnOfferRises => &mut self.waiting_for_own_offer,
            RepriceTrigger::NewNbo => &mut self.waiting_for_nbo,
        }
    }

    pub(crate) fn displayed(&self) -> &Depth {
        &self.displayed
    }

    pub(crate) fn set_quote_size(&mut self, shares: i64) {
        self.displayed.set_quote_size(shares);
    }
}
