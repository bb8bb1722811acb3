//! Every public name of `pricegate-rules`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;
use std::time::Duration;

use pricegate_rules::jiff::civil::{Date, DateTime};
use pricegate_rules::rust_decimal::Decimal;
use pricegate_rules::{
    Band, BestQuotes, Calendar, Decision, Eligibility, Event, Flags, Level, Lot, MarketEvent,
    Order, OrderType, ParseError, Policy, Price, Quote, Reason, Reference, Rounding, Rulebook,
    RulebookError, Session, SessionRule, Shares, Side, Source, Sweep, SymbolId, SymbolInfo,
    SymbolTable, Threshold, Tick, Tier, TimeInForce, Timestamp, Trade, Venue, Verdict, jiff,
};
use serde::de::DeserializeOwned;

use super::{Auto, Data, Value};

types! {
    Calendar: Data {
        fn session_at(&This, Timestamp) -> Option<Session>, fn trade_date(&This, Timestamp) -> Date,
        fn next_boundary(&This, Timestamp) -> Timestamp,
    }
    Session: Value, Hash { Early, Core, Late, Overnight, const fn name(This) -> &'static str }
    Band: Value {
        reference: Price, source: Source, threshold: Option<Threshold>,
        const fn new(Price, Source, Option<Threshold>) -> This,
    }
    BestQuotes: Value, Default {
        nbb: Option<Price>, nbo: Option<Price>, pbb: Option<Price>, pbo: Option<Price>,
        const fn new([Option<Price>; 4]) -> This, const fn prices(This) -> [Option<Price>; 4],
    }
    Decision: Value, Display {
        verdict: Verdict, reason: Option<Reason>, band: Option<Band>, best: BestQuotes,
        const fn new(Verdict, Option<Reason>) -> This, fn is_reject(&This) -> bool,
    }
    Policy: Value, Default { fail_closed: bool, listed_only: bool }
    Reason: Value, Ord, Hash {
        UnknownOrder, UnknownSymbol, BadSize, BadPrice, BadTick, BadCombination, NotPermitted,
        NotTrading, Halted, NoContra, MarketOrder, NoReference, PriceProtection,
        const fn name(This) -> &'static str,
    }
    Source: Value, Ord, Hash {
        Nbbo, Pbbo, LastSale, PriorClose, const fn name(This) -> &'static str,
    }
    Threshold: Value, Ord, Hash, TryFrom<Decimal, Error = ParseError>, Display {
        const fn from_picos(u64) -> This, const fn picos(This) -> u64,
    }
    Verdict: Value, Ord, Hash { Accept, Reject, Unchecked, const fn name(This) -> &'static str }
    Eligibility: Value, Default, Ord { Eligible, UntilRoundLotSale, Ineligible }
    Event: Value { Market(MarketEvent), Order(Order) }
    Level: Value, Default {
        price: Price, size: Option<Shares>, manual: bool, const ABSENT: This,
        const fn at(Price) -> This, const fn new(Price, Shares) -> This,
        fn is_present(&This) -> bool,
    }
    Lot: Value, Default { BySize, Round, Odd }
    MarketEvent: Value, From<SymbolInfo>, From<Quote>, From<Trade>, From<Sweep> {
        Symbol(SymbolInfo), Quote(Quote), Trade(Trade), Close(Price), Halt, Resume, Sweep(Sweep),
    }
    Quote: Value { venue: Venue, bid: Level, ask: Level, const fn new(Venue, Level, Level) -> This }
    Sweep: Value {
        side: Side, limit: Price, venue: Option<Venue>,
        const fn new(Side, Price, Option<Venue>) -> This,
    }
    SymbolInfo: Value, Default {
        listing: Option<Venue>, round_lot: Option<Shares>, prior_close: Option<Price>,
        tick: Option<Tick>,
    }
    Trade: Value {
        price: Price, size: Option<Shares>, eligibility: Eligibility, lot: Lot,
        const fn new(Price, Option<Shares>) -> This,
    }
    Flags: Value, Default { iso: bool, alo: bool, no_route: bool, dmm: bool }
    Order: Value {
        side: Side, price: Option<Price>, size: Option<Shares>, order_type: OrderType,
        tif: TimeInForce, flags: Flags, display: Option<Shares>, fn limit(Side, Price) -> This,
        fn market(Side) -> This, fn with_size(This, Shares) -> This,
    }
    OrderType: Value, Default { Limit, InsideLimit, Market, const fn name(This) -> &'static str }
    Side: Value, Hash {
        Buy, Sell, Short, const fn is_buy(This) -> bool, const fn name(This) -> &'static str,
    }
    TimeInForce: Value, Default { Day, Ioc, RoutableIoc, const fn name(This) -> &'static str }
    Price: Value, Default, Ord, Hash, TryFrom<Decimal, Error = ParseError>, FromStr<Err = ParseError>, Display {
        const ZERO: This, const ONE_DOLLAR: This, const HIGHEST: This,
        const fn from_nanos(i64) -> This, const fn from_micros(i64) -> This,
        const fn from_cents(i64) -> This, const fn nanos(This) -> i64,
        const fn fits_decimals(This, u32) -> bool, const fn is_in_range(This) -> bool,
    }
    Tick: Value, Default { Penny, HalfPenny, fn at(This, Price) -> Price }
    Reference: Value, DeserializeOwned {
        Nbbo, Pbbo, RoundLotSale, AnyLotSale, PriorClose, const fn name(This) -> &'static str,
        const fn source(This) -> Source,
    }
    Rounding: Value, Default, DeserializeOwned { Exact, Down }
    Rulebook: Data, Default {
        const MAX_TIERS: usize, fn built_in_names() -> impl Iterator<Item = &'static str>,
        fn built_in(&str) -> Option<This>, fn from_toml(&str) -> Result<This, RulebookError>,
        fn toml(&This) -> &str, fn name(&This) -> &str, fn description(&This) -> &str,
        fn own_venue(&This) -> Venue, fn floor(&This) -> Price, fn tiers(&This) -> &[Tier],
        fn rounding(&This) -> Rounding, fn feedback_lifetime(&This) -> Duration,
        fn dmm_may_enter_inside_limit(&This) -> bool,
        fn session_rule(&This, Session) -> Option<&SessionRule>, fn calendar(&This) -> &Calendar,
    }
    RulebookError: Data, StdError, Display { line: usize, cause: String }
    SessionRule: Data { references: Vec<Reference>, band_multiplier: Decimal, own_listings: bool }
    Tier: Value { up_to: Option<Price>, percent: Decimal }
    Shares: Value, Default, Ord, Hash, FromStr<Err = ParseError>, Display {
        const ZERO: This, const DEFAULT_ROUND_LOT: This, const fn new(i64) -> This,
        const fn from_millionths(i64) -> This, const fn millionths(This) -> i64,
        const fn whole(This) -> Option<u64>,
    }
    SymbolId: Value, Ord, Hash { const fn from_index(u32) -> This, const fn index(This) -> usize }
    SymbolTable: Auto, Clone, Debug, Default {
        fn add(&mut This, &str) -> Result<SymbolId, ParseError>,
        fn add_alias(&mut This, &str, SymbolId) -> Result<(), ParseError>,
        fn get(&This, &str) -> Option<SymbolId>, fn name(&This, SymbolId) -> &str,
        fn len(&This) -> usize, fn is_empty(&This) -> bool,
    }
    Timestamp: Value, Default, Ord, Hash, TryFrom<jiff::Timestamp, Error = ParseError>, FromStr<Err = ParseError>, Display {
        const MIN: Timestamp, const MAX: Timestamp, const fn from_nanos(i64) -> Timestamp,
        const fn nanos(This) -> i64, const fn plus_nanos(This, i64) -> Timestamp,
        fn from_new_york(DateTime) -> Result<Timestamp, ParseError>, fn new_york(This) -> DateTime,
    }
    Venue: Value, Ord, Hash, FromStr<Err = ParseError>, Display {
        const CONSOLIDATED: This, const NASDAQ: This, const fn from_letter(u8) -> Option<This>,
        const fn letter(This) -> Option<u8>, const fn code(This) -> [u8; 4],
        fn from_code([u8; 4]) -> Option<This>,
    }
    ParseError: Data, StdError, Display {}
}

types! {
    Decimal: From<Price>, From<Shares>, From<Threshold> {}
    jiff::Timestamp: From<Timestamp> {}
}
