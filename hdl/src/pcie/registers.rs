use pricegate_abi::Capacity;
use pricegate_abi::register::{IDENTITY, INTERFACE_VERSION, errors};
use rust_hdl::prelude::*;

use super::signals::{Count, Counters, Errors, Register, Ring};
use crate::parts::constant;

/// What the host has set, and keeps across runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Settings {
    scratch: Bits<32>,
    messages_low: Bits<32>,
    messages_high: Bits<32>,
    messages_mask: Count,
    results_low: Bits<32>,
    results_high: Bits<32>,
    results_mask: Count,
    position_low: Bits<32>,
    position_high: Bits<32>,
}

/// The registers of `pricegate_abi::register`.
#[derive(LogicBlock)]
pub(super) struct Registers {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub register: Signal<In, Register>,
    pub write: Signal<In, Bit>,
    pub written: Signal<In, Bits<32>>,
    pub read: Signal<Out, Bits<32>>,
    pub idle: Signal<In, Bit>,
    pub counters: Signal<In, Counters>,
    pub raised: Signal<In, Errors>,
    /// While it is low, every other block holds its positions at zero.
    pub running: Signal<Out, Bit>,
    /// Running, with no fatal error.
    pub healthy: Signal<Out, Bit>,
    pub errors: Signal<Out, Bits<4>>,
    pub messages: Signal<Out, Ring>,
    pub results: Signal<Out, Ring>,
    pub position_address: Signal<Out, Bits<64>>,
    pub sent: Signal<Out, Count>,
    pub taken: Signal<Out, Count>,
    settings: DFF<Settings>,
    run: DFF<Bit>,
    sticky: DFF<Bits<4>>,
    doorbell: DFF<Count>,
    results_taken: DFF<Count>,
    cycles: DFF<Bits<32>>,
    kept: Signal<Local, Bits<4>>,
    new_errors: Signal<Local, Bits<4>>,
    identity: Constant<Bits<32>>,
    version: Constant<Bits<32>>,
    symbols: Constant<Bits<32>>,
    lanes: Constant<Bits<32>>,
    fatal: Constant<Bits<4>>,
}

impl Registers {
    pub(super) fn new(capacity: Capacity) -> Self {
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            register: Signal::default(),
            write: Signal::default(),
            written: Signal::default(),
            read: Signal::default(),
            idle: Signal::default(),
            counters: Signal::default(),
            raised: Signal::default(),
            running: Signal::default(),
            healthy: Signal::default(),
            errors: Signal::default(),
            messages: Signal::default(),
            results: Signal::default(),
            position_address: Signal::default(),
            sent: Signal::default(),
            taken: Signal::default(),
            settings: DFF::default(),
            run: DFF::default(),
            sticky: DFF::default(),
            doorbell: DFF::default(),
            results_taken: DFF::default(),
            cycles: DFF::default(),
            kept: Signal::default(),
            new_errors: Signal::default(),
            identity: constant(IDENTITY.into()),
            version: constant(INTERFACE_VERSION.into()),
            symbols: constant(capacity.symbols as u64),
            lanes: constant(capacity.lanes as u64),
            fatal: constant(errors::FATAL.into()),
        }
    }
}

impl Logic for Registers {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, settings, run, sticky, doorbell, results_taken, cycles);
        self.running.next = self.run.q.val();
        self.healthy.next = self.run.q.val() & ((self.sticky.q.val() & self.fatal.val()) == 0);
        self.errors.next = self.sticky.q.val();
        self.messages.next.address = (bit_cast::<64, 32>(self.settings.q.val().messages_high)
            << 32)
            | bit_cast::<64, 32>(self.settings.q.val().messages_low);
        self.messages.next.mask = self.settings.q.val().messages_mask;
        self.results.next.address = (bit_cast::<64, 32>(self.settings.q.val().results_high) << 32)
            | bit_cast::<64, 32>(self.settings.q.val().results_low);
        self.results.next.mask = self.settings.q.val().results_mask;
        self.position_address.next = (bit_cast::<64, 32>(self.settings.q.val().position_high)
            << 32)
            | bit_cast::<64, 32>(self.settings.q.val().position_low);
        self.sent.next = self.doorbell.q.val();
        self.taken.next = self.results_taken.q.val();

        match self.register.val() {
            Register::Identity => self.read.next = self.identity.val(),
            Register::Version => self.read.next = self.version.val(),
            Register::Symbols => self.read.next = self.symbols.val(),
            Register::Lanes => self.read.next = self.lanes.val(),
            Register::Run => self.read.next = bit_cast::<32, 1>(self.run.q.val().into()),
            Register::Idle => self.read.next = bit_cast::<32, 1>(self.idle.val().into()),
            Register::Errors => self.read.next = bit_cast::<32, 4>(self.sticky.q.val()),
            Register::Scratch => self.read.next = self.settings.q.val().scratch,
            Register::MessageRingLow => self.read.next = self.settings.q.val().messages_low,
            Register::MessageRingHigh => self.read.next = self.settings.q.val().messages_high,
            Register::MessageRingMask => {
                self.read.next = bit_cast::<32, 16>(self.settings.q.val().messages_mask)
            }
            Register::ResultRingLow => self.read.next = self.settings.q.val().results_low,
            Register::ResultRingHigh => self.read.next = self.settings.q.val().results_high,
            Register::ResultRingMask => {
                self.read.next = bit_cast::<32, 16>(self.settings.q.val().results_mask)
            }
            Register::PositionLow => self.read.next = self.settings.q.val().position_low,
            Register::PositionHigh => self.read.next = self.settings.q.val().position_high,
            Register::MessagesSent => self.read.next = bit_cast::<32, 16>(self.doorbell.q.val()),
            Register::ResultsTaken => {
                self.read.next = bit_cast::<32, 16>(self.results_taken.q.val())
            }
            Register::MessagesConsumed => self.read.next = self.counters.val().consumed,
            Register::ResultsWritten => self.read.next = self.counters.val().written,
            Register::ReadsIssued => self.read.next = self.counters.val().reads,
            Register::Cycles => self.read.next = self.cycles.q.val(),
            _ => self.read.next = 0.into(),
        }

        self.kept.next = self.sticky.q.val();
        if self.write.val() {
            match self.register.val() {
                Register::Run => self.run.d.next = self.written.val().get_bit(0),
                Register::Errors => {
                    self.kept.next = self.sticky.q.val() & !self.written.val().get_bits::<4>(0)
                }
                Register::Scratch => self.settings.d.next.scratch = self.written.val(),
                Register::MessageRingLow => self.settings.d.next.messages_low = self.written.val(),
                Register::MessageRingHigh => {
                    self.settings.d.next.messages_high = self.written.val()
                }
                Register::MessageRingMask => {
                    self.settings.d.next.messages_mask = self.written.val().get_bits::<16>(0)
                }
                Register::ResultRingLow => self.settings.d.next.results_low = self.written.val(),
                Register::ResultRingHigh => self.settings.d.next.results_high = self.written.val(),
                Register::ResultRingMask => {
                    self.settings.d.next.results_mask = self.written.val().get_bits::<16>(0)
                }
                Register::PositionLow => self.settings.d.next.position_low = self.written.val(),
                Register::PositionHigh => self.settings.d.next.position_high = self.written.val(),
                Register::MessagesSent => {
                    self.doorbell.d.next = self.written.val().get_bits::<16>(0)
                }
                Register::ResultsTaken => {
                    self.results_taken.d.next = self.written.val().get_bits::<16>(0)
                }
                _ => self.kept.next = self.sticky.q.val(),
            }
        }
        self.new_errors.next = self.raised.val().into();
        self.sticky.d.next = self.kept.val() | self.new_errors.val();
        self.cycles.d.next = self.cycles.q.val() + 1;
        if !self.run.q.val() {
            self.doorbell.d.next = 0.into();
            self.results_taken.d.next = 0.into();
            self.cycles.d.next = 0.into();
        }
        if self.reset.val() {
            self.run.d.next = false;
            self.sticky.d.next = 0.into();
        }
    }
}
