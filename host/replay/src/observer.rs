//! Lets other code watch a replay, as the HTML report does to draw its charts.

use pricegate_engine::{MarketEvent, Order, SymbolId, Timestamp};
use pricegate_feeds::Feed;

/// Sees what the engine is given, in time order within each symbol. The symbols are the feed's.
#[allow(unused_variables, reason = "the names document the methods")]
pub trait Observer {
    /// Called once, before the first event.
    fn start(&mut self, feed: &Feed) {}

    /// Called for each piece of market data that the engine accepted.
    #[inline]
    fn market(&mut self, feed: &Feed, time: Timestamp, symbol: SymbolId, event: &MarketEvent) {}

    /// Whether [`Observer::market`] need be called for quotes. A replay is faster if not.
    #[inline]
    fn wants_quotes(&self) -> bool {
        true
    }

    /// Called for each order that was sent to the engine. `index` is that of its instruction in
    /// [`Feed::instructions`].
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

/// The observer that does nothing.
impl Observer for () {
    #[inline]
    fn wants_quotes(&self) -> bool {
        false
    }
}
