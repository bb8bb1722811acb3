//! Finds a row's separators with vector compares.
//!
//! A compare gives one bit for each separator. A loop over those bits would be slow, because the
//! CPU cannot predict where it ends. So their offsets come from a table, eight bytes of the row at
//! a time.

use wide::{u8x16, u32x8};

pub(super) const MAX_CELLS: usize = 1024;
pub(super) const BLOCK_BYTES: usize = 32;
/// How far past the end of a row a scan may read.
pub(super) const SPARE_BYTES: usize = BLOCK_BYTES;

/// Where each cell starts in the buffer, and then where one more would.
pub(super) type Starts = [u32; MAX_CELLS + 2 * BLOCK_BYTES + 8];

/// For each mask of eight bits, the offset after each set bit, and how many bits are set.
pub(super) struct AfterBits {
    wide: [[u32; 8]; 256],
    pub narrow: [[u16; 8]; 256],
    pub counts: [u8; 256],
}

pub(super) static AFTER_BITS: AfterBits = {
    let mut table = AfterBits { wide: [[0; 8]; _], narrow: [[0; 8]; _], counts: [0; _] };
    let mut at = 0;
    while at < 256 * 8 {
        let (byte, bit) = (at / 8, at % 8);
        if byte >> bit & 1 != 0 {
            table.wide[byte][table.counts[byte] as usize] = bit as u32 + 1;
            table.narrow[byte][table.counts[byte] as usize] = bit as u16 + 1;
            table.counts[byte] += 1;
        }
        at += 1;
    }
    table
};

/// A bit for each byte of the block that `test` picks.
#[inline(always)]
pub(super) fn block_bits(block: &[u8; BLOCK_BYTES], test: impl Fn(u8x16) -> u8x16) -> u32 {
    let [low, high] = bytemuck::cast::<_, [u8x16; 2]>(*block);
    test(low).to_bitmask() | test(high).to_bitmask() << 16
}

/// Scans from `start` to the first line end or quotation mark, which the buffer must have. Returns
/// the count of cells and where it stopped, or `None` if the cells are too many.
#[inline(always)]
pub(super) fn row(
    buffer: &[u8],
    start: usize,
    separator: u8,
    starts: &mut Starts,
) -> Option<(usize, usize)> {
    starts[0] = start as u32;
    let (mut cells, mut at, mut eighth_at) = (1, start, u32x8::splat(start as u32));
    loop {
        let block: &[u8; BLOCK_BYTES] = buffer[at..].first_chunk()?;
        let bits = |byte| block_bits(block, |half| half.simd_eq(u8x16::splat(byte)));
        let stops = bits(b'\n') | bits(b'\r') | bits(b'"');
        let before_stop = stops.wrapping_sub(1) & !stops;
        let ends = bits(separator) & before_stop;
        if cells > MAX_CELLS {
            return None;
        }
        for byte in ends.to_le_bytes().map(usize::from) {
            let offsets = u32x8::from(AFTER_BITS.wide[byte]) + eighth_at;
            *starts[cells..].first_chunk_mut()? = offsets.to_array();
            // The mask changes no count, and lets the compiler drop the bounds check above.
            cells += usize::from(AFTER_BITS.counts[byte] & 15);
            eighth_at += u32x8::splat(8);
        }
        if stops != 0 {
            let stop = at + stops.trailing_zeros() as usize;
            starts[cells] = stop as u32 + 1;
            return (cells <= MAX_CELLS).then_some((cells, stop));
        }
        at += BLOCK_BYTES;
    }
}
