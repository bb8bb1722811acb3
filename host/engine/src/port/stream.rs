//! Puts the host's messages and the port's quotes back in the order in which the core took them.
//!
//! A *place* is a count of the host's messages. The engine says at which place each thing that it sent
//! took effect, and the log gives the place of each quote that the card decoded.

use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, OnceLock};

use foldhash::HashMap;
use pricegate_abi::port::{KEY_BYTES, MAX_CHANNELS};
use pricegate_abi::{Kind, Message, log, message};
use pricegate_rules::{
    Decision, Level, MarketEvent, Quote, SymbolId, SymbolInfo, Timestamp, Venue,
};

use super::PortCounts;
use super::books::{Books, Correction, NANOS_PER_UNIT};
use crate::Fault;
use crate::verify::{self, Input, LentVerifier};

/// A symbol as the feeds spell it, padded with spaces.
pub(crate) type Spelling = [u8; KEY_BYTES];

/// Something that the engine has sent to the card.
pub(crate) enum Sent {
    Input(Input),
    Correction(Timestamp, SymbolId, Quote),
    /// A symbol's row is emptied, for the trade date of this time.
    Clear(Timestamp, SymbolId),
    Decided {
        request: verify::Request,
        decision: Decision,
        by_card: bool,
    },
    /// A channel may go on, or start again.
    Resume {
        channel: usize,
        restart: bool,
    },
    /// A message that does nothing, to see that the log still works.
    Ping,
}

/// Something that the engine is asked to send.
pub(crate) enum Request {
    Correct(Correction),
    /// A symbol for the card's hash table.
    Learn(Spelling),
    Resume {
        channel: usize,
        restart: bool,
    },
}

/// The card's side of one channel's sequence, as the log has shown it.
#[derive(Clone, Copy, Default)]
pub(super) struct CardSequence {
    /// The session and the low bits of the next number. `None` while the card would take any.
    pub expected: Option<([u8; 10], u64)>,
    pub is_waiting: bool,
    /// Its latest packet was of no use to the card.
    pub has_refused: bool,
    /// A [`Request::Resume`] is on its way.
    pub has_asked: bool,
}

pub(super) struct Stream {
    pub books: Books,
    pub sent: rtrb::Consumer<(u64, Sent)>,
    pub requests: rtrb::Producer<Request>,
    pub verifier: Option<LentVerifier>,
    /// What the card's tables have ever been told.
    pub symbols: HashMap<Spelling, SymbolId>,
    pub lanes: Vec<Venue>,
    pub sequences: [CardSequence; MAX_CHANNELS],
}

/// Each thread writes counters of its own, so they are kept a cache line apart.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Counter(pub AtomicU64);

impl Counter {
    /// For a counter that one thread writes at a time.
    #[inline]
    pub(super) fn add(&self, count: u64) {
        self.0.store(self.0.load(Relaxed) + count, Release);
    }
}

/// What the follower knows of the latest order that it has reached.
#[derive(Default)]
pub(super) struct LatestOrder {
    /// The model's decision.
    pub expected: Option<Decision>,
    /// The quotes that the card held in its symbol.
    pub quotes: Vec<Quote>,
}

/// What the two threads tell each other without the stream's lock.
#[derive(Default)]
pub(super) struct Progress {
    /// All that the engine has sent up to this place is in the queue.
    pub queued_place: Counter,
    /// How much of that queue has been applied.
    pub applied: Counter,
    /// The latest place at which no frame was on its way through the port.
    pub idle_place: Counter,
    /// How often the follower has found the log empty.
    pub empty_polls: Counter,
    pub decoded_quotes: Counter,
    pub packets: Counter,
    pub damaged_frames: Counter,
    pub other_frames: Counter,
    /// What the follower found wrong.
    pub fault: OnceLock<Fault>,
    /// The engine has given the card up.
    pub has_failed: AtomicBool,
    latest_order: Mutex<LatestOrder>,
}

impl Progress {
    pub(super) fn latest_order(&self) -> MutexGuard<'_, LatestOrder> {
        self.latest_order.lock().expect("the thread that follows the port has not panicked")
    }

    pub(super) fn counts(&self, corrections: u64) -> PortCounts {
        PortCounts {
            decoded_quotes: self.decoded_quotes.0.load(Relaxed),
            corrections,
            packets: self.packets.0.load(Relaxed),
            damaged_frames: self.damaged_frames.0.load(Relaxed),
            other_frames: self.other_frames.0.load(Relaxed),
        }
    }
}

/// The follower takes the lock for each packet. The engine takes it for a new symbol or venue and at a
/// failover, but not for an order.
pub(super) struct Shared {
    pub stream: Mutex<Stream>,
    pub progress: Progress,
}

impl Shared {
    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, Stream> {
        self.stream.lock().expect("the thread that follows the port has not panicked")
    }
}

impl Stream {
    /// Applies what the engine sent up to `place`.
    #[inline]
    pub(super) fn catch_up(&mut self, place: u64, progress: &Progress) {
        while self.sent.peek().is_ok_and(|&(at, _)| at <= place)
            && let Ok((_, sent)) = self.sent.pop()
        {
            self.apply(sent, progress);
            progress.applied.add(1);
        }
    }

    fn apply(&mut self, sent: Sent, progress: &Progress) {
        let input = match sent {
            Sent::Input(input) => {
                if let Input::Market(time, id, MarketEvent::Quote(quote)) = input {
                    self.books.want(time, self.books.of_engine(id), &quote);
                    self.books.hold(id, &quote, false);
                }
                input
            }
            Sent::Correction(time, id, quote) => {
                self.books.hold(id, &quote, true);
                Input::Market(time, id, quote.into())
            }
            // The model has no such event, but any event moves its clock on to the new day.
            Sent::Clear(time, id) => {
                self.books.clear(time, id);
                Input::Market(time, id, SymbolInfo::default().into())
            }
            Sent::Decided { request, decision, by_card } => {
                let latest = &mut *progress.latest_order();
                latest.expected =
                    self.verifier.as_mut().map(|it| it.check(request, decision, by_card));
                return self.books.list_held(request.symbol, &mut latest.quotes);
            }
            Sent::Resume { channel, restart } => {
                let expected = self.sequences[channel].expected.filter(|_| !restart);
                return self.sequences[channel] = CardSequence { expected, ..Default::default() };
            }
            Sent::Ping => return,
        };
        if let Some(verifier) = &mut self.verifier {
            verifier.record(input);
        }
    }

    /// Applies a quote that the card decoded, and says whether the card made the same of it.
    #[inline]
    pub(super) fn take_quote(&mut self, spelling: &Spelling, quote: Quote, fold: u64) -> bool {
        let lane = self.lanes.iter().position(|&venue| venue == quote.venue);
        let (Some(&id), Some(lane)) = (self.symbols.get(spelling), lane) else { return false };
        let units = |level: Level| match level.is_present() {
            true => (level.price.nanos() / NANOS_PER_UNIT) as u64,
            false => 0,
        };
        let ours = Message::new(Kind::Quote, id.index())
            .with(message::LANE, lane as u64)
            .with(message::PRICE, units(quote.bid))
            .with(message::OPERAND, units(quote.ask))
            .with_flag(message::MANUAL_BID, quote.bid.manual)
            .with_flag(message::MANUAL_ASK, quote.ask.manual);
        self.books.hold(id, &quote, false);
        // The card has no clock, so its quotes leave the model's where it is.
        if let Some(verifier) = &mut self.verifier {
            verifier.record(Input::Market(Timestamp::MIN, id, quote.into()));
        }
        log::fold(ours) == fold
    }
}
