//! Routes, their answers, and the sweeps that they feed back into the PBBO (SR-NYSEAMER-2021-17).

use std::hash::Hash;

use pricegate_engine::{Shares, Side, Sweep, Venue};

use super::Matcher;
use crate::orders::{Slot, whole_shares};
use crate::quotes::AwayQuote;
use crate::side::{Direction, Seen};
use crate::{AwayAnswer, ReportKind, Route, RouteId};

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Routes as much of an order that is being worked as the quote has room for.
    pub(super) fn route(&mut self, slot: Slot, quote: &AwayQuote) {
        let order = &mut self.orders[slot];
        let shares = order.left.min(quote.unrouted);
        order.left -= shares;
        order.routed += shares;
        self.market.away[order.direction()].count_routed(quote.venue, shares);
        let route = Route {
            id: RouteId { symbol: self.symbol, number: self.market.next_number() },
            time: self.market.now,
            symbol: self.symbol,
            venue: quote.venue,
            side: order.terms.side,
            price: quote.price.price().expect("a quote has a price"),
            size: Shares::new(shares),
        };
        self.report_route(slot, ReportKind::Routed, &route, shares);
        if shares == quote.unrouted {
            self.sweep(route.side, quote.price, Some(route.venue));
        }
        match self.away_markets.route(&route) {
            Some(answer) => _ = self.book_answer(slot, &route, answer),
            None => _ = self.market.routes.insert(route.id.number, (route, slot)),
        }
    }

    /// Takes a late answer, and says whether the route was waiting for one.
    pub(crate) fn answer(&mut self, id: RouteId, answer: AwayAnswer) -> bool {
        let Some((route, slot)) = self.market.routes.remove(&id.number) else { return false };
        let returned = self.book_answer(slot, &route, answer);
        match self.orders[slot].cancelled {
            Some(cause) => self.cancel(slot, cause),
            None if returned == 0 => self.orders.drop_if_done(slot),
            None => {
                self.lift(slot);
                self.arrive(slot, None, ReportKind::Rested);
            }
        }
        true
    }

    /// Gives an order back shares that were away.
    pub(super) fn take_back(&mut self, slot: Slot, route: &Route, shares: i64) {
        self.orders[slot].routed -= shares;
        self.orders[slot].left += shares;
        self.report_route(slot, ReportKind::AwayReturned, route, shares);
    }

    /// Sweeps away quotes, both here and in the engine.
    pub(super) fn sweep(&mut self, side: Side, limit: Seen, venue: Option<Venue>) {
        let sweep = Sweep::new(side, limit.price().expect("a sweep has a limit"), venue);
        self.mark(&sweep);
        self.feed_back(sweep.into());
    }

    pub(super) fn mark(&mut self, sweep: &Sweep) {
        let side = Direction::of(sweep.side);
        self.market.away[side].sweep(Seen::new(side, sweep.limit), sweep.venue, self.market.now);
    }

    /// Returns how many shares came back.
    fn book_answer(&mut self, slot: Slot, route: &Route, answer: AwayAnswer) -> i64 {
        let filled = whole_shares(answer.filled.clamp(Shares::ZERO, route.size));
        let returned = whole_shares(route.size) - filled;
        if filled > 0 {
            self.orders[slot].routed -= filled;
            self.orders[slot].filled += filled;
            self.report_route(slot, ReportKind::AwayFilled, route, filled);
        }
        if returned > 0 {
            self.take_back(slot, route, returned);
            let price = Seen::new(Direction::of(route.side), route.price);
            self.sweep(route.side, price, Some(route.venue));
        }
        returned
    }

    fn report_route(&mut self, slot: Slot, kind: ReportKind, route: &Route, shares: i64) {
        self.report(slot, kind, Some(route.price), shares).venue = Some(route.venue);
    }
}
