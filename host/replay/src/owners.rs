//! Learns which symbol owns each order id, as the instructions go by in time order.

use std::hash::BuildHasher;

use foldhash::HashSet;
use pricegate_engine::jiff::civil::Date;
use pricegate_engine::{Rulebook, SymbolId, Timestamp};
use pricegate_feeds::{OrderKey, OrderMap};

/// The open orders of one trade date, under one rulebook.
pub(crate) struct Owners<'a> {
    rulebook: &'a Rulebook,
    trade_date: Option<Date>,
    /// The trade date holds until this.
    holds_until: Timestamp,
    open: Open,
}

enum Open {
    BySymbol(OrderMap<SymbolId>),
    /// With no replaces, an open id matters only to the warning of a duplicate. Its hash will do
    /// for that, in a fifth of the memory.
    Hashes(HashSet<u64>),
}

impl<'a> Owners<'a> {
    pub(crate) fn new(rulebook: &'a Rulebook, has_replaces: bool) -> Owners<'a> {
        let open = if has_replaces {
            Open::BySymbol(OrderMap::default())
        } else {
            Open::Hashes(HashSet::default())
        };
        Owners { rulebook, trade_date: None, holds_until: Timestamp::MIN, open }
    }

    /// Moves on to `time`. A new trade date ends every order.
    pub(crate) fn advance(&mut self, time: Timestamp) {
        if time < self.holds_until {
            return;
        }
        let calendar = self.rulebook.calendar();
        self.holds_until = calendar.next_boundary(time);
        if self.trade_date.replace(calendar.trade_date(time)) != self.trade_date {
            match &mut self.open {
                Open::BySymbol(open) => *open = OrderMap::default(),
                Open::Hashes(open) => open.clear(),
            }
        }
    }

    pub(crate) fn symbol(&self, key: &OrderKey) -> Option<SymbolId> {
        match &self.open {
            Open::BySymbol(open) => open.get(key).copied(),
            Open::Hashes(_) => None,
        }
    }

    /// Gives the id to an order in `symbol`, or to none. Says whether it was open before.
    pub(crate) fn set(&mut self, key: &OrderKey, symbol: Option<SymbolId>) -> bool {
        let hash = || foldhash::quality::FixedState::default().hash_one(key);
        match (&mut self.open, symbol) {
            (Open::BySymbol(open), Some(symbol)) => open.insert(key, symbol).is_some(),
            (Open::BySymbol(open), None) => open.remove(key).is_some(),
            (Open::Hashes(open), Some(_)) => !open.insert(hash()),
            (Open::Hashes(open), None) => open.remove(&hash()),
        }
    }
}
