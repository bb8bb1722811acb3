//! Market data.

use pricegate_engine::{
    Eligibility, Level, Lot, LuldBands, MarketEvent, Price, Quote, Shares, Sweep, Tick, Timestamp,
    Trade, Venue,
};

use crate::engine::{Engine, flags_of, with_symbol};
use crate::orders::side_of;
use crate::status::{Outcome, Status, bad_argument, not_null};
use crate::{PRICEGATE_NONE, given};

/// For `pricegate_quote`: the bid is manual, and so is not protected.
pub const PRICEGATE_MANUAL_BID: u32 = 1;
/// The same for the offer.
pub const PRICEGATE_MANUAL_ASK: u32 = 2;

/// For `pricegate_trade`: it cannot set the last sale.
pub const PRICEGATE_INELIGIBLE: u32 = 1;
/// It can set the last sale only while the day has had no round lot.
pub const PRICEGATE_UNTIL_ROUND_LOT: u32 = 2;
/// The tape says that it is an odd lot. Without this or the next, its size decides.
pub const PRICEGATE_ODD_LOT: u32 = 4;
/// The tape says that it is a round lot.
pub const PRICEGATE_ROUND_LOT: u32 = 8;

/// A symbol's reference data. A field that is zero stays as it was.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct SymbolInfo {
    /// The official close of the day before.
    pub prior_close: i64,
    /// The tick from $1.00 up: a cent or half a cent.
    pub tick: i64,
    /// The size of a round lot.
    pub round_lot: u32,
    /// The listing market, as a venue.
    pub listing: u32,
    /// Must be zero.
    pub reserved: [u64; 2],
}

/// A venue's code is its letter, or its MIC with the first letter lowest.
#[inline(always)]
fn venue_of(code: u32) -> Outcome<Venue> {
    (u8::try_from(code).ok().and_then(Venue::from_letter))
        .or_else(|| Venue::from_code(code.to_le_bytes()))
        .ok_or_else(|| bad_argument("not a venue; give its SIP letter, such as 'P'"))
}

/// A price or a size of market data, which may be missing and may not be negative.
#[inline(always)]
fn amount<T>(number: i64, make: impl FnOnce(i64) -> T) -> Outcome<Option<T>> {
    match number {
        0.. | PRICEGATE_NONE => Ok(given(number, make)),
        _ => Err(bad_argument("a price or a size is negative")),
    }
}

fn needed_price(price: i64) -> Outcome<Price> {
    amount(price, Price::from_nanos)?.ok_or_else(|| bad_argument("a price is needed"))
}

fn info_of(info: Option<&SymbolInfo>) -> Outcome<pricegate_engine::SymbolInfo> {
    let &SymbolInfo { prior_close, tick, round_lot, listing, reserved } = not_null(info)?;
    if reserved != [0; 2] {
        return Err(bad_argument("a reserved field is not zero"));
    }
    let mut info = pricegate_engine::SymbolInfo::default();
    info.prior_close = amount(prior_close, Price::from_nanos)?.filter(|&it| it != Price::ZERO);
    info.round_lot = (round_lot != 0).then(|| Shares::new(round_lot.into()));
    info.listing = (listing != 0).then(|| venue_of(listing)).transpose()?;
    info.tick = Tick::of_step(Price::from_nanos(tick));
    match info.tick.is_some() || tick == 0 {
        true => Ok(info),
        false => Err(bad_argument("a tick is a cent or half a cent")),
    }
}

#[inline(always)]
fn apply(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    event: impl FnOnce() -> Outcome<MarketEvent>,
) -> Status {
    with_symbol(engine, symbol, |engine, symbol| {
        Ok(engine.apply(Timestamp::from_nanos(time), symbol, event()?)?)
    })
}

/// Enters a symbol's reference data before the day, and lists it for `PRICEGATE_LISTED_ONLY`.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_list(
    engine: Option<&mut Engine>,
    symbol: u32,
    info: Option<&SymbolInfo>,
) -> Status {
    with_symbol(engine, symbol, |engine, symbol| Ok(engine.list(symbol, &info_of(info)?)?))
}

/// Changes a symbol's reference data at some time.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_describe(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    info: Option<&SymbolInfo>,
) -> Status {
    apply(engine, time, symbol, || info_of(info).map(MarketEvent::from))
}

/// Replaces both sides of one venue's quote.
///
/// `venue` is a SIP letter such as 'P', a code from `pricegate_parse_venue`, or 0 for a consolidated
/// feed. A side is absent if its price is 0 or `PRICEGATE_NONE`, or if its size is 0. Give
/// `PRICEGATE_NONE` for a size that you do not know.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_quote(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    venue: u32,
    bid: i64,
    bid_size: i64,
    ask: i64,
    ask_size: i64,
    flags: u32,
) -> Status {
    with_symbol(engine, symbol, |engine, symbol| {
        let [manual_bid, manual_ask] =
            flags_of(flags, [PRICEGATE_MANUAL_BID, PRICEGATE_MANUAL_ASK])?;
        if (bid | bid_size | ask | ask_size) < 0 {
            [bid, bid_size, ask, ask_size]
                .into_iter()
                .try_for_each(|it| amount(it, drop).map(drop))?;
        }
        // The engine asks of a size only whether it is zero, and takes a negative price for none.
        let level = |price, size, manual| {
            let mut level = Level::new(Price::from_nanos(price), Shares::from_millionths(size));
            level.manual = manual;
            level
        };
        let (bid, ask) = (level(bid, bid_size, manual_bid), level(ask, ask_size, manual_ask));
        let quote = Quote::new(venue_of(venue)?, bid, ask);
        Ok(engine.apply(Timestamp::from_nanos(time), symbol, quote)?)
    })
}

/// Reports a trade. Round a fractional size down, but not below 1.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_trade(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    price: i64,
    size: i64,
    flags: u32,
) -> Status {
    apply(engine, time, symbol, || {
        let known = [
            PRICEGATE_INELIGIBLE,
            PRICEGATE_UNTIL_ROUND_LOT,
            PRICEGATE_ODD_LOT,
            PRICEGATE_ROUND_LOT,
        ];
        let [ineligible, until_round_lot, odd_lot, round_lot] = flags_of(flags, known)?;
        let mut trade = Trade::new(needed_price(price)?, amount(size, Shares::new)?);
        trade.eligibility = Eligibility::of_flags(ineligible, until_round_lot);
        trade.lot = Lot::of_flags(odd_lot, round_lot).map_err(bad_argument)?;
        Ok(trade.into())
    })
}

/// Gives this day's official close, which is the next day's prior close.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_close(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    price: i64,
) -> Status {
    apply(engine, time, symbol, || needed_price(price).map(MarketEvent::Close))
}

/// Starts or ends a halt.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_set_halted(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    is_halted: bool,
) -> Status {
    let event = if is_halted { MarketEvent::Halt } else { MarketEvent::Resume };
    apply(engine, time, symbol, || Ok(event))
}

/// Gives the Limit Up-Limit Down bands. One that is 0 or `PRICEGATE_NONE` is absent.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_set_luld_bands(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    lower: i64,
    upper: i64,
) -> Status {
    let band = |price| amount(price, Price::from_nanos);
    apply(engine, time, symbol, || Ok(LuldBands::new(band(lower)?, band(upper)?).into()))
}

/// Starts or ends the short sale restriction. It also ends with the trade date.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_set_short_sale_restricted(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    is_restricted: bool,
) -> Status {
    apply(engine, time, symbol, || Ok(MarketEvent::ShortSaleRestriction(is_restricted)))
}

/// Reports a Day ISO or a route, which takes away quotes up to its `limit` out of the protected quote.
/// `venue` is the one that was swept, or 0 for all.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_sweep(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    side: u8,
    limit: i64,
    venue: u32,
) -> Status {
    apply(engine, time, symbol, || {
        let venue = (venue != 0).then(|| venue_of(venue)).transpose()?;
        Ok(Sweep::new(side_of(side)?, needed_price(limit)?, venue).into())
    })
}
