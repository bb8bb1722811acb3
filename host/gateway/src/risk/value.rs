//! What the limits count a stop order or a peg at.
//!
//! The library values a share at the order's limit or, with none, at the best quote on the other
//! side. It knows no stop prices. So an order that is worth more is shown to the limits as a
//! stop-limit order at that worth, which the exchange's rule exempts just as it does the original.

use pricegate_engine::risk::{OrderRequest, RiskDecision};
use pricegate_engine::{OrderType, Price, unknown_variant};

use super::RiskEngine;
use crate::order::{SessionId, Terms};

const CENT_NANOS: u64 = 10_000_000;

impl RiskEngine {
    /// Applies the exchange's rule, and then the client's chain of checks.
    pub(super) fn check_with_chain(
        &mut self,
        client: SessionId,
        request: &OrderRequest,
        terms: &Terms,
    ) -> RiskDecision {
        // The rule must see the order's own limit, which may be off the tick.
        let revalued = self.revalued(request, terms).filter(|_| {
            !self.engine.check(request.time, request.symbol, &request.order).is_reject()
        });
        let chain = &self.accounts[client.index()].chain;
        self.engine.check_with(chain, revalued.as_ref().unwrap_or(request))
    }

    /// Tells the client's chain of an order that passed, in the form in which it checked it.
    pub(super) fn record_in_chain(
        &mut self,
        client: SessionId,
        request: &OrderRequest,
        terms: &Terms,
    ) {
        let revalued = self.revalued(request, terms);
        self.accounts[client.index()].chain.record(revalued.as_ref().unwrap_or(request));
    }

    /// The request at its worth, if the library would value it at less.
    fn revalued(&mut self, request: &OrderRequest, terms: &Terms) -> Option<OrderRequest> {
        let (order, mut revalued) = (&request.order, *request);
        let mut quotes = || {
            let best = self.engine.best_quotes(request.time, request.symbol);
            if order.side.is_buy() { (best.nbo, best.nbb) } else { (best.nbb, best.nbo) }
        };
        let (usual, worth) = match order.order_type {
            OrderType::Stop => (quotes().0, terms.stop_price()?),
            // A buy never pays more than its limit, but a sell may get more.
            OrderType::StopLimit if !order.side.is_buy() => (order.price, terms.stop_price()?),
            OrderType::Peg if order.price.is_none() => match quotes() {
                (None, own_side) => (None, own_side?),
                (Some(_), _) => return None,
            },
            OrderType::Limit
            | OrderType::InsideLimit
            | OrderType::Market
            | OrderType::Peg
            | OrderType::StopLimit => return None,
            other => unknown_variant!(other),
        };
        if worth <= usual.unwrap_or(Price::ZERO) {
            return None;
        }
        // Whole cents are on every tick.
        let nanos = (worth.min(Price::HIGHEST).nanos() as u64).next_multiple_of(CENT_NANOS);
        revalued.order.order_type = OrderType::StopLimit;
        revalued.order.price = Some(Price::from_nanos(nanos as i64));
        Some(revalued)
    }
}
