//! A table's dialect: its decimal mark, and whether its dates have the day or the month first.
//!
//! One cell may not show these: `1,234` and `02/03/2026` can each be read two ways. Such a cell is
//! refused at first. That starts one search of the file for a cell that can be read only one way,
//! and then the row is tried again. A file with no ambiguous cell is never searched.

use super::{Column, Rows, Table};
use crate::base::cell::date::DateOrder;
use crate::base::cell::number::Notation;
use crate::base::{Bytes, InputError, InputErrorKind, Lines, cell};

/// Once one decimal mark is seen, this many more rows are searched for the other.
const ROWS_COMPARED: usize = 200;

/// How a table writes its numbers and dates, as far as is known yet.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub numbers: Notation,
    pub dates: DateOrder,
    numbers_are_settled: bool,
}

impl Dialect {
    /// The first guess. Spreadsheets separate cells with semicolons where the comma is decimal.
    pub(super) fn guess(rows: &Rows) -> Dialect {
        let numbers = match rows {
            Rows::Text(lines) if lines.separator == b';' => Notation::Unknown,
            Rows::Text(_) | Rows::Columnar(_) => Notation::LikelyPoint,
        };
        Dialect { numbers, dates: DateOrder::Unknown, numbers_are_settled: false }
    }
}

impl<C: Column> Table<C> {
    /// Takes the decimal mark from the rows that are already in memory. Without this, `1.000` in a
    /// file with decimal commas would be read as 1, and start no search.
    pub(super) fn detect_notation_in_buffer(&mut self) {
        if let Rows::Text(lines) = &self.rows
            && let Some(numbers) = self.find_notation(lines.buffered())
        {
            (self.dialect.numbers, self.dialect.numbers_are_settled) = (numbers, true);
        }
    }

    /// If `error` is about an ambiguous cell, searches the file for its dialect. Says whether the
    /// dialect changed, so that the row is worth another try.
    #[cold]
    pub(crate) fn resolve_ambiguity(&mut self, error: &InputError) -> Result<bool, InputError> {
        if error.kind() == InputErrorKind::AmbiguousNumber && !self.dialect.numbers_are_settled {
            let usual = match self.dialect.numbers {
                Notation::LikelyPoint | Notation::Point => Notation::Point,
                Notation::Unknown | Notation::LikelyComma | Notation::Comma => {
                    Notation::LikelyComma
                }
            };
            let text = self.read_again()?;
            self.dialect.numbers = self.find_notation(text).unwrap_or(usual);
            self.dialect.numbers_are_settled = true;
            return Ok(true);
        }
        if error.kind() == InputErrorKind::AmbiguousDate && self.dialect.dates == DateOrder::Unknown
        {
            let in_this_row = |table: &Table<C>, likely| {
                C::DATES.iter().find_map(|&column| DateOrder::shown_by(table.cell(column), likely))
            };
            let shown = match in_this_row(self, None) {
                None => self.find_date_order()?,
                shown => shown,
            };
            let shown = shown.or_else(|| in_this_row(self, self.origin.date));
            self.dialect.dates = shown.unwrap_or(DateOrder::Assumed);
            if shown.is_none() {
                self.warn(
                    "dates such as 3/2/2026 were read month first; if the day comes first, say \
                     which day is meant with --date",
                );
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// A text to search without moving the table. Of a live stream, it has only the rows that have
    /// arrived.
    fn read_again(&mut self) -> Result<Bytes, InputError> {
        match (&mut self.rows, &self.origin.file) {
            (Rows::Columnar(_), _) => Ok(Box::new(std::io::empty())),
            (Rows::Text(_), Some(file)) => file.open_text(),
            (Rows::Text(lines), None) if self.origin.is_live => Ok(lines.buffered()),
            (Rows::Text(lines), None) => lines.spill_to_file().map_err(InputError::io),
        }
    }

    /// The first value that `inspect` finds in a row of `text`. This pass only looks ahead; the
    /// real read reports errors.
    pub(super) fn search<T>(
        &self,
        text: Bytes,
        mut inspect: impl FnMut(&Lines) -> Option<T>,
    ) -> Option<T> {
        let Rows::Text(own) = &self.rows else { return None };
        let mut lines = Lines::new(text);
        lines.separator = own.separator;
        loop {
            match lines.advance() {
                Ok(true) if !self.has_every_cell(&lines) && C::TRAILING.is_empty() => {}
                Ok(true) if self.is_filler(&lines) => {}
                Ok(true) => {
                    if let Some(found) = inspect(&lines) {
                        return Some(found);
                    }
                }
                Err(error) if error.is_one_row() => {}
                Ok(false) | Err(_) => return None,
            }
        }
    }

    /// The notation that the numbers show. It is [`Notation::Unknown`] if they show both.
    fn find_notation(&self, text: Bytes) -> Option<Notation> {
        if let Rows::Columnar(rows) = &self.rows {
            // A number that is stored as one has a point in its text. So a comma does not make `1.234`
            // thousands here: it makes `1,234` decimals, and leaves the other to be asked about.
            let shows_comma =
                |cell: &[u8]| Notation::shown_by(cell::trim(cell)) == Some(Notation::Comma);
            let columns = C::NUMBERS.iter().filter(|&&column| self.has(column));
            let mut texts =
                columns.map(|&column| self.position(column)).filter(|&at| rows.is_text(at));
            return texts.find_map(|at| {
                rows.find(at, |cell| shows_comma(cell).then_some(Notation::LikelyComma))
            });
        }
        let (mut seen, mut rows_since) = (None, 0);
        self.search(text, |row| {
            let cells =
                C::NUMBERS.iter().map(|&column| cell::trim(row.cell(self.position(column))));
            for shown in cells.filter_map(Notation::shown_by) {
                let agrees = seen.is_none_or(|seen| seen == shown);
                seen = Some(if agrees { shown } else { Notation::Unknown });
            }
            rows_since += usize::from(seen.is_some());
            (rows_since == ROWS_COMPARED).then_some(())
        });
        seen
    }

    /// The order of day and month that any row shows.
    fn find_date_order(&mut self) -> Result<Option<DateOrder>, InputError> {
        let text = self.read_again()?;
        let mut positions = C::DATES
            .iter()
            .filter(|&&column| self.has(column))
            .map(|&column| self.position(column));
        let shown_by = |cell: &[u8]| DateOrder::shown_by(cell::trim(cell), None);
        Ok(match &self.rows {
            Rows::Text(_) => {
                self.search(text, |row| positions.clone().find_map(|at| shown_by(row.cell(at))))
            }
            Rows::Columnar(rows) => positions.find_map(|at| rows.find(at, shown_by)),
        })
    }
}
