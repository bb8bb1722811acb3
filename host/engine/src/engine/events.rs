//! Runs a list of events on the CPU path. The list is encoded a chunk at a time, so that the path can
//! look ahead in the messages and prefetch.

use pricegate_abi::Message;
use pricegate_abi::message::order::REPORT_BEST;
use pricegate_rules::{Decision, Event, SymbolId, Timestamp, unknown_variant};

use super::Engine;
use crate::cpu::Checked;
use crate::encode::MAX_MESSAGES_PER_EVENT;
use crate::risk::Restrictions;
use crate::{Error, decode};

/// A chunk has a fixed cost, so shorter lists go one event at a time.
pub(super) const MIN_EVENTS: usize = 16;
/// Few enough that their messages stay in the nearest cache.
const EVENTS_PER_CHUNK: usize = 512;

/// Room for one chunk, so that a run allocates nothing.
pub(super) struct ChunkBuffers {
    messages: Vec<Message>,
    answers: Vec<Checked>,
}

impl ChunkBuffers {
    pub(super) fn new() -> ChunkBuffers {
        ChunkBuffers {
            messages: Vec::with_capacity(EVENTS_PER_CHUNK * MAX_MESSAGES_PER_EVENT),
            answers: Vec::with_capacity(EVENTS_PER_CHUNK),
        }
    }
}

impl Engine {
    pub(super) fn run_on_cpu(
        &mut self,
        events: &[(Timestamp, SymbolId, Event)],
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        for chunk in events.chunks(EVENTS_PER_CHUNK) {
            let (outcome, first) = (self.encode(chunk), decisions.len());
            let ChunkBuffers { messages, answers } = &mut self.chunk;
            answers.clear();
            self.supervisor.cpu.run_into(messages, answers);
            decisions.extend(answers.iter().map(|&checked| decode::decision(checked)));
            if self.has_policy_checks {
                let orders = chunk.iter().filter_map(|&(time, symbol, event)| {
                    if let Event::Order(order) = event { Some((time, symbol, order)) } else { None }
                });
                for (decision, order) in decisions[first..].iter_mut().zip(orders) {
                    *decision = self.apply_policy(order, Restrictions::default(), *decision);
                }
            }
            outcome?;
        }
        Ok(())
    }

    /// Stops at an event that is refused.
    fn encode(&mut self, chunk: &[(Timestamp, SymbolId, Event)]) -> Result<(), Error> {
        let messages = &mut self.chunk.messages;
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
