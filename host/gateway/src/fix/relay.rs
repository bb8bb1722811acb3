//! Messages on their way through the gateway, in either direction.

use super::dictionary::is_foreign;
use super::message::Edit;
use super::report::write_instrument;
use super::request::fixed;
use super::{Fields, Message, UtcTime, Version, kind, tag};
use crate::desk::{Change, Execution, Revision};

/// The fields that mean something only in the session that carried them.
fn belongs_to_session(tag: u32) -> bool {
    use tag::*;
    matches!(
        tag,
        BEGIN_STRING
            | BODY_LENGTH
            | MSG_TYPE
            | MSG_SEQ_NUM
            | SENDER_COMP_ID
            | TARGET_COMP_ID
            | SENDING_TIME
            | POSS_DUP_FLAG
            | ORIG_SENDING_TIME
            | LAST_MSG_SEQ_NUM_PROCESSED
            | SIGNATURE_LENGTH
            | SIGNATURE
            | CHECK_SUM
            | USERNAME
            | PASSWORD
    )
}

/// ClOrdID and OrigClOrdID as the receiver knows them. What is `None` stays as it is.
#[derive(Clone, Copy)]
pub(crate) struct Ids<'a> {
    pub id: Option<&'a str>,
    pub original: Option<&'a str>,
}

#[inline]
fn passed_on<'a>(tag: u32, value: &[u8], ids: Ids<'a>) -> Edit<'a> {
    let known_as = match tag {
        tag::CL_ORD_ID => ids.id,
        tag::ORIG_CL_ORD_ID => ids.original,
        _ if belongs_to_session(tag) => return Edit::Drop,
        _ => None,
    };
    known_as.filter(|id| id.as_bytes() != value).map_or(Edit::Keep, Edit::Set)
}

/// A client's request, for the upstream. An OrderID(37) could name anyone's order, so it is kept
/// only where the request's own order is known.
pub(crate) fn request(
    message: &Message,
    ids: Ids,
    to: Version,
    is_known: bool,
    body: &mut Vec<u8>,
) {
    message.copy(body, |tag, value| match tag {
        tag::ORDER_ID if !is_known => Edit::Drop,
        _ => passed_on(tag, value, ids),
    });
    // Optional in 4.4, but required in 4.2.
    if to == Version::Fix42
        && message.version() != Some(to)
        && message.kind() != kind::CANCEL
        && message.get(tag::HANDL_INST).is_none()
    {
        body.field(tag::HANDL_INST, "1");
    }
}

/// A cancel that the kill switch sends.
pub(crate) fn cancel(id: &str, order: &Revision, time: UtcTime, body: &mut Vec<u8>) {
    body.field(tag::CL_ORD_ID, id).field(tag::ORIG_CL_ORD_ID, &order.wire_id);
    body.unless_empty(tag::ACCOUNT, &order.terms.account);
    write_instrument(body, &order.terms);
    body.field(tag::TRANSACT_TIME, time);
}

/// An upstream's report, for a client, in the client's version.
pub(crate) fn report(message: &Message, ids: Ids, to: Version, body: &mut Vec<u8>) {
    if message.version() == Some(to) {
        return message.copy(body, |tag, value| passed_on(tag, value, ids));
    }
    let code = |tag| message.text(tag).unwrap_or_default();
    let (exec_type, status) = (code(tag::EXEC_TYPE), code(tag::ORD_STATUS));
    let amount = |tag| message.get(tag).and_then(|text| fixed(text, 6)).map_or(0, |it| it.units);
    let fill_type = if status == "2" { "2" } else { "1" };
    // FIX 4.4 folded ExecTransType(20) into ExecType(150), and gave all fills one code.
    let (trans_type, exec_type) = match (to, code(tag::EXEC_TRANS_TYPE), exec_type) {
        (Version::Fix42, _, "F") => ("0", fill_type),
        (Version::Fix42, _, "H") => ("1", fill_type),
        (Version::Fix42, _, "G") => ("2", fill_type),
        (Version::Fix42, _, "I") => ("3", status),
        (Version::Fix42, ..) => ("0", exec_type),
        (Version::Fix44, "1", _) => ("", "H"),
        (Version::Fix44, "2", _) => ("", "G"),
        (Version::Fix44, "3", _) => ("", "I"),
        (Version::Fix44, _, "1" | "2") => ("", "F"),
        (Version::Fix44, ..) => ("", exec_type),
    };
    let is_over = |most, value: &[u8]| super::number(value).is_some_and(|code| code > most);
    message.copy(body, |tag, value| match (tag, to) {
        _ if is_foreign(tag, to) => Edit::Drop,
        (tag::EXEC_TRANS_TYPE, _) => Edit::Drop,
        (tag::EXEC_TYPE, _) if !exec_type.is_empty() => Edit::Set(exec_type),
        (tag::ORD_STATUS, Version::Fix44) if value == b"5" => {
            Edit::Set(if amount(tag::CUM_QTY) > 0 { "1" } else { "0" })
        }
        (tag::ORD_REJ_REASON, Version::Fix42) if is_over(8, value) => Edit::Set("0"),
        (tag::CXL_REJ_REASON, Version::Fix42) if is_over(3, value) => Edit::Set("2"),
        _ => passed_on(tag, value, ids),
    });
    if message.kind() == kind::EXECUTION_REPORT {
        body.unless_empty(tag::EXEC_TRANS_TYPE, trans_type);
    }
}

/// What an upstream's report does to the order.
pub(crate) fn effect(report: &Message) -> (Option<Execution>, Option<Change>) {
    if report.kind() == kind::CANCEL_REJECT {
        return (None, Some(Change::Refused));
    }
    let code = |tag| report.text(tag).unwrap_or_default();
    let amount = |tag, decimals| u64::try_from(fixed(report.get(tag)?, decimals)?.units).ok();
    let is_fill = matches!(code(tag::EXEC_TYPE), "1" | "2" | "F")
        && matches!(code(tag::EXEC_TRANS_TYPE), "" | "0");
    let fill = || {
        let shares = amount(tag::LAST_QTY, 6)?.div_ceil(1_000_000);
        Some(Execution { shares, price: amount(tag::LAST_PX, 9)? })
    };
    let change = match (code(tag::EXEC_TYPE), code(tag::ORD_STATUS)) {
        (_, "2" | "3" | "4" | "C") => Some(Change::Closed),
        (_, "8") | ("8", "") => Some(Change::Refused),
        ("5", _) => Some(Change::Replaced),
        _ => None,
    };
    (is_fill.then(fill).flatten(), change)
}
