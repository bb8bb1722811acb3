use rust_hdl::prelude::*;

use super::signals::{Count, Read, Ring, WINDOW_MESSAGES};
use crate::parts::{LutRam, constant};

const LARGEST_READ_MESSAGES: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Measuring,
    Sizing,
    Offering,
}

/// Asks for the messages that the doorbell has announced, with up to 16 reads in flight, and says
/// how far they have all arrived.
///
/// A read never leaves an aligned block of the largest size allowed, so it crosses neither a 4 KiB
/// boundary nor the end of the ring.
#[derive(LogicBlock)]
pub(super) struct Fetcher {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub running: Signal<In, Bit>,
    pub healthy: Signal<In, Bit>,
    /// The link's limit: 128 bytes shifted left by this.
    pub max_read_request: Signal<In, Bits<3>>,
    pub ring: Signal<In, Ring>,
    pub sent: Signal<In, Count>,
    pub consumed: Signal<In, Count>,
    pub read: Signal<Out, Read>,
    pub read_valid: Signal<Out, Bit>,
    pub read_taken: Signal<In, Bit>,
    /// The last completion of this slot's read is in the window.
    pub finished: Signal<In, Bit>,
    pub finished_slot: Signal<In, Bits<4>>,
    /// Every message before this is in the window.
    pub arrived: Signal<Out, Count>,
    pub reads: Signal<Out, Bits<32>>,
    /// No read is in flight. A stop does not forget them, or a late completion could pass for
    /// that of the next run's read.
    pub idle: Signal<Out, Bit>,
    pub bad_doorbell: Signal<Out, Bit>,
    step: DFF<Step>,
    requested: DFF<Count>,
    waiting: DFF<Count>,
    to_block_end: DFF<Bits<6>>,
    may_read: DFF<Bit>,
    overrun: DFF<Bit>,
    offered: DFF<Read>,
    in_flight: DFF<Bits<16>>,
    issued: DFF<Bits<32>>,
    retired: DFF<Bits<5>>,
    in_window: DFF<Count>,
    ends: LutRam<Count, 4>,
    block: Signal<Local, Bits<6>>,
    next_slot: Signal<Local, Bits<4>>,
    oldest_slot: Signal<Local, Bits<4>>,
    unretired: Signal<Local, Bits<5>>,
    unconsumed: Signal<Local, Count>,
    end_of_read: Signal<Local, Count>,
    first_slot: Signal<Local, Bits<16>>,
    still_in_flight: Signal<Local, Bits<16>>,
    most_before_read: Constant<Count>,
}

impl Default for Fetcher {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            running: Signal::default(),
            healthy: Signal::default(),
            max_read_request: Signal::default(),
            ring: Signal::default(),
            sent: Signal::default(),
            consumed: Signal::default(),
            read: Signal::default(),
            read_valid: Signal::default(),
            read_taken: Signal::default(),
            finished: Signal::default(),
            finished_slot: Signal::default(),
            arrived: Signal::default(),
            reads: Signal::default(),
            idle: Signal::default(),
            bad_doorbell: Signal::default(),
            step: DFF::default(),
            requested: DFF::default(),
            waiting: DFF::default(),
            to_block_end: DFF::default(),
            may_read: DFF::default(),
            overrun: DFF::default(),
            offered: DFF::default(),
            in_flight: DFF::default(),
            issued: DFF::default(),
            retired: DFF::default(),
            in_window: DFF::default(),
            ends: LutRam::default(),
            block: Signal::default(),
            next_slot: Signal::default(),
            oldest_slot: Signal::default(),
            unretired: Signal::default(),
            unconsumed: Signal::default(),
            end_of_read: Signal::default(),
            first_slot: Signal::default(),
            still_in_flight: Signal::default(),
            most_before_read: constant(WINDOW_MESSAGES - LARGEST_READ_MESSAGES),
        }
    }
}

impl Logic for Fetcher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, requested, waiting, to_block_end, may_read, overrun, offered);
        dff_setup!(self, clock, in_flight, issued, retired, in_window);
        clock!(self, clock, ends);
        self.read.next = self.offered.q.val();
        self.read_valid.next = self.step.q.val() == Step::Offering;
        self.arrived.next = self.in_window.q.val();
        self.reads.next = self.issued.q.val();
        self.idle.next = self.in_flight.q.val() == 0;
        self.bad_doorbell.next = self.overrun.q.val();

        self.first_slot.next = 1.into();
        self.next_slot.next = self.issued.q.val().get_bits::<4>(0);
        self.oldest_slot.next = self.retired.q.val().get_bits::<4>(0);
        self.unretired.next = self.issued.q.val().get_bits::<5>(0) - self.retired.q.val();
        self.unconsumed.next = self.requested.q.val() - self.consumed.val();
        self.end_of_read.next =
            self.requested.q.val() + bit_cast::<16, 6>(self.offered.q.val().messages);
        self.block.next = 32.into();
        if self.max_read_request.val() == 0 {
            self.block.next = 8.into();
        }
        if self.max_read_request.val() == 1 {
            self.block.next = 16.into();
        }
        self.waiting.d.next = self.sent.val() - self.requested.q.val();
        self.to_block_end.d.next =
            self.block.val() - (self.requested.q.val().get_bits::<6>(0) & (self.block.val() - 1));
        self.may_read.d.next = (self.unconsumed.val() <= self.most_before_read.val())
            & !self.unretired.val().get_bit(4)
            & !self.in_flight.q.val().get_bit(self.next_slot.val().index());
        self.overrun.d.next = false;
        self.still_in_flight.next = self.in_flight.q.val();
        if self.finished.val() {
            self.still_in_flight.next =
                self.in_flight.q.val() & !(self.first_slot.val() << self.finished_slot.val());
        }
        self.in_flight.d.next = self.still_in_flight.val();

        match self.step.q.val() {
            Step::Measuring => self.step.d.next = Step::Sizing,
            Step::Sizing => {
                self.offered.d.next.address = self.ring.val().address
                    | (bit_cast::<64, 16>(self.requested.q.val() & self.ring.val().mask) << 4);
                self.offered.d.next.tag =
                    (bit_cast::<5, 1>(self.requested.q.val().get_bits::<1>(8)) << 4)
                        | bit_cast::<5, 4>(self.next_slot.val());
                self.offered.d.next.messages = self.to_block_end.q.val();
                if self.waiting.q.val() < bit_cast::<16, 6>(self.to_block_end.q.val()) {
                    self.offered.d.next.messages = self.waiting.q.val().get_bits::<6>(0);
                }
                if self.waiting.q.val() > (self.ring.val().mask + 1) {
                    self.overrun.d.next = self.running.val();
                } else if self.waiting.q.val().any() & self.may_read.q.val() {
                    self.step.d.next = Step::Offering;
                }
            }
            _ => {
                if self.read_taken.val() {
                    self.in_flight.d.next = self.still_in_flight.val()
                        | (self.first_slot.val() << self.next_slot.val());
                    self.requested.d.next = self.end_of_read.val();
                    self.issued.d.next = self.issued.q.val() + 1;
                    self.step.d.next = Step::Measuring;
                }
            }
        }
        self.ends.write.next = self.read_taken.val();
        self.ends.write_address.next = self.next_slot.val();
        self.ends.d.next = self.end_of_read.val();

        // Reads finish in any order, and retire in the order in which they were made.
        // Straight from the register: through `oldest_slot`, Verilator would see a loop.
        self.ends.read_address.next = self.retired.q.val().get_bits::<4>(0);
        if self.healthy.val()
            & self.unretired.val().any()
            & !self.in_flight.q.val().get_bit(self.oldest_slot.val().index())
        {
            self.in_window.d.next = self.ends.q.val();
            self.retired.d.next = self.retired.q.val() + 1;
        }

        if !self.healthy.val() {
            self.step.d.next = Step::Measuring;
        }
        if !self.running.val() {
            self.requested.d.next = 0.into();
            self.issued.d.next = 0.into();
            self.retired.d.next = 0.into();
            self.in_window.d.next = 0.into();
        }
        if self.reset.val() {
            self.in_flight.d.next = 0.into();
        }
    }
}
