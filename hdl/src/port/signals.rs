//! The types of the signals that pass between the port's blocks.

use rust_hdl::prelude::*;

use crate::parts::wire_enum;

/// A byte's place in the IP packet.
pub(super) type Offset = Bits<11>;

wire_enum!(Outcome, 3: Foreign, Damaged, Declined, OtherSession, Duplicate, Gap, Waiting, Taken);

const _: () = assert!(Outcome::COUNT == pricegate_abi::log::Outcome::ALL.len());

/// One cycle of the 10-gigabit media-independent interface (IEEE 802.3, clause 46), two columns
/// wide. The first byte is lowest, and its bit of `control` makes it a control character.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Xgmii {
    pub data: Bits<64>,
    pub control: Bits<8>,
}

/// Eight bytes of a frame, the first highest. The frame includes its FCS.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct FrameWord {
    pub valid: Bit,
    pub data: Bits<64>,
    /// The frame ends in this word, of which only `bytes` count. The others are zero.
    pub last: Bit,
    pub bytes: Bits<3>,
    /// It ended with a terminate character, and not with an error.
    pub is_terminated: Bit,
}

/// Eight bytes of an IP packet, the first highest. The frame's padding and FCS follow the packet.
///
/// At least three idle cycles follow a packet's `last` word. Blocks count their cycles from that word.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Word {
    pub valid: Bit,
    pub index: Bits<8>,
    pub data: Bits<64>,
    pub last: Bit,
}

/// A [`Word`] with the one before it in the upper half of `data`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct WordPair {
    pub valid: Bit,
    pub index: Bits<8>,
    pub data: Bits<128>,
    pub last: Bit,
}

/// The header of one message of a feed.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct MessageHeader {
    pub valid: Bit,
    pub start: Offset,
    pub length: Bits<16>,
    /// The category, and below it the type.
    pub kind: Bits<16>,
    pub venue: Bits<8>,
}

/// What a packet's header says of its place in its channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Numbering {
    /// MoldUDP64's session. It is zero on CTA.
    pub session: Bits<80>,
    pub first: Bits<32>,
    /// How many numbers the packet uses.
    pub count: Bits<16>,
}

/// A decoded quote, or the end of a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Token {
    pub is_end: Bit,
    pub start: Offset,
    pub symbol: Bits<14>,
    pub lane: Bits<5>,
    pub bid: Bits<35>,
    pub ask: Bits<35>,
    pub manual_bid: Bit,
    pub manual_ask: Bit,
}

/// The fields of `pricegate_abi::log::packet`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct PacketRecord {
    pub tag: Bits<2>,
    pub outcome: Outcome,
    pub is_known: Bit,
    pub channel: Bits<6>,
    pub is_b: Bit,
    pub words: Bits<8>,
    pub expected: Bits<27>,
}

/// The first word of a record of the log, and the length of its packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Record {
    pub word: Bits<64>,
    /// How many words to take from the queue of data.
    pub words: Bits<8>,
}

#[cfg(test)]
mod tests {
    use pricegate_abi::log::{self, packet};

    use super::*;

    #[test]
    fn a_packets_record_is_that_of_the_interface() {
        let it = PacketRecord::default();
        assert_eq!(
            [
                it.get_my_offset_outcome(),
                it.get_my_offset_is_known(),
                it.get_my_offset_channel(),
                it.get_my_offset_is_b(),
                it.get_my_offset_words(),
                it.get_my_offset_expected(),
                PacketRecord::BITS,
            ],
            [
                packet::OUTCOME,
                packet::IS_KNOWN,
                packet::CHANNEL,
                packet::IS_B,
                packet::WORDS,
                packet::NEXT,
                log::PLACE
            ]
            .map(|field| field.offset)
        );
        for outcome in log::Outcome::ALL {
            let ours = Outcome::from(bits(outcome as u64));
            assert_eq!(format!("{ours:?}"), format!("{outcome:?}"));
        }
    }
}
