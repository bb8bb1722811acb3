//! The one driver, for a real card and a simulated one.
//!
//! Sending is a store to memory and now and then a posted write. Receiving is a load from memory.
//! Registers are read only at the start, at the end, and to learn why a card has gone silent.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::Duration;

use pricegate_abi::register::{IDENTITY, INTERFACE_VERSION, Register, errors};
use pricegate_abi::ring::{self, Position};
use pricegate_abi::{Answer, Bus, Capacity, Kind, MAX_LANES, MAX_SYMBOLS, Message};

use super::{CardLink, Fault};
use crate::error::{OpenError, UnavailableKind};

const RESULTS: usize = 4_096;
const MESSAGES: usize = 4_096;
/// Where each part starts, in words. Each ring is aligned to its size.
const RESULTS_AT: usize = 0;
const MESSAGES_AT: usize = RESULTS_AT + 4 * RESULTS;
const POSITION_AT: usize = MESSAGES_AT + 2 * MESSAGES;
/// Quotes are announced in batches of this many, so that an order finds few waiting before it.
const DOORBELL_EVERY: u16 = 32;

pub(super) struct Driver<B: Bus> {
    bus: B,
    capacity: Capacity,
    timeout_ns: u64,
    /// Messages written to the ring, announced to the card, and consumed by it.
    sent: u16,
    announced: u16,
    consumed: u16,
    digest: u32,
    /// The digest at each order that has no result yet.
    awaited: VecDeque<u32>,
    next_sequence: u32,
    /// When the card was first found with work to do and no progress to show.
    silent_since_ns: Option<u64>,
}

impl<B: Bus> Driver<B> {
    /// Takes the card over in whatever state an earlier run left it.
    pub(super) fn start(mut bus: B, timeout: Option<Duration>) -> Result<Driver<B>, OpenError> {
        let bad_card = |cause: String| Err(OpenError::new(UnavailableKind::BadCard, cause));
        const { assert!(8 * (POSITION_AT + 1) <= B::MEMORY_BYTES) };
        match (bus.read(Register::Identity), bus.read(Register::Version)) {
            (IDENTITY, INTERFACE_VERSION) => {}
            (IDENTITY, version) => {
                return bad_card(format!(
                    "its bitstream has interface version {version}, and this release needs {INTERFACE_VERSION}; load a matching one"
                ));
            }
            (other, _) => {
                return bad_card(format!(
                    "it does not hold a pricegate bitstream (its identity reads {other:#010x})"
                ));
            }
        }
        let capacity = Capacity {
            symbols: bus.read(Register::Symbols) as usize,
            lanes: bus.read(Register::Lanes) as usize,
        };
        if capacity.symbols > MAX_SYMBOLS || capacity.lanes > MAX_LANES {
            return bad_card(format!(
                "it claims {} symbols and {} venues, which no bitstream has",
                capacity.symbols, capacity.lanes
            ));
        }
        let mut driver = Driver {
            timeout_ns: timeout.map_or(bus.patience_ns(), |timeout| {
                timeout.as_nanos().try_into().unwrap_or(u64::MAX)
            }),
            bus,
            capacity,
            sent: 0,
            announced: 0,
            consumed: 0,
            digest: 0,
            awaited: VecDeque::with_capacity(RESULTS),
            next_sequence: 0,
            silent_since_ns: None,
        };
        if !driver.stop_and_wait() {
            return bad_card("its DMA does not stop; reset it".into());
        }
        driver.set_up_rings();
        driver.bus.write(Register::Errors, u32::MAX);
        driver.bus.write(Register::Run, 1);
        Ok(driver)
    }

    fn set_up_rings(&mut self) {
        // Each entry starts as if from the lap before, so the first lap is no special case.
        let memory = self.bus.memory();
        for entry in 0..RESULTS {
            memory[RESULTS_AT + 4 * entry + 3]
                .store((entry as u32).wrapping_sub(RESULTS as u32).into(), Relaxed);
        }
        memory[POSITION_AT].store(Position::default().to_word(), Relaxed);
        use Register::*;
        for (low, high, word) in [
            (MessageRingLow, MessageRingHigh, MESSAGES_AT),
            (ResultRingLow, ResultRingHigh, RESULTS_AT),
            (PositionLow, PositionHigh, POSITION_AT),
        ] {
            let address = self.bus.memory_address() + 8 * word as u64;
            self.bus.write(low, address as u32);
            self.bus.write(high, (address >> 32) as u32);
        }
        self.bus.write(MessageRingMask, MESSAGES as u32 - 1);
        self.bus.write(ResultRingMask, RESULTS as u32 - 1);
    }

    /// Whether the card is idle, or gone. The read of `Idle` also flushes its writes to memory.
    fn stop_and_wait(&mut self) -> bool {
        self.stop();
        let started_ns = self.bus.now_ns();
        loop {
            let is_late = self.bus.now_ns() - started_ns > self.timeout_ns;
            match self.bus.read(Register::Idle) {
                0 if is_late => return false,
                0 => self.bus.pause(),
                _ => return true,
            }
        }
    }

    #[inline]
    fn announce(&mut self) {
        if self.announced != self.sent {
            self.announced = self.sent;
            self.bus.write(Register::MessagesSent, self.sent.into());
        }
    }

    /// The next answer, if its result is in the ring and sound.
    #[inline]
    fn take_result(&mut self) -> Result<Option<Answer>, Fault> {
        let Some(&digest) = self.awaited.front() else { return Ok(None) };
        let entry =
            &self.bus.memory()[RESULTS_AT + 4 * (self.next_sequence as usize % RESULTS)..][..4];
        // The card writes the last word last.
        let last = entry[3].load(Acquire);
        if last as u32 == self.next_sequence.wrapping_sub(RESULTS as u32) {
            return Ok(None);
        }
        let result = ring::Result([
            entry[0].load(Relaxed),
            entry[1].load(Relaxed),
            entry[2].load(Relaxed),
            last,
        ]);
        let answer = result.answer();
        if result != ring::Result::new(answer, self.next_sequence, digest)
            || answer.outcome().is_none()
            || answer.source().is_none()
        {
            return Err(Fault::Corrupt);
        }
        self.awaited.pop_front();
        self.next_sequence = self.next_sequence.wrapping_add(1);
        if (self.next_sequence as usize).is_multiple_of(RESULTS / 4) {
            self.bus.write(Register::ResultsTaken, self.next_sequence & 0xffff);
        }
        Ok(Some(answer))
    }

    /// Reads the card's position, and says whether it has moved.
    #[inline]
    fn follow_position(&mut self) -> Result<bool, Fault> {
        let position = Position::from_word(self.bus.memory()[POSITION_AT].load(Acquire))
            .ok_or(Fault::Corrupt)?;
        if u32::from(position.errors) & errors::FATAL != 0 {
            return Err(Fault::DmaFailed);
        }
        if position.consumed.wrapping_sub(self.consumed)
            > self.announced.wrapping_sub(self.consumed)
        {
            return Err(Fault::Corrupt);
        }
        Ok(std::mem::replace(&mut self.consumed, position.consumed) != position.consumed)
    }

    #[cold]
    fn diagnose_silence(&mut self) -> Fault {
        if self.bus.read(Register::Identity) != IDENTITY {
            Fault::Vanished
        } else if self.bus.read(Register::Run) == 0 {
            Fault::Reset
        } else if self.bus.read(Register::Errors) & errors::FATAL != 0 {
            Fault::DmaFailed
        } else {
            Fault::Stalled
        }
    }
}

impl<B: Bus> CardLink for Driver<B> {
    fn capacity(&self) -> Capacity {
        self.capacity
    }

    fn now_ns(&self) -> u64 {
        self.bus.now_ns()
    }

    fn room(&self) -> usize {
        (MESSAGES - usize::from(self.sent.wrapping_sub(self.consumed)))
            .min(RESULTS - self.awaited.len())
    }

    fn send(&mut self, message: Message) {
        // An entry that the card has yet to read would be overwritten.
        debug_assert!(self.room() > 0, "the message ring is full");
        let entry =
            &self.bus.memory()[MESSAGES_AT + 2 * (usize::from(self.sent) % MESSAGES)..][..2];
        entry.iter().zip(message.0).for_each(|(stored, word)| stored.store(word, Relaxed));
        self.sent = self.sent.wrapping_add(1);
        self.digest = ring::digest(self.digest, message);
        if message.is(Kind::Order) {
            self.awaited.push_back(self.digest);
        }
        if self.sent.is_multiple_of(DOORBELL_EVERY) {
            self.announce();
        }
    }

    fn receive(&mut self) -> Result<Option<Answer>, Fault> {
        self.announce();
        // The clock is read before the rings, so that time in which this thread did not run is never
        // held against a card that went on working.
        let is_late = self
            .silent_since_ns
            .is_some_and(|since_ns| self.bus.now_ns() - since_ns > self.timeout_ns);
        let answer = self.take_result()?;
        if answer.is_some()
            || self.follow_position()?
            || (self.awaited.is_empty() && self.consumed == self.sent)
        {
            self.silent_since_ns = None;
            return Ok(answer);
        }
        if is_late {
            return Err(self.diagnose_silence());
        }
        self.silent_since_ns.get_or_insert_with(|| self.bus.now_ns());
        self.bus.pause();
        Ok(None)
    }

    fn stop(&mut self) {
        self.bus.write(Register::Run, 0);
    }
}

/// DMA has stopped before the bus, and with it the memory, goes.
impl<B: Bus> Drop for Driver<B> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.stop_and_wait();
        }
    }
}
