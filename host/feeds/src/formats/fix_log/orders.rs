//! Turns a logged NewOrderSingle, OrderCancelReplaceRequest or OrderCancelRequest into an
//! instruction.
//!
//! People edit logs, so values may have any spelling that a table's cells may: `54=buy` and
//! `44=$10.05` are read, although a live session would refuse them.

use jiff::civil::Date;
use pricegate_fix::order::{self, Instructions, OrderFields};
use pricegate_fix::{LogMessage, SOH, msg_type, tag};
use pricegate_rules::{Order, OrderType, Price, Shares, TimeInForce, Timestamp};

use crate::base::cell::date::DateOrder;
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, CellError, SymbolCache, words};
use crate::base::{Action, Context, InputError, Instruction, Location, OrderId, Origin};

/// How far into a line a logger's time may reach.
const MAX_LOGGED_TIME_BYTES: usize = 48;

/// The messages that are instructions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Request {
    New,
    Replace,
    Cancel,
}

/// Parses the messages of one log, in order.
pub(super) struct OrderParser {
    origin: Origin,
    times: TimeParser,
    symbols: SymbolCache,
    /// Whether any message so far had a CheckSum(10).
    has_checksums: bool,
    /// The date, and the sender and id, of each request so far. An id is unique only within those.
    requests_seen: foldhash::HashSet<(Date, Box<[u8]>)>,
}

impl OrderParser {
    pub(super) fn new(origin: &Origin) -> OrderParser {
        OrderParser {
            origin: origin.clone(),
            times: TimeParser::default(),
            symbols: SymbolCache::default(),
            has_checksums: false,
            requests_seen: Default::default(),
        }
    }

    /// The message as an instruction. `None` if it is of another type, or has been read before.
    pub(super) fn parse(
        &mut self,
        message: &LogMessage,
        line: u64,
        context: &mut Context,
    ) -> Result<Option<Instruction>, InputError> {
        let has_checksum = !message.get(tag::CHECK_SUM).is_empty();
        self.has_checksums |= has_checksum;
        let request = match message.msg_type() {
            msg_type::NEW_ORDER_SINGLE => Request::New,
            msg_type::ORDER_CANCEL_REPLACE_REQUEST => Request::Replace,
            msg_type::ORDER_CANCEL_REQUEST => Request::Cancel,
            msg_type::NEW_ORDER_LIST
            | msg_type::NEW_ORDER_CROSS
            | msg_type::NEW_ORDER_MULTILEG
            | msg_type::MULTILEG_ORDER_CANCEL_REPLACE => {
                let what = "a FIX list, cross or multileg order was not checked";
                context.diagnostics.warn(what, &self.origin.name, Some(line));
                return Ok(None);
            }
            _ => return Ok(None),
        };
        // A checksum's value is not verified, because logs get edited. A cut must still be caught,
        // because the first digits of a price would pass for a price.
        if !has_checksum && (self.has_checksums || message.is_truncated()) {
            return Err(InputError::bad_row("a FIX message is cut off"));
        }
        if let Some(tag) = message.conflicting_tag {
            let cause = "the message has this tag twice, with different values";
            return Err(bad_field(message, tag, cause));
        }
        let time = self.time(message)?;
        if self.is_resend(message, time) {
            let what = "a FIX message that was sent again (43=Y) was read only once";
            context.diagnostics.warn(what, &self.origin.name, Some(line));
            return Ok(None);
        }

        let suffix = message.get(tag::SYMBOL_SFX);
        let symbol = read_field(message, tag::SYMBOL, |root| match root {
            [] if request != Request::New => Ok(None),
            _ => self.symbols.read(root, suffix, &mut context.symbols).map(Some),
        })?;
        let (action, price) = match request {
            Request::New => new_order(message).map(|order| (Action::New(order), order.price))?,
            Request::Replace => {
                let (price, size) = (price(message)?, size(message, tag::ORDER_QTY)?);
                if price.is_none() && size.is_none() {
                    let cause = "a replace needs a price, a size or both";
                    return Err(bad_field(message, tag::PRICE, cause));
                }
                (Action::Replace { price, size }, price)
            }
            Request::Cancel => (Action::Cancel, None),
        };
        Ok(Some(Instruction {
            time,
            counts_at: time,
            id: order_id(message, request == Request::New, context)?,
            symbol,
            action,
            unusual_price: Notation::Point.exact_price(message.get(tag::PRICE), price),
            location: Location::at_line(line),
        }))
    }

    /// Remembers the request, and says whether it is a flagged copy of an earlier one.
    fn is_resend(&mut self, message: &LogMessage, time: Timestamp) -> bool {
        let key = [message.get(tag::SENDER_COMP_ID), &[SOH], message.get(tag::CL_ORD_ID)].concat();
        let is_first = self.requests_seen.insert((time.new_york().date(), key.into()));
        !is_first && message.get(tag::POSS_DUP_FLAG) == b"Y"
    }

    /// TransactTime(60), or else SendingTime(52), or else the time that starts the line.
    fn time(&mut self, message: &LogMessage) -> Result<Timestamp, InputError> {
        let mut read = |text: &[u8]| self.times.read(text, self.origin.date, DateOrder::Unknown);
        let tags = [tag::TRANSACT_TIME, tag::SENDING_TIME];
        if let Some(tag) = tags.into_iter().find(|&tag| !message.get(tag).is_empty()) {
            return read_field(message, tag, read);
        }
        let prefix = message.prefix.trim_ascii_start();
        let prefix = prefix.strip_prefix(b"[").unwrap_or(prefix);
        let prefix = &prefix[..prefix.len().min(MAX_LOGGED_TIME_BYTES)];
        let ends_word = |&end: &usize| {
            matches!(
                prefix[end..],
                [] | [b' ' | b'\t' | b']' | b'|', ..] | [b':'] | [b':', b' ', ..]
            )
        };
        // The longest candidate is tried first, so that a time zone's offset is not left behind.
        let mut ends = (1..=prefix.len()).rev().filter(ends_word);
        ends.find_map(|end| read(&prefix[..end]).ok()).ok_or_else(|| {
            let cause = "a time is needed: in tag 60, in tag 52, or with its date at the start of \
                         the line";
            bad_field(message, tag::TRANSACT_TIME, cause)
        })
    }
}

/// The id under which the order began. A replace or cancel names the latest, and adds a new one.
fn order_id(
    message: &LogMessage,
    is_new: bool,
    context: &mut Context,
) -> Result<OrderId, InputError> {
    let ids = &mut context.ids;
    let id_tag = if is_new { tag::CL_ORD_ID } else { tag::ORIG_CL_ORD_ID };
    let first = read_field(message, id_tag, |name| match cell::text(name) {
        name if name.is_empty() => Err("an id is needed".into()),
        name => ids.find(&name).filter(|_| !is_new).map_or_else(|| ids.add(&name), Ok),
    })?;
    if !message.get(tag::CL_ORD_ID).is_empty() {
        let own = read_field(message, tag::CL_ORD_ID, |name| ids.add(&cell::text(name)))?;
        ids.link(own, first);
    }
    Ok(first)
}

fn new_order(message: &LogMessage) -> Result<Order, InputError> {
    let side = read_field(message, tag::SIDE, words::side)?;
    let (order_type, time_in_force) = type_and_time_in_force(message)?;
    let fields = OrderFields {
        side,
        short_exempt: words::is_short_exempt(message.get(tag::SIDE)),
        order_type,
        time_in_force,
        price: if order::has_limit_price(order_type) { price(message)? } else { None },
        order_qty: size(message, tag::ORDER_QTY)?,
        max_floor: size(message, tag::MAX_FLOOR)?,
        instructions: Instructions::read(|tag| message.get(tag)),
    };
    Ok(fields.to_order())
}

/// The two are read together, since a type may also give the time in force.
fn type_and_time_in_force(message: &LogMessage) -> Result<(OrderType, TimeInForce), InputError> {
    let written_type = message.get(tag::ORD_TYPE);
    let for_auction = (order::on_close_type(written_type))
        .map(|order_type| (order_type, TimeInForce::OnClose))
        .or_else(|| words::auction_order(written_type));
    let order_type = match for_auction {
        Some((order_type, _)) => order_type,
        None => words::order_type(written_type)
            .map_err(|_| bad_field(message, tag::ORD_TYPE, order::UNSUPPORTED_ORDER_TYPE))?,
    };
    let time_in_force = read_field(message, tag::TIME_IN_FORCE, |value| {
        let written = words::time_in_force(value).map_err(|_| order::UNSUPPORTED_TIME_IN_FORCE)?;
        let Some((_, auction)) = for_auction else { return Ok(written) };
        Ok(order::auction_time_in_force(auction, written).ok_or(order::NOT_FOR_AUCTION)?)
    })?;
    Ok((order_type, time_in_force))
}

fn price(message: &LogMessage) -> Result<Option<Price>, InputError> {
    read_field(message, tag::PRICE, |value| Notation::Point.price(value))
}

fn size(message: &LogMessage, tag: u32) -> Result<Option<Shares>, InputError> {
    read_field(message, tag, |value| Notation::Point.shares(value))
}

/// Parses a field, which is empty if the message lacks it.
fn read_field<T>(
    message: &LogMessage,
    tag: u32,
    parse: impl FnOnce(&[u8]) -> Result<T, CellError>,
) -> Result<T, InputError> {
    parse(message.get(tag)).map_err(|cause| bad_field(message, tag, cause))
}

/// An error that names the tag and its value.
fn bad_field(message: &LogMessage, tag: u32, cause: impl Into<CellError>) -> InputError {
    InputError::bad_cell(&LogMessage::field_label(tag), message.get(tag), cause)
}
