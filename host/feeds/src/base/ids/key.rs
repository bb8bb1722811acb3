//! What tells one order from another.

use smol_str::SmolStr;

use crate::base::cell::CellError;

const MAX_ID_BYTES: usize = 64;

/// An order's id within its FIX session. Two sessions may use one id for different orders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OrderKey {
    /// The session's number in the run. Orders that name no session share the first one's.
    pub(crate) session: u32,
    name: SmolStr,
}

impl OrderKey {
    #[inline]
    pub(crate) fn new(session: u32, name: &str) -> Result<OrderKey, CellError> {
        match name.len() {
            0 => Err("an id is needed".into()),
            1..=MAX_ID_BYTES => Ok(OrderKey { session, name: name.into() }),
            _ => Err("an id has at most 64 bytes".into()),
        }
    }

    /// The id as it was written.
    #[inline]
    pub fn name(&self) -> &str {
        &self.name
    }
}
