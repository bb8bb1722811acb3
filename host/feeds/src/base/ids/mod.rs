//! Order ids: their text, the sessions that they belong to, and the numbers that stand for them.

mod chains;
mod key;
mod map;

use std::hash::BuildHasher;

use hashbrown::HashTable;

pub(crate) use self::chains::Chains;
pub use self::key::OrderKey;
pub use self::map::OrderMap;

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
    /// For each id: where it ends in `text`, and its session.
    entries: Vec<(usize, u32)>,
    table: HashTable<OrderId>,
    hasher: foldhash::fast::RandomState,
    pub(crate) chains: Chains,
}

/// An id's session and text.
fn entry<'a>(text: &'a str, entries: &[(usize, u32)], id: OrderId) -> (u32, &'a str) {
    let (end, session) = entries[id.index()];
    (session, &text[id.index().checked_sub(1).map_or(0, |before| entries[before].0)..end])
}

impl OrderIds {
    /// The number for this key, which is added if it is new.
    pub(crate) fn add(&mut self, key: &OrderKey) -> OrderId {
        let OrderIds { text, entries, table, hasher, .. } = self;
        let (wanted, next) = ((key.session, key.name()), OrderId(entries.len() as u32));
        let rehash = |&id: &OrderId| hasher.hash_one(entry(text, entries, id));
        let id = *table
            .entry(hasher.hash_one(wanted), |&id| entry(text, entries, id) == wanted, rehash)
            .or_insert(next)
            .get();
        if id == next {
            text.push_str(key.name());
            entries.push((text.len(), key.session));
        }
        id
    }

    /// The order with this id. For an id that a FIX replace gave an order, it is the order's first
    /// id. If several FIX sessions use the id, it is the first session's order.
    pub fn find(&self, name: &str) -> Option<OrderId> {
        self.find_all(name).next()
    }

    /// As [`OrderIds::find`], but gives the order of each FIX session that uses the id.
    pub fn find_all(&self, name: &str) -> impl Iterator<Item = OrderId> {
        (0..self.chains.sessions()).filter_map(move |session| {
            let key = self.chains.first_key(OrderKey::new(session, name).ok()?);
            let wanted = (key.session, key.name());
            let is_it = |&id: &OrderId| entry(&self.text, &self.entries, id) == wanted;
            self.table.find(self.hasher.hash_one(wanted), is_it).copied()
        })
    }

    /// The id as it was written.
    ///
    /// # Panics
    ///
    /// May panic if `id` is from another feed.
    pub fn name(&self, id: OrderId) -> &str {
        entry(&self.text, &self.entries, id).1
    }

    /// How many different ids there are.
    pub fn count(&self) -> usize {
        self.entries.len()
    }
}
