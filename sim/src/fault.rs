//! Ways to break a simulated card.

use fastrand::Rng;
use pricegate_abi::ring::{self, RESULT_BYTES};
use pricegate_abi::{Answer, answer};

/// What goes wrong. Each happens once, at a chosen result or at the first chance after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakage {
    /// No more DMA gets through, though the registers still answer.
    Stall,
    /// One bit of a result is flipped.
    FlippedResultBit,
    /// One bit of a message is flipped on its way to the card.
    FlippedMessageBit,
    /// One bit of the card's position is flipped.
    FlippedPositionBit,
    /// A result is never written.
    DroppedResult,
    /// The result before is written in a result's place.
    RepeatedResult,
    /// A read ends in an error.
    FailedCompletion,
    /// The card leaves the bus.
    Unplug,
    /// The card's reset is pulsed.
    Reset,
    /// A result is wrong under a valid check, as from damage inside the core.
    WrongAnswer,
}

impl Breakage {
    /// Every breakage.
    pub const ALL: [Breakage; 10] = {
        use Breakage::*;
        [
            Stall,
            FlippedResultBit,
            FlippedMessageBit,
            FlippedPositionBit,
            DroppedResult,
            RepeatedResult,
            FailedCompletion,
            Unplug,
            Reset,
            WrongAnswer,
        ]
    };
}

/// Sits on the link, and damages what passes.
#[derive(Debug, Default)]
pub(crate) struct Saboteur {
    /// The breakage, and how many results are still to pass before it.
    pub plan: Option<(Breakage, u64)>,
    pub has_struck: bool,
    pub dma_is_dead: bool,
    pub is_unplugged: bool,
    pub reset_is_due: bool,
    last_result: Vec<u64>,
}

fn flip_a_bit(words: &mut [u64], random: &mut Rng) {
    words[random.usize(..words.len())] ^= 1 << random.u32(..64);
}

impl Saboteur {
    fn strikes(&mut self, breakage: Breakage) -> bool {
        let is_due = self.plan.take_if(|plan| *plan == (breakage, 0)).is_some();
        self.has_struck |= is_due;
        is_due
    }

    /// Whether the read succeeds, perhaps with other data.
    pub(crate) fn pass_read(&mut self, words: &mut [u64], random: &mut Rng) -> bool {
        if self.strikes(Breakage::FlippedMessageBit) {
            flip_a_bit(words, random);
        }
        !self.strikes(Breakage::FailedCompletion)
    }

    /// Whether the write goes through, perhaps with other data.
    pub(crate) fn pass_write(&mut self, words: &mut Vec<u64>, random: &mut Rng) -> bool {
        let is_result = 8 * words.len() == RESULT_BYTES;
        if self.strikes(if is_result {
            Breakage::FlippedResultBit
        } else {
            Breakage::FlippedPositionBit
        }) {
            flip_a_bit(words, random);
        }
        if !is_result {
            return !self.dma_is_dead;
        }
        self.is_unplugged |= self.strikes(Breakage::Unplug);
        self.dma_is_dead |= self.is_unplugged | self.strikes(Breakage::Stall);
        self.reset_is_due |= self.strikes(Breakage::Reset);
        if !self.last_result.is_empty() && self.strikes(Breakage::RepeatedResult) {
            words.clone_from(&self.last_result);
        }
        if self.strikes(Breakage::WrongAnswer) {
            // A CRC is affine, so the check of a changed answer follows from the change alone.
            let change =
                Answer::default().with(answer::OUTCOME, random.u64(1..=answer::OUTCOME.max()));
            let [changed, unchanged] =
                [change, Answer::default()].map(|answer| ring::Result::new(answer, 0, 0).0);
            words
                .iter_mut()
                .enumerate()
                .for_each(|(at, word)| *word ^= changed[at] ^ unchanged[at]);
        }
        let is_dropped = self.strikes(Breakage::DroppedResult);
        if let Some((_, results_before)) = &mut self.plan {
            *results_before = results_before.saturating_sub(1);
        }
        self.last_result.clone_from(words);
        !is_dropped && !self.dma_is_dead
    }
}
