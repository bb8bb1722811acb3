//! Follows the best bid and offer (BBO) of each symbol through time: the national one (NBBO) and
//! the protected one (PBBO).

use std::collections::VecDeque;

use pricegate_engine::{BestQuotes, Engine, MarketEvent, SymbolId, Timestamp, unknown_variant};
use pricegate_feeds::{Feed, InputError, Step};

use crate::mapped_engine::MappedEngine;

/// One of the four best prices of a symbol changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BboChange<'a> {
    /// When it changed.
    pub time: Timestamp,
    /// The symbol.
    pub symbol: &'a str,
    /// All four prices, after the change.
    pub best: BestQuotes,
}

/// Every change of the NBBO or PBBO, in time order within each symbol.
///
/// A sweep that lapses and a day that ends are changes too. They are given at their own instant,
/// once a later event in the symbol shows that it has passed.
pub struct BboChanges<'a> {
    feed: &'a mut Feed,
    mapped: MappedEngine<'a>,
    /// Queries that the back end has yet to answer.
    queries: VecDeque<(Timestamp, SymbolId)>,
    /// The best quotes last given out, indexed by the engine's symbol.
    latest: Vec<BestQuotes>,
    ended: bool,
}

impl<'a> BboChanges<'a> {
    /// Starts a replay, and gives the engine the feed's reference data.
    ///
    /// # Errors
    ///
    /// Fails if the engine refuses a symbol or a row of the reference data, unless the feed skips
    /// bad rows.
    pub fn new(feed: &'a mut Feed, engine: &'a mut Engine) -> Result<BboChanges<'a>, InputError> {
        Ok(BboChanges {
            mapped: MappedEngine::new(feed, engine)?,
            feed,
            queries: VecDeque::new(),
            latest: Vec::new(),
            ended: false,
        })
    }

    /// The next change, or `None` at the end of the feed.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be read. Unless the feed skips bad rows, it also fails at a row that
    /// is malformed or that the engine refuses.
    ///
    /// # Panics
    ///
    /// Panics if the engine was given to [`BboChanges::new`] with decisions that had not been
    /// taken.
    pub fn next_change(&mut self) -> Result<Option<BboChange<'_>>, InputError> {
        loop {
            while let Some(answer) = self.mapped.engine.take() {
                let (time, id) =
                    self.queries.pop_front().expect("the engine answers only what was asked");
                self.latest.resize(self.mapped.engine.symbols().len(), BestQuotes::default());
                if std::mem::replace(&mut self.latest[id.index()], answer.best) != answer.best {
                    return Ok(Some(BboChange {
                        time,
                        symbol: self.mapped.engine.symbols().name(id),
                        best: answer.best,
                    }));
                }
            }
            if self.ended {
                return Ok(None);
            }
            match self.feed.next_step()? {
                Some(step) => match step {
                    Step::Market(time, symbol, event) => self.play(time, symbol, event)?,
                    Step::Instruction(..) => {}
                    other => unknown_variant!(other),
                },
                None => {
                    self.mapped.engine.flush();
                    self.ended = true;
                }
            }
        }
    }

    /// Applies one event, and queries the best quotes at each instant at which they may have
    /// changed.
    fn play(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<(), InputError> {
        let Some(id) = self.mapped.engine_id(self.feed, symbol)? else { return Ok(()) };
        while let Some(due) = self.mapped.engine.next_change(id).filter(|&due| due < time) {
            self.query(due, id);
        }
        let is_due = self.mapped.engine.next_change(id) == Some(time);
        let moves_quotes = match event {
            MarketEvent::Quote(_) | MarketEvent::Sweep(_) => true,
            MarketEvent::Symbol(_)
            | MarketEvent::Trade(_)
            | MarketEvent::Close(_)
            | MarketEvent::Halt
            | MarketEvent::Resume
            | MarketEvent::Luld(_)
            | MarketEvent::ShortSaleRestriction(_) => false,
            other => unknown_variant!(other),
        };
        if self.mapped.apply(self.feed, time, id, event)? && (moves_quotes || is_due) {
            self.query(time, id);
        }
        Ok(())
    }

    fn query(&mut self, time: Timestamp, id: SymbolId) {
        self.queries.push_back((time, id));
        self.mapped.engine.submit_query(time, id);
    }
}
