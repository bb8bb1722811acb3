//! An order as a message. The message has only the distinctions that change a verdict.

use pricegate_abi::message::{self, order};
use pricegate_abi::{Kind, Message, Outcome};
use pricegate_rules::{Order, OrderType, Price, SymbolId, TimeInForce, unknown_variant};

use super::NANOS_PER_UNIT;

#[inline(always)]
pub(crate) fn message(symbol: SymbolId, terms: &Order, is_unknown_symbol: bool) -> Message {
    // Nearly every order is a Limit Order with a sound price and size, and that takes few steps.
    if let (OrderType::Limit, Some(price), false) =
        (terms.order_type, terms.price, is_unknown_symbol)
        && price.is_in_range()
        && let units = price.nanos() as u64 / NANOS_PER_UNIT as u64
        && units * NANOS_PER_UNIT as u64 == price.nanos() as u64
        && terms.size.is_none_or(|size| size.whole().is_some())
    {
        return with_terms(
            Message::new(Kind::Order, symbol.index()).with(message::PRICE, units),
            terms,
        );
    }
    any_message(symbol, terms, is_unknown_symbol)
}

/// Adds the side, the time in force and the flags.
#[inline(always)]
fn with_terms(message: Message, terms: &Order) -> Message {
    let routable_ioc = terms.tif == TimeInForce::RoutableIoc;
    message
        .with_flag(order::SELL, !terms.side.is_buy())
        .with_flag(order::IOC, terms.tif.is_immediate() & !routable_ioc)
        .with_flag(order::ROUTABLE_IOC, routable_ioc)
        .with_flag(order::ISO, terms.flags.iso)
        .with_flag(order::ALO, terms.flags.alo)
        .with_flag(order::NO_ROUTE, terms.flags.no_route)
        .with_flag(order::DMM, terms.flags.dmm)
}

#[inline(never)]
fn any_message(symbol: SymbolId, terms: &Order, is_unknown_symbol: bool) -> Message {
    let for_auction = matches!(terms.tif, TimeInForce::OnOpen | TimeInForce::OnClose);
    let (inside_limit, market, exempt) = match terms.order_type {
        OrderType::Limit => (false, false, false),
        OrderType::InsideLimit => (true, false, false),
        OrderType::Market => (false, true, for_auction),
        OrderType::Peg => (false, false, terms.price.is_none()),
        OrderType::Stop | OrderType::StopLimit => (false, false, true),
        other => unknown_variant!(other),
    };
    let price = terms.limit_price().filter(|price| price.is_in_range()).unwrap_or(Price::ZERO);
    let units = price.nanos() / NANOS_PER_UNIT;
    // A message cannot carry these errors. A back end finds every other one itself.
    let preset = if is_unknown_symbol {
        Outcome::UnknownSymbol
    } else if terms.size.is_some_and(|size| size.whole().is_none()) {
        Outcome::BadSize
    } else if terms.order_type == OrderType::StopLimit && price == Price::ZERO {
        Outcome::BadPrice
    } else if units * NANOS_PER_UNIT != price.nanos() {
        Outcome::BadTick
    } else {
        Outcome::Accept
    };
    with_terms(Message::new(Kind::Order, symbol.index()), terms)
        .with(message::PRICE, units as u64)
        .with(order::PRESET, preset as u64)
        .with_flag(order::INSIDE_LIMIT, inside_limit)
        .with_flag(order::MARKET, market)
        .with_flag(order::EXEMPT, exempt)
}
