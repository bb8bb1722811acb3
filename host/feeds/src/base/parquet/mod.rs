//! Steps through the rows of a Parquet file, a batch at a time, and reads only the columns asked
//! for.
//!
//! Any cell can be had as the text that a CSV file would hold, so formats need know nothing of
//! Parquet. Numbers and times can also be had as they are stored, which is faster.

mod column;
mod converted;
mod dictionary;
mod value;

use std::fmt::Display;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::file::reader::{FileReader, SerializedFileReader};

use self::column::ColumnCursor;
pub(crate) use self::converted::Converted;
pub(crate) use self::value::Stored;
use super::source::Allowance;
use super::source::guard::catch_panic;
use super::{InputError, InputErrorKind, Progress};

pub(crate) const MAGIC: &[u8] = b"PAR1";
/// The decoded cells of this many rows stay in the CPU's cache.
const BATCH_ROWS: usize = 512;
const MAX_COLUMNS: usize = 1024;

/// An open Parquet file, positioned at one of its rows.
pub(crate) struct ParquetRows {
    file: SerializedFileReader<File>,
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
    /// The current row's number in the file, from 1.
    number: u64,
}

fn damaged(cause: impl Display) -> InputError {
    let cause = format!("the Parquet data is cut off or damaged ({cause}); get the file again");
    InputError::new(InputErrorKind::Corrupt, cause)
}

/// Runs a call into the `parquet` crate.
fn guarded<T>(call: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T, InputError> {
    catch_panic(call).map_err(damaged)?.map_err(damaged)
}

impl ParquetRows {
    pub(crate) fn open(file: File, progress: Arc<Progress>) -> Result<ParquetRows, InputError> {
        let size = file.metadata().map_err(InputError::io)?.len();
        let file = guarded(|| SerializedFileReader::new(file))?;
        let columns = file.metadata().file_metadata().schema_descr().num_columns();
        if columns > MAX_COLUMNS {
            return Err(InputError::new(
                InputErrorKind::TooLarge,
                "it has more than 1,024 columns",
            ));
        }
        // A run of equal values takes no room, so each row counts as a few bytes more.
        let mut unpacked_bytes: u64 = 0;
        for group in file.metadata().row_groups() {
            let rows = u64::try_from(group.num_rows()).map_err(|_| damaged("a negative count"))?;
            let chunks = group.columns().iter().map(|chunk| chunk.uncompressed_size() as u64);
            unpacked_bytes =
                chunks.chain([rows.saturating_mul(8)]).fold(unpacked_bytes, u64::saturating_add);
            if group.columns().iter().any(|chunk| {
                matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO)
            }) {
                let cause =
                    "it is compressed with Brotli or LZO; save it with Snappy, zstd or gzip";
                return Err(InputError::new(InputErrorKind::UnsupportedFormat, cause));
            }
        }
        Allowance::default().check(size, unpacked_bytes)?;
        Ok(ParquetRows {
            file,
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

    /// A list goes by its own name, and a field of a struct by its whole path.
    pub(crate) fn titles(&self) -> Vec<String> {
        let columns = self.file.metadata().file_metadata().schema_descr().columns().iter();
        let title = |column: &parquet::schema::types::ColumnDescPtr| match column.path().parts() {
            [list, ..] if column.max_rep_level() > 0 => list.clone(),
            parts => parts.join("."),
        };
        columns.map(title).collect()
    }

    /// The first cells of a column, as text.
    pub(crate) fn sample(
        &self,
        position: usize,
        rows: usize,
    ) -> Result<Vec<Box<[u8]>>, InputError> {
        let groups = self.file.metadata().row_groups();
        let Some(group) = groups.iter().position(|group| group.num_rows() > 0) else {
            return Ok(Vec::new());
        };
        let rows = rows.min(groups[group].num_rows() as usize);
        guarded(|| {
            let mut cursor = ColumnCursor::open(&*self.file.get_row_group(group)?, position)?;
            cursor.read_batch(rows, || self.file.get_row_group(group))?;
            Ok((0..rows).map(|row| cursor.text(row).into()).collect())
        })
    }

    /// The first value that `inspect` finds in a column. This pass only looks ahead; the real read
    /// reports errors.
    pub(crate) fn find<T>(
        &self,
        position: usize,
        inspect: impl Fn(&[u8]) -> Option<T>,
    ) -> Option<T> {
        let search = |number| {
            let group = || self.file.get_row_group(number);
            let mut cursor = ColumnCursor::open(&*group()?, position)?;
            let all_rows = group()?.metadata().num_rows() as usize;
            for rows in (0..all_rows).step_by(BATCH_ROWS).map(|at| BATCH_ROWS.min(all_rows - at)) {
                cursor.read_batch(rows, group)?;
                if let Some(found) = (0..rows).find_map(|row| inspect(cursor.text(row))) {
                    return Ok(Some(found));
                }
            }
            Ok(None)
        };
        (0..self.file.num_row_groups()).find_map(|number| guarded(|| search(number)).ok().flatten())
    }

    /// Some of the values that a column has in the current row group, found without decoding it:
    /// the least, the greatest and those of a small dictionary.
    pub(crate) fn outline(&self, position: usize) -> Result<Vec<Box<[u8]>>, InputError> {
        guarded(|| column::outline(&*self.file.get_row_group(self.next_group - 1)?, position))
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
        let schema = self.file.metadata().file_metadata().schema_descr();
        schema
            .columns()
            .get(position)
            .is_some_and(|column| column.physical_type() == parquet::basic::Type::FLOAT)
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
            if self.next_group == self.file.num_row_groups() {
                return Ok(false);
            }
            self.open_group()?;
        }
        let rows = self.rows_left.min(BATCH_ROWS);
        let group = || self.file.get_row_group(self.next_group - 1);
        let mut cursors = self.cursors.iter_mut().flatten();
        guarded(|| cursors.try_for_each(|cursor| cursor.read_batch(rows, group)))?;
        (self.rows_left, self.batch_rows) = (self.rows_left - rows, rows);
        Ok(true)
    }

    fn open_group(&mut self) -> Result<(), InputError> {
        self.next_group += 1;
        guarded(|| {
            let group = self.file.get_row_group(self.next_group - 1)?;
            self.rows_left = group.metadata().num_rows() as usize;
            self.progress.add_read(group.metadata().compressed_size() as u64);
            for &position in self.wanted.iter().filter(|_| self.rows_left > 0) {
                self.cursors[position] = Some(Box::new(ColumnCursor::open(&*group, position)?));
            }
            Ok(())
        })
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

    /// As [`ParquetRows::text`], for any row of the batch.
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
