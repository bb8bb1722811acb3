//! The plain cells of a batch of rows that are stored by column.

use super::plain_cells::PlainCells;
use super::plain_times::PlainTimes;
use crate::base::batch::ShortQuote;
use crate::base::cell::SymbolKey;
use crate::base::columnar::{ColumnarRows, Converted, Stored};
use crate::base::lines::Position;

/// Some columns of a batch, converted a column at a time.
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
        rows: &ColumnarRows,
        times: &PlainTimes,
        words: impl Iterator<Item = Position>,
        prices: impl Iterator<Item = Position>,
        sizes: impl Iterator<Item = Position>,
    ) {
        let width = rows.width();
        self.keys.resize_with(width, Converted::default);
        self.numbers.resize_with(width, Converted::default);
        rows.convert(times.time.index(), &mut self.times, |stored, _| stored);
        for at in words.map(Position::index).filter(|&at| at < width) {
            let is_text = rows.is_text(at);
            rows.convert(at, &mut self.keys[at], |stored, text| {
                SymbolKey::of(text).filter(|_| is_text || stored == Stored::Missing)
            });
        }
        for at in prices.map(Position::index).filter(|&at| at < width) {
            rows.convert(at, &mut self.numbers[at], |stored, _| in_steps::<100>(stored, 0));
        }
        for at in sizes.chain(times.nanos).map(Position::index).filter(|&at| at < width) {
            rows.convert(at, &mut self.numbers[at], |stored, _| {
                in_steps::<1_000_000>(stored, ShortQuote::UNKNOWN_SIZE)
            });
        }
    }

    #[inline(always)]
    pub(crate) fn row<'a>(&'a self, rows: &'a ColumnarRows, row: usize) -> impl PlainCells {
        BatchRow { columns: self, rows, row }
    }
}

struct BatchRow<'a> {
    columns: &'a PlainColumns,
    rows: &'a ColumnarRows,
    row: usize,
}

impl BatchRow<'_> {
    #[inline(always)]
    fn get<T: Copy>(&self, columns: &[Converted<Option<T>>], at: Position, absent: T) -> Option<T> {
        columns.get(at.index()).map_or(Some(absent), |column| *column.by_row.get(self.row)?)
    }
}

impl PlainCells for BatchRow<'_> {
    #[inline(always)]
    fn text(&self, position: Position) -> &[u8] {
        self.rows.text_in(self.row, position.index())
    }

    #[inline(always)]
    fn stored_time(&self) -> Stored {
        self.columns.times.by_row.get(self.row).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn price(&self, position: Position) -> Option<u32> {
        self.get(&self.columns.numbers, position, 0)
    }

    #[inline(always)]
    fn size(&self, position: Position) -> Option<u32> {
        self.get(&self.columns.numbers, position, ShortQuote::UNKNOWN_SIZE)
    }

    #[inline(always)]
    fn key(&self, position: Position) -> Option<SymbolKey> {
        self.get(&self.columns.keys, position, SymbolKey::EMPTY)
    }

    #[inline(always)]
    fn letter(&self, position: Position) -> Option<u8> {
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
