use pricegate_abi::Capacity;
use rust_hdl::prelude::*;

use super::completer::Completer;
use super::feeder::Feeder;
use super::fetcher::Fetcher;
use super::receiver::Receiver;
use super::registers::Registers;
use super::reporter::Reporter;
use super::requester::Requester;
use super::sealer::Sealer;
use crate::Core;

/// The core behind its PCIe engine: all of a card but the hard block and the pins.
#[derive(LogicBlock)]
#[allow(missing_docs, reason = "the signals of an AXI4-Stream")]
pub struct Card {
    /// The hard block's `user_clk`, 250 MHz.
    pub clock: Signal<In, Clock>,
    /// Its `user_reset`, or a function-level reset.
    pub reset: Signal<In, Bit>,
    /// Completer requests: the host's reads and writes of the registers.
    pub cq_tvalid: Signal<In, Bit>,
    pub cq_tready: Signal<Out, Bit>,
    pub cq_tdata: Signal<In, Bits<256>>,
    pub cq_tkeep: Signal<In, Bits<8>>,
    pub cq_tuser: Signal<In, Bits<88>>,
    pub cq_tlast: Signal<In, Bit>,
    /// Completer completions.
    pub cc_tvalid: Signal<Out, Bit>,
    pub cc_tready: Signal<In, Bit>,
    pub cc_tdata: Signal<Out, Bits<256>>,
    pub cc_tkeep: Signal<Out, Bits<8>>,
    pub cc_tuser: Signal<Out, Bits<33>>,
    pub cc_tlast: Signal<Out, Bit>,
    /// Requester requests: the card's DMA.
    pub rq_tvalid: Signal<Out, Bit>,
    pub rq_tready: Signal<In, Bit>,
    pub rq_tdata: Signal<Out, Bits<256>>,
    pub rq_tkeep: Signal<Out, Bits<8>>,
    pub rq_tuser: Signal<Out, Bits<62>>,
    pub rq_tlast: Signal<Out, Bit>,
    /// Requester completions.
    pub rc_tvalid: Signal<In, Bit>,
    pub rc_tready: Signal<Out, Bit>,
    pub rc_tdata: Signal<In, Bits<256>>,
    pub rc_tkeep: Signal<In, Bits<8>>,
    pub rc_tuser: Signal<In, Bits<75>>,
    pub rc_tlast: Signal<In, Bit>,
    /// The hard block's `cfg_max_read_req`.
    pub max_read_request: Signal<In, Bits<3>>,
    /// Bit 2 of its `cfg_function_status`.
    pub bus_master: Signal<In, Bit>,
    completer: Completer,
    registers: Registers,
    fetcher: Fetcher,
    receiver: Receiver,
    feeder: Feeder,
    core: Core,
    sealer: Sealer,
    reporter: Reporter,
    requester: Requester,
    is_idle: DFF<Bit>,
    consumed: Signal<Local, Bits<16>>,
}

impl Card {
    /// A card around a [`Core`] of this capacity.
    pub fn new(capacity: Capacity) -> Card {
        Card {
            clock: Signal::default(),
            reset: Signal::default(),
            cq_tvalid: Signal::default(),
            cq_tready: Signal::default(),
            cq_tdata: Signal::default(),
            cq_tkeep: Signal::default(),
            cq_tuser: Signal::default(),
            cq_tlast: Signal::default(),
            cc_tvalid: Signal::default(),
            cc_tready: Signal::default(),
            cc_tdata: Signal::default(),
            cc_tkeep: Signal::default(),
            cc_tuser: Signal::default(),
            cc_tlast: Signal::default(),
            rq_tvalid: Signal::default(),
            rq_tready: Signal::default(),
            rq_tdata: Signal::default(),
            rq_tkeep: Signal::default(),
            rq_tuser: Signal::default(),
            rq_tlast: Signal::default(),
            rc_tvalid: Signal::default(),
            rc_tready: Signal::default(),
            rc_tdata: Signal::default(),
            rc_tkeep: Signal::default(),
            rc_tuser: Signal::default(),
            rc_tlast: Signal::default(),
            max_read_request: Signal::default(),
            bus_master: Signal::default(),
            completer: Completer::default(),
            registers: Registers::new(capacity),
            fetcher: Fetcher::default(),
            receiver: Receiver::default(),
            feeder: Feeder::default(),
            core: Core::new(capacity),
            sealer: Sealer::default(),
            reporter: Reporter::default(),
            requester: Requester::default(),
            is_idle: DFF::default(),
            consumed: Signal::default(),
        }
    }
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, completer, registers, fetcher, receiver, feeder, core, sealer, reporter,
            requester, is_idle
        );
        self.consumed.next = self.feeder.consumed.val().get_bits::<16>(0);

        self.completer.reset.next = self.reset.val();
        self.completer.cq_valid.next = self.cq_tvalid.val();
        self.completer.cq_data.next = self.cq_tdata.val();
        self.completer.cq_user.next = self.cq_tuser.val();
        self.completer.cq_last.next = self.cq_tlast.val();
        self.completer.cc_ready.next = self.cc_tready.val();
        self.completer.read.next = self.registers.read.val();
        self.cq_tready.next = self.completer.cq_ready.val();
        self.cc_tvalid.next = self.completer.cc_valid.val();
        self.cc_tdata.next = bit_cast::<256, 128>(self.completer.cc_data.val());
        self.cc_tkeep.next = self.completer.cc_keep.val();
        self.cc_tuser.next = 0.into();
        self.cc_tlast.next = true;

        self.is_idle.d.next = self.fetcher.idle.val() & !self.requester.rq_valid.val();
        self.registers.reset.next = self.reset.val();
        self.registers.register.next = self.completer.register.val();
        self.registers.write.next = self.completer.write.val();
        self.registers.written.next = self.completer.written.val();
        self.registers.idle.next = self.is_idle.q.val();
        self.registers.counters.next.consumed = self.feeder.consumed.val();
        self.registers.counters.next.written = self.sealer.written.val();
        self.registers.counters.next.reads = self.fetcher.reads.val();
        self.registers.raised.next.failed_read = self.receiver.failed.val();
        self.registers.raised.next.bad_doorbell = self.fetcher.bad_doorbell.val();
        self.registers.raised.next.not_bus_master =
            self.registers.running.val() & !self.bus_master.val();
        self.registers.raised.next.unsupported_request = self.completer.unsupported.val();

        self.fetcher.reset.next = self.reset.val();
        self.fetcher.running.next = self.registers.running.val();
        self.fetcher.healthy.next = self.registers.healthy.val();
        self.fetcher.max_read_request.next = self.max_read_request.val();
        self.fetcher.ring.next = self.registers.messages.val();
        self.fetcher.sent.next = self.registers.sent.val();
        self.fetcher.consumed.next = self.consumed.val();
        self.fetcher.read_taken.next = self.requester.read_taken.val();
        self.fetcher.finished.next = self.receiver.finished.val();
        self.fetcher.finished_slot.next = self.receiver.finished_slot.val();

        self.receiver.reset.next = self.reset.val();
        self.receiver.rc_valid.next = self.rc_tvalid.val();
        self.receiver.rc_data.next = self.rc_tdata.val();
        self.receiver.rc_keep.next = self.rc_tkeep.val();
        self.receiver.rc_user.next = self.rc_tuser.val();
        self.receiver.rc_last.next = self.rc_tlast.val();
        self.rc_tready.next = true;

        self.feeder.running.next = self.registers.running.val();
        self.feeder.even.next = self.receiver.even.val();
        self.feeder.odd.next = self.receiver.odd.val();
        self.feeder.arrived.next = self.fetcher.arrived.val();
        self.feeder.ready.next = self.core.message_ready.val();

        self.core.reset.next = !self.registers.running.val();
        self.core.message_valid.next = self.feeder.valid.val();
        self.core.message.next = self.feeder.message.val();
        self.core.answer_ready.next = self.sealer.answer_ready.val();

        self.sealer.running.next = self.registers.running.val();
        self.sealer.accepted.next = self.feeder.valid.val() & self.core.message_ready.val();
        self.sealer.message.next = self.feeder.message.val();
        self.sealer.answer_valid.next = self.core.answer_valid.val();
        self.sealer.answer.next = self.core.answer.val();
        self.sealer.ring.next = self.registers.results.val();
        self.sealer.taken.next = self.registers.taken.val();
        self.sealer.result_taken.next = self.requester.result_taken.val();

        self.reporter.running.next = self.registers.running.val();
        self.reporter.sent.next = self.registers.sent.val();
        self.reporter.consumed.next = self.consumed.val();
        self.reporter.errors.next = self.registers.errors.val();
        self.reporter.taken.next = self.requester.position_taken.val();

        self.requester.reset.next = self.reset.val();
        self.requester.enabled.next = self.registers.running.val() & self.bus_master.val();
        self.requester.read_valid.next = self.fetcher.read_valid.val();
        self.requester.read.next = self.fetcher.read.val();
        self.requester.position_valid.next = self.reporter.valid.val();
        self.requester.position_address.next = self.registers.position_address.val();
        self.requester.position.next = self.reporter.position.val();
        self.requester.result_valid.next = self.sealer.result_valid.val();
        self.requester.result_address.next = self.sealer.address.val();
        self.requester.result.next = self.sealer.result.val();
        self.requester.rq_ready.next = self.rq_tready.val();
        self.rq_tvalid.next = self.requester.rq_valid.val();
        self.rq_tdata.next = self.requester.rq_data.val();
        self.rq_tkeep.next = self.requester.rq_keep.val();
        self.rq_tlast.next = self.requester.rq_last.val();
        // Every request is whole DWORDs, and more than one.
        self.rq_tuser.next = 0xff.into();
    }
}
