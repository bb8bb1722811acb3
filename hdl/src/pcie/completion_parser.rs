//! Extracts messages from the completions of DMA reads.
//!
//! It takes the RC stream, writes each message to the reorder buffer, and tells the DMA reader when
//! a read is done.

use rust_hdl::prelude::*;

/// A write of one message to one bank of the reorder buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct BufferWrite {
    pub valid: Bit,
    pub row: Bits<8>,
    pub message: Bits<128>,
}

/// What a completion's descriptor says of its read.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Header {
    slot: Bits<4>,
    failed: Bit,
    is_last_of_read: Bit,
}

/// Takes a beat in every cycle, and never applies back-pressure.
///
/// A completion starts with a descriptor of three DWORDs, which shifts its data. So a beat holds
/// the end of a message that straddles two beats (DWORDs 0 to 2), a whole message (3 to 6), and the
/// start of a third (7). The two that it completes are neighbours in the ring, so they go to
/// different banks.
#[derive(LogicBlock, Default)]
pub(super) struct CompletionParser {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub rc_valid: Signal<In, Bit>,
    pub rc_data: Signal<In, Bits<256>>,
    pub rc_keep: Signal<In, Bits<8>>,
    pub rc_user: Signal<In, Bits<75>>,
    pub rc_last: Signal<In, Bit>,
    /// The writes to the bank for even ring indexes, and to the bank for odd ones.
    pub even: Signal<Out, BufferWrite>,
    pub odd: Signal<Out, BufferWrite>,
    /// Pulses with the last messages of the read in `done_slot`.
    pub read_done: Signal<Out, Bit>,
    pub done_slot: Signal<Out, Bits<4>>,
    /// Pulses at the end of a completion that has an error.
    pub failed: Signal<Out, Bit>,
    in_packet: DFF<Bit>,
    header: DFF<Header>,
    next_index: DFF<Bits<9>>,
    carried_dword: DFF<Bits<32>>,
    to_even: DFF<BufferWrite>,
    to_odd: DFF<BufferWrite>,
    ended: DFF<Bit>,
    whole: Signal<Local, BufferWrite>,
    straddling: Signal<Local, BufferWrite>,
    whole_index: Signal<Local, Bits<9>>,
    straddling_index: Signal<Local, Bits<9>>,
}

impl Logic for CompletionParser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            in_packet,
            header,
            next_index,
            carried_dword,
            to_even,
            to_odd,
            ended
        );
        self.even.next = self.to_even.q.val();
        self.odd.next = self.to_odd.q.val();
        self.read_done.next = self.ended.q.val() & self.header.q.val().is_last_of_read;
        self.done_slot.next = self.header.q.val().slot;
        self.failed.next = self.ended.q.val() & self.header.q.val().failed;

        // The reorder buffer spans two 4 KiB pages. Bits 4 to 11 of the descriptor give the
        // message's index within a page, and the tag's top bit says which page.
        self.whole_index.next = self.next_index.q.val();
        if !self.in_packet.q.val() {
            self.whole_index.next = bit_cast::<9, 8>(self.rc_data.val().get_bits::<8>(4))
                | (bit_cast::<9, 1>(self.rc_data.val().get_bits::<1>(68)) << 8);
        }
        self.straddling_index.next = self.next_index.q.val() - 1;
        self.whole.next.valid = self.rc_valid.val() & self.rc_keep.val().get_bit(6);
        self.whole.next.row = self.whole_index.val().get_bits::<8>(1);
        self.whole.next.message = self.rc_data.val().get_bits::<128>(96);
        self.straddling.next.valid =
            self.rc_valid.val() & self.in_packet.q.val() & self.rc_keep.val().get_bit(2);
        self.straddling.next.row = self.straddling_index.val().get_bits::<8>(1);
        self.straddling.next.message = (bit_cast::<128, 96>(self.rc_data.val().get_bits::<96>(0))
            << 32)
            | bit_cast::<128, 32>(self.carried_dword.q.val());
        if self.whole_index.val().get_bit(0) {
            self.to_odd.d.next = self.whole.val();
            self.to_even.d.next = self.straddling.val();
        } else {
            self.to_even.d.next = self.whole.val();
            self.to_odd.d.next = self.straddling.val();
        }

        self.ended.d.next = self.rc_valid.val() & self.rc_last.val();
        if self.rc_valid.val() {
            self.in_packet.d.next = !self.rc_last.val();
            self.next_index.d.next = self.whole_index.val() + 2;
            self.carried_dword.d.next = self.rc_data.val().get_bits::<32>(224);
            if !self.in_packet.q.val() {
                // Bits 12 to 15 are the hard block's error code, which covers a bad status,
                // poisoned data, a wrong tag and a timeout.
                self.header.d.next.failed = self.rc_data.val().get_bits::<4>(12).any();
                self.header.d.next.is_last_of_read = self.rc_data.val().get_bit(30);
                self.header.d.next.slot = self.rc_data.val().get_bits::<4>(64);
            }
            // Bit 42 is `discontinue`, which means that the hard block's own buffer was damaged.
            if self.rc_user.val().get_bit(42) {
                self.header.d.next.failed = true;
            }
        }
        if self.reset.val() {
            self.in_packet.d.next = false;
        }
    }
}
