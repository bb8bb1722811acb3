use pricegate_rules::{ParseError, Price, Venue};
use rust_decimal::Decimal;

use crate::Backend;

pub(crate) type BoxedError = Box<dyn std::error::Error + Send + Sync>;

/// Why the engine could not start, or refused an event. A refused event changes nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a symbol.
    #[error("{0}")]
    Symbol(#[from] ParseError),
    /// The symbol table is full.
    #[error("more than {} symbols", pricegate_abi::MAX_SYMBOLS)]
    TooManySymbols,
    /// There is no room for another venue.
    #[error("venue {0} is one too many: there is room for 32, the rulebook's own among them")]
    TooManyVenues(Venue),
    /// A quote is finer than $0.0001.
    #[error("the quote {0} has more than 4 decimals")]
    QuoteDecimals(Price),
    /// A sale or close is finer than $0.000001.
    #[error("the sale or close {0} has more than 6 decimals")]
    SaleDecimals(Price),
    /// The back end that was asked for cannot be used.
    #[error("the {backend} back end is not available: {cause}")]
    #[non_exhaustive]
    Unavailable {
        /// Which one.
        backend: Backend,
        /// What is missing, and how to fix it.
        cause: String,
        /// The same, for programs.
        kind: UnavailableKind,
        /// The system's error, if there was one.
        source: Option<BoxedError>,
    },
    /// [`Limits::band_percent`](crate::risk::Limits::band_percent) is out of range.
    #[error("a band of {0} percent must be above 0 and at most 100, with at most 4 decimals")]
    BandPercent(Decimal),
}

// The API promises these. The boxed source hides them from the compiler, but nothing in it can be changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

/// Why a back end cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnavailableKind {
    /// It needs a Cargo feature that this build lacks.
    NotBuiltIn,
    /// The configuration asks for something that this back end cannot do.
    InvalidConfig,
    /// No card was found.
    NoCard,
    /// The host is not set up for the card. [`inspect_host`](crate::inspect_host) says how.
    HostNotReady,
    /// The card has the wrong bitstream, or does not respond as it should.
    BadCard,
    /// A system call failed.
    Io,
}

/// [`Error::Unavailable`], before the back end is known.
pub(crate) struct OpenError {
    pub kind: UnavailableKind,
    pub cause: String,
    pub source: Option<BoxedError>,
}

impl OpenError {
    pub(crate) fn new(kind: UnavailableKind, cause: impl Into<String>) -> OpenError {
        OpenError { kind, cause: cause.into(), source: None }
    }

    /// A failed system call, and what it was for.
    pub(crate) fn io(doing: &str, source: impl Into<BoxedError>) -> OpenError {
        let source = source.into();
        OpenError {
            kind: UnavailableKind::Io,
            cause: format!("{doing}: {source}"),
            source: Some(source),
        }
    }

    pub(crate) fn of_backend(self, backend: Backend) -> Error {
        let OpenError { kind, cause, source } = self;
        Error::Unavailable { backend, cause, kind, source }
    }
}
