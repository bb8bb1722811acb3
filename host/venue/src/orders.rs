//! The open orders of every symbol. One that is done leaves nothing behind.

use std::hash::Hash;
use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use pricegate_engine::{Order, OrderType, Price, Shares, SymbolId};
use slab::Slab;

use crate::Cause;
use crate::book::Spot;
use crate::side::{Direction, Seen};

/// An order that has shares on the book, held, or away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenOrder {
    /// Its symbol.
    pub symbol: SymbolId,
    /// Its terms, as last replaced.
    pub terms: Order,
    /// What has traded, here or away.
    pub filled: Shares,
    /// What is on the book, or held.
    pub left: Shares,
    /// What away markets have yet to answer for.
    pub routed: Shares,
    /// The price at which it trades, if it is on the book.
    pub working_price: Option<Price>,
    /// The price at which it is shown, if it is.
    pub display_price: Option<Price>,
}

pub(crate) fn whole_shares(shares: Shares) -> i64 {
    shares.millionths() / Shares::new(1).millionths()
}

/// An open order's position in [`Orders`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(usize);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    /// It is being worked, or all of it is away.
    Nowhere,
    /// It came at this time of the book's, and waits for trading to start.
    Held(u64),
    Book(Spot),
}

#[derive(Debug)]
pub(crate) struct Live<Id> {
    pub id: Id,
    pub symbol: SymbolId,
    pub terms: Order,
    pub place: Place,
    pub filled: i64,
    pub left: i64,
    pub routed: i64,
    /// How much of `left` can trade before a refill.
    pub shown: i64,
    /// Set once it is cancelled: shares that come back are cancelled too.
    pub cancelled: Option<Cause>,
}

impl<Id> Live<Id> {
    pub(crate) fn direction(&self) -> Direction {
        Direction::of(self.terms.side)
    }

    pub(crate) fn limit(&self) -> Seen {
        limit_price(&self.terms).map_or(Seen::UNBOUNDED, |price| Seen::new(self.direction(), price))
    }

    pub(crate) fn refill(&mut self) {
        self.shown = reserve_display(&self.terms).map_or(self.left, whole_shares).min(self.left);
    }

    pub(crate) fn spot(&self) -> Option<Spot> {
        if let Place::Book(spot) = self.place { Some(spot) } else { None }
    }

    pub(crate) fn view(&self) -> OpenOrder {
        OpenOrder {
            symbol: self.symbol,
            terms: self.terms,
            filled: Shares::new(self.filled),
            left: Shares::new(self.left),
            routed: Shares::new(self.routed),
            working_price: self.spot().and_then(|spot| spot.prices.working.price()),
            display_price: self.spot().and_then(|spot| spot.prices.display?.price()),
        }
    }
}

/// A Market Order's price is ignored.
pub(crate) fn limit_price(terms: &Order) -> Option<Price> {
    terms.price.filter(|_| terms.order_type != OrderType::Market)
}

/// So is its display size.
pub(crate) fn reserve_display(terms: &Order) -> Option<Shares> {
    terms.display.filter(|_| terms.order_type != OrderType::Market)
}

#[derive(Debug)]
pub(crate) struct Orders<Id> {
    slots: Slab<Live<Id>>,
    by_id: HashMap<Id, Slot>,
}

impl<Id: Clone + Eq + Hash> Orders<Id> {
    pub(crate) fn new() -> Orders<Id> {
        Orders { slots: Slab::new(), by_id: HashMap::default() }
    }

    pub(crate) fn add(&mut self, id: Id, symbol: SymbolId, terms: Order) -> Slot {
        let slot = Slot(self.slots.insert(Live {
            id: id.clone(),
            symbol,
            terms,
            place: Place::Nowhere,
            filled: 0,
            left: terms.size.map_or(0, whole_shares),
            routed: 0,
            shown: 0,
            cancelled: None,
        }));
        self.by_id.insert(id, slot);
        slot
    }

    pub(crate) fn find(&self, id: &Id) -> Option<Slot> {
        self.by_id.get(id).copied()
    }

    pub(crate) fn drop_if_done(&mut self, slot: Slot) {
        if self[slot].left == 0 && self[slot].routed == 0 {
            self.by_id.remove(&self.slots.remove(slot.0).id);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }
}

impl<Id> Index<Slot> for Orders<Id> {
    type Output = Live<Id>;

    fn index(&self, slot: Slot) -> &Live<Id> {
        &self.slots[slot.0]
    }
}

impl<Id> IndexMut<Slot> for Orders<Id> {
    fn index_mut(&mut self, slot: Slot) -> &mut Live<Id> {
        &mut self.slots[slot.0]
    }
}
