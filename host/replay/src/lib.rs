//! Plays a [`Feed`](pricegate_feeds::Feed) through an [`Engine`](pricegate_engine::Engine).

mod bbo;
mod check;
mod explain;
mod observer;
mod player;
mod verdicts;

pub use bbo::{BboChange, BboChanges};
pub use check::{check, check_with};
pub use explain::{Explained, explain};
pub use observer::Observer;
pub use pricegate_model::{Explanation, StandingQuote, Working};
pub use verdicts::{CheckedOrder, Verdicts};
