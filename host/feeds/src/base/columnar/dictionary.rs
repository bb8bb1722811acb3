//! Reads a column of strings or wide decimals as indexes into its dictionary.
//!
//! The `parquet` crate makes a counted reference for each string, which costs more than parsing it
//! from CSV does. A column of symbols or codes has few values, and is stored as a dictionary and
//! indexes. So this module takes the dictionary aside, and shows the crate one of the numbers 0, 1,
//! 2 and so on in its place. The crate then decodes the indexes as a column of integers.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int32Type;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::{self, ColumnDescriptor};

/// Strings in one buffer.
#[derive(Default)]
pub(super) struct Texts {
    bytes: Vec<u8>,
    places: Vec<Range<usize>>,
}

impl Texts {
    /// Adds the string that `write` appends.
    pub(super) fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.places.push(start..self.bytes.len());
    }

    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    /// The string at `index`, which is empty if there is none.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> &[u8] {
        self.places.get(index).map_or(&[], |place| &self.bytes[place.clone()])
    }

    /// Brings these strings into the CPU's cache. In one loop, the waits for memory overlap.
    pub(super) fn load(&self, indexes: &[i32]) {
        let places = indexes.iter().filter_map(|&index| self.places.get(index as usize));
        let first_bytes = places.filter_map(|place| self.bytes.get(place.start));
        std::hint::black_box(first_bytes.fold(0, |all, byte| all ^ byte));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Parses a dictionary page. Unless all strings have one `width`, each follows its length.
    pub(super) fn of_page(page: &[u8], count: u32, width: Option<usize>) -> Result<Texts> {
        let (mut places, mut rest) = (Vec::with_capacity(page.len().min(count as usize)), page);
        for _ in 0..count {
            let split = match width {
                Some(width) => rest.split_at_checked(width).filter(|_| width > 0),
                None => (rest.split_first_chunk()).and_then(|(length, rest)| {
                    rest.split_at_checked(u32::from_le_bytes(*length) as usize)
                }),
            };
            let text;
            (text, rest) =
                split.ok_or_else(|| ParquetError::EOF("a dictionary ends early".into()))?;
            let end = page.len() - rest.len();
            places.push(end - text.len()..end);
        }
        Ok(Texts { bytes: page.to_vec(), places })
    }
}

/// A reader of one column chunk's indexes.
pub(super) struct Indexes {
    pub reader: ColumnReaderImpl<Int32Type>,
    pub dictionary: Arc<OnceLock<Arc<Texts>>>,
}

impl Indexes {
    /// Its reader fails at a page that holds the strings themselves, which a writer turns to when
    /// the dictionary grows too large.
    pub(super) fn open(group: &dyn RowGroupReader, position: usize) -> Result<Indexes> {
        let column = group.metadata().schema_descr().column(position);
        let integers = types::Type::primitive_type_builder("index", Type::INT32).build()?;
        let is_fixed = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        let width = is_fixed.then(|| column.type_length() as usize);
        let (definition, path) = (column.max_def_level(), column.path().clone());
        let column = ColumnDescriptor::new(Arc::new(integers), definition, 0, path);
        let dictionary = Arc::<OnceLock<_>>::default();
        let pages = IndexPages {
            pages: group.get_column_page_reader(position)?,
            dictionary: dictionary.clone(),
            width,
        };
        Ok(Indexes { reader: ColumnReaderImpl::new(Arc::new(column), Box::new(pages)), dictionary })
    }
}

struct IndexPages {
    pages: Box<dyn PageReader>,
    dictionary: Arc<OnceLock<Arc<Texts>>>,
    width: Option<usize>,
}

impl PageReader for IndexPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let has_indexes = |page: &Page| {
            matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
        };
        match self.pages.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, encoding, is_sorted }) => {
                let texts = Texts::of_page(&buf, num_values, self.width)?;
                self.dictionary
                    .set(Arc::new(texts))
                    .map_err(|_| ParquetError::General("a second dictionary".into()))?;
                let numbers: Vec<_> = (0..num_values).map(u32::to_le_bytes).collect();
                let buf = numbers.into_flattened().into();
                Ok(Some(Page::DictionaryPage { buf, num_values, encoding, is_sorted }))
            }
            Some(page) if !has_indexes(&page) || self.dictionary.get().is_none() => {
                Err(ParquetError::General("a page has no indexes".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for IndexPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
