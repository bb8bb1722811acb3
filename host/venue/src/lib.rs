//! What an exchange does with an order after the price check: a book for each symbol, the order
//! types of Rule 7.31, routing, and their feedback into the PBBO.
//!
//! ```
//! use pricegate_engine::{Engine, Level, Order, Price, Quote, Rulebook, Shares, Side};
//! use pricegate_venue::Exchange;
//!
//! let (mut engine, mut exchange) = (Engine::new(Rulebook::default()), Exchange::new());
//! let (xyz, now) = (engine.symbol("XYZ")?, "2026-03-02 10:00:00".parse()?);
//! let offer = Level::new(Price::from_cents(1005), Shares::new(100));
//! exchange.apply(&mut engine, now, xyz, Quote::new("ARCX".parse()?, Level::ABSENT, offer))?;
//!
//! let order = Order::limit(Side::Buy, Price::from_cents(1005)).with_size(Shares::new(300));
//! exchange.submit(&mut engine, now, xyz, "mine", &order)?;
//! let reports: Vec<_> = exchange.reports().map(|report| report.kind.name()).collect();
//! assert_eq!(reports, ["routed", "away_filled", "rested"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `feeds` | `Replay`, which plays a `pricegate_feeds::Feed` through an [`Exchange`] |

mod away;
mod book;
mod exchange;
mod market;
mod matcher;
mod orders;
mod quotes;
#[cfg(feature = "feeds")]
mod replay;
mod report;
mod side;

pub use away::{AwayAnswer, AwayMarkets, InstantFills, Route, RouteId};
pub use exchange::Exchange;
pub use orders::OpenOrder;
#[cfg(feature = "feeds")]
pub use replay::{NamedReport, Replay};
pub use report::{Cause, Rejection, Report, ReportKind};
