//! The rules of each order type: which prices it takes, and at which prices the remainder rests.
//!
//! | Order | Worked by |
//! |---|---|
//! | A Limit Order that may route | [`Matcher::work_routable`] |
//! | A Limit Order that is IOC, ISO, ALO or `no_route` | [`Matcher::work_non_routable`] |
//! | An Inside Limit Order or a Market Order | [`Matcher::work_at_nbo`] |

use std::hash::Hash;

use pricegate_engine::Reason;

use super::{Matcher, Phase};
use crate::direction::Direction;
use crate::orders::OrderKey;
use crate::position::{BookPosition, RepriceTrigger, RestingPrices};
use crate::signed_price::SignedPrice;
use crate::terms::{follows_nbo, is_market, may_rest, may_route};
use crate::{Cause, ReportKind};

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Trades and routes an order that is off the book, and then rests or cancels the remainder.
    /// `previous` and `kind` are as for [`Matcher::arrive`].
    pub(super) fn work(
        &mut self,
        key: OrderKey,
        phase: Phase,
        previous: Option<BookPosition>,
        kind: ReportKind,
    ) {
        let (terms, limit) = (self.orders[key].terms, self.orders[key].limit());
        let is_arrival = phase == Phase::Arrival;
        // An ISO's sender has taken the better away quotes, but only those of that moment.
        let is_sweep = terms.flags.iso && is_arrival;
        let prices = if follows_nbo(&terms) {
            self.work_at_nbo(key)
        } else if may_route(&terms) {
            Ok(self.work_routable(key))
        } else {
            let old_display = previous.filter(|_| !is_arrival).and_then(|old| old.prices.display);
            self.work_non_routable(key, is_sweep, old_display)
        };
        match prices {
            _ if !may_rest(&terms) => self.cancel(key, Cause::Ioc),
            Err(cause) => self.cancel(key, cause),
            Ok(_) if self.orders[key].shares.resting() == 0 => self.orders.remove_if_done(key),
            Ok(prices) => {
                self.rest(key, prices, previous);
                let has_same_prices = |old: BookPosition| {
                    (old.prices.working, old.prices.display) == (prices.working, prices.display)
                };
                if is_arrival || !previous.is_some_and(has_same_prices) {
                    self.report_resting(key, kind);
                }
                // A Day ISO sweeps up to its limit, even if it is displayed at a lower price
                // (SR-NYSEAMER-2021-17).
                if is_sweep {
                    self.sweep(terms.side, limit, None);
                }
            }
        }
    }

    /// Takes every protected offer up to the limit: the best price first, and this book before the
    /// away markets at each price. The remainder rests at the limit.
    fn work_routable(&mut self, key: OrderKey) -> RestingPrices {
        let (side, limit) = (self.orders[key].direction(), self.orders[key].limit());
        loop {
            let away = self.state.away[side].best_protected().filter(|quote| quote.price <= limit);
            self.trade_up_to(key, away.map_or(limit, |quote| quote.price));
            let has_shares = self.orders[key].shares.resting() > 0;
            match away {
                Some(quote) if has_shares && quote.unrouted > 0 => self.route(key, &quote),
                // The quote is used up, but its sweep has lapsed. Sweeping it again lets the order
                // go on to a worse price without trading through the PBO.
                Some(quote) if has_shares && self.has_shares_to_take(side, limit) => {
                    self.sweep(self.orders[key].terms.side, quote.price, Some(quote.venue));
                }
                _ => return RestingPrices::displayed_at(limit),
            }
        }
    }

    /// Whether this book or a protected away quote offers any shares at or below `limit`.
    fn has_shares_to_take(&mut self, side: Direction, limit: SignedPrice) -> bool {
        self.state.away[side].has_protected_shares(limit) || self.next_maker(side, limit).is_some()
    }

    /// Trades on this book alone, and not above the away PBO unless `ignores_away` is set.
    ///
    /// The remainder may not be displayed at a price that locks or crosses the away PBO, so it may
    /// have to work at that PBO and be displayed one tick below. Repricing never takes an order
    /// below `old_display`, the price at which it was already displayed.
    fn work_non_routable(
        &mut self,
        key: OrderKey,
        ignores_away: bool,
        old_display: Option<SignedPrice>,
    ) -> Result<RestingPrices, Cause> {
        let order = &self.orders[key];
        let (side, limit, alo) = (order.direction(), order.limit(), order.terms.flags.alo);
        let pbo = if ignores_away { SignedPrice::UNBOUNDED } else { self.state.away[side].pbo() };
        // An ALO takes only the offers that its limit crosses.
        self.trade_up_to(key, pbo.min(if alo { limit.just_below() } else { limit }));

        let tick = self.state.tick;
        let locks_book = alo && self.state.own_offer(side) == limit;
        let highest =
            if locks_book { limit.tick_below(tick).ok_or(Cause::NoPrice)? } else { limit };
        let (working, display, trigger) = match pbo <= highest {
            true => (pbo, pbo.tick_below(tick), Some(RepriceTrigger::AwayPboRises)),
            false => (highest, Some(highest), locks_book.then_some(RepriceTrigger::OwnOfferRises)),
        };
        let display = display.max(old_display);
        Ok(RestingPrices { working: working.max(display.unwrap_or(working)), display, trigger })
    }

    /// Takes one NBO at a time, here and then away, and waits at that price until there is a new
    /// NBO (SR-NYSE-2022-05). An order whose limit is below the NBO rests at its limit. Odd lots on
    /// this book that are better than the NBO trade on the way, and are no price level of their own.
    fn work_at_nbo(&mut self, key: OrderKey) -> Result<RestingPrices, Cause> {
        let order = &self.orders[key];
        let (side, limit, terms) = (order.direction(), order.limit(), order.terms);
        loop {
            let (nbo, resting_before) = (self.state.nbo(side), self.orders[key].shares.resting());
            if is_market(&terms) && nbo == SignedPrice::UNBOUNDED {
                return Err(Cause::Check(Reason::NoContra));
            }
            self.trade_up_to(key, nbo.min(limit));
            if nbo > limit {
                return Ok(RestingPrices::displayed_at(limit));
            }
            let is_away = self.state.away[side].nbo() == nbo;
            while is_away
                && self.orders[key].shares.resting() > 0
                && let Some(quote) = self.state.away[side].routable_at_nbo()
            {
                self.route(key, &quote);
            }
            // An away NBO stands until its venue quotes again, so the order waits there. An NBO
            // that was only this book's is gone by now, so the order goes on to the next one,
            // unless it is an IOC that has had its one price.
            let resting = self.orders[key].shares.resting();
            if is_away || resting == 0 || !may_rest(&terms) && resting < resting_before {
                let display = self.display_price_at(nbo).filter(|_| !is_market(&terms));
                let trigger = Some(RepriceTrigger::NewNbo);
                return Ok(RestingPrices { working: nbo, display, trigger });
            }
        }
    }

    /// Where an order that works at the NBO is displayed. An away quote can be off this symbol's
    /// tick. A rulebook that lets any displayed order be the own venue's quote takes it as it is.
    fn display_price_at(&self, nbo: SignedPrice) -> Option<SignedPrice> {
        match self.engine.rulebook().venue_rules().round_lot_quotes {
            true => nbo.down_to_tick(self.state.tick),
            false => Some(nbo),
        }
    }
}
