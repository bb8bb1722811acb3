use rust_hdl::prelude::*;

/// A message on its way into one bank of the window.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Arrival {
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

/// Takes completions apart into messages. It is always ready.
///
/// The three DWORDs of a descriptor shift the data, so a beat holds the end of one message (DWORDs 0
/// to 2), a whole one (3 to 6) and the start of a third (7). The two that it completes are
/// neighbours, and go to different banks.
#[derive(LogicBlock, Default)]
pub(super) struct Receiver {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub rc_valid: Signal<In, Bit>,
    pub rc_data: Signal<In, Bits<256>>,
    pub rc_keep: Signal<In, Bits<8>>,
    pub rc_user: Signal<In, Bits<75>>,
    pub rc_last: Signal<In, Bit>,
    /// For messages of even index, and of odd.
    pub even: Signal<Out, Arrival>,
    pub odd: Signal<Out, Arrival>,
    /// With a read's last messages.
    pub finished: Signal<Out, Bit>,
    pub finished_slot: Signal<Out, Bits<4>>,
    pub failed: Signal<Out, Bit>,
    in_packet: DFF<Bit>,
    header: DFF<Header>,
    next_index: DFF<Bits<9>>,
    carried: DFF<Bits<32>>,
    to_even: DFF<Arrival>,
    to_odd: DFF<Arrival>,
    ended: DFF<Bit>,
    whole: Signal<Local, Arrival>,
    joined: Signal<Local, Arrival>,
    whole_index: Signal<Local, Bits<9>>,
    joined_index: Signal<Local, Bits<9>>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_packet, header, next_index, carried, to_even, to_odd, ended);
        self.even.next = self.to_even.q.val();
        self.odd.next = self.to_odd.q.val();
        self.finished.next = self.ended.q.val() & self.header.q.val().is_last_of_read;
        self.finished_slot.next = self.header.q.val().slot;
        self.failed.next = self.ended.q.val() & self.header.q.val().failed;

        // Bits 4 to 11 are the address within a page, and the tag's top bit is the page.
        self.whole_index.next = self.next_index.q.val();
        if !self.in_packet.q.val() {
            self.whole_index.next = bit_cast::<9, 8>(self.rc_data.val().get_bits::<8>(4))
                | (bit_cast::<9, 1>(self.rc_data.val().get_bits::<1>(68)) << 8);
        }
        self.joined_index.next = self.next_index.q.val() - 1;
        self.whole.next.valid = self.rc_valid.val() & self.rc_keep.val().get_bit(6);
        self.whole.next.row = self.whole_index.val().get_bits::<8>(1);
        self.whole.next.message = self.rc_data.val().get_bits::<128>(96);
        self.joined.next.valid =
            self.rc_valid.val() & self.in_packet.q.val() & self.rc_keep.val().get_bit(2);
        self.joined.next.row = self.joined_index.val().get_bits::<8>(1);
        self.joined.next.message = (bit_cast::<128, 96>(self.rc_data.val().get_bits::<96>(0))
            << 32)
            | bit_cast::<128, 32>(self.carried.q.val());
        if self.whole_index.val().get_bit(0) {
            self.to_odd.d.next = self.whole.val();
            self.to_even.d.next = self.joined.val();
        } else {
            self.to_even.d.next = self.whole.val();
            self.to_odd.d.next = self.joined.val();
        }

        self.ended.d.next = self.rc_valid.val() & self.rc_last.val();
        if self.rc_valid.val() {
            self.in_packet.d.next = !self.rc_last.val();
            self.next_index.d.next = self.whole_index.val() + 2;
            self.carried.d.next = self.rc_data.val().get_bits::<32>(224);
            if !self.in_packet.q.val() {
                // The hard block sums up a bad status, poison, a wrong tag and a timeout in bits 12 to 15.
                self.header.d.next.failed = self.rc_data.val().get_bits::<4>(12).any();
                self.header.d.next.is_last_of_read = self.rc_data.val().get_bit(30);
                self.header.d.next.slot = self.rc_data.val().get_bits::<4>(64);
            }
            // Discontinue: the hard block's own buffer was damaged.
            if self.rc_user.val().get_bit(42) {
                self.header.d.next.failed = true;
            }
        }
        if self.reset.val() {
            self.in_packet.d.next = false;
        }
    }
}
