//! Looks up the symbol that a cell names.

use std::num::NonZeroU64;

use pricegate_rules::{SymbolId, SymbolTable};

use super::{CellError, instrument, is_null, text, trim};

/// A cell of up to seven bytes, as one number. Finding a number in a table takes one visit to memory,
/// and finding a string two. The top byte is one more than the length.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SymbolKey(NonZeroU64);

impl SymbolKey {
    pub(crate) const EMPTY: SymbolKey = SymbolKey(NonZeroU64::new(1 << 56).unwrap());

    #[inline(always)]
    fn new(bytes: u64, length: usize) -> Option<SymbolKey> {
        NonZeroU64::new(bytes | (length as u64 + 1) << 56).map(SymbolKey)
    }

    #[inline(always)]
    pub(crate) fn of(cell: &[u8]) -> Option<SymbolKey> {
        (cell.len() < 8).then_some(())?;
        SymbolKey::new(cell.iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)), cell.len())
    }

    pub(crate) const fn of_word(word: &str) -> SymbolKey {
        let mut bytes = [0, 0, 0, 0, 0, 0, 0, word.len() as u8 + 1];
        bytes.split_at_mut(7).0.split_at_mut(word.len()).0.copy_from_slice(word.as_bytes());
        SymbolKey(NonZeroU64::new(u64::from_le_bytes(bytes)).unwrap())
    }

    /// The key of the first `length` of these bytes.
    #[inline(always)]
    pub(crate) fn of_head(bytes: &[u8; 8], length: usize) -> Option<SymbolKey> {
        (length < 8).then_some(())?;
        SymbolKey::new(u64::from_le_bytes(*bytes) & !(u64::MAX << (8 * length)), length)
    }

    /// The cell's one byte. An empty cell is a space.
    #[inline(always)]
    pub(crate) fn letter(self) -> Option<u8> {
        match self.0.get().to_le_bytes() {
            [.., 1] => Some(b' '),
            [letter, .., 2] => Some(letter),
            _ => None,
        }
    }
}

/// Looks symbols up. It tries the last one first, since a sorted file repeats it for millions of rows.
#[derive(Default)]
pub(crate) struct SymbolCache {
    short: foldhash::HashMap<SymbolKey, SymbolId>,
    last: Option<(SymbolKey, SymbolId)>,
}

impl SymbolCache {
    /// The symbol with this root and suffix, such as `BRK` and `B`. A new one is added to
    /// `symbols`.
    #[inline]
    pub(crate) fn read(
        &mut self,
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        match SymbolKey::of(root).filter(|_| suffix.is_empty()) {
            Some(key) => self.read_key(key, symbols),
            None => SymbolCache::look_up(root, suffix, symbols),
        }
    }

    /// As [`SymbolCache::read`], for a short root with no suffix.
    #[inline(always)]
    pub(crate) fn read_key(
        &mut self,
        key: SymbolKey,
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        if let Some((_, id)) = self.last.filter(|&(last, _)| last == key) {
            return Ok(id);
        }
        let id = match self.short.get(&key) {
            Some(&id) => id,
            None => self.add(key, symbols)?,
        };
        self.last = Some((key, id));
        Ok(id)
    }

    #[cold]
    fn add(&mut self, key: SymbolKey, symbols: &mut SymbolTable) -> Result<SymbolId, CellError> {
        let [bytes @ .., top] = key.0.get().to_le_bytes();
        let id = SymbolCache::look_up(trim(&bytes[..usize::from(top) - 1]), b"", symbols)?;
        self.short.insert(key, id);
        Ok(id)
    }

    fn look_up(
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        if root.is_empty() {
            return Err("a symbol is needed".into());
        }
        let ticker = instrument::without_market(root);
        let name = if is_null(suffix) {
            text(ticker)
        } else {
            format!("{} {}", text(ticker), text(suffix)).into()
        };
        symbols.add(&name).map_err(CellError::Symbol)
    }
}
