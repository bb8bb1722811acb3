//! Routes to away markets, and their answers.
//!
//! A route that uses up a quote, or an answer that returns shares, shows that the quote is gone
//! before its venue says so. The matcher then sweeps the quote, which takes it out of the PBBO
//! (SR-NYSEAMER-2021-17).

use std::hash::Hash;

use pricegate_engine::{Shares, Side, Sweep, Venue};

use super::Matcher;
use crate::away_quotes::AwayQuote;
use crate::direction::Direction;
use crate::orders::OrderKey;
use crate::share_counts::whole_shares;
use crate::signed_price::SignedPrice;
use crate::{AwayAnswer, ReportKind, Route, RouteId};

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Routes as many of an order's shares as the quote has room for.
    pub(super) fn route(&mut self, key: OrderKey, quote: &AwayQuote) {
        let order = &mut self.orders[key];
        let shares = order.shares.resting().min(quote.unrouted);
        order.assert_within_limit(quote.price);
        order.shares.route(shares);
        self.state.away[order.direction()].count_routed(quote.venue, shares);
        let route = Route {
            id: RouteId { symbol: self.symbol, number: self.state.next_sequence() },
            time: self.state.now,
            symbol: self.symbol,
            venue: quote.venue,
            side: order.terms.side,
            price: quote.price.price().expect("a quote has a price"),
            size: Shares::new(shares),
        };
        self.report_route(key, ReportKind::Routed, &route, shares);
        if shares == quote.unrouted {
            self.sweep(route.side, quote.price, Some(route.venue));
        }
        match self.away_markets.route(&route) {
            Some(answer) => _ = self.apply_answer(key, &route, answer),
            None => _ = self.state.routes.insert(route.id.number, (route, key)),
        }
    }

    /// Takes a late answer, and says whether the route was waiting for one.
    pub(crate) fn answer(&mut self, id: RouteId, answer: AwayAnswer) -> bool {
        let Some((route, key)) = self.state.routes.remove(&id.number) else { return false };
        let returned = self.apply_answer(key, &route, answer);
        match self.orders[key].cancel_cause {
            Some(cause) => self.cancel(key, cause),
            None if returned == 0 => self.orders.remove_if_done(key),
            None => {
                self.detach(key);
                self.arrive(key, None, ReportKind::Rested);
            }
        }
        true
    }

    /// Gives routed shares back to their order.
    pub(super) fn return_shares(&mut self, key: OrderKey, route: &Route, shares: i64) {
        self.orders[key].shares.return_routed(shares);
        self.report_route(key, ReportKind::AwayReturned, route, shares);
    }

    /// Sweeps away quotes, both here and in the engine.
    pub(super) fn sweep(&mut self, side: Side, limit: SignedPrice, venue: Option<Venue>) {
        let sweep = Sweep::new(side, limit.price().expect("a sweep has a limit"), venue);
        self.record_sweep(&sweep);
        self.send_to_engine(sweep.into());
    }

    /// Applies a sweep to the venue's own copy of the away quotes.
    pub(super) fn record_sweep(&mut self, sweep: &Sweep) {
        let side = Direction::of(sweep.side);
        self.state.away[side].sweep(
            SignedPrice::new(side, sweep.limit),
            sweep.venue,
            self.state.now,
        );
    }

    /// Records what a route filled and what came back, and returns how many shares came back.
    fn apply_answer(&mut self, key: OrderKey, route: &Route, answer: AwayAnswer) -> i64 {
        // The answer comes from outside, so it is clamped to the route before it is counted.
        let filled = whole_shares(answer.filled.clamp(Shares::ZERO, route.size));
        let returned = whole_shares(route.size) - filled;
        if filled > 0 {
            self.orders[key].shares.fill_routed(filled);
            self.report_route(key, ReportKind::AwayFilled, route, filled);
        }
        if returned > 0 {
            self.return_shares(key, route, returned);
            let price = SignedPrice::new(Direction::of(route.side), route.price);
            self.sweep(route.side, price, Some(route.venue));
        }
        returned
    }

    fn report_route(&mut self, key: OrderKey, kind: ReportKind, route: &Route, shares: i64) {
        self.report(key, kind, Some(route.price), shares).venue = Some(route.venue);
    }
}
