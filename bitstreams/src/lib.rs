//! A built-in self-test around the core, for an evaluation board that has only a clock and LEDs.
//!
//! ```text
//! stimulus (ROM of messages) ─► core ─► scoreboard (ROM of expected answers) ─► passed, failed
//! ```

mod scoreboard;
mod stimulus;

use pricegate_abi::{Answer, Capacity, Message};
use pricegate_hdl::Core;
use rust_hdl::prelude::*;

use crate::scoreboard::Scoreboard;
use crate::stimulus::Stimulus;

/// Each ROM has 512 rows.
const ROM_ADDRESS_BITS: usize = 9;

/// Builds a ROM with one row for each record. A record is an array of little-endian words.
fn rom<const N: usize, const WORDS: usize>(
    records: impl Iterator<Item = [u64; WORDS]>,
) -> RAM<Bits<N>, ROM_ADDRESS_BITS> {
    let bits = |words: [u64; WORDS]| {
        (0..N).fold(Bits::default(), |bits, index| {
            bits.replace_bit(index, words[index / 64] >> (index % 64) & 1 != 0)
        })
    };
    let mut rows: Vec<Bits<N>> = records.map(bits).collect();
    assert!(rows.len() <= 1 << ROM_ADDRESS_BITS, "{} rows do not fit the ROM", rows.len());
    rows.resize(1 << ROM_ADDRESS_BITS, Bits::default());
    rows.into_iter().into()
}

/// Plays stored messages into a core at full speed, over and over, and compares every answer with
/// a stored one.
#[derive(LogicBlock)]
pub struct SelfTest {
    /// The only clock.
    pub clock: Signal<In, Clock>,
    /// A synchronous reset, which starts the test again.
    pub reset: Signal<In, Bit>,
    /// Every answer has come at least once, and none was ever wrong.
    pub passed: Signal<Out, Bit>,
    /// An answer was wrong.
    pub failed: Signal<Out, Bit>,
    stimulus: Stimulus,
    core: Core,
    scoreboard: Scoreboard,
}

impl SelfTest {
    /// A test that plays `messages` and expects `answers`. The messages must start by loading the
    /// rulebook and clearing their symbols, because the core's memory starts undefined.
    ///
    /// # Panics
    /// If there are more than 512 messages or answers, if there are no answers, or if the capacity
    /// is not one that [`Core::new`] accepts.
    pub fn new(capacity: Capacity, messages: &[Message], answers: &[Answer]) -> SelfTest {
        SelfTest {
            clock: Signal::default(),
            reset: Signal::default(),
            passed: Signal::default(),
            failed: Signal::default(),
            stimulus: Stimulus::new(messages),
            core: Core::new(capacity),
            scoreboard: Scoreboard::new(answers),
        }
    }
}

impl Logic for SelfTest {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, stimulus, core, scoreboard);
        self.stimulus.reset.next = self.reset.val();
        self.stimulus.ready.next = self.core.message_ready.val();
        self.core.reset.next = self.reset.val();
        self.core.message_valid.next = self.stimulus.valid.val();
        self.core.message.next = self.stimulus.message.val();
        self.core.answer_ready.next = true;
        self.scoreboard.reset.next = self.reset.val();
        self.scoreboard.valid.next = self.core.answer_valid.val();
        self.scoreboard.answer.next = self.core.answer.val();
        self.passed.next = self.scoreboard.passed.val();
        self.failed.next = self.scoreboard.failed.val();
    }
}
