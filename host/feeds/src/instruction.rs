//! Orders, replaces and cancels, as files give them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use pricegate_rules::{Order, Price, Shares, SymbolId, Timestamp};
use rust_decimal::Decimal;

const MOST_ID_BYTES: usize = 64;

/// An order's id, as a position in [`OrderIds`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OrderId(u32);

impl OrderId {
    /// Counts from zero in the order in which ids were first read.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The text of every id, packed end to end: there may be millions.
#[derive(Debug, Default)]
pub struct OrderIds {
    text: String,
    ends: Vec<usize>,
    table: HashTable<OrderId>,
    hasher: foldhash::fast::RandomState,
    /// FIX gives an order a new id with each replace. These lead back to its first.
    first_ids: foldhash::HashMap<OrderId, OrderId>,
}

fn slice<'a>(text: &'a str, ends: &[usize], id: OrderId) -> &'a str {
    &text[id.index().checked_sub(1).map_or(0, |before| ends[before])..ends[id.index()]]
}

impl OrderIds {
    pub(crate) fn add(&mut self, name: &str) -> Result<OrderId, &'static str> {
        if name.len() > MOST_ID_BYTES {
            return Err("an id has at most 64 bytes");
        }
        let OrderIds { text, ends, table, hasher, .. } = self;
        let next = OrderId(ends.len() as u32);
        let rehash = |&id: &OrderId| hasher.hash_one(slice(text, ends, id));
        let id = *table
            .entry(hasher.hash_one(name), |&id| slice(text, ends, id) == name, rehash)
            .or_insert(next)
            .get();
        if id == next {
            text.push_str(name);
            ends.push(text.len());
        }
        Ok(id)
    }

    /// Makes `id` a name of the order that began as `first`.
    pub(crate) fn link(&mut self, id: OrderId, first: OrderId) {
        match id == first {
            true => self.first_ids.remove(&id),
            false => self.first_ids.insert(id, first),
        };
    }

    /// The order with this id. One that a FIX replace gave it leads to its first.
    pub fn find(&self, name: &str) -> Option<OrderId> {
        let id = self.table.find(self.hasher.hash_one(name), |&id| self.name(id) == name)?;
        Some(*self.first_ids.get(id).unwrap_or(id))
    }

    /// The id as it was written.
    pub fn name(&self, id: OrderId) -> &str {
        slice(&self.text, &self.ends, id)
    }

    /// How many different ids there are.
    pub fn count(&self) -> usize {
        self.ends.len()
    }
}

/// What an instruction asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// A new order.
    New(Order),
    /// The open order with this id, with a new price, size or both.
    #[non_exhaustive]
    Replace {
        /// The new price.
        price: Option<Price>,
        /// The new size.
        size: Option<Shares>,
    },
    /// The open order with this id is cancelled.
    Cancel,
}

/// One row that is an order, a replace or a cancel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// The time in the row.
    pub time: Timestamp,
    /// When it takes effect: later than `time` if that steps back in a file with market data.
    pub counts_at: Timestamp,
    /// The order's id.
    pub id: OrderId,
    /// The symbol in the row. A replace or a cancel goes by its id, and may have none.
    pub symbol: Option<SymbolId>,
    /// What it asks for.
    pub action: Action,
    /// The price in the row, where it is too large or too fine for a [`Price`].
    pub unusual_price: Option<Box<Decimal>>,
    pub(crate) place: crate::merge::Place,
}
