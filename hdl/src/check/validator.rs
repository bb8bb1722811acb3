//! Validates an order: its price, its tick, its flags, whether its symbol is trading, and whether
//! the rule applies to it at all.
//!
//! These checks need no market price, so they run in cycles 1 to 5, while the quote table is still
//! finding the best quotes. An order that fails one skips the band check.

use pricegate_abi::UNITS_PER_DOLLAR;
use rust_hdl::prelude::*;

use super::signals::{Micros, OrderFlags, Outcome, SymbolStatus};
use super::tick::MultipleOf25;
use crate::parts::{Delay, constant};

/// The checks that need only the order's own fields. They wait for the tick test until cycle 4.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct FieldChecks {
    preset: Outcome,
    bad_price: Bit,
    /// Below $1.00 the tick is one unit, so every price is on it.
    at_least_one_dollar: Bit,
    low_bits: Bits<2>,
    bad_combination: Bit,
    not_permitted: Bit,
    exempt: Bit,
}

/// Gives the outcome of the first check that fails, in the order of the table of verdicts in
/// `docs/rules.md`.
#[derive(LogicBlock)]
pub(super) struct Validator {
    pub clock: Signal<In, Clock>,
    /// Cycle 1.
    pub price: Signal<In, Micros>,
    pub flags: Signal<In, OrderFlags>,
    pub no_dmm_inside_limit: Signal<In, Bit>,
    pub iso_exempt: Signal<In, Bit>,
    /// Cycle 3.
    pub status: Signal<In, SymbolStatus>,
    /// Cycle 5: `Accept` if every check passed.
    pub outcome: Signal<Out, Outcome>,
    multiple_of_25: MultipleOf25,
    checks: Delay<FieldChecks>,
    status_4: DFF<SymbolStatus>,
    outcome_5: DFF<Outcome>,
    has_modifier: Signal<Local, Bit>,
    not_day: Signal<Local, Bit>,
    low_bits: Signal<Local, Bits<2>>,
    on_tick: Signal<Local, Bit>,
    one_dollar: Constant<Micros>,
    max_price: Constant<Micros>,
}

impl Default for Validator {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            price: Signal::default(),
            flags: Signal::default(),
            no_dmm_inside_limit: Signal::default(),
            iso_exempt: Signal::default(),
            status: Signal::default(),
            outcome: Signal::default(),
            multiple_of_25: MultipleOf25::default(),
            checks: Delay::between(1, 4),
            status_4: DFF::default(),
            outcome_5: DFF::default(),
            has_modifier: Signal::default(),
            not_day: Signal::default(),
            low_bits: Signal::default(),
            on_tick: Signal::default(),
            one_dollar: constant(UNITS_PER_DOLLAR),
            max_price: constant(pricegate_abi::MAX_PRICE_UNITS),
        }
    }
}

impl Logic for Validator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiple_of_25, checks, status_4, outcome_5);
        self.multiple_of_25.price.next = self.price.val().get_bits::<35>(0);
        self.has_modifier.next =
            self.flags.val().iso | self.flags.val().alo | self.flags.val().no_route;
        self.not_day.next = self.flags.val().ioc | self.flags.val().routable_ioc;
        self.checks.d.next.preset = self.flags.val().preset;
        self.checks.d.next.bad_price = !(self.flags.val().market | self.flags.val().exempt)
            & ((self.price.val() == 0) | (self.price.val() > self.max_price.val()));
        self.checks.d.next.at_least_one_dollar = self.price.val() >= self.one_dollar.val();
        self.checks.d.next.low_bits = self.price.val().get_bits::<2>(0);
        self.checks.d.next.bad_combination = (self.flags.val().inside_limit & self.flags.val().ioc)
            | ((self.flags.val().inside_limit | self.flags.val().market) & self.has_modifier.val())
            | ((self.flags.val().alo | self.flags.val().market) & self.not_day.val());
        self.checks.d.next.not_permitted =
            self.flags.val().inside_limit & self.flags.val().dmm & self.no_dmm_inside_limit.val();
        self.checks.d.next.exempt =
            self.flags.val().exempt | (self.flags.val().iso & self.iso_exempt.val());
        self.status_4.d.next = self.status.val();

        // Cycle 4. A cent is 4 times 25 units, and half a cent is 2 times 25.
        self.low_bits.next = self.checks.q.val().low_bits;
        self.on_tick.next = self.multiple_of_25.is_multiple.val()
            & !self.low_bits.val().get_bit(0)
            & (self.status_4.q.val().half_penny | !self.low_bits.val().get_bit(1));
        if self.checks.q.val().preset != Outcome::Accept {
            self.outcome_5.d.next = self.checks.q.val().preset;
        } else if self.checks.q.val().bad_price {
            self.outcome_5.d.next = Outcome::BadPrice;
        } else if self.checks.q.val().at_least_one_dollar & !self.on_tick.val() {
            self.outcome_5.d.next = Outcome::BadTick;
        } else if self.checks.q.val().bad_combination {
            self.outcome_5.d.next = Outcome::BadCombination;
        } else if self.checks.q.val().not_permitted {
            self.outcome_5.d.next = Outcome::NotPermitted;
        } else if !self.status_4.q.val().trading {
            self.outcome_5.d.next = Outcome::NotTrading;
        } else if self.status_4.q.val().halted {
            self.outcome_5.d.next = Outcome::Halted;
        } else if self.checks.q.val().exempt {
            self.outcome_5.d.next = Outcome::Exempt;
        } else {
            self.outcome_5.d.next = Outcome::Accept;
        }
        self.outcome.next = self.outcome_5.q.val();
    }
}
