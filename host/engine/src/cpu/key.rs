//! A venue's bid or offer as a 32-bit key, so that eight venues fit one cache line.
//!
//! A key is 29 bits of price above three flags, exactly as it stands in a message.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};
use pricegate_abi::message::PRICE;

/// Index of the bid in a pair of keys or prices.
pub(super) const BID: usize = 0;
/// Index of the offer.
pub(super) const OFFER: usize = 1;

const MANUAL: u32 = 1;
pub(super) const SWEPT: u32 = 2;
/// The price is above [`MAX_KEY_PRICE`], and is stored apart.
pub(super) const HIGH: u32 = 4;
pub(super) const FLAG_BITS: usize = PRICE.offset;
pub(super) const FLAGS: u32 = (1 << FLAG_BITS) - 1;
/// The flags that keep a key out of the PBBO.
pub(super) const UNPROTECTED: u32 = MANUAL | SWEPT;
/// $53,687.0911.
pub(crate) const MAX_KEY_PRICE: u32 = u32::MAX >> FLAG_BITS;

pub(super) const LANES_PER_LINE: usize = 8;
pub(super) const LINES_PER_ROW: usize = pricegate_abi::MAX_LANES / LANES_PER_LINE;

/// One cache line of lanes, each a bid's key and an offer's.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line(pub [[u32; 2]; LANES_PER_LINE]);

/// The key of a price of at most [`MAX_KEY_PRICE`].
#[inline(always)]
pub(crate) fn of(price: u32, is_manual: bool) -> u32 {
    price << FLAG_BITS | u32::from(is_manual)
}

/// The inverse of [`of`].
pub(crate) fn parts(key: u32) -> (u32, bool) {
    (key >> FLAG_BITS, key & MANUAL != 0)
}

/// Orders keys so that on both sides the largest is the best, and an absent one is at most
/// [`FLAGS`]. It is its own inverse.
#[inline(always)]
pub(super) fn rank(side: usize, key: u32) -> u32 {
    select_unpredictable(side == OFFER, FLAGS.wrapping_sub(key), key)
}
