//! Decodes one column of one row group, a batch of rows at a time.

use std::cell::OnceCell;
use std::sync::Arc;

use parquet::basic::Type;
use parquet::column::page::Page;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::file::statistics::Statistics;
use wide::i16x8;

use super::dictionary::{Indexes, Texts};
use super::value::{self, Meaning, Stored};

/// A longer cell is refused, as a longer line of text is.
const MAX_CELL_BYTES: usize = 64 * 1024;
/// A larger dictionary is not one of codes or words.
const MAX_OUTLINED_BYTES: i64 = 64 * 1024;
/// The index of a missing string.
const NO_INDEX: i32 = -1;

enum Reader {
    Indexes(Indexes),
    Values(ColumnReader),
    /// A frame gives each batch ready made.
    Frame,
}

/// A batch's values, one for each row. Where a row has none, a filler stands in.
pub(super) enum Values {
    Integers(Vec<i64>),
    /// With whether they were of 32 bits.
    Floats(Vec<f64>, bool),
    Decimals(Vec<i128>, u32),
    /// The values are in the cursor's `strings`.
    Texts,
}

/// Some rows of a frame's column. `None` is a missing value.
pub struct Cells {
    pub(super) values: Values,
    pub(super) meaning: Meaning,
    pub(super) strings: Texts,
    /// A 1 for each row that has a number, and a 0 for each other.
    pub(super) levels: Vec<i16>,
}

/// The levels with which Parquet marks missing values and the items of lists.
struct Levels {
    /// The definition level of a value that is there.
    present: i16,
    definition: Vec<i16>,
    /// Zero at the start of each row. It is empty unless the column is a list.
    repetition: Vec<i16>,
    is_list: bool,
}

pub(crate) struct ColumnCursor {
    reader: Reader,
    position: usize,
    meaning: Meaning,
    levels: Levels,
    rows_read: usize,
    values: Values,
    /// The dictionary, or else a string for each row.
    strings: Arc<Texts>,
    /// Where each row's value is in `strings`. It is empty unless they are a dictionary.
    indexes: Vec<i32>,
    /// Whether the cells are strings, and not numbers.
    pub is_text: bool,
    /// A batch of numbers as text, made when it is first asked for.
    texts: OnceCell<Texts>,
}

impl ColumnCursor {
    pub(super) fn open(group: &dyn RowGroupReader, position: usize) -> Result<ColumnCursor> {
        let column = group.metadata().schema_descr().column(position);
        let (meaning, is_list) = (Meaning::of(&column), column.max_rep_level() > 0);
        let is_bytes =
            [Type::BYTE_ARRAY, Type::FIXED_LEN_BYTE_ARRAY].contains(&column.physical_type());
        let mut cursor = ColumnCursor { meaning, ..ColumnCursor::of_frame(position) };
        (cursor.levels.present, cursor.levels.is_list) = (column.max_def_level(), is_list);
        cursor.reader = match is_bytes && !is_list {
            true => Reader::Indexes(Indexes::open(group, position)?),
            false => Reader::Values(group.get_column_reader(position)?),
        };
        Ok(cursor)
    }

    pub(super) fn of_frame(position: usize) -> ColumnCursor {
        ColumnCursor {
            reader: Reader::Frame,
            position,
            meaning: Meaning::Plain,
            levels: Levels {
                present: 1,
                definition: Vec::new(),
                repetition: Vec::new(),
                is_list: false,
            },
            rows_read: 0,
            values: Values::Texts,
            strings: Arc::default(),
            indexes: Vec::new(),
            is_text: false,
            texts: OnceCell::new(),
        }
    }

    /// The column's position, and the first row of a frame's next batch.
    pub(super) fn next_place(&self) -> (usize, usize) {
        (self.position, self.rows_read)
    }

    /// Takes a frame's next rows.
    pub(super) fn set_batch(&mut self, rows: usize, cells: Cells) {
        self.texts.take();
        (self.rows_read, self.is_text) =
            (self.rows_read + rows, matches!(cells.values, Values::Texts));
        (self.values, self.meaning) = (cells.values, cells.meaning);
        (self.strings, self.levels.definition) = (Arc::new(cells.strings), cells.levels);
    }

    /// Decodes the next rows. `group` opens the row group again.
    pub(super) fn read_batch<'a>(
        &mut self,
        rows: usize,
        group: impl Fn() -> Result<Box<dyn RowGroupReader + 'a>>,
    ) -> Result<()> {
        self.texts.take();
        if let Reader::Indexes(Indexes { reader, dictionary }) = &mut self.reader {
            if let Ok(indexes) = self.levels.read(reader, rows) {
                let dictionary = dictionary.get().cloned().unwrap_or_default();
                self.rows_read += rows;
                return self.look_up(dictionary, indexes);
            }
            // The values are not all in a dictionary. If the cause is damage, this finds it too.
            let mut reader = group()?.get_column_reader(self.position)?;
            if let ColumnReader::ByteArrayColumnReader(reader) = &mut reader {
                reader.skip_records(self.rows_read)?;
            } else if let ColumnReader::FixedLenByteArrayColumnReader(reader) = &mut reader {
                reader.skip_records(self.rows_read)?;
            }
            self.reader = Reader::Values(reader);
        }
        self.indexes.clear();
        self.read_values(rows)
    }

    /// Takes the values at these indexes of the dictionary.
    fn look_up(&mut self, dictionary: Arc<Texts>, indexes: Vec<i32>) -> Result<()> {
        // A sparse column is read a cell at a time, as for the orders among quotes.
        if 2 * indexes.len() < self.levels.definition.len() {
            dictionary.load(&indexes);
        }
        self.indexes = self.levels.spread(indexes, NO_INDEX);
        self.is_text = !matches!(self.meaning, Meaning::Decimal(_));
        let is_new = !Arc::ptr_eq(&self.strings, &dictionary);
        self.strings = dictionary;
        let fits = |bytes: &[u8]| (1..=size_of::<i128>()).contains(&bytes.len());
        if is_new && !self.is_text && !self.strings.iter().all(fits) {
            return Err(too_long());
        }
        Ok(())
    }

    fn read_values(&mut self, rows: usize) -> Result<()> {
        let Reader::Values(reader) = &mut self.reader else { return Ok(()) };
        let (levels, meaning) = (&mut self.levels, self.meaning);
        fn widened<T: Into<U>, U>(values: Vec<T>) -> Vec<U> {
            values.into_iter().map(T::into).collect()
        }
        let mut texts = Texts::default();
        let values = match reader {
            ColumnReader::BoolColumnReader(reader) => {
                Values::Integers(widened(levels.read(reader, rows)?))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                Values::Integers(widened(levels.read(reader, rows)?))
            }
            ColumnReader::Int64ColumnReader(reader) => Values::Integers(levels.read(reader, rows)?),
            ColumnReader::Int96ColumnReader(reader) => Values::Integers(
                levels.read(reader, rows)?.iter().map(|time| time.to_nanos()).collect(),
            ),
            ColumnReader::FloatColumnReader(reader) => {
                Values::Floats(widened(levels.read(reader, rows)?), true)
            }
            ColumnReader::DoubleColumnReader(reader) => {
                Values::Floats(levels.read(reader, rows)?, false)
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                of_bytes(&levels.read(reader, rows)?, meaning, &mut texts)?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                of_bytes(&levels.read(reader, rows)?, meaning, &mut texts)?
            }
        };
        let values = match values {
            Values::Integers(values) if !levels.is_list => {
                Values::Integers(levels.spread(values, 0))
            }
            Values::Floats(values, is_narrow) if !levels.is_list => {
                Values::Floats(levels.spread(values, 0.0), is_narrow)
            }
            Values::Decimals(values, places) if !levels.is_list => {
                Values::Decimals(levels.spread(values, 0), places)
            }
            values @ (Values::Integers(_)
            | Values::Floats(..)
            | Values::Decimals(..)
            | Values::Texts) => {
                let write = |at: usize, out: &mut Vec<u8>| match values {
                    Values::Texts => out.extend(texts.get(at)),
                    Values::Integers(_) | Values::Floats(..) | Values::Decimals(..) => {
                        values.write(at, meaning, out)
                    }
                };
                self.strings = Arc::new(levels.join(rows, write));
                Values::Texts
            }
        };
        self.is_text = matches!(values, Values::Texts);
        self.values = values;
        Ok(())
    }

    /// Where a row's value is in the dictionary, if the batch has one. A missing value is beyond it.
    #[inline(always)]
    fn index(&self, row: usize) -> Option<usize> {
        self.indexes.get(row).map(|&index| index as u32 as usize)
    }

    #[inline(always)]
    pub(super) fn text(&self, row: usize) -> &[u8] {
        match self.is_text {
            true => self.strings.get(self.index(row).unwrap_or(row)),
            false => self.number_as_text(row),
        }
    }

    #[inline(never)]
    fn number_as_text(&self, row: usize) -> &[u8] {
        match self.stored(row) {
            Stored::Missing => &[],
            Stored::Millionths(_) | Stored::Instant(_) | Stored::WallClock(_) | Stored::Other => {
                self.texts.get_or_init(|| self.write_batch()).get(row)
            }
        }
    }

    #[cold]
    fn write_batch(&self) -> Texts {
        let mut texts = Texts::default();
        let rows = if self.indexes.is_empty() { self.values.len() } else { self.indexes.len() };
        for row in 0..rows {
            texts.push(|out| match (self.indexes.get(row), self.meaning) {
                _ if !self.levels.is_present(row) => {}
                (Some(&index), Meaning::Decimal(places)) => {
                    let unscaled = value::unscaled(self.strings.get(index as usize));
                    value::write_decimal(unscaled.unwrap_or_default(), places, out);
                }
                _ => self.values.write(row, self.meaning, out),
            });
        }
        texts
    }

    #[inline]
    pub(super) fn stored(&self, row: usize) -> Stored {
        match self.index(row) {
            _ if self.is_text => Stored::Other,
            Some(index) => self.stored_entry(index),
            None if self.levels.is_present(row) => self.values.stored(row, self.meaning),
            None => Stored::Missing,
        }
    }

    /// A number in the dictionary.
    #[inline(always)]
    fn stored_entry(&self, index: usize) -> Stored {
        match (value::unscaled(self.strings.get(index)), self.meaning) {
            (Some(unscaled), Meaning::Decimal(places)) => value::stored_decimal(unscaled, places),
            _ => Stored::Missing,
        }
    }

    /// Each row's place in the dictionary and the dictionary's length, if the batch has one.
    pub(super) fn indexes(&self) -> Option<(&[i32], usize)> {
        (!self.indexes.is_empty()).then(|| (&self.indexes[..], self.strings.len()))
    }

    /// An index beyond the dictionary stands for a missing value.
    #[inline(always)]
    pub(super) fn convert_entry<T>(&self, index: usize, convert: impl Fn(Stored, &[u8]) -> T) -> T {
        match self.is_text {
            true => convert(Stored::Other, self.strings.get(index)),
            false => convert(self.stored_entry(index), &[]),
        }
    }

    /// Converts a batch that has no dictionary. Each kind of column has a loop of its own.
    #[inline(always)]
    pub(super) fn convert_rows<T: Copy>(
        &self,
        rows: usize,
        out: &mut Vec<T>,
        convert: impl Fn(Stored, &[u8]) -> T,
    ) {
        let number = |stored| convert(stored, &[]);
        match &self.values {
            Values::Texts => {
                return out
                    .extend((0..rows).map(|row| convert(Stored::Other, self.strings.get(row))));
            }
            Values::Integers(values) => {
                out.extend(values.iter().map(|&value| number(self.meaning.stored(value))))
            }
            &Values::Floats(ref values, is_narrow) => {
                out.extend(values.iter().map(|&it| number(value::stored_float(it, is_narrow))))
            }
            &Values::Decimals(ref values, places) => {
                out.extend(values.iter().map(|&it| number(value::stored_decimal(it, places))))
            }
        }
        let missing = number(Stored::Missing);
        for (cell, &level) in out.iter_mut().zip(&self.levels.definition) {
            *cell = std::hint::select_unpredictable(level == self.levels.present, *cell, missing);
        }
    }
}

fn too_long() -> ParquetError {
    ParquetError::General("a value is too long".into())
}

fn decimals<'a>(values: impl Iterator<Item = &'a [u8]>) -> Result<Vec<i128>> {
    let mut decimals = Vec::with_capacity(values.size_hint().0);
    for bytes in values {
        decimals.push(value::unscaled(bytes).ok_or_else(too_long)?);
    }
    Ok(decimals)
}

/// Takes values that are bytes as decimals, or else adds them to `texts`.
fn of_bytes(values: &[impl AsBytes], meaning: Meaning, texts: &mut Texts) -> Result<Values> {
    if let Meaning::Decimal(places) = meaning {
        return Ok(Values::Decimals(decimals(values.iter().map(AsBytes::as_bytes))?, places));
    }
    for bytes in values.iter().map(AsBytes::as_bytes) {
        if bytes.len() > MAX_CELL_BYTES {
            return Err(too_long());
        }
        texts.push(|out| out.extend(bytes));
    }
    Ok(Values::Texts)
}

impl Values {
    /// How many numbers there are.
    fn len(&self) -> usize {
        match self {
            Values::Integers(values) => values.len(),
            Values::Floats(values, _) => values.len(),
            Values::Decimals(values, _) => values.len(),
            Values::Texts => 0,
        }
    }

    #[inline(always)]
    fn stored(&self, at: usize, meaning: Meaning) -> Stored {
        match *self {
            Values::Integers(ref values) => meaning.stored(values[at]),
            Values::Floats(ref values, is_narrow) => value::stored_float(values[at], is_narrow),
            Values::Decimals(ref values, places) => value::stored_decimal(values[at], places),
            Values::Texts => Stored::Other,
        }
    }

    /// Writes a number.
    fn write(&self, at: usize, meaning: Meaning, out: &mut Vec<u8>) {
        match self {
            Values::Integers(values) => meaning.write(values[at], out),
            Values::Floats(values, _) => value::write_float(values[at], out),
            Values::Decimals(values, places) => value::write_decimal(values[at], *places, out),
            Values::Texts => {}
        }
    }
}

impl Levels {
    /// Reads the levels of the next rows, and gives the values that are present.
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
    ) -> Result<Vec<T::T>> {
        self.definition.clear();
        self.repetition.clear();
        let mut values = Vec::with_capacity(rows);
        let (definition, repetition) = (Some(&mut self.definition), Some(&mut self.repetition));
        if reader.read_records(rows, definition, repetition, &mut values)?.0 < rows {
            return Err(ParquetError::EOF("a column has too few rows".into()));
        }
        Ok(values)
    }

    #[inline(always)]
    fn is_present(&self, at: usize) -> bool {
        self.definition.get(at).is_none_or(|&level| level == self.present)
    }

    /// Puts `filler` where a row has no value.
    fn spread<T: Copy>(&self, values: Vec<T>, filler: T) -> Vec<T> {
        if values.len() >= self.definition.len() {
            return values;
        }
        let mut spread = vec![filler; self.definition.len()];
        let mut values = values.iter();
        // Whether a row has a value is hard to predict, so 64 rows are tested at once.
        for (rows, levels) in spread.chunks_mut(64).zip(self.definition.chunks(64)) {
            let mut present = bits_of(levels, self.present);
            for &value in values.by_ref().take(present.count_ones() as usize) {
                rows[present.trailing_zeros() as usize] = value;
                present &= present - 1;
            }
        }
        spread
    }

    /// Each row's values as text, with commas between those of a list.
    fn join(&self, rows: usize, write: impl Fn(usize, &mut Vec<u8>)) -> Texts {
        let (mut texts, mut level, mut value) = (Texts::default(), 0, 0);
        for _ in 0..rows {
            texts.push(|out| {
                loop {
                    if self.is_present(level) {
                        write(value, out);
                        value += 1;
                    }
                    level += 1;
                    match self.repetition.get(level) {
                        None | Some(0) => break,
                        Some(_) => out.push(b','),
                    }
                }
            });
        }
        texts
    }
}

/// A bit for each of up to 64 levels, which is set where it is `wanted`.
#[inline(always)]
fn bits_of(levels: &[i16], wanted: i16) -> u64 {
    let (eights, rest) = levels.as_chunks::<8>();
    let of_rest = rest.iter().rfold(0, |bits, &level| bits << 1 | u64::from(level == wanted));
    eights.iter().rfold(of_rest, |bits, &eight| {
        bits << 8 | u64::from(i16x8::from(eight).simd_eq(i16x8::splat(wanted)).to_bitmask())
    })
}

/// The least and the greatest value of a column in a row group, and those of its dictionary if it
/// is a small one of strings.
pub(super) fn outline(group: &dyn RowGroupReader, position: usize) -> Result<Vec<Box<[u8]>>> {
    let chunk = group.metadata().column(position);
    let meaning = Meaning::of(chunk.column_descr());
    let mut texts = Texts::default();
    fn ends<T: Copy + Into<U>, U>(least: Option<&T>, greatest: Option<&T>) -> Vec<U> {
        least.into_iter().chain(greatest).map(|&value| value.into()).collect()
    }
    let values = match chunk.statistics() {
        Some(Statistics::Boolean(range)) => {
            Values::Integers(ends(range.min_opt(), range.max_opt()))
        }
        Some(Statistics::Int32(range)) => Values::Integers(ends(range.min_opt(), range.max_opt())),
        Some(Statistics::Int64(range)) => Values::Integers(ends(range.min_opt(), range.max_opt())),
        Some(Statistics::Float(range)) => {
            Values::Floats(ends(range.min_opt(), range.max_opt()), true)
        }
        Some(Statistics::Double(range)) => {
            Values::Floats(ends(range.min_opt(), range.max_opt()), false)
        }
        Some(range @ (Statistics::ByteArray(_) | Statistics::FixedLenByteArray(_))) => {
            let ends = range.min_bytes_opt().into_iter().chain(range.max_bytes_opt());
            let ends: Vec<_> = ends.map(<[u8]>::to_vec).collect();
            of_bytes(&ends, meaning, &mut texts).unwrap_or(Values::Texts)
        }
        Some(Statistics::Int96(_)) | None => Values::Texts,
    };
    (0..values.len()).for_each(|at| texts.push(|out| values.write(at, meaning, out)));
    let mut outline: Vec<Box<[u8]>> = texts.iter().map(Box::from).collect();

    let dictionary_bytes =
        chunk.dictionary_page_offset().map(|at| chunk.data_page_offset().saturating_sub(at));
    let is_small = dictionary_bytes.unwrap_or(chunk.compressed_size()) <= MAX_OUTLINED_BYTES;
    if is_small
        && chunk.column_type() == Type::BYTE_ARRAY
        && let Some(Page::DictionaryPage { buf, num_values, .. }) =
            group.get_column_page_reader(position)?.get_next_page()?
    {
        outline.extend(Texts::of_page(&buf, num_values, None)?.iter().map(Box::from));
    }
    Ok(outline)
}
