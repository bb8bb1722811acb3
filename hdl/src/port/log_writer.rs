//! Writes the port's log to host memory, a line at a time. `pricegate_abi::log` has its format.

use pricegate_abi::ring::crc;
use rust_hdl::prelude::*;

use super::settings::Control;
use super::signals::{Record, Word};
use crate::parts::{Affine, BlockFifo, Fifo, Parities};

/// The check so far, above a word, gives the check after that word.
struct NextCheck;

impl Affine for NextCheck {
    fn apply(input: u128) -> u64 {
        crc((input >> 64) as u32, &(input as u64).to_le_bytes()).into()
    }
}

/// Follows each packet's record with its data, and packs the words into lines. When it runs out of
/// records it pads the line, so nothing waits for a later frame.
///
/// It writes a word a cycle, which is 15 Gb/s without the trailers. Its queues hold 26 microseconds
/// of a full line. If the link to the host stalls for longer, it says so in one last line.
#[derive(LogicBlock, Default)]
pub(super) struct LogWriter {
    pub clock: Signal<In, Clock>,
    /// The link is reset, so a write that has begun is dropped.
    pub reset: Signal<In, Bit>,
    pub control: Signal<In, Control>,
    pub word: Signal<In, Word>,
    pub record_valid: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    /// Another of the port's queues is about to overflow.
    pub overflow: Signal<In, Bit>,
    pub has_overflowed: Signal<Out, Bit>,
    pub is_idle: Signal<Out, Bit>,
    /// A memory write for the RQ stream, of five beats. It is offered only once it is whole.
    pub beat_valid: Signal<Out, Bit>,
    pub beat_ready: Signal<In, Bit>,
    pub beat: Signal<Out, Bits<256>>,
    pub is_last_beat: Signal<Out, Bit>,
    /// A write has begun, and must be finished even if the port is stopped.
    pub is_writing: Signal<Out, Bit>,
    data: BlockFifo<Bits<64>, 12>,
    records: BlockFifo<Record, 11>,
    overflowed: DFF<Bit>,
    has_reported: DFF<Bit>,
    /// The words of the current packet that are still to be taken, and whether they are logged.
    words_left: DFF<Bits<8>>,
    is_in_packet: DFF<Bit>,
    has_data: DFF<Bit>,
    /// The place in its line of the next word.
    slot: DFF<Bits<4>>,
    has_word_1: DFF<Bit>,
    word_1: DFF<Bits<64>>,
    slot_1: DFF<Bits<4>>,
    next_check: Parities<NextCheck, 96, 32>,
    check: DFF<Bits<32>>,
    number: DFF<Bits<31>>,
    /// The latest four words, the latest highest.
    words_2: DFF<Bits<256>>,
    is_beat_2: DFF<Bit>,
    is_line_2: DFF<Bit>,
    beats: Fifo<Bits<256>, 5>,
    whole_lines: DFF<Bits<3>>,
    beat_index: DFF<Bits<3>>,
    written: DFF<Bits<20>>,
    address: DFF<Bits<64>>,
    may_write: Signal<Local, Bit>,
    takes_data: Signal<Local, Bit>,
    takes_record: Signal<Local, Bit>,
    writes: Signal<Local, Bit>,
    new_record: Signal<Local, Bits<64>>,
    new_word: Signal<Local, Bits<64>>,
    next_number: Signal<Local, Bits<31>>,
    beat_taken: Signal<Local, Bit>,
    ends_line: Signal<Local, Bit>,
    is_cleared: Signal<Local, Bit>,
    descriptor: Signal<Local, Bits<256>>,
}

impl Logic for LogWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, overflowed, has_reported, words_left, is_in_packet, has_data, slot);
        dff_setup!(self, clock, check, number, words_2, whole_lines, beat_index, written);
        clock!(self, clock, data, records, has_word_1, word_1, slot_1, is_beat_2, is_line_2);
        clock!(self, clock, beats, address);
        self.data.clear.next = !self.control.val().enable;
        self.data.push.next = self.word.val().valid;
        self.data.d.next = self.word.val().data;
        self.records.clear.next = !self.control.val().enable;
        self.records.push.next = self.record_valid.val();
        self.records.d.next = self.record.val();
        if self.overflow.val() | self.data.is_almost_full.val() | self.records.is_almost_full.val()
        {
            self.overflowed.d.next = true;
        }
        self.has_overflowed.next = self.overflowed.q.val();
        self.is_idle.next =
            !self.records.valid.val() & (self.slot.q.val() == 0) & (self.whole_lines.q.val() == 0);

        // Cycle 0 chooses the next word. A packet's data is all there before its record is.
        self.may_write.next = !self.whole_lines.q.val().get_bit(2) & !self.has_reported.q.val();
        self.new_record.next = self.records.q.val().word;
        self.takes_data.next = false;
        self.takes_record.next = false;
        self.word_1.d.next = 0.into();
        if (self.slot.q.val() == 15) | self.overflowed.q.val() {
            self.writes.next = self.may_write.val();
        } else if self.is_in_packet.q.val() {
            self.takes_data.next = self.may_write.val();
            self.writes.next = self.may_write.val() & self.has_data.q.val();
            self.word_1.d.next = self.data.q.val();
        } else if self.records.valid.val() {
            self.takes_record.next = self.may_write.val();
            self.writes.next = self.may_write.val();
            self.word_1.d.next = self.new_record.val();
        } else {
            self.writes.next = self.may_write.val() & (self.slot.q.val() != 0);
        }
        self.data.pop.next = self.takes_data.val();
        self.records.pop.next = self.takes_record.val();
        if self.takes_data.val() {
            self.words_left.d.next = self.words_left.q.val() - 1;
            self.is_in_packet.d.next = self.words_left.q.val() != 1;
        }
        if self.takes_record.val() {
            self.words_left.d.next = self.records.q.val().words;
            self.is_in_packet.d.next = self.records.q.val().words != 0;
            // These are the outcome's upper bits. Only `Foreign` and `Damaged` have neither.
            self.has_data.d.next = self.new_record.val().get_bits::<2>(3).any();
        }
        if self.writes.val() {
            self.slot.d.next = self.slot.q.val() + 1;
        }
        self.has_word_1.d.next = self.writes.val();
        self.slot_1.d.next = self.slot.q.val();

        // Cycle 1 adds it to the check, or makes the trailer in its place.
        self.next_check.d.next = (bit_cast::<96, 32>(self.check.q.val()) << 64)
            | bit_cast::<96, 64>(self.word_1.q.val());
        self.next_number.next = self.number.q.val() + 1;
        self.new_word.next = self.word_1.q.val();
        if self.has_word_1.q.val() {
            self.check.d.next = self.next_check.q.val();
            if self.slot_1.q.val() == 15 {
                self.new_word.next = (bit_cast::<64, 32>(self.check.q.val()) << 32)
                    | (bit_cast::<64, 1>(self.overflowed.q.val().into()) << 31)
                    | bit_cast::<64, 31>(self.number.q.val());
                self.number.d.next = self.next_number.val();
                self.check.d.next = bit_cast::<32, 31>(self.next_number.val());
                self.has_reported.d.next = self.overflowed.q.val();
            }
            self.words_2.d.next =
                (bit_cast::<256, 64>(self.new_word.val()) << 192) | (self.words_2.q.val() >> 64);
        }
        // The request's descriptor takes half of the first beat, so the last has only two words.
        self.is_line_2.d.next = self.has_word_1.q.val() & (self.slot_1.q.val() == 15);
        self.is_beat_2.d.next = self.has_word_1.q.val()
            & ((self.slot_1.q.val().get_bits::<2>(0) == 1) | (self.slot_1.q.val() == 15));

        self.is_cleared.next = !self.control.val().enable & (self.beat_index.q.val() == 0);
        self.beats.clear.next = self.is_cleared.val();
        self.beats.push.next = self.is_beat_2.q.val();
        self.beats.d.next = self.words_2.q.val();
        self.is_writing.next = self.beat_index.q.val() != 0;
        self.beat_valid.next = (self.whole_lines.q.val() != 0)
            & (self.control.val().enable | (self.beat_index.q.val() != 0));
        self.beat_taken.next = self.beat_valid.val() & self.beat_ready.val();
        self.beats.pop.next = self.beat_taken.val();
        self.is_last_beat.next = self.beat_index.q.val().get_bit(2);
        // This is a memory write, type 1, of 32 DWORDs.
        self.descriptor.next = 0x820.into();
        if self.beat_index.q.val() == 0 {
            self.beat.next = ((self.beats.q.val() >> 128) << 128)
                | (self.descriptor.val() << 64)
                | bit_cast::<256, 64>(self.address.q.val());
        } else if self.beat_index.q.val().get_bit(2) {
            self.beat.next = self.beats.q.val() >> 128;
        } else {
            self.beat.next = self.beats.q.val();
        }
        self.address.d.next = self.control.val().log_address
            + (bit_cast::<64, 20>(self.written.q.val() & self.control.val().line_mask) << 7);
        self.ends_line.next = self.beat_taken.val() & self.beat_index.q.val().get_bit(2);
        if self.beat_taken.val() {
            self.beat_index.d.next = self.beat_index.q.val() + 1;
        }
        if self.beat_taken.val() & (self.beat_index.q.val() == 0) {
            self.written.d.next = self.written.q.val() + 1;
        }
        if self.ends_line.val() {
            self.beat_index.d.next = 0.into();
        }
        if self.is_line_2.q.val() & !self.ends_line.val() {
            self.whole_lines.d.next = self.whole_lines.q.val() + 1;
        } else if !self.is_line_2.q.val() & self.ends_line.val() {
            self.whole_lines.d.next = self.whole_lines.q.val() - 1;
        }

        if !self.control.val().enable {
            self.overflowed.d.next = false;
            self.has_reported.d.next = false;
            self.is_in_packet.d.next = false;
            self.slot.d.next = 0.into();
            self.has_word_1.d.next = false;
            self.is_beat_2.d.next = false;
            self.is_line_2.d.next = false;
            self.check.d.next = 0.into();
            self.number.d.next = 0.into();
            self.written.d.next = 0.into();
        }
        if self.is_cleared.val() {
            self.whole_lines.d.next = 0.into();
        }
        if self.reset.val() {
            self.beat_index.d.next = 0.into();
        }
    }
}
