//! Cells that are taken only if they are in their plainest form.
//!
//! Nearly every row of a large file is like that. For any other, a format goes back to the table,
//! which knows every spelling and reports what is wrong. Nothing here borrows the table, so other
//! threads can do this work.

use super::{Column, Table};
use crate::base::batch::ShortQuote;
use crate::base::cell::{ShortCell, SymbolKey};
use crate::base::columnar::Stored;
use crate::base::lines::{Position, SplitRow};

impl<C: Column> Table<C> {
    pub(crate) fn plain_position(&self, column: C) -> Position {
        Position::new(self.position(column), self.row_width())
    }
}

/// One row of a text or of columns. A cell that the row lacks is empty.
pub(crate) trait PlainCells {
    fn text(&self, position: Position) -> &[u8];
    /// The time, if it is stored as a number.
    fn stored_time(&self) -> Stored;
    /// A price in hundredths of a cent. An empty cell is zero.
    fn price(&self, position: Position) -> Option<u32>;
    /// A whole number. An empty cell is [`ShortQuote::UNKNOWN_SIZE`].
    fn size(&self, position: Position) -> Option<u32>;

    /// A cell of up to seven bytes.
    fn key(&self, position: Position) -> Option<SymbolKey>;

    /// A cell of one byte. An empty one is a space.
    fn letter(&self, position: Position) -> Option<u8>;
}

impl PlainCells for SplitRow<'_> {
    #[inline(always)]
    fn text(&self, position: Position) -> &[u8] {
        self.cell(position)
    }

    #[inline(always)]
    fn stored_time(&self) -> Stored {
        Stored::Other
    }

    #[inline(always)]
    fn price(&self, position: Position) -> Option<u32> {
        let Some(cell) = self.short_cell(position) else {
            return (self.head::<1>(position).1 == 0).then_some(0);
        };
        let (digits, decimals) = match cell.with_point() {
            Some(number) => number,
            None => (cell.whole()?, 0),
        };
        u32::try_from(digits * [10_000, 1_000, 100, 10, 1].get(decimals)?).ok()
    }

    #[inline(always)]
    fn size(&self, position: Position) -> Option<u32> {
        match self.short_cell(position) {
            Some(cell) => ShortCell::whole(cell).map(|whole| whole as u32),
            None => (self.head::<1>(position).1 == 0).then_some(ShortQuote::UNKNOWN_SIZE),
        }
    }

    #[inline(always)]
    fn key(&self, position: Position) -> Option<SymbolKey> {
        let (bytes, length) = self.head(position);
        SymbolKey::of_head(bytes, length)
    }

    #[inline(always)]
    fn letter(&self, position: Position) -> Option<u8> {
        match self.head(position) {
            (_, 0) => Some(b' '),
            (&[letter], length) => (length == 1).then_some(letter),
        }
    }
}
