//! The price check itself: whether an order is priced too far through the reference price.
//!
//! It takes the reference from the reference selector in cycle 10, and gives one bit to the answer
//! builder in cycle 15.

use pricegate_abi::UNITS_PER_DOLLAR;
use pricegate_abi::parameter::{FACTOR_BITS, FACTOR_ONE, TIERS};
use rust_hdl::prelude::*;

use super::signals::{Micros, Units};
use super::units_to_micros::UnitsToMicros;
use crate::parts::{Delay, Multiplier, constant};

/// The fields of an order and of its symbol that the band check needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct BandOrder {
    pub price: Units,
    pub sell: Bit,
    pub half_penny: Bit,
    pub session: Bits<2>,
}

/// Applies NYSE Rule 7.31(a)(2)(B), with no division.
///
/// The band's width is the greater of a floor and a percentage of the reference price `R`, so an
/// order is rejected when it is beyond both. `factor` is 1 plus the percentage for a buy, or 1
/// minus it for a sell, times 1,000,000.
///
/// | | Beyond the floor | Beyond the percentage |
/// |---|---|---|
/// | Buy | `R + floor <= price` | `R x factor <= price x 1,000,000` |
/// | Sell | `R >= price + floor` | `R x factor >= price x 1,000,000` |
///
/// A rulebook may accept an order at the threshold, as Nasdaq's does. Each comparison is then strict.
///
/// A rulebook may also round the threshold down to the tick. That changes the verdict only where
/// the price is compared from below: for a buy that is rejected at the threshold, and for a sell
/// that is not. The same effect then comes from adding a tick to the price, and swapping strict and
/// inclusive comparisons.
#[derive(LogicBlock)]
pub(super) struct BandCheck {
    pub clock: Signal<In, Clock>,
    /// Cycle 10.
    pub order: Signal<In, BandOrder>,
    pub reference: Signal<In, Micros>,
    /// These ports, down to `floor`, connect to the parameter table.
    pub round_down: Signal<In, Bit>,
    pub accept_at_threshold: Signal<In, Bit>,
    pub bounds: [Signal<In, Micros>; TIERS - 1],
    pub factor_address: Signal<Out, Bits<6>>,
    pub factor: Signal<In, Bits<FACTOR_BITS>>,
    pub floor_session: Signal<Out, Bits<2>>,
    pub floor: Signal<In, Micros>,
    /// Cycle 15: the band rejects the order.
    pub breached: Signal<Out, Bit>,
    // Cycle 11.
    to_micros: UnitsToMicros,
    price: DFF<Micros>,
    tick: DFF<Bits<14>>,
    above_bound: [DFF<Bit>; TIERS - 1],
    session: DFF<Bits<2>>,
    sell_11: DFF<Bit>,
    tier: Signal<Local, Bits<6>>,
    // Cycle 12.
    reference_12: Delay<Micros>,
    adjusted_price: DFF<Micros>,
    tier_factor: DFF<Bits<FACTOR_BITS>>,
    session_floor: DFF<Micros>,
    sell_12: DFF<Bit>,
    add_one_12: DFF<Bit>,
    floor_price: Signal<Local, Bits<42>>,
    // Cycles 13 to 15.
    scaled_reference: Multiplier,
    scaled_price: Multiplier,
    floor_left: DFF<Bits<42>>,
    floor_right: DFF<Bits<42>>,
    floor_left_ge_right: Delay<Bit>,
    sell_15: Delay<Bit>,
    add_one_15: Delay<Bit>,
    percentage_right: Signal<Local, Bits<64>>,
    one_dollar: Constant<Units>,
    factor_one: Constant<Bits<FACTOR_BITS>>,
}

impl Default for BandCheck {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            order: Signal::default(),
            reference: Signal::default(),
            round_down: Signal::default(),
            accept_at_threshold: Signal::default(),
            bounds: Default::default(),
            factor_address: Signal::default(),
            factor: Signal::default(),
            floor_session: Signal::default(),
            floor: Signal::default(),
            breached: Signal::default(),
            to_micros: UnitsToMicros::default(),
            price: DFF::default(),
            tick: DFF::default(),
            above_bound: Default::default(),
            session: DFF::default(),
            sell_11: DFF::default(),
            tier: Signal::default(),
            reference_12: Delay::between(10, 12),
            adjusted_price: DFF::default(),
            tier_factor: DFF::default(),
            session_floor: DFF::default(),
            sell_12: DFF::default(),
            add_one_12: DFF::default(),
            floor_price: Signal::default(),
            scaled_reference: Multiplier::default(),
            scaled_price: Multiplier::default(),
            floor_left: DFF::default(),
            floor_right: DFF::default(),
            floor_left_ge_right: Delay::between(13, 15),
            sell_15: Delay::between(12, 15),
            add_one_15: Delay::between(12, 15),
            percentage_right: Signal::default(),
            one_dollar: constant(UNITS_PER_DOLLAR),
            factor_one: constant(FACTOR_ONE),
        }
    }
}

impl Logic for BandCheck {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            price,
            tick,
            session,
            sell_11,
            reference_12,
            adjusted_price,
            tier_factor,
            session_floor
        );
        clock!(
            self,
            clock,
            sell_12,
            scaled_reference,
            scaled_price,
            floor_left,
            floor_right,
            floor_left_ge_right,
            sell_15
        );
        clock!(self, clock, add_one_12, add_one_15);

        // Cycle 10. Find the tick to add, in millionths, and compare the reference with the tiers'
        // bounds. A reference that equals a bound is in the lower tier.
        self.to_micros.units.next = self.order.val().price;
        self.price.d.next = self.to_micros.micros.val();
        if (self.order.val().sell ^ self.accept_at_threshold.val()) | !self.round_down.val() {
            self.tick.d.next = 0.into();
        } else if self.order.val().price < self.one_dollar.val() {
            self.tick.d.next = 100.into();
        } else if self.order.val().half_penny {
            self.tick.d.next = 5_000.into();
        } else {
            self.tick.d.next = 10_000.into();
        }
        self.session.d.next = self.order.val().session;
        self.sell_11.d.next = self.order.val().sell;
        self.reference_12.d.next = self.reference.val();
        self.tier.next = 0.into();
        for i in 0..self.bounds.len() {
            self.above_bound[i].clock.next = self.clock.val();
            self.above_bound[i].d.next = self.reference.val() > self.bounds[i].val();
            if self.above_bound[i].q.val() {
                self.tier.next = (i + 1).to_bits();
            }
        }

        // Cycle 11. Look up the factor and the floor.
        self.factor_address.next = (bit_cast::<6, 2>(self.session.q.val()) << 4)
            | (bit_cast::<6, 1>(self.sell_11.q.val().into()) << 3)
            | self.tier.val();
        self.tier_factor.d.next = self.factor.val();
        self.floor_session.next = self.session.q.val();
        self.session_floor.d.next = self.floor.val();
        self.adjusted_price.d.next = self.price.q.val() + bit_cast::<41, 14>(self.tick.q.val());
        self.sell_12.d.next = self.sell_11.q.val();
        self.add_one_12.d.next =
            !((self.sell_11.q.val() ^ self.accept_at_threshold.val()) | self.round_down.val());

        // Cycle 12. Both sides share one comparator for each test, `left >= right`: a sell is
        // beyond when it is true, and a buy when it is false. That includes the threshold for a
        // sell, and leaves it out for a buy. Adding one to the right side does the opposite, and a
        // price is an even number of millionths, so setting its low bit is enough.
        self.scaled_reference.wide.next = self.reference_12.q.val();
        self.scaled_reference.narrow.next = self.tier_factor.q.val();
        self.scaled_price.wide.next = self.adjusted_price.q.val();
        self.scaled_price.narrow.next = self.factor_one.val();
        self.floor_price.next = bit_cast::<42, 41>(self.adjusted_price.q.val());
        if self.add_one_12.q.val() {
            self.floor_price.next = bit_cast::<42, 41>(self.adjusted_price.q.val()) | 1;
        }
        self.floor_left.d.next = bit_cast::<42, 41>(self.reference_12.q.val());
        self.floor_right.d.next = self.floor_price.val();
        if self.sell_12.q.val() {
            self.floor_right.d.next =
                self.floor_price.val() + bit_cast::<42, 41>(self.session_floor.q.val());
        } else {
            self.floor_left.d.next = bit_cast::<42, 41>(self.reference_12.q.val())
                + bit_cast::<42, 41>(self.session_floor.q.val());
        }
        self.add_one_15.d.next = self.add_one_12.q.val();
        self.sell_15.d.next = self.sell_12.q.val();
        self.floor_left_ge_right.d.next = self.floor_left.q.val() >= self.floor_right.q.val();

        // Cycle 15. Compare the products in the same way, and combine the two tests.
        self.percentage_right.next = self.scaled_price.product.val();
        if self.add_one_15.q.val() {
            self.percentage_right.next = self.scaled_price.product.val() | 1;
        }
        self.breached.next = (self.floor_left_ge_right.q.val() == self.sell_15.q.val())
            & ((self.scaled_reference.product.val() >= self.percentage_right.val())
                == self.sell_15.q.val());
    }
}
