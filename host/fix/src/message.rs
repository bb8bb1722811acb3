//! A message from a live session, split into its fields.

use std::mem::replace;
use std::ops::Range;

use crate::field_error::{FieldError, SessionRejectReason};
use crate::number::parse_unsigned;
use crate::write::WriteFields;
use crate::{SOH, tag};

/// Tags below this are found without a search. Most of those that the gateway reads are.
const INDEXED_TAGS: usize = 160;

struct Field {
    tag: u32,
    /// Where its tag starts.
    start: u32,
    value: Range<u32>,
}

/// What [`Message::copy`] does with a field.
pub enum Edit<'a> {
    /// Copies it as it is.
    Keep,
    /// Leaves it out.
    Drop,
    /// Gives it this value.
    Set(&'a str),
}

/// A message, split into its fields.
///
/// It keeps the bytes that it arrived as, so that a forwarded copy has the same repeating groups,
/// private tags and order of fields. Load each message into the same value, and none allocates.
pub struct Message {
    bytes: Vec<u8>,
    /// The same bytes if they are all UTF-8, and otherwise nothing. It saves checking each field.
    text: String,
    fields: Vec<Field>,
    /// For each tag, the index in `fields` of its first occurrence, or `u32::MAX`.
    index_by_tag: [u32; INDEXED_TAGS],
    error: Option<FieldError>,
}

impl Default for Message {
    fn default() -> Message {
        let (bytes, text, fields) = Default::default();
        Message { bytes, text, fields, index_by_tag: [u32::MAX; _], error: None }
    }
}

/// Where the first SOH from `at` on is, or the end. Most values are too short for `memchr` to pay,
/// so this looks at eight bytes at a time.
#[inline]
fn field_end(bytes: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    while let Some(&word) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(word) ^ (ONES * u64::from(SOH));
        // The lowest bit that is set is in the first byte that is zero.
        let zeros = word.wrapping_sub(ONES) & !word & (ONES << 7);
        if zeros != 0 {
            return at + zeros.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    bytes[at..].iter().position(|&byte| byte == SOH).map_or(bytes.len(), |length| at + length)
}

/// The number that a field starts with, of up to nine digits, and how many digits it has.
#[inline]
fn leading_number(field: &[u8]) -> (u32, usize) {
    let digit = |byte: u8| u32::from(byte - b'0');
    match *field {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9', b'=', ..] => (digit(tens) * 10 + digit(ones), 2),
        _ => (field.iter().take(9).take_while(|byte| byte.is_ascii_digit()))
            .fold((0, 0), |(number, count), &byte| (number * 10 + digit(byte), count + 1)),
    }
}

impl Message {
    /// Replaces the message with `bytes`. Keeps every field that can be read, and the first error.
    pub fn load(&mut self, bytes: &[u8]) {
        bytes.clone_into(&mut self.bytes);
        str::from_utf8(bytes).unwrap_or_default().clone_into(&mut self.text);
        self.fields.clear();
        (self.index_by_tag, self.error) = ([u32::MAX; _], None);
        let mut at = 0;
        while at < bytes.len() {
            let (tag, digits) = leading_number(&bytes[at..]);
            let mut start = at + digits;
            // With a leading zero, the upstream might take it for another tag than was checked.
            let is_tag = tag > 0 && bytes[at] != b'0' && bytes.get(start) == Some(&b'=');
            let mut end = field_end(bytes, start);
            start += 1;
            if is_tag && let Some(length_tag) = tag::length_tag_of(tag) {
                end = self.data_end(length_tag, start).unwrap_or(end);
            }
            if !is_tag {
                self.error.get_or_insert(FieldError::new(0, SessionRejectReason::InvalidTagNumber));
            } else if start == end {
                self.error.get_or_insert(FieldError::new(tag, SessionRejectReason::Empty));
            } else {
                if let Some(index) = self.index_by_tag.get_mut(tag as usize) {
                    *index = (self.fields.len() as u32).min(*index);
                }
                self.fields.push(Field { tag, start: at as u32, value: start as u32..end as u32 });
            }
            at = end + 1;
        }
    }

    /// A data field ends where the field before it says. If the two did not agree, the upstream
    /// could find fields inside it that were never checked.
    fn data_end(&mut self, length_tag: u32, start: usize) -> Option<usize> {
        let (from_the_end, (_, length)) =
            self.fields().rev().enumerate().find(|(_, field)| field.0 == length_tag)?;
        let end = parse_unsigned(length)
            .filter(|_| from_the_end == 0)
            .and_then(|length| start.checked_add(length as usize));
        let end = end.filter(|&end| self.bytes.get(end) == Some(&SOH));
        if end.is_none() {
            self.error.get_or_insert(FieldError::new(length_tag, SessionRejectReason::OutOfRange));
        }
        end
    }

    /// The message as it arrived.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The first field that could not be read.
    #[inline]
    pub fn error(&self) -> Option<FieldError> {
        self.error
    }

    #[inline]
    fn value(&self, field: &Field) -> &[u8] {
        &self.bytes[field.value.start as usize..field.value.end as usize]
    }

    /// Each tag and its value, in the order of the message.
    #[inline]
    pub fn fields(&self) -> impl DoubleEndedIterator<Item = (u32, &[u8])> {
        self.fields.iter().map(|field| (field.tag, self.value(field)))
    }

    /// The value of the first field with this tag.
    #[inline]
    pub fn get(&self, tag: u32) -> Option<&[u8]> {
        self.find(tag).map(|field| self.value(field))
    }

    #[inline]
    fn find(&self, tag: u32) -> Option<&Field> {
        match self.index_by_tag.get(tag as usize) {
            Some(&index) => self.fields.get(index as usize),
            None => self.fields.iter().find(|field| field.tag == tag),
        }
    }

    /// Appends the fields to `out`, each as `edit` says. Neighbours that are kept are copied in
    /// one piece.
    ///
    /// # Panics
    ///
    /// If the last field is kept and has no separator. A [whole frame](crate::Frame::Whole) has
    /// one.
    #[inline]
    pub fn copy<'a>(&self, out: &mut Vec<u8>, edit: impl Fn(u32, &[u8]) -> Edit<'a>) {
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

    /// The value of a field, if it is UTF-8.
    #[inline]
    pub fn text(&self, tag: u32) -> Option<&str> {
        let field = self.find(tag)?;
        let known = self.text.get(field.value.start as usize..field.value.end as usize);
        known.or_else(|| str::from_utf8(self.value(field)).ok())
    }

    /// The value of a field that holds a whole number.
    ///
    /// # Errors
    ///
    /// If the field is missing, is not all digits, or does not fit 64 bits.
    #[inline]
    pub fn number(&self, tag: u32) -> Result<u64, FieldError> {
        parse_unsigned(self.get(tag).ok_or(FieldError::new(tag, SessionRejectReason::Missing))?)
            .ok_or(FieldError::new(tag, SessionRejectReason::BadFormat))
    }

    /// The value of a field that holds a sequence number.
    ///
    /// # Errors
    ///
    /// As [`Message::number`], and if the number is so large that counting on could overflow.
    #[inline]
    pub fn sequence_number(&self, tag: u32) -> Result<u64, FieldError> {
        let seq = self.number(tag)?;
        if seq < u64::MAX / 2 {
            Ok(seq)
        } else {
            Err(FieldError::new(tag, SessionRejectReason::OutOfRange))
        }
    }

    /// Whether a Boolean field is present and `Y`.
    #[inline]
    pub fn is_set(&self, tag: u32) -> bool {
        self.get(tag) == Some(b"Y")
    }

    /// The text before the `=` of the first field that has no valid tag, if it is a whole number
    /// such as `0` or `-1`.
    pub fn invalid_tag(&self) -> Option<i32> {
        let tags = self.bytes.split(|&byte| byte == SOH).filter_map(|field| {
            str::from_utf8(field.split(|&byte| byte == b'=').next()?).ok()?.parse().ok()
        });
        tags.into_iter().find(|&tag| tag <= 0)
    }

    /// MsgType(35). It is empty if the message has none.
    #[inline]
    pub fn msg_type(&self) -> &str {
        self.text(tag::MSG_TYPE).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_of_any_length_ends_at_its_delimiter() {
        for filler in [0, 2, b'x', 0x80, 0x81, 0xff] {
            for (length, tail) in (0..30).flat_map(|length| (0..10).map(move |it| (length, it))) {
                let bytes = [vec![filler; length], vec![SOH; tail]].concat();
                assert_eq!(field_end(&bytes, 0), length);
            }
        }
    }

    #[test]
    fn a_field_is_text_whatever_the_others_hold() {
        let mut message = Message::default();
        message.load("11=é\x0158=abc\x01".as_bytes());
        assert_eq!([message.text(11), message.text(58)], [Some("é"), Some("abc")]);
        message.load(b"11=\xff\xff\x0158=xyz\x01");
        assert_eq!([message.text(11), message.text(58)], [None, Some("xyz")]);
    }

    #[test]
    fn a_data_fields_length_must_come_just_before_it() {
        let mut message = Message::default();
        message.load(b"58=x\x01354=6\x01355=a\x0118=f\x01");
        assert!(message.error.is_none() && message.get(18).is_none());
        message.load(b"354=6\x0158=x\x01355=a\x0118=f\x01");
        assert!(message.error.is_some());
    }

    #[test]
    fn any_bytes_can_be_split_into_fields() {
        let mut random = fastrand::Rng::with_seed(8);
        let pieces: [&[u8]; 9] =
            [b"95=", b"96=", b"\x01", b"=", b"3", b"35=D", b"99999999999", b"\xff", b"10=000\x01"];
        let mut message = Message::default();
        for _ in 0..20_000 {
            let bytes: Vec<u8> = (0..12).flat_map(|_| pieces[random.usize(..9)]).copied().collect();
            message.load(&bytes);
            assert!(message.fields().map(|(_, value)| value.len()).sum::<usize>() <= bytes.len());
        }
    }
}
