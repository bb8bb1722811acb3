//! A FIX log as orders: NewOrderSingle, OrderCancelReplaceRequest and OrderCancelRequest, with the
//! tags of NYSE Pillar.

mod message;

use jiff::civil::Date;
use pricegate_rules::{Order, OrderType, TimeInForce, Timestamp};

use self::message::{BEGIN, Message, Tag};
use crate::base::cell::date::DateOrder;
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, SymbolCache, words};
use crate::base::format::{Contents, Format, LogFormat};
use crate::base::{
    Action, Context, InputError, Instruction, Lines, Location, OrderId, Origin, Row,
};

const CUT_OFF: &str = "a FIX message is cut off";

pub(crate) struct FixLog {
    lines: Lines,
    /// How much of the current line has been read, if there may be more in it.
    taken_bytes: Option<usize>,
    orders: Orders,
}

/// Turns messages into instructions.
struct Orders {
    origin: Origin,
    times: TimeParser,
    symbols: SymbolCache,
    has_checksums: bool,
    seen: foldhash::HashSet<(Date, Box<[u8]>)>,
}

impl LogFormat for FixLog {
    fn recognises(line: &[u8]) -> bool {
        message::has_message(line)
    }

    fn open(lines: Lines, origin: &Origin) -> Result<FixLog, InputError> {
        let orders = Orders {
            origin: origin.clone(),
            times: TimeParser::default(),
            symbols: SymbolCache::default(),
            has_checksums: false,
            seen: Default::default(),
        };
        Ok(FixLog { lines, taken_bytes: None, orders })
    }
}

impl Format for FixLog {
    fn contents(&self) -> Contents {
        Contents::Orders
    }

    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        loop {
            let taken = match self.taken_bytes.take() {
                Some(taken) => taken,
                None if self.lines.advance_unsplit()? => 0,
                None => return Ok(false),
            };
            let (rest, line) = (&self.lines.raw()[taken..], self.lines.line());
            let Some(message) = Message::find(rest) else {
                // A logger's own remarks name sessions, as in `8=FIX.4.2:A->B`, but no length.
                let is_message = rest.trim_ascii_start().starts_with(BEGIN)
                    || [BEGIN, b"9="].iter().all(|part| memchr::memmem::find(rest, part).is_some());
                if is_message {
                    let cause =
                        "a FIX message is cut off, or lacks SOH, | or ^A between its fields";
                    return Err(InputError::bad_row(cause).at_line(line));
                }
                continue;
            };
            self.taken_bytes = Some(taken + message.end);
            let read = self.orders.read(&message, line, context);
            if let Some(instruction) = read.map_err(|error| error.at_line(line))? {
                rows.push(Row::Instruction(instruction));
                return Ok(true);
            }
        }
    }
}

impl Orders {
    fn read(
        &mut self,
        message: &Message,
        line: u64,
        context: &mut Context,
    ) -> Result<Option<Instruction>, InputError> {
        let has_checksum = !message.get(Tag::CheckSum).is_empty();
        self.has_checksums |= has_checksum;
        let kind = match *message.get(Tag::MsgType) {
            [kind @ (b'D' | b'G' | b'F')] => kind,
            [b'E' | b's'] | [b'A', b'B' | b'C'] => {
                let what = "a FIX list, cross or multileg order was not checked";
                context.diagnostics.warn(what, &self.origin.name, Some(line));
                return Ok(None);
            }
            _ => return Ok(None),
        };
        // Logs are edited, so sums are not checked; but what a cut leaves of a price is a price.
        if !has_checksum && (self.has_checksums || message.is_short()) {
            return Err(InputError::bad_row(CUT_OFF));
        }
        if let Some(tag) = message.repeated {
            return message.refuse(tag, "the message has this tag twice, with different values");
        }
        let time = self.time(message)?;
        // An id is unique only to its sender and its day.
        let sent = [message.get(Tag::SenderCompId), b"\x01", message.get(Tag::ClOrdId)].concat();
        let is_first = self.seen.insert((time.new_york().date(), sent.into()));
        if !is_first && message.get(Tag::PossDupFlag) == b"Y" {
            let what = "a FIX message that was sent again (43=Y) was read only once";
            context.diagnostics.warn(what, &self.origin.name, Some(line));
            return Ok(None);
        }

        let suffix = message.get(Tag::SymbolSfx);
        let symbol = message.read(Tag::Symbol, |root| match root {
            [] if kind != b'D' => Ok(None),
            _ => self.symbols.read(root, suffix, &mut context.symbols).map(Some),
        })?;
        let (action, price) = match kind {
            b'D' => order(message).map(|order| (Action::New(order), order.price))?,
            b'G' => {
                let price = message.read(Tag::Price, |value| Notation::Point.price(value))?;
                let size = message.read(Tag::OrderQty, |value| Notation::Point.shares(value))?;
                if price.is_none() && size.is_none() {
                    return message.refuse(Tag::Price, "a replace needs a price, a size or both");
                }
                (Action::Replace { price, size }, price)
            }
            _ => (Action::Cancel, None),
        };
        Ok(Some(Instruction {
            time,
            counts_at: time,
            id: order_id(message, kind == b'D', context)?,
            symbol,
            action,
            unusual_price: Notation::Point.exact_price(message.get(Tag::Price), price),
            location: Location::at_line(line),
        }))
    }

    /// TransactTime, else SendingTime, else the time that starts the line.
    fn time(&mut self, message: &Message) -> Result<Timestamp, InputError> {
        let mut read = |text: &[u8]| self.times.read(text, self.origin.date, DateOrder::Unknown);
        let tags = [Tag::TransactTime, Tag::SendingTime];
        if let Some(tag) = tags.into_iter().find(|&tag| !message.get(tag).is_empty()) {
            return message.read(tag, read);
        }
        let prefix = message.prefix.trim_ascii_start();
        let prefix = prefix.strip_prefix(b"[").unwrap_or(prefix);
        let prefix = &prefix[..prefix.len().min(48)];
        // The longest start that is a time, so that an offset is not left behind.
        let ends_word = |&end: &usize| {
            matches!(
                prefix[end..],
                [] | [b' ' | b'\t' | b']' | b'|', ..] | [b':'] | [b':', b' ', ..]
            )
        };
        match (1..=prefix.len()).rev().filter(ends_word).find_map(|end| read(&prefix[..end]).ok()) {
            Some(time) => Ok(time),
            None => message.refuse(
                Tag::TransactTime,
                "a time is needed: in tag 60, in tag 52, or with its date at the start of the line",
            ),
        }
    }
}

/// The id under which the order began. A replace or cancel names the latest, and adds a new one.
fn order_id(message: &Message, is_new: bool, context: &mut Context) -> Result<OrderId, InputError> {
    let ids = &mut context.ids;
    let first =
        message.read(
            if is_new { Tag::ClOrdId } else { Tag::OrigClOrdId },
            |name| match cell::text(name) {
                name if name.is_empty() => Err("an id is needed".into()),
                name => ids.find(&name).filter(|_| !is_new).map_or_else(|| ids.add(&name), Ok),
            },
        )?;
    if !message.get(Tag::ClOrdId).is_empty() {
        let own = message.read(Tag::ClOrdId, |name| ids.add(&cell::text(name)))?;
        ids.link(own, first);
    }
    Ok(first)
}

fn order(message: &Message) -> Result<Order, InputError> {
    let mut order = Order::market(message.read(Tag::Side, words::side)?);
    order.order_type = message.read(Tag::OrdType, |value| {
        words::order_type(value)
            .map_err(|_| "only market (1), limit (2) and inside limit (7) are checked")
    })?;
    order.tif = message.read(Tag::TimeInForce, |value| {
        words::time_in_force(value).map_err(|_| "only day (0) and IOC (3) are checked")
    })?;
    if order.order_type != OrderType::Market {
        order.price = message.read(Tag::Price, |value| Notation::Point.price(value))?;
    }
    order.size = message.read(Tag::OrderQty, |value| Notation::Point.shares(value))?;
    order.display = message.read(Tag::MaxFloor, |value| Notation::Point.shares(value))?;
    order.flags.iso = message.get(Tag::ExecInst).contains(&b'f');
    order.flags.alo = message.get(Tag::ExtendedExecInst) == b"A";
    order.flags.no_route = message.get(Tag::RoutingInst) == b"N";
    if order.tif == TimeInForce::Ioc && message.get(Tag::RoutingInst) == b"R" {
        order.tif = TimeInForce::RoutableIoc;
    }
    Ok(order)
}
