//! What the card and the host write to each other's rings.
//!
//! The message ring holds bare [`Message`]s, with no descriptors. Positions in both rings count
//! from zero at the start of a run, modulo 65,536.

use crate::{Answer, Message};

/// Bytes of a result.
pub const RESULT_BYTES: usize = 32;

/// CRC-32C. Each result's check continues from the digest of every message up to its order, so it
/// also shows damage to any message that the verdict could depend on.
pub fn crc(before: u32, bytes: &[u8]) -> u32 {
    crc32c::crc32c_append(before, bytes)
}

/// The digest of the stream after one more message. It starts at zero.
#[inline]
pub fn digest(before: u32, message: Message) -> u32 {
    crc(before, message.0.map(u64::to_le_bytes).as_flattened())
}

/// An entry of the result ring: an [`Answer`], its sequence number, and a check of both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Result(pub [u64; 4]);

impl Result {
    /// What the card writes for this answer.
    pub fn new(answer: Answer, sequence: u32, digest: u32) -> Result {
        let [first, second, third] = answer.0;
        let bytes = [first, second, third, sequence.into()].map(u64::to_le_bytes);
        let check = crc(digest, &bytes.as_flattened()[..RESULT_BYTES - 4]);
        Result([first, second, third, u64::from(sequence) | u64::from(check) << 32])
    }

    /// The answer.
    pub fn answer(self) -> Answer {
        Answer([self.0[0], self.0[1], self.0[2]])
    }

    /// Counts the run's results from zero.
    pub fn sequence(self) -> u32 {
        self.0[3] as u32
    }
}

/// The word in which the card says how far it has got. Its upper half is the complement of its
/// lower half.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// Messages that the core has accepted. Their entries may be written again.
    pub consumed: u16,
    /// The card's [error bits](crate::register::errors).
    pub errors: u16,
}

impl Position {
    /// As it stands in memory.
    pub fn to_word(self) -> u64 {
        let low = u32::from(self.consumed) | u32::from(self.errors) << 16;
        u64::from(low) | u64::from(!low) << 32
    }

    /// `None` if the word is damaged.
    #[inline]
    pub fn from_word(word: u64) -> Option<Position> {
        let position = Position { consumed: word as u16, errors: (word >> 16) as u16 };
        (position.to_word() == word).then_some(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_is_pinned() {
        assert_eq!(crc(0, b"123456789"), 0xe306_9283, "the check value of CRC-32C");
        assert_eq!(Position { consumed: 0x1234, errors: 5 }.to_word(), 0xfffa_edcb_0005_1234);
        let result = Result::new(Answer([1, 2, 3]), 7, 0);
        let bytes = result.0.map(u64::to_le_bytes);
        assert_eq!((size_of::<Result>(), result.0[3] as u32, bytes[1][0]), (RESULT_BYTES, 7, 2));
        assert_eq!(crc(0, &bytes.as_flattened()[..28]), (result.0[3] >> 32) as u32);
    }
}
