use pricegate_rules::{Reason, unknown_variant};

use super::check::{CheckContext, Reject, RiskCheck};

/// Rejects an order whose price should have been checked and could not be. The reason stays.
pub(super) struct FailClosed;

impl RiskCheck for FailClosed {
    fn check(&self, context: &CheckContext<'_>) -> Result<(), Reject> {
        let Some(reason) = context.decision.reason else { return Ok(()) };
        match reason {
            Reason::NotTrading | Reason::Halted | Reason::NoReference => {
                Err(Reject::new(reason, ""))
            }
            // No price check is meant to apply to these.
            Reason::MarketOrder | Reason::Exempt => Ok(()),
            // These are always rejects, which no check is shown.
            Reason::UnknownOrder
            | Reason::UnknownSymbol
            | Reason::BadSize
            | Reason::BadPrice
            | Reason::BadTick
            | Reason::BadCombination
            | Reason::NotPermitted
            | Reason::NoContra
            | Reason::PriceProtection
            | Reason::LuldBand
            | Reason::ShortSaleRestricted
            | Reason::Restricted
            | Reason::FirmBand
            | Reason::MaxSize
            | Reason::MaxNotional
            | Reason::GrossCredit
            | Reason::MaxOpenOrders
            | Reason::OrderRate
            | Reason::DuplicateOrder
            | Reason::Custom => Ok(()),
            other => unknown_variant!(other),
        }
    }
}
