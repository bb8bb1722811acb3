//! The band's arithmetic in integers. Every threshold that the engine shows or applies on the CPU
//! comes from here. The reference model and the RTL each have their own, so that the three can be
//! checked against each other.
//!
//! A reference may be in any unit. A rate has six decimals, so the floor and the threshold are in
//! millionths of that unit, which [`scaled`] converts to.

use std::hint::select_unpredictable;

use pricegate_abi::parameter::FACTOR_ONE;
use pricegate_rules::{Price, Threshold, Tick};

/// Trillionths of a dollar in a billionth, which is a [`Price`]'s unit.
const PICOS_PER_NANO: u64 = 1_000;

/// A price in the unit of a threshold.
#[inline(always)]
pub(crate) fn scaled(price: u64) -> u64 {
    price * FACTOR_ONE
}

/// The price at which rejects begin: one band above the reference for a buy, and one below it for a
/// sell, but no lower than zero. The band is the greater of `floor` and `rate` millionths of the
/// reference.
///
/// Buys and sells come in no pattern, so neither gets a branch.
#[inline(always)]
pub(crate) fn threshold(sell: bool, reference: u64, rate: u32, floor: u64) -> u64 {
    let band = (reference * u64::from(rate)).max(floor);
    let reference = scaled(reference);
    select_unpredictable(sell, reference.saturating_sub(band), reference.saturating_add(band))
}

/// A buy is rejected above its threshold and a sell below, and either one at the threshold too unless
/// `accept_at_threshold`.
#[inline(always)]
pub(crate) fn rejects(sell: bool, price: u64, threshold: u64, accept_at_threshold: bool) -> bool {
    // Both are whole numbers, so a margin of one turns "at or beyond" into "beyond".
    let (price, margin) = (scaled(price), u64::from(accept_at_threshold));
    select_unpredictable(sell, price + margin <= threshold, price.wrapping_sub(margin) >= threshold)
}

/// Cuts a threshold in trillionths of a dollar to the tick.
pub(crate) fn down_to_tick(picos: u64, tick: Tick) -> u64 {
    let tick = tick.at(Price::from_nanos((picos / PICOS_PER_NANO) as i64));
    picos - picos % (tick.nanos() as u64 * PICOS_PER_NANO)
}

/// The threshold as users see it. A sell whose threshold is zero can never be rejected, so it has
/// none.
#[inline(always)]
pub(crate) fn shown(sell: bool, picos: u64) -> Option<Threshold> {
    ((picos > 0) | !sell).then_some(Threshold::from_picos(picos))
}
