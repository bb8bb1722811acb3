//! Parses the text of one cell or field into a value.

pub(crate) mod clock;
pub(crate) mod date;
pub(crate) mod instrument;
mod iso_hour;
mod known_symbols;
pub(crate) mod market;
pub(crate) mod number;
mod scanner;
mod short_cell;
mod symbol;
mod symbol_key;
pub(crate) mod time;
pub(crate) mod words;
pub(crate) mod zone;

use std::borrow::Cow;
use std::fmt;

use pricegate_rules::ParseError;

pub(crate) use self::known_symbols::{KnownId, KnownSymbols};
pub(crate) use self::short_cell::ShortCell;
pub(crate) use self::symbol::SymbolCache;
pub(crate) use self::symbol_key::SymbolKey;

/// What is wrong with a cell, and how to fix it. The caller knows where the cell is, and adds that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum CellError {
    /// The value is not allowed, for this reason.
    Invalid(Cow<'static, str>),
    /// The text is not a symbol.
    Symbol(ParseError),
    /// The cell is like `1,234` or `1.234`, and the file's decimal mark is not known.
    AmbiguousNumber,
    /// The cell is like `02/03/2026`, and the file's order of day and month is not known.
    AmbiguousDate,
}

impl From<&'static str> for CellError {
    #[inline]
    fn from(cause: &'static str) -> CellError {
        CellError::Invalid(cause.into())
    }
}

impl From<String> for CellError {
    fn from(cause: String) -> CellError {
        CellError::Invalid(cause.into())
    }
}

impl fmt::Display for CellError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CellError::Invalid(cause) => f.write_str(cause),
            CellError::Symbol(cause) => cause.fmt(f),
            CellError::AmbiguousNumber => f.write_str(
                "the mark may be for decimals or thousands; use one decimal mark, and none for \
                 thousands",
            ),
            CellError::AmbiguousDate => {
                f.write_str("the day or the month may come first; write the date as 2026-03-02")
            }
        }
    }
}

/// Drops white space at both ends, including no-break spaces.
#[inline(always)]
pub(crate) fn trim(cell: &[u8]) -> &[u8] {
    match cell {
        [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => trim_slowly(cell),
    }
}

fn trim_slowly(cell: &[u8]) -> &[u8] {
    match str::from_utf8(cell) {
        Ok(text) => text.trim().as_bytes(),
        Err(_) => {
            let is_text = |byte: &u8| !byte.is_ascii_whitespace() && *byte != 0xa0;
            let start = cell.iter().position(is_text).unwrap_or(0);
            &cell[start..cell.iter().rposition(is_text).map_or(0, |last| last + 1)]
        }
    }
}

/// Decodes the cell as UTF-8 if it is valid, and otherwise as Windows-1252.
pub(crate) fn text(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}

/// Whether the cell is a missing value, as spreadsheets, databases and data frames write one. Do
/// not use it on a ticker, because `NA` and `NAN` are real ones.
#[inline]
pub(crate) fn is_null(cell: &[u8]) -> bool {
    const NULLS: [&str; 10] =
        ["null", "nan", "na", "n/a", "#n/a", "<na>", "none", "\\n", "-", "--"];
    cell.is_empty() || NULLS.iter().any(|null| null.as_bytes().eq_ignore_ascii_case(cell))
}
