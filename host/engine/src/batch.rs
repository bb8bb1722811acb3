//! Many events, stored compactly.

use pricegate_abi::{MAX_LANES, MAX_SYMBOLS, Message};
use pricegate_rules::{
    Event, Level, MarketEvent, Order, Price, Quote, SymbolId, Timestamp, Venue, unknown_variant,
};

use crate::cpu::key;
use crate::encode::{self, NANOS_PER_UNIT};

/// Events for [`Engine::run_batch`](crate::Engine::run_batch), in the order in which they were added.
///
/// Reading the events from memory is most of the work of checking them. A quote takes 20 bytes here,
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
    pub(crate) quotes: Vec<PackedQuote>,
    /// Every other event.
    pub(crate) entries: Vec<Entry>,
    /// Each order in full, for the model and the policy's checks.
    pub(crate) orders: Vec<Order>,
    /// The market data among `entries`.
    pub(crate) others: Vec<MarketEvent>,
}

/// A quote of a venue that has a [letter](encode::letter_of), whose prices fit the CPU path's keys.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct PackedQuote {
    pub time: Timestamp,
    pub keys: [u32; 2],
    /// The symbol times [`MAX_LANES`], plus the letter.
    pub place: u32,
}

/// An event that is not a [`PackedQuote`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    /// An order's message. For market data it is of no kind, and has only the symbol.
    pub message: Message,
    pub time: Timestamp,
    pub quotes_before: usize,
}

impl PackedQuote {
    #[inline(always)]
    pub(crate) fn symbol(&self) -> usize {
        self.place as usize / MAX_LANES
    }

    /// The quote, without its sizes.
    pub(crate) fn event(&self) -> (Timestamp, SymbolId, Event) {
        let [bid, ask] = self.keys.map(|key| {
            let (units, manual) = key::parts(key);
            let mut level = Level::at(Price::from_nanos(i64::from(units) * NANOS_PER_UNIT));
            level.manual = manual;
            level
        });
        let letter = b'@' + (self.place as usize % MAX_LANES) as u8;
        let quote = Quote::new(Venue::from_letter(letter).unwrap_or(Venue::CONSOLIDATED), bid, ask);
        (self.time, SymbolId::from_index(self.symbol() as u32), Event::Market(quote.into()))
    }
}

impl Entry {
    #[inline(always)]
    pub(crate) fn symbol(&self) -> SymbolId {
        SymbolId::from_index(self.message.symbol() as u32)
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
        if let MarketEvent::Quote(Quote { venue, bid, ask, .. }) = &event
            && let Some(letter) = encode::letter_of(*venue)
            && let (Ok(bid_units), Ok(ask_units)) =
                (encode::quote_units(bid), encode::quote_units(ask))
            && self.push_quote(
                time,
                symbol,
                letter,
                [bid_units, ask_units],
                [bid.manual, ask.manual],
            )
        {
            return;
        }
        self.push_other(time, symbol, event);
    }

    /// A number below 32 for each SIP letter and for the consolidated feed.
    #[doc(hidden)]
    #[inline(always)]
    pub fn letter_of(venue: Venue) -> Option<usize> {
        encode::letter_of(venue)
    }

    /// Adds a quote whose prices are in hundredths of a cent, unless they are too high. This serves
    /// `pricegate-replay`, and is no part of the API.
    #[doc(hidden)]
    #[inline(always)]
    pub fn push_quote(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        letter: usize,
        [bid, ask]: [u64; 2],
        [manual_bid, manual_ask]: [bool; 2],
    ) -> bool {
        let fits = bid | ask <= u64::from(key::MAX_KEY_PRICE) && symbol.index() < MAX_SYMBOLS;
        if fits {
            let keys = [key::of(bid as u32, manual_bid), key::of(ask as u32, manual_ask)];
            let place = (symbol.index() * MAX_LANES + letter) as u32;
            self.quotes.push(PackedQuote { time, keys, place });
        }
        fits
    }

    #[inline(never)]
    fn push_other(&mut self, time: Timestamp, symbol: SymbolId, event: MarketEvent) {
        self.others.push(event);
        let message =
            Message::default().with(pricegate_abi::message::SYMBOL, symbol.index() as u64);
        self.entries.push(Entry { message, time, quotes_before: self.quotes.len() });
    }

    /// Adds an order.
    #[inline]
    pub fn push_order(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) {
        self.orders.push(*order);
        let message = encode::order_message(symbol, order, false);
        self.entries.push(Entry { message, time, quotes_before: self.quotes.len() });
    }

    /// How many events it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.quotes.len() + self.entries.len()
    }

    /// Whether it has no events.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Removes every event, and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.quotes.clear();
        self.entries.clear();
        self.orders.clear();
        self.others.clear();
    }

    /// The events in order. A quote may come without its sizes.
    pub(crate) fn events(&self) -> impl Iterator<Item = (Timestamp, SymbolId, Event)> {
        let (mut quotes, mut entries) = (0, self.entries.iter().peekable());
        let (mut orders, mut others) = (self.orders.iter(), self.others.iter());
        std::iter::from_fn(move || {
            let Some(entry) = entries.next_if(|entry| entry.quotes_before == quotes) else {
                quotes += 1;
                return self.quotes.get(quotes - 1).map(PackedQuote::event);
            };
            let event = match entry.message.is(pricegate_abi::Kind::Order) {
                true => Event::Order(*orders.next()?),
                false => Event::Market(*others.next()?),
            };
            Some((entry.time, entry.symbol(), event))
        })
    }
}
