//! Applies market data, and says which of it the journal must have.

use pricegate_engine::{
    Error, Level, MarketEvent, Price, Quote, Shares, Source, SymbolId, SymbolInfo, Timestamp, Venue,
};
use smol_str::SmolStr;

use super::RiskEngine;
use super::market::{StandingEvent, SymbolMarket, quoted_prices};
use crate::journal::{StoredEvent, StoredInfo};

impl RiskEngine {
    fn market_mut(&mut self, symbol: SymbolId) -> &mut SymbolMarket {
        if symbol.index() >= self.markets.len() {
            self.markets.resize_with(symbol.index() + 1, SymbolMarket::default);
        }
        &mut self.markets[symbol.index()]
    }

    /// The symbol's market, with its clock moved on to `time`.
    fn market_at(&mut self, symbol: SymbolId, time: Timestamp) -> &mut SymbolMarket {
        self.market_mut(symbol);
        let market = &mut self.markets[symbol.index()];
        market.advance(time, self.engine.rulebook());
        market
    }

    pub(super) fn apply_reference_data(
        &mut self,
        rows: &Option<Vec<(SmolStr, StoredInfo)>>,
    ) -> Result<(), Error> {
        self.is_listed.clear();
        for (name, info) in rows.iter().flatten() {
            let symbol = self.engine.symbol(name)?;
            self.list(symbol, (*info).into())?;
            self.market_mut(symbol).describe((*info).into());
            self.is_listed.resize(self.engine.symbols().len(), false);
            self.is_listed[symbol.index()] = true;
        }
        self.reference_data = rows.clone();
        Ok(())
    }

    pub(super) fn list(&mut self, symbol: SymbolId, info: SymbolInfo) -> Result<(), Error> {
        match &mut self.venue {
            Some(venue) => venue.list(&mut self.engine, symbol, &info),
            None => self.engine.list(symbol, &info),
        }
    }

    /// Gives an event to the engine, through the venue if there is one.
    pub(super) fn give_to_engine(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: StoredEvent,
    ) -> Result<(), Error> {
        let Some(venue) = &mut self.venue else { return self.engine.apply(time, symbol, event) };
        let result = venue.apply(&mut self.engine, time, symbol, MarketEvent::from(event));
        self.collect_venue_reports(None);
        result
    }

    /// Applies an event, and returns the time at which it counted. If it `is_recorded`, so must all
    /// the symbol's events before it be.
    pub(crate) fn apply_market_event(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: StoredEvent,
        is_recorded: bool,
    ) -> Result<Timestamp, Error> {
        self.advance_clock(time);
        let mut time = time.max(Timestamp::from_nanos(self.market_mut(symbol).clock));
        if self.card_quotes.is_some() {
            time = time.max(self.engine.symbol_time(symbol));
        }
        self.give_to_engine(time, symbol, event)?;
        let (market, rulebook) = (&mut self.markets[symbol.index()], self.engine.rulebook());
        market.advance(time, rulebook);
        market.apply(event, rulebook);
        if is_recorded {
            market.mark_recorded();
        }
        Ok(time)
    }

    /// Brings what these quotes will replace into the CPU's cache. Quote by quote, that would wait for
    /// memory twice in each; here the waits overlap.
    pub(crate) fn prefetch_quotes(&self, quotes: impl Iterator<Item = (SymbolId, Venue)> + Clone) {
        let markets =
            quotes.filter_map(|(symbol, venue)| Some((self.markets.get(symbol.index())?, venue)));
        markets.clone().for_each(|(market, _)| market.prefetch());
        markets.for_each(|(market, venue)| market.prefetch_quote(venue));
    }

    /// Whether the journal can do without this event until an order depends on it.
    pub(crate) fn can_wait(&self, symbol: SymbolId, event: &StoredEvent) -> bool {
        match quoted_prices(event) {
            Some(quote) if self.venue.is_some() && self.ledger.has_open_orders_in(symbol) => {
                // Such quotes leave the book alone, in whatever order a replay meets them.
                let limits = self.book_limits.get(&symbol).copied().unwrap_or_default();
                let standing =
                    self.markets.get(symbol.index()).into_iter().flat_map(|it| it.quotes());
                standing.chain([quote]).all(|quote| limits.are_clear_of(quote))
            }
            Some(_) => true,
            None => matches!(event, StoredEvent::Trade { .. } | StoredEvent::Luld { .. }),
        }
    }

    /// Puts the symbol's events that the journal lacks in `out`. The caller must record them.
    pub(crate) fn take_unrecorded(&mut self, symbol: SymbolId, out: &mut Vec<StandingEvent>) {
        if let Some(market) = self.markets.get_mut(symbol.index()).filter(|it| it.has_unrecorded())
        {
            market.list_events(false, out);
            market.mark_recorded();
        }
    }

    pub(crate) fn symbols_with_unrecorded(&self) -> Vec<SymbolId> {
        let markets = (0..).map(SymbolId::from_index).zip(&self.markets);
        markets.filter(|(_, market)| market.has_unrecorded()).map(|(symbol, _)| symbol).collect()
    }

    pub(crate) fn round_lot(&self, symbol: Option<SymbolId>) -> Shares {
        let info =
            symbol.and_then(|it| self.markets.get(it.index())).map(|it| SymbolInfo::from(it.info));
        info.and_then(|info| info.round_lot).unwrap_or(Shares::DEFAULT_ROUND_LOT)
    }

    pub(crate) fn has_quotes(&self) -> bool {
        self.markets.iter().any(|market| market.quotes().next().is_some())
    }

    pub(super) fn drop_quotes(&mut self) -> Result<(), Error> {
        for events in self.set_aside.values_mut() {
            events.retain(|it| quoted_prices(&it.event).is_none());
        }
        for index in 0..self.markets.len() {
            let (market, symbol) = (&mut self.markets[index], SymbolId::from_index(index as u32));
            // With the earliest time, the symbol's clock stays where it is.
            let time = Timestamp::MIN;
            for venue in market.drop_quotes() {
                let absent = Quote::new(venue.0, Level::ABSENT, Level::ABSENT);
                self.give_to_engine(time, symbol, MarketEvent::from(absent).into())?;
            }
        }
        Ok(())
    }

    /// Moves the symbol's clock on to the gateway's, as an order in it does.
    pub(super) fn advance_market(&mut self, symbol: SymbolId) {
        self.market_at(symbol, self.now);
    }

    /// The best price known for the other side of an order, whatever the session.
    pub(super) fn market_price(&self, symbol: SymbolId, is_buy: bool) -> Option<(Price, Source)> {
        let best = self.venue.as_ref().map(|venue| venue.best_quotes(symbol)).unwrap_or_default();
        let in_venue = if is_buy { best.nbo } else { best.nbb };
        let known = || self.markets.get(symbol.index())?.best_known(is_buy);
        in_venue.map(|price| (price, Source::Nbbo)).or_else(known)
    }
}
