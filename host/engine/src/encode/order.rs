//! An order as a message. The message has only the distinctions that change a verdict.

use pricegate_abi::message::{self, order};
use pricegate_abi::{Kind, Message, Outcome};
use pricegate_rules::{Order, OrderType, Price, SymbolId, TimeInForce, unknown_variant};

use super::NANOS_PER_UNIT;

#[inline(always)]
pub(crate) fn message(symbol: SymbolId, terms: &Order, is_unknown_symbol: bool) -> Message {
    let (ioc, routable_ioc, for_auction) = match terms.tif {
        TimeInForce::Day | TimeInForce::Gtc | TimeInForce::Gtd => (false, false, false),
        TimeInForce::Ioc | TimeInForce::Fok => (true, false, false),
        TimeInForce::RoutableIoc => (false, true, false),
        TimeInForce::OnOpen | TimeInForce::OnClose => (false, false, true),
        other => unknown_variant!(other),
    };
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
    Message::new(Kind::Order, symbol.index())
        .with(message::PRICE, units as u64)
        .with(order::PRESET, preset as u64)
        .with_flag(order::SELL, !terms.side.is_buy())
        .with_flag(order::INSIDE_LIMIT, inside_limit)
        .with_flag(order::MARKET, market)
        .with_flag(order::IOC, ioc)
        .with_flag(order::ROUTABLE_IOC, routable_ioc)
        .with_flag(order::ISO, terms.flags.iso)
        .with_flag(order::ALO, terms.flags.alo)
        .with_flag(order::NO_ROUTE, terms.flags.no_route)
        .with_flag(order::DMM, terms.flags.dmm)
        .with_flag(order::EXEMPT, exempt)
}
