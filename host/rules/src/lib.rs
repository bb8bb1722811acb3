//! The vocabulary of pricegate: prices, times, market events, orders, verdicts and rulebooks.
//!
//! Nothing here does I/O or decides a verdict.

mod calendar;
mod decision;
mod error;
mod event;
mod fixed;
mod non_exhaustive;
mod order;
mod price;
mod rulebook;
mod shares;
mod symbol;
mod time;
mod venue;

pub use calendar::{Calendar, Session};
pub use decision::{Band, BestQuotes, Decision, Policy, Reason, Source, Threshold, Verdict};
pub use error::{ParseError, ParseErrorKind};
pub use event::{
    Eligibility, Event, Level, Lot, LuldBands, MarketEvent, Quote, Sweep, SymbolInfo, Trade,
};
/// Its dates and times are in this crate's signatures.
#[doc(no_inline)]
pub use jiff;
pub use order::{Flags, Order, OrderType, Side, TimeInForce};
pub use price::{Price, Tick};
pub use rulebook::{
    AtThreshold, Reference, Rounding, Rulebook, RulebookError, RulebookErrorKind, SessionRule,
    Tier, VenueRules,
};
/// Its `Decimal` is in this crate's signatures.
#[doc(no_inline)]
pub use rust_decimal;
pub use shares::Shares;
pub use symbol::{SymbolId, SymbolTable};
pub use time::Timestamp;
pub use venue::Venue;
