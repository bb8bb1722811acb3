//! What a gateway needs of the [port](crate::port), so that its journal replays to the same verdicts.

use pricegate_rules::{Quote, SymbolId, Timestamp};

use super::Engine;
use crate::port::PortLink;

/// These serve `pricegate-gateway`, and are no part of the API.
#[doc(hidden)]
impl Engine {
    /// Whether the card takes quotes from its port, and has not been given up.
    #[inline]
    pub fn has_card_feed(&self) -> bool {
        self.port.as_ref().is_some_and(|port| !port.link.has_failed())
    }

    /// Holds back the follower's corrections that are later than `now`, so that no symbol's clock gets
    /// ahead of the caller's.
    #[inline]
    pub fn set_port_time(&mut self, now: Timestamp) {
        self.port.iter_mut().for_each(|port| port.time = now);
    }

    /// As [`Engine::take_back`], before the follower has first been run.
    pub fn keep_off_port(&mut self, symbol: SymbolId) {
        if let Some(port) = &mut self.port {
            port.link.follow_symbols(&self.symbols);
            port.link.take_back(symbol, self.encoder.now(symbol));
        }
    }

    /// A symbol's clock, which a correction moves too.
    #[inline]
    pub fn symbol_time(&self, symbol: SymbolId) -> Timestamp {
        self.encoder.now(symbol)
    }

    /// Waits for the follower to reach the latest order, and puts the quotes that it met in `quotes`,
    /// without their sizes. Returns false if the card has been given up.
    pub fn quotes_met(&mut self, quotes: &mut Vec<Quote>) -> bool {
        self.wait_for_follower(PortLink::is_followed);
        self.fail_over_if_due();
        self.live_port().map(|link| link.quotes_met(quotes)).is_some()
    }
}
