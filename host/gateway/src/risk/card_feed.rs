//! Checks orders while a card takes the quotes from its own port.
//!
//! The gateway then learns a symbol's quotes only from the orders that meet them. They enter the
//! symbol's market just after the card's answer, and the journal just before the verdict. So a replay,
//! which has no port, checks the order against the same quotes.

use pricegate_engine::port::{Follower, PortConfig};
use pricegate_engine::{Decision, Level, MarketEvent, Quote, SymbolId};

use super::{RiskEngine, engine_error};
use crate::error::Result;
use crate::order::{SessionId, Terms};

impl RiskEngine {
    pub(crate) fn open_port(&mut self, config: &PortConfig) -> Result<Follower> {
        let follower = self.engine.open_port(config).map_err(engine_error)?;
        self.engine.set_port_time(self.now);
        self.card_quotes = Some(Vec::new());
        for symbol in (0..self.engine.symbols().len() as u32).map(SymbolId::from_index) {
            if self.venue.is_some() && self.ledger.has_open_orders_in(symbol) {
                self.engine.keep_off_port(symbol);
            }
        }
        Ok(follower)
    }

    /// Has the card check an order against its own quotes. `None` if the gateway has the symbol's
    /// quotes itself, as it has from then on, and so checks the order in the ordinary way.
    ///
    /// If the card fails meanwhile, the decision must not be used.
    #[inline]
    pub(super) fn check_at_card(
        &mut self,
        client: SessionId,
        symbol: SymbolId,
        terms: &Terms,
    ) -> Option<Decision> {
        let quotes = self.card_quotes.as_mut()?;
        // The built-in venue reprices and fills its orders at each quote.
        if self.venue.is_some() || !self.engine.has_card_feed() {
            self.take_back(symbol);
            return None;
        }
        let order = terms.to_order(self.accounts[client.index()].is_dmm);
        let decision = self.engine.check(self.now, symbol, &order);
        if self.engine.quotes_met(quotes) {
            let quotes = std::mem::take(quotes);
            self.note_quotes(symbol, &quotes);
            self.card_quotes = Some(quotes);
        }
        Some(decision)
    }

    /// Enters in a symbol's market the quotes that the engine has already.
    fn note_quotes(&mut self, symbol: SymbolId, quotes: &[Quote]) {
        self.advance_market(symbol);
        let (market, rulebook) = (&mut self.markets[symbol.index()], self.engine.rulebook());
        for event in quotes.iter().map(|&quote| MarketEvent::from(quote).into()) {
            if !market.has_standing(&event) {
                market.apply(event, rulebook);
            }
        }
    }

    /// Takes a symbol off the card's port. The first time, it has no order in the built-in venue.
    fn take_back(&mut self, symbol: SymbolId) {
        const SOUND: &str = "the engine has just taken a quote of this venue, and these prices";
        for (time, quote) in self.engine.take_back(symbol) {
            // The built-in venue's own quote comes from its book.
            if self.venue.is_some() && quote.venue == self.engine.rulebook().own_venue() {
                let absent = Quote::new(quote.venue, Level::ABSENT, Level::ABSENT);
                self.engine.apply(time, symbol, absent).expect(SOUND);
            }
            let event = MarketEvent::from(quote).into();
            self.apply_market_event(time, symbol, event, false).expect(SOUND);
        }
    }
}
