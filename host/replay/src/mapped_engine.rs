//! Connects a feed to an engine. Each numbers its symbols in its own way, so the feed's ids are
//! mapped to the engine's.

use pricegate_engine::{Engine, MarketEvent, SymbolId, Timestamp};
use pricegate_feeds::{Feed, InputError};

pub(crate) struct MappedEngine<'a> {
    pub engine: &'a mut Engine,
    /// The engine's id for each of the feed's.
    ids: Vec<Option<SymbolId>>,
}

impl<'a> MappedEngine<'a> {
    /// Gives the engine the reference data.
    pub(crate) fn new(
        feed: &mut Feed,
        engine: &'a mut Engine,
    ) -> Result<MappedEngine<'a>, InputError> {
        let mut mapped = MappedEngine { engine, ids: Vec::new() };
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
        match self.engine.apply(time, id, event) {
            Ok(()) => Ok(true),
            Err(cause) => feed.refuse(cause).map(|()| false),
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
