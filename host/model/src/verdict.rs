//! The table of verdicts. The first row that applies decides.

use pricegate_rules::OrderType::{InsideLimit, Limit, Market as MarketOrder};
use pricegate_rules::TimeInForce::{Day, Ioc, RoutableIoc};
use pricegate_rules::{
    Band, Decision, Order, Policy, Reason, Reference, Rulebook, Verdict, unknown_variant,
};
use rust_decimal::Decimal;

use crate::market::Market;
use crate::{band, to_price, usable};

pub(crate) fn decide(
    order: &Order,
    market: &Market,
    rulebook: &Rulebook,
    policy: Policy,
) -> Decision {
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
        MarketOrder => None,
        Limit | InsideLimit => match order.price.and_then(usable) {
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
    let mut decision = if band::rejects(order.side, price, threshold) {
        reject(Reason::PriceProtection)
    } else {
        Decision::new(Verdict::Accept, None)
    };
    let shown = (threshold > Decimal::ZERO || order.side.is_buy())
        .then(|| threshold.try_into().expect("a rulebook's limits keep thresholds in range"));
    decision.band = Some(Band::new(to_price(reference), chosen.source(), shown));
    decision
}

fn is_bad_combination(order: &Order) -> bool {
    let Order { order_type, tif, flags, .. } = *order;
    let (is_day, is_ioc) = match tif {
        Day => (true, false),
        Ioc => (false, true),
        RoutableIoc => (false, false),
        other => unknown_variant!(other),
    };
    // Rule 7.31(a)(3)(B), added by SR-NYSE-2022-05.
    let inside_limit_ioc = order_type == InsideLimit && is_ioc;
    // Assumed: these modifiers are for plain Limit Orders, and these orders live for the day.
    let modified_but_not_limit = order_type != Limit && (flags.iso || flags.alo || flags.no_route);
    let must_be_day = (flags.alo || order_type == MarketOrder) && !is_day;
    inside_limit_ioc || modified_but_not_limit || must_be_day
}
