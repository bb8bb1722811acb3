//! Reads a NewOrderSingle, an OrderCancelReplaceRequest or an OrderCancelRequest.

use smol_str::{SmolStr, format_smolstr};

use super::dictionary::Named;
use super::{Flaw, Message, Problem, kind, tag};
use crate::desk::{Action, Pricing, Request, Terms};

const MOST_NAME_BYTES: usize = 64;

/// The tags that decide a verdict. Of two with one tag, the upstream might read the other.
const CHECKED: [u32; 14] = [
    tag::MSG_TYPE,
    tag::CL_ORD_ID,
    tag::ORIG_CL_ORD_ID,
    tag::SYMBOL,
    tag::SYMBOL_SFX,
    tag::SIDE,
    tag::PRICE,
    tag::ORDER_QTY,
    tag::ORD_TYPE,
    tag::TIME_IN_FORCE,
    tag::EXEC_INST,
    tag::MAX_FLOOR,
    tag::ROUTING_INST,
    tag::EXTENDED_EXEC_INST,
];

/// `None` if the message is none of the three.
pub(crate) fn action(kind: &str) -> Option<Action> {
    match kind {
        kind::NEW_ORDER => Some(Action::New),
        kind::REPLACE => Some(Action::Replace),
        kind::CANCEL => Some(Action::Cancel),
        _ => None,
    }
}

pub(crate) fn read(message: &Message, action: Action) -> Result<Request, Flaw> {
    let mut seen = 0_u16;
    for (tag, _) in message.fields() {
        let bit = CHECKED.iter().position(|&checked| checked == tag).map_or(0, |at| 1 << at);
        if seen & bit != 0 {
            return Err(Flaw(tag, Problem::Repeated));
        }
        seen |= bit;
    }
    let name = |tag, is_required| match message.get(tag) {
        None if is_required => Err(Flaw(tag, Problem::Missing)),
        None => Ok(SmolStr::default()),
        Some(value) if value.len() > MOST_NAME_BYTES => Err(Flaw(tag, Problem::OutOfRange)),
        Some(value) => (str::from_utf8(value).ok().filter(|text| !text.contains(char::is_control)))
            .map(SmolStr::new)
            .ok_or(Flaw(tag, Problem::BadFormat)),
    };
    let is_new = action == Action::New;
    let mut request = Request {
        action,
        id: name(tag::CL_ORD_ID, true)?,
        original: if is_new { SmolStr::default() } else { name(tag::ORIG_CL_ORD_ID, true)? },
        is_resent: message.is_set(tag::POSS_DUP_FLAG) || message.is_set(tag::POSS_RESEND),
        ..Request::default()
    };
    if action != Action::Cancel {
        request.terms.symbol = name(tag::SYMBOL, is_new)?;
        request.terms.suffix = name(tag::SYMBOL_SFX, false)?;
        request.terms.account = name(tag::ACCOUNT, false)?;
        read_terms(message, &mut request)?;
    }
    Ok(request)
}

fn read_terms(message: &Message, request: &mut Request) -> Result<(), Flaw> {
    let is_new = request.action == Action::New;
    let mut code = |tag, known: &[u8], is_required| match message.get(tag) {
        None if is_required => Err(Flaw(tag, Problem::Missing)),
        None => Ok(None),
        Some(&[code]) if code.is_ascii_graphic() => {
            if !known.contains(&code) {
                let what = format_smolstr!("{} = {}", Named(tag), char::from(code));
                request.unsupported.get_or_insert(what);
            }
            Ok(Some(code))
        }
        Some(_) => Err(Flaw(tag, Problem::BadFormat)),
    };
    let amount = |tag, decimals| {
        let read = |text| fixed(text, decimals).ok_or(Flaw(tag, Problem::BadFormat));
        message.get(tag).map(read).transpose()
    };
    let side = code(tag::SIDE, b"1256", is_new)?;
    let order_type = code(tag::ORD_TYPE, b"127", is_new)?;
    let tif = code(tag::TIME_IN_FORCE, b"03", false)?;
    let (price, routing) = (amount(tag::PRICE, 9)?, message.get(tag::ROUTING_INST));
    if price.is_some_and(|price| !price.is_exact) {
        request.written_price = message.text(tag::PRICE).map(SmolStr::new);
    }
    request.terms = Terms {
        side,
        pricing: order_type.map(|code| match code {
            b'1' => Pricing::Market,
            b'7' => Pricing::InsideLimit,
            _ => Pricing::Limit,
        }),
        price: price.map(|price| price.units),
        size: amount(tag::ORDER_QTY, 6)?.map(|size| size.units),
        display: amount(tag::MAX_FLOOR, 6)?.map(|size| size.units),
        ioc: tif.map(|code| code == b'3'),
        iso: message.get(tag::EXEC_INST).is_some_and(|codes| codes.contains(&b'f')),
        alo: message.get(tag::EXTENDED_EXEC_INST) == Some(b"A"),
        routable: routing == Some(b"R"),
        no_route: routing == Some(b"N"),
        ..std::mem::take(&mut request.terms)
    };
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fixed {
    pub units: i64,
    is_exact: bool,
}

/// A FIX float as a whole number of 10^-`decimals`. One that does not fit still gets its verdict:
/// too large, it saturates; too fine, its last digit is made not zero, which is off every tick.
pub(super) fn fixed(text: &[u8], decimals: usize) -> Option<Fixed> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    let mut parts = digits.splitn(2, |&byte| byte == b'.');
    let (whole, fraction) = (parts.next()?, parts.next().unwrap_or_default());
    if whole.len() + fraction.len() == 0 || !whole.iter().chain(fraction).all(u8::is_ascii_digit) {
        return None;
    }
    let (kept, cut) = fraction.split_at(fraction.len().min(decimals));
    let padding = std::iter::repeat_n(&b'0', decimals - kept.len());
    let units = (whole.iter().chain(kept).chain(padding))
        .try_fold(0_i64, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()));
    let is_exact = units.is_some() && cut.iter().all(|&digit| digit == b'0');
    Some(Fixed { units: sign * (units.unwrap_or(i64::MAX) | i64::from(!is_exact)), is_exact })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly_or_stay_off_every_tick() {
        let read = |text: &str| fixed(text.as_bytes(), 4).map(|read| (read.units, read.is_exact));
        assert_eq!(read("0010.05"), Some((100_500, true)));
        assert_eq!(read("-.5"), Some((-5_000, true)));
        assert_eq!(read("7."), Some((70_000, true)));
        assert_eq!(read("1.00000000"), Some((10_000, true)));
        assert_eq!(read("1.00000001"), Some((10_001, false)));
        assert_eq!(read("99999999999999999999"), Some((i64::MAX, false)));
        for text in ["", ".", "-", "+1", "1e3", "1.2.3", " 1", "1,000", "NaN"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
