//! Keeps an engine's symbols in step with a feed's.

use pricegate_engine::{Engine, MarketEvent, SymbolId, Timestamp};
use pricegate_feeds::{Feed, InputError};

pub(crate) struct Player<'a> {
    pub engine: &'a mut Engine,
    /// The engine's id for each of the feed's.
    ids: Vec<Option<SymbolId>>,
}

impl<'a> Player<'a> {
    /// Gives the engine the reference data.
    pub(crate) fn new(feed: &mut Feed, engine: &'a mut Engine) -> Result<Player<'a>, InputError> {
        let mut player = Player { engine, ids: Vec::new() };
        for (symbol, info) in feed.listed().to_vec() {
            let listed = player.id(feed, symbol)?.map(|id| player.engine.list(id, &info));
            if let Some(Err(cause)) = listed {
                feed.refuse(cause)?;
            }
        }
        Ok(player)
    }

    /// The engine's id for a symbol of the feed. `None` if the row is to be passed by.
    #[inline]
    pub(crate) fn id(
        &mut self,
        feed: &mut Feed,
        symbol: SymbolId,
    ) -> Result<Option<SymbolId>, InputError> {
        match self.ids.get(symbol.index()) {
            Some(&Some(id)) => Ok(Some(id)),
            _ => self.add(feed, symbol),
        }
    }

    /// Applies market data under the engine's id, and says whether the engine took it.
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

    fn add(&mut self, feed: &mut Feed, symbol: SymbolId) -> Result<Option<SymbolId>, InputError> {
        self.ids.resize(feed.symbols().len(), None);
        match self.engine.symbol(feed.symbols().name(symbol)) {
            Ok(id) => self.ids[symbol.index()] = Some(id),
            Err(cause) => feed.refuse(cause)?,
        }
        Ok(self.ids[symbol.index()])
    }
}
