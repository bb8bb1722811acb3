//! Limit Order Price Protection, Rule 7.31(a)(2)(B).

use pricegate_rules::{Rounding, Rulebook, SessionRule, Side, Tick};
use rust_decimal::Decimal;

/// The step between valid prices at `price`: $0.0001 under $1.00, else the symbol's tick.
pub(crate) fn tick_at(price: Decimal, tick: Tick) -> Decimal {
    if price < Decimal::ONE {
        Decimal::new(1, 4)
    } else if tick == Tick::HalfPenny {
        Decimal::new(5, 3)
    } else {
        Decimal::new(1, 2)
    }
}

/// The specified percentage. It goes by the reference price, not the order's, and each tier runs
/// up to and including its bound (SR-NYSECHX-2022-16).
fn percentage(reference: Decimal, rulebook: &Rulebook) -> Decimal {
    rulebook
        .tiers()
        .iter()
        .find(|tier| tier.up_to.is_none_or(|bound| reference <= bound.into()))
        .expect("the last tier has no bound")
        .percent
}

/// The greater of the floor and the percentage of the reference price (SR-NYSE-2021-61).
fn band(reference: Decimal, rulebook: &Rulebook, session: &SessionRule) -> Decimal {
    let floor = Decimal::from(rulebook.floor());
    let by_percentage = percentage(reference, rulebook) * reference / Decimal::ONE_HUNDRED;
    floor.max(by_percentage) * session.band_multiplier
}

/// The price one band away from the reference: above it for a buy, below it for a sell.
pub(crate) fn threshold(
    side: Side,
    reference: Decimal,
    tick: Tick,
    rulebook: &Rulebook,
    session: &SessionRule,
) -> Decimal {
    let band = band(reference, rulebook, session);
    let exact = if side.is_buy() { reference + band } else { reference - band };
    // Assumed: the filings do not say that it is rounded, so it is only if the rulebook asks.
    if rulebook.rounding() == Rounding::Down {
        let tick = tick_at(exact, tick);
        (exact / tick).floor() * tick
    } else {
        exact
    }
}

/// A buy is rejected at or above its threshold, a sell at or below.
pub(crate) fn rejects(side: Side, price: Decimal, threshold: Decimal) -> bool {
    if side.is_buy() { price >= threshold } else { price <= threshold }
}
