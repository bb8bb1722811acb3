//! Events and orders on their way through a card, the model or verification.

use pricegate_abi::Message;
use pricegate_rules::{Decision, MarketEvent, SymbolId, Timestamp};

use super::Engine;
use crate::verify::{Input, Question, Verification};
use crate::{Error, Fault};

impl Engine {
    pub(super) fn send_parameters(&mut self) {
        for parameter in self.encoder.parameters() {
            self.make_room();
            self.supervisor.push(parameter);
        }
    }

    pub(super) fn apply_queued(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<(), Error> {
        self.make_room();
        self.encoder.market(time, symbol, &event, &mut |message| self.supervisor.push(message))?;
        self.show_model(Input::Market(time, symbol, event));
        Ok(())
    }

    pub(super) fn ask(&mut self, question: Question, message: Message) {
        self.show_model(Input::Question(question));
        if self.model.is_none() {
            let sell = question.order.is_some_and(|order| !order.side.is_buy());
            self.in_flight.push_back(self.encoder.asked(question.symbol, sell));
            self.supervisor.push(message);
            if !self.supervisor.has_card() {
                self.flush();
            }
        }
    }

    pub(super) fn show_model(&mut self, input: Input) {
        if let Some(model) = &mut self.model {
            self.decided.extend(input.apply_to(model));
        } else if let Some(verification) = &mut self.verification {
            verification.record(input);
        }
    }

    pub(super) fn latest_decision(&mut self) -> Decision {
        self.flush();
        self.decided.pop_back().expect("a flush decides every question")
    }

    pub(super) fn make_room(&mut self) {
        while !self.supervisor.has_room()
            || self.verification.as_deref().is_some_and(Verification::waits_for_decision)
        {
            self.settle_one();
        }
    }

    pub(super) fn drop_card_if_wrong(&mut self) {
        if self.verification.as_deref().is_some_and(Verification::card_was_wrong) {
            self.supervisor.give_up_card(Fault::Disagreed);
        }
    }

    pub(super) fn settle_one(&mut self) -> bool {
        self.drop_card_if_wrong();
        let Some(settled) = self.supervisor.settle() else { return false };
        let asked = self.in_flight.pop_front().expect("the supervisor answers only what was asked");
        let mut decision = self.decoder.decision(settled.answer, asked);
        if let Some(verification) = &mut self.verification {
            decision = verification.judge(decision, settled.by_card);
            self.drop_card_if_wrong();
        }
        self.decided.push_back(decision);
        true
    }
}
