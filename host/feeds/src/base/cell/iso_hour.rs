//! The fast path for times such as `2026-03-02T09:30:00.0078-05:00`.
//!
//! In a large file, nearly every time has the date, the hour and the offset of the one before it.
//! Those parts are only compared, and the rest is read eight digits at a time.

use pricegate_rules::Timestamp;

use super::ShortCell;
use super::clock::SECOND_NS;
use super::number::POWERS_OF_TEN;

/// The length of `2026-03-02T09:`.
const PREFIX_BYTES: usize = 14;
/// The length up to the end of the seconds.
const WHOLE_BYTES: usize = 19;

/// How one hour's times are written, and when it starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct IsoHour {
    prefix: [u8; PREFIX_BYTES],
    /// The last eight bytes, of which only the offset counts. It may be `Z`, or missing.
    tail: u64,
    offset_mask: u64,
    offset_bytes: usize,
    start: Timestamp,
}

impl IsoHour {
    /// The hour of a cell that has been read as `time`. `None` if the cell is in another form.
    pub(super) fn of(cell: &[u8], time: Timestamp) -> Option<IsoHour> {
        let prefix: [u8; PREFIX_BYTES] = *cell.first_chunk()?;
        let fits = |(&byte, &pattern): (&u8, &u8)| match pattern {
            b'0' => byte.is_ascii_digit(),
            b'T' => byte == b'T' || byte == b' ',
            _ => byte == pattern,
        };
        prefix.iter().zip(b"0000-00-00T00:").all(fits).then_some(())?;
        let offset_bytes = match cell.get(WHOLE_BYTES..)? {
            [.., b'Z'] => 1,
            [.., b'+' | b'-', _, _] => 3,
            [.., b'+' | b'-', _, _, b':', _, _] => 6,
            _ => 0,
        };
        let mut hour = IsoHour {
            prefix,
            tail: u64::from_le_bytes(*cell.last_chunk()?),
            offset_mask: !(u64::MAX >> (8 * offset_bytes)),
            offset_bytes,
            start: Timestamp::from_nanos(0),
        };
        hour.start = Timestamp::from_nanos(time.nanos().checked_sub(hour.read(cell)?.nanos())?);
        Some(hour)
    }

    /// The cell's instant, if it is in this hour and written in the same way.
    #[inline(always)]
    pub(super) fn read(&self, cell: &[u8]) -> Option<Timestamp> {
        let has_offset =
            (u64::from_le_bytes(*cell.last_chunk()?) ^ self.tail) & self.offset_mask == 0;
        let cell = &cell[..cell.len() - self.offset_bytes];
        let (whole, fraction) = cell.split_first_chunk::<WHOLE_BYTES>()?;
        let digit = |at: usize| i64::from(whole[PREFIX_BYTES + at].wrapping_sub(b'0'));
        let (m, mm, colon, s, ss) = (digit(0), digit(1), digit(2), digit(3), digit(4));
        let is_clock =
            (m < 6) & (mm < 10) & (s < 6) & (ss < 10) & (colon == i64::from(b':' - b'0'));
        if !(has_offset & is_clock & (whole[..PREFIX_BYTES] == self.prefix)) {
            return None;
        }
        let last = cell.last_chunk()?;
        let nanos = match *fraction {
            [] => 0,
            [b'.', tenths @ b'0'..=b'9', _, _, _, _, _, _, _, _] => {
                i64::from(tenths - b'0') * SECOND_NS / 10 + ShortCell::ending(last, 8).whole()?
            }
            [b'.', ref digits @ ..] if (1..=8).contains(&digits.len()) => {
                ShortCell::ending(last, digits.len()).whole()? * POWERS_OF_TEN[9 - digits.len()]
            }
            _ => return None,
        };
        Some(self.start.plus_nanos((m * 600 + mm * 60 + s * 10 + ss) * SECOND_NS + nanos))
    }
}
