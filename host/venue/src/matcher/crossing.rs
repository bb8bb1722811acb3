//! Fills the resting orders that a new away quote crosses.
//!
//! Recorded quotes never saw this book. A venue that did see it could not have offered below its
//! displayed bid without first trading with that bid. So the trade is made here, and the quote is
//! taken to be what its sender had left afterward: the fill uses up none of its size.

use std::hash::Hash;

use pricegate_engine::{Quote, Venue};

use super::Matcher;
use crate::ReportKind;
use crate::direction::Direction;
use crate::orders::OrderKey;
use crate::signed_price::SignedPrice;

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Fills every order that is displayed beyond a protected side of this quote.
    pub(super) fn fill_crossed_orders(&mut self, quote: &Quote) {
        for (side, level) in [(Direction::Buy, &quote.ask), (Direction::Sell, &quote.bid)] {
            let offer = SignedPrice::new(side, level.price);
            if self.has_bid_above(side, offer)
                && level.is_present()
                && !level.manual
                && self.engine.rulebook().venue_rules().crossing_quotes_fill
                && self.state.closed_reason(self.engine.rulebook()).is_none()
            {
                self.fill_bids_above(side, offer, quote.venue);
            }
        }
    }

    fn has_bid_above(&self, side: Direction, offer: SignedPrice) -> bool {
        self.state.book[side].displayed().best() > Some(offer)
    }

    /// Goes in priority order, past any order that only works above the offer, and stops at the last
    /// order that is displayed above it.
    fn fill_bids_above(&mut self, side: Direction, offer: SignedPrice, venue: Venue) {
        let mut next = self.state.book[side].all().first();
        while let Some((priority, key)) = next.filter(|_| self.has_bid_above(side, offer)) {
            let display = self.orders[key].position().and_then(|position| position.prices.display);
            if display > Some(offer) {
                self.fill_in_full(key, priority.working(), venue);
            }
            next = self.state.book[side].all().next_after(priority);
        }
    }

    /// Fills all the resting shares, reserve included. Routed shares still wait for their answer.
    fn fill_in_full(&mut self, key: OrderKey, price: SignedPrice, venue: Venue) {
        self.detach(key);
        let order = &mut self.orders[key];
        let shares = order.shares.resting();
        order.assert_within_limit(price);
        order.shares.fill(shares);
        self.report(key, ReportKind::Filled, price.price(), shares).venue = Some(venue);
        self.orders.remove_if_done(key);
    }
}
