//! Fault injection, to test that the driver notices a failing card and fails over.

use fastrand::Rng;
use pricegate_abi::log::{self, LINE_BYTES, LINE_WORDS};
use pricegate_abi::ring::{self, RESULT_BYTES};
use pricegate_abi::{Answer, answer};

/// The port's queues hold about 6,500 cycles of a full line.
const CONGESTION_CYCLES: u64 = 10_000;

/// A fault that can be injected into a simulated card or its link.
///
/// It happens once: at a chosen result, or at the first packet after it that the fault applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CardFault {
    /// No more DMA gets through, though the registers still answer.
    Stall,
    /// One bit of a result is flipped.
    FlippedResultBit,
    /// One bit of a message is flipped on its way to the card, by DMA or in a push.
    FlippedMessageBit,
    /// One bit of the card's position is flipped.
    FlippedPositionBit,
    /// A result is never written.
    DroppedResult,
    /// The previous result is written again, in place of the new one.
    RepeatedResult,
    /// A DMA read ends in an error.
    FailedCompletion,
    /// The card leaves the bus.
    Unplug,
    /// The card's reset is pulsed.
    Reset,
    /// A result is wrong but its checksum is valid, as after damage inside the core.
    WrongAnswer,
    /// A result's last word reaches memory well before the rest. This must cause no failover.
    TornResult,
    /// A pushed message, or one half of it, is lost. This must cause no failover either.
    DroppedPush,
    /// One bit of a line of the port's log is flipped.
    FlippedLogBit,
    /// A line of the port's log is never written.
    DroppedLogLine,
    /// The log says that the card decoded a quote to something else than it holds, and the line's
    /// check is valid. That is what a wrong decoder would give.
    WrongQuote,
    /// The link takes nothing from the card for longer than the port's queues last.
    Congestion,
}

impl CardFault {
    /// The faults that need the Ethernet port to be in use.
    pub const OF_PORT: [CardFault; 4] = {
        use CardFault::*;
        [FlippedLogBit, DroppedLogLine, WrongQuote, Congestion]
    };

    /// Every other fault.
    pub const ALL: [CardFault; 12] = {
        use CardFault::*;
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
            TornResult,
            DroppedPush,
        ]
    };

    /// Whether the fault can happen at this kind of transfer.
    fn applies_to(self, transfer: Transfer) -> bool {
        use CardFault::*;
        match self {
            FlippedMessageBit => matches!(transfer, Transfer::MessageRead | Transfer::Push),
            FailedCompletion => transfer == Transfer::MessageRead,
            DroppedPush => transfer == Transfer::Push,
            FlippedLogBit | DroppedLogLine | WrongQuote | Congestion => {
                transfer == Transfer::LogWrite
            }
            FlippedPositionBit => transfer == Transfer::PositionWrite,
            Stall | FlippedResultBit | DroppedResult | RepeatedResult | Unplug | Reset
            | WrongAnswer | TornResult => transfer == Transfer::ResultWrite,
        }
    }
}

/// The kinds of DMA that the card makes, and the host's push.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    MessageRead,
    Push,
    LogWrite,
    PositionWrite,
    ResultWrite,
}

/// Sees every DMA transfer on the link, and injects the scheduled fault into one of them.
#[derive(Debug, Default)]
pub(crate) struct FaultInjector {
    /// The fault, and how many results are still to pass before it.
    pub scheduled: Option<(CardFault, u64)>,
    pub has_injected: bool,
    pub dma_is_blocked: bool,
    pub is_unplugged: bool,
    pub reset_is_due: bool,
    /// The write that was just seen is to reach memory in pieces.
    pub tears_write: bool,
    /// For how many more cycles the link takes no request.
    congested_cycles: u64,
    last_result: Vec<u64>,
    /// How many lines of the port's log the card has sent.
    pub log_lines: u64,
}

impl FaultInjector {
    /// Runs a cycle, and returns whether the link refuses the card's requests in it.
    pub(crate) fn holds_requests(&mut self) -> bool {
        self.congested_cycles = self.congested_cycles.saturating_sub(1);
        self.congested_cycles > 0
    }

    /// Returns whether a read succeeds. It may change the data.
    pub(crate) fn on_read(&mut self, words: &mut [u64], random: &mut Rng) -> bool {
        self.inject(Transfer::MessageRead, words, random)
    }

    /// Returns whether a push, or half of one, reaches the card. It may change the data.
    pub(crate) fn on_push(&mut self, words: &mut [u64], random: &mut Rng) -> bool {
        self.inject(Transfer::Push, words, random)
    }

    /// Returns whether a write reaches memory. It may change the data.
    pub(crate) fn on_write(&mut self, words: &mut [u64], random: &mut Rng) -> bool {
        let is_result = size_of_val(words) == RESULT_BYTES;
        let transfer = match size_of_val(words) {
            RESULT_BYTES => Transfer::ResultWrite,
            LINE_BYTES => Transfer::LogWrite,
            _ => Transfer::PositionWrite,
        };
        self.log_lines += u64::from(transfer == Transfer::LogWrite);
        let survives = self.inject(transfer, words, random);
        if is_result {
            if let Some((_, results_before)) = &mut self.scheduled {
                *results_before = results_before.saturating_sub(1);
            }
            words.clone_into(&mut self.last_result);
        }
        survives && !self.dma_is_blocked
    }

    /// Injects the scheduled fault if it is due at this transfer. Returns false if that loses the
    /// transfer.
    fn inject(&mut self, transfer: Transfer, words: &mut [u64], random: &mut Rng) -> bool {
        let Some((fault, 0)) = self.scheduled else { return true };
        let has_nothing_to_repeat =
            fault == CardFault::RepeatedResult && self.last_result.is_empty();
        let has_no_quote = fault == CardFault::WrongQuote && !starts_with_quote(words);
        if !fault.applies_to(transfer) || has_nothing_to_repeat || has_no_quote {
            return true;
        }
        (self.scheduled, self.has_injected) = (None, true);
        match fault {
            CardFault::Stall => self.dma_is_blocked = true,
            CardFault::FlippedResultBit
            | CardFault::FlippedMessageBit
            | CardFault::FlippedLogBit
            | CardFault::FlippedPositionBit => flip_a_bit(words, random),
            CardFault::DroppedResult
            | CardFault::DroppedLogLine
            | CardFault::FailedCompletion
            | CardFault::DroppedPush => {
                return false;
            }
            CardFault::TornResult => self.tears_write = true,
            CardFault::RepeatedResult => words.copy_from_slice(&self.last_result),
            CardFault::Unplug => (self.is_unplugged, self.dma_is_blocked) = (true, true),
            CardFault::WrongQuote => change_fold(words),
            CardFault::Congestion => self.congested_cycles = CONGESTION_CYCLES,
            CardFault::Reset => self.reset_is_due = true,
            CardFault::WrongAnswer => change_outcome(words, random),
        }
        true
    }
}

fn flip_a_bit(words: &mut [u64], random: &mut Rng) {
    words[random.usize(..words.len())] ^= 1 << random.u32(..64);
}

/// Changes a result's outcome, and its checksum to match.
fn change_outcome(result: &mut [u64], random: &mut Rng) {
    // A CRC is affine, so the change to the checksum follows from the change to the answer alone.
    let change = Answer::default().with(answer::OUTCOME, random.u64(1..=answer::OUTCOME.max()));
    let [changed, unchanged] =
        [change, Answer::default()].map(|answer| ring::Result::new(answer, 0, 0).0);
    for (index, word) in result.iter_mut().enumerate() {
        *word ^= changed[index] ^ unchanged[index];
    }
}

/// Whether a line starts with the record of a quote at the start of its packet. A word of a packet's
/// data seldom looks like one.
fn starts_with_quote(line: &[u64]) -> bool {
    log::TAG.get(line) == log::quote::TAG && matches!(log::quote::OFFSET.get(line), 48 | 50)
}

/// Changes the fold in a line's first record, and the line's check to match.
fn change_fold(line: &mut [u64]) {
    line[0] ^= 1 << log::quote::FOLD.offset;
    let bytes: Vec<u8> =
        line[..LINE_WORDS - 1].iter().flat_map(|word| word.to_le_bytes()).collect();
    let number = line[LINE_WORDS - 1] as u32;
    line[LINE_WORDS - 1] = u64::from(number) | u64::from(ring::crc(number, &bytes)) << 32;
}
