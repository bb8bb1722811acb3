use std::ops::Range;

use toml::Spanned;

/// A rulebook that is not valid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct RulebookError {
    /// The line of the TOML text, from 1.
    pub line: usize,
    /// What is wrong there.
    pub cause: String,
    kind: RulebookErrorKind,
    source: Option<Box<toml::de::Error>>,
}

/// What is wrong with a rulebook.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RulebookErrorKind {
    /// It is not TOML, or a key is unknown, missing or of the wrong type.
    Malformed,
    /// Its `format` is that of another release.
    UnsupportedFormat,
    /// A value is out of range, or does not fit with another.
    InvalidValue,
}

impl RulebookError {
    /// What is wrong, for programs.
    pub const fn kind(&self) -> RulebookErrorKind {
        self.kind
    }
}

/// An error whose place is still a span of bytes, not a line.
pub(super) struct Invalid(Range<usize>, RulebookError);

impl Invalid {
    pub(super) fn new(
        kind: RulebookErrorKind,
        span: Range<usize>,
        cause: impl ToString,
    ) -> Invalid {
        Invalid(span, RulebookError { line: 0, cause: cause.to_string(), kind, source: None })
    }

    /// Finds the line in the text that was being read.
    pub(super) fn located_in(self, text: &str) -> RulebookError {
        let line = 1 + text.bytes().take(self.0.start).filter(|&byte| byte == b'\n').count();
        RulebookError { line, ..self.1 }
    }
}

impl From<toml::de::Error> for Invalid {
    fn from(error: toml::de::Error) -> Invalid {
        let span = error.span().unwrap_or_default();
        let mut invalid = Invalid::new(RulebookErrorKind::Malformed, span, error.message());
        invalid.1.source = Some(Box::new(error));
        invalid
    }
}

pub(super) fn require<T>(holds: bool, value: &Spanned<T>, cause: &str) -> Result<(), Invalid> {
    match holds {
        true => Ok(()),
        false => Err(Invalid::new(RulebookErrorKind::InvalidValue, value.span(), cause)),
    }
}
