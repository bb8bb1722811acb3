//! A self-test around the core, for a board that has nothing but a clock and LEDs.

mod judge;
mod player;

use pricegate_abi::{Answer, Capacity, Message};
use pricegate_hdl::Core;
use rust_hdl::prelude::*;

use crate::judge::Judge;
use crate::player::Player;

/// Each ROM has 512 rows.
const ROM_ADDRESS_BITS: usize = 9;

/// A ROM of these records, each little-endian words.
fn rom<const N: usize, const WORDS: usize>(
    records: impl Iterator<Item = [u64; WORDS]>,
) -> RAM<Bits<N>, ROM_ADDRESS_BITS> {
    let bits = |words: [u64; WORDS]| {
        (0..N).fold(Bits::default(), |bits, at| {
            bits.replace_bit(at, words[at / 64] >> (at % 64) & 1 != 0)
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
    /// Synchronous. Starts the test again.
    pub reset: Signal<In, Bit>,
    /// Every answer has come at least once, and none was ever wrong.
    pub passed: Signal<Out, Bit>,
    /// An answer was wrong.
    pub failed: Signal<Out, Bit>,
    player: Player,
    core: Core,
    judge: Judge,
}

impl SelfTest {
    /// At most 512 messages, which must start by loading the rulebook and clearing their symbols.
    pub fn new(capacity: Capacity, messages: &[Message], answers: &[Answer]) -> SelfTest {
        SelfTest {
            clock: Signal::default(),
            reset: Signal::default(),
            passed: Signal::default(),
            failed: Signal::default(),
            player: Player::new(messages),
            core: Core::new(capacity),
            judge: Judge::new(answers),
        }
    }
}

impl Logic for SelfTest {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, player, core, judge);
        self.player.reset.next = self.reset.val();
        self.player.ready.next = self.core.message_ready.val();
        self.core.reset.next = self.reset.val();
        self.core.message_valid.next = self.player.valid.val();
        self.core.message.next = self.player.message.val();
        self.core.answer_ready.next = true;
        self.judge.reset.next = self.reset.val();
        self.judge.valid.next = self.core.answer_valid.val();
        self.judge.answer.next = self.core.answer.val();
        self.passed.next = self.judge.passed.val();
        self.failed.next = self.judge.failed.val();
    }
}
