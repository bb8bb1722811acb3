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

/// As [`one_of`], but the word's parts may also be run together, as in `StopLimit`.
#[inline]
fn one_spelling_of<T: Copy>(cell: &[u8], words: &[(&str, T)]) -> Option<T> {
    if cell.is_empty() {
        return None;
    }
    one_of(cell, words).or_else(|| {
        let run_together = |word: &str| {
            let letters = word.bytes().filter(|&byte| byte != b'_');
            word.len() > cell.len() && letters.eq(cell.iter().map(u8::to_ascii_lowercase))
        };
        words.iter().find(|(word, _)| run_together(word)).map(|&(_, meaning)| meaning)
    })
}

/// An order's side, as a word or as a value of FIX's tag 54.
pub(crate) fn side(cell: &[u8]) -> Result<Side, CellError> {
    use Side::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, Side)] = &[
        ("buy", Buy), ("b", Buy), ("buy_to_cover", Buy),
        ("sell", Sell), ("s", Sell),
        ("short", Short), ("ss", Short), ("sell_short", Short), ("short_sell", Short),
        ("sshort", Short),
    ];
    fix::side(cell)
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_short_exempt(cell).then_some(Short))
        .ok_or_else(|| "not a side; use buy, sell or short".into())
}

/// Whether a side marks a short sale as exempt from the short sale restriction.
pub(crate) fn is_short_exempt(cell: &[u8]) -> bool {
    #[rustfmt::skip]
    const WORDS: &[(&str, ())] = &[
        ("sell_short_exempt", ()), ("short_sell_exempt", ()), ("short_exempt", ()),
        ("ssx", ()), ("sse", ()), ("sshortx", ()),
    ];
    fix::is_short_exempt(cell) || one_spelling_of(cell, WORDS).is_some()
}

/// An order's type, as a word or as a value of FIX's tag 40. A missing one is a limit order.
pub(crate) fn order_type(cell: &[u8]) -> Result<OrderType, CellError> {
    use OrderType::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, OrderType)] = &[
        ("limit", Limit), ("lmt", Limit),
        ("market", Market), ("mkt", Market),
        ("inside_limit", InsideLimit),
        ("peg", Peg), ("pegged", Peg), ("peg_mid", Peg), ("peg_mkt", Peg), ("mid_peg", Peg),
        ("midpoint_peg", Peg), ("primary_peg", Peg), ("market_peg", Peg),
        ("stop", Stop), ("stp", Stop), ("stop_market", Stop), ("stop_loss", Stop),
        ("trail", Stop), ("trailing_stop", Stop),
        ("stop_limit", StopLimit), ("stp_lmt", StopLimit), ("stop_lmt", StopLimit),
        ("trail_limit", StopLimit), ("trailing_stop_limit", StopLimit),
    ];
    const CAUSE: &str =
        "not an order type; use limit, inside_limit, market, peg, stop or stop_limit";
    fix::order_type(cell)
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_null(cell).then_some(Limit))
        .ok_or_else(|| CAUSE.into())
}

/// A time in force, as a word or as a value of FIX's tag 59. A missing one is Day.
pub(crate) fn time_in_force(cell: &[u8]) -> Result<TimeInForce, CellError> {
    use TimeInForce::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, TimeInForce)] = &[
        ("day", Day), ("gfd", Day), ("good_for_day", Day),
        ("ioc", Ioc), ("immediate_or_cancel", Ioc),
        ("routable_ioc", RoutableIoc),
        ("fok", Fok), ("fill_or_kill", Fok),
        ("gtc", Gtc), ("good_till_cancel", Gtc), ("good_till_canceled", Gtc),
        ("good_till_cancelled", Gtc), ("good_til_cancel", Gtc), ("good_til_canceled", Gtc),
        ("good_til_cancelled", Gtc),
        ("gtd", Gtd), ("good_till_date", Gtd), ("good_til_date", Gtd),
        ("on_open", OnOpen), ("opg", OnOpen), ("at_the_open", OnOpen), ("at_the_opening", OnOpen),
        ("on_close", OnClose), ("cls", OnClose), ("atc", OnClose), ("at_the_close", OnClose),
    ];
    const CAUSE: &str =
        "not a time in force; use day, ioc, routable_ioc, fok, gtc, gtd, on_open or on_close";
    fix::time_in_force(cell)
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_null(cell).then_some(Day))
        .ok_or_else(|| CAUSE.into())
}

/// As [`auction_order`], for a cell that may also hold a value of FIX's tag 40.
pub(crate) fn auction_type(cell: &[u8]) -> Option<(OrderType, TimeInForce)> {
    let by_code = fix::on_close_type(cell).map(|order_type| (order_type, TimeInForce::OnClose));
    by_code.or_else(|| auction_order(cell))
}

/// The type and the time in force, if the cell names an order for an auction, such as `MOC`.
pub(crate) fn auction_order(cell: &[u8]) -> Option<(OrderType, TimeInForce)> {
    use OrderType::*;
    use TimeInForce::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, (OrderType, TimeInForce))] = &[
        ("moo", (Market, OnOpen)), ("market_on_open", (Market, OnOpen)),
        ("loo", (Limit, OnOpen)), ("limit_on_open", (Limit, OnOpen)),
        ("moc", (Market, OnClose)), ("market_on_close", (Market, OnClose)),
        ("loc", (Limit, OnClose)), ("limit_on_close", (Limit, OnClose)),
    ];
    one_spelling_of(cell, WORDS)
}

/// `Y`, `N`, `true` or `false`. `None` if the cell is none of these.
pub(crate) fn yes_or_no(cell: &[u8]) -> Option<bool> {
    one_of(cell, &[("y", true), ("true", true), ("n", false), ("false", false)])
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
