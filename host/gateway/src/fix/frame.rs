//! Finds messages in a stream of bytes.

use memchr::{memchr, memmem};

use super::{SOH, checksum, number};

const START: &[u8] = b"8=FIX";
/// `10=123` and its separator.
const TRAILER_BYTES: usize = 7;
/// BeginString and BodyLength, with room for leading zeros.
const MOST_LEAD_BYTES: usize = 40;

/// What the stream starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Frame {
    /// A message of this many bytes, with the right length and checksum.
    Whole(usize),
    /// The start of what may become one.
    Partial,
    /// This many bytes that are no message, and why.
    Garbled(usize, &'static str),
    /// A message that says it is over the bound.
    TooLarge,
}

pub(crate) fn next_frame(bytes: &[u8], most_bytes: usize) -> Frame {
    let garbled = |cause| Frame::Garbled(next_start(bytes), cause);
    if !bytes.starts_with(START) {
        return if START.starts_with(bytes) { Frame::Partial } else { garbled("no BeginString") };
    }
    let lead = &bytes[..bytes.len().min(MOST_LEAD_BYTES)];
    let field_end = |from: usize| Some(from + memchr(SOH, &lead[from..])? + 1);
    let Some((length_at, body_at)) = field_end(0).and_then(|at| Some((at, field_end(at)?))) else {
        let may_grow = lead.len() < MOST_LEAD_BYTES;
        return if may_grow { Frame::Partial } else { garbled("no BodyLength") };
    };
    let Some(length) = bytes[length_at..body_at - 1].strip_prefix(b"9=").and_then(number) else {
        return garbled("no BodyLength");
    };
    let total = length.saturating_add((body_at + TRAILER_BYTES) as u64);
    if total > most_bytes as u64 {
        return Frame::TooLarge;
    }
    let Some(message) = bytes.get(..total as usize) else {
        // Waiting for a length that is too great would hold up the messages behind this one.
        let overran = memmem::find(bytes, b"\x018=FIX.4.").is_some_and(|at| {
            at >= TRAILER_BYTES && bytes[at - TRAILER_BYTES..].starts_with(b"\x0110=")
        });
        return if overran { garbled("a wrong BodyLength") } else { Frame::Partial };
    };
    let (summed, trailer) = message.split_at(message.len() - TRAILER_BYTES);
    match (summed.last(), trailer) {
        (Some(&SOH), [b'1', b'0', b'=', digits @ .., SOH]) => {
            match number(digits) == Some(checksum(summed).into()) {
                true => Frame::Whole(message.len()),
                false => garbled("a wrong CheckSum"),
            }
        }
        _ => garbled("a wrong BodyLength"),
    }
}

/// Where the next message may begin, after the first byte.
fn next_start(bytes: &[u8]) -> usize {
    let cut_start = || (1..START.len()).rev().find(|&count| bytes[1..].ends_with(&START[..count]));
    match memmem::find(&bytes[1..], START) {
        Some(at) => at + 1,
        None => bytes.len() - cut_start().unwrap_or(0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fix::Message;

    const GOOD: &[u8] = b"8=FIX.4.2\x019=16\x0135=0\x0134=2\x01112=x\x0110=244\x01";

    fn messages_in(stream: &[u8], piece: usize) -> Vec<Vec<u8>> {
        let (mut found, mut buffer) = (Vec::new(), Vec::new());
        for piece in stream.chunks(piece) {
            buffer.extend(piece);
            loop {
                match next_frame(&buffer, 200) {
                    Frame::Whole(count) => found.push(buffer.drain(..count).collect()),
                    Frame::Garbled(count, _) => _ = buffer.drain(..count),
                    Frame::TooLarge => _ = buffer.remove(0),
                    Frame::Partial => break,
                }
            }
        }
        found
    }

    #[test]
    fn damage_to_one_message_never_costs_those_around_it() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..20_000 {
            let mut damaged = GOOD.to_vec();
            let at = random.usize(..damaged.len());
            match random.u8(..3) {
                0 => damaged[at] = damaged[at].wrapping_add(random.u8(1..)),
                1 => damaged.truncate(at.min(GOOD.len() - 2)),
                _ => _ = damaged.remove(at),
            }
            let stream = [GOOD, &damaged, GOOD, GOOD].concat();
            let found = messages_in(&stream, random.usize(1..60));
            assert_eq!(found, [GOOD; 3], "{}", damaged.escape_ascii());
        }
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
