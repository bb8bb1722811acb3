//! The crate's error type.

use std::error::Error as StdError;
use std::fmt::Display;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Why the gateway could not start or go on, a command failed, or a journal could not be replayed.
///
/// The message is complete: it says what was being done, names the file or address, and includes
/// the text of the underlying error. That error, if there is one, is also the
/// [`source`](StdError::source).
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Box<dyn StdError + Send + Sync>>,
}

// A boxed error hides these two traits. They hold, because the source is only ever read.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The configuration, or a password or reference file that it names, is unreadable or invalid.
    Config,
    /// The journal cannot be opened, read or written, for example because another gateway has it.
    JournalIo,
    /// The journal is damaged, is in a later format, or is not a journal.
    JournalFormat,
    /// The market data feed cannot be opened or read.
    Feed,
    /// A socket cannot be opened or polled.
    Socket,
    /// The engine could not start, or refused a rulebook or reference data.
    Engine,
    /// No gateway answered a command.
    NoAnswer,
    /// The gateway received a command, and could not carry it out.
    CommandFailed,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What the error is about, for a program that handles some errors differently.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// An error with no underlying one.
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Error {
        Error { kind, message: message.to_string(), source: None }
    }

    /// An error whose source already says all that there is to say.
    pub(crate) fn wrap(kind: ErrorKind, source: impl StdError + Send + Sync + 'static) -> Error {
        Error::new(kind, &source).with_source(source)
    }

    pub(crate) fn with_source(self, source: impl StdError + Send + Sync + 'static) -> Error {
        Error { source: Some(Box::new(source)), ..self }
    }

    /// The same error, with `prefix` before its message.
    pub(crate) fn prefixed(self, prefix: impl Display) -> Error {
        Error { message: format!("{prefix}: {}", self.message), ..self }
    }
}

/// Turns another crate's error into an [`Error`].
pub(crate) trait Context<T> {
    /// Puts what was being done before the underlying error's text.
    fn context(self, kind: ErrorKind, what: impl Display) -> Result<T>;
}

impl<T, E: StdError + Send + Sync + 'static> Context<T> for Result<T, E> {
    fn context(self, kind: ErrorKind, what: impl Display) -> Result<T> {
        self.map_err(|source| Error::wrap(kind, source).prefixed(what))
    }
}
