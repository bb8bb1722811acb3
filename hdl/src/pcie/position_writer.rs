//! Tells the host how many messages the core has consumed, and of any error.
//!
//! It hands the requester a `pricegate_abi::ring::Position` to write to host memory, so that the
//! driver never has to read a register to learn that the message ring has room.

use rust_hdl::prelude::*;

use super::signals::RingIndex;

/// Writes the position after every 64 messages, when the core catches up with the doorbell, and
/// when the error bits change.
#[derive(LogicBlock, Default)]
pub(super) struct PositionWriter {
    pub clock: Signal<In, Clock>,
    pub running: Signal<In, Bit>,
    pub sent: Signal<In, RingIndex>,
    pub consumed: Signal<In, RingIndex>,
    pub errors: Signal<In, Bits<4>>,
    pub valid: Signal<Out, Bit>,
    /// The requester takes `position` in this cycle.
    pub taken: Signal<In, Bit>,
    pub position: Signal<Out, Bits<64>>,
    reported: DFF<Bits<32>>,
    is_due: DFF<Bit>,
    current: Signal<Local, Bits<32>>,
    advanced: Signal<Local, RingIndex>,
    complement: Signal<Local, Bits<32>>,
}

impl Logic for PositionWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reported, is_due);
        self.valid.next = self.is_due.q.val();
        self.complement.next = !self.reported.q.val();
        self.position.next = (bit_cast::<64, 32>(self.complement.val()) << 32)
            | bit_cast::<64, 32>(self.reported.q.val());

        self.current.next =
            (bit_cast::<32, 4>(self.errors.val()) << 16) | bit_cast::<32, 16>(self.consumed.val());
        self.advanced.next = self.consumed.val() - self.reported.q.val().get_bits::<16>(0);
        if self.is_due.q.val() {
            self.is_due.d.next = !self.taken.val();
        } else if (self.advanced.val() >= 64)
            | ((self.consumed.val() != self.reported.q.val().get_bits::<16>(0))
                & (self.consumed.val() == self.sent.val()))
            | (self.errors.val() != self.reported.q.val().get_bits::<4>(16))
        {
            self.is_due.d.next = true;
            self.reported.d.next = self.current.val();
        }
        if !self.running.val() {
            self.is_due.d.next = false;
            self.reported.d.next = 0.into();
        }
    }
}
