//! Where routed shares go.

use pricegate_engine::{Price, Shares, Side, SymbolId, Timestamp, Venue};

/// Names one route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RouteId {
    pub(crate) symbol: SymbolId,
    /// Counted in each symbol, so that it does not depend on how symbols interleave.
    pub(crate) number: u64,
}

/// An immediate-or-cancel order to an away market, against its displayed quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// For [`Exchange::answer`](crate::Exchange::answer).
    pub id: RouteId,
    /// When it was sent.
    pub time: Timestamp,
    /// In which symbol.
    pub symbol: SymbolId,
    /// To which market.
    pub venue: Venue,
    /// The side of the order that it is for.
    pub side: Side,
    /// The quote's price.
    pub price: Price,
    /// Never more than the quote displays, less what has been routed against it.
    pub size: Shares,
}

/// An away market's one answer to a route. What it did not fill comes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AwayAnswer {
    /// Filled at the route's price. Only whole shares count, up to the route's size.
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
    /// Takes a route, and returns the answer if it is known at once. A later one goes to
    /// [`Exchange::answer`](crate::Exchange::answer). With none by the end of the trade date, the
    /// shares count as returned.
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
