//! What every file format gives the merge, and how a file's format is found.

use std::sync::Arc;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolId, SymbolTable, Timestamp};

use crate::databento::{self, DatabentoTable, DbnStream};
use crate::diagnostics::Diagnostics;
use crate::fix::FixLog;
use crate::reference::{self, ReferenceTable};
use crate::sip::Codes;
use crate::source::{self, Bytes, Source};
use crate::table::events::{self, EventTable};
use crate::table::{Layout, Lines, Start, Table};
use crate::{InputError, Instruction, OrderIds, Progress, cell};

/// Rows are large, and one that is moved just after it was written stalls the CPU. So they are
/// read in batches, and used where they stand.
const ROWS_AT_ONCE: usize = 64;

/// One row of market data, before its codes are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MarketRow {
    pub time: Timestamp,
    pub line: u64,
    pub symbol: SymbolId,
    pub event: MarketEvent,
    pub codes: Codes,
}

impl MarketRow {
    /// A row with no codes.
    pub(crate) fn plain(time: Timestamp, line: u64, symbol: SymbolId, event: MarketEvent) -> Row {
        Row::Market(MarketRow { time, line, symbol, event, codes: Codes::default() })
    }
}

pub(crate) enum Row {
    Market(MarketRow),
    Instruction(Instruction),
}

/// What a file's header says that it can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    Reference,
    MarketData,
    Orders,
    Either,
}

/// What all the files of one run share.
#[derive(Default)]
pub(crate) struct Context {
    pub symbols: SymbolTable,
    pub ids: OrderIds,
    pub diagnostics: Diagnostics,
}

/// One file format.
pub(crate) trait Format: Send {
    fn holds(&self) -> Holds;

    /// Reads one line or record, adds the rows that it makes, and says whether there was one. After
    /// an error that costs [one row](InputError::is_one_row), reading can go on.
    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError>;

    /// Reads until there are `count` rows, or no more. One dynamic call serves the whole batch.
    fn read_until(
        &mut self,
        count: usize,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        while rows.len() < count && self.read(rows, context)? {}
        Ok(())
    }
}

/// Where a format's bytes come from.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// For messages.
    pub name: String,
    /// For times that have no date.
    pub date: Option<Date>,
    /// Set if the bytes can be read again.
    pub file: Option<Source>,
    /// A last row with no line end was cut off.
    pub needs_line_ends: bool,
}

/// What the caller knows of a file beforehand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Expected {
    Anything,
    Reference,
    /// Rows are wanted as they arrive.
    LiveStream,
}

type TableKind = (&'static Layout, fn(Table) -> Result<Box<dyn Format>, InputError>);

fn boxed(format: impl Format + 'static) -> Box<dyn Format> {
    Box::new(format)
}

/// The first that fits is taken.
const ANY_TABLE: &[TableKind] = &[
    (&databento::LAYOUT, |table| DatabentoTable::new(table).map(boxed)),
    (&events::LAYOUT, |table| EventTable::new(table).map(boxed)),
    (&reference::LAYOUT, |table| ReferenceTable::new(table).map(boxed)),
    (&events::INCOMPLETE_LAYOUT, |table| EventTable::new(table).map(boxed)),
];
const REFERENCE_TABLE: &[TableKind] =
    &[ANY_TABLE[0], (&reference::BARE_LAYOUT, |table| ReferenceTable::new(table).map(boxed))];

/// Finds the format from the content. `None` if there is none.
fn detect(
    bytes: Bytes,
    expected: Expected,
    origin: &Origin,
) -> Result<Option<Box<dyn Format>>, InputError> {
    let (magic, bytes) = source::peek(bytes, 4).map_err(InputError::fatal)?;
    if databento::is_dbn(&magic) {
        return Ok(Some(boxed(DbnStream::open(bytes, &origin.name)?)));
    }
    let mut lines = Lines::new(source::as_text(bytes).map_err(InputError::fatal)?);
    lines.is_live = expected == Expected::LiveStream;
    let (kinds, example) = match expected {
        Expected::Reference => (REFERENCE_TABLE, "symbol,listing,round_lot,prior_close,tick"),
        _ => (ANY_TABLE, "time,symbol,side,price"),
    };
    let layouts: Vec<&Layout> = kinds.iter().map(|&(layout, _)| layout).collect();
    match Table::open(lines, &layouts, example, origin)? {
        Start::Empty => Ok(None),
        Start::Table(layout, table) => kinds[layout].1(*table).map(Some),
        Start::FixLog(lines) => Ok(Some(boxed(FixLog::new(lines, origin)))),
    }
}

/// An open file of any format.
pub(crate) struct Reader {
    name: String,
    format: Box<dyn Format>,
    rows_at_once: usize,
    rows: Vec<Row>,
    /// How many of `rows` have been given out.
    given: usize,
    /// The error that comes after `rows`.
    error: Option<InputError>,
}

impl Reader {
    /// `None` if the file is empty. `date` is for times that get none from the file or its name.
    pub(crate) fn open(
        source: &Source,
        date: Option<Date>,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        Reader::open_as(Expected::Anything, source, date, progress)
    }

    pub(crate) fn open_as(
        expected: Expected,
        source: &Source,
        date: Option<Date>,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        let origin = Origin {
            name: source.name.clone(),
            date: source.file_name().and_then(cell::date::in_name).or(date),
            file: source.size.map(|_| source.clone()),
            needs_line_ends: false,
        };
        Reader::over(source.open(progress), expected, origin)
    }

    pub(crate) fn over(
        bytes: std::io::Result<Bytes>,
        expected: Expected,
        origin: Origin,
    ) -> Result<Option<Reader>, InputError> {
        let format = (bytes.map_err(InputError::fatal))
            .and_then(|bytes| detect(bytes, expected, &origin))
            .map_err(|error| error.in_file(&origin.name))?;
        Ok(format.map(|format| Reader {
            name: origin.name,
            format,
            rows_at_once: if expected == Expected::LiveStream { 1 } else { ROWS_AT_ONCE },
            rows: Vec::new(),
            given: 0,
            error: None,
        }))
    }

    pub(crate) fn holds(&self) -> Holds {
        self.format.holds()
    }

    /// Whether there is any market data. Call it before the first row is taken.
    pub(crate) fn has_market_row(&mut self, context: &mut Context) -> Result<bool, InputError> {
        loop {
            let before = self.rows.len();
            match self.format.read(&mut self.rows, context) {
                Ok(false) => return Ok(false),
                Ok(true) if matches!(self.rows[before..], [Row::Market(_), ..]) => return Ok(true),
                Ok(true) => {}
                Err(error) => context.diagnostics.pass_by(error.in_file(&self.name))?,
            }
        }
    }

    /// The next row that can be read.
    #[inline(always)]
    pub(crate) fn next_row(
        &mut self,
        context: &mut Context,
    ) -> Result<Option<&mut Row>, InputError> {
        if self.given == self.rows.len() && !self.read_batch(context)? {
            return Ok(None);
        }
        self.given += 1;
        Ok(Some(self.latest_row()))
    }

    /// The row that [`Reader::next_row`] last gave.
    #[inline(always)]
    pub(crate) fn latest_row(&mut self) -> &mut Row {
        &mut self.rows[self.given - 1]
    }

    fn read_batch(&mut self, context: &mut Context) -> Result<bool, InputError> {
        self.rows.clear();
        self.given = 0;
        while self.rows.is_empty() {
            if let Some(error) = self.error.take() {
                context.diagnostics.pass_by(error.in_file(&self.name))?;
            }
            match self.format.read_until(self.rows_at_once, &mut self.rows, context) {
                Ok(()) => break,
                Err(error) => self.error = Some(error),
            }
        }
        Ok(!self.rows.is_empty())
    }
}
