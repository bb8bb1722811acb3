//! The best quotes through time.

use std::collections::VecDeque;

use pricegate_engine::{BestQuotes, Engine, MarketEvent, SymbolId, Timestamp};
use pricegate_feeds::{Feed, InputError, Step};

use crate::player::Player;

/// One of the four best prices of a symbol changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BboChange<'a> {
    /// When.
    pub time: Timestamp,
    /// In which symbol.
    pub symbol: &'a str,
    /// All four, as they now stand.
    pub best: BestQuotes,
}

/// Every change of the NBBO or PBBO, in time order within each symbol.
///
/// A sweep that lapses and a day that ends are changes too. They are given at their own instant,
/// once a later event in the symbol shows that it has passed.
pub struct BboChanges<'a> {
    feed: &'a mut Feed,
    player: Player<'a>,
    /// Queries that the back end has yet to answer.
    asked: VecDeque<(Timestamp, SymbolId)>,
    latest: Vec<BestQuotes>,
    ended: bool,
}

impl<'a> BboChanges<'a> {
    /// Starts a replay.
    pub fn new(feed: &'a mut Feed, engine: &'a mut Engine) -> Result<BboChanges<'a>, InputError> {
        Ok(BboChanges {
            player: Player::new(feed, engine)?,
            feed,
            asked: VecDeque::new(),
            latest: Vec::new(),
            ended: false,
        })
    }

    /// The next change, or `None` at the end of the feed.
    pub fn next_change(&mut self) -> Result<Option<BboChange<'_>>, InputError> {
        loop {
            while let Some(answer) = self.player.engine.take() {
                let (time, id) =
                    self.asked.pop_front().expect("the engine answers only what was asked");
                self.latest.resize(self.player.engine.symbols().len(), BestQuotes::default());
                if std::mem::replace(&mut self.latest[id.index()], answer.best) != answer.best {
                    return Ok(Some(BboChange {
                        time,
                        symbol: self.player.engine.symbols().name(id),
                        best: answer.best,
                    }));
                }
            }
            if self.ended {
                return Ok(None);
            }
            match self.feed.next_step()? {
                Some(Step::Market(time, symbol, event)) => self.play(time, symbol, event)?,
                Some(_) => {}
                None => {
                    self.player.engine.flush();
                    self.ended = true;
                }
            }
        }
    }

    fn play(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<(), InputError> {
        let Some(id) = self.player.id(self.feed, symbol)? else { return Ok(()) };
        while let Some(due) = self.player.engine.next_change(id).filter(|&due| due < time) {
            self.ask(due, id);
        }
        let is_due = self.player.engine.next_change(id) == Some(time);
        let moves_quotes = matches!(event, MarketEvent::Quote(_) | MarketEvent::Sweep(_));
        if self.player.apply(self.feed, time, id, event)? && (moves_quotes || is_due) {
            self.ask(time, id);
        }
        Ok(())
    }

    fn ask(&mut self, time: Timestamp, id: SymbolId) {
        self.asked.push_back((time, id));
        self.player.engine.submit_query(time, id);
    }
}
