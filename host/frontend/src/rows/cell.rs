//! Writes values as the text of a cell. It is the text that `Display` gives, which takes longer to
//! format than an order takes to check.

use std::io::Write;

use pricegate_engine::rust_decimal::Decimal;
use pricegate_engine::{Price, Shares, Threshold, Timestamp};

/// Every number has this many decimals, as a threshold may.
pub const SCALE: u32 = 12;
pub const PRECISION: u32 = 38;
const SECOND_NS: i64 = 1_000_000_000;
const MINUTE_NS: i64 = 60 * SECOND_NS;

/// The bytes of a row so far.
#[derive(Default)]
pub struct RowText {
    pub(super) bytes: Vec<u8>,
    /// The start of the latest time's minute, and its text before and after the seconds.
    minute: Option<(i64, String, String)>,
}

/// A cell of a typed column.
pub enum Value<'a> {
    Missing,
    Time(Timestamp),
    /// A count of units of 10^-[`SCALE`].
    Number(i128),
    Text(&'a str),
}

/// A value that pricegate made. Its text needs no quotation marks in CSV.
pub trait Cell {
    fn write(&self, row: &mut RowText);

    /// `None` if a typed column cannot hold it.
    fn value(&self) -> Option<Value<'_>>;
}

impl<T: Cell + ?Sized> Cell for &T {
    #[inline]
    fn write(&self, row: &mut RowText) {
        T::write(self, row);
    }

    fn value(&self) -> Option<Value<'_>> {
        T::value(self)
    }
}

impl Cell for Price {
    #[inline]
    fn write(&self, row: &mut RowText) {
        row.number(self.nanos() < 0, self.nanos().unsigned_abs(), 9, 2);
    }

    fn value(&self) -> Option<Value<'_>> {
        Some(Value::Number(i128::from(self.nanos()) * 10_i128.pow(SCALE - 9)))
    }
}

impl Cell for Threshold {
    #[inline]
    fn write(&self, row: &mut RowText) {
        row.number(false, self.picos(), 12, 2);
    }

    fn value(&self) -> Option<Value<'_>> {
        Some(Value::Number(i128::from(self.picos()) * 10_i128.pow(SCALE - 12)))
    }
}

impl Cell for Shares {
    fn write(&self, row: &mut RowText) {
        row.number(self.millionths() < 0, self.millionths().unsigned_abs(), 6, 0);
    }

    fn value(&self) -> Option<Value<'_>> {
        Some(Value::Number(i128::from(self.millionths()) * 10_i128.pow(SCALE - 6)))
    }
}

impl Cell for Decimal {
    #[inline]
    fn write(&self, row: &mut RowText) {
        match (u64::try_from(self.mantissa()), self.scale()) {
            (Ok(units @ 1..), 2) => row.number(false, units, 2, 2),
            _ => write!(row.bytes, "{self}").expect("a Vec takes any bytes"),
        }
    }

    fn value(&self) -> Option<Value<'_>> {
        unscaled(*self).map(Value::Number)
    }
}

/// The number as a count of its last place, unless that would lose anything.
pub(super) fn unscaled(number: Decimal) -> Option<i128> {
    let number = number.normalize();
    let unscaled = number.mantissa().checked_mul(10_i128.pow(SCALE.checked_sub(number.scale())?));
    unscaled.filter(|unscaled| unscaled.abs() < 10_i128.pow(PRECISION))
}

impl Cell for Timestamp {
    fn write(&self, row: &mut RowText) {
        let in_minute_ns = self.nanos().rem_euclid(MINUTE_NS);
        // New York's offset changed in the middle of a minute only before 1970.
        let Some(start_ns) = self.nanos().checked_sub(in_minute_ns).filter(|&start| start >= 0)
        else {
            return write!(row.bytes, "{self}").expect("a Vec takes any bytes");
        };
        row.minute.take_if(|(known_ns, ..)| *known_ns != start_ns);
        let (_, before, after) = row.minute.get_or_insert_with(|| {
            let text = Timestamp::from_nanos(start_ns).to_string();
            let (before, rest) = text.split_at("2026-03-02T09:30:".len());
            (start_ns, before.to_owned(), rest["00".len()..].to_owned())
        });
        row.bytes.extend(before.as_bytes());
        row.bytes.extend((in_minute_ns < 10 * SECOND_NS).then_some(b'0'));
        write_number(&mut row.bytes, in_minute_ns as u64, 9, 0);
        row.bytes.extend(after.as_bytes());
    }

    fn value(&self) -> Option<Value<'_>> {
        Some(Value::Time(*self))
    }
}

impl RowText {
    #[inline(always)]
    fn number(&mut self, is_negative: bool, units: u64, scale: u32, min_decimals: usize) {
        self.bytes.extend(is_negative.then_some(b'-'));
        write_number(&mut self.bytes, units, scale, min_decimals);
    }
}

/// Writes `units` x 10^-`scale` in full, with at least `min_decimals` decimals.
#[inline(always)]
fn write_number(out: &mut Vec<u8>, units: u64, scale: u32, min_decimals: usize) {
    const EIGHT: u64 = 100_000_000;
    const ZEROS: u128 = u128::from_le_bytes([b'0'; _]);
    let one = 10_u64.pow(scale);
    let (whole, fraction) = (units / one, units % one * 10_u64.pow(16 - scale));
    // To copy a fixed number of bytes and cut some off is faster than to copy just those.
    let put = |out: &mut Vec<u8>, digits: u128, count: usize| {
        let end = out.len() + count;
        out.extend_from_slice(&(digits | ZEROS).to_le_bytes());
        out.truncate(end);
    };
    if whole < EIGHT {
        let digits = eight_digits(whole);
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        put(out, (digits >> (8 * zeros)).into(), 8 - zeros as usize);
    } else {
        out.extend(itoa::Buffer::new().format(whole).as_bytes());
    }
    let [first, last] = [fraction / EIGHT, fraction % EIGHT].map(eight_digits).map(u128::from);
    let digits = first | last << 64;
    let decimals = (16 - digits.leading_zeros() as usize / 8).max(min_decimals);
    if decimals > 0 {
        out.push(b'.');
        put(out, digits, decimals);
    }
}

/// A number below 10^8 as one digit in each byte, with the first lowest. Each step divides every part
/// at once, by a multiplication that is exact over its range.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_group_of_four_digits_is_right_in_both_halves() {
        for number in (0..10_000).map(|four| four * 10_000 + 9_999 - four) {
            let digits = eight_digits(number).to_le_bytes().map(|digit| b'0' + digit);
            assert_eq!(digits, format!("{number:08}").as_bytes());
        }
    }

    #[test]
    fn every_value_has_the_text_that_it_displays() {
        let (mut random, mut row) = (fastrand::Rng::with_seed(1), RowText::default());
        let mut check = |value: &dyn Cell, expected: String| {
            row.bytes.clear();
            value.write(&mut row);
            assert_eq!(str::from_utf8(&row.bytes), Ok(&*expected));
        };
        // This is a minute before New York's clocks went forward in 2026.
        let mut near = 1_772_953_140 * SECOND_NS;
        for round in 0..50_000 {
            let step = 10_i64.pow(random.u32(..13));
            let number = [i64::MIN, i64::MAX, 0].get(round).copied();
            let number =
                number.unwrap_or_else(|| (random.i64(..) >> random.u32(..64)) / step * step);
            near += random.i64(0..20_000_000) / step * step;
            let (price, shares) = (Price::from_nanos(number), Shares::from_millionths(number));
            let threshold = Threshold::from_picos(number as u64);
            let decimal = Decimal::new(number, random.u32(..5));
            check(&price, price.to_string());
            check(&shares, shares.to_string());
            check(&threshold, threshold.to_string());
            check(&decimal, decimal.to_string());
            for time in [number, near, near + step].map(Timestamp::from_nanos) {
                check(&time, time.to_string());
            }
        }
    }
}
