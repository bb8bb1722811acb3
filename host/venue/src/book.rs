//! One side of one symbol's order book.
//!
//! An order that rests below its limit is listed a second time, under the change in the market that
//! will reprice it. A new quote then finds the orders that it moves without looking at the others.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Bound::{Excluded, Unbounded};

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
        let mut below = self.orders.range((Excluded(Priority::last_at(price)), Unbounded));
        below.next().map(|(&priority, &key)| (priority, key))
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
    /// How many orders are displayed at each price.
    displayed: BTreeMap<SignedPrice, usize>,
    best_displayed: Option<SignedPrice>,
}

impl BookSide {
    pub(crate) fn insert(&mut self, position: &BookPosition, key: OrderKey) {
        self.all.insert(position.priority(), key);
        if let Some(trigger) = position.prices.trigger {
            self.with_trigger_mut(trigger).insert(position.priority(), key);
        }
        if let Some(price) = position.prices.display {
            *self.displayed.entry(price).or_default() += 1;
            self.best_displayed = self.best_displayed.max(Some(price));
        }
    }

    pub(crate) fn remove(&mut self, position: &BookPosition) {
        self.all.remove(position.priority());
        if let Some(trigger) = position.prices.trigger {
            self.with_trigger_mut(trigger).remove(position.priority());
        }
        if let Some(Entry::Occupied(mut orders)) =
            position.prices.display.map(|price| self.displayed.entry(price))
        {
            *orders.get_mut() -= 1;
            if *orders.get() == 0 {
                orders.remove();
                self.best_displayed = self.displayed.last_key_value().map(|(&price, _)| price);
            }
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

    pub(crate) fn best_displayed(&self) -> Option<SignedPrice> {
        self.best_displayed
    }
}
