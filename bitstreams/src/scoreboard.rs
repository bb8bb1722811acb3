//! The self-test's checker, which takes the core's output.

use pricegate_abi::{Answer, answer};
use rust_hdl::prelude::*;

use crate::{ROM_ADDRESS_BITS, rom};

type AnswerBits = Bits<{ answer::BITS }>;

/// Compares each answer with the expected one in the ROM. The comparison has four pipeline stages,
/// so that it does not limit the clock.
#[derive(LogicBlock)]
pub(crate) struct Scoreboard {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub answer: Signal<In, AnswerBits>,
    pub passed: Signal<Out, Bit>,
    pub failed: Signal<Out, Bit>,
    answers: RAM<AnswerBits, ROM_ADDRESS_BITS>,
    address: DFF<Bits<ROM_ADDRESS_BITS>>,
    /// One bit for each stage: it holds an answer.
    is_valid: DFF<Bits<4>>,
    /// One bit for each stage: it holds the last answer in the ROM.
    is_last: DFF<Bits<4>>,
    answer_1: DFF<AnswerBits>,
    actual: DFF<AnswerBits>,
    expected: DFF<AnswerBits>,
    differences: DFF<Bits<192>>,
    differing_parts: [DFF<Bit>; 12],
    has_finished: DFF<Bit>,
    has_failed: DFF<Bit>,
    differs: Signal<Local, Bit>,
    last_address: Constant<Bits<ROM_ADDRESS_BITS>>,
}

impl Scoreboard {
    pub(crate) fn new(answers: &[Answer]) -> Scoreboard {
        Scoreboard {
            clock: Signal::default(),
            reset: Signal::default(),
            valid: Signal::default(),
            answer: Signal::default(),
            passed: Signal::default(),
            failed: Signal::default(),
            answers: rom(answers.iter().map(|answer| answer.0)),
            address: DFF::default(),
            is_valid: DFF::default(),
            is_last: DFF::default(),
            answer_1: DFF::default(),
            actual: DFF::default(),
            expected: DFF::default(),
            differences: DFF::default(),
            differing_parts: Default::default(),
            has_finished: DFF::default(),
            has_failed: DFF::default(),
            differs: Signal::default(),
            last_address: Constant::new((answers.len() - 1).to_bits()),
        }
    }
}

impl Logic for Scoreboard {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            address,
            is_valid,
            is_last,
            answer_1,
            actual,
            expected,
            differences,
            has_finished,
            has_failed
        );
        self.answers.read_clock.next = self.clock.val();
        self.answers.read_address.next = self.address.q.val();
        self.answers.write_clock.next = self.clock.val();
        self.answers.write_enable.next = false;
        self.answers.write_address.next = 0.into();
        self.answers.write_data.next = 0.into();

        self.is_valid.d.next = self.is_valid.q.val() << 1;
        self.is_last.d.next = self.is_last.q.val() << 1;
        if self.valid.val() {
            self.is_valid.d.next = (self.is_valid.q.val() << 1) | 1;
            self.address.d.next = self.address.q.val() + 1;
            if self.address.q.val() == self.last_address.val() {
                self.is_last.d.next = (self.is_last.q.val() << 1) | 1;
                self.address.d.next = 0.into();
            }
        }
        self.answer_1.d.next = self.answer.val();
        self.actual.d.next = self.answer_1.q.val();
        self.expected.d.next = self.answers.read_data.val();
        self.differences.d.next = bit_cast::<192, 188>(self.actual.q.val() ^ self.expected.q.val());
        self.differs.next = false;
        for i in 0..12 {
            self.differing_parts[i].clock.next = self.clock.val();
            self.differing_parts[i].d.next = self.differences.q.val().get_bits::<16>(16 * i).any();
            self.differs.next = self.differs.val() | self.differing_parts[i].q.val();
        }
        self.has_failed.d.next =
            self.has_failed.q.val() | (self.is_valid.q.val().get_bit(3) & self.differs.val());
        self.has_finished.d.next = self.has_finished.q.val() | self.is_last.q.val().get_bit(3);
        self.passed.next = self.has_finished.q.val() & !self.has_failed.q.val();
        self.failed.next = self.has_failed.q.val();
        if self.reset.val() {
            self.address.d.next = 0.into();
            self.is_valid.d.next = 0.into();
            self.is_last.d.next = 0.into();
            self.has_finished.d.next = false;
            self.has_failed.d.next = false;
        }
    }
}
