//! What a Parquet file and a data frame have in common.

use super::column::ColumnCursor;
use crate::base::InputError;

/// A table that is stored by column, in groups of rows.
pub(crate) trait Source: Send {
    /// What a file's summary calls it.
    fn container(&self) -> &'static str;

    fn titles(&self) -> Vec<String>;

    /// How many rows each group has.
    fn group_rows(&self) -> Vec<usize>;

    /// How much progress the reading of a group is.
    fn stored_bytes(&self, group: usize) -> u64;

    fn is_float32(&self, position: usize) -> bool;

    /// A cursor before the first row of a group.
    fn open(&self, group: usize, position: usize) -> Result<ColumnCursor, InputError>;

    /// Has a cursor of that group hold its next rows.
    fn read(&self, group: usize, cursor: &mut ColumnCursor, rows: usize) -> Result<(), InputError>;

    /// Some of the values that a column has in a group, as text.
    fn outline(&self, group: usize, position: usize) -> Result<Vec<Box<[u8]>>, InputError>;
}
