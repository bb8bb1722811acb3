//! Steps through a table's rows, and reads cells by what their columns mean.

use std::fmt::Display;

use super::Column;
use super::habits::Habits;
use super::lines::Lines;
use crate::cell::ShortCell;
use crate::reader::Context;
use crate::{InputError, cell};

/// The position of a column that the table lacks.
pub(super) const ABSENT: u16 = u16::MAX;

/// A table, positioned at one of its rows.
pub(crate) struct Table {
    pub(super) lines: Lines,
    pub habits: Habits,
    pub(super) positions: [u16; Column::Tick as usize + 1],
    /// The header's cells, as written.
    pub(super) titles: Vec<String>,
    pub(super) header_row: Vec<u8>,
    /// How many cells the first row has.
    pub(super) row_width: Option<usize>,
}

impl Table {
    /// A table with the same columns over other bytes.
    pub(super) fn twin(&self, bytes: crate::source::Bytes) -> Table {
        let mut lines = Lines::new(bytes);
        lines.separator = self.lines.separator;
        Table {
            lines,
            habits: self.habits.clone(),
            titles: self.titles.clone(),
            header_row: self.header_row.clone(),
            ..*self
        }
    }

    #[inline(always)]
    pub(crate) fn has(&self, column: Column) -> bool {
        self.positions[column as usize] != ABSENT
    }

    /// The column's name in this file, or the usual one if the file lacks it.
    pub(crate) fn title(&self, column: Column) -> String {
        let title = self.titles.get(usize::from(self.positions[column as usize]));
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
            if self.habits.origin.needs_line_ends && self.lines.is_unterminated() {
                return Err(InputError::fatal("the stream ends in the middle of a row")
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

    /// Some programs end every row with a separator, or only the header. One odd row among even
    /// ones is another matter: its cells may have shifted.
    fn check_ragged_row(&mut self) -> Result<(), InputError> {
        let (cells, columns) = (self.lines.cell_count(), self.titles.len());
        let only_blanks_added = cells > columns
            && self.lines.cells().skip(columns).all(|extra| cell::trim(extra).is_empty());
        let only_unnamed_left_out =
            cells < columns && self.titles[cells..].iter().all(String::is_empty);
        if (only_blanks_added || only_unnamed_left_out)
            && *self.row_width.get_or_insert(cells) == cells
        {
            return Ok(());
        }
        let mend = match cells > columns {
            true => "put quotation marks round a cell that holds the separator",
            false if self.lines.is_unterminated() => "the file may be cut off",
            false => "give every column a cell, even an empty one",
        };
        Err(InputError::bad_row(format!(
            "the row has {cells} cells and the header has {columns}; {mend}"
        ))
        .at_line(self.line()))
    }

    /// Whether the row is blank, a comment, the header again, or a known trailer.
    pub(crate) fn is_not_data(&self) -> bool {
        let mut filled =
            self.lines.cells().map(cell::trim).filter(|cell| !cell.is_empty() && *cell != b"\x1a");
        let (Some(first), second) = (filled.next(), filled.next()) else { return true };
        let is_date = |cell: &[u8]| cell.len() == 8 && cell.iter().all(u8::is_ascii_digit);
        // END is also a ticker, so alone it is a trailer only beside a time column.
        let is_taq_trailer = first == b"END" && second.map_or(self.has(Column::Time), is_date);
        is_taq_trailer
            || first.starts_with(b"File Creation Time:")
            || (first.starts_with(b"#") && self.lines.cell_count() == 1)
            || self.lines.raw().strip_prefix(b"\xef\xbb\xbf").unwrap_or(self.lines.raw())
                == self.header_row
    }

    /// The next row that `parse` makes something of. Rows that are not data are passed over.
    pub(crate) fn next_with<T>(
        &mut self,
        context: &mut Context,
        mut parse: impl FnMut(&Table, &mut Context) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        while self.advance()? {
            if self.is_not_data() {
                continue;
            }
            loop {
                match parse(self, context) {
                    Err(error) if self.learn_from(&error, context)? => {}
                    row => return row.map(Some).map_err(|error| error.at_line(self.line())),
                }
            }
        }
        Ok(None)
    }

    /// The title, in lower case, and the cell of each named column that has no meaning here.
    pub(super) fn ignored(&self) -> impl Iterator<Item = (String, &[u8])> {
        (0..)
            .zip(&self.titles)
            .filter(|(position, title)| !title.is_empty() && !self.positions.contains(position))
            .map(|(position, title)| {
                (title.to_lowercase(), cell::trim(self.lines.cell(position.into())))
            })
    }

    /// The cell, trimmed. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn cell(&self, column: Column) -> &[u8] {
        cell::trim(self.lines.cell(usize::from(self.positions[column as usize])))
    }

    /// The cell as it stands, if it has one to eight bytes.
    #[inline(always)]
    pub(crate) fn short_cell(&self, column: Column) -> Option<ShortCell> {
        self.lines.short_cell(usize::from(self.positions[column as usize]))
    }

    /// Parses a cell. An error names the line, the column and the value.
    #[inline(always)]
    pub(crate) fn read<'a, T, Cause: Display>(
        &'a self,
        column: Column,
        parse: impl FnOnce(&'a [u8]) -> Result<T, Cause>,
    ) -> Result<T, InputError> {
        parse(self.cell(column)).map_err(|cause| self.bad_cell(column, cause))
    }

    #[cold]
    pub(crate) fn bad_cell(&self, column: Column, cause: impl Display) -> InputError {
        InputError::bad_cell(&self.title(column), self.cell(column), cause).at_line(self.line())
    }
}
