//! Steps through the rows of a Parquet file or a data frame, a batch at a time, and reads only the
//! columns asked for.
//!
//! Any cell can be had as the text that a CSV file would hold, so formats need know nothing of
//! columns. Numbers and times can also be had as they are stored, which is faster.

mod column;
mod converted;
mod dictionary;
mod frame;
mod parquet_file;
mod source;
mod value;

use std::ops::Range;
use std::sync::Arc;

pub use self::column::Cells;
use self::column::ColumnCursor;
pub(crate) use self::converted::Converted;
pub use self::frame::Frame;
pub(crate) use self::frame::{OpenFrame, frame_bytes};
pub(crate) use self::parquet_file::{MAGIC as PARQUET_MAGIC, ParquetFile};
pub(crate) use self::source::Source;
pub use self::value::Meaning;
pub(crate) use self::value::Stored;
use super::{InputError, InputErrorKind, Progress};

/// The decoded cells of this many rows stay in the CPU's cache.
const BATCH_ROWS: usize = 512;
const MAX_COLUMNS: usize = 1024;

/// An open table that is stored by column, positioned at one of its rows.
pub(crate) struct ColumnarRows {
    pub source: Box<dyn Source>,
    group_rows: Vec<usize>,
    progress: Arc<Progress>,
    /// The positions of the columns to read.
    wanted: Vec<usize>,
    /// By position. Only the wanted columns have a cursor.
    cursors: Vec<Option<Box<ColumnCursor>>>,
    next_group: usize,
    /// The rows of the current row group that are not yet in a batch.
    rows_left: usize,
    batch_rows: usize,
    /// The current row's place in the batch.
    row: usize,
    /// The current row's number in the table, from 1.
    number: u64,
}

impl ColumnarRows {
    pub(crate) fn open(
        source: Box<dyn Source>,
        progress: Arc<Progress>,
    ) -> Result<ColumnarRows, InputError> {
        let columns = source.titles().len();
        if columns > MAX_COLUMNS {
            return Err(InputError::new(
                InputErrorKind::TooLarge,
                "it has more than 1,024 columns",
            ));
        }
        Ok(ColumnarRows {
            group_rows: source.group_rows(),
            source,
            progress,
            wanted: Vec::new(),
            cursors: (0..columns).map(|_| None).collect(),
            next_group: 0,
            rows_left: 0,
            batch_rows: 0,
            row: 0,
            number: 0,
        })
    }

    /// The first cells of a column, as text.
    pub(crate) fn sample(
        &self,
        position: usize,
        rows: usize,
    ) -> Result<Vec<Box<[u8]>>, InputError> {
        let mut sample = Vec::new();
        for (group, &all_rows) in self.group_rows.iter().enumerate() {
            let count = all_rows.min(rows - sample.len());
            if count > 0 {
                let mut cursor = self.source.open(group, position)?;
                self.source.read(group, &mut cursor, count)?;
                sample.extend((0..count).map(|row| cursor.text(row).into()));
            }
        }
        Ok(sample)
    }

    /// The first value that `inspect` finds in a column. This pass only looks ahead; the real read
    /// reports errors.
    pub(crate) fn find<T>(
        &self,
        position: usize,
        inspect: impl Fn(&[u8]) -> Option<T>,
    ) -> Option<T> {
        self.group_rows.iter().enumerate().find_map(|(group, &all_rows)| {
            let mut cursor = self.source.open(group, position).ok()?;
            for rows in (0..all_rows).step_by(BATCH_ROWS).map(|at| BATCH_ROWS.min(all_rows - at)) {
                self.source.read(group, &mut cursor, rows).ok()?;
                if let Some(found) = (0..rows).find_map(|row| inspect(cursor.text(row))) {
                    return Some(found);
                }
            }
            None
        })
    }

    /// Some of the values that a column has in the current row group.
    pub(crate) fn outline(&self, position: usize) -> Result<Vec<Box<[u8]>>, InputError> {
        self.source.outline(self.next_group - 1, position)
    }

    /// How many columns there are.
    pub(crate) fn width(&self) -> usize {
        self.cursors.len()
    }

    /// Whether a column that has been selected holds text.
    pub(crate) fn is_text(&self, position: usize) -> bool {
        self.cursors[position].as_ref().is_some_and(|cursor| cursor.is_text)
    }

    /// Whether a column is of 32-bit floats.
    pub(crate) fn is_float32(&self, position: usize) -> bool {
        position < self.width() && self.source.is_float32(position)
    }

    /// Chooses the columns to read. Call it before the first row.
    pub(crate) fn select(&mut self, positions: impl Iterator<Item = usize>) {
        self.wanted = positions.filter(|&position| position < self.cursors.len()).collect();
        self.wanted.sort_unstable();
        self.wanted.dedup();
    }

    /// Moves to the next row, and says whether there is one.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<bool, InputError> {
        self.row += 1;
        self.number += 1;
        if self.row < self.batch_rows {
            return Ok(true);
        }
        self.read_batch().map_err(|error| error.at_line(self.number))
    }

    /// The number of the batch's first row, and the places in the batch of the rows after the current
    /// one.
    #[inline(always)]
    pub(crate) fn rest_of_batch(&self) -> (u64, Range<usize>) {
        (self.number - self.row as u64, self.batch_rows.min(self.row + 1)..self.batch_rows)
    }

    /// Moves past some of those rows.
    #[inline(always)]
    pub(crate) fn skip(&mut self, rows: usize) {
        (self.row, self.number) = (self.row + rows, self.number + rows as u64);
    }

    #[inline(never)]
    fn read_batch(&mut self) -> Result<bool, InputError> {
        (self.row, self.batch_rows) = (0, 0);
        while self.rows_left == 0 {
            if self.next_group == self.group_rows.len() {
                return Ok(false);
            }
            self.open_group()?;
        }
        let rows = self.rows_left.min(BATCH_ROWS);
        self.progress.check_cancelled()?;
        for cursor in self.cursors.iter_mut().flatten() {
            self.source.read(self.next_group - 1, cursor, rows)?;
        }
        (self.rows_left, self.batch_rows) = (self.rows_left - rows, rows);
        Ok(true)
    }

    fn open_group(&mut self) -> Result<(), InputError> {
        let group = self.next_group;
        (self.next_group, self.rows_left) = (group + 1, self.group_rows[group]);
        self.progress.add_read(self.source.stored_bytes(group));
        for &position in self.wanted.iter().filter(|_| self.rows_left > 0) {
            self.cursors[position] = Some(Box::new(self.source.open(group, position)?));
        }
        Ok(())
    }

    /// The number of the row group that holds the current row, from 1.
    #[inline]
    pub(crate) fn group(&self) -> usize {
        self.next_group
    }

    /// The current row's number, which messages give in place of a line.
    #[inline]
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// A cell of the current row as text. It is empty if its column was not selected.
    #[inline(always)]
    pub(crate) fn text(&self, position: usize) -> &[u8] {
        self.text_in(self.row, position)
    }

    /// As [`ColumnarRows::text`], for any row of the batch.
    #[inline(always)]
    pub(crate) fn text_in(&self, row: usize, position: usize) -> &[u8] {
        match self.cursors.get(position) {
            Some(Some(cursor)) => cursor.text(row),
            Some(None) | None => &[],
        }
    }

    /// A cell of the current row as it is stored.
    #[inline(always)]
    pub(crate) fn stored(&self, position: usize) -> Stored {
        match self.cursors.get(position) {
            Some(Some(cursor)) => cursor.stored(self.row),
            Some(None) | None => Stored::Missing,
        }
    }
}
