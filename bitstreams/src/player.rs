use pricegate_abi::Message;
use pricegate_hdl::Fifo;
use rust_hdl::prelude::*;

use crate::{ROM_ADDRESS_BITS, rom};

/// Offers the ROM's messages in a loop, one a cycle, each straight from a register.
#[derive(LogicBlock, Default)]
pub(crate) struct Player {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    pub message: Signal<Out, Bits<128>>,
    messages: RAM<Bits<128>, ROM_ADDRESS_BITS>,
    address: DFF<Bits<ROM_ADDRESS_BITS>>,
    was_read: DFF<Bit>,
    read: DFF<Bits<128>>,
    has_read: DFF<Bit>,
    queue: Fifo<Bits<128>, 4>,
    popped: DFF<Bits<4>>,
    may_read: DFF<Bit>,
    offered: DFF<Bits<128>>,
    is_offering: DFF<Bit>,
    queued: Signal<Local, Bits<4>>,
}

impl Player {
    pub(crate) fn new(messages: &[Message]) -> Player {
        Player { messages: rom(messages.iter().map(|message| message.0)), ..Player::default() }
    }
}

impl Logic for Player {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            address,
            was_read,
            read,
            has_read,
            popped,
            may_read,
            offered,
            is_offering
        );
        clock!(self, clock, queue);
        self.messages.read_clock.next = self.clock.val();
        self.messages.read_address.next = self.address.q.val();
        self.messages.write_clock.next = self.clock.val();
        self.messages.write_enable.next = false;
        self.messages.write_address.next = 0.into();
        self.messages.write_data.next = 0.into();

        self.queued.next = self.address.q.val().get_bits::<4>(0) - self.popped.q.val();
        self.may_read.d.next = !self.queued.val().get_bit(3);
        self.was_read.d.next = self.may_read.q.val();
        if self.may_read.q.val() {
            self.address.d.next = self.address.q.val() + 1;
        }
        self.read.d.next = self.messages.read_data.val();
        self.has_read.d.next = self.was_read.q.val();
        self.queue.clear.next = self.reset.val();
        self.queue.push.next = self.has_read.q.val();
        self.queue.d.next = self.read.q.val();

        self.queue.pop.next = self.ready.val();
        if self.ready.val() {
            self.offered.d.next = self.queue.q.val();
            self.is_offering.d.next = self.queue.valid.val();
            if self.queue.valid.val() {
                self.popped.d.next = self.popped.q.val() + 1;
            }
        }
        self.valid.next = self.is_offering.q.val();
        self.message.next = self.offered.q.val();
        if self.reset.val() {
            self.address.d.next = 0.into();
            self.popped.d.next = 0.into();
            self.was_read.d.next = false;
            self.has_read.d.next = false;
            self.is_offering.d.next = false;
        }
    }
}
