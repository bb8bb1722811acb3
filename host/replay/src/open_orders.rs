//! What a replace needs to know of its order, by id and symbol.

use foldhash::HashMap;
use pricegate_engine::{Order, SymbolId, Timestamp};
use pricegate_feeds::{OrderKey, OrderMap, Ticket};

const MIN_ORDERS_TO_PURGE: usize = 1 << 16;

pub(crate) struct OpenOrder {
    pub terms: Order,
    pub kept: Box<[String]>,
    symbol: SymbolId,
    since: Timestamp,
}

#[derive(Default)]
pub(crate) struct OpenOrders {
    /// With the symbol in its key, this map would lose the benefit of ids that count up.
    by_id: OrderMap<OpenOrder>,
    /// The orders whose id has since been used in another symbol.
    others: HashMap<(OrderKey, SymbolId), OpenOrder>,
    /// The time of the latest order in each symbol.
    clocks: Vec<Timestamp>,
    purge_at: usize,
}

impl OpenOrders {
    pub(crate) fn get(&self, key: &OrderKey, symbol: SymbolId) -> Option<&OpenOrder> {
        let found = self.by_id.get(key).filter(|open| open.symbol == symbol);
        found.or_else(|| self.others.get(&(key.clone(), symbol)))
    }

    /// Notes the terms on which the ticket's order is now open, or that it is done.
    #[inline]
    pub(crate) fn set(&mut self, ticket: &Ticket, terms: Option<&Order>) {
        let Ticket { ref key, symbol: Some(symbol), counts_at: since, ref kept, .. } = *ticket
        else {
            return;
        };
        if !self.others.is_empty() {
            self.others.remove(&(key.clone(), symbol));
        }
        let Some(&terms) = terms else {
            if self.by_id.get(key).is_some_and(|open| open.symbol == symbol) {
                self.by_id.remove(key);
            }
            return;
        };
        let open = OpenOrder { terms, kept: kept.as_slice().into(), symbol, since };
        let displaced = self.by_id.insert(key, open);
        if let Some(other) = displaced.filter(|other| other.symbol != symbol) {
            self.others.insert((key.clone(), other.symbol), other);
        }
        self.clocks.resize(self.clocks.len().max(symbol.index() + 1), Timestamp::MIN);
        self.clocks[symbol.index()] = since;
        if self.by_id.count() + self.others.len() >= self.purge_at.max(MIN_ORDERS_TO_PURGE) {
            self.forget_earlier_days();
        }
    }

    #[cold]
    fn forget_earlier_days(&mut self) {
        let is_open = |open: &OpenOrder| {
            open.since.plus_nanos(Ticket::MAX_LIFE_NS) > self.clocks[open.symbol.index()]
        };
        self.by_id.retain(|open| is_open(open));
        self.others.retain(|_, open| is_open(open));
        self.purge_at = 2 * (self.by_id.count() + self.others.len());
    }
}
