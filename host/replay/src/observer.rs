//! Looking on at a check.

use pricegate_engine::{MarketEvent, Order, SymbolId, Timestamp};
use pricegate_feeds::Feed;

/// Sees what the engine is given, in time order within each symbol. The symbols are the feed's.
#[allow(unused_variables, reason = "the names document the methods")]
pub trait Observer {
    /// Before the first event.
    fn start(&mut self, feed: &Feed) {}

    /// Market data.
    #[inline]
    fn market(&mut self, feed: &Feed, time: Timestamp, symbol: SymbolId, event: &MarketEvent) {}

    /// The order made by the instruction at `index` of [`Feed::instructions`].
    #[inline]
    fn order(
        &mut self,
        feed: &Feed,
        time: Timestamp,
        symbol: SymbolId,
        index: usize,
        order: &Order,
    ) {
    }
}

/// Sees nothing.
impl Observer for () {}
