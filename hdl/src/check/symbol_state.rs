//! Stores what a symbol has besides quotes: its status, its two last sales and its prior close.
//!
//! It is read beside the quote table. The status goes to the validator in cycle 3, and the prices
//! to the reference selector in cycle 8.

use rust_hdl::prelude::*;

use super::signals::{Kind, Message, Micros, SYMBOL_BITS, SaleFlags, Sales, SymbolStatus};
use crate::parts::{Delay, TableRam};

/// Four tables by symbol, which `Status` and `Sale` messages write.
#[derive(LogicBlock)]
pub(super) struct SymbolState {
    pub clock: Signal<In, Clock>,
    /// Cycle 0.
    pub accepted: Signal<In, Message>,
    /// Cycle 1.
    pub held: Signal<In, Message>,
    /// Cycle 3.
    pub status: Signal<Out, SymbolStatus>,
    /// Cycle 7: which of `sales` exist.
    pub sales_valid: Signal<Out, SaleFlags>,
    /// Cycle 8.
    pub sales: Signal<Out, Sales>,
    statuses: TableRam<SymbolStatus, SYMBOL_BITS>,
    /// The round-lot sale, the any-lot sale and the prior close, in that order.
    prices: [TableRam<Micros, SYMBOL_BITS>; 3],
    write_status: DFF<Bit>,
    write_prices: DFF<SaleFlags>,
    status_read: DFF<SymbolStatus>,
    prices_read: [DFF<Micros>; 3],
    sales_valid_delay: Delay<SaleFlags>,
    sales_delay: Delay<Sales>,
}

impl SymbolState {
    pub(super) fn new(symbols: usize) -> Self {
        Self {
            clock: Signal::default(),
            accepted: Signal::default(),
            held: Signal::default(),
            status: Signal::default(),
            sales_valid: Signal::default(),
            sales: Signal::default(),
            statuses: TableRam::new(symbols),
            prices: std::array::from_fn(|_| TableRam::new(symbols)),
            write_status: DFF::default(),
            write_prices: DFF::default(),
            status_read: DFF::default(),
            prices_read: Default::default(),
            sales_valid_delay: Delay::between(3, 7),
            sales_delay: Delay::between(3, 8),
        }
    }
}

impl Logic for SymbolState {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            statuses,
            write_status,
            write_prices,
            status_read,
            sales_valid_delay,
            sales_delay
        );
        self.write_status.d.next = self.accepted.val().kind == Kind::Status;
        self.write_prices.d.next = self.accepted.val().operand.into();
        if self.accepted.val().kind != Kind::Sale {
            self.write_prices.d.next.round_lot = false;
            self.write_prices.d.next.any_lot = false;
            self.write_prices.d.next.prior_close = false;
        }

        self.statuses.address.next = self.held.val().symbol;
        self.statuses.write.next = self.write_status.q.val();
        self.statuses.d.next = self.held.val().operand.into();
        self.status_read.d.next = self.statuses.q.val();
        self.status.next = self.status_read.q.val();

        self.prices[0].write.next = self.write_prices.q.val().round_lot;
        self.prices[1].write.next = self.write_prices.q.val().any_lot;
        self.prices[2].write.next = self.write_prices.q.val().prior_close;
        for i in 0..3 {
            self.prices[i].clock.next = self.clock.val();
            self.prices[i].address.next = self.held.val().symbol;
            self.prices[i].d.next = self.held.val().price;
            self.prices_read[i].clock.next = self.clock.val();
            self.prices_read[i].d.next = self.prices[i].q.val();
        }
        self.sales_delay.d.next.round_lot = self.prices_read[0].q.val();
        self.sales_delay.d.next.any_lot = self.prices_read[1].q.val();
        self.sales_delay.d.next.prior_close = self.prices_read[2].q.val();
        self.sales_valid_delay.d.next.round_lot = self.prices_read[0].q.val().any();
        self.sales_valid_delay.d.next.any_lot = self.prices_read[1].q.val().any();
        self.sales_valid_delay.d.next.prior_close = self.prices_read[2].q.val().any();
        self.sales_valid.next = self.sales_valid_delay.q.val();
        self.sales.next = self.sales_delay.q.val();
    }
}
