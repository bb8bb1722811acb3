//! One message, split into its fields.

use std::fmt;
use std::ops::Range;

use memchr::memchr;

use super::dictionary::{Named, is_data};
use super::{SOH, Version, number, tag};

/// The values of SessionRejectReason(373) that the gateway gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    NotATag = 0,
    Missing = 1,
    Empty = 4,
    OutOfRange = 5,
    BadFormat = 6,
    WrongCompId = 9,
    Repeated = 13,
}

/// What is wrong with a message that arrived whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flaw(pub u32, pub Problem);

/// Never shows a value: it could be a password.
impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.1 {
            Problem::NotATag => return f.write_str("a field does not start with a tag number"),
            Problem::Missing => "is missing",
            Problem::Empty => "is empty",
            Problem::OutOfRange => "is out of range",
            Problem::BadFormat => "is not in its format",
            Problem::WrongCompId => "is not this session's",
            Problem::Repeated => "appears more than once",
        };
        write!(f, "{} {what}", Named(self.0))
    }
}

/// Loaded again for each message, so that none allocates.
#[derive(Default)]
pub(crate) struct Message {
    bytes: Vec<u8>,
    fields: Vec<(u32, Range<u32>)>,
    flaw: Option<Flaw>,
}

impl Message {
    /// Keeps every field that can be read, and the first flaw.
    pub(crate) fn load(&mut self, bytes: &[u8]) {
        bytes.clone_into(&mut self.bytes);
        self.fields.clear();
        self.flaw = None;
        let mut at = 0;
        while at < bytes.len() {
            let mut end = memchr(SOH, &bytes[at..]).map_or(bytes.len(), |length| at + length);
            let digits = bytes[at..end].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let tag = number(&bytes[at..at + digits]).and_then(|tag| u32::try_from(tag).ok());
            let start = at + digits + 1;
            match tag.filter(|&tag| tag > 0 && bytes.get(start - 1) == Some(&b'=')) {
                Some(tag) => {
                    if is_data(tag) {
                        end = self.data_end(tag, start).unwrap_or(end);
                    }
                    if start == end {
                        self.flaw.get_or_insert(Flaw(tag, Problem::Empty));
                    } else {
                        self.fields.push((tag, start as u32..end as u32));
                    }
                }
                None => _ = self.flaw.get_or_insert(Flaw(0, Problem::NotATag)),
            }
            at = end + 1;
        }
    }

    /// A data field ends where the field before it says. If the two did not agree, the upstream
    /// could find fields inside it that were never checked.
    fn data_end(&mut self, tag: u32, start: usize) -> Option<usize> {
        let length_tag = if tag == tag::SIGNATURE { tag::SIGNATURE_LENGTH } else { tag - 1 };
        let (before, length) = self.fields().next_back().filter(|field| field.0 == length_tag)?;
        let end = number(length).and_then(|length| start.checked_add(length as usize));
        let end = end.filter(|&end| self.bytes.get(end) == Some(&SOH));
        if end.is_none() {
            self.flaw.get_or_insert(Flaw(before, Problem::OutOfRange));
        }
        end
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn flaw(&self) -> Option<Flaw> {
        self.flaw
    }

    pub(crate) fn fields(&self) -> impl DoubleEndedIterator<Item = (u32, &[u8])> {
        (self.fields.iter())
            .map(|(tag, value)| (*tag, &self.bytes[value.start as usize..value.end as usize]))
    }

    #[inline]
    pub(crate) fn get(&self, tag: u32) -> Option<&[u8]> {
        let (_, value) = self.fields.iter().find(|field| field.0 == tag)?;
        Some(&self.bytes[value.start as usize..value.end as usize])
    }

    pub(crate) fn text(&self, tag: u32) -> Option<&str> {
        str::from_utf8(self.get(tag)?).ok()
    }

    pub(crate) fn number(&self, tag: u32) -> Result<u64, Flaw> {
        number(self.get(tag).ok_or(Flaw(tag, Problem::Missing))?)
            .ok_or(Flaw(tag, Problem::BadFormat))
    }

    pub(crate) fn is_set(&self, tag: u32) -> bool {
        self.get(tag) == Some(b"Y")
    }

    /// MsgType(35), or nothing.
    pub(crate) fn kind(&self) -> &str {
        self.text(tag::MSG_TYPE).unwrap_or_default()
    }

    pub(crate) fn version(&self) -> Option<Version> {
        self.text(tag::BEGIN_STRING)?.parse().ok()
    }
}
