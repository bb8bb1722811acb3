//! Plays a [`Feed`](pricegate_feeds::Feed) through an [`Engine`](pricegate_engine::Engine).

mod bbo;
mod check;
mod player;
mod verdicts;

pub use bbo::{BboChange, BboChanges};
pub use check::check;
pub use verdicts::{CheckedOrder, Verdicts};
