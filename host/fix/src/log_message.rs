//! A message in a line of a log, split into the fields that describe an order.
//!
//! Logs are less regular than a live session. A line may have a time before the message, or several
//! messages. Viewers replace the separator and pad the values, and people cut off the header or the
//! checksum. So this splitter requires only a MsgType(35), and verifies no checksum.

use memchr::{memchr, memmem};

use crate::{MESSAGE_START, tag};

/// The ways in which logs and viewers write the separator between fields.
const DELIMITERS: [&[u8]; 7] =
    [b"\x01", b"|", b"^A", b"<SOH>", b"\\x01", b"\\001", "\u{2401}".as_bytes()];

/// The fields that are looked up most, with their names for error messages.
const FIELDS: [(u32, &str); 21] = [
    (tag::BODY_LENGTH, "BodyLength"),
    (tag::CHECK_SUM, "CheckSum"),
    (tag::CL_ORD_ID, "ClOrdId"),
    (tag::EXEC_INST, "ExecInst"),
    (tag::MSG_TYPE, "MsgType"),
    (tag::ORDER_QTY, "OrderQty"),
    (tag::ORD_TYPE, "OrdType"),
    (tag::ORIG_CL_ORD_ID, "OrigClOrdId"),
    (tag::POSS_DUP_FLAG, "PossDupFlag"),
    (tag::PRICE, "Price"),
    (tag::SENDER_COMP_ID, "SenderCompId"),
    (tag::SENDING_TIME, "SendingTime"),
    (tag::SIDE, "Side"),
    (tag::SYMBOL, "Symbol"),
    (tag::TARGET_COMP_ID, "TargetCompId"),
    (tag::TIME_IN_FORCE, "TimeInForce"),
    (tag::TRANSACT_TIME, "TransactTime"),
    (tag::SYMBOL_SFX, "SymbolSfx"),
    (tag::MAX_FLOOR, "MaxFloor"),
    (tag::ROUTING_INST, "RoutingInst"),
    (tag::EXTENDED_EXEC_INST, "ExtendedExecInst"),
];

#[inline]
fn index_of(tag: u32) -> Option<usize> {
    FIELDS.iter().position(|&(kept, _)| kept == tag)
}

/// A message in a line of a log. It borrows its values from the line.
pub struct LogMessage<'a> {
    /// What the line has before the message, such as the logger's time.
    pub prefix: &'a [u8],
    /// Where the message ends in the line. Another message may follow.
    pub end: usize,
    /// A tag that appears twice with different values. One that repeats its value is harmless.
    pub conflicting_tag: Option<u32>,
    /// The length from MsgType(35) on, with each delimiter counted as one byte.
    body_bytes: usize,
    values: [&'a [u8]; FIELDS.len()],
    /// The fields that are not among those, with their tags.
    others: Vec<(u32, &'a [u8])>,
}

impl<'a> LogMessage<'a> {
    /// Whether the line holds a message.
    pub fn is_in(line: &[u8]) -> bool {
        find_msg_type(line).is_some()
    }

    /// The first message in `line`. `trim` removes the padding from a value, since what counts as
    /// a space depends on the file's encoding.
    pub fn find(line: &'a [u8], trim: impl Fn(&'a [u8]) -> &'a [u8]) -> Option<LogMessage<'a>> {
        let (type_at, delimiter) = find_msg_type(line)?;
        let start = memmem::rfind(&line[..type_at], MESSAGE_START).unwrap_or(type_at);
        let mut message = LogMessage {
            prefix: &line[..start],
            end: start,
            conflicting_tag: None,
            body_bytes: 0,
            values: [&[]; _],
            others: Vec::new(),
        };
        let mut is_padded = false;
        while message.end < line.len() && message.get(tag::CHECK_SUM).is_empty() {
            let rest = &line[message.end..];
            if message.end > start && rest.trim_ascii_start().starts_with(MESSAGE_START) {
                break;
            }
            let field = &rest[..memmem::find(rest, delimiter).unwrap_or(rest.len())];
            if message.end + field.len() > type_at {
                // Padding would hide a loss, but in a log without any, a value may end in a space.
                let bare = field.trim_ascii();
                is_padded |= message.body_bytes == 0 && bare.len() < field.len();
                message.body_bytes += if is_padded { bare.len() } else { field.len() } + 1;
            }
            message.end = line.len().min(message.end + field.len() + delimiter.len());
            if let Some((tag, value)) = split_field(field) {
                message.keep(tag, trim(value));
            }
        }
        Some(message)
    }

    #[inline]
    fn keep(&mut self, tag: u32, value: &'a [u8]) {
        let Some(index) = index_of(tag) else { return self.others.push((tag, value)) };
        if self.values[index].is_empty() {
            self.values[index] = value;
        } else if self.values[index] != value {
            self.conflicting_tag = Some(tag);
        }
    }

    /// The value of a field, which is empty if the message lacks it.
    #[inline]
    pub fn get(&self, tag: u32) -> &'a [u8] {
        match index_of(tag) {
            Some(index) => self.values[index],
            None => self.others.iter().find(|field| field.0 == tag).map_or(&[], |field| field.1),
        }
    }

    /// MsgType(35), to compare with the constants in [`msg_type`](crate::msg_type).
    #[inline]
    pub fn msg_type(&self) -> &'a str {
        str::from_utf8(self.get(tag::MSG_TYPE)).unwrap_or_default()
    }

    /// Whether the message is shorter than its BodyLength(9) says.
    pub fn is_truncated(&self) -> bool {
        let stated = str::from_utf8(self.get(tag::BODY_LENGTH)).unwrap_or_default();
        stated.parse::<usize>().is_ok_and(|stated| stated > self.body_bytes)
    }

    /// How an error message names a field: `44 (Price)`.
    pub fn field_label(tag: u32) -> String {
        match index_of(tag) {
            Some(index) => format!("{tag} ({})", FIELDS[index].1),
            None => tag.to_string(),
        }
    }
}

/// Where the first `35=` field starts, and the delimiter that follows it.
fn find_msg_type(line: &[u8]) -> Option<(usize, &'static [u8])> {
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

/// A field's tag and its value.
#[inline]
fn split_field(field: &[u8]) -> Option<(u32, &[u8])> {
    let equals = memchr(b'=', field)?;
    let tag = str::from_utf8(field[..equals].trim_ascii()).ok()?.parse().ok()?;
    Some((tag, &field[equals + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tag_of_an_order_is_kept() {
        assert_eq!(crate::order::TAGS.into_iter().find(|&tag| index_of(tag).is_none()), None);
    }

    #[test]
    fn padding_hides_neither_a_cut_nor_a_second_message() {
        let find =
            |line: &'static str| LogMessage::find(line.as_bytes(), <[u8]>::trim_ascii).unwrap();
        assert!(!find("8=FIX.4.2 | 9=26 | 35=D | 11=a | 55=XYZ | 44=52.50").is_truncated());
        assert!(find("8=FIX.4.2 | 9=26 | 35=D | 11=a | 55=XYZ | 44=52.5").is_truncated());
        assert!(!find("8=FIX.4.2|9=11|35=D|58=a |").is_truncated());
        let first = find("8=FIX.4.2 | 35=0 | 8=FIX.4.2 | 35=D | 11=a");
        assert_eq!((first.end, first.conflicting_tag), ("8=FIX.4.2 | 35=0 |".len(), None));
    }

    #[test]
    fn a_repeated_tag_conflicts_only_if_its_value_differs() {
        let conflict = |line: &'static str| {
            LogMessage::find(line.as_bytes(), <[u8]>::trim_ascii).unwrap().conflicting_tag
        };
        assert_eq!(conflict("35=D | 44=10 | 44= 10"), None);
        assert_eq!(conflict("35=D^A44=10^A44=11"), Some(tag::PRICE));
    }
}
