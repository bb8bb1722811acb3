//! Trades on this book, between the order that is being worked (the taker) and resting orders (the
//! makers).

use std::hash::Hash;

use super::Matcher;
use crate::ReportKind;
use crate::direction::Direction;
use crate::orders::OrderKey;
use crate::position::BookPosition;
use crate::signed_price::SignedPrice;
use crate::terms::follows_nbo;

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Trades with this book's offers in priority order, up to and including `highest`.
    pub(super) fn trade_up_to(&mut self, taker: OrderKey, highest: SignedPrice) {
        let side = self.orders[taker].direction();
        while self.orders[taker].shares.resting() > 0
            && let Some((maker, price)) = self.next_maker(side, highest)
        {
            self.trade(taker, maker, price);
        }
    }

    /// The order that a taker on `side` would trade with next, at or below `highest`, and its
    /// working price. Orders ahead of it that may not trade where they rest are repriced.
    pub(super) fn next_maker(
        &mut self,
        side: Direction,
        highest: SignedPrice,
    ) -> Option<(OrderKey, SignedPrice)> {
        while let Some((priority, maker)) = self.state.book[side.opposite()].all().first()
            && -priority.working() <= highest
        {
            if !self.must_reprice_before_trading(maker) {
                return Some((maker, priority.working()));
            }
            self.reprice(maker);
        }
        None
    }

    /// Whether an away quote has moved through a resting order that may not trade through it.
    ///
    /// Unless that quote filled it, such an order stays where it is until a seller reaches it. A
    /// displayed Limit Order may then trade. But an order that follows the NBO never buys above it,
    /// and a hidden price may not trade through the PBO, so those two are repriced first.
    fn must_reprice_before_trading(&self, key: OrderKey) -> bool {
        let order = &self.orders[key];
        let away = &self.state.away[order.direction()];
        order.position().is_some_and(|BookPosition { prices, .. }| {
            match follows_nbo(&order.terms) {
                true => prices.working > away.nbo(),
                false => prices.is_hidden() && prices.working > away.pbo(),
            }
        })
    }

    /// Makes one trade at the maker's working price, which is signed for the maker's side.
    fn trade(&mut self, taker: OrderKey, maker: OrderKey, maker_price: SignedPrice) {
        let shares = self.orders[taker].shares.resting().min(self.orders[maker].until_refill);
        for (key, price) in [(taker, -maker_price), (maker, maker_price)] {
            self.orders[key].assert_within_limit(price);
            self.orders[key].shares.fill(shares);
            self.report(key, ReportKind::Filled, price.price(), shares);
        }
        self.show_at_most(maker, self.orders[maker].until_refill - shares);
        if self.orders[maker].until_refill == 0 {
            match self.detach(maker).filter(|_| self.orders[maker].shares.resting() > 0) {
                // A Reserve Order displays more shares, behind the other orders at its price.
                Some(previous) => self.rest(maker, previous.prices, None),
                None => self.orders.remove_if_done(maker),
            }
        }
    }
}
