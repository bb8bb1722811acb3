//! Parses cells that hold one of a few words.
//!
//! Tables that were exported from an order system often hold FIX's codes, so those are read too.

use pricegate_fix::order as fix;
use pricegate_rules::{OrderType, Side, TimeInForce, Venue};

use super::{CellError, is_null};

/// The meaning of the word in the cell. Case is ignored, and `_`, `-` and a space are alike.
#[inline]
pub(crate) fn one_of<T: Copy>(cell: &[u8], words: &[(&str, T)]) -> Option<T> {
    let fold =
        |byte: u8| if byte == b' ' || byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
    let matches =
        |word: &str| word.len() == cell.len() && word.bytes().eq(cell.iter().copied().map(fold));
    words.iter().find(|(word, _)| matches(word)).map(|&(_, meaning)| meaning)
}

/// An order's side, as a word or as a value of FIX's tag 54.
pub(crate) fn side(cell: &[u8]) -> Result<Side, CellError> {
    use Side::*;
    #[rustfmt::skip]
    const WORDS: [(&str, Side); 12] = [
        ("buy", Buy), ("b", Buy), ("buy_to_cover", Buy),
        ("sell", Sell), ("s", Sell),
        ("short", Short), ("ss", Short), ("sell_short", Short), ("short_sell", Short),
        ("sell_short_exempt", Short), ("short_exempt", Short), ("ssx", Short),
    ];
    one_of(cell, &WORDS)
        .or_else(|| fix::side(cell))
        .ok_or_else(|| "not a side; use buy, sell or short".into())
}

/// An order's type, as a word or as a value of FIX's tag 40. A missing one is a limit order.
pub(crate) fn order_type(cell: &[u8]) -> Result<OrderType, CellError> {
    use OrderType::*;
    #[rustfmt::skip]
    const WORDS: [(&str, OrderType); 5] = [
        ("limit", Limit), ("lmt", Limit),
        ("market", Market), ("mkt", Market),
        ("inside_limit", InsideLimit),
    ];
    one_of(cell, &WORDS)
        .or_else(|| fix::order_type(cell))
        .or_else(|| is_null(cell).then_some(Limit))
        .ok_or_else(|| "not an order type; use limit, inside_limit or market".into())
}

/// A time in force, as a word or as a value of FIX's tag 59. A missing one is Day.
pub(crate) fn time_in_force(cell: &[u8]) -> Result<TimeInForce, CellError> {
    use TimeInForce::*;
    const WORDS: [(&str, TimeInForce); 3] =
        [("day", Day), ("ioc", Ioc), ("routable_ioc", RoutableIoc)];
    one_of(cell, &WORDS)
        .or_else(|| fix::time_in_force(cell))
        .or_else(|| is_null(cell).then_some(Day))
        .ok_or_else(|| "not a time in force; use day, ioc or routable_ioc".into())
}

/// A venue, as its letter on the tapes or its market identifier code (MIC).
#[inline(always)]
pub(crate) fn venue(cell: &[u8]) -> Result<Option<Venue>, CellError> {
    if let [letter] = *cell
        && let Some(venue) = Venue::from_letter(letter)
    {
        return Ok(Some(venue));
    }
    if is_null(cell) {
        return Ok(None);
    }
    super::text(cell)
        .parse()
        .map(Some)
        .map_err(|_| "not a venue; use its SIP letter (P) or its MIC (ARCX)".into())
}

/// Which of the `allowed` flags the cell lists.
#[inline]
pub(crate) fn flags<const N: usize>(
    cell: &[u8],
    allowed: [&str; N],
) -> Result<[bool; N], CellError> {
    let mut set = [false; N];
    if is_null(cell) {
        return Ok(set);
    }
    for flag in cell.split(|byte| b" ,;|\t".contains(byte)).filter(|flag| !flag.is_empty()) {
        match allowed.iter().position(|&word| one_of(flag, &[(word, ())]).is_some()) {
            Some(at) => set[at] = true,
            None if N == 0 => return Err("this event takes no flags".into()),
            None => {
                return Err(format!("not a flag of this event; use {}", allowed.join(", ")).into());
            }
        }
    }
    Ok(set)
}
