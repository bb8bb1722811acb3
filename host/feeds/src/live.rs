//! Reads market data from one stream, as it arrives.

use std::io::Read;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolInfo, Timestamp};

use crate::base::format::Purpose;
use crate::base::sip::{CLOSE_NOT_TAKEN, Outcome};
use crate::base::{Bytes, Context, InputError, MarketRow, OrderIds, Origin, Row, Warning, cell};
use crate::listings::Listings;
use crate::reader::Reader;

/// How a [`LiveFeed`] reads. Start from the default and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LiveOptions {
    /// The date of rows that have only a time, if the stream's name has none.
    pub date: Option<Date>,
    /// Reference data, as from [`read_reference`](crate::read_reference). What the tapes'
    /// condition codes mean depends on it.
    pub listed: Vec<(String, SymbolInfo)>,
    /// Refuse a last row that has no line end. Set it for a connection, which can break in the
    /// middle of a price.
    pub needs_line_ends: bool,
}

/// One event of a [`LiveFeed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LiveEvent<'a> {
    /// The time in its row. Rows are not sorted, so it may be before the last one's.
    pub time: Timestamp,
    /// The symbol, as it was first spelled.
    pub symbol: &'a str,
    /// What happened, with the row's condition codes applied.
    pub event: MarketEvent,
}

enum State {
    Unopened(Bytes),
    Open(Box<Reader>),
    Ended,
}

/// Reads a file, pipe or socket of market data in any format that a [`Feed`](crate::Feed) reads,
/// and gives each event as soon as its row has arrived. Orders are skipped.
///
/// ```
/// use pricegate_feeds::{LiveFeed, LiveOptions};
///
/// let rows = "time,symbol,bid,ask\nnoon,IBM,1,2\n2026-03-02 10:00,IBM,249.98,250.00\n";
/// let mut feed = LiveFeed::new(rows.as_bytes(), "the feed", LiveOptions::default());
/// assert!(feed.next_event().is_err_and(|error| error.is_one_row()));
/// assert_eq!(feed.next_event()?.map(|quote| quote.symbol), Some("IBM"));
/// assert_eq!(feed.next_event()?, None);
/// # Ok::<(), pricegate_feeds::InputError>(())
/// ```
pub struct LiveFeed {
    state: State,
    origin: Origin,
    context: Context,
    listings: Listings,
}

impl LiveFeed {
    /// Wraps a stream, and reads nothing yet. `name` is for messages, and may give the date.
    pub fn new(stream: impl Read + Send + 'static, name: &str, options: LiveOptions) -> LiveFeed {
        let (mut context, mut listings) = (Context::default(), Listings::default());
        for (name, info) in &options.listed {
            // This fails for a name that is not a valid symbol, which no row can use anyway.
            if let Ok(symbol) = context.symbols.add(name) {
                listings.update(symbol, info);
            }
        }
        let origin = Origin {
            name: name.to_owned(),
            date: name.rsplit('/').next().and_then(cell::date::in_name).or(options.date),
            is_live: true,
            needs_line_ends: options.needs_line_ends,
            ..Origin::default()
        };
        LiveFeed { state: State::Unopened(Box::new(stream)), origin, context, listings }
    }

    /// Waits for the next event. `None` once the stream has ended.
    ///
    /// # Errors
    ///
    /// Fails if the stream cannot be read, is in no known format, or has a bad row.
    /// After an error that costs [one row](InputError::is_one_row), the next call goes on with the
    /// row after it. Any other error, a read that times out included, ends the stream.
    pub fn next_event(&mut self) -> Result<Option<LiveEvent<'_>>, InputError> {
        let row = self.next_row();
        if row.as_ref().map_or_else(|error| !error.is_one_row(), Option::is_none) {
            self.state = State::Ended;
        }
        Ok(row?.map(|MarketRow { time, symbol, event, .. }| LiveEvent {
            time,
            symbol: self.context.symbols.name(symbol),
            event,
        }))
    }

    /// The warnings so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.context.diagnostics.warnings.0
    }

    fn next_row(&mut self) -> Result<Option<MarketRow>, InputError> {
        if let State::Unopened(_) = self.state
            && let State::Unopened(stream) = std::mem::replace(&mut self.state, State::Ended)
        {
            let reader = Reader::from_bytes(stream, Purpose::Any, self.origin.clone())?;
            self.state = reader.map(Box::new).map_or(State::Ended, State::Open);
        }
        let State::Open(reader) = &mut self.state else { return Ok(None) };
        while let Some(row) = reader.next_row(&mut self.context)? {
            let Row::Market(row) = row else {
                // Forget the skipped order's id, or ids would pile up while the stream lasts.
                self.context.ids = OrderIds::default();
                continue;
            };
            let name = &self.origin.name;
            match self.listings.apply_codes(row) {
                Ok(Outcome::Keep) => {}
                Ok(Outcome::Skip) => continue,
                Ok(Outcome::CloseOfUnknownListing) => {
                    self.context.diagnostics.warn(CLOSE_NOT_TAKEN, name, Some(row.line))
                }
                Err(error) => return Err(error.in_file(name).at_line(row.line)),
            }
            return Ok(Some(*row));
        }
        Ok(None)
    }
}
