//! The whole table of verdicts, for any order.

use std::hint::select_unpredictable;

use pricegate_abi::message::{self, order, status};
use pricegate_abi::{
    Answer, MAX_PRICE_UNITS, MICROS_PER_UNIT, Message, Outcome, ReferenceSource, answer,
};

use super::kernel::Kernel;
use super::key::{BID, OFFER};
use super::parameters::tier;
use super::status::SymbolStatus;
use super::{Checked, CpuPath};
use crate::band;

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
    pub(super) fn check_any(&self, kernel: impl Kernel, order: Message) -> Checked {
        let (symbol, status) = (order.symbol(), self.statuses[order.symbol()]);
        let without_band = |outcome| Checked {
            answer: Answer::default().with(answer::OUTCOME, outcome),
            threshold: None,
        };
        let mut checked = match self.validate(kernel, order, status) {
            Some(outcome) => without_band(outcome),
            None => match self.find_reference(kernel, order, status) {
                Some((source, reference)) => self.apply_band(order, source, reference),
                None => without_band(Outcome::NoReference as u64),
            },
        };
        if order.flag(order::REPORT_BEST) {
            let wanted = [(BID, false), (OFFER, false), (BID, true), (OFFER, true)];
            for (field, (side, protected)) in answer::BEST.into_iter().zip(wanted) {
                let best = self.lanes.best(kernel, symbol, side, protected);
                checked.answer = checked.answer.with(field, best);
            }
        }
        checked
    }

    /// The outcome's code, if the order is decided before a reference price is needed.
    fn validate(&self, kernel: impl Kernel, order: Message, status: SymbolStatus) -> Option<u64> {
        let price = order.get(message::PRICE);
        let [inside_limit, market, ioc, routable_ioc, iso, alo, no_route, dmm, exempt] = {
            use order::*;
            [INSIDE_LIMIT, MARKET, IOC, ROUTABLE_IOC, ISO, ALO, NO_ROUTE, DMM, EXEMPT]
                .map(|field| order.flag(field))
        };
        let bad_combination = (inside_limit && ioc)
            || ((inside_limit || market) && (iso || alo || no_route))
            || ((alo || market) && (ioc || routable_ioc));
        let outcome = if order.flag(order::PRESET) {
            return Some(order.get(order::PRESET));
        } else if !market && !exempt && !is_in_range(price) {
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
        } else if exempt || (iso && self.parameters.iso_exempt) {
            Outcome::Exempt
        } else if !market {
            return None;
        } else if self.lanes.best(kernel, order.symbol(), contra_side(order), false) == 0 {
            Outcome::NoContra
        } else {
            Outcome::MarketOrder
        };
        Some(outcome as u64)
    }

    /// The first of the session's references that exists, in millionths of a dollar.
    #[inline(always)]
    fn find_reference(
        &self,
        kernel: impl Kernel,
        order: Message,
        status: SymbolStatus,
    ) -> Option<(ReferenceSource, u64)> {
        let (symbol, side) = (order.symbol(), contra_side(order));
        let [round_lot_sale, any_lot_sale, prior_close] = &self.sales[symbol];
        for source in self.parameters.sessions[status.get(status::SESSION)].references {
            let reference = match source {
                ReferenceSource::Nbbo | ReferenceSource::Pbbo => {
                    let protected = source == ReferenceSource::Pbbo;
                    self.lanes.best(kernel, symbol, side, protected) * MICROS_PER_UNIT
                }
                ReferenceSource::RoundLotSale => *round_lot_sale,
                ReferenceSource::AnyLotSale => *any_lot_sale,
                ReferenceSource::PriorClose => *prior_close,
                ReferenceSource::None => 0,
            };
            if reference != 0 {
                return Some((source, reference));
            }
        }
        None
    }

    /// Holds an order to the band around a reference in millionths of a dollar.
    #[inline(always)]
    pub(crate) fn apply_band(
        &self,
        order: Message,
        source: ReferenceSource,
        reference: u64,
    ) -> Checked {
        let (status, sell) = (self.statuses[order.symbol()], order.flag(order::SELL));
        let session = &self.parameters.sessions[status.get(status::SESSION)];
        let tier = tier(&self.parameters.bounds_micros, reference as i64);
        let (rate, floor) = (session.rates[usize::from(sell)][tier], session.floor_micros);
        let mut threshold = band::threshold(sell, reference, rate, band::scaled(floor));
        if self.parameters.round_down {
            threshold = band::down_to_tick(threshold, status.tick());
        }
        let price = order.get(message::PRICE) * MICROS_PER_UNIT;
        let rejects = band::rejects(sell, price, threshold, self.parameters.accept_at_threshold);
        let answer = Answer::default()
            .with(answer::OUTCOME, u64::from(rejects) * Outcome::PriceProtection as u64)
            .with(answer::SOURCE, source as u64)
            .with(answer::REFERENCE, reference);
        Checked { answer, threshold: band::shown(sell, threshold) }
    }
}
