//! What tells one order from another.

use indexmap::IndexMap;
use smol_str::SmolStr;

use crate::base::cell::CellError;

const MAX_ID_BYTES: usize = 64;

/// A map with an entry for each open order. This serves `pricegate-replay`, and is no part of the API.
///
/// New entries go at the end of one list, so only a small index is spread over memory. In a
/// `HashMap` they would miss the CPU's cache as they were added, and again each time that it grew.
pub type OrderMap<K, V> = IndexMap<K, V, foldhash::fast::RandomState>;

/// An order's id within its FIX session. Two sessions may use one id for different orders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OrderKey {
    /// The session's number in the run. Orders that name no session share the first one's.
    pub(crate) session: u32,
    name: SmolStr,
}

impl OrderKey {
    pub(crate) fn new(session: u32, name: &str) -> Result<OrderKey, CellError> {
        match name.len() {
            0 => Err("an id is needed".into()),
            1..=MAX_ID_BYTES => Ok(OrderKey { session, name: name.into() }),
            _ => Err("an id has at most 64 bytes".into()),
        }
    }

    /// The id as it was written.
    pub fn name(&self) -> &str {
        &self.name
    }
}
