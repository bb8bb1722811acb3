//! Limit Order Price Protection, Rule 7.31(a)(2)(B).

use pricegate_rules::{AtThreshold, Rounding, Rulebook, SessionRule, Side, Tick};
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

/// The steps from a reference price to the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BandCalculation {
    /// The position of the reference's tier in [`Rulebook::tiers`].
    pub tier: usize,
    /// The tier's percentage of the reference.
    pub by_percentage: Decimal,
    /// What the session scales the band by.
    pub multiplier: Decimal,
    /// The greater of the floor and `by_percentage`, scaled.
    pub band: Decimal,
    /// The price one band away from the reference: above it for a buy, below it for a sell.
    pub exact: Decimal,
    /// The same, cut to the tick if the rulebook asks.
    pub threshold: Decimal,
}

pub(crate) fn calculate(
    side: Side,
    reference: Decimal,
    tick: Tick,
    rulebook: &Rulebook,
    session: &SessionRule,
) -> BandCalculation {
    // The tier goes by the reference price, not the order's, and runs up to and including its
    // bound (SR-NYSECHX-2022-16).
    let tier = (rulebook.tiers().iter())
        .position(|tier| tier.up_to.is_none_or(|bound| reference <= bound.into()))
        .expect("the last tier has no bound");
    let by_percentage = rulebook.tiers()[tier].percent * reference / Decimal::ONE_HUNDRED;

    // The greater of the floor and the percentage (SR-NYSE-2021-61).
    let multiplier = session.band_multiplier;
    let band = Decimal::from(rulebook.floor()).max(by_percentage) * multiplier;
    let exact = if side.is_buy() { reference + band } else { reference - band };

    // Assumed: the filings do not say that it is rounded, so it is only if the rulebook asks.
    let threshold =
        if rulebook.rounding() == Rounding::Down { down_to_tick(exact, tick) } else { exact };
    BandCalculation { tier, by_percentage, multiplier, band, exact, threshold }
}

pub(crate) fn down_to_tick(price: Decimal, tick: Tick) -> Decimal {
    let tick = tick_at(price, tick);
    (price / tick).floor() * tick
}

/// A buy is rejected above its threshold, and a sell below. NYSE also rejects an order at the
/// threshold. Nasdaq does not (Rule 4757(c)).
pub(crate) fn rejects(side: Side, price: Decimal, threshold: Decimal, rulebook: &Rulebook) -> bool {
    let is_beyond = if side.is_buy() { price > threshold } else { price < threshold };
    is_beyond || (price == threshold && rulebook.at_threshold() == AtThreshold::Reject)
}
