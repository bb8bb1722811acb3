//! Parses a number of up to eight bytes with arithmetic on one 64-bit word.
//!
//! A loop over the digits is slower, because the CPU cannot predict where it ends.

/// Multiplying a byte by this repeats it eight times.
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const ZEROS: u64 = b'0' as u64 * EACH_BYTE;

/// Eight bytes, with each digit turned into its value. The cell's first byte is the lowest.
#[derive(Clone, Copy)]
pub(crate) struct ShortCell {
    values: u64,
    length: usize,
}

impl ShortCell {
    /// Takes the first `length` bytes, and pads them with leading zeros. `None` unless `length` is
    /// from 1 to 8.
    #[inline(always)]
    pub(crate) fn new(bytes: &[u8; 8], length: usize) -> Option<ShortCell> {
        let values = u64::from_le_bytes(*bytes) ^ ZEROS;
        (1..=8).contains(&length).then(|| ShortCell { values: values << (64 - 8 * length), length })
    }

    /// Takes the last `length` bytes, which must be from 1 to 8.
    #[inline(always)]
    pub(super) fn ending(bytes: &[u8; 8], length: usize) -> ShortCell {
        let values = u64::from_le_bytes(*bytes) ^ ZEROS;
        ShortCell { values: values & u64::MAX << (64 - 8 * length), length }
    }

    /// Sets the top bit of each byte that is not a digit. A carry may also set it in later bytes.
    #[inline(always)]
    fn non_digits(self) -> u64 {
        (self.values | self.values.wrapping_add(0x76 * EACH_BYTE)) & (0x80 * EACH_BYTE)
    }

    /// The values of the four pairs of digits, each in 16 bits, if there are only digits.
    #[inline(always)]
    pub(super) fn pairs(self) -> Option<u64> {
        (self.non_digits() == 0)
            .then(|| (self.values * 10 + (self.values >> 8)) & 0x00ff_00ff_00ff_00ff)
    }

    /// The number, if there are only digits.
    #[inline(always)]
    pub(crate) fn whole(self) -> Option<i64> {
        let pairs = self.pairs()?;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        Some(((fours & 0xffff) * 10_000 + (fours >> 32)) as i64)
    }

    /// The digits on both sides of one point as a number, and how many come after the point.
    #[inline(always)]
    pub(crate) fn with_point(self) -> Option<(i64, usize)> {
        let at = self.non_digits().trailing_zeros() as usize / 8;
        if at == 8 || self.length == 1 || (self.values >> (8 * at)) as u8 != b'.' ^ b'0' {
            return None;
        }
        let before = (1 << (8 * at)) - 1;
        let values = (self.values & before) << 8 | self.values & !before << 8;
        Some((ShortCell { values, ..self }.whole()?, 7 - at))
    }
}
