//! Collects what the channels deliver, and turns it into rows some symbols at a time.
//!
//! In a capture each message is of another symbol than the last, so taking them in order would miss
//! the CPU's cache at every step of the replay. Only the order within a symbol matters. So the
//! messages are dealt out to shards by symbol, and the shards take turns to give theirs. A round of all
//! the shards has about a million messages.

use std::collections::VecDeque;
use std::ops::Range;

use pricegate_rules::{Timestamp, unknown_variant};
use pricegate_sip::{Delivery, Error, Feed, Messages, Scope};

use super::shard::{LastFrames, Shard};
use super::warnings::{Source, Warner};
use crate::base::{Batch, Context};

/// A power of two. The state of one shard's symbols fits the CPU's second-level cache.
const SHARDS: usize = 32;
/// How many bytes of messages are collected between one shard's turn and the next shard's.
const TURN_BYTES: usize = 20 * KEPT_BYTES / SHARDS;
/// The latest quotes stay for their shard's next turn, in case earlier trades are still to come. This many
/// bytes of messages do, and trades stay twice as long. Unit tests have less, and so many rounds.
const KEPT_BYTES: usize = if cfg!(test) { 4 << 10 } else { 2 << 20 };

struct Channel {
    feed: Feed,
    /// Whether the shards have been told of a loss since its last message to them all, such as
    /// the start of a day.
    has_lost: bool,
}

pub(super) struct Output {
    pub warner: Warner,
    pub messages: u64,
    is_live: bool,
    channels: Vec<Channel>,
    shards: Vec<Shard>,
    turn_bytes: usize,
    /// The bytes that have come since the last turn, and since the last of `marks`.
    bytes: [usize; 2],
    /// The latest three frames at which [`KEPT_BYTES`] had come, the oldest first.
    marks: VecDeque<u64>,
    /// The shards that are giving rows, and how far they go.
    giving: (Range<usize>, LastFrames),
}

impl Output {
    /// A live stream keeps its order, so it has one shard.
    pub(super) fn new(file_name: &str, is_live: bool) -> Output {
        let mut warner = Warner::default();
        warner.file_name = file_name.into();
        Output {
            warner,
            messages: 0,
            is_live,
            channels: Vec::new(),
            shards: (0..if is_live { 1 } else { SHARDS }).map(|_| Shard::default()).collect(),
            turn_bytes: TURN_BYTES,
            bytes: [0; 2],
            marks: [0; 3].into(),
            giving: (0..0, [0; 2]),
        }
    }

    /// Has all symbols' rows come in the order of their frames. No channel has been added yet.
    pub(super) fn keep_order(&mut self) {
        self.shards.truncate(1);
        // A symbol's messages wait as long as ever for those of its other channel.
        self.turn_bytes = SHARDS * TURN_BYTES;
    }

    /// Adds a channel, and gives its number. It may take over from one that was taken for another
    /// feed.
    pub(super) fn add_channel(
        &mut self,
        feed: Feed,
        name: String,
        follows: Option<Source>,
    ) -> usize {
        self.shards.iter_mut().for_each(|shard| _ = shard.add_channel(feed));
        self.channels.push(Channel { feed, has_lost: false });
        self.warner.channel_names.push(name);
        let channel = self.channels.len() - 1;
        if let Some(old) = follows.filter(|old| self.channels[old.channel].has_lost) {
            self.note_loss(Source { channel, ..old });
        }
        channel
    }

    #[inline(always)]
    pub(super) fn deliver(&mut self, source: &mut Source, it: Delivery<'_>, context: &mut Context) {
        match it {
            Delivery::Messages(messages) => self.deal(*source, messages, context),
            // In a file the clock is the number of the frame.
            Delivery::Held(arrived) if !self.is_live => source.frame = arrived,
            Delivery::Held(_) | Delivery::Heartbeat(_) => {}
            Delivery::Loss(loss) => {
                self.warner.loss(*source, loss, context);
                self.note_loss(*source);
            }
            other => unknown_variant!(other),
        }
    }

    fn deal(&mut self, source: Source, messages: Messages<'_>, context: &mut Context) {
        let (feed, mut count, mut bytes) = (self.channels[source.channel].feed, 0, 0);
        for (time, message) in messages {
            (count, bytes) = (count + 1, bytes + message.len());
            match Scope::of(feed, message) {
                Ok(Scope::Symbol(hash)) => {
                    let shard = hash as usize & (self.shards.len() - 1);
                    self.shards[shard].push(feed, source, time, message);
                }
                Ok(Scope::Channel) => {
                    self.channels[source.channel].has_lost = false;
                    self.push_to_all(source, time, message);
                }
                Ok(Scope::Nothing) => {}
                Ok(other) => unknown_variant!(other),
                Err(error) => self.skip(source, time, error, context),
            }
        }
        self.messages += count;
        self.bytes = self.bytes.map(|so_far| so_far + bytes);
        if self.bytes[1] >= KEPT_BYTES {
            self.bytes[1] = 0;
            self.marks.pop_front();
            self.marks.push_back(source.frame);
        }
    }

    /// A feed of a new version has nothing else, so the shards are told only once.
    #[cold]
    fn skip(&mut self, source: Source, time: Timestamp, error: Error, context: &mut Context) {
        self.warner.unreadable(source, time, error, context);
        if error.is_loss() && !self.channels[source.channel].has_lost {
            self.note_loss(source);
        }
    }

    #[cold]
    fn note_loss(&mut self, source: Source) {
        self.channels[source.channel].has_lost = true;
        self.push_to_all(source, Timestamp::MIN, &[]);
    }

    #[cold]
    fn push_to_all(&mut self, source: Source, time: Timestamp, message: &[u8]) {
        let feed = self.channels[source.channel].feed;
        self.shards.iter_mut().for_each(|shard| shard.push(feed, source, time, message));
        self.bytes[0] += self.shards.len() * message.len().max(16);
    }

    /// Whether enough has been collected for a turn.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.bytes[0] >= self.turn_bytes
    }

    /// Gives the next shard its turn. It keeps the latest messages, and those of the `frames` frames
    /// before `frame`.
    pub(super) fn release_next_shard(&mut self, frame: u64, frames: u64) {
        let [quotes, trades] = [1, 2].map(|times| frame.saturating_sub(times * frames));
        let next = self.giving.0.end % self.shards.len();
        self.giving = (next..next + 1, [quotes.min(self.marks[1]), trades.min(self.marks[0])]);
        self.bytes[0] = 0;
    }

    /// Has every shard give all that it holds.
    pub(super) fn release_all(&mut self) {
        (self.giving, self.bytes[0]) = ((0..self.shards.len(), [u64::MAX; 2]), 0);
    }

    /// Adds the rows that are being given until the batch is about full, and says whether there were any.
    pub(super) fn release(&mut self, batch: &mut Batch, context: &mut Context) -> bool {
        let ((giving, last), before) = (&mut self.giving, batch.len());
        while let Some(shard) = self.shards[giving.clone()].first_mut()
            && shard.drain(*last, batch, &mut self.warner, context)
        {
            giving.start += 1;
        }
        batch.len() > before
    }
}
