//! Plays files of market data and orders, read by a [`Feed`](pricegate_feeds::Feed), through an
//! [`Engine`](pricegate_engine::Engine).
//!
//! | To get | Use | As in |
//! |---|---|---|
//! | A verdict for each order and replace | [`check`], [`check_with`], [`check_streamed`] | `pricegate check` |
//! | The reasons behind one order's verdict | [`explain`] | `pricegate explain` |
//! | Each change of the best quotes | [`BboChanges`] | `pricegate bbo` |
//!
//! Orders never trade here, or change the market. `pricegate-venue` has the replay in which they
//! do.

mod bbo;
mod card_feed;
mod check;
mod checked_order;
mod checker;
mod explain;
mod mapped_engine;
mod note;
mod observer;
mod open_orders;
mod owners;
mod stream;
mod verdicts;

pub use bbo::{BboChange, BboChanges};
#[doc(hidden)]
pub use card_feed::InterfaceWire;
pub use check::{check, check_streamed, check_with};
pub use checked_order::CheckedOrder;
pub use explain::{Explained, explain};
pub use observer::Observer;
// A released name, kept for the programs that use it.
#[doc(hidden)]
pub use pricegate_model::BandCalculation as Working;
pub use pricegate_model::{BandCalculation, Explanation, StandingQuote};
pub use stream::{VerdictRow, VerdictStream};
pub use verdicts::Verdicts;
