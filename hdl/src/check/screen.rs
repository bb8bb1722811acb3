use pricegate_abi::UNITS_PER_DOLLAR;
use rust_hdl::prelude::*;

use super::signals::{Micros, Outcome, Status, Terms};
use super::tick::MultipleOf25;
use crate::parts::{Delay, constant};

/// What an order's own fields say about it.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Findings {
    preset: Outcome,
    bad_price: Bit,
    needs_whole_tick: Bit,
    low_bits: Bits<2>,
    bad_combination: Bit,
    not_permitted: Bit,
}

/// The rows of the verdict table that need no price from the market.
#[derive(LogicBlock)]
pub(super) struct Screen {
    pub clock: Signal<In, Clock>,
    /// Cycle 1.
    pub price: Signal<In, Micros>,
    pub terms: Signal<In, Terms>,
    pub bar_dmm: Signal<In, Bit>,
    /// Cycle 3.
    pub status: Signal<In, Status>,
    /// Cycle 5: `Accept` if none of these rows applies.
    pub outcome: Signal<Out, Outcome>,
    multiple_of_25: MultipleOf25,
    findings: Delay<Findings>,
    late_status: DFF<Status>,
    decided: DFF<Outcome>,
    modified: Signal<Local, Bit>,
    not_day: Signal<Local, Bit>,
    low_bits: Signal<Local, Bits<2>>,
    on_tick: Signal<Local, Bit>,
    one_dollar: Constant<Micros>,
    highest: Constant<Micros>,
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            price: Signal::default(),
            terms: Signal::default(),
            bar_dmm: Signal::default(),
            status: Signal::default(),
            outcome: Signal::default(),
            multiple_of_25: MultipleOf25::default(),
            findings: Delay::between(1, 4),
            late_status: DFF::default(),
            decided: DFF::default(),
            modified: Signal::default(),
            not_day: Signal::default(),
            low_bits: Signal::default(),
            on_tick: Signal::default(),
            one_dollar: constant(UNITS_PER_DOLLAR),
            highest: constant(pricegate_abi::HIGHEST_UNITS),
        }
    }
}

impl Logic for Screen {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiple_of_25, findings, late_status, decided);
        self.multiple_of_25.price.next = self.price.val().get_bits::<35>(0);
        self.modified.next =
            self.terms.val().iso | self.terms.val().alo | self.terms.val().no_route;
        self.not_day.next = self.terms.val().ioc | self.terms.val().routable_ioc;
        self.findings.d.next.preset = self.terms.val().preset;
        self.findings.d.next.bad_price = !self.terms.val().market
            & ((self.price.val() == 0) | (self.price.val() > self.highest.val()));
        self.findings.d.next.needs_whole_tick = self.price.val() >= self.one_dollar.val();
        self.findings.d.next.low_bits = self.price.val().get_bits::<2>(0);
        self.findings.d.next.bad_combination = (self.terms.val().inside_limit
            & self.terms.val().ioc)
            | ((self.terms.val().inside_limit | self.terms.val().market) & self.modified.val())
            | ((self.terms.val().alo | self.terms.val().market) & self.not_day.val());
        self.findings.d.next.not_permitted =
            self.terms.val().inside_limit & self.terms.val().dmm & self.bar_dmm.val();
        self.late_status.d.next = self.status.val();

        // Cycle 4.
        self.low_bits.next = self.findings.q.val().low_bits;
        self.on_tick.next = self.multiple_of_25.holds.val()
            & !self.low_bits.val().get_bit(0)
            & (self.late_status.q.val().half_penny | !self.low_bits.val().get_bit(1));
        if self.findings.q.val().preset != Outcome::Accept {
            self.decided.d.next = self.findings.q.val().preset;
        } else if self.findings.q.val().bad_price {
            self.decided.d.next = Outcome::BadPrice;
        } else if self.findings.q.val().needs_whole_tick & !self.on_tick.val() {
            self.decided.d.next = Outcome::BadTick;
        } else if self.findings.q.val().bad_combination {
            self.decided.d.next = Outcome::BadCombination;
        } else if self.findings.q.val().not_permitted {
            self.decided.d.next = Outcome::NotPermitted;
        } else if !self.late_status.q.val().trading {
            self.decided.d.next = Outcome::NotTrading;
        } else if self.late_status.q.val().halted {
            self.decided.d.next = Outcome::Halted;
        } else {
            self.decided.d.next = Outcome::Accept;
        }
        self.outcome.next = self.decided.q.val();
    }
}
