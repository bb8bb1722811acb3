//! Files in, events out.
//!
//! A [`Feed`] merges any number of files into one stream that is in time order within each symbol.
//! Its memory grows with the symbols and the orders, never with the market data.

mod cell;
mod diagnostics;
mod instruction;
mod merge;
mod reader;
mod reference;
mod sip;
mod source;
mod synthetic;
mod table;
mod writer;

pub use diagnostics::{InputError, Warning};
pub use instruction::{Action, Instruction, OrderId, OrderIds};
pub use merge::{Feed, FeedOptions, Step};
pub use source::{Progress, read_text};
pub use synthetic::{SyntheticEvent, SyntheticMarket, SyntheticOptions};
pub use writer::EventWriter;
