//! A data frame: a table that the caller holds in memory. This serves the Python package, and is no
//! part of the API.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;

use super::BATCH_ROWS;
use super::column::{Cells, ColumnCursor, Values};
use super::dictionary::Texts;
use super::source::Source;
use super::value::Meaning;
use crate::base::InputError;

/// A column with more different values than this is not one of codes or words.
const MAX_OUTLINED_VALUES: usize = 4_096;

/// A table in memory, in groups of rows.
pub trait Frame: Send + Sync {
    /// The columns' titles.
    fn titles(&self) -> Vec<String>;

    /// How many rows each group has.
    fn group_rows(&self) -> Vec<usize>;

    /// Some rows of one column in one group.
    fn cells(&self, group: usize, position: usize, rows: Range<usize>) -> Cells;
}

impl Cells {
    /// Integers, which may stand for dates or times.
    pub fn integers(meaning: Meaning, values: impl Iterator<Item = Option<i64>>) -> Cells {
        Cells::numbers(meaning, values, Values::Integers)
    }

    /// Floats. `is_narrow` says that they were of 32 bits.
    pub fn floats(is_narrow: bool, values: impl Iterator<Item = Option<f64>>) -> Cells {
        let values = values.map(|value| value.filter(|value| !value.is_nan()));
        Cells::numbers(Meaning::Plain, values, |values| Values::Floats(values, is_narrow))
    }

    /// Decimals, as counts of their last place.
    pub fn decimals(places: u32, values: impl Iterator<Item = Option<i128>>) -> Cells {
        Cells::numbers(Meaning::Decimal(places), values, |values| Values::Decimals(values, places))
    }

    /// Strings.
    pub fn texts(values: impl Iterator<Item = Option<impl AsRef<[u8]>>>) -> Cells {
        let mut strings = Texts::default();
        for text in values {
            strings.push(|out| text.iter().for_each(|text| out.extend(text.as_ref())));
        }
        Cells { values: Values::Texts, meaning: Meaning::Plain, strings, levels: Vec::new() }
    }

    /// Lists, as text with commas between the items. Each takes so many of `items` in turn.
    pub fn lists(items: Cells, lengths: impl Iterator<Item = usize>) -> Cells {
        let (mut cursor, mut next) = (ColumnCursor::of_frame(0), 0);
        cursor.set_batch(0, items);
        Cells::texts(lengths.map(|length| {
            next += length;
            Some(Vec::from_iter((next - length..next).map(|at| cursor.text(at))).join(&b','))
        }))
    }

    fn numbers<T: Default>(
        meaning: Meaning,
        values: impl Iterator<Item = Option<T>>,
        wrap: impl FnOnce(Vec<T>) -> Values,
    ) -> Cells {
        let (levels, values) =
            values.map(|value| (i16::from(value.is_some()), value.unwrap_or_default())).unzip();
        Cells { values: wrap(values), meaning, strings: Texts::default(), levels }
    }
}

/// About how much memory a frame takes, which stands in for a file's size.
pub(crate) fn frame_bytes(frame: &dyn Frame, rows: usize) -> u64 {
    (rows * frame.titles().len() * size_of::<u64>()) as u64
}

/// A frame, and the rows in each of its groups.
pub(crate) struct OpenFrame(Arc<dyn Frame>, Vec<usize>);

impl OpenFrame {
    pub(crate) fn new(frame: Arc<dyn Frame>) -> OpenFrame {
        let group_rows = frame.group_rows();
        OpenFrame(frame, group_rows)
    }
}

impl Source for OpenFrame {
    fn container(&self) -> &'static str {
        "data frame"
    }

    fn titles(&self) -> Vec<String> {
        self.0.titles()
    }

    fn group_rows(&self) -> Vec<usize> {
        self.1.clone()
    }

    fn stored_bytes(&self, group: usize) -> u64 {
        frame_bytes(&*self.0, self.1[group])
    }

    fn is_float32(&self, position: usize) -> bool {
        !self.1.is_empty()
            && matches!(self.0.cells(0, position, 0..0).values, Values::Floats(_, true))
    }

    fn open(&self, _: usize, position: usize) -> Result<ColumnCursor, InputError> {
        Ok(ColumnCursor::of_frame(position))
    }

    fn read(&self, group: usize, cursor: &mut ColumnCursor, rows: usize) -> Result<(), InputError> {
        let (position, first) = cursor.next_place();
        cursor.set_batch(rows, self.0.cells(group, position, first..first + rows));
        Ok(())
    }

    fn outline(&self, group: usize, position: usize) -> Result<Vec<Box<[u8]>>, InputError> {
        let (mut cursor, mut values) = (self.open(group, position)?, IndexSet::<Box<[u8]>>::new());
        let mut rows_left = self.1[group];
        while rows_left > 0 && values.len() < MAX_OUTLINED_VALUES {
            let rows = rows_left.min(BATCH_ROWS);
            self.read(group, &mut cursor, rows)?;
            for cell in (0..rows).map(|row| cursor.text(row)) {
                if !values.contains(cell) {
                    values.insert(cell.into());
                }
            }
            rows_left -= rows;
        }
        Ok(values.into_iter().collect())
    }
}
