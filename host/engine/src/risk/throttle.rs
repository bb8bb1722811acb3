//! The limits that remember recent orders.

use std::collections::VecDeque;
use std::time::Duration;

use foldhash::HashMap;
use pricegate_rules::{Price, Reason, Shares, SymbolId, Timestamp};

use super::check::{CheckContext, Reject, RiskCheck};
use super::request::OrderRequest;

/// Whether `earlier` is less than `window` before `now`. The system's clock can be set back, and
/// orders that then seem to lie in the future must not block new ones.
fn is_within(window: Duration, earlier: Timestamp, now: Timestamp) -> bool {
    earlier <= now && u128::from(now.nanos().abs_diff(earlier.nanos())) < window.as_nanos()
}

/// Limits the orders and replaces in any one second.
#[derive(Default)]
pub(super) struct OrderRate {
    pub max_per_second: Option<u32>,
    /// When each order of the last second arrived.
    recent: VecDeque<Timestamp>,
}

impl OrderRate {
    const WINDOW: Duration = Duration::from_secs(1);
}

impl RiskCheck for OrderRate {
    fn check(&self, context: &CheckContext<'_>) -> Result<(), Reject> {
        let Some(max) = self.max_per_second else { return Ok(()) };
        let is_recent = |at| is_within(Self::WINDOW, self.recent[at], context.request.received);
        if max == 0 || self.recent.len().checked_sub(max as usize).is_some_and(is_recent) {
            return Err(Reject::new(Reason::OrderRate, format!("the limit is {max} a second")));
        }
        Ok(())
    }

    fn record(&mut self, request: &OrderRequest) {
        let is_old = |time: &mut Timestamp| !is_within(Self::WINDOW, *time, request.received);
        while self.recent.pop_front_if(is_old).is_some() {}
        if self.max_per_second.is_some() {
            self.recent.push_back(request.received);
        }
    }
}

/// What two orders share if they are duplicates.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DuplicateKey {
    symbol: SymbolId,
    is_buy: bool,
    limit: Option<Price>,
    stop_price: Option<Price>,
    size: Option<Shares>,
}

impl DuplicateKey {
    /// A replace is never a duplicate, so it has none.
    fn of(request: &OrderRequest) -> Option<DuplicateKey> {
        let OrderRequest { symbol, order, stop_price, .. } = *request;
        let (is_buy, limit, size) = (order.side.is_buy(), order.limit_price(), order.size);
        request.replaces.is_none().then_some(DuplicateKey {
            symbol,
            is_buy,
            limit,
            stop_price,
            size,
        })
    }
}

/// Rejects a new order that repeats a recent one.
#[derive(Default)]
pub(super) struct DuplicateOrders {
    /// Zero turns the check off.
    pub window: Duration,
    latest: HashMap<DuplicateKey, Timestamp>,
    /// The same orders, oldest first, so that they can be forgotten.
    recent: VecDeque<(Timestamp, DuplicateKey)>,
}

impl RiskCheck for DuplicateOrders {
    fn check(&self, context: &CheckContext<'_>) -> Result<(), Reject> {
        let latest = DuplicateKey::of(context.request).and_then(|key| self.latest.get(&key));
        if latest.is_some_and(|&time| is_within(self.window, time, context.request.received)) {
            let detail = format!("one like it passed within {} ms", self.window.as_millis());
            return Err(Reject::new(Reason::DuplicateOrder, detail));
        }
        Ok(())
    }

    fn record(&mut self, request: &OrderRequest) {
        let (window, now) = (self.window, request.received);
        while let Some((time, key)) = self.recent.pop_front_if(|it| !is_within(window, it.0, now)) {
            if self.latest.get(&key) == Some(&time) {
                self.latest.remove(&key);
            }
        }
        if let Some(key) = DuplicateKey::of(request).filter(|_| !window.is_zero()) {
            self.latest.insert(key, now);
            self.recent.push_back((now, key));
        }
    }
}
