//! Every public name of `pricegate-venue`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;

use pricegate_engine::{Engine, Error};
use pricegate_feeds::{Feed, InputError, OrderId};
use pricegate_rules::rust_decimal::Decimal;
use pricegate_rules::{
    Band, BestQuotes, Decision, Order, Price, Quote, Reason, Rulebook, Shares, Side, SymbolId,
    SymbolInfo, Timestamp, Venue,
};
use pricegate_venue::{
    AwayAnswer, AwayMarkets, Cause, Exchange, InstantFills, NamedReport, OpenOrder, Rejection,
    Replay, Report, ReportKind, Route, RouteId,
};

use super::{Auto, Value};

types! {
    AwayAnswer: Value { filled: Shares, const fn new(Shares) -> This }
    InstantFills: Auto, Clone, Copy, Debug, Default, AwayMarkets {}
    Route: Value {
        id: RouteId, time: Timestamp, symbol: SymbolId, venue: Venue, side: Side, price: Price,
        size: Shares,
    }
    RouteId: Value, Ord, Hash {}
    Exchange<String>: Auto, Debug, Default {
        fn new() -> This, fn with_away_markets(InstantFills) -> This,
        fn list(&mut This, &mut Engine, SymbolId, &SymbolInfo) -> Result<(), Error>,
        fn set_rulebook(&mut This, &mut Engine, Rulebook) -> Result<(), Error>,
        fn apply(&mut This, &mut Engine, Timestamp, SymbolId, Quote) -> Result<(), Error>,
        fn submit(&mut This, &mut Engine, Timestamp, SymbolId, String, &Order) -> Result<Decision, Rejection>,
        fn replace(&mut This, &mut Engine, Timestamp, &String, Option<Price>, Option<Shares>) -> Result<Decision, Rejection>,
        fn cancel(&mut This, &mut Engine, Timestamp, &String) -> Result<(), Rejection>,
        fn answer(&mut This, &mut Engine, Timestamp, RouteId, AwayAnswer) -> bool,
        fn advance(&mut This, &mut Engine, Timestamp), fn next_due(&This) -> Option<Timestamp>,
        fn reports(&mut This) -> impl ExactSizeIterator<Item = Report<String>>,
        fn order(&This, &String) -> Option<OpenOrder>, fn open_orders(&This) -> usize,
        fn best_quotes(&This, SymbolId) -> BestQuotes,
        fn away_markets_mut(&mut This) -> &mut InstantFills,
    }
    OpenOrder: Value {
        symbol: SymbolId, terms: Order, filled: Shares, left: Shares, routed: Shares,
        working_price: Option<Price>, display_price: Option<Price>,
    }
    NamedReport<'static>: Value {
        symbol: Option<&str>, id: &str, unusual_price: Option<Decimal>, report: Report<OrderId>,
    }
    Replay<'static>: Send, Unpin {
        fn new(&mut Feed, &mut Engine) -> Result<Replay<'static>, InputError>,
        fn next_report(&mut This) -> Result<Option<NamedReport>, InputError>,
        fn open_orders(&This) -> usize,
    }
    Cause: Value, Ord, Hash {
        Check(Reason), DuplicateId, Requested, Ioc, EndOfDay, NoPrice,
        const fn name(This) -> &'static str,
    }
    Rejection: Value, Display, StdError { cause: Cause, band: Option<Band> }
    Report<u64>: Value {
        time: Timestamp, symbol: Option<SymbolId>, id: u64, kind: ReportKind, price: Option<Price>,
        size: Option<Shares>, venue: Option<Venue>, working_price: Option<Price>,
        display_price: Option<Price>, cause: Option<Cause>, leaves: Shares, best: BestQuotes,
        fn with_id(This, char) -> Report<char>,
    }
    ReportKind: Value, Ord, Hash {
        Rejected, Filled, Routed, AwayFilled, AwayReturned, Rested, Repriced, Cancelled,
        const fn name(This) -> &'static str,
    }
}

/// It has only the method that was required, so a new one without a default fails the build.
struct OwnMarkets;

impl AwayMarkets for OwnMarkets {
    fn route(&mut self, _: &Route) -> Option<AwayAnswer> {
        None
    }
}

const _: &dyn AwayMarkets = &OwnMarkets;

// Both parameters take a program's own types.
types! {
    Exchange<u64, OwnMarkets>: Send { fn with_away_markets(OwnMarkets) -> This }
}
