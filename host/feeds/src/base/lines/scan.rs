//! Finds a row's separators with vector compares.
//!
//! A compare gives one bit for each separator. A loop over those bits would be slow, because the
//! CPU cannot predict where it ends. So their offsets come from a table, eight bytes of the row at
//! a time.

use wide::{u8x16, u32x8};

pub(super) const MAX_CELLS: usize = 1024;
const BLOCK_BYTES: usize = 32;
/// How far past the end of a row a scan may read.
pub(super) const SPARE_BYTES: usize = BLOCK_BYTES;

/// Where each cell starts in the buffer, and then where one more would.
pub(super) type Starts = [u32; MAX_CELLS + 2 * BLOCK_BYTES + 8];

/// For each mask of eight bits, the offset after each set bit, and how many bits are set.
static AFTER_BITS: ([[u32; 8]; 256], [u8; 256]) = {
    let (mut offsets, mut counts, mut at) = ([[0; 8]; 256], [0; 256], 0);
    while at < 256 * 8 {
        let (byte, bit) = (at / 8, at % 8);
        if byte >> bit & 1 != 0 {
            offsets[byte][counts[byte] as usize] = bit as u32 + 1;
            counts[byte] += 1;
        }
        at += 1;
    }
    (offsets, counts)
};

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
        let halves = bytemuck::cast::<_, [u8x16; 2]>(*block);
        let bits = |byte| {
            let [low, high] = halves.map(|half| half.simd_eq(u8x16::splat(byte)).to_bitmask());
            low | high << 16
        };
        let stops = bits(b'\n') | bits(b'\r') | bits(b'"');
        let before_stop = stops.wrapping_sub(1) & !stops;
        let ends = bits(separator) & before_stop;
        if cells > MAX_CELLS {
            return None;
        }
        for byte in ends.to_le_bytes().map(usize::from) {
            let offsets = u32x8::from(AFTER_BITS.0[byte]) + eighth_at;
            *starts[cells..].first_chunk_mut()? = offsets.to_array();
            // The mask changes no count, and lets the compiler drop the bounds check above.
            cells += usize::from(AFTER_BITS.1[byte] & 15);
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
