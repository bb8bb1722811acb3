//! Verdicts for people to read: one order's in words, and a whole run's as an HTML page.

mod chart;
mod findings;
mod history;
mod page;
mod words;

pub use findings::Changes;
pub use history::History;
pub use page::html;
pub use words::{Passage, in_words};
