//! Orders and their decisions.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use pricegate_engine::{
    OrderType, Price, Reason, Shares, Side, Source, SymbolId, TimeInForce, Timestamp, Verdict,
};

use crate::engine::{Engine, flags_of, with_symbol};
use crate::status::{Outcome, Status, bad_argument, not_null};
use crate::{PRICEGATE_NONE, given};

/// The sides. Zero is none, so that one which was left out is an error.
pub const PRICEGATE_BUY: u8 = 1;
/// A long sale.
pub const PRICEGATE_SELL: u8 = 2;
/// A short sale.
pub const PRICEGATE_SHORT: u8 = 3;

/// The types of order.
pub const PRICEGATE_LIMIT: u8 = 0;
/// It trades at one best price at a time.
pub const PRICEGATE_INSIDE_LIMIT: u8 = 1;
/// Its price is ignored.
pub const PRICEGATE_MARKET: u8 = 2;
/// It is checked only if it has a limit.
pub const PRICEGATE_PEG: u8 = 3;
/// Its price is ignored.
pub const PRICEGATE_STOP: u8 = 4;
/// Its price is the limit.
pub const PRICEGATE_STOP_LIMIT: u8 = 5;

/// The times in force.
pub const PRICEGATE_DAY: u8 = 0;
/// Immediate or cancel.
pub const PRICEGATE_IOC: u8 = 1;
/// The same, but it may be routed.
pub const PRICEGATE_ROUTABLE_IOC: u8 = 2;
/// Fill or kill.
pub const PRICEGATE_FOK: u8 = 3;
/// Good till cancelled.
pub const PRICEGATE_GTC: u8 = 4;
/// Good till a date.
pub const PRICEGATE_GTD: u8 = 5;
/// For the opening auction.
pub const PRICEGATE_ON_OPEN: u8 = 6;
/// For the closing auction.
pub const PRICEGATE_ON_CLOSE: u8 = 7;

/// An order's flags: an Intermarket Sweep Order.
pub const PRICEGATE_ISO: u32 = 1;
/// Add liquidity only.
pub const PRICEGATE_ALO: u32 = 2;
/// It is never routed.
pub const PRICEGATE_NO_ROUTE: u32 = 4;
/// It is from a Designated Market Maker unit.
pub const PRICEGATE_DMM: u32 = 8;
/// It is exempt from the short sale restriction.
pub const PRICEGATE_SHORT_EXEMPT: u32 = 16;

/// The verdicts. Zero is a reject, so that a decision which was never filled in passes nothing.
pub const PRICEGATE_REJECT: u8 = 0;
/// Its price is inside the band.
pub const PRICEGATE_ACCEPT: u8 = 1;
/// No price check applied. The order may be sent.
pub const PRICEGATE_UNCHECKED: u8 = 2;

const SIDES: [Side; 3] = [Side::Buy, Side::Sell, Side::Short];
const TYPES: [OrderType; 6] = {
    use OrderType::*;
    [Limit, InsideLimit, Market, Peg, Stop, StopLimit]
};
const TIMES_IN_FORCE: [TimeInForce; 8] = {
    use TimeInForce::*;
    [Day, Ioc, RoutableIoc, Fok, Gtc, Gtd, OnOpen, OnClose]
};

/// The terms of an order. Start from zeros, and set at least the first three fields.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    /// The limit, or `PRICEGATE_NONE`.
    pub price: i64,
    /// The size, or `PRICEGATE_NONE`.
    pub size: i64,
    /// `PRICEGATE_BUY`, `PRICEGATE_SELL` or `PRICEGATE_SHORT`.
    pub side: u8,
    /// `PRICEGATE_LIMIT`, or another type.
    pub order_type: u8,
    /// `PRICEGATE_DAY`, or another time in force.
    pub tif: u8,
    /// Any of `PRICEGATE_ISO` to `PRICEGATE_SHORT_EXEMPT`, joined with `|`.
    pub flags: u32,
    /// Must be zero.
    pub reserved: u64,
}

/// The answer to one order. Its strings are never null, and are never freed.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    /// `PRICEGATE_ACCEPT`, `PRICEGATE_REJECT` or `PRICEGATE_UNCHECKED`.
    pub verdict: u8,
    /// Why, such as "price_protection". It is empty for an accepted order.
    pub reason: *const c_char,
    /// Where the reference price came from, such as "nbbo". It is empty if no band was applied.
    pub source: *const c_char,
    /// The reference price, or `PRICEGATE_NONE`.
    pub reference: i64,
    /// The price at which rejects begin, in trillionths of a dollar, or `PRICEGATE_NONE`.
    pub threshold_picos: i64,
    /// Room for a later release.
    pub reserved: u64,
}

/// The national and the protected best bid and offer. Each may be `PRICEGATE_NONE`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct BestQuotes {
    /// The highest bid of all venues.
    pub nbb: i64,
    /// The lowest offer.
    pub nbo: i64,
    /// The highest bid that is neither manual nor swept.
    pub pbb: i64,
    /// The lowest such offer.
    pub pbo: i64,
}

#[inline(always)]
pub(crate) fn side_of(side: u8) -> Outcome<Side> {
    let side = SIDES.get(usize::from(side).wrapping_sub(1));
    side.copied().ok_or_else(|| bad_argument("the side is not buy, sell or short"))
}

#[inline(always)]
fn terms_of(order: &Order) -> Outcome<pricegate_engine::Order> {
    let mut terms = pricegate_engine::Order::market(side_of(order.side)?);
    (terms.price, terms.size) =
        (given(order.price, Price::from_nanos), given(order.size, Shares::new));
    terms.order_type = *(TYPES.get(usize::from(order.order_type)))
        .ok_or_else(|| bad_argument("the type of order is not known"))?;
    terms.tif = *(TIMES_IN_FORCE.get(usize::from(order.tif)))
        .ok_or_else(|| bad_argument("the time in force is not known"))?;
    let flags = &mut terms.flags;
    let known =
        [PRICEGATE_ISO, PRICEGATE_ALO, PRICEGATE_NO_ROUTE, PRICEGATE_DMM, PRICEGATE_SHORT_EXEMPT];
    [flags.iso, flags.alo, flags.no_route, flags.dmm, flags.short_exempt] =
        flags_of(order.flags, known)?;
    if order.reserved != 0 { Err(bad_argument("a reserved field is not zero")) } else { Ok(terms) }
}

/// The longest name, and its zero.
type Name = [u8; 24];

const fn with_zero(name: &str) -> Name {
    let mut bytes = [0; _];
    bytes
        .split_at_mut(size_of::<Name>() - 1)
        .0
        .split_at_mut(name.len())
        .0
        .copy_from_slice(name.as_bytes());
    bytes
}

/// The empty string, and then the name of each value of an enumeration.
macro_rules! names {
    ($type:ident) => {{
        let (mut names, mut at) = ([with_zero(""); _], 0);
        while at < $type::ALL.len() {
            names[1 + $type::ALL[at] as usize] = with_zero($type::ALL[at].name());
            at += 1;
        }
        names
    }};
}

static REASONS: [Name; 1 + Reason::ALL.len()] = names!(Reason);
static SOURCES: [Name; 1 + Source::ALL.len()] = names!(Source);

#[inline(always)]
fn decision_of(decision: &pricegate_engine::Decision) -> Decision {
    let (band, none) = (decision.band, PRICEGATE_NONE);
    Decision {
        verdict: u8::from(decision.verdict == Verdict::Accept) * PRICEGATE_ACCEPT
            + u8::from(decision.verdict == Verdict::Unchecked) * PRICEGATE_UNCHECKED,
        reason: REASONS[decision.reason.map_or(0, |it| 1 + it as usize)].as_ptr().cast(),
        source: SOURCES[band.map_or(0, |it| 1 + it.source as usize)].as_ptr().cast(),
        reference: band.map_or(none, |band| band.reference.nanos()),
        // No threshold is above twice the highest price, so it fits.
        threshold_picos: band.and_then(|band| band.threshold).map_or(none, |it| it.picos() as i64),
        reserved: 0,
    }
}

#[inline(always)]
fn check(
    engine: &mut pricegate_engine::Engine,
    time: i64,
    symbol: SymbolId,
    order: &Order,
    out: &mut MaybeUninit<Decision>,
) -> Outcome {
    out.write(decision_of(&engine.check(Timestamp::from_nanos(time), symbol, &terms_of(order)?)));
    Ok(())
}

/// Checks one order. It changes no quote, and on the CPU it allocates nothing.
/// On an error, the decision is a reject with an empty reason.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_check(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    order: Option<&Order>,
    mut decision: Option<&mut MaybeUninit<Decision>>,
) -> Status {
    let status = with_symbol(engine, symbol, |engine, symbol| {
        // The symbol's row is then on its way while the order is looked over.
        engine.prefetch_symbol(symbol);
        let (order, out) = (not_null(order)?, not_null(decision.as_mut())?);
        // The two calls are the same. The first is compiled for a day limit order with no flags.
        match (order.order_type | order.tif, order.flags) {
            (0, 0) => check(
                engine,
                time,
                symbol,
                &Order { order_type: 0, tif: 0, flags: 0, ..*order },
                out,
            ),
            _ => check(engine, time, symbol, order, out),
        }
    });
    if let Some(out) = decision.filter(|_| status != crate::PRICEGATE_OK) {
        out.write(decision_of(&pricegate_engine::Decision::new(Verdict::Reject, None)));
    }
    status
}

/// Gives a symbol's best quotes at some time.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_get_best_quotes(
    engine: Option<&mut Engine>,
    time: i64,
    symbol: u32,
    best: Option<&mut MaybeUninit<BestQuotes>>,
) -> Status {
    with_symbol(engine, symbol, |engine, symbol| {
        let out = not_null(best)?;
        let prices = engine.best_quotes(Timestamp::from_nanos(time), symbol).prices();
        let [nbb, nbo, pbb, pbo] = prices.map(|price| price.map_or(PRICEGATE_NONE, Price::nanos));
        out.write(BestQuotes { nbb, nbo, pbb, pbo });
        Ok(())
    })
}
