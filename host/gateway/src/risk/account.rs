//! One client's kill switch, and the checks that its orders go through after the exchange's rule.

use std::time::Duration;

use pricegate_engine::risk::{self, RiskChain};
use smol_str::SmolStr;

use crate::config::{Amount, Limits};

/// Keeps one client from using up the memory that all share.
const DEFAULT_MAX_OPEN_ORDERS: u64 = 1_000_000;

#[derive(Default)]
pub(crate) struct Account {
    /// The client's CompID.
    pub name: SmolStr,
    pub is_killed: bool,
    /// Whether the client is a Designated Market Maker unit.
    pub(super) is_dmm: bool,
    /// How many symbols its orders were the first to name.
    pub(super) symbols_added: u32,
    /// It lasts through reloads, so recent orders still count toward the rate and as duplicates.
    pub(super) chain: RiskChain,
}

impl Account {
    pub(super) fn named(name: SmolStr) -> Account {
        Account { name, ..Account::default() }
    }

    pub(super) fn set_limits(&mut self, written: &Limits) -> Result<(), pricegate_engine::Error> {
        let mut limits = risk::Limits::default();
        limits.restricted = written.restricted.clone();
        limits.band_percent = written.band_percent.map(Amount::to_decimal);
        limits.band_floor = written.band_floor.map(Amount::to_price);
        limits.max_size = written.max_size;
        limits.max_notional = written.max_notional.map(Amount::to_notional);
        limits.gross_credit = written.gross_credit.map(Amount::to_notional);
        limits.max_open_orders = written.max_open_orders.or(Some(DEFAULT_MAX_OPEN_ORDERS));
        limits.max_orders_per_second = written.max_orders_per_second;
        limits.duplicate_window =
            written.duplicate_window_ms.map(|window_ms| Duration::from_millis(window_ms.into()));
        self.chain.set_limits(&limits)?;
        self.is_dmm = written.dmm == Some(true);
        Ok(())
    }
}
