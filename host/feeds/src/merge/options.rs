//! How a feed reads.

use std::path::PathBuf;
use std::sync::Arc;

use jiff::civil::Date;

use crate::base::columnar::Frame;
use crate::base::options::FileOptions;
use crate::base::{InputError, Progress};

/// How a [`Feed`](crate::Feed) reads. Start from the default and set what differs.
#[derive(Default)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The date of files that have only times, and no date in their name.
    pub date: Option<Date>,
    /// A file of reference data, whose rows become [`Feed::listed`](crate::Feed::listed).
    pub symbols: Option<PathBuf>,
    /// If set, a row that cannot be read goes here and reading goes on.
    #[allow(clippy::type_complexity, reason = "an alias would be one more public name")]
    pub on_bad_row: Option<Box<dyn FnMut(&InputError) + Send>>,
    /// Leave out orders, replaces and cancels.
    pub market_only: bool,
    /// Kept up to date as the files are read.
    pub progress: Arc<Progress>,
    /// Columns' meanings, time zones and layouts. Where two apply to one file, the one that names it
    /// wins, and otherwise the later.
    pub files: Vec<FileOptions>,
    /// The columns of the orders to carry in [`Ticket::kept`](crate::Ticket::kept). For a FIX log,
    /// each is a tag's number or name.
    pub keep: Vec<String>,
    /// Keep memory from growing with the orders that are done.
    ///
    /// [`Feed::instructions`](crate::Feed::instructions) and [`Feed::ids`](crate::Feed::ids) then
    /// stay empty, and each instruction is had from [`Feed::ticket`](crate::Feed::ticket). A replace
    /// or a cancel need not come as a step if its order is done.
    pub forget_orders: bool,
    /// Refuse files that have more symbols than this between them. Each takes about a kilobyte.
    pub max_symbols: Option<usize>,
    /// Trust that Daily TAQ's quote files of one date have no symbol in common, as when they ship.
    /// They are then read once, and not twice.
    ///
    /// If they do overlap, a step fails with [`Overlap`](crate::InputErrorKind::Overlap). The steps
    /// before it may have been out of order, so start again without this. It is ignored if any input
    /// is a pipe, which cannot be read again.
    pub trust_daily_taq: bool,
    /// Data frames, each with the name that stands for it among the paths.
    #[doc(hidden)]
    pub frames: Vec<(PathBuf, Arc<dyn Frame>)>,
}
