//! A table with a header, in text or in columns: steps through its rows, and reads cells by column.
//!
//! A format first [picks](pick) the column for each meaning that it needs, says what to
//! [watch] the other columns for, and calls [`Table::start`]. Then it reads rows.

mod column;
mod dialect;
pub(crate) mod header;
mod numbers;
mod pick;
mod plain_cells;
mod plain_columns;
mod plain_times;
mod rows;
mod shape;
mod time;
mod watch;

use std::cell::{OnceCell, RefCell};
use std::marker::PhantomData;

use self::column::MAX_KNOWN_COLUMNS;
pub(crate) use self::column::{Column, Evidence};
use self::dialect::Dialect;
pub(crate) use self::header::Header;
pub(crate) use self::pick::Candidate;
pub(crate) use self::plain_cells::PlainCells;
pub(crate) use self::plain_columns::PlainColumns;
pub(crate) use self::plain_times::PlainTimes;
pub(crate) use self::rows::Rows;
use self::watch::Watch;
pub(crate) use self::watch::{NewValues, Suspicion};
use super::cell::{self, CellError};
use super::layout::{CodeTable, Layout};
use super::summary::{FeedName, Tally};
use super::warning::Warnings;
use super::{FileSummary, InputError, InputErrorKind, Origin, Warning};

/// The position of a column that the table lacks.
const ABSENT: u16 = u16::MAX;

/// The first cells of one column.
type Sample = Vec<Box<[u8]>>;

/// A table whose known columns are `C`, positioned at one of its rows.
pub(crate) struct Table<C> {
    rows: Rows,
    pub origin: Origin,
    pub dialect: Dialect,
    pub header: Header,
    /// Where each known column is in a row, by [`Column::index`].
    positions: [u16; MAX_KNOWN_COLUMNS],
    /// The layout's codes for each known column that has any.
    codes: Vec<Option<CodeTable>>,
    /// Where each column to keep is.
    kept: Vec<Option<usize>>,
    /// By position.
    samples: Vec<OnceCell<Sample>>,
    watch: Watch,
    /// The header's whole line, which files that were joined end to end repeat.
    header_row: Vec<u8>,
    /// How many cells the first row has.
    row_width: Option<usize>,
    /// A date column's dates are trade dates, which may begin on the evening before.
    has_trade_dates: bool,
    /// A price of up to six decimals is as written, even if a 32-bit float could have made it.
    pub trusts_short_prices: bool,
    /// Nothing says what zone the times are in.
    assumes_new_york: bool,
    /// Cells are parsed through a shared reference, and may still have something to report.
    warnings: RefCell<Warnings>,
    passed_over: RefCell<Tally>,
    /// What the file's summary says beyond its columns.
    pub notes: Vec<String>,
    columns: PhantomData<C>,
}

impl<C: Column> Table<C> {
    /// The table with this header, which is the current row of a text. No column is picked yet.
    pub(crate) fn new(rows: Rows, header: Header, origin: &Origin) -> Table<C> {
        const { assert!(C::COLUMNS.len() <= MAX_KNOWN_COLUMNS) };
        let codes = |&(_, name, _): &(C, &str, &str)| header.layout.as_ref()?.codes(name).cloned();
        let mut table = Table {
            dialect: Dialect::guess(&rows),
            positions: [ABSENT; _],
            codes: C::COLUMNS.iter().map(codes).collect(),
            kept: Vec::new(),
            samples: vec![OnceCell::new(); header.titles.len()],
            watch: Watch::default(),
            header_row: if let Rows::Text(lines) = &rows {
                lines.raw().to_vec()
            } else {
                Vec::new()
            },
            row_width: None,
            has_trade_dates: false,
            trusts_short_prices: false,
            assumes_new_york: false,
            warnings: RefCell::default(),
            passed_over: RefCell::default(),
            notes: Vec::new(),
            columns: PhantomData,
            origin: origin.clone(),
            header,
            rows,
        };
        table.sample_text();
        table
    }

    /// Gets ready for the first row, once the columns are picked.
    pub(crate) fn start(&mut self) {
        self.detect_notation_in_buffer();
        let narrow_floats = C::NUMBERS.iter().map(|&column| self.position(column));
        if let Rows::Columnar(rows) = &self.rows
            && narrow_floats.into_iter().any(|position| rows.is_float32(position))
        {
            self.warn_of_header(
                "a column of 32-bit floats was read as their shortest decimals",
                String::new(),
            );
        }
        if let Rows::Columnar(rows) = &mut self.rows {
            let known = self.positions.iter().map(|&position| usize::from(position));
            rows.select(known.chain(self.kept.iter().flatten().copied()));
        }
        self.samples = Vec::new();
    }

    /// Finds the columns that the user asked to keep.
    pub(crate) fn pick_kept(&mut self) {
        let titles = self.header.titles.iter().map(|title| title.written.as_str());
        self.kept =
            self.origin.keep.iter().map(|title| header::find(titles.clone(), title)).collect();
    }

    /// The current row's cells in the columns to keep.
    #[inline]
    pub(crate) fn kept_cells(&self) -> Vec<String> {
        if self.kept.is_empty() {
            return Vec::new();
        }
        let text = |position| cell::text(cell::trim(self.rows.cell(position))).into_owned();
        self.kept.iter().map(|position| position.map_or_else(String::new, text)).collect()
    }

    pub(crate) fn layout(&self) -> Option<&Layout> {
        self.header.layout.as_ref()
    }

    #[inline(always)]
    pub(crate) fn has(&self, column: C) -> bool {
        self.positions[column.index()] != ABSENT
    }

    /// Where a column is in a row. One that the table lacks is beyond any row.
    #[inline(always)]
    pub(crate) fn position(&self, column: C) -> usize {
        self.positions[column.index()].into()
    }

    /// How many cells the first row has.
    pub(crate) fn row_width(&self) -> usize {
        self.row_width.unwrap_or(self.header.titles.len())
    }

    /// For a format that takes some rows by a fast path of its own.
    #[inline(always)]
    pub(crate) fn rows_mut(&mut self) -> &mut Rows {
        &mut self.rows
    }

    /// The column's title in this file, or its usual name if the file lacks it.
    pub(crate) fn title(&self, column: C) -> String {
        if self.has(column) {
            self.title_at(self.position(column))
        } else {
            column.name().to_owned()
        }
    }

    /// A column that has no title goes by its number.
    fn title_at(&self, position: usize) -> String {
        match self.header.titles[position].written.as_str() {
            "" => format!("#{}", position + 1),
            title => title.to_owned(),
        }
    }

    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.rows.line()
    }

    /// Moves to the next row that has a cell for every column, and says whether there is one.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<bool, InputError> {
        let has_row = match &mut self.rows {
            Rows::Text(_) => self.advance_in_text()?,
            Rows::Columnar(rows) => rows.advance()?,
        };
        if has_row && !self.watch.is_empty() {
            self.look_at_watched()?;
        }
        Ok(has_row)
    }

    /// Moves to the next row of data and parses it, again if an ambiguous cell has been resolved.
    /// `None` at the end of the table.
    pub(crate) fn parse_next<T>(
        &mut self,
        mut parse: impl FnMut(&Table<C>) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        'rows: while self.advance()? {
            if self.is_not_data() {
                continue;
            }
            loop {
                match parse(self) {
                    Err(error) if self.resolve_ambiguity(&error)? => {}
                    Err(error) if error.is_one_row() && self.skips_footer() => continue 'rows,
                    row => return row.map(Some).map_err(|error| error.at_line(self.line())),
                }
            }
        }
        Ok(None)
    }

    /// The cell, trimmed. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn cell(&self, column: C) -> &[u8] {
        cell::trim(self.untrimmed_cell(column))
    }

    /// The cell as it stands. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn untrimmed_cell(&self, column: C) -> &[u8] {
        if self.has(column) { self.rows.cell(self.position(column)) } else { &[] }
    }

    /// Whether the layout has its own codes for the column.
    #[inline(always)]
    pub(crate) fn is_coded(&self, column: C) -> bool {
        self.codes[column.index()].is_some()
    }

    /// The cell, or pricegate's word for it if the layout has its own codes for the column.
    #[inline(always)]
    pub(crate) fn word(&self, column: C) -> Result<&[u8], InputError> {
        let cell = self.cell(column);
        match &self.codes[column.index()] {
            None => Ok(cell),
            Some(codes) => codes.get(cell).map_or_else(|| self.unknown_code(column), Ok),
        }
    }

    #[cold]
    fn unknown_code(&self, column: C) -> Result<&[u8], InputError> {
        let code = self.cell(column);
        match self.layout().filter(|_| !cell::is_null(code)) {
            Some(layout) => Err(self.bad_cell(column, layout.unknown_code(&cell::text(code)))),
            None => Ok(&[]),
        }
    }

    /// Parses a cell, through the layout's codes. An error names the line, the column and the value.
    #[inline(always)]
    pub(crate) fn read<'a, T, E: Into<CellError>>(
        &'a self,
        column: C,
        parse: impl FnOnce(&'a [u8]) -> Result<T, E>,
    ) -> Result<T, InputError> {
        parse(self.word(column)?).map_err(|cause| self.bad_cell(column, cause))
    }

    /// Warns about the current row.
    #[cold]
    pub(crate) fn warn(&self, what: &'static str) {
        self.warn_with(what, String::new());
    }

    #[cold]
    pub(crate) fn warn_with(&self, what: &'static str, detail: String) {
        self.warnings.borrow_mut().add(Warning::new(
            what,
            detail,
            &self.origin.name,
            Some(self.line()),
        ));
    }

    /// Warns about the table as a whole.
    pub(crate) fn warn_of_header(&self, what: &'static str, detail: String) {
        self.warnings.borrow_mut().add(Warning::new(what, detail, &self.origin.name, None));
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings.get_mut().0)
    }

    /// Counts the current row as one that changes nothing. `what` follows the count in the summary.
    pub(crate) fn pass_over(&self, what: &'static str) {
        self.passed_over.borrow_mut().add(what);
    }

    /// The flag that gives a column a name, as it must be typed.
    pub(crate) fn map_flag(&self, title: &str, name: &str) -> String {
        self.origin.flag("map", &format!("{title}={name}"))
    }

    /// An error about the header. Call it before the first row is read.
    pub(crate) fn bad_header(&self, cause: &str) -> InputError {
        self.header_error(InputErrorKind::BadHeader, cause)
    }

    /// The error for a column that is needed, and that no title shows.
    pub(crate) fn lacks(&self, column: C) -> InputError {
        let (name, flag) = (column.name(), self.map_flag("COLUMN", column.name()));
        let free = (0..self.header.titles.len()).filter(|&position| self.is_free(position));
        let others: Vec<_> = free.take(20).map(|position| self.title_at(position)).collect();
        self.bad_header(&match others.is_empty() {
            true => format!("the header has no `{name}` column; add one"),
            false => format!(
                "the header has no `{name}` column; if one of {others:?} holds it, give {flag}"
            ),
        })
    }

    pub(crate) fn header_error(&self, kind: InputErrorKind, cause: &str) -> InputError {
        let error = InputError::new(kind, cause);
        if let Rows::Text(lines) = &self.rows { error.at_line(lines.line()) } else { error }
    }

    /// An error about a cell of the current row.
    #[cold]
    pub(crate) fn bad_cell(&self, column: C, cause: impl Into<CellError>) -> InputError {
        InputError::bad_cell(&self.title(column), self.cell(column), cause).at_line(self.line())
    }

    /// How the table has been read. `holds` says what its rows are, such as `quotes`.
    pub(crate) fn summary(&self, holds: &str) -> FileSummary {
        let container = match &self.rows {
            Rows::Text(_) => "table",
            Rows::Columnar(rows) => rows.source.container(),
        };
        let mut summary = FileSummary::of(format!("a {container} of {holds}"));
        if let Some(layout) = self.layout() {
            let doubt = if layout.is_confirmed() { "" } else { " (unconfirmed)" };
            summary.taken_for += &format!(", in the layout {}{doubt}", layout.name());
        }
        for (position, title) in self.header.titles.iter().enumerate() {
            match C::COLUMNS.iter().find(|&&(column, ..)| self.position(column) == position) {
                Some(&(_, name, _)) => summary.used.push((self.title_at(position), name)),
                None if self.kept.contains(&Some(position)) => {
                    summary.used.push((self.title_at(position), "kept"))
                }
                None if title.written.is_empty() && title.given.is_none() => {}
                None => summary.ignored.push(self.title_at(position)),
            }
        }
        summary.titles = self.header.written().map(str::to_owned).collect();
        let kept =
            self.origin.keep.iter().zip(&self.kept).filter(|(_, position)| position.is_some());
        summary.kept = kept.map(|(title, _)| title.clone()).collect();
        summary.passed_over.clone_from(&self.passed_over.borrow().0);
        summary.notes.clone_from(&self.notes);
        if let lines @ 1.. = self.header.lines_above.len() {
            summary.notes.push(format!("lines of text above the header: {lines}"));
        }
        summary.layout = self.layout().map(|layout| layout.name().to_owned());
        summary.feed = match self.layout() {
            Some(layout) => FeedName::Stated(layout.name().to_owned()),
            None => {
                let mut titles: Vec<_> =
                    self.header.titles.iter().map(|title| &*title.folded).collect();
                titles.retain(|title| !title.is_empty());
                titles.sort_unstable();
                FeedName::Guessed(titles.join(","))
            }
        };
        summary
    }
}
