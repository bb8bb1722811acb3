//! The path of events and orders when the answer may come later: through a card, the model or
//! verification.

use pricegate_abi::Message;
use pricegate_rules::{Decision, MarketEvent, SymbolId, Timestamp};

use super::Engine;
use crate::cpu::Checked;
use crate::port::Sent;
use crate::risk::Restrictions;
use crate::verify::{Input, Request, Verification};
use crate::{Error, Fault, decode};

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
        // A sweep's marks depend on the order of the quotes around it, which a correction would not keep.
        if matches!(event, MarketEvent::Sweep(_)) {
            self.take_back(symbol);
        }
        self.make_room();
        self.encoder.market(time, symbol, &event, &mut |message| self.supervisor.push(message))?;
        self.send_to_model(Input::Market(time, symbol, event));
        Ok(())
    }

    pub(super) fn send_request(
        &mut self,
        request: Request,
        restrictions: Restrictions,
        message: Message,
    ) {
        if self.live_port().is_some()
            && let Some(decision) = self.decide_at_port(request, restrictions, message)
        {
            return self.decided.push_back(decision);
        }
        self.send_to_model(Input::Request(request));
        if self.model.is_none() {
            self.in_flight.push_back((request, restrictions));
            self.supervisor.push(message);
            if !self.supervisor.has_card() {
                self.flush();
            }
        }
    }

    pub(super) fn send_to_model(&mut self, input: Input) {
        if self.port.is_some() {
            self.tell_of_clear();
        }
        if let Some(model) = &mut self.model {
            self.decided.extend(input.apply_to(model));
        } else if self.live_port().is_some() {
            self.tell(Sent::Input(input));
        } else if let Some(verification) = &mut self.verification {
            verification.record(input);
        }
    }

    pub(super) fn latest_decision(&mut self) -> Decision {
        self.flush();
        self.decided.pop_back().expect("a flush decides every request")
    }

    /// An order comes after every correction that is queued.
    pub(super) fn make_room_for_request(&mut self, symbol: SymbolId) {
        if self.port.is_some() {
            self.settle_symbol(symbol);
            self.serve_follower();
        }
        self.make_room();
    }

    pub(super) fn make_room(&mut self) {
        self.make_card_room();
        if self.port.is_some() {
            self.make_port_room();
        }
    }

    pub(super) fn make_card_room(&mut self) {
        while !self.supervisor.has_room()
            || self.verification.as_deref().is_some_and(Verification::waits_for_decision)
        {
            self.collect_one();
        }
    }

    pub(super) fn drop_card_if_wrong(&mut self) {
        if self.verification.as_deref().is_some_and(Verification::card_was_wrong) {
            self.supervisor.give_up_card(Fault::Disagreed);
        }
    }

    pub(super) fn decision_of(
        &self,
        checked: Checked,
        request: &Request,
        restrictions: Restrictions,
    ) -> Decision {
        let decision = decode::decision(checked);
        match request.order.filter(|_| self.has_policy_checks) {
            Some(order) => {
                self.apply_policy((request.time, request.symbol, order), restrictions, decision)
            }
            None => decision,
        }
    }

    pub(super) fn collect_one(&mut self) -> bool {
        self.drop_card_if_wrong();
        let Some(answered) = self.supervisor.next_answer() else { return false };
        let (request, restrictions) =
            self.in_flight.pop_front().expect("every answer is to a request");
        let mut decision = self.decision_of(answered.checked, &request, restrictions);
        if let Some(verification) = &mut self.verification {
            decision = verification.compare(decision, answered.by_card);
            self.drop_card_if_wrong();
        }
        self.decided.push_back(decision);
        true
    }
}
