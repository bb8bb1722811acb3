//! Turns messages into pricegate's events, and audits the NBBO that those events make.

mod book;
mod quotes;
mod sink;
mod statuses;
mod symbol;

use foldhash::HashMap;
use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo, Timestamp, Venue};

use self::book::{LANES, Lanes};
pub(crate) use self::quotes::level;
pub use self::sink::{Difference, Sink, Standing};
use self::symbol::{Cold, Hot, NO_CHANNEL};
use crate::decode::quote;
use crate::field::at;
use crate::layout::{CQS_SHORT, QuoteLayout, UQDF_SHORT};
use crate::message::{Body, Security};
use crate::{Error, Feed, Messages, decode, header};

/// A symbol's eleven bytes on the feed.
type Key = (u64, u32);

struct ChannelState {
    feed: Feed,
    /// The symbols that have been seen on it.
    symbols: Vec<SymbolId>,
    /// Whether it has missed messages since its day began.
    has_lost: bool,
    unknown_quote_type: Option<[u8; 2]>,
    /// The SIP's time of its latest message.
    latest: Timestamp,
}

/// The message that is being translated.
#[derive(Clone, Copy)]
struct Place {
    time: Timestamp,
    feed: Feed,
    symbol: SymbolId,
    /// 0 on a quote channel and 1 on a trade channel.
    role: usize,
}

/// Turns the messages of any number of channels into events.
///
/// It allocates only for a new symbol, and for a symbol's first halt.
#[derive(Default)]
pub struct Translator {
    channels: Vec<ChannelState>,
    ids: HashMap<Key, SymbolId>,
    hot: Vec<Hot>,
    lanes: Vec<Lanes>,
    cold: Vec<Cold>,
}

impl Translator {
    /// How many channels there can be.
    pub const MAX_CHANNELS: usize = NO_CHANNEL as usize;

    /// Adds a channel, and gives its number. They count from 0.
    ///
    /// # Panics
    ///
    /// Panics if there are [`Translator::MAX_CHANNELS`] already.
    pub fn add_channel(&mut self, feed: Feed) -> usize {
        assert!(self.channels.len() < Translator::MAX_CHANNELS, "too many channels");
        self.channels.push(ChannelState {
            feed,
            symbols: Vec::new(),
            has_lost: false,
            unknown_quote_type: None,
            latest: Timestamp::MIN,
        });
        self.channels.len() - 1
    }

    /// Translates a channel's next message, which has the SIP's time `time`.
    ///
    /// # Errors
    ///
    /// Fails if the message cannot be read. Unless it is of an unknown type that is no quote, it
    /// then counts as lost: to its symbol if that could be read, and otherwise to its channel.
    #[inline(always)]
    pub fn translate(
        &mut self,
        channel: usize,
        time: Timestamp,
        message: &[u8],
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        let state = &mut self.channels[channel];
        state.latest = time;
        // Nine messages in ten are short quotes, so each of the two gets its own copy of the code.
        let is_done = match state.feed {
            Feed::Cqs => self.short_quote(&CQS_SHORT, channel, time, message, sink),
            Feed::Uqdf => self.short_quote(&UQDF_SHORT, channel, time, message, sink),
            Feed::Cts | Feed::Utdf => false,
        };
        if is_done { Ok(()) } else { self.translate_any(channel, time, message, sink) }
    }

    /// Brings what the first short quotes of a packet need into the CPU's cache, and changes nothing.
    ///
    /// Translating them one by one would wait for memory twice in each. Here those waits overlap.
    pub fn prefetch(&self, channel: usize, messages: Messages<'_>) {
        let layout = match self.channels[channel].feed {
            Feed::Cqs => &CQS_SHORT,
            Feed::Uqdf => &UQDF_SHORT,
            Feed::Cts | Feed::Utdf => return,
        };
        let (mut quotes, mut count) = ([((0, 0), 0, 0); 32], 0);
        let long_enough = messages.filter(|(_, message)| message.len() >= layout.len);
        for (slot, (_, message)) in quotes.iter_mut().zip(long_enough) {
            (*slot, count) = (
                (short_key(layout, message), message[layout.venue].wrapping_sub(b'A'), 0),
                count + 1,
            );
        }
        for (key, _, index) in &mut quotes[..count] {
            *index = self.ids.get(key).map_or(usize::MAX, |symbol| symbol.index());
        }
        for &(_, lane, index) in &quotes[..count] {
            if let (Some(hot), Some(lanes)) = (self.hot.get(index), self.lanes.get(index)) {
                std::hint::black_box((hot.channels, lanes.has_quote(usize::from(lane) % LANES)));
            }
        }
    }

    /// Notes that a channel has missed messages.
    #[cold]
    pub fn note_loss(&mut self, channel: usize, sink: &mut impl Sink) {
        let role = role_of(self.channels[channel].feed);
        self.channels[channel].has_lost = true;
        for index in 0..self.channels[channel].symbols.len() {
            let symbol = self.channels[channel].symbols[index];
            self.hot[symbol.index()].note_loss(role);
            self.update_standing(symbol, sink);
        }
    }

    /// Whether a channel has missed messages since its day began.
    pub fn has_lost(&self, channel: usize) -> bool {
        self.channels[channel].has_lost
    }

    /// The first unknown type of quote that a channel has carried since its day began.
    pub fn unknown_quote_type(&self, channel: usize) -> Option<[u8; 2]> {
        self.channels[channel].unknown_quote_type
    }

    /// Translates the message if it is a sound quote of this layout, and says whether it was.
    #[inline(always)]
    fn short_quote(
        &mut self,
        layout: &QuoteLayout,
        channel: usize,
        time: Timestamp,
        message: &[u8],
        sink: &mut impl Sink,
    ) -> bool {
        let kind = if layout.feed.is_utp() { header::utp::KIND } else { header::cta::KIND };
        if message.len() < layout.len || kind.bytes(message) != layout.kind {
            return false;
        }
        let Ok((security, quotation)) = quote::without_nbbo(layout, message) else { return false };
        let Ok(stated) = &quote::nbbo(layout, message) else { return false };
        let key = short_key(layout, message);
        let Ok(place) = self.place(channel, layout.feed, time, key, &security, sink) else {
            return false;
        };
        self.quote(place, &quotation, stated, sink).is_ok()
    }

    #[inline(never)]
    fn translate_any(
        &mut self,
        channel: usize,
        time: Timestamp,
        message: &[u8],
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        let feed = self.channels[channel].feed;
        let message =
            decode(feed, message).inspect_err(|&error| self.fail(channel, error, sink))?;
        let Some(security) = &message.security else {
            if message.body == Body::StartOfDay {
                self.start_day(channel, time, sink);
            } else if message.body == Body::WipeOut {
                let venue = quotes::venue(message.sender)
                    .inspect_err(|&error| self.fail(channel, error, sink))?;
                self.wipe_out(time, venue, sink);
            }
            return Ok(());
        };
        let place = (self.place(channel, feed, time, key(security.symbol), security, sink))
            .inspect_err(|&error| self.fail(channel, error, sink))?;
        self.body(place, &message, sink).inspect_err(|_| {
            self.hot[place.symbol.index()].note_loss(place.role);
            self.update_standing(place.symbol, sink);
        })
    }

    #[cold]
    fn fail(&mut self, channel: usize, error: Error, sink: &mut impl Sink) {
        if let Error::UnknownType(kind) = error {
            let known = &mut self.channels[channel].unknown_quote_type;
            if !error.is_loss() || known.is_some() {
                return;
            }
            *known = Some(kind);
        }
        self.note_loss(channel, sink);
    }

    /// Finds the message's symbol, and gives the news in the fields that many messages repeat.
    #[inline(always)]
    fn place(
        &mut self,
        channel: usize,
        feed: Feed,
        time: Timestamp,
        key: Key,
        security: &Security,
        sink: &mut impl Sink,
    ) -> Result<Place, Error> {
        let symbol = match self.ids.get(&key) {
            Some(&symbol) => symbol,
            None => self.add_symbol(key, sink)?,
        };
        let place = Place { time, feed, symbol, role: role_of(feed) };
        let hot = &self.hot[symbol.index()];
        let (its_channel, its_listing) = (hot.channels[place.role], hot.listing[place.role]);
        if usize::from(its_channel) != channel {
            self.move_symbol(place, channel, sink);
        }
        let listing = if feed.is_utp() { b'Q' } else { security.listing };
        if listing != its_listing && listing != b' ' {
            self.set_listing(place, listing, sink);
        }
        if security.restriction != b' ' {
            self.restriction(place, security.restriction, false, sink);
        }
        Ok(place)
    }

    #[cold]
    fn add_symbol(&mut self, key: Key, sink: &mut impl Sink) -> Result<SymbolId, Error> {
        let padded = (u128::from(key.1) << 64 | u128::from(key.0)).to_le_bytes();
        let name = str::from_utf8(padded[..11].trim_ascii_end()).map_err(|_| Error::BadSymbol)?;
        let symbol = sink.symbols().add(name).map_err(|_| Error::BadSymbol)?;
        let count = self.hot.len().max(symbol.index() + 1);
        self.hot.resize_with(count, Hot::default);
        self.lanes.resize_with(count, Lanes::default);
        self.cold.resize_with(count, Cold::default);
        self.ids.insert(key, symbol);
        Ok(symbol)
    }

    /// The SIPs say which channel carries a symbol only by sending it there.
    #[cold]
    fn move_symbol(&mut self, place: Place, channel: usize, sink: &mut impl Sink) {
        let hot = &mut self.hot[place.symbol.index()];
        let old = std::mem::replace(&mut hot.channels[place.role], channel as u16);
        if let Some(old) = self.channels.get_mut(usize::from(old)) {
            old.symbols.retain(|&symbol| symbol != place.symbol);
        }
        self.channels[channel].symbols.push(place.symbol);
        if self.channels[channel].has_lost {
            hot.note_loss(place.role);
        }
        let standing = hot.standing();
        hot.is_stale = standing.is_stale;
        sink.standing(place.symbol, standing);
    }

    #[cold]
    fn set_listing(&mut self, place: Place, letter: u8, sink: &mut impl Sink) {
        self.hot[place.symbol.index()].listing[place.role] = letter;
        let mut info = SymbolInfo::default();
        info.listing = Venue::from_letter(letter);
        if info.listing.is_some() {
            sink.event(place.time, place.symbol, MarketEvent::Symbol(info));
        }
    }

    /// Tells the sink if the symbol has become stale, or has ceased to be.
    fn update_standing(&mut self, symbol: SymbolId, sink: &mut impl Sink) {
        let hot = &mut self.hot[symbol.index()];
        let standing = hot.standing();
        if std::mem::replace(&mut hot.is_stale, standing.is_stale) != standing.is_stale {
            sink.standing(symbol, standing);
        }
    }

    /// A day starts with no quotes and no sales, so nothing that was lost before it matters.
    #[cold]
    fn start_day(&mut self, channel: usize, time: Timestamp, sink: &mut impl Sink) {
        let state = &mut self.channels[channel];
        (state.has_lost, state.unknown_quote_type) = (false, None);
        let role = role_of(state.feed);
        for symbol in state.symbols.clone() {
            if role == 0 {
                for venue in (b'A'..=b'Z').filter_map(Venue::from_letter) {
                    self.remove_quote(time, symbol, venue, sink);
                }
                let hot = &mut self.hot[symbol.index()];
                (hot.theirs, hot.is_stated) = (hot.top.best, [true; 2]);
            }
            self.hot[symbol.index()].has_lost[role] = false;
            self.update_standing(symbol, sink);
        }
    }
}

#[inline(always)]
fn key([a, b, c, d, e, f, g, h, i, j, k]: [u8; 11]) -> Key {
    (u64::from_le_bytes([a, b, c, d, e, f, g, h]), u32::from_le_bytes([i, j, k, 0]))
}

/// The key of a short quote's five bytes. Padding them in memory first would stall the CPU.
#[inline(always)]
fn short_key(layout: &QuoteLayout, message: &[u8]) -> Key {
    let (blank, first) = (key([b' '; 11]), at(layout.symbol.offset, 8).array(message));
    let mask = u64::MAX >> 24;
    (u64::from_le_bytes(first) & mask | blank.0 & !mask, blank.1)
}

#[inline(always)]
fn role_of(feed: Feed) -> usize {
    usize::from(!feed.has_quotes())
}
