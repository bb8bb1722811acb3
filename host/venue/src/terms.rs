//! What an order's type and time in force mean to the venue.

use pricegate_engine::{Order, OrderType, Shares, TimeInForce, unknown_variant};

/// Whether the venue can work this order. It has no auctions, triggers or pegs, keeps nothing
/// overnight, and cannot promise that a route is filled in full.
pub(crate) fn is_supported(terms: &Order) -> bool {
    let has_known_type = match terms.order_type {
        OrderType::Limit | OrderType::InsideLimit | OrderType::Market => true,
        OrderType::Peg | OrderType::Stop | OrderType::StopLimit => false,
        other => unknown_variant!(other),
    };
    match terms.tif {
        TimeInForce::Day | TimeInForce::Ioc | TimeInForce::RoutableIoc => has_known_type,
        TimeInForce::Fok
        | TimeInForce::Gtc
        | TimeInForce::Gtd
        | TimeInForce::OnOpen
        | TimeInForce::OnClose => false,
        other => unknown_variant!(other),
    }
}

/// Whether this is a Market Order, which has no limit and is never displayed.
pub(crate) fn is_market(terms: &Order) -> bool {
    match terms.order_type {
        OrderType::Market => true,
        OrderType::Limit
        | OrderType::InsideLimit
        | OrderType::Peg
        | OrderType::Stop
        | OrderType::StopLimit => false,
        other => unknown_variant!(other),
    }
}

/// Whether the order trades at one NBO at a time, and never above it.
pub(crate) fn follows_nbo(terms: &Order) -> bool {
    match terms.order_type {
        OrderType::InsideLimit | OrderType::Market => true,
        OrderType::Limit | OrderType::Peg | OrderType::Stop | OrderType::StopLimit => false,
        other => unknown_variant!(other),
    }
}

/// Whether shares that cannot trade at once may stay on the book. If not, they are cancelled.
pub(crate) fn may_rest(terms: &Order) -> bool {
    !terms.tif.is_immediate()
}

/// Whether shares may be sent to away markets.
pub(crate) fn may_route(terms: &Order) -> bool {
    let flags_forbid = terms.flags.iso || terms.flags.alo || terms.flags.no_route;
    match terms.tif {
        TimeInForce::Day | TimeInForce::RoutableIoc | TimeInForce::Gtc | TimeInForce::Gtd => {
            !flags_forbid
        }
        TimeInForce::Ioc | TimeInForce::Fok | TimeInForce::OnOpen | TimeInForce::OnClose => false,
        other => unknown_variant!(other),
    }
}

/// How many shares a Reserve Order displays at a time. A display size on a Market Order is ignored.
pub(crate) fn reserve_display(terms: &Order) -> Option<Shares> {
    terms.display.filter(|_| !is_market(terms))
}
