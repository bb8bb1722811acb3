/// Text or a number that is not the value it should be. The message gives the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    kind: ParseErrorKind,
    message: &'static str,
}

/// What is wrong with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParseErrorKind {
    /// It is not written as a number, time, symbol or venue is.
    Malformed,
    /// It has more decimals than its type can hold.
    TooPrecise,
    /// It is too large, too long or too far from today.
    OutOfRange,
}

impl ParseError {
    pub(crate) const fn new(kind: ParseErrorKind, message: &'static str) -> ParseError {
        ParseError { kind, message }
    }

    /// What is wrong, for programs.
    pub const fn kind(&self) -> ParseErrorKind {
        self.kind
    }
}
