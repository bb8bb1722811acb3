//! What each type of order trades with, and where the rest of it goes.

use std::hash::Hash;

use pricegate_engine::{OrderType, Reason, TimeInForce};

use super::{Matcher, Occasion};
use crate::book::{Prices, Spot, Wait};
use crate::orders::Slot;
use crate::side::Seen;
use crate::{Cause, ReportKind};

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Trades and routes an order that is off the book, and rests or cancels what is left.
    pub(super) fn work(
        &mut self,
        slot: Slot,
        occasion: Occasion,
        was: Option<Spot>,
        kind: ReportKind,
    ) {
        let (terms, limit) = (self.orders[slot].terms, self.orders[slot].limit());
        let (flags, is_arrival) = (terms.flags, occasion == Occasion::Arrival);
        let is_sweep = flags.iso && is_arrival;
        let prices = if terms.order_type != OrderType::Limit {
            self.follow_nbo(slot)
        } else if flags.iso || flags.alo || flags.no_route || terms.tif == TimeInForce::Ioc {
            let shown_at = was.filter(|_| !is_arrival).and_then(|was| was.prices.display);
            self.stay_here(slot, is_sweep, shown_at)
        } else {
            self.take_every_price(slot);
            Ok(Prices::displayed_at(limit))
        };
        match prices {
            _ if terms.tif != TimeInForce::Day => self.cancel(slot, Cause::Ioc),
            Err(cause) => self.cancel(slot, cause),
            Ok(_) if self.orders[slot].left == 0 => self.orders.drop_if_done(slot),
            Ok(prices) => {
                self.rest(slot, prices, was);
                let unmoved = |was: Spot| Prices { wait: prices.wait, ..was.prices } == prices;
                if is_arrival || !was.is_some_and(unmoved) {
                    self.report_left(slot, kind);
                }
                // SR-NYSEAMER-2021-17: up to the limit, even where it is displayed lower.
                if is_sweep {
                    self.sweep(terms.side, limit, None);
                }
            }
        }
    }

    /// A routable Limit Order: best price first, and this book first at a price.
    fn take_every_price(&mut self, slot: Slot) {
        let (side, limit) = (self.orders[slot].direction(), self.orders[slot].limit());
        loop {
            let away = self.market.away[side].best_protected().filter(|quote| quote.price <= limit);
            self.take(slot, away.map_or(limit, |quote| quote.price));
            match away {
                Some(quote) if self.orders[slot].left > 0 => self.route(slot, &quote),
                _ => return,
            }
        }
    }

    /// A Limit Order that does not route. It never goes below `shown_at`, where it is displayed.
    fn stay_here(
        &mut self,
        slot: Slot,
        ignores_away: bool,
        shown_at: Option<Seen>,
    ) -> Result<Prices, Cause> {
        let order = &self.orders[slot];
        let (side, limit, alo) = (order.direction(), order.limit(), order.terms.flags.alo);
        let pbo = if ignores_away { Seen::UNBOUNDED } else { self.market.away[side].protected() };
        self.take(slot, pbo.min(if alo { limit.just_below() } else { limit }));

        let tick = self.market.tick;
        let locks_book = alo && self.market.own_offer(side) == limit;
        let highest =
            if locks_book { limit.tick_below(tick).ok_or(Cause::NoPrice)? } else { limit };
        let (working, display, wait) = match pbo <= highest {
            true => (pbo, pbo.tick_below(tick), Some(Wait::Pbo)),
            false => (highest, Some(highest), locks_book.then_some(Wait::OwnOffer)),
        };
        let display = display.max(shown_at);
        Ok(Prices { working: working.max(display.unwrap_or(working)), display, wait })
    }

    /// An Inside Limit or Market Order: one NBO at a time (SR-NYSE-2022-05).
    fn follow_nbo(&mut self, slot: Slot) -> Result<Prices, Cause> {
        let order = &self.orders[slot];
        let (side, limit, terms) = (order.direction(), order.limit(), order.terms);
        let is_market = terms.order_type == OrderType::Market;
        loop {
            let (nbo, left_before) = (self.market.nbo(side), self.orders[slot].left);
            if is_market && nbo == Seen::UNBOUNDED {
                return Err(Cause::Check(Reason::NoContra));
            }
            self.take(slot, nbo.min(limit));
            if nbo > limit {
                return Ok(Prices::displayed_at(limit));
            }
            let is_away = self.market.away[side].national() == nbo;
            while is_away
                && self.orders[slot].left > 0
                && let Some(quote) = self.market.away[side].unused_at_national()
            {
                self.route(slot, &quote);
            }
            // An away NBO stands until its venue quotes again; this book's own gives way at once.
            let left = self.orders[slot].left;
            if is_away || left == 0 || terms.tif != TimeInForce::Day && left < left_before {
                let display = (!is_market).then_some(nbo);
                return Ok(Prices { working: nbo, display, wait: Some(Wait::Nbo) });
            }
        }
    }

    /// Trades with this book's offers, up to and including `highest`.
    fn take(&mut self, taker: Slot, highest: Seen) {
        let contra = self.orders[taker].direction().opposite();
        while self.orders[taker].left > 0
            && let Some((priority, maker)) = self.market.book[contra].all().first()
            && -priority.working() <= highest
        {
            match self.must_give_way(maker) {
                true => self.review(maker),
                false => self.trade(taker, maker, priority.working()),
            }
        }
    }

    /// A resting order stays put when an away quote comes through it. But an Inside Limit Order
    /// never buys above the NBO, and a price that is not displayed has no claim against the PBO, so
    /// these move when a seller reaches them.
    fn must_give_way(&self, slot: Slot) -> bool {
        let order = &self.orders[slot];
        let away = &self.market.away[order.direction()];
        order.spot().is_some_and(|Spot { prices, .. }| match order.terms.order_type {
            OrderType::Limit => prices.is_hidden() && prices.working > away.protected(),
            _ => prices.working > away.national(),
        })
    }

    fn trade(&mut self, taker: Slot, maker: Slot, price: Seen) {
        let shares = self.orders[taker].left.min(self.orders[maker].shown);
        for slot in [taker, maker] {
            self.orders[slot].left -= shares;
            self.orders[slot].filled += shares;
            self.report(slot, ReportKind::Filled, price.price(), shares);
        }
        self.orders[maker].shown -= shares;
        if self.orders[maker].shown == 0 {
            match self.lift(maker).filter(|_| self.orders[maker].left > 0) {
                // A Reserve Order's refill goes to the back of the queue.
                Some(was) => self.rest(maker, was.prices, None),
                None => self.orders.drop_if_done(maker),
            }
        }
    }
}
