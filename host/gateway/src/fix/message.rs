//! One message, split into its fields.

use std::fmt;
use std::mem::replace;
use std::ops::Range;

use super::dictionary::{Named, is_data};
use super::{Fields, SOH, Version, number, tag};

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

/// The tags below this, which are most that the gateway reads, are found without a search.
const INDEXED_TAGS: usize = 160;

struct Field {
    tag: u32,
    /// Where its tag starts.
    start: u32,
    value: Range<u32>,
}

/// What becomes of a field in a copy.
pub(super) enum Edit<'a> {
    Keep,
    Drop,
    Set(&'a str),
}

/// Loaded again for each message, so that none allocates.
pub(crate) struct Message {
    bytes: Vec<u8>,
    fields: Vec<Field>,
    /// By tag, the place of its first field, or `u32::MAX`.
    places: [u32; INDEXED_TAGS],
    flaw: Option<Flaw>,
}

impl Default for Message {
    fn default() -> Message {
        Message { bytes: Vec::new(), fields: Vec::new(), places: [u32::MAX; _], flaw: None }
    }
}

impl Message {
    /// Keeps every field that can be read, and the first flaw.
    pub(crate) fn load(&mut self, bytes: &[u8]) {
        bytes.clone_into(&mut self.bytes);
        self.fields.clear();
        (self.places, self.flaw) = ([u32::MAX; _], None);
        let mut at = 0;
        while at < bytes.len() {
            let (mut tag, mut start) = (0, at);
            while let Some(digit @ b'0'..=b'9') = bytes.get(start).filter(|_| start - at < 9) {
                (tag, start) = (tag * 10 + u32::from(digit - b'0'), start + 1);
            }
            // With a leading zero, the upstream might take it for another tag than was checked.
            let is_tag = tag > 0 && bytes[at] != b'0' && bytes.get(start) == Some(&b'=');
            let rest = bytes[start..].iter().position(|&byte| byte == SOH);
            let mut end = rest.map_or(bytes.len(), |length| start + length);
            start += 1;
            if is_tag && is_data(tag) {
                end = self.data_end(tag, start).unwrap_or(end);
            }
            if !is_tag {
                self.flaw.get_or_insert(Flaw(0, Problem::NotATag));
            } else if start == end {
                self.flaw.get_or_insert(Flaw(tag, Problem::Empty));
            } else {
                if let Some(place) = self.places.get_mut(tag as usize) {
                    *place = (self.fields.len() as u32).min(*place);
                }
                self.fields.push(Field { tag, start: at as u32, value: start as u32..end as u32 });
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

    fn value(&self, field: &Field) -> &[u8] {
        &self.bytes[field.value.start as usize..field.value.end as usize]
    }

    pub(crate) fn fields(&self) -> impl DoubleEndedIterator<Item = (u32, &[u8])> {
        self.fields.iter().map(|field| (field.tag, self.value(field)))
    }

    #[inline]
    pub(crate) fn get(&self, tag: u32) -> Option<&[u8]> {
        let field = match self.places.get(tag as usize) {
            Some(&place) => self.fields.get(place as usize),
            None => self.fields.iter().find(|field| field.tag == tag),
        };
        field.map(|field| self.value(field))
    }

    /// Appends the fields of a whole message. A run of those that are kept is one copy.
    #[inline]
    pub(super) fn copy<'a>(&self, out: &mut Vec<u8>, edit: impl Fn(u32, &[u8]) -> Edit<'a>) {
        let mut run = 0..0;
        for field in &self.fields {
            let (start, end) = (field.start as usize, field.value.end as usize + 1);
            match edit(field.tag, self.value(field)) {
                Edit::Keep if run.end == start => run.end = end,
                Edit::Keep => out.extend_from_slice(&self.bytes[replace(&mut run, start..end)]),
                Edit::Set(value) => {
                    out.extend_from_slice(&self.bytes[replace(&mut run, 0..0)]);
                    out.field(field.tag, value);
                }
                Edit::Drop => {}
            }
        }
        out.extend_from_slice(&self.bytes[run]);
    }

    pub(crate) fn text(&self, tag: u32) -> Option<&str> {
        str::from_utf8(self.get(tag)?).ok()
    }

    pub(crate) fn number(&self, tag: u32) -> Result<u64, Flaw> {
        number(self.get(tag).ok_or(Flaw(tag, Problem::Missing))?)
            .ok_or(Flaw(tag, Problem::BadFormat))
    }

    /// A number that leaves room to count on from it.
    pub(crate) fn sequence_number(&self, tag: u32) -> Result<u64, Flaw> {
        let seq = self.number(tag)?;
        if seq < u64::MAX / 2 { Ok(seq) } else { Err(Flaw(tag, Problem::OutOfRange)) }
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
