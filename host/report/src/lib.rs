//! Presents verdicts for people to read.
//!
//! [`in_words`] explains one order's verdict, as `pricegate explain` does. [`html`] makes a page
//! about a whole run, as `pricegate check --report` does, from its verdicts and a [`History`] of
//! the market.

mod changes;
mod chart;
mod history;
mod page;
mod statistics;
mod words;

pub use changes::Changes;
pub use history::History;
pub use page::html;
pub use words::{Passage, in_words};
