//! The open orders of every symbol. An order is removed as soon as it has no open shares.

use std::hash::Hash;
use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use pricegate_engine::{Order, Price, Shares, SymbolId};
use slab::Slab;

use crate::Cause;
use crate::direction::Direction;
use crate::position::BookPosition;
use crate::share_counts::{ShareCounts, whole_shares};
use crate::signed_price::SignedPrice;
use crate::terms::reserve_display;

/// An order that has shares on the book, queued until trading starts, or routed to away markets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenOrder {
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its terms, as last replaced.
    pub terms: Order,
    /// The shares that have traded, here or away.
    pub filled: Shares,
    /// The shares that are on the book or queued.
    pub left: Shares,
    /// The shares that away markets have yet to answer for.
    pub routed: Shares,
    /// The price at which it trades, if it is on the book.
    pub working_price: Option<Price>,
    /// The price at which it is shown, if it is.
    pub display_price: Option<Price>,
}

/// Finds an open order in [`Orders`]. A key is reused once its order is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct OrderKey(usize);

/// Where an order's resting shares are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Location {
    /// Neither on the book nor queued: the order is being worked, or all of it is routed.
    Detached,
    /// Waiting for trading to start, under this sequence number.
    Queued(u64),
    Book(BookPosition),
}

/// All that the venue keeps of one open order.
#[derive(Debug)]
pub(crate) struct OrderState<Id> {
    pub id: Id,
    pub symbol: SymbolId,
    pub terms: Order,
    pub location: Location,
    pub shares: ShareCounts,
    /// How many of the resting shares can trade at the order's present priority. Only for a Reserve
    /// Order is this fewer than all of them. While the order has a display price, the book counts
    /// these as its displayed shares.
    pub until_refill: i64,
    /// Set once the order is cancelled, so that routed shares are cancelled too if they come back.
    pub cancel_cause: Option<Cause>,
}

impl<Id> OrderState<Id> {
    pub(crate) fn direction(&self) -> Direction {
        Direction::of(self.terms.side)
    }

    pub(crate) fn limit(&self) -> SignedPrice {
        self.terms
            .limit_price()
            .map_or(SignedPrice::UNBOUNDED, |price| SignedPrice::new(self.direction(), price))
    }

    /// Asserts that the order may trade or be routed at `price`. This is not for an away fill: a
    /// replace can lower the limit while a route is out, and cannot call the route back.
    #[track_caller]
    pub(crate) fn assert_within_limit(&self, price: SignedPrice) {
        assert!(price <= self.limit(), "{price:?} is beyond the limit of {:?}", self.terms);
    }

    /// Makes a Reserve Order's next shares available to trade, or all the shares of any other.
    pub(crate) fn refill(&mut self) {
        let resting = self.shares.resting();
        self.until_refill = reserve_display(&self.terms).map_or(resting, whole_shares).min(resting);
    }

    pub(crate) fn position(&self) -> Option<BookPosition> {
        match self.location {
            Location::Book(position) => Some(position),
            Location::Detached | Location::Queued(_) => None,
        }
    }

    pub(crate) fn to_open_order(&self) -> OpenOrder {
        OpenOrder {
            symbol: self.symbol,
            terms: self.terms,
            filled: Shares::new(self.shares.filled()),
            left: Shares::new(self.shares.resting()),
            routed: Shares::new(self.shares.routed()),
            working_price: self.position().and_then(|position| position.prices.working.price()),
            display_price: self.position().and_then(|position| position.prices.display?.price()),
        }
    }
}

/// The open orders, found by the caller's id or, faster, by [`OrderKey`].
#[derive(Debug)]
pub(crate) struct Orders<Id> {
    states: Slab<OrderState<Id>>,
    by_id: HashMap<Id, OrderKey>,
}

impl<Id: Clone + Eq + Hash> Orders<Id> {
    pub(crate) fn new() -> Orders<Id> {
        Orders { states: Slab::new(), by_id: HashMap::default() }
    }

    pub(crate) fn add(&mut self, id: Id, symbol: SymbolId, terms: Order) -> OrderKey {
        let key = OrderKey(self.states.insert(OrderState {
            id: id.clone(),
            symbol,
            terms,
            location: Location::Detached,
            shares: ShareCounts::new(terms.size.map_or(0, whole_shares)),
            until_refill: 0,
            cancel_cause: None,
        }));
        self.by_id.insert(id, key);
        key
    }

    pub(crate) fn find(&self, id: &Id) -> Option<OrderKey> {
        self.by_id.get(id).copied()
    }

    pub(crate) fn remove_if_done(&mut self, key: OrderKey) {
        if self[key].shares.leaves() == 0 {
            self.by_id.remove(&self.states.remove(key.0).id);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }
}

impl<Id> Index<OrderKey> for Orders<Id> {
    type Output = OrderState<Id>;

    fn index(&self, key: OrderKey) -> &OrderState<Id> {
        &self.states[key.0]
    }
}

impl<Id> IndexMut<OrderKey> for Orders<Id> {
    fn index_mut(&mut self, key: OrderKey) -> &mut OrderState<Id> {
        &mut self.states[key.0]
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use pricegate_engine::Side;

    use super::*;

    #[test]
    fn a_price_beyond_the_limit_is_caught_on_either_side() {
        let limit = Price::from_cents(1000);
        for (terms, expected) in [
            (Order::limit(Side::Buy, limit), [true, true, false]),
            (Order::limit(Side::Sell, limit), [false, true, true]),
            (Order::market(Side::Sell), [true, true, true]),
        ] {
            let mut orders = Orders::new();
            let key = orders.add(1, SymbolId::from_index(0), terms);
            let order = &orders[key];
            let allowed = [999, 1000, 1001].map(|cents| {
                let price = SignedPrice::new(order.direction(), Price::from_cents(cents));
                catch_unwind(|| order.assert_within_limit(price)).is_ok()
            });
            assert_eq!(allowed, expected, "{terms:?}");
        }
    }
}
