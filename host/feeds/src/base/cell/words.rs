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

/// As [`one_of`], but the word's parts may also be run together, as in `StopLimit`, and it may
/// follow the name of its type, as Python prints `OrderSide.BUY`.
#[inline]
pub(crate) fn one_spelling_of<T: Copy>(cell: &[u8], words: &[(&str, T)]) -> Option<T> {
    if cell.is_empty() {
        return None;
    }
    one_of(cell, words).or_else(|| {
        let type_name = cell.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let cell = cell[type_name..].strip_prefix(b".").filter(|_| type_name > 3).unwrap_or(cell);
        let run_together = |word: &str| {
            let letters = word.bytes().filter(|&byte| byte != b'_');
            word.len() > cell.len() && letters.eq(cell.iter().map(u8::to_ascii_lowercase))
        };
        let found = words.iter().find(|(word, _)| run_together(word));
        found.map(|&(_, meaning)| meaning).or_else(|| one_of(cell, words))
    })
}

/// The items of a list such as `12,37`, `['@', 'I']` or `{T I}`.
pub(crate) fn list(cell: &[u8]) -> impl Iterator<Item = &[u8]> {
    cell.split(|byte| b" ,;|[](){}'\"".contains(byte)).filter(|item| !item.is_empty())
}

/// An order's side, as a word or as a value of FIX's tag 54.
pub(crate) fn side(cell: &[u8]) -> Result<Side, CellError> {
    use Side::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, Side)] = &[
        ("buy", Buy), ("b", Buy), ("sell", Sell), ("s", Sell), ("short", Short), ("ss", Short),
        ("bot", Buy), ("bought", Buy), ("by", Buy), ("buy_long", Buy), ("+1", Buy),
        ("buy_to_cover", Buy), ("buy_cover", Buy), ("cover", Buy), ("bc", Buy), ("btc", Buy),
        ("buy_to_open", Buy), ("bto", Buy), ("buy_to_close", Buy), ("bought_to_cover", Buy),
        ("sld", Sell), ("sold", Sell), ("sl", Sell), ("sell_long", Sell), ("long_sell", Sell),
        ("sell_to_close", Sell), ("stc", Sell),
        ("sell_short", Short), ("short_sell", Short), ("short_sale", Short), ("sold_short", Short),
        ("sshort", Short), ("shrt", Short), ("sht", Short), ("sell_to_open", Short), ("sto", Short),
    ];
    match cell {
        b"buy" => return Ok(Buy),
        b"sell" => return Ok(Sell),
        _ => {}
    }
    fix::side(code(cell))
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_short_exempt(cell).then_some(Short))
        .or_else(|| (cell == b"-1").then_some(Sell))
        .ok_or_else(|| "not a side; use buy, sell or short".into())
}

/// A data frame saves FIX's codes as `1.0` once one of them is missing.
fn code(cell: &[u8]) -> &[u8] {
    cell.strip_suffix(b".0").unwrap_or(cell)
}

/// Whether a side marks a short sale as exempt from the short sale restriction.
pub(crate) fn is_short_exempt(cell: &[u8]) -> bool {
    #[rustfmt::skip]
    const WORDS: &[(&str, ())] = &[
        ("sell_short_exempt", ()), ("short_sell_exempt", ()), ("short_exempt", ()),
        ("ssx", ()), ("sse", ()), ("sshortx", ()),
    ];
    fix::is_short_exempt(code(cell)) || one_spelling_of(cell, WORDS).is_some()
}

/// An order's type, as a word or as a value of FIX's tag 40. A missing one is a limit order.
pub(crate) fn order_type(cell: &[u8]) -> Result<OrderType, CellError> {
    use OrderType::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, OrderType)] = &[
        ("limit", Limit), ("lmt", Limit), ("lim", Limit), ("limit_order", Limit),
        ("market", Market), ("mkt", Market), ("market_order", Market),
        ("inside_limit", InsideLimit),
        ("peg", Peg), ("pegged", Peg), ("peg_mid", Peg), ("peg_mkt", Peg), ("mid_peg", Peg),
        ("midpoint_peg", Peg), ("primary_peg", Peg), ("market_peg", Peg),
        ("rel", Peg), ("midpx", Peg), ("midprice", Peg),
        ("stop", Stop), ("stp", Stop), ("stop_market", Stop), ("stop_loss", Stop),
        ("trail", Stop), ("trailing_stop", Stop), ("mit", Stop),
        ("stop_limit", StopLimit), ("stp_lmt", StopLimit), ("stop_lmt", StopLimit),
        ("trail_limit", StopLimit), ("trailing_stop_limit", StopLimit),
        ("trail_lmt", StopLimit), ("lit", StopLimit),
    ];
    const CAUSE: &str =
        "not an order type; use limit, inside_limit, market, peg, stop or stop_limit";
    fix::order_type(code(cell))
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_null(cell).then_some(Limit))
        .ok_or_else(|| CAUSE.into())
}

/// A time in force, as a word or as a value of FIX's tag 59. A missing one is Day.
pub(crate) fn time_in_force(cell: &[u8]) -> Result<TimeInForce, CellError> {
    use TimeInForce::*;
    #[rustfmt::skip]
    const WORDS: &[(&str, TimeInForce)] = &[
        ("day", Day), ("gfd", Day), ("good_for_day", Day), ("day_only", Day),
        // These differ from Day only in the sessions that they take part in. 5 is FIX's GTX.
        ("gtx", Day), ("5", Day), ("day+", Day), ("dyp", Day), ("day_ext", Day), ("ext", Day),
        ("extended", Day), ("extended_hours", Day), ("am", Day), ("pm", Day), ("seamless", Day),
        ("gtc+", Gtc), ("gtc_ext", Gtc), ("good_until_canceled", Gtc), ("good_until_cancelled", Gtc),
        ("gtt", Gtd), ("good_till_time", Gtd),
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
    fix::time_in_force(code(cell))
        .or_else(|| one_spelling_of(cell, WORDS))
        .or_else(|| is_null(cell).then_some(Day))
        .ok_or_else(|| CAUSE.into())
}

/// As [`auction_order`], for a cell that may also hold a value of FIX's tag 40.
pub(crate) fn auction_type(cell: &[u8]) -> Option<(OrderType, TimeInForce)> {
    let by_code =
        fix::on_close_type(code(cell)).map(|order_type| (order_type, TimeInForce::OnClose));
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

/// `Y`, `yes` or `true`, or their opposites. `None` if the cell is none of these.
pub(crate) fn yes_or_no(cell: &[u8]) -> Option<bool> {
    let is_one_of = |words: [&str; 3]| one_of(cell, &words.map(|word| (word, ()))).is_some();
    let is_yes = is_one_of(["y", "yes", "true"]);
    (is_yes || is_one_of(["n", "no", "false"])).then_some(is_yes)
}

/// As [`yes_or_no`], or `1` or `0`. A missing value is no.
pub(crate) fn boolean(cell: &[u8]) -> Result<bool, CellError> {
    match cell.strip_suffix(b".0").unwrap_or(cell) {
        b"1" => Ok(true),
        b"0" => Ok(false),
        _ if is_null(cell) => Ok(false),
        _ => yes_or_no(cell).ok_or_else(|| "not yes or no; use 1 or 0, or true or false".into()),
    }
}

/// Whether a cell in the place of a limit says that the order has none.
pub(crate) fn means_market_price(cell: &[u8]) -> bool {
    one_of(cell, &["mkt", "market", "at_market", "@mkt", "~"].map(|word| (word, ()))).is_some()
}

/// The exchanges' full names, with their letters on the tapes.
#[rustfmt::skip]
const VENUE_NAMES: &[(&str, u8)] = &[
    ("nyse_american", b'A'), ("nyse_mkt", b'A'), ("nasdaq_bx", b'B'), ("nyse_national", b'C'),
    ("finra", b'D'), ("miax_pearl", b'H'), ("cboe_edga", b'J'), ("cboe_edgx", b'K'),
    ("nyse_chicago", b'M'), ("nyse_texas", b'M'), ("new_york_stock_exchange", b'N'),
    ("nyse_arca", b'P'), ("nasdaq_gs", b'Q'), ("nasdaq_gm", b'Q'), ("nasdaq_cm", b'Q'),
    ("nasdaq_psx", b'X'), ("cboe_byx", b'Y'), ("cboe_bzx", b'Z'),
];

/// A venue, as its letter on the tapes, its market identifier code (MIC) or its name.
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
    (super::text(cell).parse().ok())
        .or_else(|| one_spelling_of(cell, VENUE_NAMES).and_then(Venue::from_letter))
        .map(Some)
        .ok_or_else(|| "not a venue; use its SIP letter (P) or its MIC (ARCX)".into())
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
