//! The table of verdicts. The first row that applies decides.

use pricegate_rules::OrderType::{InsideLimit, Limit, Market as MarketOrder, Peg, Stop, StopLimit};
use pricegate_rules::TimeInForce::{Day, Fok, Gtc, Gtd, Ioc, OnClose, OnOpen, RoutableIoc};
use pricegate_rules::{
    Band, Decision, Order, Policy, Reason, Reference, Rulebook, Side, Verdict, unknown_variant,
};
use rust_decimal::Decimal;

use crate::market::Market;
use crate::{band, to_price, usable};

/// The exchange's rule, and then the two checks that a firm may add.
pub(crate) fn decide(
    order: &Order,
    market: &Market,
    rulebook: &Rulebook,
    policy: Policy,
) -> Decision {
    let mut decision = by_the_rule(order, market, rulebook, policy);
    let could_trade = !decision.is_reject()
        && !matches!(decision.reason, Some(Reason::NotTrading | Reason::Halted))
        && !is_exempt_by_type(order);
    if could_trade && let Some(reason) = firms_objection(order, market, policy) {
        (decision.verdict, decision.reason) = (Verdict::Reject, Some(reason));
    }
    decision
}

fn by_the_rule(order: &Order, market: &Market, rulebook: &Rulebook, policy: Policy) -> Decision {
    let reject = |reason| Decision::new(Verdict::Reject, Some(reason));
    let unchecked = |reason| Decision::new(Verdict::Unchecked, Some(reason));
    let cannot_check = |reason| if policy.fail_closed { reject(reason) } else { unchecked(reason) };

    if policy.listed_only && !market.listed {
        return reject(Reason::UnknownSymbol);
    }
    if order.size.map(Decimal::from).is_some_and(|size| size <= Decimal::ZERO || !size.is_integer())
    {
        return reject(Reason::BadSize);
    }
    let limit_price = match order.order_type {
        MarketOrder | Stop => None,
        Peg if order.price.is_none() => None,
        Limit | InsideLimit | Peg | StopLimit => match order.price.and_then(usable) {
            None => return reject(Reason::BadPrice),
            price => price,
        },
        other => unknown_variant!(other),
    };
    if limit_price.is_some_and(|price| !(price % band::tick_at(price, market.tick)).is_zero()) {
        return reject(Reason::BadTick);
    }
    if is_bad_combination(order) {
        return reject(Reason::BadCombination);
    }
    // Rule 104(b)(6), as amended by SR-NYSE-2022-05.
    if order.order_type == InsideLimit && order.flags.dmm && !rulebook.dmm_may_enter_inside_limit()
    {
        return reject(Reason::NotPermitted);
    }
    let Some(session) = market.session_rule(rulebook) else {
        return cannot_check(Reason::NotTrading);
    };
    // Assumed: the filings do not mention halts.
    if market.halted {
        return cannot_check(Reason::Halted);
    }
    if is_exempt_by_type(order) || (order.flags.iso && rulebook.iso_exempt()) {
        return unchecked(Reason::Exempt);
    }
    let Some(price) = limit_price else {
        return match market.price(Reference::Nbbo, order.side) {
            None => reject(Reason::NoContra),
            Some(_) => unchecked(Reason::MarketOrder),
        };
    };
    // The reference is the first price in the session's list that exists (SR-NYSE-2024-09).
    let existing = |&listed: &Reference| Some((listed, market.price(listed, order.side)?));
    let Some((chosen, reference)) = session.references.iter().find_map(existing) else {
        return cannot_check(Reason::NoReference);
    };

    let threshold =
        band::calculate(order.side, reference, market.tick, rulebook, session).threshold;
    let mut decision = if band::rejects(order.side, price, threshold, rulebook) {
        reject(Reason::PriceProtection)
    } else {
        Decision::new(Verdict::Accept, None)
    };
    let shown = (threshold > Decimal::ZERO || order.side.is_buy())
        .then(|| threshold.try_into().expect("a rulebook's limits keep thresholds in range"));
    decision.band = Some(Band::new(to_price(reference), chosen.source(), shown));
    decision
}

/// These orders have no limit that would meet the market when they arrive.
fn is_exempt_by_type(order: &Order) -> bool {
    match order.order_type {
        Limit | InsideLimit => false,
        Stop | StopLimit => true,
        Peg => order.price.is_none(),
        MarketOrder => order.tif == OnOpen || order.tif == OnClose,
        other => unknown_variant!(other),
    }
}

/// Exchanges reprice these orders and do not reject them, so each check is off unless asked for.
fn firms_objection(order: &Order, market: &Market, policy: Policy) -> Option<Reason> {
    let limit = order.price.filter(|_| order.order_type != MarketOrder).map(Decimal::from);
    let is_through_band = match order.side.is_buy() {
        true => limit.zip(market.upper_band).is_some_and(|(limit, upper)| limit > upper),
        false => limit.zip(market.lower_band).is_some_and(|(limit, lower)| limit < lower),
    };
    if policy.luld && is_through_band {
        return Some(Reason::LuldBand);
    }
    // Regulation SHO Rule 201(b)(1): no short sale at or below the national best bid.
    let is_restricted =
        market.short_sale_restricted && order.side == Side::Short && !order.flags.short_exempt;
    let nbb = market.price(Reference::Nbbo, Side::Sell);
    let hits_bid = nbb.is_some_and(|nbb| limit.is_none_or(|limit| limit <= nbb));
    (policy.short_sale_test && is_restricted && hits_bid).then_some(Reason::ShortSaleRestricted)
}

fn is_bad_combination(order: &Order) -> bool {
    let Order { order_type, tif, flags, .. } = *order;
    let (is_day, is_ioc) = match tif {
        Day | Gtc | Gtd | OnOpen | OnClose => (true, false),
        Ioc | Fok => (false, true),
        RoutableIoc => (false, false),
        other => unknown_variant!(other),
    };
    // Rule 7.31(a)(3)(B), added by SR-NYSE-2022-05.
    let inside_limit_ioc = order_type == InsideLimit && is_ioc;
    // Assumed: these modifiers are not for these two types, and these orders live for the day.
    let bad_modifier = matches!(order_type, InsideLimit | MarketOrder)
        && (flags.iso || flags.alo || flags.no_route);
    let must_be_day = (flags.alo || order_type == MarketOrder) && !is_day;
    inside_limit_ioc || bad_modifier || must_be_day
}
