//! A table's dialect: its decimal mark, and whether its dates have the day or the month first.
//!
//! One cell may not show these: `1,234` and `02/03/2026` can each be read two ways. Such a cell is
//! refused at first. That starts one search of the file for a cell that can be read only one way,
//! and then the row is tried again. A file with no ambiguous cell is never searched.

use jiff::civil::Date;

use super::{Column, Table};
use crate::base::cell::date::DateOrder;
use crate::base::cell::number::Notation;
use crate::base::{Context, InputError, InputErrorKind};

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
    pub(super) fn guess(separator: u8) -> Dialect {
        Dialect {
            numbers: if separator == b';' { Notation::Unknown } else { Notation::LikelyPoint },
            dates: DateOrder::Unknown,
            numbers_are_settled: false,
        }
    }
}

impl<C: Column> Table<C> {
    /// Takes the decimal mark from the rows that are already in memory. Without this, `1.000` in a
    /// file with decimal commas would be read as 1, and start no search.
    pub(super) fn detect_notation_in_buffer(&mut self) {
        if let Some(numbers) = self.with_same_columns(self.lines.buffered()).find_notation() {
            (self.dialect.numbers, self.dialect.numbers_are_settled) = (numbers, true);
        }
    }

    /// If `error` is about an ambiguous cell, searches the file for its dialect. Says whether the
    /// dialect changed, so that the row is worth another try.
    #[cold]
    pub(crate) fn resolve_ambiguity(
        &mut self,
        error: &InputError,
        context: &mut Context,
    ) -> Result<bool, InputError> {
        if error.kind() == InputErrorKind::AmbiguousNumber && !self.dialect.numbers_are_settled {
            let usual = match self.dialect.numbers {
                Notation::LikelyPoint | Notation::Point => Notation::Point,
                Notation::Unknown | Notation::LikelyComma | Notation::Comma => {
                    Notation::LikelyComma
                }
            };
            self.dialect.numbers = self.second_reader()?.find_notation().unwrap_or(usual);
            self.dialect.numbers_are_settled = true;
            return Ok(true);
        }
        if error.kind() == InputErrorKind::AmbiguousDate && self.dialect.dates == DateOrder::Unknown
        {
            let shown = match self.date_order(None) {
                None => self.second_reader()?.find(|row| row.date_order(None)),
                shown => shown,
            };
            let shown = shown.or_else(|| self.date_order(self.origin.date));
            self.dialect.dates = shown.unwrap_or(DateOrder::Assumed);
            if shown.is_none() {
                let what = "dates such as 3/2/2026 were read month first; if the day comes first, \
                            say which day is meant with --date";
                self.warn(what, context);
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// A table to search without moving this one. Of a live stream, it has only the rows that have
    /// arrived.
    fn second_reader(&mut self) -> Result<Table<C>, InputError> {
        let bytes = match &self.origin.file {
            Some(file) => file.open_text()?,
            None if self.origin.is_live => self.lines.buffered(),
            None => self.lines.spill_to_file().map_err(InputError::io)?,
        };
        Ok(self.with_same_columns(bytes))
    }

    /// The first value that `inspect` finds in a row. This pass only detects the dialect; the real
    /// read reports errors.
    fn find<T>(&mut self, mut inspect: impl FnMut(&Table<C>) -> Option<T>) -> Option<T> {
        loop {
            match self.advance() {
                Ok(true) => {
                    if let Some(found) = inspect(self) {
                        return Some(found);
                    }
                }
                Err(error) if error.is_one_row() => {}
                Ok(false) | Err(_) => return None,
            }
        }
    }

    /// The notation that the numbers show. It is [`Notation::Unknown`] if they show both.
    fn find_notation(&mut self) -> Option<Notation> {
        let (mut seen, mut rows_since) = (None, 0);
        self.find(|row| {
            for shown in
                C::NUMBERS.iter().filter_map(|&column| Notation::shown_by(row.cell(column)))
            {
                seen = Some(if seen.is_none_or(|seen| seen == shown) {
                    shown
                } else {
                    Notation::Unknown
                });
            }
            rows_since += usize::from(seen.is_some());
            (rows_since == ROWS_COMPARED).then_some(())
        });
        seen
    }

    /// The order of day and month that the current row shows.
    fn date_order(&self, likely: Option<Date>) -> Option<DateOrder> {
        C::DATES.iter().find_map(|&column| DateOrder::shown_by(self.cell(column), likely))
    }
}
