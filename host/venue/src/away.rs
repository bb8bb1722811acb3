//! The interface to away markets: the other venues, to which the exchange routes shares when they
//! quote a better price.

use pricegate_engine::{Price, Shares, Side, SymbolId, Timestamp, Venue};

/// Identifies one route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RouteId {
    pub(crate) symbol: SymbolId,
    /// Each symbol numbers its own routes, so an id does not depend on how symbols interleave.
    pub(crate) number: u64,
}

/// An immediate-or-cancel order to an away market, against its displayed quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The id to give to [`Exchange::answer`](crate::Exchange::answer) with a late answer.
    pub id: RouteId,
    /// When it was sent.
    pub time: Timestamp,
    /// The order's symbol.
    pub symbol: SymbolId,
    /// The away market that it goes to.
    pub venue: Venue,
    /// The side of the order that it is for.
    pub side: Side,
    /// The quote's price.
    pub price: Price,
    /// The shares sent. This is never more than the quote displays, less what has already been
    /// routed against it.
    pub size: Shares,
}

/// An away market's one answer to a route. What it did not fill comes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AwayAnswer {
    /// The shares filled, at the route's price. A fraction of a share, a negative size and any
    /// excess over the route's size are ignored.
    pub filled: Shares,
}

impl AwayAnswer {
    /// An answer that fills this many shares.
    pub const fn new(filled: Shares) -> AwayAnswer {
        AwayAnswer { filled }
    }
}

/// The markets that orders are routed to.
pub trait AwayMarkets {
    /// Takes a route, and returns the answer if it is known at once. Give a later answer to
    /// [`Exchange::answer`](crate::Exchange::answer). If none comes by the end of the trade date,
    /// the shares count as returned.
    fn route(&mut self, route: &Route) -> Option<AwayAnswer>;
}

/// The built-in away markets: they fill a route at once, up to the displayed size.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct InstantFills;

impl AwayMarkets for InstantFills {
    fn route(&mut self, route: &Route) -> Option<AwayAnswer> {
        Some(AwayAnswer::new(route.size))
    }
}
