use rust_hdl::prelude::*;

use super::receiver::Arrival;
use super::signals::Count;
use crate::parts::Fifo;

/// The window of fetched messages, read out in order at one a cycle.
#[derive(LogicBlock, Default)]
pub(super) struct Feeder {
    pub clock: Signal<In, Clock>,
    pub running: Signal<In, Bit>,
    pub even: Signal<In, Arrival>,
    pub odd: Signal<In, Arrival>,
    /// Every message before this is in the window.
    pub arrived: Signal<In, Count>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    pub message: Signal<Out, Bits<128>>,
    pub consumed: Signal<Out, Bits<32>>,
    banks: [RAM<Bits<128>, 8>; 2],
    /// Covers the cycles that a read of the window takes, so that `ready` need not reach it.
    queue: Fifo<Bits<128>, 3>,
    next_read: DFF<Count>,
    was_read: DFF<Bit>,
    was_odd: DFF<Bit>,
    taken: DFF<Bits<32>>,
    queued: Signal<Local, Bits<3>>,
}

impl Logic for Feeder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, next_read, was_read, was_odd, taken);
        clock!(self, clock, queue);
        for i in 0..2 {
            self.banks[i].read_clock.next = self.clock.val();
            self.banks[i].write_clock.next = self.clock.val();
            self.banks[i].read_address.next = self.next_read.q.val().get_bits::<8>(1);
        }
        self.banks[0].write_enable.next = self.even.val().valid;
        self.banks[0].write_address.next = self.even.val().row;
        self.banks[0].write_data.next = self.even.val().message;
        self.banks[1].write_enable.next = self.odd.val().valid;
        self.banks[1].write_address.next = self.odd.val().row;
        self.banks[1].write_data.next = self.odd.val().message;

        self.queued.next =
            self.next_read.q.val().get_bits::<3>(0) - self.taken.q.val().get_bits::<3>(0);
        self.was_odd.d.next = self.next_read.q.val().get_bit(0);
        self.was_read.d.next = false;
        if (self.next_read.q.val() != self.arrived.val()) & (self.queued.val() < 6) {
            self.was_read.d.next = true;
            self.next_read.d.next = self.next_read.q.val() + 1;
        }
        self.queue.clear.next = !self.running.val();
        self.queue.push.next = self.was_read.q.val();
        self.queue.d.next = self.banks[0].read_data.val();
        if self.was_odd.q.val() {
            self.queue.d.next = self.banks[1].read_data.val();
        }
        self.queue.pop.next = self.ready.val();
        self.valid.next = self.queue.valid.val();
        self.message.next = self.queue.q.val();

        self.consumed.next = self.taken.q.val();
        if self.queue.valid.val() & self.ready.val() {
            self.taken.d.next = self.taken.q.val() + 1;
        }
        if !self.running.val() {
            self.next_read.d.next = 0.into();
            self.was_read.d.next = false;
            self.taken.d.next = 0.into();
        }
    }
}
