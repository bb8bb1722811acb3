//! Turns events into the 16-byte messages that every back end takes.
//!
//! A back end has no clock. So before each event, the encoder sends whatever time alone has changed
//! in that symbol: an expired sweep, a new day or a new session.

mod order;
mod parameters;
mod symbol;
mod venues;

use pricegate_abi::message::{self, sale, sweep};
use pricegate_abi::{Kind, MAX_LANES, MAX_PRICE_UNITS, Message, Outcome};
use pricegate_rules::{
    Eligibility, Event, Level, Lot, LuldBands, MarketEvent, Order, Policy, Price, Quote, Rulebook,
    Session, Shares, Sweep, SymbolId, SymbolInfo, Timestamp, Trade, Venue, unknown_variant,
};

pub(crate) use self::order::message as order_message;
use self::symbol::{SymbolState, expiry_time, set_sales};
use self::venues::VenueLanes;
pub(crate) use self::venues::letter_of;
use crate::Error;
use crate::prefetch::prefetch;
use crate::risk::Restrictions;

pub(crate) const NANOS_PER_UNIT: i64 = 100_000;
/// The most messages that one event turns into.
pub(crate) const MAX_MESSAGES_PER_EVENT: usize = 8;

/// A symbol's clock. It is kept apart from the rest of its state, since every event touches it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    now: Timestamp,
    /// Nothing is due before this.
    due: Timestamp,
}

impl Clock {
    /// Moves the clock on, and says whether anything has come due.
    #[inline(always)]
    pub(crate) fn is_due_at(&mut self, time: Timestamp) -> bool {
        self.now = self.now.max(time);
        self.now >= self.due
    }
}

/// Turns each symbol's events into one stream of messages.
///
/// Every call that takes a symbol panics if it has not been reserved.
#[derive(Clone, Debug)]
pub struct Encoder {
    rulebook: Rulebook,
    policy: Policy,
    venues: VenueLanes,
    clocks: Vec<Clock>,
    symbols: Vec<SymbolState>,
}

impl Encoder {
    /// An encoder with no symbols. Its stream must start with [`Encoder::parameters`].
    pub fn new(rulebook: Rulebook, policy: Policy) -> Encoder {
        let venues = VenueLanes::new(rulebook.own_venue());
        Encoder { rulebook, policy, venues, clocks: Vec::new(), symbols: Vec::new() }
    }

    pub(crate) fn rulebook(&self) -> &Rulebook {
        &self.rulebook
    }

    /// Changes the rulebook. [`Encoder::parameters`] must be sent again.
    pub(crate) fn set_rulebook(&mut self, rulebook: Rulebook) -> Result<(), Error> {
        self.venues.own = self.venues.lane_or_add(rulebook.own_venue(), &mut |_| ())?;
        self.rulebook = rulebook;
        // Sessions and sweeps may now end at other times, so every symbol has to look again.
        for (clock, symbol) in self.clocks.iter_mut().zip(&mut self.symbols) {
            (clock.due, symbol.calendar_due) = (clock.now, clock.now);
        }
        Ok(())
    }

    /// The messages that load the rulebook.
    pub fn parameters(&self) -> Vec<Message> {
        parameters::messages(&self.rulebook, self.venues.own, self.venues.in_use())
    }

    /// The released name of [`Encoder::parameters`].
    #[doc(hidden)]
    pub fn figures(&self) -> Vec<Message> {
        self.parameters()
    }

    /// Makes room for symbols numbered below `count`.
    pub fn reserve_symbols(&mut self, count: usize) {
        if count > self.clocks.len() {
            self.clocks.resize(count, Clock { now: Timestamp::MIN, due: Timestamp::MIN });
            self.symbols.resize(count, SymbolState::default());
        }
    }

    /// Enters a symbol's row of the reference data.
    ///
    /// # Errors
    /// [`Error::SaleDecimals`] if the prior close is too fine.
    pub fn list(
        &mut self,
        symbol: SymbolId,
        info: &SymbolInfo,
        send: &mut impl FnMut(Message),
    ) -> Result<(), Error> {
        validate_info(info)?;
        let state = &mut self.symbols[symbol.index()];
        state.listed = true;
        state.describe(symbol.index(), info, &self.rulebook, send);
        Ok(())
    }

    /// Encodes market data or an order.
    ///
    /// # Errors
    /// As [`Engine::apply`](crate::Engine::apply). Nothing is then sent, and nothing has changed.
    #[inline(always)]
    pub fn event(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: &Event,
        send: &mut impl FnMut(Message),
    ) -> Result<(), Error> {
        match event {
            Event::Market(event) => self.market(time, symbol, event, send),
            Event::Order(terms) => {
                let order = self.order(time, symbol, terms, send);
                send(order);
                Ok(())
            }
            other => unknown_variant!(other),
        }
    }

    #[inline(always)]
    pub(crate) fn market(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: &MarketEvent,
        send: &mut impl FnMut(Message),
    ) -> Result<(), Error> {
        // Nine events in ten are quotes, so only they are inlined.
        if let MarketEvent::Quote(quote) = event {
            return self.quote(time, symbol, quote, send);
        }
        self.any_market(time, symbol, event, send)
    }

    #[inline(always)]
    pub(crate) fn quote(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        quote: &Quote,
        send: &mut impl FnMut(Message),
    ) -> Result<(), Error> {
        let message = quote_message(symbol, quote)?;
        let message = message.with(message::LANE, self.venues.lane_or_add(quote.venue, send)?);
        self.advance(time, symbol.index(), send);
        send(message);
        Ok(())
    }

    /// Sends what is due, and returns the order's own message.
    #[inline(always)]
    pub(crate) fn order(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        terms: &Order,
        send: &mut impl FnMut(Message),
    ) -> Message {
        self.advance(time, symbol.index(), send);
        let is_unknown = self.policy.listed_only && !self.symbols[symbol.index()].listed;
        order::message(symbol, terms, is_unknown)
    }

    /// Each symbol's clock, and for each [letter](letter_of) what to add to get its lane.
    #[inline(always)]
    pub(crate) fn clocks_and_steps(&mut self) -> (&mut [Clock], &[u32; MAX_LANES]) {
        (&mut self.clocks, &self.venues.steps)
    }

    #[inline(always)]
    pub(crate) fn prefetch_symbol(&self, symbol: usize) {
        prefetch(self.clocks.as_ptr().wrapping_add(symbol));
    }

    /// Whether an order's message depends on the reference data.
    pub(crate) fn is_listed_only(&self) -> bool {
        self.policy.listed_only
    }

    /// Sends what is due, and returns a message that asks only for the best quotes.
    #[doc(hidden)]
    pub fn query(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        send: &mut impl FnMut(Message),
    ) -> Message {
        self.advance(time, symbol.index(), send);
        Message::new(Kind::Order, symbol.index())
            .with(message::order::PRESET, Outcome::Query as u64)
            .with_flag(message::order::REPORT_BEST, true)
    }

    /// As they stand after the symbol's latest event or order.
    pub(crate) fn restrictions(&self, symbol: SymbolId) -> Restrictions {
        self.symbols[symbol.index()].restrictions
    }

    /// Whether a sweep's marks still stood at the symbol's latest event or order.
    pub(crate) fn has_sweep(&self, symbol: SymbolId) -> bool {
        self.symbols[symbol.index()].latest_sweeps != [None; 2]
    }

    /// The venue of each lane.
    pub(crate) fn lanes(&self) -> &[Venue] {
        self.venues.all()
    }

    /// The time of the symbol's latest event or order.
    pub(crate) fn now(&self, symbol: SymbolId) -> Timestamp {
        self.clocks[symbol.index()].now
    }

    /// When time alone may next change a symbol that has had an event.
    pub(crate) fn next_due(&self, symbol: SymbolId) -> Option<Timestamp> {
        Some(self.clocks[symbol.index()].due)
            .filter(|&due| due != Timestamp::MIN && due != Timestamp::MAX)
    }

    /// Sends what is due by `time`.
    #[inline(always)]
    pub(crate) fn advance(
        &mut self,
        time: Timestamp,
        symbol: usize,
        send: &mut impl FnMut(Message),
    ) {
        let clock = &mut self.clocks[symbol];
        if clock.is_due_at(time) {
            let state = &mut self.symbols[symbol];
            clock.due = state.catch_up(symbol, clock.now, &self.rulebook, send);
        }
    }

    fn any_market(
        &mut self,
        time: Timestamp,
        id: SymbolId,
        event: &MarketEvent,
        send: &mut impl FnMut(Message),
    ) -> Result<(), Error> {
        let symbol = id.index();
        // Each event is validated before the clock moves, so that a refused one changes nothing.
        match event {
            MarketEvent::Quote(quote) => self.quote(time, id, quote, send)?,
            MarketEvent::Symbol(info) => {
                validate_info(info)?;
                self.advance(time, symbol, send);
                self.symbols[symbol].describe(symbol, info, &self.rulebook, send);
            }
            MarketEvent::Trade(trade) => {
                validate_sale(trade.price)?;
                self.advance(time, symbol, send);
                sale_message(&mut self.symbols[symbol], symbol, trade).into_iter().for_each(send);
            }
            &MarketEvent::Close(price) => {
                validate_sale(price)?;
                self.advance(time, symbol, send);
                if price.is_in_range() {
                    self.symbols[symbol].todays_close = Some(price);
                }
            }
            MarketEvent::Halt | MarketEvent::Resume => {
                self.advance(time, symbol, send);
                self.symbols[symbol].halted = *event == MarketEvent::Halt;
                send(self.symbols[symbol].status(symbol, &self.rulebook));
            }
            MarketEvent::Sweep(sweep) => {
                self.advance(time, symbol, send);
                send(self.sweep(symbol, sweep));
            }
            // Only the host's checks use these two, so no message is sent.
            MarketEvent::Luld(LuldBands { lower, upper, .. }) => {
                self.advance(time, symbol, send);
                let [lower, upper] = [lower, upper].map(|band| band.filter(|it| it.is_in_range()));
                self.symbols[symbol].restrictions.luld_bands = LuldBands::new(lower, upper);
            }
            &MarketEvent::ShortSaleRestriction(is_on) => {
                self.advance(time, symbol, send);
                self.symbols[symbol].restrictions.short_sale_restricted = is_on;
            }
            other => unknown_variant!(other),
        }
        Ok(())
    }

    fn sweep(&mut self, symbol: usize, terms: &Sweep) -> Message {
        let sell = !terms.side.is_buy();
        let clock = &mut self.clocks[symbol];
        self.symbols[symbol].latest_sweeps[usize::from(sell)] = Some(clock.now);
        clock.due = clock.due.min(expiry_time(clock.now, &self.rulebook));

        // Quotes are whole units, so a limit between two acts as the less aggressive one.
        let nanos = terms.limit.nanos().max(0) as u64;
        let units = if sell {
            nanos.div_ceil(NANOS_PER_UNIT as u64)
        } else {
            nanos / NANOS_PER_UNIT as u64
        };
        // A venue that has never quoted has nothing to mark, and neither has the own lane.
        let lane = terms.venue.and_then(|venue| self.venues.lane(venue)).unwrap_or(self.venues.own);
        Message::new(Kind::Sweep, symbol)
            .with(message::PRICE, units.min(MAX_PRICE_UNITS + 1))
            .with(message::LANE, lane)
            .with_flag(sweep::SELL, sell)
            .with_flag(sweep::ONE_LANE, terms.venue.is_some())
    }
}

/// A quote's message, but for its lane.
#[inline(always)]
fn quote_message(symbol: SymbolId, quote: &Quote) -> Result<Message, Error> {
    Ok(Message::new(Kind::Quote, symbol.index())
        .with(message::PRICE, quote_units(&quote.bid)?)
        .with(message::OPERAND, quote_units(&quote.ask)?)
        .with_flag(message::MANUAL_BID, quote.bid.manual)
        .with_flag(message::MANUAL_ASK, quote.ask.manual))
}

#[inline(always)]
pub(crate) fn quote_units(level: &Level) -> Result<u64, Error> {
    let nanos = if level.is_present() { level.price.nanos() as u64 } else { 0 };
    let units = nanos / NANOS_PER_UNIT as u64;
    if units * NANOS_PER_UNIT as u64 == nanos {
        Ok(units)
    } else {
        Err(Error::QuoteDecimals(level.price))
    }
}

fn validate_sale(price: Price) -> Result<(), Error> {
    if price.fits_decimals(6) { Ok(()) } else { Err(Error::SaleDecimals(price)) }
}

fn validate_info(info: &SymbolInfo) -> Result<(), Error> {
    info.prior_close.map_or(Ok(()), validate_sale)
}

fn sale_message(state: &mut SymbolState, symbol: usize, trade: &Trade) -> Option<Message> {
    let eligible = match trade.eligibility {
        Eligibility::Eligible => true,
        Eligibility::UntilRoundLotSale => !state.has_round_lot_sale,
        Eligibility::Ineligible => false,
        other => unknown_variant!(other),
    };
    if !eligible
        || !trade.price.is_in_range()
        || trade.size.is_some_and(|size| size <= Shares::ZERO)
    {
        return None;
    }
    let round_lot = match trade.lot {
        Lot::BySize => trade.size.is_none_or(|size| size >= state.round_lot),
        Lot::Round => true,
        Lot::Odd => false,
        other => unknown_variant!(other),
    };
    state.has_round_lot_sale |= round_lot;
    let any_lot = state.session == Some(Session::Core);
    let message = set_sales(symbol, Some(trade.price))
        .with_flag(sale::ROUND_LOT, round_lot)
        .with_flag(sale::ANY_LOT, any_lot);
    (round_lot || any_lot).then_some(message)
}
