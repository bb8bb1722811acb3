use pricegate_abi::figure::PICKS;
use rust_hdl::prelude::*;

use super::hundredfold::Hundredfold;
use super::signals::{Best, Micros, Pick, PickList, Quoted, SaleTargets, Sales, Units};

/// Takes the first price in the session's list that exists (SR-NYSE-2024-09).
#[derive(LogicBlock, Default)]
pub(super) struct Select {
    pub clock: Signal<In, Clock>,
    /// Cycle 7.
    pub sell: Signal<In, Bit>,
    pub picks: Signal<In, PickList>,
    pub quoted: Signal<In, Quoted>,
    pub sold: Signal<In, SaleTargets>,
    /// Cycle 8.
    pub best: Signal<In, Best>,
    pub sales: Signal<In, Sales>,
    pub pick: Signal<Out, Pick>,
    /// Cycle 10. Zero if the pick is `None`.
    pub reference: Signal<Out, Micros>,
    picked: DFF<Pick>,
    selling: DFF<Bit>,
    quote: DFF<Units>,
    sale: DFF<Micros>,
    chosen: DFF<Micros>,
    quote_micros: Hundredfold,
    has_nbbo: Signal<Local, Bit>,
    has_pbbo: Signal<Local, Bit>,
    candidate: Signal<Local, Pick>,
}

impl Logic for Select {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, picked, selling, quote, sale, chosen);
        // A buy meets the offer, a sell the bid.
        self.selling.d.next = self.sell.val();
        if self.sell.val() {
            self.has_nbbo.next = self.quoted.val().nbb;
            self.has_pbbo.next = self.quoted.val().pbb;
        } else {
            self.has_nbbo.next = self.quoted.val().nbo;
            self.has_pbbo.next = self.quoted.val().pbo;
        }
        // From the last choice to the first, so that the first has the last word.
        self.picked.d.next = Pick::None;
        for i in 0..PICKS {
            self.candidate.next = self.picks.val().get_bits::<3>(12 - 3 * i).into();
            if ((self.candidate.val() == Pick::Nbbo) & self.has_nbbo.val())
                | ((self.candidate.val() == Pick::Pbbo) & self.has_pbbo.val())
                | ((self.candidate.val() == Pick::RoundLotSale) & self.sold.val().round_lot)
                | ((self.candidate.val() == Pick::AnyLotSale) & self.sold.val().any_lot)
                | ((self.candidate.val() == Pick::PriorClose) & self.sold.val().prior_close)
            {
                self.picked.d.next = self.candidate.val();
            }
        }
        self.pick.next = self.picked.q.val();

        self.quote.d.next = 0.into();
        self.sale.d.next = 0.into();
        match self.picked.q.val() {
            Pick::Nbbo => {
                self.quote.d.next = self.best.val().nbo;
                if self.selling.q.val() {
                    self.quote.d.next = self.best.val().nbb;
                }
            }
            Pick::Pbbo => {
                self.quote.d.next = self.best.val().pbo;
                if self.selling.q.val() {
                    self.quote.d.next = self.best.val().pbb;
                }
            }
            Pick::RoundLotSale => self.sale.d.next = self.sales.val().round_lot,
            Pick::AnyLotSale => self.sale.d.next = self.sales.val().any_lot,
            Pick::PriorClose => self.sale.d.next = self.sales.val().prior_close,
            _ => self.sale.d.next = 0.into(),
        }

        // At most one of the two is not zero.
        self.quote_micros.units.next = self.quote.q.val();
        self.chosen.d.next = self.quote_micros.micros.val() | self.sale.q.val();
        self.reference.next = self.chosen.q.val();
    }
}
