//! The top of the card. It wires the blocks of the PCIe engine to each other and to the core.

use pricegate_abi::Capacity;
use rust_hdl::prelude::*;

use super::completer::Completer;
use super::completion_parser::CompletionParser;
use super::dma_reader::DmaReader;
use super::position_writer::PositionWriter;
use super::registers::Registers;
use super::reorder_buffer::ReorderBuffer;
use super::requester::Requester;
use super::result_writer::ResultWriter;
use crate::Core;

/// The core behind its PCIe engine: everything on the FPGA but the PCIe hard block and the pins.
#[derive(LogicBlock)]
#[allow(missing_docs, reason = "the signals of an AXI4-Stream")]
pub struct Card {
    /// The hard block's `user_clk`, 250 MHz.
    pub clock: Signal<In, Clock>,
    /// The hard block's `user_reset`, or a function-level reset.
    pub reset: Signal<In, Bit>,
    /// Completer requests: the host's reads and writes of the registers.
    pub cq_tvalid: Signal<In, Bit>,
    pub cq_tready: Signal<Out, Bit>,
    pub cq_tdata: Signal<In, Bits<256>>,
    pub cq_tkeep: Signal<In, Bits<8>>,
    pub cq_tuser: Signal<In, Bits<88>>,
    pub cq_tlast: Signal<In, Bit>,
    /// Completer completions: the replies to the host's reads.
    pub cc_tvalid: Signal<Out, Bit>,
    pub cc_tready: Signal<In, Bit>,
    pub cc_tdata: Signal<Out, Bits<256>>,
    pub cc_tkeep: Signal<Out, Bits<8>>,
    pub cc_tuser: Signal<Out, Bits<33>>,
    pub cc_tlast: Signal<Out, Bit>,
    /// Requester requests: the card's DMA reads and writes.
    pub rq_tvalid: Signal<Out, Bit>,
    pub rq_tready: Signal<In, Bit>,
    pub rq_tdata: Signal<Out, Bits<256>>,
    pub rq_tkeep: Signal<Out, Bits<8>>,
    pub rq_tuser: Signal<Out, Bits<62>>,
    pub rq_tlast: Signal<Out, Bit>,
    /// Requester completions: the data for the card's DMA reads.
    pub rc_tvalid: Signal<In, Bit>,
    pub rc_tready: Signal<Out, Bit>,
    pub rc_tdata: Signal<In, Bits<256>>,
    pub rc_tkeep: Signal<In, Bits<8>>,
    pub rc_tuser: Signal<In, Bits<75>>,
    pub rc_tlast: Signal<In, Bit>,
    /// The hard block's `cfg_max_read_req`.
    pub max_read_request: Signal<In, Bits<3>>,
    /// Bus Master Enable, which is bit 2 of the hard block's `cfg_function_status`.
    pub bus_master: Signal<In, Bit>,
    completer: Completer,
    registers: Registers,
    dma_reader: DmaReader,
    completion_parser: CompletionParser,
    reorder_buffer: ReorderBuffer,
    core: Core,
    result_writer: ResultWriter,
    position_writer: PositionWriter,
    requester: Requester,
    is_idle: DFF<Bit>,
    consumed: Signal<Local, Bits<16>>,
}

impl Card {
    /// A card around a [`Core`] of this capacity.
    ///
    /// # Panics
    /// If the capacity is not one that [`Core::new`] accepts.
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
            dma_reader: DmaReader::default(),
            completion_parser: CompletionParser::default(),
            reorder_buffer: ReorderBuffer::default(),
            core: Core::new(capacity),
            result_writer: ResultWriter::default(),
            position_writer: PositionWriter::default(),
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
            self,
            clock,
            completer,
            registers,
            dma_reader,
            completion_parser,
            reorder_buffer,
            core,
            result_writer,
            position_writer,
            requester,
            is_idle
        );
        self.consumed.next = self.reorder_buffer.consumed.val().get_bits::<16>(0);

        self.completer.reset.next = self.reset.val();
        self.completer.cq_valid.next = self.cq_tvalid.val();
        self.completer.cq_data.next = self.cq_tdata.val();
        self.completer.cq_user.next = self.cq_tuser.val();
        self.completer.cq_last.next = self.cq_tlast.val();
        self.completer.cc_ready.next = self.cc_tready.val();
        self.completer.read_data.next = self.registers.read_data.val();
        self.cq_tready.next = self.completer.cq_ready.val();
        self.cc_tvalid.next = self.completer.cc_valid.val();
        self.cc_tdata.next = bit_cast::<256, 128>(self.completer.cc_data.val());
        self.cc_tkeep.next = self.completer.cc_keep.val();
        self.cc_tuser.next = 0.into();
        self.cc_tlast.next = true;

        self.is_idle.d.next = self.dma_reader.idle.val() & !self.requester.rq_valid.val();
        self.registers.reset.next = self.reset.val();
        self.registers.register.next = self.completer.register.val();
        self.registers.write.next = self.completer.write.val();
        self.registers.write_data.next = self.completer.write_data.val();
        self.registers.idle.next = self.is_idle.q.val();
        self.registers.counters.next.consumed = self.reorder_buffer.consumed.val();
        self.registers.counters.next.written = self.result_writer.written.val();
        self.registers.counters.next.reads = self.dma_reader.reads.val();
        self.registers.new_errors.next.failed_read = self.completion_parser.failed.val();
        self.registers.new_errors.next.bad_doorbell = self.dma_reader.bad_doorbell.val();
        self.registers.new_errors.next.not_bus_master =
            self.registers.running.val() & !self.bus_master.val();
        self.registers.new_errors.next.unsupported_request = self.completer.unsupported.val();

        self.dma_reader.reset.next = self.reset.val();
        self.dma_reader.running.next = self.registers.running.val();
        self.dma_reader.healthy.next = self.registers.healthy.val();
        self.dma_reader.max_read_request.next = self.max_read_request.val();
        self.dma_reader.ring.next = self.registers.messages.val();
        self.dma_reader.sent.next = self.registers.sent.val();
        self.dma_reader.consumed.next = self.consumed.val();
        self.dma_reader.read_taken.next = self.requester.read_taken.val();
        self.dma_reader.read_done.next = self.completion_parser.read_done.val();
        self.dma_reader.done_slot.next = self.completion_parser.done_slot.val();

        self.completion_parser.reset.next = self.reset.val();
        self.completion_parser.rc_valid.next = self.rc_tvalid.val();
        self.completion_parser.rc_data.next = self.rc_tdata.val();
        self.completion_parser.rc_keep.next = self.rc_tkeep.val();
        self.completion_parser.rc_user.next = self.rc_tuser.val();
        self.completion_parser.rc_last.next = self.rc_tlast.val();
        self.rc_tready.next = true;

        self.reorder_buffer.running.next = self.registers.running.val();
        self.reorder_buffer.even.next = self.completion_parser.even.val();
        self.reorder_buffer.odd.next = self.completion_parser.odd.val();
        self.reorder_buffer.received.next = self.dma_reader.received.val();
        self.reorder_buffer.ready.next = self.core.message_ready.val();

        self.core.reset.next = !self.registers.running.val();
        self.core.message_valid.next = self.reorder_buffer.valid.val();
        self.core.message.next = self.reorder_buffer.message.val();
        self.core.answer_ready.next = self.result_writer.answer_ready.val();

        self.result_writer.running.next = self.registers.running.val();
        self.result_writer.accepted.next =
            self.reorder_buffer.valid.val() & self.core.message_ready.val();
        self.result_writer.message.next = self.reorder_buffer.message.val();
        self.result_writer.answer_valid.next = self.core.answer_valid.val();
        self.result_writer.answer.next = self.core.answer.val();
        self.result_writer.ring.next = self.registers.results.val();
        self.result_writer.taken.next = self.registers.taken.val();
        self.result_writer.result_taken.next = self.requester.result_taken.val();

        self.position_writer.running.next = self.registers.running.val();
        self.position_writer.sent.next = self.registers.sent.val();
        self.position_writer.consumed.next = self.consumed.val();
        self.position_writer.errors.next = self.registers.errors.val();
        self.position_writer.taken.next = self.requester.position_taken.val();

        self.requester.reset.next = self.reset.val();
        self.requester.enabled.next = self.registers.running.val() & self.bus_master.val();
        self.requester.read_valid.next = self.dma_reader.read_valid.val();
        self.requester.read.next = self.dma_reader.read.val();
        self.requester.position_valid.next = self.position_writer.valid.val();
        self.requester.position_address.next = self.registers.position_address.val();
        self.requester.position.next = self.position_writer.position.val();
        self.requester.result_valid.next = self.result_writer.result_valid.val();
        self.requester.result_address.next = self.result_writer.address.val();
        self.requester.result.next = self.result_writer.result.val();
        self.requester.rq_ready.next = self.rq_tready.val();
        self.rq_tvalid.next = self.requester.rq_valid.val();
        self.rq_tdata.next = self.requester.rq_data.val();
        self.rq_tkeep.next = self.requester.rq_keep.val();
        self.rq_tlast.next = self.requester.rq_last.val();
        // Every request is two or more whole DWORDs, so the first and last byte enables are all
        // set.
        self.rq_tuser.next = 0xff.into();
    }
}
