//! Cells that are taken only if they are in their plainest form.
//!
//! Nearly every row of a large file is like that. For any other, a format goes back to the table,
//! which knows every spelling and reports what is wrong. Nothing here borrows the table, so other
//! threads can do this work.

use pricegate_rules::Timestamp;

use super::{Column, Table};
use crate::base::batch::ShortQuote;
use crate::base::cell::clock::{HOUR_NS, daily_taq_time};
use crate::base::cell::date::DateOrder;
use crate::base::cell::time::{Day, TimeParser};
use crate::base::cell::{self, ShortCell, SymbolKey};
use crate::base::lines::SplitRow;
use crate::base::parquet::{Converted, ParquetRows, Stored};

/// One row of a text or of Parquet. A cell that the row lacks is empty.
pub(crate) trait PlainCells {
    fn text(&self, position: usize) -> &[u8];
    /// The time, if it is stored as a number.
    fn stored_time(&self) -> Stored;
    /// A price in hundredths of a cent. An empty cell is zero.
    fn price(&self, position: usize) -> Option<u32>;
    /// A whole number. An empty cell is [`ShortQuote::UNKNOWN_SIZE`].
    fn size(&self, position: usize) -> Option<u32>;

    /// A cell of up to seven bytes.
    fn key(&self, position: usize) -> Option<SymbolKey>;

    /// A cell of one byte. An empty one is a space.
    fn letter(&self, position: usize) -> Option<u8>;
}

impl PlainCells for SplitRow<'_> {
    #[inline(always)]
    fn text(&self, position: usize) -> &[u8] {
        self.cell(position)
    }

    #[inline(always)]
    fn stored_time(&self) -> Stored {
        Stored::Other
    }

    #[inline(always)]
    fn price(&self, position: usize) -> Option<u32> {
        let Some(cell) = self.short_cell(position) else {
            return self.cell(position).is_empty().then_some(0);
        };
        let (digits, decimals) = match cell.with_point() {
            Some(number) => number,
            None => (cell.whole()?, 0),
        };
        u32::try_from(digits * [10_000, 1_000, 100, 10, 1].get(decimals)?).ok()
    }

    #[inline(always)]
    fn size(&self, position: usize) -> Option<u32> {
        match self.short_cell(position) {
            Some(cell) => ShortCell::whole(cell).map(|whole| whole as u32),
            None => self.cell(position).is_empty().then_some(ShortQuote::UNKNOWN_SIZE),
        }
    }

    #[inline(always)]
    fn key(&self, position: usize) -> Option<SymbolKey> {
        self.head(position).and_then(|(bytes, length)| SymbolKey::of_head(bytes, length))
    }

    #[inline(always)]
    fn letter(&self, position: usize) -> Option<u8> {
        match self.head(position) {
            None | Some((_, 0)) => Some(b' '),
            Some((bytes, length)) => (length == 1).then_some(bytes[0]),
        }
    }
}

/// Some columns of a batch of Parquet rows, converted a column at a time.
#[derive(Default)]
pub(crate) struct PlainColumns {
    /// By position. A column that is not wanted in that form is empty.
    keys: Vec<Converted<Option<SymbolKey>>>,
    numbers: Vec<Converted<Option<u32>>>,
    times: Converted<Stored>,
}

impl PlainColumns {
    /// Converts the columns at these positions in the current batch.
    pub(crate) fn convert(
        &mut self,
        rows: &ParquetRows,
        times: &PlainTimes,
        words: impl Iterator<Item = usize>,
        prices: impl Iterator<Item = usize>,
        sizes: impl Iterator<Item = usize>,
    ) {
        let width = rows.width();
        self.keys.resize_with(width, Converted::default);
        self.numbers.resize_with(width, Converted::default);
        rows.convert(times.time, &mut self.times, |stored, _| stored);
        for at in words.filter(|&at| at < width) {
            let is_text = rows.is_text(at);
            rows.convert(at, &mut self.keys[at], |stored, text| {
                SymbolKey::of(text).filter(|_| is_text || stored == Stored::Missing)
            });
        }
        for at in prices.filter(|&at| at < width) {
            rows.convert(at, &mut self.numbers[at], |stored, _| in_steps::<100>(stored, 0));
        }
        for at in sizes.chain(times.nanos).filter(|&at| at < width) {
            rows.convert(at, &mut self.numbers[at], |stored, _| {
                in_steps::<1_000_000>(stored, ShortQuote::UNKNOWN_SIZE)
            });
        }
    }

    #[inline(always)]
    pub(crate) fn row<'a>(&'a self, rows: &'a ParquetRows, row: usize) -> impl PlainCells {
        BatchRow { columns: self, rows, row }
    }
}

struct BatchRow<'a> {
    columns: &'a PlainColumns,
    rows: &'a ParquetRows,
    row: usize,
}

impl BatchRow<'_> {
    #[inline(always)]
    fn get<T: Copy>(&self, columns: &[Converted<Option<T>>], at: usize, absent: T) -> Option<T> {
        columns.get(at).map_or(Some(absent), |column| *column.by_row.get(self.row)?)
    }
}

impl PlainCells for BatchRow<'_> {
    #[inline(always)]
    fn text(&self, position: usize) -> &[u8] {
        self.rows.text_in(self.row, position)
    }

    #[inline(always)]
    fn stored_time(&self) -> Stored {
        self.columns.times.by_row.get(self.row).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn price(&self, position: usize) -> Option<u32> {
        self.get(&self.columns.numbers, position, 0)
    }

    #[inline(always)]
    fn size(&self, position: usize) -> Option<u32> {
        self.get(&self.columns.numbers, position, ShortQuote::UNKNOWN_SIZE)
    }

    #[inline(always)]
    fn key(&self, position: usize) -> Option<SymbolKey> {
        self.get(&self.columns.keys, position, SymbolKey::EMPTY)
    }

    #[inline(always)]
    fn letter(&self, position: usize) -> Option<u8> {
        self.key(position)?.letter()
    }
}

/// A number as a count of steps of so many millionths.
#[inline(always)]
fn in_steps<const STEP: u64>(stored: Stored, if_missing: u32) -> Option<u32> {
    let Stored::Millionths(millionths) = stored else {
        return (stored == Stored::Missing).then_some(if_missing);
    };
    let steps = (millionths as u64 / STEP) as u32;
    (u64::from(steps) * STEP == millionths as u64).then_some(steps)
}

/// Reads a row's time as [`Table::time`] does.
#[derive(Clone)]
pub(crate) struct PlainTimes {
    parser: TimeParser,
    pub order: DateOrder,
    time: usize,
    /// The column of dates, if the times are in another.
    date: Option<usize>,
    nanos: Option<usize>,
    has_trade_dates: bool,
    /// The date of a time that has none, and the latest cell in the column of dates.
    day: (Option<Day>, Vec<u8>),
    /// The start of the latest hour of Daily TAQ's times: since midnight, and as an instant.
    hour: Option<(i64, Timestamp)>,
}

impl<C: Column> Table<C> {
    pub(crate) fn plain_times(
        &self,
        parser: &TimeParser,
        [date, time, nanos]: [C; 3],
    ) -> PlainTimes {
        let date_apart = (self.has(date) && self.has(time)).then(|| self.position(date));
        PlainTimes {
            parser: parser.clone(),
            order: self.dialect.dates,
            time: self.position(if self.has(time) { time } else { date }),
            date: date_apart,
            nanos: self.has(nanos).then(|| self.position(nanos)),
            has_trade_dates: self.has_trade_dates,
            hour: None,
            day: (self.origin.date.filter(|_| date_apart.is_none()).map(Day::of_file), Vec::new()),
        }
    }
}

impl PlainTimes {
    #[inline(always)]
    pub(crate) fn read(&mut self, row: &impl PlainCells) -> Option<Timestamp> {
        let time = match row.stored_time() {
            Stored::Instant(nanos) => Timestamp::from_nanos(nanos),
            Stored::WallClock(nanos) => self.parser.of_wall_clock(nanos).ok()?,
            Stored::Missing | Stored::Millionths(_) | Stored::Other => {
                if let Some(date) = self.date {
                    self.set_day(row.text(date))?;
                }
                self.read_text(row.text(self.time))?
            }
        };
        let Some(nanos) = self.nanos else { return Some(time) };
        let nanos = row.size(nanos).filter(|&nanos| nanos < 1_000)?;
        Some(if time.nanos() % 1_000 == 0 { time.plus_nanos(nanos.into()) } else { time })
    }

    #[inline(always)]
    fn read_text(&mut self, cell: &[u8]) -> Option<Timestamp> {
        let time_of_day = daily_taq_time(cell);
        if let Some((nanos, (start_nanos, start))) = time_of_day.zip(self.hour)
            && (0..HOUR_NS).contains(&(nanos - start_nanos))
        {
            return Some(start.plus_nanos(nanos - start_nanos));
        }
        let time = self.parser.read_quietly(cell, self.day.0, self.order)?;
        if let Some(nanos) = time_of_day.filter(|_| self.day.0.is_some()) {
            self.hour = Some((nanos - nanos % HOUR_NS, time.plus_nanos(-(nanos % HOUR_NS))));
        }
        Some(time)
    }

    #[inline(always)]
    fn set_day(&mut self, cell: &[u8]) -> Option<()> {
        if self.day.0.is_none() || self.day.1 != cell {
            let date = cell::date::read(cell, self.order).ok()?;
            let day = if self.has_trade_dates { Day::of_file(date) } else { Day::of_row(date) };
            (self.day, self.hour) = ((Some(day), cell.to_vec()), None);
        }
        Some(())
    }
}
