//! Splits a row where it stands, for the threads that read ahead.
//!
//! A position is a byte and an offset is 16 bits, and the arrays are as long as those can count. So no
//! access to a cell needs a bounds check.

use wide::{u8x16, u16x8};

use super::scan::{AFTER_BITS, BLOCK_BYTES, block_bits};
use crate::base::cell::ShortCell;

/// A cell's place in its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(u8);

impl Position {
    /// The most cells that a row may have.
    pub(crate) const MAX_CELLS: usize = 200;
    /// Beyond any row, and so always empty.
    const ABSENT: u8 = 254;

    /// The place of a cell in rows of this width, which may lack it.
    pub(crate) fn new(index: usize, width: usize) -> Position {
        Position(if index < width.min(Position::MAX_CELLS) {
            index as u8
        } else {
            Position::ABSENT
        })
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// The text from a row's start on.
pub(super) type Window = [u8; (1 << u16::BITS) + BLOCK_BYTES];

/// Where each cell starts in the window, and then where one more would.
pub(super) struct Starts([u16; 256 + 8]);

impl Starts {
    pub(super) fn new() -> Starts {
        let mut starts = [0; _];
        starts[usize::from(Position::ABSENT) + 1] = 1;
        Starts(starts)
    }
}

/// The cells of a row that has no quotation marks.
pub(crate) struct SplitRow<'a> {
    text: &'a Window,
    starts: &'a Starts,
    cells: usize,
}

impl<'a> SplitRow<'a> {
    /// Splits the row up to the first line end, and gives its length too. `None` if it is too long, or
    /// has too many cells.
    #[inline(always)]
    pub(super) fn new(
        text: &'a Window,
        separator: u8,
        starts: &'a mut Starts,
    ) -> Option<(SplitRow<'a>, usize)> {
        let (mut cells, mut at, mut eighth_at) = (1_u8, 0_u16, u16x8::splat(0));
        while usize::from(cells) <= Position::MAX_CELLS {
            let block = text[at.into()..].first_chunk()?;
            let stops = block_bits(block, |half| {
                half.simd_eq(u8x16::splat(b'\n')) | half.simd_eq(u8x16::splat(b'\r'))
            });
            let separators = block_bits(block, |half| half.simd_eq(u8x16::splat(separator)));
            for byte in (separators & stops.wrapping_sub(1) & !stops).to_le_bytes() {
                let offsets = u16x8::from(AFTER_BITS.narrow[usize::from(byte)]) + eighth_at;
                *starts.0[cells.into()..].first_chunk_mut()? = offsets.to_array();
                cells += AFTER_BITS.counts[usize::from(byte)];
                eighth_at += u16x8::splat(8);
            }
            if stops != 0 {
                let length = at + stops.trailing_zeros() as u16;
                starts.0[usize::from(cells)] = length + 1;
                return Some((SplitRow { text, starts, cells: cells.into() }, length.into()));
            }
            at = at.checked_add(2 * BLOCK_BYTES as u16)? - BLOCK_BYTES as u16;
        }
        None
    }

    #[inline(always)]
    pub(crate) fn cell_count(&self) -> usize {
        self.cells
    }

    /// A cell's start and length. The row must have it, unless it is beyond any row.
    #[inline(always)]
    fn place(&self, position: Position) -> (usize, usize) {
        let (start, next) = (self.starts.0[position.index()], self.starts.0[position.index() + 1]);
        (start.into(), next.wrapping_sub(start).wrapping_sub(1).into())
    }

    /// A cell as it stands.
    #[inline(always)]
    pub(crate) fn cell(&self, position: Position) -> &[u8] {
        let (start, length) = self.place(position);
        &self.text[start..start + length]
    }

    /// The `N` bytes from a cell's start, and its length.
    #[inline(always)]
    pub(crate) fn head<const N: usize>(&self, position: Position) -> (&[u8; N], usize) {
        let (start, length) = self.place(position);
        (self.text[start..].first_chunk().expect("the window has spare bytes"), length)
    }

    /// A cell of one to eight bytes, for arithmetic on all of them at once.
    #[inline(always)]
    pub(crate) fn short_cell(&self, position: Position) -> Option<ShortCell> {
        let (bytes, length) = self.head(position);
        ShortCell::new(bytes, length)
    }
}
