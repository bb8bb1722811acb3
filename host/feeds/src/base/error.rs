//! The crate's error, which says where the input is wrong and why.

use std::error::Error;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, io};

use super::cell::{self, CellError};
use super::text::printable;

const MAX_QUOTED_CHARACTERS: usize = 80;

/// Input that cannot be read.
///
/// Its message is complete: it has the file, the line, the column and the cause, including the text
/// of its [`source`](Error::source).
///
/// ```
/// use pricegate_feeds::{InputErrorKind, read_text};
///
/// let error = read_text("no-such-rulebook.toml".as_ref()).unwrap_err();
/// assert_eq!((error.kind(), error.file()), (InputErrorKind::Io, "no-such-rulebook.toml"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError(Box<Details>);

/// What kind of problem an [`InputError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputErrorKind {
    /// The file or stream could not be opened or read. The source is an [`io::Error`].
    Io,
    /// The merge's temporary file could not be written or read. The source is an [`io::Error`].
    TemporaryFile,
    /// The path cannot serve its purpose: it is a folder, or standard input for the second time, or
    /// it was given as reference data and holds none.
    WrongFile,
    /// The content is in no format, version or schema that pricegate reads.
    UnsupportedFormat,
    /// Compressed or binary data is damaged or cut off, or a stream ends in the middle of a row.
    Corrupt,
    /// A file, line or row is larger than its limit.
    TooLarge,
    /// A table's header lacks a column that is needed.
    BadHeader,
    /// A column could be read two ways, or two columns mean the same. The message gives the flags
    /// that settle it.
    AmbiguousColumn,
    /// A layout's file is wrong.
    BadLayout,
    /// An option names a file, a column or a meaning that does not exist.
    BadOption,
    /// A row, record or message is wrong as a whole. For example, it has too few cells.
    BadRow,
    /// A cell or field has a value that is not allowed there.
    BadCell,
    /// A number such as `1,234` could be read two ways, and the file does not show which is meant.
    AmbiguousNumber,
    /// A date such as `02-03-2026` could be read two ways, and the file does not show which is
    /// meant.
    AmbiguousDate,
    /// A row's time is more than a second before an earlier row's in the same symbol.
    OutOfOrder,
    /// The caller refused the row, with [`Feed::refuse`](crate::Feed::refuse).
    Refused,
    /// Two Daily TAQ files have one symbol's quotes for the same times, against
    /// [`FeedOptions::trust_daily_taq`](crate::FeedOptions::trust_daily_taq).
    Overlap,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: InputErrorKind,
    file: String,
    line: Option<u64>,
    /// The column's name, and the cell's text.
    cell: Option<(String, String)>,
    cause: String,
    source: Option<SharedError>,
}

/// An underlying error, wrapped so that [`InputError`] can be cloned and compared.
#[derive(Clone, Debug)]
struct SharedError(Arc<dyn Error + Send + Sync>);

/// Errors in general cannot be compared. The kind and the cause beside this one describe it.
impl PartialEq for SharedError {
    fn eq(&self, _: &SharedError) -> bool {
        true
    }
}

impl Eq for SharedError {}

// The error is never changed, so a panic cannot leave it half updated.
impl UnwindSafe for SharedError {}
impl RefUnwindSafe for SharedError {}

impl InputError {
    /// An error with no location yet. Callers add the line and the file as it passes through them.
    #[cold]
    pub(crate) fn new(kind: InputErrorKind, cause: impl fmt::Display) -> InputError {
        InputError(Box::new(Details {
            kind,
            file: String::new(),
            line: None,
            cell: None,
            cause: cause.to_string(),
            source: None,
        }))
    }

    /// A failure to open or read a stream of bytes. A decompressor's own error travels through
    /// [`io::Read`] inside an [`io::Error`], and comes out here as it was.
    pub(crate) fn io(error: io::Error) -> InputError {
        match error.downcast::<InputError>() {
            Ok(own) => own,
            Err(error) => InputError::new(InputErrorKind::Io, &error).with_source(error),
        }
    }

    /// Whether `error` only carries an error of this type.
    pub(crate) fn is_in(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|inner| inner.is::<InputError>())
    }

    /// A failure to write or read a temporary file.
    pub(crate) fn temporary_file(error: io::Error) -> InputError {
        let cause = format!("a temporary file failed ({error}); set TMPDIR to a folder with room");
        let folder = std::env::temp_dir().display().to_string();
        InputError::new(InputErrorKind::TemporaryFile, cause).with_source(error).in_file(&folder)
    }

    pub(crate) fn bad_row(cause: impl fmt::Display) -> InputError {
        InputError::new(InputErrorKind::BadRow, cause)
    }

    pub(crate) fn bad_cell(column: &str, cell: &[u8], cause: impl Into<CellError>) -> InputError {
        let cause = cause.into();
        let new = |kind| InputError::new(kind, &cause);
        let mut error = match &cause {
            CellError::Invalid(_) => new(InputErrorKind::BadCell),
            CellError::Symbol(source) => new(InputErrorKind::BadCell).with_source(source.clone()),
            CellError::AmbiguousNumber => new(InputErrorKind::AmbiguousNumber),
            CellError::AmbiguousDate => new(InputErrorKind::AmbiguousDate),
        };
        let value = cell::text(cell).chars().take(MAX_QUOTED_CHARACTERS).collect();
        error.0.cell = Some((column.to_owned(), value));
        error
    }

    pub(crate) fn with_source(mut self, source: impl Error + Send + Sync + 'static) -> InputError {
        self.0.source = Some(SharedError(Arc::new(source)));
        self
    }

    /// Sets the line, unless the error already has one.
    pub(crate) fn at_line(mut self, line: u64) -> InputError {
        self.0.line.get_or_insert(line);
        self
    }

    /// Sets the file, unless the error already has one.
    pub(crate) fn in_file(mut self, file: &str) -> InputError {
        if self.0.file.is_empty() {
            file.clone_into(&mut self.0.file);
        }
        self
    }

    /// What is wrong, without where.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The column's title, if the error concerns one cell.
    pub fn column(&self) -> Option<&str> {
        self.0.cell.as_ref().map(|(column, _)| column.as_str())
    }

    /// What kind of problem it is.
    pub fn kind(&self) -> InputErrorKind {
        self.0.kind
    }

    /// The file, as the user named it.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line, counted from 1, if the error concerns one. In a binary file, the record's number.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether only one row is lost, so that reading can go on. Such errors are the ones that go to
    /// [`FeedOptions::on_bad_row`](crate::FeedOptions::on_bad_row).
    pub fn is_one_row(&self) -> bool {
        use InputErrorKind::*;
        match self.0.kind {
            BadRow | BadCell | AmbiguousNumber | AmbiguousDate | OutOfOrder | Refused => true,
            Io | TemporaryFile | WrongFile | UnsupportedFormat | Corrupt | TooLarge | BadHeader
            | AmbiguousColumn | BadLayout | BadOption | Overlap => false,
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, cell, cause, .. } = &*self.0;
        let cause = printable(cause);
        f.write_str(&printable(file))?;
        if let Some(line) = line {
            write!(f, ", line {line}")?;
        }
        match cell {
            Some((column, value)) => {
                write!(f, ", column {}: {value:?}: {cause}", printable(column))
            }
            None => write!(f, ": {cause}"),
        }
    }
}

impl Error for InputError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&*self.0.source.as_ref()?.0)
    }
}
