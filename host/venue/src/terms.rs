//! What an order's type and time in force mean to the venue.

use pricegate_engine::{Order, OrderType, Shares, TimeInForce, unknown_variant};

/// Whether this is a Market Order, which has no limit and is never displayed.
pub(crate) fn is_market(terms: &Order) -> bool {
    match terms.order_type {
        OrderType::Market => true,
        OrderType::Limit | OrderType::InsideLimit => false,
        other => unknown_variant!(other),
    }
}

/// Whether the order trades at one NBO at a time, and never above it.
pub(crate) fn follows_nbo(terms: &Order) -> bool {
    match terms.order_type {
        OrderType::InsideLimit | OrderType::Market => true,
        OrderType::Limit => false,
        other => unknown_variant!(other),
    }
}

/// Whether shares that cannot trade at once may stay on the book. If not, they are cancelled.
pub(crate) fn may_rest(terms: &Order) -> bool {
    match terms.tif {
        TimeInForce::Day => true,
        TimeInForce::Ioc | TimeInForce::RoutableIoc => false,
        other => unknown_variant!(other),
    }
}

/// Whether shares may be sent to away markets.
pub(crate) fn may_route(terms: &Order) -> bool {
    let flags_forbid = terms.flags.iso || terms.flags.alo || terms.flags.no_route;
    match terms.tif {
        TimeInForce::Day | TimeInForce::RoutableIoc => !flags_forbid,
        TimeInForce::Ioc => false,
        other => unknown_variant!(other),
    }
}

/// How many shares a Reserve Order displays at a time. A display size on a Market Order is ignored.
pub(crate) fn reserve_display(terms: &Order) -> Option<Shares> {
    terms.display.filter(|_| !is_market(terms))
}
