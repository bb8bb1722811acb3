//! One cell's text to a value. An error is the cause and the mend, without the place.

pub(crate) mod date;
pub(crate) mod market;
pub(crate) mod number;
mod short;
pub(crate) mod time;
pub(crate) mod words;

use std::borrow::Cow;

use pricegate_rules::{SymbolId, SymbolTable};

pub(crate) use self::short::ShortCell;

pub(crate) type Cause = &'static str;

/// Drops spaces at both ends, no-break spaces too.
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

/// UTF-8 if it is that, else Windows-1252.
pub(crate) fn text(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}

/// How spreadsheets, databases and data frames write a missing value. Not for tickers: `NA` and
/// `NAN` are listed.
#[inline]
pub(crate) fn is_null(cell: &[u8]) -> bool {
    const NULLS: [&str; 9] = ["null", "nan", "na", "n/a", "#n/a", "<na>", "none", "\\n", "-"];
    cell.is_empty() || NULLS.iter().any(|null| null.as_bytes().eq_ignore_ascii_case(cell))
}

/// Looks symbols up, and remembers the last: a sorted file repeats it for millions of rows.
#[derive(Default)]
pub(crate) struct SymbolCells {
    root: Vec<u8>,
    suffix: Vec<u8>,
    last: Option<SymbolId>,
}

impl SymbolCells {
    #[inline]
    pub(crate) fn read(
        &mut self,
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, String> {
        match self.last {
            Some(id)
                // A call to compare so few bytes takes longer than they do.
                if self.root.len() == root.len() && self.root.iter().zip(root).all(|(ours, theirs)| ours == theirs)
                    && self.suffix.len() == suffix.len()
                    && (suffix.is_empty() || self.suffix == suffix) =>
            {
                Ok(id)
            }
            _ => self.look_up(root, suffix, symbols),
        }
    }

    fn look_up(
        &mut self,
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, String> {
        if root.is_empty() {
            return Err("a symbol is needed".into());
        }
        let name = if is_null(suffix) {
            text(root)
        } else {
            format!("{} {}", text(root), text(suffix)).into()
        };
        let id = symbols.add(&name).map_err(|cause| cause.to_string())?;
        root.clone_into(&mut self.root);
        suffix.clone_into(&mut self.suffix);
        self.last = Some(id);
        Ok(id)
    }
}
