//! Finds the messages in a line of a FIX log, and the fields that a check needs in each.

use memchr::memmem;

use crate::base::InputError;
use crate::base::cell::{self, CellError};

/// How logs and viewers write the SOH between fields.
const DELIMITERS: [&[u8]; 7] =
    [b"\x01", b"|", b"^A", b"<SOH>", b"\\x01", b"\\001", "\u{2401}".as_bytes()];
pub(super) const BEGIN: &[u8] = b"8=FIX";

/// A field, with FIX's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    BodyLength = 9,
    CheckSum = 10,
    ClOrdId = 11,
    ExecInst = 18,
    MsgType = 35,
    OrderQty = 38,
    OrdType = 40,
    OrigClOrdId = 41,
    PossDupFlag = 43,
    Price = 44,
    SenderCompId = 49,
    SendingTime = 52,
    Side = 54,
    Symbol = 55,
    TimeInForce = 59,
    TransactTime = 60,
    SymbolSfx = 65,
    MaxFloor = 111,
    RoutingInst = 9303,
    ExtendedExecInst = 9416,
}

#[rustfmt::skip]
const TAGS: [Tag; 20] = {
    use Tag::*;
    [
        BodyLength, CheckSum, ClOrdId, ExecInst, MsgType, OrderQty, OrdType, OrigClOrdId,
        PossDupFlag, Price, SenderCompId, SendingTime, Side, Symbol, TimeInForce, TransactTime,
        SymbolSfx, MaxFloor, RoutingInst, ExtendedExecInst,
    ]
};

pub(super) struct Message<'a> {
    /// What the line has before the message.
    pub prefix: &'a [u8],
    /// Where the message ends in the line.
    pub end: usize,
    /// A field that comes twice with different values.
    pub repeated: Option<Tag>,
    /// The bytes from MsgType on, with one for each delimiter.
    body_bytes: usize,
    values: [&'a [u8]; TAGS.len()],
}

/// Where the first `35=` field is, and the delimiter after it.
fn find_type(line: &[u8]) -> Option<(usize, &'static [u8])> {
    memmem::find_iter(line, b"35=").find_map(|at| {
        let value = &line[at + 3..];
        let length = value.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let rest = value[length..].trim_ascii_start();
        let delimiter = DELIMITERS.into_iter().find(|delimiter| rest.starts_with(delimiter))?;
        let before = &line[..at];
        let starts_field =
            !before.last().is_some_and(u8::is_ascii_digit) || before.ends_with(delimiter);
        (starts_field && (1..=2).contains(&length)).then_some((at, delimiter))
    })
}

pub(super) fn has_message(line: &[u8]) -> bool {
    find_type(line).is_some()
}

impl<'a> Message<'a> {
    /// The first message in `line`.
    pub(super) fn find(line: &'a [u8]) -> Option<Message<'a>> {
        let (type_at, delimiter) = find_type(line)?;
        let start = memmem::rfind(&line[..type_at], BEGIN).unwrap_or(type_at);
        let mut message = Message {
            prefix: &line[..start],
            end: start,
            repeated: None,
            body_bytes: 0,
            values: [&[]; _],
        };
        while message.end < line.len() && message.get(Tag::CheckSum).is_empty() {
            let rest = &line[message.end..];
            if message.end > start && rest.starts_with(BEGIN) {
                break;
            }
            let field = &rest[..memmem::find(rest, delimiter).unwrap_or(rest.len())];
            if message.end >= type_at {
                message.body_bytes += field.len() + 1;
            }
            message.end = line.len().min(message.end + field.len() + delimiter.len());
            message.add(field);
        }
        Some(message)
    }

    fn add(&mut self, field: &'a [u8]) -> Option<()> {
        let equals = memchr::memchr(b'=', field)?;
        let number: u16 = str::from_utf8(field[..equals].trim_ascii()).ok()?.parse().ok()?;
        let at = TAGS.iter().position(|&tag| tag as u16 == number)?;
        let value = cell::trim(&field[equals + 1..]);
        if self.values[at].is_empty() {
            self.values[at] = value;
        } else if self.values[at] != value {
            self.repeated = Some(TAGS[at]);
        }
        Some(())
    }

    /// Empty if the message lacks the field.
    pub(super) fn get(&self, tag: Tag) -> &'a [u8] {
        TAGS.iter().position(|&known| known == tag).map_or(&[], |at| self.values[at])
    }

    /// Whether there is less of it than its BodyLength says.
    pub(super) fn is_short(&self) -> bool {
        let stated = cell::text(self.get(Tag::BodyLength)).parse::<usize>();
        stated.is_ok_and(|stated| stated > self.body_bytes)
    }

    /// Parses a field. An error names the tag and the value.
    pub(super) fn read<T, E: Into<CellError>>(
        &self,
        tag: Tag,
        parse: impl FnOnce(&'a [u8]) -> Result<T, E>,
    ) -> Result<T, InputError> {
        parse(self.get(tag)).map_err(|cause| {
            InputError::bad_cell(&format!("{} ({tag:?})", tag as u16), self.get(tag), cause)
        })
    }

    pub(super) fn refuse<T>(&self, tag: Tag, cause: &'static str) -> Result<T, InputError> {
        self.read(tag, |_| Err(cause))
    }
}
