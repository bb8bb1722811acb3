//! Reads a NewOrderSingle, an OrderCancelReplaceRequest or an OrderCancelRequest.

use pricegate_engine::TimeInForce;
use pricegate_fix::SessionRejectReason::{BadFormat, Missing, OutOfRange, Repeated};
use pricegate_fix::order::{self, Instructions};
use pricegate_fix::{FieldError, FixedPoint, Message, msg_type, tag};
use smol_str::{SmolStr, format_smolstr};

use super::dictionary::field_name;
use crate::order::{Action, RequestBody, StoredOrderType, StoredPrices, Terms};

/// The longest id, symbol or account.
const MAX_NAME_BYTES: usize = 64;
const PRICE_DECIMALS: usize = 9;
const SIZE_DECIMALS: usize = 6;

/// The tags that decide a verdict, besides those that the exchange's rule reads.
const OTHER_TAGS: [u32; 7] = [
    tag::MSG_TYPE,
    tag::ON_BEHALF_OF_COMP_ID,
    tag::CL_ORD_ID,
    tag::ORIG_CL_ORD_ID,
    tag::SYMBOL,
    tag::SYMBOL_SFX,
    tag::STOP_PX,
];

/// The request that a MsgType stands for, if it is one of the three.
pub(crate) fn action(msg_type: &str) -> Option<Action> {
    match msg_type {
        msg_type::NEW_ORDER_SINGLE => Some(Action::New),
        msg_type::ORDER_CANCEL_REPLACE_REQUEST => Some(Action::Replace),
        msg_type::ORDER_CANCEL_REQUEST => Some(Action::Cancel),
        _ => None,
    }
}

/// An error here is a malformed message, which gets a session-level Reject. A value that is well
/// formed but wrong is left for the checks, so that the order gets a verdict.
pub(crate) fn read(message: &Message, action: Action) -> Result<RequestBody, FieldError> {
    refuse_repeated_tags(message)?;
    let name = |tag, is_required| read_name(message, tag, is_required);
    let is_new = !action.names_an_order();
    let mut request = RequestBody {
        action,
        id: name(tag::CL_ORD_ID, true)?,
        original_id: if is_new { SmolStr::default() } else { name(tag::ORIG_CL_ORD_ID, true)? },
        is_resent: message.is_set(tag::POSS_DUP_FLAG) || message.is_set(tag::POSS_RESEND),
        ..RequestBody::default()
    };
    if action.has_terms() {
        request.terms.symbol = name(tag::SYMBOL, is_new)?;
        request.terms.suffix = name(tag::SYMBOL_SFX, false)?;
        request.terms.account = name(tag::ACCOUNT, false)?;
        read_terms(message, is_new, &mut request)?;
    }
    Ok(request)
}

/// Reads the id and whatever terms there are from a message that need not have them all, such as a
/// report or a bulk cancel.
pub(crate) fn read_brief(message: &Message, action: Action) -> Result<RequestBody, FieldError> {
    let mut request = RequestBody { action, ..RequestBody::default() };
    request.id = read_name(message, tag::CL_ORD_ID, true)?;
    request.terms.symbol = read_name(message, tag::SYMBOL, false)?;
    request.terms.suffix = read_name(message, tag::SYMBOL_SFX, false)?;
    read_terms(message, false, &mut request)?;
    Ok(request)
}

/// If a tag that decides the verdict came twice, the upstream might act on the unchecked value.
fn refuse_repeated_tags(message: &Message) -> Result<(), FieldError> {
    // Tags share these flags, so a flag that is set only calls for a closer look.
    let mut seen = [false; 256];
    for (index, (tag, _)) in message.fields().enumerate() {
        if std::mem::replace(&mut seen[tag as usize % 256], true)
            && (OTHER_TAGS.contains(&tag) || order::TAGS.contains(&tag))
            && message.fields().take(index).any(|(earlier, _)| earlier == tag)
        {
            return Err(FieldError::new(tag, Repeated));
        }
    }
    Ok(())
}

/// Reads an id, a symbol or an account. One that is absent and not required is empty.
fn read_name(message: &Message, tag: u32, is_required: bool) -> Result<SmolStr, FieldError> {
    match message.get(tag) {
        None if is_required => Err(FieldError::new(tag, Missing)),
        None => Ok(SmolStr::default()),
        Some(value) if value.len() > MAX_NAME_BYTES => Err(FieldError::new(tag, OutOfRange)),
        Some(value) => (str::from_utf8(value).ok().filter(|text| !text.contains(char::is_control)))
            .map(SmolStr::new)
            .ok_or(FieldError::new(tag, BadFormat)),
    }
}

fn read_terms(
    message: &Message,
    is_new: bool,
    request: &mut RequestBody,
) -> Result<(), FieldError> {
    let code = |tag, is_required| match message.get(tag) {
        None if is_required => Err(FieldError::new(tag, Missing)),
        None => Ok(None),
        Some(&[code]) if code.is_ascii_graphic() => Ok(Some(code)),
        Some(_) => Err(FieldError::new(tag, BadFormat)),
    };
    let number = |tag, decimals| {
        let parse = |text| FixedPoint::parse(text, decimals).ok_or(FieldError::new(tag, BadFormat));
        message.get(tag).map(parse).transpose()
    };
    let (side_code, unsupported) = (code(tag::SIDE, is_new)?, &mut request.unsupported);
    look_up(tag::SIDE, side_code, order::side, unsupported);
    let type_code = code(tag::ORD_TYPE, is_new)?;
    let order_type = look_up(tag::ORD_TYPE, type_code, StoredOrderType::from_code, unsupported);
    let tif_code = code(tag::TIME_IN_FORCE, false)?;
    let is_on_close = order_type.is_some_and(StoredOrderType::is_on_close);
    let meaning_of = |value: &[u8]| {
        let fits = |written| order::auction_time_in_force(TimeInForce::OnClose, written).is_some();
        order::time_in_force(value).filter(|&written| !is_on_close || fits(written))
    };
    let time_in_force = look_up(tag::TIME_IN_FORCE, tif_code, meaning_of, unsupported);

    let price = number(tag::PRICE, PRICE_DECIMALS)?;
    if price.is_some_and(|price| !price.is_exact) {
        request.written_price = message.text(tag::PRICE).map(SmolStr::new);
    }
    // A replace that leaves out its type may be of a stop order.
    let stop_price = match order_type.is_none_or(StoredOrderType::has_stop_price) {
        true => number(tag::STOP_PX, PRICE_DECIMALS)?,
        false => None,
    };
    let Instructions { iso, alo, routable, no_route } =
        Instructions::read(|tag| message.get(tag).unwrap_or_default());
    // A request with an unsupported code is rejected, and is stored without that term.
    request.terms = Terms {
        side_code,
        order_type,
        prices: StoredPrices::new(price.map(|it| it.units), stop_price.map(|it| it.units)),
        size: number(tag::ORDER_QTY, SIZE_DECIMALS)?.map(|size| size.units),
        display: number(tag::MAX_FLOOR, SIZE_DECIMALS)?.map(|size| size.units),
        tif: time_in_force.map(Into::into),
        iso,
        alo,
        routable,
        no_route,
        ..std::mem::take(&mut request.terms)
    };
    Ok(())
}

/// The meaning of a code. The first code that has none is described in `unsupported`.
fn look_up<T>(
    tag: u32,
    code: Option<u8>,
    meaning_of: impl Fn(&[u8]) -> Option<T>,
    unsupported: &mut Option<SmolStr>,
) -> Option<T> {
    let code = code?;
    let meaning = meaning_of(&[code]);
    if meaning.is_none() {
        let describe = || format_smolstr!("{} = {}", field_name(tag), char::from(code));
        unsupported.get_or_insert_with(describe);
    }
    meaning
}
