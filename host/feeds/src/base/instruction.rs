//! Orders, replaces and cancels, as files give them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use pricegate_rules::{Order, Price, Shares, SymbolId, Timestamp};
use rust_decimal::Decimal;

use super::Location;
use super::cell::CellError;

const MAX_ID_BYTES: usize = 64;

/// An order's id, as a position in [`OrderIds`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OrderId(u32);

impl OrderId {
    /// Counts from zero in the order in which ids were first read.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The text of every order id. There may be millions, so they are packed end to end in one string.
#[derive(Debug, Default)]
pub struct OrderIds {
    text: String,
    /// Where each id ends in `text`.
    ends: Vec<usize>,
    table: HashTable<OrderId>,
    hasher: foldhash::fast::RandomState,
    /// FIX gives an order a new id with each replace. This maps each later id to the first.
    first_ids: foldhash::HashMap<OrderId, OrderId>,
}

fn text_of<'a>(text: &'a str, ends: &[usize], id: OrderId) -> &'a str {
    &text[id.index().checked_sub(1).map_or(0, |before| ends[before])..ends[id.index()]]
}

impl OrderIds {
    /// The id with this text, which is added if it is new.
    pub(crate) fn add(&mut self, name: &str) -> Result<OrderId, CellError> {
        if name.len() > MAX_ID_BYTES {
            return Err("an id has at most 64 bytes".into());
        }
        let OrderIds { text, ends, table, hasher, .. } = self;
        let next = OrderId(ends.len() as u32);
        let rehash = |&id: &OrderId| hasher.hash_one(text_of(text, ends, id));
        let id = *table
            .entry(hasher.hash_one(name), |&id| text_of(text, ends, id) == name, rehash)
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

    /// The order with this id. For an id that a FIX replace gave an order, it is the order's first
    /// id.
    pub fn find(&self, name: &str) -> Option<OrderId> {
        let id = self.table.find(self.hasher.hash_one(name), |&id| self.name(id) == name)?;
        Some(*self.first_ids.get(id).unwrap_or(id))
    }

    /// The id as it was written.
    ///
    /// # Panics
    ///
    /// May panic if `id` is from another feed.
    pub fn name(&self, id: OrderId) -> &str {
        text_of(&self.text, &self.ends, id)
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
    /// The open order with this id gets a new price, a new size or both.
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
    /// When it takes effect. This is `time`, unless the file also has market data and a row above
    /// in the same symbol has a later time: the order of rows is kept, so it is then that time.
    pub counts_at: Timestamp,
    /// The order's id.
    pub id: OrderId,
    /// The symbol in the row. A replace or a cancel goes by its id, and may have none.
    pub symbol: Option<SymbolId>,
    /// What it asks for.
    pub action: Action,
    /// The price in the row, where it is too large or too fine for a [`Price`].
    pub unusual_price: Option<Box<Decimal>>,
    pub(crate) location: Location,
}
