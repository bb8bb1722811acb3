//! Reads market data and orders from files and streams.
//!
//! - A [`Feed`] merges any number of files into one stream that is in time order within each
//!   symbol. Its memory never grows with the market data. [`Feed::files`] says how each was read.
//! - [`FileOptions`] and a [`Layout`] say how to read a file whose columns or codes are not known.
//! - A [`LiveFeed`] reads one stream of market data as it arrives.
//! - [`read_reference`] reads reference data alone.
//! - An [`EventWriter`] writes pricegate's own event file. [`SortedEvents`] gives any files as its
//!   rows, and a [`SyntheticMarket`] makes up a market to fill one.
//!
//! # Layers
//!
//! The source has four layers. Each uses only those listed before it.
//!
//! | Layer | Modules | What it does |
//! |---|---|---|
//! | 1 | `base` | Defines rows, instructions and errors, and parses archives, bytes, lines, columns, layouts, tables and cells. `base/format.rs` is the contract that a format fulfils |
//! | 2 | `formats` | Turns one format into rows. Each has a folder, and knows nothing of the others |
//! | 3 | `detect` | Holds the list of formats, and finds a file's format from its content |
//! | 4 | All the others | Reads rows of any format, and offers them as the public API |
//!
//! # Adding a format
//!
//! A vendor's table of quotes, trades or orders needs no code. Put a file in `layouts`, and name it
//! in `base/layout/mod.rs`. For anything else:
//!
//! 1. Make a folder in `formats`, and name it in `formats/mod.rs`.
//! 2. Implement `Format`, which reads rows, and the trait that says how the format is recognised:
//!    `BinaryFormat` by its first bytes, `LogFormat` by a line of text, or `TableFormat` by its
//!    header. A table declares its own columns. `formats/reference` is the shortest example.
//! 3. Add one line to `FORMATS` in `detect/mod.rs`.
//!
//! Compression, standard input, live streams, skipping bad rows and the merge then work for it.
//!
//! # Adding a kind of market event
//!
//! Add the variant to `MarketEvent` and run clippy. It points to each file that must handle it:
//!
//! - `formats/events/writer.rs` writes it. That takes a new `RowKind`, and the compiler then points
//!   to the `match` that reads it back.
//! - `merge/record.rs` stores it in the merge's temporary file.
//! - `base/sip/mod.rs` says whether the tapes' condition codes change it.
//! - `statuses.rs` says whether it depends on earlier rows.
//! - The test in `synthetic.rs` says whether the synthetic market makes it.

mod base;
#[doc(hidden)]
pub mod cells;
mod detect;
mod formats;
mod listings;
mod live;
mod merge;
mod quote_sides;
mod reader;
mod reference_file;
mod statuses;
mod synthetic;
mod trade_dates;

#[doc(hidden)]
pub use base::columnar::{Cells, Frame, Meaning};
pub use base::error::{InputError, InputErrorKind};
#[doc(hidden)]
pub use base::ids::OrderMap;
pub use base::ids::{OrderId, OrderIds, OrderKey};
pub use base::instruction::{Action, Instruction, Ticket};
pub use base::layout::Layout;
pub use base::options::FileOptions;
pub use base::source::{Progress, read_text};
pub use base::summary::FileSummary;
#[doc(hidden)]
pub use base::tap::CapturedDatagram;
pub use base::text::printable;
pub use base::warning::Warning;
pub use detect::column_names;
pub use formats::events::EventWriter;
pub use live::{LiveEvent, LiveFeed, LiveOptions};
#[doc(hidden)]
pub use merge::Records;
pub use merge::{Feed, FeedOptions, SortedEvents, Step};
pub use reference_file::read_reference;
pub use synthetic::{SyntheticEvent, SyntheticMarket, SyntheticOptions};
