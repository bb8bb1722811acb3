//! The reports that tell what happened to each order, and why.

use std::fmt;

use pricegate_engine::{Band, BestQuotes, Price, Reason, Shares, SymbolId, Timestamp, Venue};

/// What happened to an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ReportKind {
    /// An order or a replace was refused. An open order with that id stands.
    Rejected,
    /// It traded on this book. The taker's report comes first, then the resting order's. If an away
    /// quote crossed it there is only its own report, which names that venue.
    Filled,
    /// Shares went to an away market.
    Routed,
    /// The away market filled shares.
    AwayFilled,
    /// The away market gave shares back.
    AwayReturned,
    /// It joined the book or, with a cause and no working price, is queued until trading starts.
    Rested,
    /// A resting order has new prices, or was replaced.
    Repriced,
    /// Shares were cancelled.
    Cancelled,
}

impl ReportKind {
    /// The name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            ReportKind::Rejected => "rejected",
            ReportKind::Filled => "filled",
            ReportKind::Routed => "routed",
            ReportKind::AwayFilled => "away_filled",
            ReportKind::AwayReturned => "away_returned",
            ReportKind::Rested => "rested",
            ReportKind::Repriced => "repriced",
            ReportKind::Cancelled => "cancelled",
        }
    }
}

/// Why an order was rejected, queued or cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// One of the price check's reasons.
    Check(Reason),
    /// A new order has the id of an open one.
    DuplicateId,
    /// Its owner cancelled it, or replaced it with no more shares than had traded.
    Requested,
    /// It was immediate-or-cancel.
    Ioc,
    /// The trade date ended.
    EndOfDay,
    /// An ALO would lock this book at the lowest or highest price that there is.
    NoPrice,
    /// The venue does not model its type or time in force: it is a pegged or stop order, or is fill
    /// or kill, outlives the day or is for an auction.
    Unsupported,
}

impl Cause {
    /// The name used in output.
    pub const fn name(self) -> &'static str {
        match self {
            Cause::Check(reason) => reason.name(),
            Cause::DuplicateId => "duplicate_id",
            Cause::Requested => "requested",
            Cause::Ioc => "ioc",
            Cause::EndOfDay => "end_of_day",
            Cause::NoPrice => "no_price",
            Cause::Unsupported => "unsupported",
        }
    }
}

/// Why an order, a replace or a cancel was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The kind of rejection, for programs to match on.
    pub cause: Cause,
    /// The band, if one was applied.
    pub band: Option<Band>,
}

impl Rejection {
    pub(crate) const UNKNOWN_ORDER: Rejection =
        Rejection { cause: Cause::Check(Reason::UnknownOrder), band: None };
    pub(crate) const DUPLICATE_ID: Rejection = Rejection { cause: Cause::DuplicateId, band: None };
    pub(crate) const UNSUPPORTED: Rejection = Rejection { cause: Cause::Unsupported, band: None };
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause.name())
    }
}

impl std::error::Error for Rejection {}

/// One thing that happened to one order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report<Id> {
    /// When it happened. If the passing of time caused it, as at the end of a day, this is that
    /// instant and not the time of the call.
    pub time: Timestamp,
    /// The order's symbol. This is `None` only for a replace of an id that is not open.
    pub symbol: Option<SymbolId>,
    /// The order's id.
    pub id: Id,
    /// What happened.
    pub kind: ReportKind,
    /// The price of a trade or a route, else the order's limit.
    pub price: Option<Price>,
    /// The shares that the report is about. For `Rested` and `Repriced`, these are the shares left
    /// at this venue. Only a rejection can lack a size.
    pub size: Option<Shares>,
    /// The away market of a route, or the one whose quote crossed and so filled the order.
    pub venue: Option<Venue>,
    /// The price at which a resting order trades.
    pub working_price: Option<Price>,
    /// The price at which it is shown, if it is.
    pub display_price: Option<Price>,
    /// Why it was rejected, queued or cancelled.
    pub cause: Option<Cause>,
    /// The order's shares that are still open, here or away. With none, the order is done and its
    /// id is free. A rejection has none, and says nothing of an open order.
    pub leaves: Shares,
    /// The NBBO and PBBO once the event has been handled in full.
    pub best: BestQuotes,
}

impl<Id> Report<Id> {
    pub(crate) fn new(time: Timestamp, symbol: Option<SymbolId>, id: Id, kind: ReportKind) -> Self {
        Report {
            time,
            symbol,
            id,
            kind,
            price: None,
            size: None,
            venue: None,
            working_price: None,
            display_price: None,
            cause: None,
            leaves: Shares::ZERO,
            best: BestQuotes::default(),
        }
    }

    /// The rejection of a replace that belongs to no symbol.
    pub(crate) fn unknown_order(
        time: Timestamp,
        id: Id,
        price: Option<Price>,
        size: Option<Shares>,
    ) -> Self {
        let cause = Some(Rejection::UNKNOWN_ORDER.cause);
        Report { price, size, cause, ..Report::new(time, None, id, ReportKind::Rejected) }
    }

    /// The same report under another id.
    pub fn with_id<Other>(self, id: Other) -> Report<Other> {
        Report {
            time: self.time,
            symbol: self.symbol,
            id,
            kind: self.kind,
            price: self.price,
            size: self.size,
            venue: self.venue,
            working_price: self.working_price,
            display_price: self.display_price,
            cause: self.cause,
            leaves: self.leaves,
            best: self.best,
        }
    }
}
