//! Applies the feed, and knows how old it is.

use std::time::{Duration, Instant};

use pricegate_engine::Timestamp;

use super::{Gateway, Stage, TIME_SLICE};
use crate::Clock;
use crate::error::{Error, Result};
use crate::feed::{Feed, FeedNews, Tick};
use crate::journal::{Entry, Room};

#[derive(PartialEq, Eq)]
enum Flow {
    Awaited,
    Flowing,
    Ended,
    Broken(String),
}

pub(super) struct FeedState {
    feed: Feed,
    is_file: bool,
    flow: Flow,
    /// When the last event was read, and the latest time in any event.
    latest: Option<(Instant, Timestamp)>,
    /// Events may be waiting that nothing will signal.
    pub has_more: bool,
    /// Whether a full disk keeps the feed from being read.
    is_held: bool,
}

impl FeedState {
    pub(super) fn new(feed: Feed, is_file: bool) -> FeedState {
        FeedState {
            feed,
            is_file,
            flow: Flow::Awaited,
            latest: None,
            has_more: true,
            is_held: false,
        }
    }

    /// A file is read to its end before the first order. Anything else is waited for a little.
    pub(super) fn is_ready(&self, is_late: bool) -> bool {
        match self.flow {
            _ if self.is_held => true,
            Flow::Ended | Flow::Broken(_) => true,
            Flow::Flowing => !self.is_file && (is_late || !self.has_more),
            Flow::Awaited => !self.is_file && is_late,
        }
    }
}

impl Gateway {
    pub(super) fn take_feed(&mut self) -> Result<()> {
        let (until, mut position) = (self.board.now.instant + TIME_SLICE, None);
        self.feed.has_more = false;
        loop {
            // What room is left on a full disk is for the orders that are already out.
            self.feed.is_held = self.board.journal.room() != Room::Enough;
            match if self.feed.is_held { None } else { self.feed.feed.next() } {
                None => break,
                Some(FeedNews::Event(tick)) => {
                    position = tick.position;
                    self.apply_tick(&tick);
                }
                Some(FeedNews::Ended) => self.feed.flow = Flow::Ended,
                Some(FeedNews::Broken(cause)) => self.note_broken(cause)?,
            }
            if self.board.now.instant >= until {
                self.feed.has_more = true;
                break;
            }
        }
        if let Some(position) = position {
            self.board.journal.add(&Entry::FeedRead(position));
        }
        self.board.journal.end_record();
        Ok(())
    }

    fn note_broken(&mut self, cause: String) -> Result<()> {
        if self.feed.is_file && matches!(self.stage, Stage::Starting(_)) {
            return Err(Error::new(cause));
        }
        if !matches!(&self.feed.flow, Flow::Broken(known) if *known == cause) {
            self.metrics.trouble.count("feed_broken");
            log::warn!(cause:%; "the feed is broken");
        }
        self.feed.flow = Flow::Broken(cause);
        Ok(())
    }

    fn apply_tick(&mut self, tick: &Tick) {
        self.board.now.update();
        // No clock runs backwards, so one row from the future would stop the clock until then.
        let time = match self.config.clock {
            Clock::Wall => tick.time.min(self.board.now.wall),
            Clock::Feed => tick.time,
        };
        let entry = Entry::Market { time: time.nanos(), symbol: &tick.symbol, event: tick.event };
        self.board.journal.add(&entry);
        match self.desk.apply(&entry) {
            Ok(()) => {
                self.metrics.feed_events.inc();
                let latest = self.feed.latest.map_or(time, |(_, latest)| latest.max(time));
                (self.feed.latest, self.feed.flow) = (Some((tick.arrived, latest)), Flow::Flowing);
            }
            Err(cause) => {
                self.metrics.trouble.count("bad_feed_row");
                log::warn!(symbol = &*tick.symbol, time:%, cause:%; "skipped an event of the feed");
            }
        }
        self.send_notices();
    }

    /// By the wall's clock, a feed that is late is as old as one that is silent.
    pub(super) fn feed_age(&self) -> Option<Duration> {
        let (now, (arrived, latest)) = (&self.board.now, self.feed.latest?);
        let late_ns = match self.config.clock {
            Clock::Wall => now.wall.nanos().saturating_sub(latest.nanos()).max(0) as u64,
            Clock::Feed => 0,
        };
        Some(now.instant.saturating_duration_since(arrived).max(Duration::from_nanos(late_ns)))
    }

    pub(super) fn is_feed_stale(&self) -> bool {
        let most = Duration::from_millis(self.config.stale_after_ms.get().into());
        match (&self.feed.flow, self.config.clock) {
            (Flow::Awaited | Flow::Broken(_), _) => true,
            (Flow::Ended, Clock::Feed) => self.desk.now == Timestamp::MIN,
            _ => self.feed_age().is_none_or(|age| age > most),
        }
    }
}
