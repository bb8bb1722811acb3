//! The last stage of the core, in cycles 7 to 15. It combines the results of the validator, the
//! reference selector and the band check into the answer that goes to the answer FIFO.

use rust_hdl::prelude::*;

use super::signals::{Answer, BestPrices, BestValid, Micros, OrderFlags, Outcome, ReferenceSource};
use crate::parts::Delay;

/// Decides the outcome of an order that passed validation, and delays each field of the answer
/// until cycle 15.
///
/// A market order gets `MarketOrder`, or `NoContra` if the other side has no quote. Any other order
/// gets `NoReference`, `PriceProtection` or `Accept`.
#[derive(LogicBlock)]
pub(super) struct AnswerBuilder {
    pub clock: Signal<In, Clock>,
    /// Cycle 7.
    pub validation: Signal<In, Outcome>,
    pub flags: Signal<In, OrderFlags>,
    pub best_valid: Signal<In, BestValid>,
    /// Cycle 8.
    pub source: Signal<In, ReferenceSource>,
    pub best: Signal<In, BestPrices>,
    /// Cycle 10.
    pub reference: Signal<In, Micros>,
    /// Cycle 15.
    pub breached: Signal<In, Bit>,
    pub answer: Signal<Out, Answer>,
    outcome_8: DFF<Outcome>,
    report_best: DFF<Bit>,
    outcome_15: Delay<Outcome>,
    source_15: Delay<ReferenceSource>,
    has_reference_15: Delay<Bit>,
    best_15: Delay<BestPrices>,
    reference_15: Delay<Micros>,
}

impl Default for AnswerBuilder {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            validation: Signal::default(),
            flags: Signal::default(),
            best_valid: Signal::default(),
            source: Signal::default(),
            best: Signal::default(),
            reference: Signal::default(),
            breached: Signal::default(),
            answer: Signal::default(),
            outcome_8: DFF::default(),
            report_best: DFF::default(),
            outcome_15: Delay::between(8, 15),
            source_15: Delay::between(8, 15),
            has_reference_15: Delay::between(8, 15),
            best_15: Delay::between(8, 15),
            reference_15: Delay::between(10, 15),
        }
    }
}

impl Logic for AnswerBuilder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            outcome_8,
            report_best,
            outcome_15,
            source_15,
            has_reference_15,
            best_15,
            reference_15
        );
        self.outcome_8.d.next = self.validation.val();
        if (self.validation.val() == Outcome::Accept) & self.flags.val().market {
            self.outcome_8.d.next = Outcome::NoContra;
            if (self.flags.val().sell & self.best_valid.val().nbb)
                | (!self.flags.val().sell & self.best_valid.val().nbo)
            {
                self.outcome_8.d.next = Outcome::MarketOrder;
            }
        }
        self.report_best.d.next = self.flags.val().report_best;

        self.outcome_15.d.next = self.outcome_8.q.val();
        if (self.outcome_8.q.val() == Outcome::Accept)
            & (self.source.val() == ReferenceSource::None)
        {
            self.outcome_15.d.next = Outcome::NoReference;
        }
        self.source_15.d.next = self.source.val();
        self.has_reference_15.d.next = self.source.val() != ReferenceSource::None;
        self.best_15.d.next = self.best.val();
        if !self.report_best.q.val() {
            self.best_15.d.next.nbb = 0.into();
            self.best_15.d.next.nbo = 0.into();
            self.best_15.d.next.pbb = 0.into();
            self.best_15.d.next.pbo = 0.into();
        }
        self.reference_15.d.next = self.reference.val();

        if self.has_reference_15.q.val() & self.breached.val() {
            self.answer.next.outcome = Outcome::PriceProtection;
        } else {
            self.answer.next.outcome = self.outcome_15.q.val();
        }
        self.answer.next.source = self.source_15.q.val();
        self.answer.next.reference = self.reference_15.q.val();
        self.answer.next.best = self.best_15.q.val();
    }
}
