//! Two checks against the market-wide limits on price. An exchange would reprice an order that breaks
//! one, so whether to reject it is the firm's choice.

use pricegate_rules::{Order, OrderType, Reason, Side, unknown_variant};

use super::check::{CheckContext, Reject, Restrictions, RiskCheck};

/// Whether the order could trade on arrival. An order in a closed or halted symbol could not, nor
/// could one that waits for a stop price, a peg or an auction. An ISO that a rulebook exempts could.
fn could_trade(context: &CheckContext<'_>) -> bool {
    let reason = context.decision.reason;
    if reason == Some(Reason::Exempt) {
        let order = &context.request.order;
        return match order.order_type {
            OrderType::Limit | OrderType::InsideLimit => true,
            OrderType::Peg => order.price.is_some(),
            OrderType::Market | OrderType::Stop | OrderType::StopLimit => false,
            other => unknown_variant!(other),
        };
    }
    reason != Some(Reason::NotTrading) && reason != Some(Reason::Halted)
}

/// Rejects a buy above the upper Limit Up-Limit Down band, and a sell below the lower.
pub(super) struct LuldCheck;

impl RiskCheck for LuldCheck {
    fn check(&self, context: &CheckContext<'_>) -> Result<(), Reject> {
        let (order, bands) = (&context.request.order, context.restrictions.luld_bands);
        let Some(limit) = order.limit_price().filter(|_| could_trade(context)) else {
            return Ok(());
        };
        let (broken, which) = match order.side.is_buy() {
            true => (bands.upper.filter(|&upper| limit > upper), "above the upper"),
            false => (bands.lower.filter(|&lower| limit < lower), "below the lower"),
        };
        broken.map_or(Ok(()), |band| {
            Err(context.reject(Reason::LuldBand, format_args!("{limit} is {which} band of {band}")))
        })
    }
}

/// Regulation SHO Rule 201: while a symbol is restricted, a short sale must be priced above the
/// national best bid.
pub(super) struct ShortSaleTest;

/// Whether the short sale test applies to this order, and so needs the national best bid.
pub(crate) fn needs_nbb(order: &Order, restrictions: Restrictions) -> bool {
    restrictions.short_sale_restricted && order.side == Side::Short && !order.flags.short_exempt
}

impl RiskCheck for ShortSaleTest {
    fn check(&self, context: &CheckContext<'_>) -> Result<(), Reject> {
        let order = &context.request.order;
        let applies = needs_nbb(order, context.restrictions) && could_trade(context);
        match context.decision.best.nbb.filter(|_| applies) {
            Some(nbb) if order.limit_price().is_none_or(|limit| limit <= nbb) => {
                let detail =
                    format_args!("a short sale must be priced above the best bid of {nbb}");
                Err(context.reject(Reason::ShortSaleRestricted, detail))
            }
            Some(_) | None => Ok(()),
        }
    }
}
