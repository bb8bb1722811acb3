//! The self-test's source of messages, which drives the core's input.

use pricegate_abi::Message;
use pricegate_hdl::Fifo;
use rust_hdl::prelude::*;

use crate::{ROM_ADDRESS_BITS, rom};

/// Plays the ROM's messages in a loop, one in each cycle. Its outputs come straight from registers,
/// so that the self-test does not limit the clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Stimulus {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    pub message: Signal<Out, Bits<128>>,
    messages: RAM<Bits<128>, ROM_ADDRESS_BITS>,
    address: DFF<Bits<ROM_ADDRESS_BITS>>,
    was_read: DFF<Bit>,
    rom_data: DFF<Bits<128>>,
    rom_data_valid: DFF<Bit>,
    fifo: Fifo<Bits<128>, 4>,
    popped: DFF<Bits<4>>,
    may_read: DFF<Bit>,
    out_message: DFF<Bits<128>>,
    out_valid: DFF<Bit>,
    queued: Signal<Local, Bits<4>>,
}

impl Stimulus {
    pub(crate) fn new(messages: &[Message]) -> Stimulus {
        Stimulus { messages: rom(messages.iter().map(|message| message.0)), ..Stimulus::default() }
    }
}

impl Logic for Stimulus {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            address,
            was_read,
            rom_data,
            rom_data_valid,
            popped,
            may_read,
            out_message,
            out_valid
        );
        clock!(self, clock, fifo);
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
        self.rom_data.d.next = self.messages.read_data.val();
        self.rom_data_valid.d.next = self.was_read.q.val();
        self.fifo.clear.next = self.reset.val();
        self.fifo.push.next = self.rom_data_valid.q.val();
        self.fifo.d.next = self.rom_data.q.val();

        self.fifo.pop.next = self.ready.val();
        if self.ready.val() {
            self.out_message.d.next = self.fifo.q.val();
            self.out_valid.d.next = self.fifo.valid.val();
            if self.fifo.valid.val() {
                self.popped.d.next = self.popped.q.val() + 1;
            }
        }
        self.valid.next = self.out_valid.q.val();
        self.message.next = self.out_message.q.val();
        if self.reset.val() {
            self.address.d.next = 0.into();
            self.popped.d.next = 0.into();
            self.was_read.d.next = false;
            self.rom_data_valid.d.next = false;
            self.out_valid.d.next = false;
        }
    }
}
