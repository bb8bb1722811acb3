//! Parses prices and sizes exactly, with no floating point.

use pricegate_rules::{Price, Shares};
use rust_decimal::{Decimal, RoundingStrategy};

use super::{CellError, ShortCell, is_null};

const NOT_A_NUMBER: &str = "not a number; write it as 10.05";
pub(super) const POWERS_OF_TEN: [i64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// How a file writes numbers. It matters only for a number such as `1,234`, whose one mark could be
/// for decimals or for thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// `1,234.50`.
    Point,
    /// The first guess for most files: `1.234` has decimals, and `1,234` is ambiguous.
    LikelyPoint,
    /// `1.234,50`.
    Comma,
    /// The guess for a file with semicolons in which no cell shows the notation: `1,234` has
    /// decimals, and `1.234` is ambiguous.
    LikelyComma,
    /// Both `1,234` and `1.234` are ambiguous.
    Unknown,
}

/// What is known of a price that was stored as a 32-bit float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Narrowed {
    To(Price),
    /// The price is so high that several ticks share its float.
    TooCoarse,
}

impl Narrowed {
    /// The price to use in place of the one that was `written`, and the warning to give.
    pub(crate) fn apply(self, written: Price) -> (Price, &'static str) {
        match self {
            Narrowed::To(price) => (
                price,
                "a price that had been stored as a 32-bit float was read as its shortest decimal",
            ),
            Narrowed::TooCoarse => (
                written,
                "a price seems to have been stored as a 32-bit float, which cannot tell cents apart \
                 from $131,072 up; it was read as written",
            ),
        }
    }
}

/// Whether a price is a whole number of half cents, as nearly every price from $1.00 up is.
#[inline(always)]
pub(crate) fn is_on_half_cent(price: Price) -> bool {
    price.nanos() % 5_000_000 == 0
}

impl Notation {
    /// The notation that a cell proves its file to have, if it can be read only one way.
    pub(crate) fn shown_by(cell: &[u8]) -> Option<Notation> {
        let mark = *cell.iter().rfind(|byte| b".,".contains(byte))?;
        Notation::Unknown.decimal(cell).ok()?;
        let is_decimal = cell.iter().filter(|&&byte| byte == mark).count() == 1;
        Some(if (mark == b'.') == is_decimal { Notation::Point } else { Notation::Comma })
    }

    /// Whether a cell is a number in any notation.
    pub(crate) fn is_number(cell: &[u8]) -> bool {
        cell.iter().any(u8::is_ascii_digit) && Notation::Point.price(cell).is_ok()
    }

    #[inline(always)]
    pub(crate) fn has_decimal_point(self) -> bool {
        matches!(self, Notation::Point | Notation::LikelyPoint)
    }

    /// The cell's exact value, if it differs from `parsed` because a `Price` could not hold it.
    pub(crate) fn exact_price(self, cell: &[u8], parsed: Option<Price>) -> Option<Box<Decimal>> {
        let parsed = parsed.filter(|price| !price.fits_decimals(6))?;
        self.decimal(cell).ok()?.filter(|&exact| exact != Decimal::from(parsed)).map(Box::new)
    }

    /// A price, or `None` for a missing value. One that a `Price` cannot hold becomes the nearest
    /// that gets the same verdict: still off the tick, or still too high.
    pub(crate) fn price(self, cell: &[u8]) -> Result<Option<Price>, CellError> {
        match self.plain(cell, 9) {
            Some(nanos) => Ok(Some(Price::from_nanos(nanos))),
            None => Ok(self.decimal(cell)?.map(|dollars| Price::from_nanos(to_fixed(dollars, 9)))),
        }
    }

    /// What the cell was before a program stored it as a 32-bit float, if it is exactly such a
    /// float: `52.4900016784668` was 52.49.
    #[cold]
    pub(crate) fn narrowed(self, cell: &[u8]) -> Option<Narrowed> {
        /// From here on, two neighbouring floats are more than a cent apart.
        const COARSE_FROM: f32 = 131_072.0;
        let written: f64 = self.decimal(cell).ok()??.to_string().parse().ok()?;
        let float = written as f32;
        // Programs print a double with 15 to 17 digits.
        if written <= 0.0 || (f64::from(float) - written).abs() > written * 1e-14 {
            return None;
        }
        let shortest = Notation::Point.price(float.to_string().as_bytes()).ok()??;
        if float >= COARSE_FROM {
            return Some(Narrowed::TooCoarse);
        }
        // A short cell such as 2000.03125 may well be the price itself.
        let price = self.price(cell).ok()??;
        let is_likely = !price.fits_decimals(6) || is_on_half_cent(shortest);
        (is_likely && shortest != price && shortest.fits_decimals(6))
            .then_some(Narrowed::To(shortest))
    }

    /// A size, or `None` for a missing value. A tiny fraction stays a fraction.
    pub(crate) fn shares(self, cell: &[u8]) -> Result<Option<Shares>, CellError> {
        match self.plain(cell, 6) {
            Some(millionths) => Ok(Some(Shares::from_millionths(millionths))),
            None => self.shares_slowly(cell),
        }
    }

    fn shares_slowly(self, cell: &[u8]) -> Result<Option<Shares>, CellError> {
        Ok(self.decimal(cell)?.map(|shares| match shares.is_integer() {
            true => Shares::new(to_fixed(shares, 0)),
            false => Shares::from_millionths(
                to_fixed(shares.trunc_with_scale(6), 6) | i64::from(shares.scale() > 6),
            ),
        }))
    }

    /// The fast path of [`Notation::price`]. `None` if the cell needs the slow one.
    #[inline(always)]
    pub(crate) fn short_price(self, cell: ShortCell) -> Option<Price> {
        let (digits, decimals) = match cell.whole() {
            Some(dollars) => (dollars, 0),
            None => cell
                .with_point()
                .filter(|&(_, decimals)| decimals <= 6 && self.has_decimal_point())?,
        };
        Some(Price::from_nanos(digits * POWERS_OF_TEN[9 - decimals]))
    }

    /// The fast path of [`Notation::shares`]. `None` if the cell needs the slow one.
    #[inline(always)]
    pub(crate) fn short_shares(cell: ShortCell) -> Option<Shares> {
        cell.whole().map(|shares| Shares::from_millionths(shares * POWERS_OF_TEN[6]))
    }

    /// Parses up to nine digits, and up to six more after a point, into units of 10^-`scale`.
    #[inline(always)]
    fn plain(self, cell: &[u8], scale: usize) -> Option<i64> {
        if cell.len() > 16 {
            return None;
        }
        let (mut value, mut point) = (0, cell.len());
        for (at, &byte) in cell.iter().enumerate() {
            match byte {
                b'0'..=b'9' => value = value * 10 + i64::from(byte - b'0'),
                b'.' if point == cell.len() && self.has_decimal_point() => point = at,
                _ => return None,
            }
        }
        let decimals = cell.len().saturating_sub(point + 1);
        (point + decimals > 0 && point <= 9 && decimals <= 6)
            .then(|| value * POWERS_OF_TEN[scale - decimals])
    }

    /// Parses a number in any spelling. A value within 1e-9 of one with six decimals is rounded to
    /// it, because the difference comes from a program that stored it as a float.
    pub(crate) fn decimal(self, cell: &[u8]) -> Result<Option<Decimal>, CellError> {
        if is_null(cell) {
            return Ok(None);
        }
        let text = super::text(cell).replace('\u{2212}', "-");
        // Brokers write `Limit at $52.49` and `100 Shares`.
        let text = text.strip_prefix("Limit").map_or(&*text, |rest| rest.trim_start_matches(" at"));
        let text =
            [" Shares", " shares"].iter().fold(text, |text, unit| text.trim_end_matches(unit));
        let text = text.trim_start_matches("USD").trim_end_matches("USD").trim_matches(['@', ' ']);
        let (negative, text) = match text.strip_prefix('(').and_then(|text| text.strip_suffix(')'))
        {
            Some(in_brackets) => (true, in_brackets),
            None => text
                .strip_prefix('-')
                .map_or((false, text.trim_start_matches('+')), |rest| (true, rest)),
        };
        let text = text.strip_prefix('$').or(text.strip_suffix('$')).unwrap_or(text).trim();
        let (digits, exponent) = match text.split_once(['e', 'E']) {
            Some((digits, exponent)) => {
                (digits, exponent.parse::<i16>().map_err(|_| NOT_A_NUMBER)?)
            }
            None => (text, 0),
        };
        let (whole, fraction) = self.split(digits)?;
        let value = scaled(&whole, fraction, exponent.into()).ok_or(NOT_A_NUMBER)?;
        let nearest = value.round_dp(6);
        let value = if (value - nearest).abs() <= Decimal::new(1, 9) { nearest } else { value };
        Ok(Some(if negative { -value } else { value }.normalize()))
    }

    /// The digits before and after the decimal mark.
    fn split(self, text: &str) -> Result<(String, &str), CellError> {
        let last_mark = text.rfind(['.', ',']);
        let could_be_thousands =
            |at: usize| text.len() - at == 4 && !text.starts_with('0') && at > 0;
        let decimal_mark = match last_mark.map(|at| (at, text.as_bytes()[at], &text[..at])) {
            None => None,
            // A mark that comes twice groups thousands; the later of two different ones is decimal.
            Some((_, mark, before)) if before.contains(char::from(mark)) => None,
            Some((at, _, before)) if before.contains(['.', ',']) => Some(at),
            Some((at, mark, _)) if could_be_thousands(at) && at <= 3 => match (self, mark) {
                (Notation::Point, b',') | (Notation::Comma, b'.') => None,
                (Notation::Point | Notation::LikelyPoint, b'.')
                | (Notation::Comma | Notation::LikelyComma, b',') => Some(at),
                _ => return Err(CellError::AmbiguousNumber),
            },
            Some((at, ..)) => Some(at),
        };
        let (whole, fraction) =
            decimal_mark.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
        let groups: Vec<&str> = whole.split(['.', ',', '\'', ' ', '\u{a0}', '\u{202f}']).collect();
        let in_threes =
            (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
        if groups.len() == 1 || in_threes {
            Ok((groups.concat(), fraction))
        } else {
            Err(NOT_A_NUMBER.into())
        }
    }
}

/// `whole.fraction` x 10^`exponent`, saturating, and cut after 28 digits.
fn scaled(whole: &str, fraction: &str, exponent: i32) -> Option<Decimal> {
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_start_matches('0');
    let kept = &significant[..significant.len().min(28)];
    let power = exponent - fraction.len() as i32 + (significant.len() - kept.len()) as i32;
    let mantissa: i128 = kept.parse().unwrap_or(0);
    let shift = |digits: i32| 10_i128.checked_pow(digits.unsigned_abs());
    Some(match power {
        _ if mantissa == 0 => Decimal::ZERO,
        0.. => (shift(power).and_then(|factor| mantissa.checked_mul(factor)))
            .and_then(|units| Decimal::try_from_i128_with_scale(units, 0).ok())
            .unwrap_or(Decimal::MAX),
        -28..0 => Decimal::from_i128_with_scale(mantissa, power.unsigned_abs()),
        _ => Decimal::from_i128_with_scale(
            shift(power + 28).map_or(0, |divisor| mantissa / divisor),
            28,
        ),
    })
}

/// Converts to units of 10^-`scale`, saturating.
fn to_fixed(value: Decimal, scale: u32) -> i64 {
    let value = value.round_dp_with_strategy(scale, RoundingStrategy::MidpointAwayFromZero);
    let units = value.mantissa() * i128::from(POWERS_OF_TEN[(scale - value.scale()) as usize]);
    units.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

#[cfg(test)]
mod tests {
    use super::Notation::*;
    use super::*;

    fn price(notation: Notation, text: &str) -> Result<String, CellError> {
        Ok(notation.price(text.as_bytes())?.map_or("none".into(), |price| price.to_string()))
    }

    #[test]
    fn every_spelling_of_a_price_is_exact() {
        for (text, exact) in [
            (".23", "0.23"),
            ("23.", "23.00"),
            ("00023.23", "23.23"),
            ("$1,234.50", "1234.50"),
            ("1,234", "1234.00"),
            ("10,05", "10.05"),
            ("0,005", "0.005"),
            ("5.510000000", "5.51"),
            ("1E-04", "0.0001"),
            ("1.005e+2", "100.50"),
            ("10.049999999999999", "10.05"),
            ("10.0500000000000007105427357601001858711242675781250", "10.05"),
            ("10.0500001", "10.0500001"),
            ("10.0500000011", "10.050000001"),
            ("@52.49", "52.49"),
            ("52.49 USD", "52.49"),
            ("-$3", "-3.00"),
            ("(3.5)", "-3.50"),
            ("9999999999", "9223372036.854775807"),
            ("1e999", "9223372036.854775807"),
            ("1e-999", "0.00"),
            ("NaN", "none"),
            ("", "none"),
        ] {
            assert_eq!(price(Point, text).as_deref(), Ok(exact), "{text}");
        }
        for (text, exact) in
            [("10,05", "10.05"), ("25,005", "25.005"), ("1.234,5", "1234.50"), ("10.05", "10.05")]
        {
            assert_eq!(price(LikelyComma, text).as_deref(), Ok(exact), "{text}");
        }
    }

    #[test]
    fn a_short_cell_reads_as_any_other_does() {
        let (mut random, mut with_point) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..200_000 {
            let mut bytes = [(); 8].map(|()| random.u8(b'0'..=b'9'));
            for _ in 0..random.usize(..3) {
                bytes[random.usize(..8)] = if random.bool() { b'.' } else { random.u8(..) };
            }
            let text = &bytes[..random.usize(1..=8)];
            let cell = ShortCell::new(&bytes, text.len()).unwrap();
            for notation in [Point, Comma] {
                let price = notation.short_price(cell);
                assert_eq!(price.map(Price::nanos), notation.plain(text, 9), "{text:?}");
                with_point += usize::from(price.is_some() && text.contains(&b'.'));
            }
            assert_eq!(Notation::short_shares(cell).map(Shares::millionths), Comma.plain(text, 6));
        }
        assert!(with_point > 10_000);
    }

    #[test]
    fn every_widened_float_gives_back_its_price_while_it_can_tell_cents_apart() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let price = match random.bool() {
                true => Price::from_cents(random.i64(100..13_107_200)),
                false => Price::from_micros(100 * random.i64(1..10_000)),
            };
            let widened = f64::from(price.to_string().parse::<f32>().unwrap());
            for text in [widened.to_string(), format!("{widened:.14e}")] {
                let written = Point.price(text.as_bytes()).unwrap().unwrap();
                let narrowed = Point.narrowed(text.as_bytes());
                assert_eq!(narrowed.map_or(written, |to| to.apply(written).0), price, "{text}");
            }
        }
        assert_eq!(Point.narrowed(b"700000.0625"), Some(Narrowed::TooCoarse));
        for text in ["52.4900016", "11.055", "10.03125", "2000.03125"] {
            assert_eq!(Point.narrowed(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn what_is_not_one_number_is_refused() {
        for text in [
            ".", "$", "1.2.3", "1,23,4", "12 5", "ten", "1e", "0x10", "--1", "1_000", "10.05%",
            "inf",
        ] {
            assert!(price(Point, text).is_err(), "{text}");
        }
        assert_eq!(price(LikelyComma, "1.234"), Err(CellError::AmbiguousNumber));
    }

    #[test]
    fn a_size_keeps_whether_it_is_whole() {
        let whole = |text: &str| Point.shares(text.as_bytes()).unwrap().unwrap().whole();
        assert_eq!(["1,000", "100.0", "1e2"].map(whole), [Some(1_000), Some(100), Some(100)]);
        assert_eq!([".1", "100.0000001", "99.9999999", "0", "-5"].map(whole), [None; 5]);
        assert!(whole("1e30").is_some());
        assert!(Point.shares(b"0.00000001").unwrap() > Some(Shares::ZERO));
    }
}
