//! Decimal text for fixed-point integers.

use std::fmt;

use rust_decimal::Decimal;

use crate::{ParseError, ParseErrorKind};

/// Writes `units` x 10^-`scale` in full, with at least `min_decimals` decimals.
pub(crate) fn write(
    f: &mut fmt::Formatter<'_>,
    negative: bool,
    mut units: u64,
    mut scale: u32,
    min_decimals: u32,
) -> fmt::Result {
    while scale > min_decimals && units.is_multiple_of(10) {
        units /= 10;
        scale -= 1;
    }
    let mut text = [b'0'; 24];
    let mut start = text.len();
    let mut digits = 0;
    while units > 0 || digits <= scale {
        if digits == scale && scale > 0 {
            start -= 1;
            text[start] = b'.';
        }
        start -= 1;
        text[start] += (units % 10) as u8;
        units /= 10;
        digits += 1;
    }
    if negative {
        start -= 1;
        text[start] = b'-';
    }
    let text = str::from_utf8(&text[start..]).map_err(|_| fmt::Error)?;
    // `pad` would take a precision for a length, and print 250.00 as 25.
    if f.precision().is_some() { f.pad_integral(true, "", text) } else { f.pad(text) }
}

/// Reads plain decimal text as a whole number of 10^-`scale`.
pub(crate) fn parse(text: &str, scale: u32) -> Result<i64, ParseError> {
    let value = Decimal::from_str_exact(text)
        .map_err(|_| ParseError::new(ParseErrorKind::Malformed, "not a decimal number"))?;
    from_decimal(value, scale)
}

/// `value` as a whole number of 10^-`scale`.
pub(crate) fn from_decimal<T: TryFrom<i128>>(value: Decimal, scale: u32) -> Result<T, ParseError> {
    let value = value.normalize();
    let shift = scale
        .checked_sub(value.scale())
        .ok_or(ParseError::new(ParseErrorKind::TooPrecise, "too many decimals"))?;
    value
        .mantissa()
        .checked_mul(10_i128.pow(shift))
        .and_then(|units| T::try_from(units).ok())
        .ok_or(ParseError::new(ParseErrorKind::OutOfRange, "too large"))
}
