use rust_hdl::prelude::*;

use super::signals::{Answer, Best, Micros, Outcome, Pick, Quoted, Terms};
use crate::parts::Delay;

/// The last rows of the verdict table, and the answer put together.
#[derive(LogicBlock)]
pub(super) struct Verdict {
    pub clock: Signal<In, Clock>,
    /// Cycle 7.
    pub screened: Signal<In, Outcome>,
    pub terms: Signal<In, Terms>,
    pub quoted: Signal<In, Quoted>,
    /// Cycle 8.
    pub pick: Signal<In, Pick>,
    pub best: Signal<In, Best>,
    /// Cycle 10.
    pub reference: Signal<In, Micros>,
    /// Cycle 15.
    pub beyond: Signal<In, Bit>,
    pub answer: Signal<Out, Answer>,
    outcome_8: DFF<Outcome>,
    report_best: DFF<Bit>,
    outcome_15: Delay<Outcome>,
    pick_15: Delay<Pick>,
    banded_15: Delay<Bit>,
    best_15: Delay<Best>,
    reference_15: Delay<Micros>,
}

impl Default for Verdict {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            screened: Signal::default(),
            terms: Signal::default(),
            quoted: Signal::default(),
            pick: Signal::default(),
            best: Signal::default(),
            reference: Signal::default(),
            beyond: Signal::default(),
            answer: Signal::default(),
            outcome_8: DFF::default(),
            report_best: DFF::default(),
            outcome_15: Delay::between(8, 15),
            pick_15: Delay::between(8, 15),
            banded_15: Delay::between(8, 15),
            best_15: Delay::between(8, 15),
            reference_15: Delay::between(10, 15),
        }
    }
}

impl Logic for Verdict {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            outcome_8,
            report_best,
            outcome_15,
            pick_15,
            banded_15,
            best_15,
            reference_15
        );
        self.outcome_8.d.next = self.screened.val();
        if (self.screened.val() == Outcome::Accept) & self.terms.val().market {
            self.outcome_8.d.next = Outcome::NoContra;
            if (self.terms.val().sell & self.quoted.val().nbb)
                | (!self.terms.val().sell & self.quoted.val().nbo)
            {
                self.outcome_8.d.next = Outcome::MarketOrder;
            }
        }
        self.report_best.d.next = self.terms.val().report_best;

        self.outcome_15.d.next = self.outcome_8.q.val();
        if (self.outcome_8.q.val() == Outcome::Accept) & (self.pick.val() == Pick::None) {
            self.outcome_15.d.next = Outcome::NoReference;
        }
        self.pick_15.d.next = self.pick.val();
        self.banded_15.d.next = self.pick.val() != Pick::None;
        self.best_15.d.next = self.best.val();
        if !self.report_best.q.val() {
            self.best_15.d.next.nbb = 0.into();
            self.best_15.d.next.nbo = 0.into();
            self.best_15.d.next.pbb = 0.into();
            self.best_15.d.next.pbo = 0.into();
        }
        self.reference_15.d.next = self.reference.val();

        if self.banded_15.q.val() & self.beyond.val() {
            self.answer.next.outcome = Outcome::PriceProtection;
        } else {
            self.answer.next.outcome = self.outcome_15.q.val();
        }
        self.answer.next.pick = self.pick_15.q.val();
        self.answer.next.reference = self.reference_15.q.val();
        self.answer.next.best = self.best_15.q.val();
    }
}
