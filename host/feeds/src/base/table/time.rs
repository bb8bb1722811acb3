//! Reads a row's time, which may be spread over three columns.

use pricegate_rules::{Shares, Timestamp};

use super::{Column, Table};
use crate::base::InputError;
use crate::base::cell::time::{Day, TimeParser};
use crate::base::cell::{self, CellError};

impl<C: Column> Table<C> {
    /// The row's time. The table must have `date` or `time`; either alone may hold both.
    #[inline(always)]
    pub(crate) fn time(
        &self,
        parser: &mut TimeParser,
        [date, time, nanos]: [C; 3],
    ) -> Result<Timestamp, InputError> {
        let order = self.dialect.dates;
        let (column, day) = match (self.has(time), self.has(date)) {
            (true, true) => {
                (time, Some(Day::of_row(self.read(date, |cell| cell::date::read(cell, order))?)))
            }
            (true, false) => (time, self.origin.date.map(Day::of_file)),
            (false, _) => (date, self.origin.date.map(Day::of_file)),
        };
        let instant = (parser.read_on(self.cell(column), day, order))
            .map_err(|cause| self.bad_cell(column, cause))?;
        if self.has(nanos) { self.with_nanos(instant, nanos) } else { Ok(instant) }
    }

    /// WRDS's database keeps microseconds in the time, and the nanoseconds in a column of their
    /// own.
    fn with_nanos(&self, time: Timestamp, column: C) -> Result<Timestamp, InputError> {
        let nanos = self.read(column, |cell| match self.dialect.numbers.shares(cell)? {
            None | Some(Shares::ZERO) => Ok(0),
            Some(nanos) => {
                nanos.whole().filter(|&nanos| nanos < 1_000).ok_or(CellError::from("not 0 to 999"))
            }
        })?;
        Ok(if time.nanos() % 1_000 == 0 { time.plus_nanos(nanos as i64) } else { time })
    }
}
