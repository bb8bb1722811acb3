//! Connects a feed to an engine. Each numbers its symbols in its own way, so the feed's ids are
//! mapped to the engine's.

use pricegate_engine::{Batch, Engine, MarketEvent, SymbolId, Timestamp, Venue};
use pricegate_feeds::{Feed, InputError};

pub(crate) struct MappedEngine<'a> {
    pub engine: &'a mut Engine,
    /// The engine's id for each of the feed's.
    ids: Vec<Option<SymbolId>>,
    /// The [bits](bit_of) of the venues that the engine has taken a quote from.
    venues: u32,
    batch: Batch,
}

/// A bit for each SIP letter, and one for the consolidated feed. Any other venue has none.
#[inline(always)]
fn bit_of(venue: Venue) -> u32 {
    venue.letter().map_or(u32::from(venue == Venue::CONSOLIDATED), |letter| 1 << (letter % 32))
}

impl<'a> MappedEngine<'a> {
    /// Gives the engine the reference data.
    pub(crate) fn new(
        feed: &mut Feed,
        engine: &'a mut Engine,
    ) -> Result<MappedEngine<'a>, InputError> {
        let mut mapped = MappedEngine { engine, ids: Vec::new(), venues: 0, batch: Batch::new() };
        for (symbol, info) in feed.listed().to_vec() {
            let listed = mapped.engine_id(feed, symbol)?.map(|id| mapped.engine.list(id, &info));
            if let Some(Err(cause)) = listed {
                feed.refuse(cause)?;
            }
        }
        Ok(mapped)
    }

    /// The engine's id for a symbol of the feed. `None` if the engine refuses the symbol and the
    /// feed skips the row.
    #[inline]
    pub(crate) fn engine_id(
        &mut self,
        feed: &mut Feed,
        symbol: SymbolId,
    ) -> Result<Option<SymbolId>, InputError> {
        match self.ids.get(symbol.index()) {
            Some(&Some(id)) => Ok(Some(id)),
            _ => self.add_symbol(feed, symbol),
        }
    }

    /// Applies market data under the engine's id, and says whether the engine accepted it.
    #[inline(always)]
    pub(crate) fn apply(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        id: SymbolId,
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        if let Err(cause) = self.engine.apply(time, id, event) {
            return feed.refuse(cause).map(|()| false);
        }
        if let MarketEvent::Quote(quote) = event {
            self.venues |= bit_of(quote.venue);
        }
        Ok(true)
    }

    /// Applies the regular quotes that come next, for as long as `note` takes them. A quote with a new
    /// symbol or venue ends the run, since the engine may refuse that.
    #[inline(always)]
    pub(crate) fn apply_quotes(
        &mut self,
        feed: &mut Feed,
        mut note: impl FnMut(Timestamp, SymbolId) -> bool,
    ) {
        let (ids, venues, batch) = (&self.ids[..], self.venues, &mut self.batch);
        batch.clear();
        feed.take_quotes(
            #[inline(always)]
            |time, symbol, quote| match ids.get(symbol.index()) {
                Some(&Some(id)) if venues & bit_of(quote.venue) != 0 && note(time, symbol) => {
                    batch.push_market(time, id, *quote);
                    true
                }
                Some(_) | None => false,
            },
        );
        if !batch.is_empty() {
            let outcome = self.engine.run_batch(batch, &mut Vec::new());
            outcome.expect("the prices are whole units, and the venues have lanes");
        }
    }

    fn add_symbol(
        &mut self,
        feed: &mut Feed,
        symbol: SymbolId,
    ) -> Result<Option<SymbolId>, InputError> {
        self.ids.resize(feed.symbols().len(), None);
        match self.engine.symbol(feed.symbols().name(symbol)) {
            Ok(id) => self.ids[symbol.index()] = Some(id),
            Err(cause) => feed.refuse(cause)?,
        }
        Ok(self.ids[symbol.index()])
    }
}
