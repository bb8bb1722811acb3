//! Many events, stored compactly.

use pricegate_abi::{Kind, Message, message};
use pricegate_rules::{
    Event, Level, MarketEvent, Order, Price, Quote, SymbolId, Timestamp, Venue, unknown_variant,
};

use crate::encode;

/// Events for [`Engine::run_batch`](crate::Engine::run_batch), in the order in which they were added.
///
/// Reading the events from memory is most of the work of checking them. A quote takes 24 bytes here,
/// and 88 as an [`Event`]. Clear a batch and fill it again, and it allocates nothing more.
///
/// ```
/// use pricegate_engine::{Batch, Engine, Level, Order, Price, Quote, Rulebook, Side};
///
/// let mut engine = Engine::new(Rulebook::default());
/// let (ibm, now) = (engine.symbol("IBM")?, "2026-03-02 10:00:00".parse()?);
/// let (bid, ask) = (Level::at("249.98".parse()?), Level::at("250.00".parse()?));
///
/// let (mut batch, mut decisions) = (Batch::new(), Vec::new());
/// batch.push_market(now, ibm, Quote::new("ARCX".parse()?, bid, ask));
/// batch.push_order(now, ibm, &Order::limit(Side::Buy, Price::from_cents(25_750)));
/// engine.run_batch(&batch, &mut decisions)?;
/// assert_eq!(decisions[0].to_string(), "reject price_protection 250.00 nbbo");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub(crate) entries: Vec<Entry>,
    /// Each order in full, for the model and the policy's checks.
    pub(crate) orders: Vec<Order>,
    /// The market data that has no message of its own in `entries`.
    others: Vec<MarketEvent>,
}

/// An event's time, and as much of its message as does not depend on an engine.
///
/// A quote has its venue's [letter](encode::letter_of) in place of a lane. A message of no kind stands
/// for the next of [`Batch::others`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub time: Timestamp,
    /// A `Message` is aligned to 16 bytes, and would make this a third larger.
    words: [u64; 2],
}

impl Entry {
    #[inline(always)]
    pub(crate) fn message(&self) -> Message {
        Message(self.words)
    }

    #[inline(always)]
    pub(crate) fn symbol(&self) -> SymbolId {
        SymbolId::from_index(self.message().symbol() as u32)
    }

    /// The quote that this entry is, without its sizes.
    fn quote(&self) -> Quote {
        let message = self.message();
        let level = |price, manual| {
            let mut level = Level::at(Price::from_micros(message.get(price) as i64 * 100));
            level.manual = message.flag(manual);
            level
        };
        Quote::new(
            Venue::from_letter(b'@' + message.lane() as u8).unwrap_or(Venue::CONSOLIDATED),
            level(message::PRICE, message::MANUAL_BID),
            level(message::OPERAND, message::MANUAL_ASK),
        )
    }
}

impl Batch {
    /// An empty batch.
    pub fn new() -> Batch {
        Batch::default()
    }

    /// Adds market data or an order.
    #[inline]
    pub fn push(&mut self, time: Timestamp, symbol: SymbolId, event: &Event) {
        match event {
            Event::Market(event) => self.push_market(time, symbol, *event),
            Event::Order(order) => self.push_order(time, symbol, order),
            other => unknown_variant!(other),
        }
    }

    /// Adds market data. If an engine must refuse it, that happens when the batch is run.
    #[inline(always)]
    pub fn push_market(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: impl Into<MarketEvent>,
    ) {
        let event = event.into();
        if let MarketEvent::Quote(quote) = &event
            && let Some(letter) = encode::letter_of(quote.venue)
            && let Ok(message) = encode::quote_message(symbol, quote)
        {
            return self
                .entries
                .push(Entry { time, words: message.with(message::LANE, letter as u64).0 });
        }
        self.others.push(event);
        let words = Message::default().with(message::SYMBOL, symbol.index() as u64).0;
        self.entries.push(Entry { time, words });
    }

    /// Adds an order.
    #[inline]
    pub fn push_order(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) {
        self.orders.push(*order);
        self.entries.push(Entry { time, words: encode::order_message(symbol, order, false).0 });
    }

    /// How many events it has.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether it has no events.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Removes every event, and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.entries.clear();
        self.orders.clear();
        self.others.clear();
    }

    /// The event that an entry stands for. A quote comes without its sizes.
    pub(crate) fn event(&self, entry: &Entry, passed: &mut Passed) -> Event {
        let next = |count: &mut usize| std::mem::replace(count, *count + 1);
        match entry.message() {
            message if message.is(Kind::Quote) => Event::Market(entry.quote().into()),
            message if message.is(Kind::Order) => {
                Event::Order(self.orders[next(&mut passed.orders)])
            }
            _ => Event::Market(self.others[next(&mut passed.others)]),
        }
    }
}

/// How many of a batch's orders and other events come before some entry.
#[derive(Default)]
pub(crate) struct Passed {
    pub orders: usize,
    others: usize,
}
