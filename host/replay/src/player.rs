//! Keeps an engine's symbols in step with a feed's.

use pricegate_engine::{Engine, MarketEvent, SymbolId, Timestamp};
use pricegate_feeds::{Feed, InputError};

pub(crate) struct Player<'a> {
    pub feed: &'a mut Feed,
    pub engine: &'a mut Engine,
    /// The engine's id for each of the feed's.
    ids: Vec<Option<SymbolId>>,
}

impl<'a> Player<'a> {
    /// Gives the engine the reference data.
    pub(crate) fn new(
        feed: &'a mut Feed,
        engine: &'a mut Engine,
    ) -> Result<Player<'a>, InputError> {
        let listed = feed.listed().to_vec();
        let mut player = Player { feed, engine, ids: Vec::new() };
        for (symbol, info) in listed {
            if let Some(Err(cause)) = player.id(symbol)?.map(|id| player.engine.list(id, &info)) {
                player.feed.refuse(cause)?;
            }
        }
        Ok(player)
    }

    /// The engine's id for a symbol of the feed. `None` if the row is to be passed by.
    #[inline]
    pub(crate) fn id(&mut self, symbol: SymbolId) -> Result<Option<SymbolId>, InputError> {
        match self.ids.get(symbol.index()) {
            Some(&Some(id)) => Ok(Some(id)),
            _ => self.add(symbol),
        }
    }

    /// Applies market data under the engine's id, and says whether the engine took it.
    #[inline]
    pub(crate) fn apply(
        &mut self,
        time: Timestamp,
        id: SymbolId,
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        match self.engine.apply(time, id, event) {
            Ok(()) => Ok(true),
            Err(cause) => self.feed.refuse(cause).map(|()| false),
        }
    }

    fn add(&mut self, symbol: SymbolId) -> Result<Option<SymbolId>, InputError> {
        self.ids.resize(self.feed.symbols().len(), None);
        match self.engine.symbol(self.feed.symbols().name(symbol)) {
            Ok(id) => self.ids[symbol.index()] = Some(id),
            Err(cause) => self.feed.refuse(cause)?,
        }
        Ok(self.ids[symbol.index()])
    }
}
