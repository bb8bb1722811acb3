//! What the receiving thread hands to the event loop.

use std::sync::mpsc;
use std::time::Instant;

use pricegate_engine::{MarketEvent, SymbolId, Timestamp};
use pricegate_sip::Standing;
use smol_str::SmolStr;

/// A batch this long is sent at once, so that applying one never keeps an order waiting for long.
pub(super) const FULL_BATCH: usize = 128;
/// With this many on their way, the thread waits and the sockets' buffers fill.
pub(super) const MAX_BATCHES: usize = 512;

/// One piece of news. Symbols are numbered in the order of their [`Update::NewSymbol`].
pub(crate) enum Update {
    NewSymbol(SmolStr),
    Event(Timestamp, SymbolId, MarketEvent),
    Standing(SymbolId, Standing),
    /// A channel is complete up to now, and up to this time of the SIP's if it gave one.
    Heard(usize, Option<Timestamp>),
    /// So many more quotes have gone to the card's port, up to this time. It may need corrections.
    CardQuotes(u64, Timestamp),
    /// A channel has lost messages, or a new day has made up for that.
    Channel {
        channel: usize,
        has_lost: bool,
        unknown_quote_type: Option<[u8; 2]>,
    },
}

/// Updates in their order. Dropping it gives its memory back to the thread.
pub(crate) struct Batch {
    pub updates: Vec<Update>,
    /// When its packets were read.
    pub arrived: Instant,
    /// If not, it can wait for the event loop's next turn, which reads it before any order.
    pub is_urgent: bool,
    pub(super) pool: mpsc::SyncSender<Vec<Update>>,
}

impl Drop for Batch {
    fn drop(&mut self) {
        self.updates.clear();
        let _ = self.pool.try_send(std::mem::take(&mut self.updates));
    }
}
