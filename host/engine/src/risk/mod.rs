//! Checks that run on the host, after the exchange's rule has been applied.
//!
//! The exchange's rule says what the exchange would reject. A firm usually wants to stop more than
//! that: orders that could not be checked, orders through the price bands, orders that are too large, or too many of them. Each such
//! test is a [`RiskCheck`], and a [`RiskChain`] runs them in order. The first that fails turns the
//! decision into a reject. No check can turn a reject into anything else.
//!
//! Every [`Engine`](crate::Engine) runs a chain made from its [`Policy`](crate::Policy). Limits
//! belong to an account, so keep one chain for each account and pass it to
//! [`Engine::check_with`](crate::Engine::check_with), as the gateway does for each client.
//!
//! ```
//! use pricegate_engine::risk::{Limits, Notional, OrderRequest, RiskChain};
//! use pricegate_engine::{Engine, Level, Order, Quote, Reason, Rulebook, Shares, Side};
//!
//! let mut engine = Engine::new(Rulebook::default());
//! let (ibm, now) = (engine.symbol("IBM")?, "2026-03-02 10:00:00".parse()?);
//! engine.apply(now, ibm, Quote::new("ARCX".parse()?, Level::ABSENT, Level::at("250".parse()?)))?;
//!
//! let mut limits = Limits::default();
//! limits.max_notional = Some(Notional::from_dollars(100_000));
//! let mut chain = RiskChain::default();
//! chain.set_limits(&limits)?;
//!
//! let order = Order::limit(Side::Buy, "250".parse()?).with_size(Shares::new(500));
//! let request = OrderRequest::new(now, ibm, order);
//! let checked = engine.check_with(&chain, &request);
//! assert_eq!(checked.decision.reason, Some(Reason::MaxNotional));
//! assert_eq!(checked.detail, "125000.00 is over the limit of 100000.00");
//! if !checked.decision.is_reject() {
//!     chain.record(&request); // and send the order
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chain;
mod check;
mod fail_closed;
mod limits;
mod notional;
mod request;
mod restrictions;
mod throttle;

pub use self::chain::{RiskChain, RiskDecision};
pub use self::check::{CheckContext, Reject, Restrictions, RiskCheck};
pub use self::limits::Limits;
pub use self::notional::Notional;
pub use self::request::{Exposure, OrderRequest, ReplacedOrder};
