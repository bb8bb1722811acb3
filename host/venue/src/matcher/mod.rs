//! The matcher, which handles one event in one symbol: an order, a quote or the passing of time.
//!
//! # The path of an order
//!
//! Suppose that Arca offers 100 shares at 10.05, this book offers 100 at 10.06, and a Day Limit
//! Order arrives to buy 300 at 10.06.
//!
//! 1. [`Matcher::pass_time`] (`clock.rs`) first does whatever has come due, such as a new session.
//! 2. [`Matcher::submit`] (`instructions.rs`) rejects a duplicate id, has the engine check the
//!    price, and adds the order to the open orders.
//! 3. [`Matcher::arrive`] would queue the order if the symbol were halted or outside its sessions.
//! 4. [`Matcher::work`] (`order_types.rs`) decides from the order's type which prices it may take.
//!    This order takes every price up to its limit, the best first.
//! 5. [`Matcher::route`] (`routing.rs`) sends 100 shares to Arca. That uses up Arca's offer, so the
//!    offer is swept: it leaves the PBBO, both here and in the engine.
//! 6. [`Matcher::trade_up_to`] (`trading.rs`) trades 100 shares with this book's offer.
//! 7. [`Matcher::rest`] puts the last 100 shares on the book at 10.06.
//! 8. [`Matcher::finish`] reprices any resting orders that the event has freed to move, and sends
//!    the book's new quote to the engine, so that the next price check sees them.
//!
//! An order is always off the book while it is worked. To reprice or replace one, the matcher
//! [detaches](Matcher::detach) it and takes it through the same steps again.
//!
//! A resting order can also be filled by an away quote that crosses it (`crossing.rs`).
//!
//! The code and its comments are written for a buy. [`SignedPrice`](crate::signed_price) makes the
//! same code serve a sell.

mod clock;
mod crossing;
mod instructions;
mod order_types;
mod routing;
mod trading;

use std::hash::Hash;

use pricegate_engine::{
    Engine, Error, Level, MarketEvent, Price, Quote, Shares, SymbolId, unknown_variant,
};

use crate::orders::{Location, OrderKey, Orders};
use crate::position::{BookPosition, RestingPrices};
use crate::symbol_state::SymbolState;
use crate::terms::may_rest;
use crate::{AwayMarkets, Cause, Report, ReportKind};

/// Why an order is being worked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It is new or replaced, or an away market has returned some of its shares.
    Arrival,
    /// It was resting, and the market has moved.
    Repricing,
}

/// The parts of an [`Exchange`](crate::Exchange) that one event needs, borrowed for that event.
pub(crate) struct Matcher<'a, Id> {
    pub engine: &'a mut Engine,
    pub symbol: SymbolId,
    pub state: &'a mut SymbolState,
    pub orders: &'a mut Orders<Id>,
    pub away_markets: &'a mut dyn AwayMarkets,
    pub reports: &'a mut Vec<Report<Id>>,
    /// The index of the first report that has yet to be given its best quotes.
    pub first_unfinished_report: usize,
}

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Applies market data to the engine and then, unless the engine refuses it, to the venue.
    pub(crate) fn apply(&mut self, event: MarketEvent) -> Result<(), Error> {
        // The own venue's quote comes from this book, not from the market data.
        let own_venue = self.engine.rulebook().own_venue();
        if matches!(event, MarketEvent::Quote(quote) if quote.venue == own_venue) {
            return Ok(());
        }
        self.engine.apply(self.state.now, self.symbol, event)?;
        match event {
            MarketEvent::Quote(quote) => {
                self.fill_crossed_orders(&quote);
                self.state.replace_quote(&quote);
            }
            MarketEvent::Sweep(sweep) => self.record_sweep(&sweep),
            MarketEvent::Symbol(info) => {
                self.state.update_reference_data(&info, self.engine.rulebook());
            }
            MarketEvent::Halt => self.state.halted = true,
            MarketEvent::Resume => self.state.halted = false,
            // Only the engine's checks use these. They move no order that is already resting.
            MarketEvent::Trade(_)
            | MarketEvent::Close(_)
            | MarketEvent::Luld(_)
            | MarketEvent::ShortSaleRestriction(_) => {}
            other => unknown_variant!(other),
        }
        Ok(())
    }

    /// Ends an event: brings the book up to date, and gives the event's reports the best quotes.
    pub(crate) fn finish(&mut self) {
        self.update_book();
        let unfinished = &mut self.reports[self.first_unfinished_report..];
        if !unfinished.is_empty() {
            let best = self.state.best_quotes();
            unfinished.iter_mut().for_each(|report| report.best = best);
            self.first_unfinished_report = self.reports.len();
        }
    }

    /// Reprices every order that is free to move and, if the symbol is trading, releases the queued
    /// orders. Each released order is checked against the book as the one before it left it.
    fn update_book(&mut self) {
        let trading = self.state.closed_reason(self.engine.rulebook()).is_none();
        loop {
            while trading && let Some(key) = self.state.next_to_reprice() {
                self.reprice(key);
            }
            if self.state.own_quote() != self.state.published_quote {
                self.publish_own_quote();
            }
            match self.state.queued.first_key_value() {
                Some((_, &key)) if trading => self.release(key),
                _ => return,
            }
        }
    }

    /// Makes the book's quote the own venue's quote in the engine.
    fn publish_own_quote(&mut self) {
        self.state.published_quote = self.state.own_quote();
        let [bid, ask] =
            self.state.published_quote.map(|price| price.map_or(Level::ABSENT, Level::at));
        self.send_to_engine(Quote::new(self.engine.rulebook().own_venue(), bid, ask).into());
    }

    /// Gives the engine market data that the venue itself made.
    fn send_to_engine(&mut self, event: MarketEvent) {
        self.engine
            .apply(self.state.now, self.symbol, event)
            .expect("the engine knows its own venue, and has accepted every price on the book");
    }

    /// Works an order that is off the book, or queues it if nothing can trade now.
    ///
    /// `previous` is where the order rested, if it may keep its time priority there. `kind` is the
    /// report that it gets if it goes on the book.
    fn arrive(&mut self, key: OrderKey, previous: Option<BookPosition>, kind: ReportKind) {
        let Some(reason) = self.state.closed_reason(self.engine.rulebook()) else {
            return self.work(key, Phase::Arrival, previous, kind);
        };
        if !may_rest(&self.orders[key].terms) {
            return self.cancel(key, Cause::Check(reason));
        }
        let sequence = self.state.next_sequence();
        self.state.queued.insert(sequence, key);
        self.orders[key].location = Location::Queued(sequence);
        self.report_resting(key, ReportKind::Rested).cause = Some(Cause::Check(reason));
    }

    /// Works a resting order again, against the market as it now stands.
    fn reprice(&mut self, key: OrderKey) {
        let previous = self.detach(key);
        self.work(key, Phase::Repricing, previous, ReportKind::Repriced);
    }

    /// Takes an order off the book or out of the queue. Returns its position if it was on the book.
    fn detach(&mut self, key: OrderKey) -> Option<BookPosition> {
        let order = &mut self.orders[key];
        let previous = order.position();
        match std::mem::replace(&mut order.location, Location::Detached) {
            Location::Book(position) => {
                self.state.book[order.direction()].remove(&position, order.until_refill);
            }
            Location::Queued(sequence) => _ = self.state.queued.remove(&sequence),
            Location::Detached => {}
        }
        previous
    }

    /// Puts an order on the book. It keeps its time priority only if its working price is the same.
    fn rest(&mut self, key: OrderKey, prices: RestingPrices, previous: Option<BookPosition>) {
        let order = &mut self.orders[key];
        let sequence = match previous.filter(|previous| previous.prices.working == prices.working) {
            Some(previous) => previous.sequence,
            None => {
                order.refill();
                self.state.next_sequence()
            }
        };
        let position = BookPosition { prices, sequence };
        order.location = Location::Book(position);
        order.until_refill = order.until_refill.min(order.shares.resting());
        self.state.book[order.direction()].insert(&position, key, order.until_refill);
    }

    /// Lowers the shares that an order can trade at its present priority to at most `shares`. These
    /// are the shares that it displays, so the book must know.
    fn show_at_most(&mut self, key: OrderKey, shares: i64) {
        let order = &mut self.orders[key];
        let fewer = (order.until_refill - shares).max(0);
        order.until_refill -= fewer;
        if let Some(position) = order.position() {
            self.state.book[order.direction()].show_fewer(&position, fewer);
        }
    }

    /// Cancels an order's resting shares now, and its routed shares if they come back.
    pub(crate) fn cancel(&mut self, key: OrderKey, cause: Cause) {
        self.orders[key].cancel_cause = Some(cause);
        self.cancel_resting(key, cause);
    }

    fn cancel_resting(&mut self, key: OrderKey, cause: Cause) {
        self.detach(key);
        let order = &mut self.orders[key];
        let (limit, cancelled) = (order.terms.limit_price(), order.shares.cancel_resting());
        if cancelled > 0 {
            self.report(key, ReportKind::Cancelled, limit, cancelled).cause = Some(cause);
        }
        self.orders.remove_if_done(key);
    }

    /// Reports an order's resting shares, with their working and display prices.
    fn report_resting(&mut self, key: OrderKey, kind: ReportKind) -> &mut Report<Id> {
        let order = &self.orders[key];
        let open = order.to_open_order();
        let report = self.report(key, kind, open.terms.limit_price(), order.shares.resting());
        (report.working_price, report.display_price) = (open.working_price, open.display_price);
        report
    }

    /// Adds a report on an open order, and returns it so that the caller can fill in more fields.
    fn report(
        &mut self,
        key: OrderKey,
        kind: ReportKind,
        price: Option<Price>,
        shares: i64,
    ) -> &mut Report<Id> {
        let order = &self.orders[key];
        self.reports.push_mut(Report {
            price,
            size: Some(Shares::new(shares)),
            leaves: Shares::new(order.shares.leaves()),
            ..Report::new(self.state.now, Some(self.symbol), order.id.clone(), kind)
        })
    }
}
