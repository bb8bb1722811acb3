//! The checks that every format makes on the prices, sizes and venues in market data, and their
//! warnings.

use pricegate_rules::{LuldBands, Price, Shares, Tick, Venue};

use super::CellError;
use super::number::Notation;

pub(crate) const QUOTE_TOO_HIGH: &str =
    "a bid or offer above the highest price, $2,000,000, was taken as absent";
pub(crate) const SALE_TOO_HIGH: &str =
    "a sale or close above the highest price, $2,000,000, was ignored";
const BAND_TOO_HIGH: &str = "a price band above the highest price, $2,000,000, was taken as absent";
pub(crate) const UNKNOWN_VENUE: &str =
    "a MIC that pricegate does not know was taken as a venue of its own";

/// Refuses a price that is negative or has more than `DECIMALS` decimals.
#[inline(always)]
pub(crate) fn check_price<const DECIMALS: u32>(
    price: Option<Price>,
) -> Result<Option<Price>, CellError> {
    match price {
        Some(price) if price < Price::ZERO => Err("a price cannot be negative".into()),
        Some(price) if price <= Price::HIGHEST && !price.fits_decimals(DECIMALS) => {
            Err(if DECIMALS == 4 {
                "a quote has at most 4 decimals"
            } else {
                "a price has at most 6 decimals"
            }
            .into())
        }
        price => Ok(price),
    }
}

/// Refuses a negative size.
#[inline(always)]
pub(crate) fn check_size(size: Option<Shares>) -> Result<Option<Shares>, CellError> {
    match size {
        Some(size) if size < Shares::ZERO => Err("a size cannot be negative".into()),
        size => Ok(size),
    }
}

/// Price bands from prices that have passed [`check_price`]. One that is zero or too high is absent.
pub(crate) fn luld_bands(
    lower: Option<Price>,
    upper: Option<Price>,
    mut warn: impl FnMut(&'static str),
) -> Result<LuldBands, CellError> {
    let bands = [lower, upper].map(|band| band.filter(|&price| price != Price::ZERO));
    if let [Some(lower), Some(upper)] = bands
        && lower > upper
    {
        return Err(format!("the lower band is above the upper, which is {upper}").into());
    }
    if bands.iter().any(|&band| band > Some(Price::HIGHEST)) {
        warn(BAND_TOO_HIGH);
    }
    let [lower, upper] = bands.map(|band| band.filter(|&price| price <= Price::HIGHEST));
    Ok(LuldBands::new(lower, upper))
}

/// Whether the venue is a market identifier code (MIC) that pricegate has no letter for.
#[inline(always)]
pub(crate) fn is_unknown_venue(venue: Venue) -> bool {
    venue.letter().is_none() && !is_consolidated(venue)
}

/// Whether a cell names one of the exchanges that pricegate knows.
pub(crate) fn is_known_venue(cell: &[u8]) -> bool {
    super::words::venue(cell).is_ok_and(|venue| venue.is_some_and(|venue| !is_unknown_venue(venue)))
}

/// Whether the venue stands for a consolidated feed: `SIP`, or `SIP2` for a second one, and so on.
pub(crate) fn is_consolidated(venue: Venue) -> bool {
    venue == Venue::CONSOLIDATED || matches!(venue.code(), [b'S', b'I', b'P', b'2'..=b'9'])
}

/// Parses a symbol's round lot.
pub(crate) fn round_lot(cell: &[u8], numbers: Notation) -> Result<Option<Shares>, CellError> {
    match numbers.shares(cell)? {
        Some(lot) if lot.whole().is_none() => {
            Err("a round lot is a whole number above zero".into())
        }
        lot => Ok(lot),
    }
}

/// Checks a symbol's prior close. Zero means that it has none.
pub(crate) fn prior_close(close: Option<Price>) -> Result<Option<Price>, CellError> {
    match close {
        None | Some(Price::ZERO) => Ok(None),
        Some(close) if close.is_in_range() && close.fits_decimals(6) => Ok(Some(close)),
        Some(_) => Err("a close is from 0 to 2,000,000, with at most 6 decimals".into()),
    }
}

/// Parses a symbol's tick.
pub(crate) fn tick(cell: &[u8], numbers: Notation) -> Result<Option<Tick>, CellError> {
    let Some(step) = numbers.price(cell)? else { return Ok(None) };
    let cause = "the tick from $1.00 up is 0.01 or 0.005; under $1.00 it is always 0.0001";
    Ok(Some(Tick::of_step(step).ok_or(cause)?))
}
