//! The port's log: every packet of the feeds, and the place of each quote among the host's messages.
//!
//! The log is a stream of 64-bit words, written to a ring of [lines](Line) in host memory. The card
//! never waits for the host, so a host that falls a lap behind finds a line with too high a number.
//!
//! Each record starts with a word that has a [`TAG`] and a [`PLACE`]. A frame gives a [`quote`] for each
//! message that the core took, and then a [`packet`]. A word of zero between records is padding.

use crate::{Field, Message, ring};

/// The words of a line. The last is its trailer.
pub const LINE_WORDS: usize = 16;
/// The bytes of a line, which every link can write at once.
pub const LINE_BYTES: usize = 8 * LINE_WORDS;

/// Which kind of record it is.
pub const TAG: Field = Field::at(0, 2);
/// How many of the host's messages the core had accepted, modulo 65,536.
pub const PLACE: Field = Field::at(48, 16);
/// The tag of a record that has only a place, at which no frame was on its way through the port.
pub const IDLE_TAG: u64 = 3;

/// The core took a quote from the packet that follows.
pub mod quote {
    use super::Field;

    /// Its tag.
    pub const TAG: u64 = 1;
    /// Where the message starts in the IP packet.
    pub const OFFSET: Field = super::TAG.then(11);
    /// The [`fold`](super::fold) of what the card made of it.
    pub const FOLD: Field = Field::at(16, 32);
}

/// A frame of IPv4 has ended. If its outcome [has data](Outcome::has_data), the words of the IP
/// packet follow, with the first byte of each highest.
pub mod packet {
    use super::Field;

    /// Its tag.
    pub const TAG: u64 = 2;
    /// An [`Outcome`](super::Outcome).
    pub const OUTCOME: Field = super::TAG.then(3);
    /// Its group is in the table, so the next two fields have a meaning.
    pub const IS_KNOWN: Field = OUTCOME.then(1);
    /// Its channel.
    pub const CHANNEL: Field = IS_KNOWN.then(6);
    /// It came by the B line.
    pub const IS_B: Field = CHANNEL.then(1);
    /// How many words it has.
    pub const WORDS: Field = IS_B.then(8);
    /// The low bits of the number that the card expects next on that channel.
    pub const NEXT: Field = WORDS.then(27);
}

/// What became of a frame. Only the quotes of one that is taken reach the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It is no datagram to a group in the table.
    Foreign = 0,
    /// The checksum or the length of its frame, its IP header or its datagram is wrong.
    Damaged = 1,
    /// The card cannot follow the feed's own framing, or CTA's checksum is wrong.
    Declined = 2,
    /// It is of another session of MoldUDP64.
    OtherSession = 3,
    /// It brought no new number.
    Duplicate = 4,
    /// It came after a gap. Its channel now waits for the host.
    Gap = 5,
    /// It was next, on a channel that waits for the host.
    Waiting = 6,
    /// It was next.
    Taken = 7,
}

impl Outcome {
    /// Every outcome, by code.
    pub const ALL: [Outcome; 8] = {
        use Outcome::*;
        [Foreign, Damaged, Declined, OtherSession, Duplicate, Gap, Waiting, Taken]
    };

    /// Whether the packet is in the log.
    pub fn has_data(self) -> bool {
        self as u8 >= Outcome::Declined as u8
    }
}

/// The four quarters of a message, XORed. The second word is rotated first, or else a bid and an
/// offer that were swapped, or wrong in the same way, would cancel.
#[inline]
pub fn fold(message: Message) -> u64 {
    let half = message.0[0] ^ message.0[1].rotate_left(13);
    (half ^ half >> 32) & quote::FOLD.max()
}

/// A line of the ring: 15 words of the stream, and a trailer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line(pub [u64; LINE_WORDS]);

impl Line {
    /// In the trailer: counts the lines from zero.
    pub const NUMBER: Field = Field::at(0, 31);
    /// The card's own queues have overflowed. It has stopped taking quotes, and this line is void.
    pub const HAS_OVERFLOWED: Field = Line::NUMBER.then(1);
    /// The CRC-32C of the other words, continued from the number.
    pub const CHECK: Field = Line::HAS_OVERFLOWED.then(32);

    /// The words of the stream.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.0[..LINE_WORDS - 1]
    }

    /// Reads a field of the trailer.
    #[inline]
    pub fn get(&self, field: Field) -> u64 {
        field.get(&self.0[LINE_WORDS - 1..])
    }

    /// Whether its check is right.
    #[inline]
    pub fn is_sound(&self) -> bool {
        let bytes = self.0.map(u64::to_le_bytes);
        let check =
            ring::crc(self.get(Line::NUMBER) as u32, bytes[..LINE_WORDS - 1].as_flattened());
        u64::from(check) == self.get(Line::CHECK)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kind, message};

    #[test]
    fn the_fold_tells_a_bid_from_an_offer() {
        let fold_of = |bid, ask| {
            let quote = Message::new(Kind::Quote, 1);
            fold(quote.with(message::PRICE, bid).with(message::OPERAND, ask))
        };
        assert_ne!(fold_of(499_900, 500_000), fold_of(500_000, 499_900));
        assert_ne!(fold_of(500_000, 500_000), fold_of(5_000, 5_000));
    }
}
