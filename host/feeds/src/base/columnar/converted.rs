//! A batch of one column's cells, each turned into what a format wants of it.

use super::{ColumnarRows, Stored};

/// A value for each row of a batch. A value in a dictionary is worked out only once.
#[derive(Default)]
pub(crate) struct Converted<T> {
    pub by_row: Vec<T>,
    /// The row group whose dictionary `by_index` is of.
    group: usize,
    /// The last is for a missing value.
    by_index: Vec<T>,
}

impl ColumnarRows {
    /// Converts the current batch of a column. `convert` is given each cell as it is stored, and as
    /// text if the column is one of text.
    #[inline(always)]
    pub(crate) fn convert<T: Copy>(
        &self,
        position: usize,
        converted: &mut Converted<T>,
        convert: impl Fn(Stored, &[u8]) -> T,
    ) {
        let Converted { by_row, group, by_index } = converted;
        by_row.clear();
        let Some(Some(cursor)) = self.cursors.get(position) else { return };
        let Some((indexes, entries)) = cursor.indexes() else {
            return cursor.convert_rows(self.batch_rows, by_row, convert);
        };
        if std::mem::replace(group, self.group()) != self.group() || by_index.len() != entries + 1 {
            by_index.clear();
            by_index.extend((0..entries + 1).map(|index| cursor.convert_entry(index, &convert)));
        }
        by_row.extend(indexes.iter().map(|&index| by_index[(index as u32 as usize).min(entries)]));
    }
}
