//! Runs a batch of events on the CPU path. The batch is encoded a chunk at a time, so that the path
//! can look ahead in the messages and prefetch.

use pricegate_abi::message::order::REPORT_BEST;
use pricegate_abi::{Kind, Message};
use pricegate_rules::{Decision, Event, Order, SymbolId, Timestamp, unknown_variant};

use super::Engine;
use crate::batch::{Batch, Entry, Passed};
use crate::cpu::Checked;
use crate::encode::{Encoder, MAX_MESSAGES_PER_EVENT};
use crate::risk::Restrictions;
use crate::{Error, decode};

/// A chunk has a fixed cost, so shorter batches go one event at a time.
pub(super) const MIN_EVENTS: usize = 16;
/// Few enough that their messages stay in the nearest cache.
const EVENTS_PER_CHUNK: usize = 512;
/// Room is made for this many messages at a time, and is wasted from the first trade among them.
const EVENTS_PER_STEP: usize = 64;

/// Room for one chunk, so that a batch allocates nothing.
pub(super) struct BatchBuffers {
    messages: Vec<Message>,
    answers: Vec<Checked>,
}

impl BatchBuffers {
    pub(super) fn new() -> BatchBuffers {
        BatchBuffers {
            messages: Vec::with_capacity(EVENTS_PER_CHUNK * MAX_MESSAGES_PER_EVENT),
            answers: Vec::with_capacity(EVENTS_PER_CHUNK),
        }
    }
}

impl Engine {
    /// As [`Engine::run`], and faster, for events in a [`Batch`].
    ///
    /// # Errors
    /// As [`Engine::run`].
    #[inline]
    pub fn run_batch(&mut self, batch: &Batch, decisions: &mut Vec<Decision>) -> Result<(), Error> {
        if !self.direct || self.risk.needs_restrictions() && !batch.orders.is_empty() {
            let mut passed = Passed::default();
            let event =
                |entry: &Entry| (entry.time, entry.symbol(), batch.event(entry, &mut passed));
            return self.run_in_turn(batch.entries.iter().map(event), decisions);
        }
        if batch.len() >= MIN_EVENTS || !batch.orders.is_empty() {
            return self.run_batch_on_cpu(batch, decisions);
        }
        let (cpu, mut passed) = (&mut self.supervisor.cpu, Passed::default());
        for entry in &batch.entries {
            let finished = self.encoder.finisher()(entry.time, entry.message());
            match finished {
                Some(message) => cpu.apply(message),
                None => {
                    let send = &mut |message| cpu.apply(message);
                    encode_in_full(&mut self.encoder, batch, entry, &mut passed, send)?;
                }
            }
        }
        Ok(())
    }

    fn run_batch_on_cpu(
        &mut self,
        batch: &Batch,
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        let mut passed = Passed::default();
        for chunk in batch.entries.chunks(EVENTS_PER_CHUNK) {
            let (first_order, first) = (passed.orders, decisions.len());
            let outcome = self.encode_entries(batch, chunk, &mut passed);
            self.run_messages(decisions);
            if self.has_policy_checks {
                let entries = chunk.iter().filter(|entry| entry.message().is(Kind::Order));
                let orders = (entries.zip(&batch.orders[first_order..]))
                    .map(|(entry, &order)| (entry.time, entry.symbol(), order));
                self.apply_policy_to(&mut decisions[first..], orders);
            }
            outcome?;
        }
        Ok(())
    }

    /// Stops at an event that is refused.
    fn encode_entries(
        &mut self,
        batch: &Batch,
        chunk: &[Entry],
        passed: &mut Passed,
    ) -> Result<(), Error> {
        let (encoder, messages) = (&mut self.encoder, &mut self.batch.messages);
        messages.clear();
        let mut outcome = Ok(());
        let mut rest = chunk;
        while !rest.is_empty() && outcome.is_ok() {
            let (step, before) = (&rest[..rest.len().min(EVENTS_PER_STEP)], messages.len());
            messages.resize(before + step.len(), Message::default());
            let (count, orders) = finish_all(encoder, step, &mut messages[before..]);
            messages.truncate(before + count);
            (rest, passed.orders) = (&rest[count..], passed.orders + orders);
            if let Some(entry) = step.get(count) {
                outcome =
                    encode_in_full(encoder, batch, entry, passed, &mut |it| messages.push(it));
                rest = &rest[1..];
            }
        }
        if self.report_best {
            let orders = messages.iter_mut().filter(|message| message.is(Kind::Order));
            orders.for_each(|order| *order = order.with_flag(REPORT_BEST, true));
        }
        outcome
    }

    /// Runs the messages that have been encoded, and adds their decisions.
    #[inline(always)]
    fn run_messages(&mut self, decisions: &mut Vec<Decision>) {
        let BatchBuffers { messages, answers } = &mut self.batch;
        answers.clear();
        self.supervisor.cpu.run_into(messages, answers);
        decisions.extend(answers.iter().map(|&checked| decode::decision(checked)));
    }

    fn apply_policy_to(
        &self,
        decisions: &mut [Decision],
        orders: impl Iterator<Item = (Timestamp, SymbolId, Order)>,
    ) {
        for (decision, order) in decisions.iter_mut().zip(orders) {
            *decision = self.apply_policy(order, Restrictions::default(), *decision);
        }
    }

    pub(super) fn run_on_cpu(
        &mut self,
        events: &[(Timestamp, SymbolId, Event)],
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        for chunk in events.chunks(EVENTS_PER_CHUNK) {
            let outcome = self.encode(chunk);
            let first = decisions.len();
            self.run_messages(decisions);
            if self.has_policy_checks {
                let orders = chunk.iter().filter_map(|&(time, symbol, event)| {
                    if let Event::Order(order) = event { Some((time, symbol, order)) } else { None }
                });
                self.apply_policy_to(&mut decisions[first..], orders);
            }
            outcome?;
        }
        Ok(())
    }

    /// Stops at an event that is refused.
    fn encode(&mut self, chunk: &[(Timestamp, SymbolId, Event)]) -> Result<(), Error> {
        let messages = &mut self.batch.messages;
        messages.clear();
        let send = &mut |message| messages.push(message);
        for &(time, symbol, ref event) in chunk {
            match event {
                Event::Market(event) => self.encoder.market(time, symbol, event, send)?,
                Event::Order(order) => {
                    let message = self.encoder.order(time, symbol, order, send);
                    send(message.with_flag(REPORT_BEST, self.report_best));
                }
                other => unknown_variant!(other),
            }
        }
        Ok(())
    }
}

/// Completes the entries' messages, up to the first that needs more. Returns how many it did, and how
/// many of those were orders.
#[inline(never)]
fn finish_all(encoder: &mut Encoder, entries: &[Entry], out: &mut [Message]) -> (usize, usize) {
    let (mut finish, mut orders) = (encoder.finisher(), 0);
    for (count, (entry, slot)) in entries.iter().zip(out).enumerate() {
        let Some(message) = finish(entry.time, entry.message()) else { return (count, orders) };
        (*slot, orders) = (message, orders + usize::from(message.is(Kind::Order)));
    }
    (entries.len(), orders)
}

/// Encodes an entry that [`Encoder::finisher`] could not.
#[inline(never)]
fn encode_in_full(
    encoder: &mut Encoder,
    batch: &Batch,
    entry: &Entry,
    passed: &mut Passed,
    send: &mut impl FnMut(Message),
) -> Result<(), Error> {
    encoder.event(entry.time, entry.symbol(), &batch.event(entry, passed), send)
}
