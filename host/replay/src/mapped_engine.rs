//! Connects a feed to an engine. Each numbers its symbols in its own way, so the feed's ids are
//! mapped to the engine's.
//!
//! On the CPU, events can gather in a [`Batch`], so that the engine can fetch each symbol's row ahead of
//! time. One that the engine may refuse never waits there, since the error must name its row.

use pricegate_engine::{
    Backend, Batch, Decision, Engine, MarketEvent, Order, SymbolId, Timestamp, unknown_variant,
};
use pricegate_feeds::{Feed, InputError};

/// Few enough that they, and the tickets of their orders, stay in the CPU's cache.
const BATCH_EVENTS: usize = 512;

/// What is known of one of the feed's symbols.
#[derive(Clone, Copy)]
struct Symbol {
    id: Option<SymbolId>,
    /// The time of its latest market data, or [`Timestamp::MIN`].
    last_market: Timestamp,
}

pub(crate) struct MappedEngine<'a> {
    pub engine: &'a mut Engine,
    symbols: Vec<Symbol>,
    pub is_batching: bool,
    /// A bit for the [letter](Batch::letter_of) of each venue that the engine has taken a quote from.
    venues: u32,
    batch: Batch,
    /// The decisions of the batches that have run, and how many of them have been taken.
    decisions: Vec<Decision>,
    taken: usize,
}

impl<'a> MappedEngine<'a> {
    /// Gives the engine the reference data.
    pub(crate) fn new(
        feed: &mut Feed,
        engine: &'a mut Engine,
    ) -> Result<MappedEngine<'a>, InputError> {
        let (symbols, batch, decisions) = Default::default();
        let mut mapped = MappedEngine {
            engine,
            symbols,
            is_batching: false,
            venues: 0,
            batch,
            decisions,
            taken: 0,
        };
        for (symbol, info) in feed.listed().to_vec() {
            let listed = mapped.engine_id(feed, symbol)?.map(|id| mapped.engine.list(id, &info));
            if let Some(Err(cause)) = listed {
                feed.refuse(cause)?;
            }
        }
        Ok(mapped)
    }

    /// Has events go in batches, unless the back end has a queue of its own. The engine is then up to
    /// date only after [`MappedEngine::flush`].
    pub(crate) fn start_batching(&mut self) {
        self.is_batching =
            self.engine.status().backend == Backend::Cpu && !self.engine.is_replaying_to_port();
    }

    /// The engine's id for a symbol of the feed. `None` if the engine refuses the symbol and the
    /// feed skips the row.
    #[inline]
    pub(crate) fn engine_id(
        &mut self,
        feed: &mut Feed,
        symbol: SymbolId,
    ) -> Result<Option<SymbolId>, InputError> {
        match self.symbols.get(symbol.index()).and_then(|symbol| symbol.id) {
            Some(id) => Ok(Some(id)),
            None => self.add_symbol(feed, symbol),
        }
    }

    /// Notes the time of market data in a symbol that has its id.
    #[inline]
    pub(crate) fn note_market(&mut self, symbol: SymbolId, time: Timestamp) {
        self.symbols[symbol.index()].last_market = time;
    }

    #[inline]
    pub(crate) fn last_market(&self, symbol: SymbolId) -> Option<Timestamp> {
        Some(self.symbols.get(symbol.index())?.last_market).filter(|&time| time != Timestamp::MIN)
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
        if self.is_batching && !self.may_be_refused(&event) {
            self.batch.push_market(time, id, event);
            self.run_batch_if_full();
            return Ok(true);
        }
        self.run_batch();
        if let Err(cause) = self.engine.apply(time, id, event) {
            return feed.refuse(cause).map(|()| false);
        }
        if let MarketEvent::Quote(quote) = event {
            self.venues |= Batch::letter_of(quote.venue).map_or(0, |letter| 1 << letter);
        }
        Ok(true)
    }

    #[inline(always)]
    fn may_be_refused(&self, event: &MarketEvent) -> bool {
        match event {
            MarketEvent::Quote(quote) => {
                Batch::letter_of(quote.venue).is_none_or(|letter| self.venues >> letter & 1 == 0)
                    || !(quote.bid.price.fits_decimals(4) && quote.ask.price.fits_decimals(4))
            }
            MarketEvent::Trade(trade) => !trade.price.fits_decimals(6),
            MarketEvent::Symbol(_) | MarketEvent::Close(_) => true,
            MarketEvent::Halt
            | MarketEvent::Resume
            | MarketEvent::Sweep(_)
            | MarketEvent::Luld(_)
            | MarketEvent::ShortSaleRestriction(_) => false,
            other => unknown_variant!(other),
        }
    }

    /// Adds the regular quotes that come next to the batch. A new symbol or venue ends the run.
    #[inline(always)]
    pub(crate) fn apply_quotes(&mut self, feed: &mut Feed) {
        let (symbols, venues, batch) = (&mut self.symbols[..], self.venues, &mut self.batch);
        feed.take_quotes(
            #[inline(always)]
            |time, symbol, venue, [bid, ask], manual| {
                let letter = Batch::letter_of(venue).filter(|letter| venues >> letter & 1 != 0);
                let (Some(Symbol { id: Some(id), last_market }), Some(letter)) =
                    (symbols.get_mut(symbol.index()), letter)
                else {
                    return false;
                };
                *last_market = time;
                batch.push_quote(time, *id, letter, [bid.into(), ask.into()], manual)
            },
        );
        self.run_batch_if_full();
    }

    /// As [`Engine::submit`].
    #[inline]
    pub(crate) fn submit(&mut self, time: Timestamp, id: SymbolId, order: &Order) {
        match self.is_batching {
            true => self.batch.push_order(time, id, order),
            false => self.engine.submit(time, id, order),
        }
        self.run_batch_if_full();
    }

    /// As [`Engine::take`].
    #[inline]
    pub(crate) fn take(&mut self) -> Option<Decision> {
        if !self.is_batching {
            return self.engine.take();
        }
        let decision = self.decisions.get(self.taken).copied();
        self.taken += usize::from(decision.is_some());
        decision
    }

    /// Waits until every order is decided.
    pub(crate) fn flush(&mut self) {
        self.run_batch();
        self.engine.flush();
    }

    #[inline(always)]
    fn run_batch_if_full(&mut self) {
        if self.batch.len() >= BATCH_EVENTS {
            self.run_batch();
        }
    }

    #[inline(always)]
    fn run_batch(&mut self) {
        if !self.batch.is_empty() {
            self.decisions.drain(..std::mem::take(&mut self.taken));
            let outcome = self.engine.run_batch(&self.batch, &mut self.decisions);
            outcome.expect("the batch has nothing that may be refused");
            self.batch.clear();
        }
    }

    fn add_symbol(
        &mut self,
        feed: &mut Feed,
        symbol: SymbolId,
    ) -> Result<Option<SymbolId>, InputError> {
        self.symbols.resize(feed.symbols().len(), Symbol { id: None, last_market: Timestamp::MIN });
        match self.engine.symbol(feed.symbols().name(symbol)) {
            Ok(id) => self.symbols[symbol.index()].id = Some(id),
            Err(cause) => feed.refuse(cause)?,
        }
        Ok(self.symbols[symbol.index()].id)
    }
}
