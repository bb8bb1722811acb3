//! Delimited text with a header: steps through its rows, and reads cells by column.

mod column;
mod dialect;
mod time;

use std::marker::PhantomData;

pub(crate) use self::column::Column;
use self::column::MAX_KNOWN_COLUMNS;
use self::dialect::Dialect;
use super::cell::{self, CellError, ShortCell};
use super::{Bytes, Context, InputError, InputErrorKind, Lines, Origin};

/// The position of a column that the table lacks.
const ABSENT: u16 = u16::MAX;

/// A table whose known columns are `C`, positioned at one of its rows.
pub(crate) struct Table<C> {
    lines: Lines,
    pub origin: Origin,
    pub dialect: Dialect,
    /// Where each known column is in a row, by [`Column::index`].
    positions: [u16; MAX_KNOWN_COLUMNS],
    /// The header's cells, as written.
    titles: Vec<String>,
    /// The header's whole line, which files that were joined end to end repeat.
    header_row: Vec<u8>,
    /// How many cells the first row has.
    row_width: Option<usize>,
    columns: PhantomData<C>,
}

impl<C: Column> Table<C> {
    /// The table whose header is the current row of `lines`.
    pub(crate) fn at_header(lines: Lines, origin: &Origin) -> Result<Table<C>, InputError> {
        const { assert!(C::TITLES.len() <= MAX_KNOWN_COLUMNS) };
        let titles: Vec<String> =
            lines.cells().map(|title| cell::text(cell::trim(title)).into_owned()).collect();
        let mut positions = [ABSENT; _];
        for (position, title) in titles.iter().enumerate() {
            let Some(column) = C::from_title(title.as_bytes()) else { continue };
            if let Some(earlier) = titles.get(usize::from(positions[column.index()])) {
                let cause = format!(
                    "the columns {earlier:?} and {title:?} mean the same; remove or rename one"
                );
                return Err(InputError::new(InputErrorKind::BadHeader, cause).at_line(lines.line()));
            }
            positions[column.index()] = position as u16;
        }
        let mut table = Table {
            origin: origin.clone(),
            dialect: Dialect::guess(lines.separator),
            positions,
            titles,
            header_row: lines.raw().to_vec(),
            row_width: None,
            columns: PhantomData,
            lines,
        };
        table.detect_notation_in_buffer();
        Ok(table)
    }

    /// A table with the same columns over other bytes.
    fn with_same_columns(&self, bytes: Bytes) -> Table<C> {
        let mut lines = Lines::new(bytes);
        lines.separator = self.lines.separator;
        Table {
            lines,
            origin: self.origin.clone(),
            titles: self.titles.clone(),
            header_row: self.header_row.clone(),
            ..*self
        }
    }

    #[inline(always)]
    pub(crate) fn has(&self, column: C) -> bool {
        self.positions[column.index()] != ABSENT
    }

    /// The column's name in this file, or the usual one if the file lacks it.
    pub(crate) fn title(&self, column: C) -> String {
        let title = self.titles.get(usize::from(self.positions[column.index()]));
        title.cloned().unwrap_or_else(|| format!("{column:?}").to_lowercase())
    }

    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.lines.line()
    }

    /// Moves to the next row that has a cell for every column, and says whether there is one.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<bool, InputError> {
        while self.lines.advance()? {
            if self.origin.needs_line_ends && self.lines.is_unterminated() {
                return Err(InputError::new(
                    InputErrorKind::Corrupt,
                    "the stream ends in the middle of a row",
                )
                .at_line(self.line()));
            }
            if self.lines.cell_count() == self.titles.len() {
                self.row_width.get_or_insert(self.titles.len());
                return Ok(true);
            }
            if !self.is_not_data() {
                return self.check_ragged_row().map(|()| true);
            }
        }
        Ok(false)
    }

    /// Checks a row that is wider or narrower than the header. Some programs end every row with a
    /// separator, or only the header, and that is allowed. But a row that differs from the first is
    /// an error, because its cells may have shifted.
    fn check_ragged_row(&mut self) -> Result<(), InputError> {
        let (cells, columns) = (self.lines.cell_count(), self.titles.len());
        if self.lacks_only_trailing_columns() {
            return Ok(());
        }
        let only_blanks_added = cells > columns
            && self.lines.cells().skip(columns).all(|extra| cell::trim(extra).is_empty());
        let only_unnamed_left_out =
            cells < columns && self.titles[cells..].iter().all(String::is_empty);
        if (only_blanks_added || only_unnamed_left_out)
            && *self.row_width.get_or_insert(cells) == cells
        {
            return Ok(());
        }
        let fix = match cells > columns {
            true => "put quotation marks round a cell that holds the separator",
            false if self.lines.is_unterminated() => "the file may be cut off",
            false => "give every column a cell, even an empty one",
        };
        Err(InputError::bad_row(format!(
            "the row has {cells} cells and the header has {columns}; {fix}"
        ))
        .at_line(self.line()))
    }

    /// Whether the row is short by columns that its format lets it leave out. A last row with no
    /// line end may have been cut off, so it must be as wide as the first.
    fn lacks_only_trailing_columns(&mut self) -> bool {
        let (cells, columns) = (self.lines.cell_count(), self.titles.len());
        let is_trailing = |at: usize| {
            C::TRAILING.iter().any(|column| usize::from(self.positions[column.index()]) == at)
        };
        cells < columns
            && (cells..columns).all(is_trailing)
            && (*self.row_width.get_or_insert(cells) == cells || !self.lines.is_unterminated())
    }

    /// Whether the row is blank, a comment, the header again, or a known trailer.
    pub(crate) fn is_not_data(&self) -> bool {
        let mut filled =
            self.lines.cells().map(cell::trim).filter(|cell| !cell.is_empty() && *cell != b"\x1a");
        let (Some(first), second) = (filled.next(), filled.next()) else { return true };
        let is_date = |cell: &[u8]| cell.len() == 8 && cell.iter().all(u8::is_ascii_digit);
        // END is also a ticker, so alone in its row it is a trailer only if rows need a time.
        let has_time = C::TIME.is_some_and(|time| self.has(time));
        let is_taq_trailer = first == b"END" && second.map_or(has_time, is_date);
        is_taq_trailer
            || first.starts_with(b"File Creation Time:")
            || (first.starts_with(b"#") && self.lines.cell_count() == 1)
            || self.lines.raw().strip_prefix(b"\xef\xbb\xbf").unwrap_or(self.lines.raw())
                == self.header_row
    }

    /// Moves to the next row of data and parses it, again if an ambiguous cell has been resolved.
    /// `None` at the end of the table.
    pub(crate) fn parse_next<T>(
        &mut self,
        context: &mut Context,
        mut parse: impl FnMut(&Table<C>, &mut Context) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        while self.advance()? {
            if self.is_not_data() {
                continue;
            }
            loop {
                match parse(self, context) {
                    Err(error) if self.resolve_ambiguity(&error, context)? => {}
                    row => return row.map(Some).map_err(|error| error.at_line(self.line())),
                }
            }
        }
        Ok(None)
    }

    /// The title, in lower case, and the cell of each named column that has no meaning here.
    pub(crate) fn ignored(&self) -> impl Iterator<Item = (String, &[u8])> {
        (0..)
            .zip(&self.titles)
            .filter(|(position, title)| !title.is_empty() && !self.positions.contains(position))
            .map(|(position, title)| {
                (title.to_lowercase(), cell::trim(self.lines.cell(position.into())))
            })
    }

    /// The cell, trimmed. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn cell(&self, column: C) -> &[u8] {
        cell::trim(self.untrimmed_cell(column))
    }

    /// The cell as it stands. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn untrimmed_cell(&self, column: C) -> &[u8] {
        self.lines.cell(usize::from(self.positions[column.index()]))
    }

    /// The cell as it stands, if it has one to eight bytes.
    #[inline(always)]
    pub(crate) fn short_cell(&self, column: C) -> Option<ShortCell> {
        self.lines.short_cell(usize::from(self.positions[column.index()]))
    }

    /// Parses a cell. An error names the line, the column and the value.
    #[inline(always)]
    pub(crate) fn read<'a, T, E: Into<CellError>>(
        &'a self,
        column: C,
        parse: impl FnOnce(&'a [u8]) -> Result<T, E>,
    ) -> Result<T, InputError> {
        parse(self.cell(column)).map_err(|cause| self.bad_cell(column, cause))
    }

    /// Warns about the current row.
    #[cold]
    pub(crate) fn warn(&self, what: &'static str, context: &mut Context) {
        context.diagnostics.warn(what, &self.origin.name, Some(self.line()));
    }

    /// An error about the header. Call it before the first row is read.
    pub(crate) fn bad_header(&self, cause: &str) -> InputError {
        InputError::new(InputErrorKind::BadHeader, cause).at_line(self.line())
    }

    /// An error about a cell of the current row.
    #[cold]
    pub(crate) fn bad_cell(&self, column: C, cause: impl Into<CellError>) -> InputError {
        InputError::bad_cell(&self.title(column), self.cell(column), cause).at_line(self.line())
    }
}
