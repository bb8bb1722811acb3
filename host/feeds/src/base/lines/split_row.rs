//! A row that has been split where it stands.

use crate::base::cell::ShortCell;

/// The cells of a row that has no quotation marks.
pub(crate) struct SplitRow<'a> {
    pub(super) text: &'a [u8],
    /// Where each cell starts, and then where one more would.
    pub(super) starts: &'a [u32],
}

impl SplitRow<'_> {
    #[inline(always)]
    pub(crate) fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn bounds(&self, index: usize) -> Option<(usize, usize)> {
        let next = *self.starts.get(index + 1)?;
        Some((self.starts[index] as usize, next as usize - 1))
    }

    /// A cell as it stands, or nothing if the row is shorter.
    #[inline(always)]
    pub(crate) fn cell(&self, index: usize) -> &[u8] {
        self.bounds(index).map_or(&[], |(start, end)| &self.text[start..end])
    }

    /// A cell's length, and the eight bytes from its start. `None` if the row is shorter.
    #[inline(always)]
    pub(crate) fn head(&self, index: usize) -> Option<(&[u8; 8], usize)> {
        let (start, end) = self.bounds(index)?;
        Some((self.text[start..start + 8].first_chunk()?, end.wrapping_sub(start)))
    }

    /// A cell of one to eight bytes, for arithmetic on all of them at once.
    #[inline(always)]
    pub(crate) fn short_cell(&self, index: usize) -> Option<ShortCell> {
        self.head(index).and_then(|(bytes, length)| ShortCell::new(bytes, length))
    }
}
