//! A batch on the CPU path: encoded a piece at a time, so that the path can look ahead in it.

use pricegate_abi::message::order::REPORT_BEST;
use pricegate_abi::{Answer, Message};
use pricegate_rules::{Decision, Event, SymbolId, Timestamp};

use super::Engine;
use crate::Error;
use crate::encode::{Asked, MAX_MESSAGES_PER_EVENT};

/// A piece has a fixed cost, so shorter batches go one event at a time.
pub(super) const MIN_EVENTS: usize = 16;
/// Their messages stay in the nearest cache.
const EVENTS_PER_PIECE: usize = 512;

/// Room for one piece, so that a batch allocates nothing.
pub(super) struct Batch {
    messages: Vec<Message>,
    asked: Vec<Asked>,
    answers: Vec<Answer>,
}

impl Batch {
    pub(super) fn new() -> Batch {
        Batch {
            messages: Vec::with_capacity(EVENTS_PER_PIECE * MAX_MESSAGES_PER_EVENT),
            asked: Vec::with_capacity(EVENTS_PER_PIECE),
            answers: Vec::with_capacity(EVENTS_PER_PIECE),
        }
    }
}

impl Engine {
    pub(super) fn run_on_cpu(
        &mut self,
        events: &[(Timestamp, SymbolId, Event)],
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        for piece in events.chunks(EVENTS_PER_PIECE) {
            let outcome = self.encode(piece);
            let Batch { messages, asked, answers } = &mut self.batch;
            answers.clear();
            self.supervisor.cpu.run(messages, answers);
            decisions.extend(
                answers
                    .iter()
                    .zip(asked)
                    .map(|(&answer, asked)| self.decoder.decision(answer, *asked)),
            );
            outcome?;
        }
        Ok(())
    }

    /// Stops at an event that is refused.
    fn encode(&mut self, piece: &[(Timestamp, SymbolId, Event)]) -> Result<(), Error> {
        let Batch { messages, asked, .. } = &mut self.batch;
        messages.clear();
        asked.clear();
        let send = &mut |message| messages.push(message);
        for &(time, symbol, ref event) in piece {
            if let Event::Order(order) = event {
                let message = self.encoder.order(time, symbol, order, send);
                send(message.with_flag(REPORT_BEST, self.report_best));
                asked.push(self.encoder.asked(symbol, !order.side.is_buy()));
            } else {
                self.encoder.event(time, symbol, event, send)?;
            }
        }
        Ok(())
    }
}
