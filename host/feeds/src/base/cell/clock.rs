//! Parses times of day, as nanoseconds since midnight.

use super::ShortCell;
use super::scanner::{Scanner, value};

pub(crate) const SECOND_NS: i64 = 1_000_000_000;
pub(crate) const HOUR_NS: i64 = 3_600 * SECOND_NS;

/// Digits after a decimal mark, as nanoseconds. Any beyond the ninth are dropped.
#[inline(always)]
pub(super) fn fraction_ns(digits: &[u8]) -> i64 {
    let digits = &digits[..digits.len().min(9)];
    value(digits) * 10_i64.pow(9 - digits.len() as u32)
}

#[inline(always)]
fn time_of_day(hour: i64, minute: i64, second: i64, nanos: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second < 60)
        .then(|| ((hour * 60 + minute) * 60 + second) * SECOND_NS + nanos)
}

/// The fast path for Daily TAQ's `HHMMSS` and nine decimals, which reads eight digits at a time.
#[inline(always)]
pub(crate) fn daily_taq_time(cell: &[u8]) -> Option<i64> {
    let cell: &[u8; 15] = cell.try_into().ok()?;
    let pairs = ShortCell::new(cell.first_chunk()?, 8)?.pairs()?;
    let [hour, minute, second, hundredths] = [0, 16, 32, 48].map(|at| (pairs >> at & 0xff) as i64);
    let below_tenths = ShortCell::new(cell.last_chunk()?, 8)?.whole()?;
    time_of_day(hour, minute, second, hundredths / 10 * 100_000_000 + below_tenths)
}

impl Scanner<'_> {
    /// `9:30`, `09:30:00.123` or `9:30:00 AM`, as nanoseconds since midnight.
    #[inline(always)]
    pub(super) fn clock_time(&mut self) -> Option<i64> {
        let mut hour = self.short_number()?;
        let minute = self.take(b":").and_then(|_| self.short_number())?;
        let (mut second, mut nanos) = (0, 0);
        if self.take(b":").is_some() {
            second = self.short_number()?;
            // Some platforms put a third colon before the milliseconds.
            if self.take(b".,").is_some() || matches!(self.0, [b':', _, _, b'0'..=b'9']) {
                self.take(b":");
                nanos = fraction_ns(self.digits());
            }
        }
        let is_zone = || Scanner(self.0).take_word("america/");
        if !self.0.is_empty() && (1..=12).contains(&hour) && !is_zone() {
            hour = match () {
                () if self.take_word("am") => hour % 12,
                () if self.take_word("pm") => hour % 12 + 12,
                () => hour,
            };
        }
        time_of_day(hour, minute, second, nanos)
    }

    /// `093000` or `093000.123`, as nanoseconds since midnight. The hour may have one digit.
    pub(super) fn compact_time(&mut self) -> Option<i64> {
        let digits = self.digits();
        let (hour, rest) =
            digits.split_at(digits.len().checked_sub(4).filter(|at| (1..=2).contains(at))?);
        let nanos = self.take(b".,").map_or(0, |_| fraction_ns(self.digits()));
        time_of_day(value(hour), value(&rest[..2]), value(&rest[2..]), nanos)
    }
}

/// A count of units since midnight, as nanoseconds.
pub(super) fn since_midnight(whole: &[u8], mut rest: Scanner, unit_ns: i64) -> Option<i64> {
    let decimals = rest.take(b".,").map_or(&[][..], |_| rest.digits());
    let nanos = Some(whole).filter(|whole| whole.len() < 18).map(value)?.checked_mul(unit_ns)?;
    (rest.0.is_empty() && nanos < 24 * HOUR_NS)
        .then(|| nanos + fraction_ns(decimals) * unit_ns / SECOND_NS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_for_daily_taq_reads_what_a_digit_at_a_time_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let mut cell = [(); 15].map(|()| random.u8(b'0'..=b'9'));
            if random.bool() {
                cell[random.usize(..15)] = random.u8(..);
            }
            let expected =
                Some(cell).filter(|cell| cell.iter().all(u8::is_ascii_digit)).and_then(|cell| {
                    time_of_day(
                        value(&cell[..2]),
                        value(&cell[2..4]),
                        value(&cell[4..6]),
                        value(&cell[6..]),
                    )
                });
            assert_eq!(daily_taq_time(&cell), expected, "{cell:?}");
        }
    }
}
