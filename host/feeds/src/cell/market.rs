//! What every format asks of the prices, sizes and venues in market data.

use pricegate_rules::{Price, Shares, Venue};

use super::Cause;

pub(crate) const QUOTE_TOO_HIGH: &str =
    "a bid or offer above the highest price, $2,000,000, was taken as absent";
pub(crate) const SALE_TOO_HIGH: &str =
    "a sale or close above the highest price, $2,000,000, was ignored";
pub(crate) const UNKNOWN_VENUE: &str =
    "a MIC that pricegate does not know was taken as a venue of its own";

/// Never negative, and with at most `DECIMALS` decimals.
#[inline(always)]
pub(crate) fn price<const DECIMALS: u32>(price: Option<Price>) -> Result<Option<Price>, Cause> {
    match price {
        Some(price) if price < Price::ZERO => Err("a price cannot be negative"),
        Some(price) if price <= Price::HIGHEST && !price.fits_decimals(DECIMALS) => {
            Err(if DECIMALS == 4 {
                "a quote has at most 4 decimals"
            } else {
                "a price has at most 6 decimals"
            })
        }
        price => Ok(price),
    }
}

#[inline(always)]
pub(crate) fn size(size: Option<Shares>) -> Result<Option<Shares>, Cause> {
    match size {
        Some(size) if size < Shares::ZERO => Err("a size cannot be negative"),
        size => Ok(size),
    }
}

#[inline(always)]
pub(crate) fn is_unknown(venue: Venue) -> bool {
    venue.letter().is_none() && venue != Venue::CONSOLIDATED
}
