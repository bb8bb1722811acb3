//! Writes fields and whole messages.

use std::fmt::Display;
use std::io::Write;

use jiff::tz::TimeZone;
use pricegate_engine::Timestamp;

use super::{SOH, Version, checksum, tag};

/// A UTCTimestamp, to the millisecond, which is all that FIX 4.2 and 4.4 allow.
#[derive(Clone, Copy)]
pub(crate) struct UtcTime {
    millisecond: i64,
    text: [u8; 21],
}

impl UtcTime {
    pub(crate) fn new(time: Timestamp) -> UtcTime {
        let utc = TimeZone::UTC.to_datetime(time.into());
        let mut text = *b"00000000-00:00:00.000";
        let date = [(4, utc.year()), (6, utc.month().into()), (8, utc.day().into())];
        let clock = [(11, utc.hour().into()), (14, utc.minute().into()), (17, utc.second().into())];
        for (mut end, mut value) in date.into_iter().chain(clock).chain([(21, utc.millisecond())]) {
            while value > 0 {
                end -= 1;
                text[end] += (value % 10) as u8;
                value /= 10;
            }
        }
        UtcTime { millisecond: time.nanos().div_euclid(1_000_000), text }
    }

    /// Costs nothing while the millisecond is the same.
    pub(crate) fn set(&mut self, time: Timestamp) {
        if time.nanos().div_euclid(1_000_000) != self.millisecond {
            *self = UtcTime::new(time);
        }
    }
}

impl AsRef<[u8]> for UtcTime {
    fn as_ref(&self) -> &[u8] {
        &self.text
    }
}

/// Appends fields to a message's bytes.
pub(crate) trait Fields {
    fn field(&mut self, tag: u32, value: impl AsRef<[u8]>) -> &mut Self;

    fn shown(&mut self, tag: u32, value: impl Display) -> &mut Self;

    fn number(&mut self, tag: u32, value: u64) -> &mut Self {
        self.field(tag, itoa::Buffer::new().format(value))
    }

    /// Leaves an empty value out, since FIX allows none.
    fn unless_empty(&mut self, tag: u32, value: &str) -> &mut Self {
        if value.is_empty() { self } else { self.field(tag, value) }
    }
}

impl Fields for Vec<u8> {
    #[inline]
    fn field(&mut self, tag: u32, value: impl AsRef<[u8]>) -> &mut Self {
        self.extend_from_slice(itoa::Buffer::new().format(tag).as_bytes());
        self.push(b'=');
        self.extend_from_slice(value.as_ref());
        self.push(SOH);
        self
    }

    fn shown(&mut self, tag: u32, value: impl Display) -> &mut Self {
        write!(self, "{tag}={value}\x01").expect("a Vec takes any bytes");
        self
    }
}

/// The fields that belong to a session, not to what is said in it.
pub(crate) struct Header<'a> {
    pub version: Version,
    pub kind: &'a str,
    pub sender: &'a str,
    pub target: &'a str,
    pub seq: u64,
    pub time: &'a UtcTime,
    /// Set when this is a resend.
    pub first_sent: Option<&'a UtcTime>,
}

impl Header<'_> {
    /// Appends a whole message.
    pub(crate) fn write(&self, body: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.field(tag::BEGIN_STRING, self.version.begin_string());
        let length_at = out.len();
        out.field(tag::MSG_TYPE, self.kind).number(tag::MSG_SEQ_NUM, self.seq);
        out.field(tag::SENDER_COMP_ID, self.sender).field(tag::SENDING_TIME, self.time);
        out.field(tag::TARGET_COMP_ID, self.target);
        if let Some(first_sent) = self.first_sent {
            out.field(tag::POSS_DUP_FLAG, "Y").field(tag::ORIG_SENDING_TIME, first_sent);
        }
        let header_end = out.len();
        out.number(tag::BODY_LENGTH, (header_end - length_at + body.len()) as u64);
        let length_bytes = out.len() - header_end;
        out[length_at..].rotate_right(length_bytes);
        out.extend_from_slice(body);
        let sum = checksum(&out[start..]);
        out.field(tag::CHECK_SUM, [sum / 100, sum / 10 % 10, sum % 10].map(|digit| b'0' + digit));
    }
}
