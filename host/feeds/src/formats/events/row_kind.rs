//! The words of the event file's `event` column.

use crate::base::cell::{CellError, words};

/// Declares [`RowKind`] from one list, so that every kind that can be written can also be read.
macro_rules! row_kinds {
    ($($kind:ident = $word:literal,)*) => {
        /// What one row is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum RowKind {
            $($kind,)*
        }

        /// Each kind's word, in the order of the variants.
        const WORDS: &[(&str, RowKind)] = &[$(($word, RowKind::$kind),)*];
    };
}

row_kinds! {
    Symbol = "symbol",
    Quote = "quote",
    Trade = "trade",
    Close = "close",
    Halt = "halt",
    Resume = "resume",
    Sweep = "sweep",
    Order = "order",
    Replace = "replace",
    Cancel = "cancel",
    Luld = "luld",
    SsrOn = "ssr_on",
    SsrOff = "ssr_off",
}

impl RowKind {
    #[inline]
    pub(super) fn parse(cell: &[u8]) -> Result<RowKind, CellError> {
        words::one_of(cell, WORDS).ok_or_else(unknown_word)
    }

    pub(super) fn word(self) -> &'static str {
        WORDS[self as usize].0
    }
}

#[cold]
fn unknown_word() -> CellError {
    let words: Vec<&str> = WORDS.iter().map(|&(word, _)| word).collect();
    let (last, others) = words.split_last().expect("the list is not empty");
    format!("not an event; use {} or {last}", others.join(", ")).into()
}
