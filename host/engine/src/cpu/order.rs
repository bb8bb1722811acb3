//! The whole verdict table and the band, in integers.

use std::hint::select_unpredictable;

use pricegate_abi::message::{self, order, status};
use pricegate_abi::parameter::FACTOR_ONE;
use pricegate_abi::{
    Answer, Field, MAX_PRICE_UNITS, MICROS_PER_UNIT, Message, Outcome, ReferenceSource,
    UNITS_PER_DOLLAR, answer,
};

use super::CpuPath;
use super::kernel::Instructions;
use super::lanes::{BID, OFFER};
use super::parameters::{SessionParameters, tier};

/// A status message's operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Status(pub u8);

impl Status {
    pub(super) fn trading_in(session: usize) -> Status {
        let message = Message::default()
            .with(status::SESSION, session as u64)
            .with_flag(status::TRADING, true);
        Status(message.get(message::OPERAND) as u8)
    }

    #[inline(always)]
    pub(super) fn but_for_tick(self) -> Status {
        Status(self.0 & !(1 << (status::HALF_PENNY.offset - message::OPERAND.offset)))
    }

    #[inline(always)]
    pub(super) fn get(self, field: Field) -> usize {
        usize::from(self.0) >> (field.offset - message::OPERAND.offset) & field.max() as usize
    }

    #[inline(always)]
    pub(super) fn flag(self, field: Field) -> bool {
        self.get(field) != 0
    }

    #[inline(always)]
    fn tick_units(self, price: u64) -> u64 {
        let whole_tick = select_unpredictable(self.flag(status::HALF_PENNY), 50, 100);
        select_unpredictable(price < UNITS_PER_DOLLAR, 1, whole_tick)
    }

    /// Tests the symbol's tick with no division: a cent is 100 units, and half a cent is 50.
    #[inline(always)]
    fn is_on_tick(self, price: u64) -> bool {
        price < UNITS_PER_DOLLAR || (price << self.get(status::HALF_PENNY)).is_multiple_of(100)
    }
}

#[inline(always)]
fn is_in_range(price: u64) -> bool {
    (1..=MAX_PRICE_UNITS).contains(&price)
}

/// A buy meets the offer, a sell the bid.
#[inline(always)]
pub(super) fn contra_side(order: Message) -> usize {
    select_unpredictable(order.flag(order::SELL), BID, OFFER)
}

impl CpuPath {
    #[inline(never)]
    pub(super) fn answer_any(&self, kernel: impl Instructions, order: Message) -> Answer {
        let (symbol, status) = (order.symbol(), self.statuses[order.symbol()]);
        let mut answer = match self.screen(kernel, order, status) {
            Some(outcome) => Answer::default().with(answer::OUTCOME, outcome),
            None => self.apply_band(kernel, order, status),
        };
        if order.flag(order::REPORT_BEST) {
            let wanted = [(BID, false), (OFFER, false), (BID, true), (OFFER, true)];
            for (field, (side, protected)) in answer::BEST.into_iter().zip(wanted) {
                answer = answer.with(field, self.lanes.best(kernel, symbol, side, protected));
            }
        }
        answer
    }

    /// The code of the first row above `no_reference` that applies.
    fn screen(&self, kernel: impl Instructions, order: Message, status: Status) -> Option<u64> {
        let price = order.get(message::PRICE);
        let [inside_limit, market, ioc, routable_ioc, iso, alo, no_route, dmm] = {
            use order::*;
            [INSIDE_LIMIT, MARKET, IOC, ROUTABLE_IOC, ISO, ALO, NO_ROUTE, DMM]
                .map(|field| order.flag(field))
        };
        let bad_combination = (inside_limit && ioc)
            || ((inside_limit || market) && (iso || alo || no_route))
            || ((alo || market) && (ioc || routable_ioc));
        let outcome = if order.flag(order::PRESET) {
            return Some(order.get(order::PRESET));
        } else if !market && !is_in_range(price) {
            Outcome::BadPrice
        } else if !status.is_on_tick(price) {
            Outcome::BadTick
        } else if bad_combination {
            Outcome::BadCombination
        } else if inside_limit && dmm && self.parameters.no_dmm_inside_limit {
            Outcome::NotPermitted
        } else if !status.flag(status::TRADING) {
            Outcome::NotTrading
        } else if status.flag(status::HALTED) {
            Outcome::Halted
        } else if !market {
            return None;
        } else if self.lanes.best(kernel, order.symbol(), contra_side(order), false) == 0 {
            Outcome::NoContra
        } else {
            Outcome::MarketOrder
        };
        Some(outcome as u64)
    }

    #[inline(always)]
    fn apply_band(&self, kernel: impl Instructions, order: Message, status: Status) -> Answer {
        let (symbol, side) = (order.symbol(), contra_side(order));
        let session = &self.parameters.sessions[status.get(status::SESSION)];
        for &source in &session.references {
            let reference = match source {
                ReferenceSource::Nbbo | ReferenceSource::Pbbo => {
                    self.lanes.best(kernel, symbol, side, source == ReferenceSource::Pbbo)
                        * MICROS_PER_UNIT
                }
                ReferenceSource::None => 0,
                sale => self.sales[symbol][sale as usize - ReferenceSource::RoundLotSale as usize],
            };
            if reference != 0 {
                let beyond = self.is_beyond(order, status, session, reference);
                return Answer::default()
                    .with(answer::OUTCOME, u64::from(beyond) * Outcome::PriceProtection as u64)
                    .with(answer::SOURCE, source as u64)
                    .with(answer::REFERENCE, reference);
            }
        }
        Answer::default().with(answer::OUTCOME, Outcome::NoReference as u64)
    }

    /// The band is the greater of the floor and the percentage, so an order fails when it is beyond
    /// both. Buys and sells come in no pattern, so neither gets a branch.
    #[inline(always)]
    fn is_beyond(
        &self,
        order: Message,
        status: Status,
        session: &SessionParameters,
        reference: u64,
    ) -> bool {
        let (sell, units) = (order.flag(order::SELL), order.get(message::PRICE));
        let by_percentage = reference
            * u64::from(
                session.factors[usize::from(sell)]
                    [tier(&self.parameters.bounds_micros, reference as i64)],
            );
        let price = units * MICROS_PER_UNIT;
        let sell_fails =
            (price + session.floor_micros <= reference) & (price * FACTOR_ONE <= by_percentage);
        let buy_fails = if self.parameters.round_down {
            let next_price = price + status.tick_units(units) * MICROS_PER_UNIT;
            (next_price > reference + session.floor_micros)
                & (next_price * FACTOR_ONE > by_percentage)
        } else {
            (price >= reference + session.floor_micros) & (price * FACTOR_ONE >= by_percentage)
        };
        select_unpredictable(sell, sell_fails, buy_fails)
    }
}
