//! One client's limits, and what they need remembered (SEC Rule 15c3-5(c)).

use std::collections::VecDeque;

use foldhash::HashMap;
use pricegate_engine::{Price, SymbolId, SymbolTable};
use smol_str::SmolStr;

use super::ledger::{OpenOrder, Stake};
use super::request::RuledBand;
use super::{Ruling, Terms};
use crate::config::{Amount, Limits};

const SECOND_NS: i64 = 1_000_000_000;
/// Keeps one client from using up the memory of all.
const DEFAULT_MAX_OPEN_ORDERS: u64 = 1_000_000;

/// What makes two orders duplicates: symbol, buy or sell, price and size.
type Likeness = (SymbolId, bool, Option<Price>, u64);

/// An order or replace that the exchange's rule lets through.
pub(super) struct Candidate<'a> {
    pub wall: i64,
    pub symbol: SymbolId,
    pub terms: &'a Terms,
    pub share_value: u64,
    pub replaces: Option<&'a OpenOrder>,
}

impl Candidate<'_> {
    fn is_buy(&self) -> bool {
        self.terms.side().is_some_and(|side| side.is_buy())
    }

    fn likeness(&self) -> Likeness {
        (self.symbol, self.is_buy(), self.terms.limit(), self.terms.shares())
    }
}

#[derive(Default)]
pub(crate) struct Account {
    pub name: SmolStr,
    pub is_killed: bool,
    /// How many symbols its orders were the first to name.
    pub(super) symbols_added: u32,
    limits: Limits,
    restricted: SymbolTable,
    /// When each order of the last second passed.
    passed: VecDeque<i64>,
    last_alike: HashMap<Likeness, i64>,
    likenesses: VecDeque<(i64, Likeness)>,
}

impl Account {
    pub(super) fn named(name: SmolStr) -> Account {
        Account { name, ..Account::default() }
    }

    pub(super) fn set_limits(&mut self, limits: Limits) {
        self.restricted = SymbolTable::default();
        limits.restricted.iter().for_each(|name| _ = self.restricted.add(name));
        self.limits = limits;
    }

    pub(super) fn is_dmm(&self) -> bool {
        self.limits.dmm == Some(true)
    }

    fn duplicate_window_ns(&self) -> i64 {
        i64::from(self.limits.duplicate_window_ms.unwrap_or(0)) * 1_000_000
    }

    /// The ruling, or the reject of the first limit that the order breaks.
    pub(super) fn judge(
        &self,
        order: &Candidate,
        name: &str,
        stake: Stake,
        ruling: Ruling,
    ) -> Ruling {
        if !self.restricted.is_empty() && self.restricted.get(name).is_some() {
            return ruling.overruled("restricted", format!("{name} is on the restricted list"));
        }
        if let Some(band) = ruling.band.as_ref().and_then(|band| self.broken_band(order, band)) {
            return Ruling { band: Some(band), ..ruling.overruled("firm_band", "") };
        }
        match self.broken_amount(order, stake).or_else(|| self.broken_pace(order)) {
            Some((reason, detail)) => ruling.overruled(reason, detail),
            None => ruling,
        }
    }

    /// As the exchange's band: the same reference, and a reject at or beyond the threshold.
    fn broken_band(&self, order: &Candidate, exchange: &RuledBand) -> Option<RuledBand> {
        // In trillionths of a dollar. A reference has 6 decimals and a percentage 4, so it is exact.
        let reference = i128::from(exchange.reference) * 1_000;
        let by_percent = |percent: Amount| reference * percent.0 as i128 / 100_000_000_000;
        let floor = self.limits.band_floor.map(|floor| floor.0 as i128 * 1_000);
        let band = self.limits.band_percent.map(by_percent).max(floor)?;
        let price = i128::from(order.terms.limit()?.nanos()) * 1_000;
        let (threshold, is_beyond) = match order.is_buy() {
            true => (reference + band, price >= reference + band),
            false => (reference - band, price <= reference - band),
        };
        is_beyond.then(|| RuledBand { threshold: threshold.try_into().ok(), ..exchange.clone() })
    }

    fn broken_amount(&self, order: &Candidate, stake: Stake) -> Option<(&'static str, String)> {
        let (limits, shares) = (&self.limits, order.terms.shares());
        if let Some(most) = limits.max_size.filter(|&most| shares > most) {
            return Some(("max_size", format!("{shares} shares is over the limit of {most}")));
        }
        let notional = u128::from(shares) * u128::from(order.share_value);
        let added = order.replaces.map_or(notional, |old| {
            old.unfilled_value(shares, order.share_value).saturating_sub(old.exposure())
        });
        // A replace that adds nothing is let through, even for a client that is over its limit.
        let gross = if added == 0 { 0 } else { stake.gross().saturating_add(added) };
        for (reason, most, amount) in [
            ("max_notional", limits.max_notional, Amount(notional)),
            ("gross_credit", limits.gross_credit, Amount(gross)),
        ] {
            let Some(most) = most else { continue };
            if order.share_value == 0 {
                return Some((reason, "there is no quote to value a market order by".into()));
            } else if amount > most {
                return Some((reason, format!("{amount} is over the limit of {most}")));
            }
        }
        let most = limits.max_open_orders.unwrap_or(DEFAULT_MAX_OPEN_ORDERS);
        (order.replaces.is_none() && stake.open_orders >= most)
            .then(|| ("max_open_orders", format!("the limit is {most}")))
    }

    fn broken_pace(&self, order: &Candidate) -> Option<(&'static str, String)> {
        // The system's clock can be set back, and what then lies ahead must not block orders.
        let is_within = |time: i64, window_ns| (0..window_ns).contains(&(order.wall - time));
        if let Some(most) = self.limits.max_orders_per_second {
            let first = self.passed.len().checked_sub(most as usize);
            if most == 0 || first.is_some_and(|first| is_within(self.passed[first], SECOND_NS)) {
                return Some(("order_rate", format!("the limit is {most} a second")));
            }
        }
        let window_ms = self.limits.duplicate_window_ms.filter(|_| order.replaces.is_none())?;
        is_within(*self.last_alike.get(&order.likeness())?, self.duplicate_window_ns())
            .then(|| ("duplicate_order", format!("one like it passed within {window_ms} ms")))
    }

    pub(super) fn note_passed(&mut self, order: &Candidate) {
        let is_past = |time: i64, window_ns| !(0..window_ns).contains(&(order.wall - time));
        while self.passed.pop_front_if(|time| is_past(*time, SECOND_NS)).is_some() {}
        if self.limits.max_orders_per_second.is_some() {
            self.passed.push_back(order.wall);
        }
        let window_ns = self.duplicate_window_ns();
        while let Some((time, old)) = self.likenesses.pop_front_if(|it| is_past(it.0, window_ns)) {
            if self.last_alike.get(&old) == Some(&time) {
                self.last_alike.remove(&old);
            }
        }
        if window_ns > 0 && order.replaces.is_none() {
            self.last_alike.insert(order.likeness(), order.wall);
            self.likenesses.push_back((order.wall, order.likeness()));
        }
    }
}
