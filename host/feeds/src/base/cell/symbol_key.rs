//! A short cell as one number.

use std::num::NonZeroU64;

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

    /// The cell's bytes, and its length.
    #[inline(always)]
    pub(super) fn parts(self) -> (u64, u64) {
        (self.0.get() << 8 >> 8, (self.0.get() >> 56) - 1)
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
