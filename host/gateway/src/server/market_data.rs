//! Applies the feed's events, records those that a verdict may rest on, and decides whether the
//! market data is stale.

use std::time::{Duration, Instant};

use pricegate_engine::{SymbolId, Timestamp};
use smol_str::SmolStr;

use super::state::ServerState;
use super::{Gateway, Stage, TIME_SLICE};
use crate::config::Clock;
use crate::error::{Error, ErrorKind, Result};
use crate::feed::{Feed, FeedEvent, FeedUpdate};
use crate::journal::{Bookmark, DiskSpace, Entry, FeedPosition, StoredEvent};
use crate::metrics::Incident;
use crate::risk::StandingEvent;

#[derive(PartialEq, Eq)]
enum FeedPhase {
    Waiting,
    Flowing,
    Ended,
    Broken(String),
}

pub(super) struct FeedState {
    feed: Feed,
    is_file: bool,
    phase: FeedPhase,
    /// When the last event was read, and the latest time in any event.
    latest: Option<(Instant, Timestamp)>,
    /// Events may be waiting that nothing will signal.
    pub has_more: bool,
    /// Whether a full disk keeps the feed from being read.
    is_paused: bool,
    /// Events may have been missed, so the quotes must go before the next one is applied.
    has_gap: bool,
    /// Whether an event has come since the last snapshot.
    pub has_unsaved_events: bool,
    /// How much of a file has been applied, and where its end was last met.
    position: FeedPosition,
    bookmark: Option<(FeedPosition, Bookmark)>,
    /// Whether the file's end has been met in this run.
    has_ended: bool,
    /// The events that are being recorded. It is reused, so that no order allocates.
    unrecorded: Vec<StandingEvent>,
}

impl FeedState {
    pub(super) fn new(feed: Feed, is_file: bool, state: &ServerState) -> FeedState {
        FeedState {
            feed,
            is_file,
            phase: FeedPhase::Waiting,
            latest: None,
            has_more: true,
            is_paused: false,
            // Only a file still holds what happened while the gateway was stopped.
            has_gap: !is_file,
            has_unsaved_events: false,
            position: state.feed.position,
            bookmark: state.feed.bookmark,
            has_ended: false,
            unrecorded: Vec::new(),
        }
    }

    /// The entries that say how much of a file has been applied.
    pub(super) fn progress_entries(&self) -> impl Iterator<Item = Entry<'static>> + use<> {
        let end = self.bookmark.map(|(position, bookmark)| Entry::FeedEnd(position, bookmark));
        let is_read = self.is_file && self.position.events > 0;
        [Entry::FeedRead(self.position)].into_iter().chain(end).filter(move |_| is_read)
    }

    /// Notes that the feed was complete up to `time` when it was read at `arrived`.
    pub(super) fn note_flowing(&mut self, arrived: Instant, time: Timestamp) {
        let latest = self.latest.map_or(time, |(_, latest)| latest.max(time));
        (self.latest, self.phase) = (Some((arrived, latest)), FeedPhase::Flowing);
    }

    /// Whether clients can be let in. A file is read to its end first. Any other feed is waited for
    /// until the start `is_late`.
    pub(super) fn is_ready(&self, is_late: bool) -> bool {
        match self.phase {
            _ if self.is_paused => true,
            FeedPhase::Ended | FeedPhase::Broken(_) => true,
            FeedPhase::Flowing => !self.is_file && (is_late || !self.has_more),
            FeedPhase::Waiting => !self.is_file && is_late,
        }
    }
}

impl Gateway {
    pub(super) fn read_feed(&mut self) -> Result<()> {
        let until = self.sessions.now.instant + TIME_SLICE;
        self.feed.has_more = false;
        loop {
            // On a full disk, the space that is left is for the orders that are already out.
            self.feed.is_paused = self.sessions.journal.disk_space() != DiskSpace::Enough;
            match if self.feed.is_paused { None } else { self.feed.feed.next() } {
                None => break,
                Some(FeedUpdate::Event(read)) => self.apply_feed_event(&read)?,
                Some(FeedUpdate::Ended(bookmark)) => self.handle_end_of_feed(bookmark),
                Some(FeedUpdate::StartedOver) => {
                    self.record_whole_market();
                    (self.feed.position, self.feed.bookmark) = Default::default();
                    self.record(&Entry::FeedRead(self.feed.position));
                }
                Some(FeedUpdate::Sip(batch)) => self.apply_sip_batch(&batch)?,
                Some(FeedUpdate::Broken(cause)) => self.handle_broken_feed(cause)?,
            }
            if self.sessions.now.instant >= until {
                self.feed.has_more = true;
                break;
            }
        }
        self.value_found_orders();
        if self.config.record_every_quote && self.feed.position != self.state.feed.position {
            self.feed.progress_entries().for_each(|entry| self.record(&entry));
        }
        self.sessions.journal.end_record();
        Ok(())
    }

    fn handle_end_of_feed(&mut self, bookmark: Option<Bookmark>) {
        self.feed.phase = FeedPhase::Ended;
        self.feed.bookmark = bookmark.map(|it| (self.feed.position, it)).or(self.feed.bookmark);
        // Once is enough to spare a restart from reading the file again.
        if self.feed.is_file && !std::mem::replace(&mut self.feed.has_ended, true) {
            self.record_whole_market();
        }
    }

    fn handle_broken_feed(&mut self, cause: String) -> Result<()> {
        if self.feed.is_file && matches!(self.stage, Stage::Starting(_)) {
            return Err(Error::new(ErrorKind::Feed, cause));
        }
        if !matches!(&self.feed.phase, FeedPhase::Broken(known) if *known == cause) {
            self.metrics.incidents.count(Incident::FeedBroken);
            log::warn!(cause:%; "the feed is broken");
        }
        (self.feed.phase, self.feed.has_gap) = (FeedPhase::Broken(cause), true);
        Ok(())
    }

    /// Whether the feed had been silent for so long, when this event came, that it was stale.
    fn ends_a_silence(&self, read: &FeedEvent) -> bool {
        let max_age = Duration::from_millis(self.config.stale_after_ms.get().into());
        let is_at_rest = self.feed.phase == FeedPhase::Ended && self.config.clock == Clock::Feed;
        let is_long =
            |(last, _): (Instant, _)| read.arrived.saturating_duration_since(last) > max_age;
        // A file that is being read for the first time is as slow as the gateway.
        let is_catching_up = self.feed.is_file && !self.feed.has_ended;
        !is_at_rest && !is_catching_up && self.feed.latest.is_some_and(is_long)
    }

    /// Drops the quotes from before a break, now that the feed is back.
    #[inline]
    pub(super) fn close_gap(&mut self) {
        if std::mem::take(&mut self.feed.has_gap) && self.risk.has_quotes() {
            log::warn!("the feed is back after a break, so earlier quotes no longer count");
            self.record(&Entry::FeedBreak);
        }
    }

    pub(super) fn apply_feed_event(&mut self, read: &FeedEvent) -> Result<()> {
        self.sessions.now.update();
        let time = self.feed_time(read.time);
        self.feed.has_gap |= self.ends_a_silence(read);
        self.close_gap();
        let position = read.position.filter(|it| it.events <= self.state.feed.furthest.events);
        let is_in_journal = position.is_some_and(|position| {
            self.state
                .symbols_read
                .get(&self.symbol_name(&read.symbol))
                .is_some_and(|&it| position.events <= it)
        });
        self.advance_to(time)?;
        let result = match is_in_journal {
            true => Ok(()),
            false => (self.risk.engine.symbol(&read.symbol)).and_then(|symbol| {
                self.apply_market_event(time, symbol, read.event, read.position)
            }),
        };
        self.feed.position = read.position.unwrap_or(self.feed.position);
        match result {
            Ok(()) => {
                self.metrics.feed_events.inc();
                self.feed.note_flowing(read.arrived, time);
            }
            Err(cause) => self.skip_feed_event(&read.symbol, time, &cause),
        }
        self.send_venue_reports();
        Ok(())
    }

    /// The time at which an event counts. The gateway's clock never goes back, so one row from the
    /// future would stop it until then.
    pub(super) fn feed_time(&self, time: Timestamp) -> Timestamp {
        match self.config.clock {
            Clock::Wall => time.min(self.sessions.now.wall),
            Clock::Feed => time,
        }
    }

    #[cold]
    pub(super) fn skip_feed_event(
        &self,
        symbol: &str,
        time: Timestamp,
        cause: &pricegate_engine::Error,
    ) {
        self.metrics.incidents.count(Incident::BadFeedRow);
        log::warn!(symbol, time:%, cause:%; "skipped an event of the feed");
    }

    /// The spelling under which the journal knows a symbol.
    fn symbol_name(&self, spelling: &SmolStr) -> SmolStr {
        let symbols = self.risk.engine.symbols();
        symbols.get(spelling).map_or_else(|| spelling.clone(), |symbol| symbols.name(symbol).into())
    }

    pub(super) fn apply_market_event(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: StoredEvent,
        position: Option<FeedPosition>,
    ) -> Result<(), pricegate_engine::Error> {
        let is_recorded = self.config.record_every_quote || !self.risk.can_wait(symbol, &event);
        if is_recorded {
            self.record_market(symbol);
        }
        let time = self.risk.apply_market_event(time, symbol, event, is_recorded)?.nanos();
        self.feed.has_unsaved_events |= !is_recorded;
        if is_recorded {
            let name = self.risk.engine.symbols().name(symbol);
            self.sessions.journal.add(&Entry::Market { time, symbol: name, event });
            if let Some(position) = position.filter(|_| !self.config.record_every_quote) {
                self.sessions.journal.add(&Entry::SymbolRead(name, position));
                self.state.apply(&Entry::SymbolRead(name, position));
            }
        }
        Ok(())
    }

    /// Records the symbol's standing events that the journal lacks, so that a replay has its market.
    pub(super) fn record_market(&mut self, symbol: SymbolId) {
        self.risk.take_unrecorded(symbol, &mut self.feed.unrecorded);
        if self.feed.unrecorded.is_empty() {
            return;
        }
        let name = self.risk.engine.symbols().name(symbol);
        for StandingEvent { time, event, .. } in self.feed.unrecorded.drain(..) {
            self.sessions.journal.add(&Entry::Market { time, symbol: name, event });
        }
        if self.feed.is_file {
            self.sessions.journal.add(&Entry::SymbolRead(name, self.feed.position));
            self.state.apply(&Entry::SymbolRead(name, self.feed.position));
        }
    }

    /// Brings the journal up to date with every symbol, the clock and the feed's file.
    pub(super) fn record_whole_market(&mut self) {
        if self.risk.now == Timestamp::MIN {
            return;
        }
        self.risk
            .symbols_with_unrecorded()
            .into_iter()
            .for_each(|symbol| self.record_market(symbol));
        // A change of rulebook can leave a turn of the date due, which this must not bring about.
        if self.risk.now < self.risk.next_date_check {
            self.sessions.journal.add(&Entry::Time(self.risk.now.nanos()));
        }
        self.feed.progress_entries().for_each(|entry| self.record(&entry));
    }

    /// How old the market data is. With [`Clock::Wall`], a feed that lags is as old as a silent
    /// one.
    pub(super) fn feed_age(&self) -> Option<Duration> {
        let (now, (arrived, latest)) = (&self.sessions.now, self.feed.latest?);
        let late_ns = match self.config.clock {
            Clock::Wall => now.wall.nanos().saturating_sub(latest.nanos()).max(0) as u64,
            Clock::Feed => 0,
        };
        Some(now.instant.saturating_duration_since(arrived).max(Duration::from_nanos(late_ns)))
    }

    pub(super) fn is_feed_stale(&self) -> bool {
        let max_age = Duration::from_millis(self.config.stale_after_ms.get().into());
        match (&self.feed.phase, self.config.clock) {
            _ if self.has_lost_card_feed() => true,
            (FeedPhase::Waiting | FeedPhase::Broken(_), _) => true,
            (FeedPhase::Ended, Clock::Feed) => self.risk.now == Timestamp::MIN,
            (FeedPhase::Flowing, _) | (FeedPhase::Ended, Clock::Wall) => {
                self.feed_age().is_none_or(|age| age > max_age)
            }
        }
    }
}
