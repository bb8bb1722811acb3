//! A model of the exchange behind the price check. It keeps an order book for each symbol, works
//! the order types of NYSE Rule 7.31, and routes orders to other venues.
//!
//! Start with [`Exchange`]: give it market data and orders, and read its [`Report`]s. Here a buy of
//! 300 shares takes the 100 that another venue offers, and the other 200 rest on the book.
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
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | Own venue | The exchange that the rulebook describes, and that this crate plays |
//! | Away market | Any other venue |
//! | NBBO, NBO | The national best bid and offer, and the offer alone: the best of all quotes |
//! | PBBO, PBO | The protected best bid and offer: the same, without manual or swept quotes |
//! | Sweep | Takes an away quote out of the PBBO because an order has used it up |
//! | Round lot | The size that a quote needs, usually 100 shares. Fewer shares are an odd lot |
//! | Lock, cross | A bid locks an offer at the same price, and crosses one at a lower price |
//! | Working price | The price at which a resting order trades. Its display price may be worse |
//! | Queued | Kept off the book until trading starts, in a halt or outside the sessions |
//! | IOC | Immediate or cancel: what does not trade at once is cancelled |
//! | ISO | Intermarket Sweep Order: its sender has already taken the better away quotes |
//! | ALO | Add liquidity only: it does not take an offer at its limit, but rests below it |
//! | Reserve Order | Displays part of its size, and refills that part when it has traded |
//!
//! # Reading the source
//!
//! `exchange.rs` has the public calls. Each hands one event to the matcher, and `matcher/mod.rs`
//! follows an order through it step by step. The other modules hold the state that it works on.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `feeds` | `Replay`, which plays a `pricegate_feeds::Feed` through an [`Exchange`] |

mod away;
mod away_quotes;
mod book;
mod depth;
mod direction;
mod exchange;
mod matcher;
mod orders;
mod position;
#[cfg(feature = "feeds")]
mod replay;
mod report;
mod share_counts;
mod signed_price;
mod symbol_state;
mod terms;

pub use away::{AwayAnswer, AwayMarkets, InstantFills, Route, RouteId};
pub use exchange::Exchange;
pub use orders::OpenOrder;
#[cfg(feature = "feeds")]
pub use replay::{NamedReport, Replay};
pub use report::{Cause, Rejection, Report, ReportKind};
