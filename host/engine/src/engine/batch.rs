//! Runs a [`Batch`] on the CPU path, in one pass that prefetches each symbol's clock and row.

use pricegate_abi::message::order::REPORT_BEST;
use pricegate_abi::{Kind, MAX_LANES};
use pricegate_rules::Decision;

use super::{Engine, decide};
use crate::Error;
use crate::batch::{Batch, PackedQuote};
use crate::cpu::{Kernel, Task};
use crate::prefetch::prefetch;

/// How many quotes ahead their clocks and lanes are prefetched.
const QUOTE_PREFETCH: usize = 24;
/// The same for the other events, which are a tenth as many.
const ENTRY_PREFETCH: usize = 3;
/// How far ahead the batch itself is.
const STREAM_PREFETCH: usize = 128;

impl Engine {
    /// As [`Engine::run`], and faster, for events in a [`Batch`].
    ///
    /// # Errors
    /// As [`Engine::run`].
    pub fn run_batch(&mut self, batch: &Batch, decisions: &mut Vec<Decision>) -> Result<(), Error> {
        if !self.direct {
            return self.run_in_turn(batch.events(), decisions);
        }
        decisions.reserve(batch.orders.len());
        self.supervisor.cpu.kernel().run(BatchRun { engine: self, batch, decisions })
    }

    /// Applies the quotes from `start` to `end`.
    #[inline(always)]
    fn apply_packed(
        &mut self,
        quotes: &[PackedQuote],
        mut start: usize,
        end: usize,
    ) -> Result<(), Error> {
        loop {
            start = self.store_packed(quotes, start, end);
            if start == end {
                return Ok(());
            }
            self.apply_in_full(&quotes[start])?;
            start += 1;
        }
    }

    /// Stores quotes up to the first that needs other messages too, and returns where it stopped.
    #[inline(always)]
    fn store_packed(&mut self, quotes: &[PackedQuote], mut at: usize, end: usize) -> usize {
        let (clocks, steps) = self.encoder.clocks_and_steps();
        let slots = self.supervisor.cpu.slots();
        let slot = |place: u32| place.wrapping_add(steps[place as usize % MAX_LANES]) as usize;
        while let Some(quote) = quotes[..end].get(at) {
            prefetch(std::ptr::from_ref(quote).wrapping_add(STREAM_PREFETCH));
            if let Some(later) = quotes.get(at + QUOTE_PREFETCH) {
                prefetch(slots.as_ptr().wrapping_add(slot(later.place)));
                prefetch(clocks.as_ptr().wrapping_add(later.symbol()));
            }
            // A venue with no lane yet is beyond the table.
            let Some(keys) = slots.get_mut(slot(quote.place)) else { break };
            if clocks[quote.symbol()].is_due_at(quote.time) {
                break;
            }
            (*keys, at) = (quote.keys, at + 1);
        }
        at
    }

    #[cold]
    fn apply_in_full(&mut self, quote: &PackedQuote) -> Result<(), Error> {
        let ((time, symbol, event), cpu) = (quote.event(), &mut self.supervisor.cpu);
        self.encoder.event(time, symbol, &event, &mut |message| cpu.apply(message))
    }
}

struct BatchRun<'a> {
    engine: &'a mut Engine,
    batch: &'a Batch,
    decisions: &'a mut Vec<Decision>,
}

impl Task for BatchRun<'_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Result<(), Error> {
        let BatchRun { engine, batch: Batch { quotes, entries, orders, others }, decisions } = self;
        let is_plain = !engine.has_policy_checks && !engine.encoder.is_listed_only();
        let (mut quotes_done, mut orders, mut others) = (0, orders.iter(), others.iter());
        for (at, entry) in entries.iter().enumerate() {
            if let Some(later) = entries.get(at + ENTRY_PREFETCH) {
                engine.prefetch_symbol(later.symbol());
                prefetch(std::ptr::from_ref(later).wrapping_add(STREAM_PREFETCH / 8));
                let room = decisions.as_ptr_range().end.wrapping_add(ENTRY_PREFETCH);
                prefetch(room);
                prefetch(room.wrapping_byte_add(64));
            }
            engine.apply_packed(quotes, quotes_done, entry.quotes_before)?;
            quotes_done = entry.quotes_before;
            let (time, symbol) = (entry.time, entry.symbol());
            if !entry.message.is(Kind::Order) {
                let event = others.next().expect("each such entry has its event");
                engine.apply_other(time, symbol, event)?;
                continue;
            }
            let order = orders.next().expect("each such entry has its order");
            if is_plain {
                let cpu = &mut engine.supervisor.cpu;
                engine.encoder.advance(time, symbol.index(), &mut |message| cpu.apply(message));
                let message = entry.message.with_flag(REPORT_BEST, engine.report_best);
                match cpu.apply_usual_band(kernel, message) {
                    Some(banded) => decisions.push(decide::of_band(banded)),
                    None => decisions.push(decide::of_any(cpu, message)),
                }
            } else {
                decisions.push(engine.check_with_policy(time, symbol, order));
            }
        }
        engine.apply_packed(quotes, quotes_done, quotes.len())
    }
}
