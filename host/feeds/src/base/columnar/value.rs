//! What a column's values mean, and how each is written as text.

use std::io::Write;

use jiff::tz::Offset;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::ColumnDescriptor;
use pricegate_rules::Timestamp;

const DAY_NS: i64 = 86_400_000_000_000;
/// Numbers from here up take the slow way, which knows what to do with one that is too large.
const MAX_PLAIN: i64 = 1_000_000_000;
/// Counts of nanoseconds from 1970 have had 19 digits since 2001.
const MIN_EPOCH_NS: i64 = 1_000_000_000_000_000_000;

/// A cell, where that is quicker to have than its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Stored {
    #[default]
    Missing,
    /// A number that is not negative and has at most six decimals.
    Millionths(i64),
    /// Nanoseconds since 1970 in UTC.
    Instant(i64),
    /// Nanoseconds since 1970 on a wall clock whose zone is not given.
    WallClock(i64),
    /// Only the text will do.
    Other,
}

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// Themselves.
    Plain,
    /// An integer with no sign, of this many bits.
    Unsigned(u32),
    /// A decimal with this many places.
    Decimal(u32),
    /// Days since 1970.
    Date,
    /// A count since midnight, in units of this many nanoseconds.
    Time(i64),
    /// A count since 1970.
    Timestamp {
        /// The nanoseconds in each.
        unit_ns: i64,
        /// Otherwise it is on a wall clock whose zone is not given.
        is_utc: bool,
    },
}

impl Meaning {
    pub(super) fn of(column: &ColumnDescriptor) -> Meaning {
        let unit_ns = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        let in_utc = |unit_ns| Meaning::Timestamp { unit_ns, is_utc: true };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => Meaning::Timestamp {
                unit_ns: unit_ns(&time.unit),
                is_utc: time.is_adjusted_to_u_t_c,
            },
            (Some(LogicalType::Time(time)), _) => Meaning::Time(unit_ns(&time.unit)),
            (_, ConvertedType::TIMESTAMP_MILLIS) => in_utc(1_000_000),
            (_, ConvertedType::TIMESTAMP_MICROS) => in_utc(1_000),
            (_, ConvertedType::TIME_MILLIS) => Meaning::Time(1_000_000),
            (_, ConvertedType::TIME_MICROS) => Meaning::Time(1_000),
            (_, ConvertedType::DATE) => Meaning::Date,
            (_, ConvertedType::DECIMAL) => {
                Meaning::Decimal(column.type_scale().clamp(0, 80) as u32)
            }
            (_, ConvertedType::UINT_32) => Meaning::Unsigned(32),
            (_, ConvertedType::UINT_64) => Meaning::Unsigned(64),
            // Spark and Hive write this type, and convert to UTC first.
            _ if column.physical_type() == parquet::basic::Type::INT96 => in_utc(1),
            _ => Meaning::Plain,
        }
    }

    #[inline(always)]
    pub(super) fn stored(self, value: i64) -> Stored {
        match self {
            Meaning::Plain | Meaning::Unsigned(_) => match value {
                0..MAX_PLAIN => Stored::Millionths(value * 1_000_000),
                MIN_EPOCH_NS.. => Stored::Instant(value),
                _ => Stored::Other,
            },
            Meaning::Decimal(places) => stored_decimal(value.into(), places),
            Meaning::Timestamp { unit_ns, is_utc } => match value.checked_mul(unit_ns) {
                Some(nanos @ 0..) if is_utc => Stored::Instant(nanos),
                Some(nanos @ 0..) => Stored::WallClock(nanos),
                Some(_) | None => Stored::Other,
            },
            Meaning::Date | Meaning::Time(_) => Stored::Other,
        }
    }

    pub(super) fn write(self, value: i64, out: &mut Vec<u8>) {
        let in_utc = |nanos| Offset::UTC.to_datetime(Timestamp::from_nanos(nanos).into());
        let text = match self {
            Meaning::Plain => return out.extend(itoa::Buffer::new().format(value).as_bytes()),
            Meaning::Unsigned(bits) => Some((value as u64 & u64::MAX >> (64 - bits)).to_string()),
            Meaning::Decimal(places) => return write_decimal(value.into(), places, out),
            Meaning::Date => {
                value.checked_mul(DAY_NS).map(|nanos| in_utc(nanos).date().to_string())
            }
            Meaning::Time(unit_ns) => (value.checked_mul(unit_ns))
                .filter(|nanos| (0..DAY_NS).contains(nanos))
                .map(|nanos| in_utc(nanos).time().to_string()),
            Meaning::Timestamp { unit_ns, is_utc } => (value.checked_mul(unit_ns))
                .map(|nanos| format!("{}{}", in_utc(nanos), if is_utc { "Z" } else { "" })),
        };
        out.extend(text.as_deref().unwrap_or("out of range").as_bytes());
    }
}

#[inline(always)]
pub(super) fn stored_float(value: f64, is_narrow: bool) -> Stored {
    if !(0.0..MAX_PLAIN as f64).contains(&value) {
        return Stored::Other;
    }
    // A 32-bit float holds a price in cents or hundredths of a cent, which is its shortest decimal.
    let step = match is_narrow {
        true if value >= 131_072.0 => return Stored::Other,
        true if value >= 1.0 => 10_000,
        true => 100,
        false => 1,
    };
    let millionths = (value * (1_000_000 / step) as f64 + 0.5) as i64 * step;
    let nearest = millionths as f64 / 1e6;
    let is_exact = if is_narrow { nearest as f32 == value as f32 } else { nearest == value };
    if is_exact { Stored::Millionths(millionths) } else { Stored::Other }
}

/// A float is written in full, so that one of 32 bits is seen for what it is. A whole one gets no
/// decimals, since pandas makes floats of a column of ids or codes once one of them is missing.
pub(super) fn write_float(value: f64, out: &mut Vec<u8>) {
    write!(out, "{value:?}").expect("a Vec takes any bytes");
    out.truncate(out.len() - if out.ends_with(b".0") { 2 } else { 0 });
}

/// The integer in a decimal's big-endian bytes, unless there are more than 16.
#[inline]
pub(super) fn unscaled(bytes: &[u8]) -> Option<i128> {
    let sign = if *bytes.first()? >= 0x80 { -1 } else { 0 };
    match <[u8; 16]>::try_from(bytes) {
        Ok(whole) => Some(i128::from_be_bytes(whole)),
        Err(_) => (bytes.len() < 16)
            .then(|| bytes.iter().fold(sign, |value: i128, &byte| value << 8 | i128::from(byte))),
    }
}

#[inline]
pub(super) fn stored_decimal(unscaled: i128, places: u32) -> Stored {
    let millionths =
        i64::try_from(unscaled).ok().and_then(|unscaled| match places.checked_sub(6) {
            None => unscaled.checked_mul(10_i64.pow(6 - places)),
            // pricegate's own files have twelve places, and dividing by a constant is far quicker.
            Some(6) => (unscaled % 1_000_000 == 0).then_some(unscaled / 1_000_000),
            Some(more) => 10_i64
                .checked_pow(more)
                .filter(|step| unscaled % step == 0)
                .map(|step| unscaled / step),
        });
    let is_plain = |millionths: &i64| (0..MAX_PLAIN * 1_000_000).contains(millionths);
    millionths.filter(is_plain).map_or(Stored::Other, Stored::Millionths)
}

pub(super) fn write_decimal(unscaled: i128, places: u32, out: &mut Vec<u8>) {
    let digits = format!("{:0width$}", unscaled.unsigned_abs(), width = places as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places as usize);
    let (sign, fraction) = (if unscaled < 0 { "-" } else { "" }, fraction.trim_end_matches('0'));
    let point = if fraction.is_empty() { "" } else { "." };
    out.extend([sign, whole, point, fraction].concat().as_bytes());
}
