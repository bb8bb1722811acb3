//! Files in, events out.
//!
//! A [`Feed`] merges any number of files into one stream that is in time order within each symbol.
//! Its memory grows with the symbols and the orders, never with the market data.
//! A [`LiveFeed`] reads one stream of market data as it arrives.

mod cell;
mod databento;
mod diagnostics;
mod fix;
mod instruction;
mod live;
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
pub use live::{LiveEvent, LiveFeed, LiveOptions};
pub use merge::{Feed, FeedOptions, Step};
pub use reference::read_reference;
pub use source::{Progress, read_text};
pub use synthetic::{SyntheticEvent, SyntheticMarket, SyntheticOptions};
pub use writer::EventWriter;
