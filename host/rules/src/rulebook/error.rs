/// A rulebook that is not valid.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct RulebookError {
    /// The line of the TOML text, from 1.
    pub line: usize,
    /// What is wrong there.
    pub cause: String,
    pub(super) kind: RulebookErrorKind,
    pub(super) source: Option<Box<toml::de::Error>>,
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
