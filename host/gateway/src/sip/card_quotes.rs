//! Keeps the quotes from the event loop while a card takes them from its port.

use std::time::{Duration, Instant};

use pricegate_engine::port::{FeedSymbol, Follower};
use pricegate_engine::{Quote, SymbolId, SymbolTable, Timestamp};

use super::batch::Update;

/// While there are only quotes, the event loop is told this often, for its clock and its staleness.
const REPORT_INTERVAL: Duration = Duration::from_millis(10);

pub(super) struct CardQuotes {
    pub follower: Follower,
    /// No quote counts as later than this.
    pub max_time: Timestamp,
    /// The follower's number for each of the translator's symbols.
    symbols: Vec<FeedSymbol>,
    /// What the event loop has yet to be told: the count of quotes, and each channel that was heard.
    count: u64,
    heard: Vec<(usize, Option<Timestamp>)>,
    has_corrections: bool,
    latest: Timestamp,
    next_report: Instant,
}

impl CardQuotes {
    pub(super) fn new(follower: Follower) -> CardQuotes {
        CardQuotes {
            follower,
            max_time: Timestamp::MAX,
            symbols: Vec::new(),
            count: 0,
            heard: Vec::new(),
            has_corrections: false,
            latest: Timestamp::MIN,
            next_report: Instant::now(),
        }
    }

    /// Gives the follower a quote. Returns false if the event loop must have it instead.
    #[inline]
    pub(super) fn take(
        &mut self,
        time: Timestamp,
        (symbol, names): (SymbolId, &SymbolTable),
        quote: &Quote,
    ) -> bool {
        while self.symbols.len() <= symbol.index() {
            let name = names.name(SymbolId::from_index(self.symbols.len() as u32));
            self.symbols
                .push(self.follower.symbol(name).expect("another table has taken this name"));
        }
        let time = time.min(self.max_time);
        let is_taken = self.follower.set_quote(time, self.symbols[symbol.index()], quote);
        if is_taken {
            (self.count, self.latest) = (self.count + 1, self.latest.max(time));
        }
        is_taken
    }

    #[inline]
    pub(super) fn note_heard(&mut self, channel: usize, time: Option<Timestamp>) {
        match self.heard.iter_mut().find(|(known, _)| *known == channel) {
            Some(heard) => heard.1 = time,
            None => self.heard.push((channel, time)),
        }
    }

    /// Queues the card's corrections, and says whether the event loop has yet to be told of any.
    pub(super) fn correct(&mut self) -> bool {
        self.has_corrections |= self.follower.correct() != Some(false);
        self.has_corrections
    }

    pub(super) fn is_report_due(&self, now: Instant) -> bool {
        now >= self.next_report && (self.count > 0 || !self.heard.is_empty())
    }

    /// Ends a batch. The corrections are sent before any order meets the rest of it.
    pub(super) fn report(&mut self, now: Instant, updates: &mut Vec<Update>) {
        updates.extend(self.heard.drain(..).map(|(channel, time)| Update::Heard(channel, time)));
        updates.push(Update::CardQuotes(std::mem::take(&mut self.count), self.latest));
        (self.has_corrections, self.next_report) = (false, now + REPORT_INTERVAL);
    }
}
