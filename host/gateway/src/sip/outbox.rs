//! Translates what the channels deliver, counts and logs it, and sends it on in batches.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use pricegate_engine::{MarketEvent, SymbolId, SymbolTable, Timestamp};
use pricegate_sip::{Delivery, Difference, Error, Loss, Messages, Sink, Standing, Translator};

use super::batch::{Batch, FULL_BATCH, MAX_BATCHES, Update};
use super::card_quotes::CardQuotes;
use super::metrics::ChannelCounters;

/// A feed can go wrong a million times in a second. The counters have every one.
const MAX_LOG_LINES_PER_SECOND: u32 = 100;

/// With a card, the thread waits for the event loop only once it has this many updates for it.
const MAX_KEPT_UPDATES: usize = 1 << 16;

/// Hands a batch to the event loop, and says whether that is still there.
pub(super) type Send = Box<dyn FnMut(Batch) -> bool>;

pub(super) struct Outbox {
    translator: Translator,
    /// What the event loop was last told of each channel.
    told: Vec<(bool, Option<[u8; 2]>)>,
    pub queue: Queue,
}

pub(super) struct Queue {
    pub counters: Vec<ChannelCounters>,
    /// The channel whose messages are being translated.
    channel: usize,
    symbols: SymbolTable,
    /// How many symbols the event loop has been told of.
    named: usize,
    updates: Vec<Update>,
    /// When the current packets were read.
    pub now: Instant,
    pool: (mpsc::SyncSender<Vec<Update>>, mpsc::Receiver<Vec<Update>>),
    /// The batches that have come back. The latest is used first, since it is still in the cache.
    spare: Vec<Vec<Update>>,
    send: Send,
    pub is_closed: bool,
    /// Set if a card takes the quotes.
    pub card: Option<CardQuotes>,
    /// When the current second of logging began, and how many lines it has had.
    logged: (Instant, u32),
}

impl Outbox {
    pub(super) fn new(
        translator: Translator,
        counters: Vec<ChannelCounters>,
        send: Send,
    ) -> Outbox {
        let (pool, now) = (mpsc::sync_channel(MAX_BATCHES), Instant::now());
        let told = vec![(false, None); counters.len()];
        let queue = Queue {
            counters,
            channel: 0,
            symbols: SymbolTable::default(),
            named: 0,
            updates: Vec::with_capacity(FULL_BATCH),
            now,
            pool,
            spare: (1..MAX_BATCHES).map(|_| Vec::with_capacity(FULL_BATCH)).collect(),
            send,
            is_closed: false,
            card: None,
            logged: (now, 0),
        };
        Outbox { translator, told, queue }
    }

    pub(super) fn deliver(&mut self, channel: usize, delivery: Delivery<'_>) {
        self.queue.channel = channel;
        match delivery {
            Delivery::Messages(messages) => self.translate(channel, messages),
            Delivery::Heartbeat(time) => self.queue.note_heard(channel, time),
            Delivery::Held(_) => {}
            Delivery::Loss(loss) => {
                self.queue.report_loss(loss);
                self.translator.note_loss(channel, &mut self.queue);
                self.tell(channel);
            }
            other => pricegate_engine::unknown_variant!(other),
        }
    }

    fn translate(&mut self, channel: usize, messages: Messages<'_>) {
        self.translator.prefetch(channel, messages);
        let (mut count, mut latest) = (0, None);
        for (time, message) in messages {
            (count, latest) = (count + 1, Some(time));
            if let Err(error) = self.translator.translate(channel, time, message, &mut self.queue) {
                self.queue.report_unreadable(time, error);
            }
        }
        self.tell(channel);
        self.queue.note_heard(channel, latest);
        self.queue.counters[channel].messages.inc_by(count);
    }

    /// Tells the event loop if a channel has lost messages, or no longer has.
    fn tell(&mut self, channel: usize) {
        let (has_lost, unknown_quote_type) =
            (self.translator.has_lost(channel), self.translator.unknown_quote_type(channel));
        let old = std::mem::replace(&mut self.told[channel], (has_lost, unknown_quote_type));
        if old != (has_lost, unknown_quote_type) {
            self.queue.push(Update::Channel { channel, has_lost, unknown_quote_type });
        }
        if let (None, Some(kind)) = (old.1, unknown_quote_type) {
            log::error!(
                channel = &*self.queue.counters[channel].name, "type":% = kind.escape_ascii();
                "a quote of an unknown type; the channel is stale until its next day"
            );
        }
    }
}

impl Queue {
    #[inline]
    fn push(&mut self, update: Update) {
        self.updates.push(update);
        if self.updates.len() >= FULL_BATCH && self.card.is_none() {
            self.flush();
        }
    }

    #[inline]
    fn note_heard(&mut self, channel: usize, time: Option<Timestamp>) {
        match &mut self.card {
            Some(card) => card.note_heard(channel, time),
            None => self.push(Update::Heard(channel, time)),
        }
    }

    /// As [`Queue::flush`], between the packets of a card's log. An order may be waiting for this
    /// thread, so it keeps what it has, rather than wait for the event loop in turn.
    pub(super) fn flush_beside_card(&mut self) {
        let Some(card) = &mut self.card else { return };
        let is_urgent = card.correct() || !self.updates.is_empty();
        if is_urgent || card.is_report_due(self.now) {
            self.spare.extend(self.pool.1.try_iter());
            if !self.spare.is_empty() || self.updates.len() >= MAX_KEPT_UPDATES {
                card.report(self.now, &mut self.updates);
                self.send_batch(is_urgent);
            }
        }
    }

    /// Sends what has been collected. It waits while the event loop has every batch.
    pub(super) fn flush(&mut self) {
        self.send_batch(true);
    }

    fn send_batch(&mut self, is_urgent: bool) {
        if !self.updates.is_empty() {
            let updates = std::mem::take(&mut self.updates);
            let batch = Batch { updates, arrived: self.now, is_urgent, pool: self.pool.0.clone() };
            self.is_closed |= !(self.send)(batch);
            self.spare.extend(self.pool.1.try_iter());
            self.updates = self.spare.pop().or_else(|| self.pool.1.recv().ok()).unwrap_or_default();
        }
    }

    /// The event loop learns a symbol's name before anything else about it.
    #[inline]
    fn name_new_symbols(&mut self) {
        while self.named < self.symbols.len() {
            let name = self.symbols.name(SymbolId::from_index(self.named as u32)).into();
            self.named += 1;
            self.push(Update::NewSymbol(name));
        }
    }

    pub(super) fn may_log(&mut self) -> bool {
        if self.now - self.logged.0 >= Duration::from_secs(1) {
            self.logged = (self.now, 0);
        }
        self.logged.1 = self.logged.1.saturating_add(1);
        self.logged.1 <= MAX_LOG_LINES_PER_SECOND
    }

    #[cold]
    fn report_loss(&mut self, loss: Loss) {
        let counters = &self.counters[self.channel];
        if let Loss::Gap { count, .. } = loss {
            counters.gaps.inc();
            counters.lost_messages.inc_by(count);
        } else {
            counters.restarts.inc();
        }
        if self.may_log() {
            let channel = &*self.counters[self.channel].name;
            log::warn!(channel, cause:% = loss; "a channel has missed messages");
        }
    }

    #[cold]
    fn report_unreadable(&mut self, time: Timestamp, cause: Error) {
        self.counters[self.channel].unreadable.inc();
        if self.may_log() {
            let channel = &*self.counters[self.channel].name;
            log::warn!(channel, at:% = time, cause:%; "skipped a message of the feed");
        }
    }
}

impl Sink for Queue {
    fn symbols(&mut self) -> &mut SymbolTable {
        &mut self.symbols
    }

    #[inline]
    fn event(&mut self, time: Timestamp, symbol: SymbolId, event: MarketEvent) {
        self.name_new_symbols();
        if let (Some(card), MarketEvent::Quote(quote)) = (&mut self.card, &event)
            && card.take(time, (symbol, &self.symbols), quote)
        {
            return;
        }
        self.push(Update::Event(time, symbol, event));
    }

    fn difference(&mut self, difference: &Difference) {
        self.counters[self.channel].differences.inc();
        if self.may_log() {
            log::warn!(
                channel = &*self.counters[self.channel].name,
                symbol = self.symbols.name(difference.symbol),
                at:% = difference.time,
                cause:% = difference,
                follows_loss = difference.follows_loss;
                "our NBBO is not the SIP's"
            );
        }
    }

    fn standing(&mut self, symbol: SymbolId, standing: Standing) {
        self.name_new_symbols();
        self.push(Update::Standing(symbol, standing));
    }
}
