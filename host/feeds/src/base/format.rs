//! The contract between a file format and the rest of the crate.
//!
//! A format implements [`Format`], which reads its rows. It also implements one of
//! [`BinaryFormat`], [`LogFormat`] and [`TableFormat`], which say how it is recognised and opened.

use super::instruments::Instruments;
use super::table::{Column, Header, Table};
use super::{Batch, Bytes, Context, FileSummary, InputError, Lines, Origin, Warning};

/// An open file of one format.
pub(crate) trait Format: Send + 'static {
    /// What the file can hold, as far as its header shows.
    fn contents(&self) -> Contents;

    /// What the file was taken for, and what has been passed over in it so far. The caller adds the
    /// file's name, and counts the rows.
    fn describe(&self) -> FileSummary;

    /// Gives up the warnings that it has not put in the context itself. It is called after each
    /// batch.
    fn take_warnings(&mut self) -> Vec<Warning> {
        Vec::new()
    }

    /// Reads the whole file for the symbols that it gives to numbered instruments, if that is what
    /// it holds. The file is then opened again.
    fn name_instruments(&mut self, _: &mut Instruments) {}

    /// Reads one line or record, adds the rows that it makes, and says whether there was one.
    ///
    /// An error should have its line; the caller adds the file's name. After an error that costs
    /// [one row](InputError::is_one_row), the next call must go on with the row after it.
    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError>;

    /// Reads until the batch is full or the file ends, so that one dynamic call serves many rows.
    fn fill(&mut self, batch: &mut Batch, context: &mut Context) -> Result<(), InputError> {
        while !batch.is_full() && self.read(batch, context)? {}
        Ok(())
    }
}

/// A format that is recognised by its magic number: the first four bytes, after decompression.
pub(crate) trait BinaryFormat: Format + Sized {
    /// Whether a file that starts with `magic` is of this format. A shorter file gives fewer bytes.
    fn has_magic(magic: &[u8]) -> bool;

    /// Opens the file. `bytes` still starts with the magic number.
    fn open(bytes: Bytes, origin: &Origin) -> Result<Self, InputError>;
}

/// A text format with no header, which is recognised by one of its first lines.
pub(crate) trait LogFormat: Format + Sized {
    /// Whether this line shows that the file is of this format.
    fn recognises(line: &[u8]) -> bool;

    /// Opens the file. The line that was recognised is the next in `lines`.
    fn open(lines: Lines, origin: &Origin) -> Result<Self, InputError>;
}

/// Delimited text or Parquet, which is recognised by the titles in its header.
pub(crate) trait TableFormat: Format + Sized {
    /// The columns that this format knows.
    type Column: Column;

    /// Whether a row is this format's header, and how well it fits.
    fn fit(header: &Header, purpose: Purpose) -> Option<Fit>;

    /// Opens the file. `table` is at its header, and has no column picked yet.
    fn open(table: Table<Self::Column>) -> Result<Self, InputError>;
}

/// What a file can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    ReferenceData,
    MarketData,
    /// Orders, replaces and cancels.
    Orders,
    /// Market data, orders or both.
    Mixed,
}

/// What the user gave a file as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Input of any kind.
    Any,
    ReferenceData,
}

/// How well a header fits a table format. The better fit sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Full,
    /// It rests on titles that only may be this format's.
    Likely,
    /// The format takes the file only if no other fits fully, so that it can say what is missing.
    Partial,
}
