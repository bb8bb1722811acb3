//! Opens a Parquet file, and the columns of its row groups.

use std::fmt::Display;
use std::fs::File;

use parquet::basic::{Compression, Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use super::column::{self, ColumnCursor};
use super::source::Source;
use crate::base::source::Allowance;
use crate::base::source::guard::catch_panic;
use crate::base::{InputError, InputErrorKind};

pub(crate) const MAGIC: &[u8] = b"PAR1";

pub(crate) struct ParquetFile(SerializedFileReader<File>);

fn damaged(cause: impl Display) -> InputError {
    let cause = format!("the Parquet data is cut off or damaged ({cause}); get the file again");
    InputError::new(InputErrorKind::Corrupt, cause)
}

/// Runs a call into the `parquet` crate.
fn guarded<T>(call: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T, InputError> {
    catch_panic(call).map_err(damaged)?.map_err(damaged)
}

impl ParquetFile {
    pub(crate) fn open(file: File) -> Result<ParquetFile, InputError> {
        let size = file.metadata().map_err(InputError::io)?.len();
        let file = guarded(|| SerializedFileReader::new(file))?;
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
        Ok(ParquetFile(file))
    }

    fn columns(&self) -> &[ColumnDescPtr] {
        self.0.metadata().file_metadata().schema_descr().columns()
    }
}

impl Source for ParquetFile {
    fn container(&self) -> &'static str {
        "Parquet table"
    }

    /// A list goes by its own name, and a field of a struct by its whole path.
    fn titles(&self) -> Vec<String> {
        let title = |column: &ColumnDescPtr| match column.path().parts() {
            [list, ..] if column.max_rep_level() > 0 => list.clone(),
            parts => parts.join("."),
        };
        self.columns().iter().map(title).collect()
    }

    fn group_rows(&self) -> Vec<usize> {
        self.0.metadata().row_groups().iter().map(|group| group.num_rows() as usize).collect()
    }

    fn stored_bytes(&self, group: usize) -> u64 {
        let chunks = self.0.metadata().row_group(group).columns().iter();
        chunks.map(|chunk| chunk.compressed_size() as u64).fold(0, u64::saturating_add)
    }

    fn is_float32(&self, position: usize) -> bool {
        self.columns()[position].physical_type() == Type::FLOAT
    }

    fn open(&self, group: usize, position: usize) -> Result<ColumnCursor, InputError> {
        guarded(|| ColumnCursor::open(&*self.0.get_row_group(group)?, position))
    }

    fn read(&self, group: usize, cursor: &mut ColumnCursor, rows: usize) -> Result<(), InputError> {
        guarded(|| cursor.read_batch(rows, || self.0.get_row_group(group)))
    }

    /// The least, the greatest and those of a small dictionary, which are had without decoding it.
    fn outline(&self, group: usize, position: usize) -> Result<Vec<Box<[u8]>>, InputError> {
        guarded(|| column::outline(&*self.0.get_row_group(group)?, position))
    }
}
