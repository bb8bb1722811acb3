//! What each [`Reason`] means for the order that got it.

use pricegate_engine::jiff::civil::Weekday;
use pricegate_engine::{
    Decision, Order, OrderType, Price, Reason, Rulebook, TimeInForce, Timestamp, unknown_variant,
};
use pricegate_replay::{Explained, Explanation};

use super::accepts_at_threshold;

pub(super) fn is_inside_limit_ioc(order: &Order) -> bool {
    order.order_type == OrderType::InsideLimit
        && matches!(order.tif, TimeInForce::Ioc | TimeInForce::Fok)
}

/// One sentence that says why the order got its verdict.
pub(super) fn meaning(explained: &Explained, rulebook: &Rulebook) -> Option<String> {
    let decision = explained.checked.decision;
    let Some((order, explanation)) = explained.checked.order.zip(explained.explanation.as_ref())
    else {
        return Some(
            "No order with this id was open: it was never sent, or was rejected, cancelled, \
             not a day order, or of an earlier date."
                .into(),
        );
    };
    let (side, contra, beyond, within) = match order.side.is_buy() {
        true => ("buy", "offer", "above", "below"),
        false => ("sell", "bid", "below", "above"),
    };
    let (passes_at, fails_at) =
        if accepts_at_threshold(rulebook) { ("at or ", "") } else { ("", "at or ") };
    let Some(reason) = decision.reason else {
        return Some(match decision.band?.threshold {
            Some(threshold) => format!("A {side} passes {passes_at}{within} {threshold}."),
            None => "The band reaches down to zero, so a sell passes at any price.".into(),
        });
    };
    Some(match reason {
        Reason::PriceProtection => {
            format!("A {side} is rejected {fails_at}{beyond} {}.", decision.band?.threshold?)
        }
        Reason::UnknownSymbol => "The reference data does not list this symbol.".into(),
        Reason::BadSize => "A size must be a whole number above zero.".into(),
        Reason::BadPrice => {
            format!("A limit order needs a price above zero, and at most {}.", Price::HIGHEST)
        }
        Reason::BadTick => {
            format!("At this price, prices go in steps of {}.", explanation.tick.at(order.price?))
        }
        Reason::BadCombination => bad_combination(&order).into(),
        Reason::NotPermitted => "A DMM unit may not enter an Inside Limit Order.".into(),
        Reason::NotTrading => not_trading(explained.checked.time, explanation, rulebook),
        Reason::Exempt => exempt(&order, rulebook),
        Reason::LuldBand => {
            let bands = explanation.luld_bands;
            let (which, band) =
                if order.side.is_buy() { ("upper", bands.upper?) } else { ("lower", bands.lower?) };
            format!("A {side} is rejected {beyond} the {which} Limit Up-Limit Down band, {band}.")
        }
        Reason::ShortSaleRestricted => format!(
            "Short sales in the symbol were restricted, so one needs a limit above the national best bid, {}.",
            explanation.decision.best.nbb?
        ),
        Reason::Halted => "The symbol was halted, and had not resumed.".into(),
        Reason::NoContra => format!("A market order to {side} needs a national best {contra}."),
        Reason::MarketOrder => "A market order has no price to check.".into(),
        Reason::NoReference => "None of the rulebook's reference prices existed.".into(),
        Reason::Restricted => "The symbol is on the firm's restricted list.".into(),
        Reason::FirmBand => format!(
            "The firm's own band rejects a {side} at or {beyond} {}.",
            decision.band?.threshold?
        ),
        Reason::MaxSize => "The order has more shares than the firm allows in one order.".into(),
        Reason::MaxNotional => "The order is worth more than the firm allows in one order, \
             or has no price to be valued at."
            .into(),
        Reason::GrossCredit => {
            "The order would take the account's open orders and fills over its credit \
             limit, or has no price to be valued at."
                .into()
        }
        Reason::MaxOpenOrders => {
            "The account already has as many open orders as the firm allows.".into()
        }
        Reason::OrderRate => {
            "The account has already sent as many orders in one second as the firm allows.".into()
        }
        Reason::DuplicateOrder => {
            "An order with the same symbol, side, price and size had just passed.".into()
        }
        Reason::Custom => {
            "A check that the program added to pricegate's own rejected the order.".into()
        }
        Reason::UnknownOrder => return None,
        other => unknown_variant!(other),
    })
}

fn not_trading(time: Timestamp, explanation: &Explanation, rulebook: &Rulebook) -> String {
    let (name, date) = (rulebook.name(), rulebook.calendar().trade_date(time));
    if !rulebook.calendar().is_open_on(date) {
        let is_weekend = matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        let day = if is_weekend { date.strftime("a %A").to_string() } else { "a holiday".into() };
        return format!("The trade date, {date}, is {day}, on which {name} has no session.");
    }
    match explanation.session.filter(|&now| rulebook.session_rule(now).is_some()) {
        Some(session) => format!(
            "The symbol is listed on {}, whose own listings do not trade in its {} session.",
            rulebook.own_venue(),
            session.name()
        ),
        None => format!("{name} has no session at this time in New York."),
    }
}

/// Whether an exempt order is so only because it is an ISO.
pub(super) fn is_exempt_as_iso(order: &Order) -> bool {
    order.limit_price().is_some() && order.order_type != OrderType::StopLimit
}

fn exempt(order: &Order, rulebook: &Rulebook) -> String {
    match order.order_type {
        _ if is_exempt_as_iso(order) => {
            return format!(
                "{} does not check the price of an Intermarket Sweep Order.",
                rulebook.name()
            );
        }
        OrderType::Stop | OrderType::StopLimit => {
            "A stop order does not meet the market when it arrives."
        }
        OrderType::Peg => "A pegged order with no limit has no price to check.",
        OrderType::Market => {
            "A market order for an auction has no price to check, and needs no quote."
        }
        OrderType::Limit | OrderType::InsideLimit => "It has no price to check.",
        other => unknown_variant!(other),
    }
    .into()
}

/// What rejects an order.
#[derive(Clone, Copy)]
pub(super) enum RejectedBy {
    /// The price check itself, which the reference model explains in full.
    PriceCheck,
    /// `--fail-closed`, without which the order would be unchecked.
    FailClosed,
    /// `--luld` or `--short-sale-test`, which the reference model explains too.
    Restriction,
    /// One of the firm's own checks, after the price check had let the order through.
    Firm,
}

impl RejectedBy {
    /// `None` if the order was not rejected.
    pub(super) fn of(decision: &Decision) -> Option<RejectedBy> {
        Some(match decision.reason.filter(|_| decision.is_reject())? {
            Reason::UnknownOrder
            | Reason::UnknownSymbol
            | Reason::BadSize
            | Reason::BadPrice
            | Reason::BadTick
            | Reason::BadCombination
            | Reason::NotPermitted
            | Reason::NoContra
            | Reason::MarketOrder
            | Reason::Exempt
            | Reason::PriceProtection => RejectedBy::PriceCheck,
            Reason::LuldBand | Reason::ShortSaleRestricted => RejectedBy::Restriction,
            Reason::NotTrading | Reason::Halted | Reason::NoReference => RejectedBy::FailClosed,
            Reason::Restricted
            | Reason::FirmBand
            | Reason::MaxSize
            | Reason::MaxNotional
            | Reason::GrossCredit
            | Reason::MaxOpenOrders
            | Reason::OrderRate
            | Reason::DuplicateOrder
            | Reason::Custom => RejectedBy::Firm,
            other => unknown_variant!(other),
        })
    }
}

fn bad_combination(order: &Order) -> &'static str {
    let flags = order.flags;
    let takes_modifiers = match order.order_type {
        OrderType::Limit | OrderType::Peg | OrderType::Stop | OrderType::StopLimit => true,
        OrderType::InsideLimit | OrderType::Market => false,
        other => unknown_variant!(other),
    };
    if is_inside_limit_ioc(order) {
        "An Inside Limit Order cannot be ioc or fok; routable_ioc is allowed."
    } else if !takes_modifiers && (flags.iso || flags.alo || flags.no_route) {
        "An Inside Limit or market order cannot be iso, alo or no_route."
    } else {
        "An alo or market order cannot be ioc, routable_ioc or fok."
    }
}
