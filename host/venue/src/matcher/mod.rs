//! One event's work in one symbol. Comments speak of buys; sells mirror them.
//!
//! | File | Holds |
//! |---|---|
//! | `instructions.rs` | Orders and replaces, and their price check |
//! | `order_types.rs` | What each type of order trades with, and where it rests |
//! | `routing.rs` | Routes, their answers and sweeps |
//! | `clock.rs` | Lapses, sessions and the end of the day |

mod clock;
mod instructions;
mod order_types;
mod routing;

use std::hash::Hash;

use pricegate_engine::{
    Engine, Error, Level, MarketEvent, Price, Quote, Shares, SymbolId, TimeInForce,
};

use crate::book::{Prices, Spot};
use crate::market::Market;
use crate::orders::{Orders, Place, Slot, limit_price};
use crate::side::Direction;
use crate::{AwayMarkets, Cause, Report, ReportKind};

/// Why an order is being worked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    /// It is new or replaced, or has shares back.
    Arrival,
    /// The market has moved around it.
    Review,
}

pub(crate) struct Matcher<'a, Id> {
    pub engine: &'a mut Engine,
    pub symbol: SymbolId,
    pub market: &'a mut Market,
    pub orders: &'a mut Orders<Id>,
    pub away_markets: &'a mut dyn AwayMarkets,
    pub reports: &'a mut Vec<Report<Id>>,
    /// The first report that does not have its best quotes yet.
    pub unfinished: usize,
}

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    pub(crate) fn apply(&mut self, event: MarketEvent) -> Result<(), Error> {
        let own_venue = self.engine.rulebook().own_venue();
        if matches!(event, MarketEvent::Quote(quote) if quote.venue == own_venue) {
            return Ok(());
        }
        self.engine.apply(self.market.now, self.symbol, event)?;
        match event {
            MarketEvent::Quote(quote) => self.market.replace_quote(&quote),
            MarketEvent::Sweep(sweep) => self.mark(&sweep),
            MarketEvent::Symbol(info) => self.market.describe(&info),
            MarketEvent::Halt => self.market.halted = true,
            MarketEvent::Resume => self.market.halted = false,
            _ => {}
        }
        Ok(())
    }

    /// Ends an event: moves what it has freed, and gives its reports the best quotes.
    pub(crate) fn finish(&mut self) {
        self.settle();
        if self.unfinished < self.reports.len() {
            let best = self.market.best_quotes();
            self.reports[self.unfinished..].iter_mut().for_each(|report| report.best = best);
            self.unfinished = self.reports.len();
        }
    }

    fn settle(&mut self) {
        let trading = self.market.closed_for(self.engine.rulebook()).is_none();
        loop {
            while trading && let Some(slot) = self.market.next_to_move() {
                self.review(slot);
            }
            self.publish();
            match self.market.held.first_key_value() {
                Some((_, &slot)) if trading => self.release(slot),
                _ => return,
            }
        }
    }

    /// Makes the book's best displayed prices the own venue's quote in the engine.
    fn publish(&mut self) {
        let best = Direction::BOTH.map(|side| self.market.book[side].best_displayed()?.price());
        if std::mem::replace(&mut self.market.published, best) != best {
            let [bid, ask] = best.map(|price| price.map_or(Level::ABSENT, Level::at));
            self.feed_back(Quote::new(self.engine.rulebook().own_venue(), bid, ask).into());
        }
    }

    fn feed_back(&mut self, event: MarketEvent) {
        self.engine
            .apply(self.market.now, self.symbol, event)
            .expect("the own venue has a lane, and the engine has taken every price on the book");
    }

    /// Works an order that is off the book, or holds it if nothing can trade. `was` is where it
    /// rested, if it may keep its time there.
    fn arrive(&mut self, slot: Slot, was: Option<Spot>, kind: ReportKind) {
        let Some(reason) = self.market.closed_for(self.engine.rulebook()) else {
            return self.work(slot, Occasion::Arrival, was, kind);
        };
        if self.orders[slot].terms.tif != TimeInForce::Day {
            return self.cancel(slot, Cause::Check(reason));
        }
        let time = self.market.next_number();
        self.market.held.insert(time, slot);
        self.orders[slot].place = Place::Held(time);
        self.report_left(slot, ReportKind::Rested).cause = Some(Cause::Check(reason));
    }

    fn review(&mut self, slot: Slot) {
        let was = self.lift(slot);
        self.work(slot, Occasion::Review, was, ReportKind::Repriced);
    }

    /// Takes an order off the book or out of the held ones, and says where it rested.
    fn lift(&mut self, slot: Slot) -> Option<Spot> {
        let order = &mut self.orders[slot];
        let was = order.spot();
        match std::mem::replace(&mut order.place, Place::Nowhere) {
            Place::Book(spot) => self.market.book[order.direction()].remove(&spot),
            Place::Held(time) => _ = self.market.held.remove(&time),
            Place::Nowhere => {}
        }
        was
    }

    /// Puts an order on the book. It keeps its time only at the working price that it had.
    fn rest(&mut self, slot: Slot, prices: Prices, was: Option<Spot>) {
        let order = &mut self.orders[slot];
        let time = match was.filter(|was| was.prices.working == prices.working) {
            Some(was) => was.time,
            None => {
                order.refill();
                self.market.next_number()
            }
        };
        let spot = Spot { prices, time };
        (order.place, order.shown) = (Place::Book(spot), order.shown.min(order.left));
        self.market.book[order.direction()].insert(&spot, slot);
    }

    /// Cancels what is here now, and what comes back from away later.
    pub(crate) fn cancel(&mut self, slot: Slot, cause: Cause) {
        self.orders[slot].cancelled = Some(cause);
        self.cancel_left(slot, cause);
    }

    fn cancel_left(&mut self, slot: Slot, cause: Cause) {
        self.lift(slot);
        let order = &mut self.orders[slot];
        let (limit, left) = (limit_price(&order.terms), std::mem::take(&mut order.left));
        if left > 0 {
            self.report(slot, ReportKind::Cancelled, limit, left).cause = Some(cause);
        }
        self.orders.drop_if_done(slot);
    }

    fn report_left(&mut self, slot: Slot, kind: ReportKind) -> &mut Report<Id> {
        let order = &self.orders[slot];
        let view = order.view();
        let report = self.report(slot, kind, limit_price(&view.terms), order.left);
        (report.working_price, report.display_price) = (view.working_price, view.display_price);
        report
    }

    fn report(
        &mut self,
        slot: Slot,
        kind: ReportKind,
        price: Option<Price>,
        shares: i64,
    ) -> &mut Report<Id> {
        let order = &self.orders[slot];
        self.reports.push_mut(Report {
            price,
            size: Some(Shares::new(shares)),
            leaves: Shares::new(order.left + order.routed),
            ..Report::new(self.market.now, Some(self.symbol), order.id.clone(), kind)
        })
    }
}
