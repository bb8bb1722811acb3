//! The engine's end of the port: the card's tables, and the queues to and from the follower.

use std::net::SocketAddrV4;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use pricegate_abi::log::LINE_BYTES;
use pricegate_abi::port::{
    GROUP_ROWS, MAX_CHANNELS, MAX_SYMBOL_ROWS, Setting, WAYS, channel, control, line,
};
use pricegate_abi::{Message, PortAccess, Wire};
use pricegate_rules::{Decision, Quote, Rulebook, SymbolId, SymbolTable, Timestamp, Venue};
use pricegate_sip::Feed;
use pricegate_sip::layout::QUOTES;

use super::books::{Books, Correction};
use super::cuckoo::CuckooTable;
use super::follower::Follower;
use super::log_reader::LogReader;
use super::stream::{Progress, Request, Sent, Shared, Spelling, Stream};
use super::{PortConfig, PortCounts, tables};
use crate::Fault;
use crate::verify::LentVerifier;

const QUEUE_ENTRIES: usize = 1 << 16;

/// Since when the follower has had something to apply, and has applied nothing.
#[derive(Clone, Copy)]
struct Wait {
    applied: u64,
    since_ns: u64,
    /// Its count of empty polls when the time ran out.
    polls: Option<u64>,
}

pub(crate) struct PortLink {
    shared: Arc<Shared>,
    sent: rtrb::Producer<(u64, Sent)>,
    sent_count: u64,
    pub requests: rtrb::Consumer<Request>,
    pub wire: Option<Arc<dyn Wire>>,
    groups: CuckooTable,
    table: CuckooTable,
    /// The keys in that table.
    keys: HashMap<SymbolId, Vec<u128>>,
    /// By symbol, for all that the follower knows.
    is_taken_back: Vec<bool>,
    /// How many lanes the card and the follower know.
    lanes: usize,
    wait: Option<Wait>,
    pub corrections: u64,
}

fn key_of(spelling: &Spelling) -> u128 {
    spelling.iter().fold(0, |key, &byte| key << 8 | u128::from(byte))
}

fn group_key(group: SocketAddrV4) -> u128 {
    u128::from(group.ip().to_bits()) << 16 | u128::from(group.port())
}

fn line_value(channel: usize, feed: Feed, is_b: bool) -> u16 {
    let mut value = [0];
    line::CHANNEL.put(&mut value, channel as u64);
    line::IS_B.put(&mut value, is_b.into());
    line::IS_UTP.put(&mut value, feed.is_utp().into());
    line::HAS_QUOTES.put(&mut value, feed.has_quotes().into());
    value[0] as u16
}

impl PortLink {
    /// The table of groups and the messages that fill it, or what is wrong with `config`.
    pub(crate) fn groups(config: &PortConfig) -> Result<(CuckooTable, Vec<Message>), String> {
        let lines: Vec<&SocketAddrV4> = config.channels.iter().flat_map(|it| &it.lines).collect();
        if config.channels.len() > MAX_CHANNELS || lines.len() > PortConfig::MAX_LINES {
            let most = PortConfig::MAX_LINES;
            return Err(format!("its port takes at most {MAX_CHANNELS} channels and {most} lines"));
        } else if let Some(at) = (1..lines.len()).find(|&at| lines[..at].contains(&lines[at])) {
            return Err(format!("the line {} is named twice", lines[at]));
        } else if !config.log_bytes.is_power_of_two()
            || !(12..=27).contains(&config.log_bytes.ilog2())
        {
            return Err("the port's log must be a power of two from 4 KiB to 128 MiB".into());
        }
        let mut table = CuckooTable::new(GROUP_ROWS, true);
        let mut messages: Vec<_> = table.clear().collect();
        for (number, channel) in config.channels.iter().enumerate() {
            for (index, &group) in channel.lines.iter().enumerate() {
                let value = line_value(number, channel.feed, index > 0);
                if !table.insert(group_key(group), value, &mut messages) {
                    return Err(format!("its table of groups has no room for {group}"));
                }
            }
        }
        Ok((table, messages))
    }

    /// Adds the messages that put one more line in that table, and says whether there was room.
    pub(crate) fn add_line(
        &mut self,
        channel: usize,
        feed: Feed,
        group: SocketAddrV4,
        messages: &mut Vec<Message>,
    ) -> bool {
        self.groups.insert(group_key(group), line_value(channel, feed, false), messages)
    }

    /// Both ends of a port, for a card that has had `place` messages. `messages` gets those that fill
    /// the other tables, and last the one that starts the port.
    pub(crate) fn new(
        config: &PortConfig,
        (access, groups): (PortAccess, CuckooTable),
        (rulebook, verifier): (Rulebook, Option<LentVerifier>),
        place: u64,
        messages: &mut Vec<Message>,
    ) -> (PortLink, Follower) {
        // The table is at most half full, where a key almost always has room.
        let rows = (2 * config.symbols.min(MAX_SYMBOL_ROWS * WAYS) / WAYS).next_power_of_two();
        let rows = rows.clamp(4, MAX_SYMBOL_ROWS);
        let table = CuckooTable::new(rows, false);
        messages.extend(table.clear().chain(tables::decoder_messages(QUOTES)));
        messages.extend((b'@'..b'`').map(|letter| tables::venue_message(letter, &[])));
        let mut start = (Setting::Control.message().with_flag(control::ENABLE, true))
            .with(control::ROW_MASK, rows as u64 - 1)
            .with(control::LINE_MASK, (config.log_bytes / LINE_BYTES) as u64 - 1);
        start.0[1] = access.log_address;
        messages.push(start);

        let (sent, followed) = rtrb::RingBuffer::new(QUEUE_ENTRIES);
        let (asked, requests) = rtrb::RingBuffer::new(QUEUE_ENTRIES);
        let stream = Mutex::new(Stream {
            books: Books::new(rulebook),
            sent: followed,
            requests: asked,
            verifier,
            symbols: HashMap::default(),
            lanes: Vec::new(),
            sequences: [Default::default(); _],
        });
        let shared = Arc::new(Shared { stream, progress: Progress::default() });
        let feeds = config.channels.iter().map(|channel| channel.feed).collect();
        let (reader, wire) = (LogReader::new(access.log), access.wire);
        let follower = Follower::new(shared.clone(), reader, feeds, place, wire.clone());
        let link = PortLink {
            shared,
            sent,
            sent_count: 0,
            requests,
            wire,
            groups,
            table,
            keys: HashMap::default(),
            is_taken_back: Vec::new(),
            lanes: 0,
            wait: None,
            corrections: 0,
        };
        (link, follower)
    }

    pub(crate) fn counts(&self) -> PortCounts {
        self.shared.progress.counts(self.corrections)
    }

    /// Whether the CPU path has been loaded with the quotes.
    pub(crate) fn has_failed(&self) -> bool {
        self.shared.progress.has_failed.load(Acquire)
    }

    /// Whether the follower can be told of one more event.
    pub(crate) fn has_room(&self) -> bool {
        self.sent.slots() >= 4
    }

    /// Tells the follower of something that took effect at `place`. There must be room.
    #[inline]
    pub(crate) fn tell(&mut self, place: u64, sent: Sent) {
        assert!(self.sent.push((place, sent)).is_ok(), "room was made for it");
        self.sent_count += 1;
    }

    /// Lets the follower go on to `place`, now that it has been told of all before that.
    #[inline]
    pub(crate) fn publish(&self, place: u64) {
        self.shared.progress.queued_place.0.store(place, Release);
    }

    /// Tells the follower of any new symbols.
    #[inline]
    pub(crate) fn follow_symbols(&mut self, symbols: &SymbolTable) {
        if self.is_taken_back.len() < symbols.len() {
            self.is_taken_back.resize(symbols.len(), false);
            self.shared.lock().books.follow_table(symbols);
        }
    }

    /// The messages that tell the card of any new lanes.
    #[inline]
    pub(crate) fn follow_lanes(&mut self, lanes: &[Venue]) -> Vec<Message> {
        let new = &lanes[std::mem::replace(&mut self.lanes, lanes.len())..];
        if new.is_empty() {
            return Vec::new();
        }
        self.shared.lock().lanes = lanes.into();
        let is_new = |&letter: &u8| Venue::from_letter(letter).is_some_and(|it| new.contains(&it));
        (b'A'..=b'Z').filter(is_new).map(|letter| tables::venue_message(letter, lanes)).collect()
    }

    /// The messages that put a symbol in the card's hash table. If it is full, there are none.
    pub(crate) fn learn(&mut self, spelling: Spelling, id: SymbolId) -> Vec<Message> {
        let (key, mut messages) = (key_of(&spelling), Vec::new());
        if !self.is_taken_back(id) {
            self.table.insert(key, id.index() as u16, &mut messages);
        }
        if !messages.is_empty() {
            self.keys.entry(id).or_default().push(key);
            self.shared.lock().symbols.insert(spelling, id);
        }
        messages
    }

    pub(crate) fn resume_message(channel: usize, restart: bool) -> Message {
        let message = Setting::Channel.message().with(channel::CHANNEL, channel as u64);
        message.with_flag(channel::RESTART, restart)
    }

    pub(crate) fn is_taken_back(&self, id: SymbolId) -> bool {
        self.is_taken_back.get(id.index()) == Some(&true)
    }

    /// The messages that take a symbol out of the card's hash table.
    pub(crate) fn forget(&mut self, id: SymbolId) -> Vec<Message> {
        let keys = self.keys.remove(&id).unwrap_or_default();
        keys.into_iter().filter_map(|key| self.table.remove(key)).collect()
    }

    /// Stops the follower's corrections in a symbol, and gives its clock and its quotes.
    pub(crate) fn take_back(&mut self, id: SymbolId, now: Timestamp) -> (Timestamp, Vec<Quote>) {
        self.is_taken_back[id.index()] = true;
        self.shared.lock().books.take_back(id, now)
    }

    /// Undoes that. The follower must have applied all that was sent.
    pub(crate) fn give_back(&mut self, id: SymbolId) {
        self.is_taken_back[id.index()] = false;
        self.shared.lock().books.give_back(id);
    }

    /// As [`Follower::set_quote`], by the engine's id.
    pub(crate) fn set_quote(&mut self, time: Timestamp, id: SymbolId, quote: &Quote) -> bool {
        let books = &mut self.shared.lock().books;
        books.want(time, books.of_engine(id), quote)
    }

    /// As [`Sent::Clear`], once there is no card to follow.
    pub(crate) fn clear(&mut self, time: Timestamp, id: SymbolId) {
        self.shared.lock().books.clear(time, id);
    }

    pub(crate) fn set_rulebook(&mut self, rulebook: &Rulebook) {
        self.shared.lock().books.set_rulebook(rulebook);
    }

    /// How much of what the follower was told it has yet to apply.
    pub(crate) fn lag(&self) -> u64 {
        self.sent_count - self.shared.progress.applied.0.load(Acquire)
    }

    /// Whether the follower has applied all that it was told.
    pub(crate) fn is_followed(&self) -> bool {
        self.lag() == 0
    }

    /// Whether every frame that began before `place` has been through the port and the follower.
    pub(crate) fn was_idle_since(&self, place: u64) -> bool {
        self.shared.progress.idle_place.0.load(Acquire) >= place
    }

    pub(crate) fn empty_polls(&self) -> u64 {
        self.shared.progress.empty_polls.0.load(Acquire)
    }

    /// The model's decision on the latest order that the follower has reached.
    pub(crate) fn expected(&self) -> Option<Decision> {
        self.shared.progress.latest_order().expected
    }

    /// The quotes that the card held for that order.
    pub(crate) fn quotes_met(&self, quotes: &mut Vec<Quote>) {
        quotes.clone_from(&self.shared.progress.latest_order().quotes);
    }

    /// The follower's next request, unless it is a correction that is later than `time`.
    #[inline]
    pub(crate) fn next_request(&mut self, time: Timestamp) -> Option<Request> {
        match self.requests.peek().ok()? {
            Request::Correct(correction) if correction.time > time => None,
            Request::Correct(_) | Request::Learn(_) | Request::Resume { .. } => {
                self.requests.pop().ok()
            }
        }
    }

    /// The corrections that are due in one symbol.
    pub(crate) fn corrections_in(&mut self, id: SymbolId) -> Vec<Correction> {
        self.shared.lock().books.corrections_in(id)
    }

    /// What the follower has found wrong.
    #[inline]
    pub(crate) fn fault(&self) -> Option<Fault> {
        self.shared.progress.fault.get().copied()
    }

    /// Whether the log has gone silent: the follower has had work for `timeout_ns`, and has since
    /// looked and found nothing. A follower that did not run is not held against the card.
    pub(crate) fn is_silent(&mut self, now_ns: u64, timeout_ns: u64) -> bool {
        let (applied, polls) = (self.shared.progress.applied.0.load(Acquire), self.empty_polls());
        let old = self.wait.filter(|wait| wait.applied == applied);
        let mut wait = old.unwrap_or(Wait { applied, since_ns: now_ns, polls: None });
        let is_silent =
            now_ns - wait.since_ns > timeout_ns && polls >= *wait.polls.get_or_insert(polls) + 2;
        self.wait = (applied != self.sent_count).then_some(wait);
        is_silent
    }

    /// Stops the follower from following the card. It still reads the packets that are in the log.
    pub(crate) fn note_failure(&self) {
        self.shared.progress.has_failed.store(true, Release);
    }

    /// What every lane should hold, and the model, which has had all that the engine sent.
    pub(crate) fn take_over(&mut self) -> (Vec<Correction>, Option<LentVerifier>) {
        let mut stream = self.shared.lock();
        stream.catch_up(u64::MAX, &self.shared.progress);
        while self.requests.pop().is_ok() {}
        (stream.books.give_up_card(), stream.verifier.take())
    }
}
