//! Chooses the reference price, around which the band is drawn.
//!
//! It takes the best quotes and the symbol's sales in cycles 7 and 8, and gives the reference to
//! the band check in cycle 10.

use pricegate_abi::parameter::MAX_REFERENCES;
use rust_hdl::prelude::*;

use super::signals::{
    BestPrices, BestValid, Micros, ReferenceSource, SaleFlags, Sales, SourceList, Units,
};
use super::units_to_micros::UnitsToMicros;

/// Takes the first price that exists from the session's list of sources (SR-NYSE-2024-09).
///
/// Cycle 7 chooses the source, cycle 8 selects its price, and cycle 9 scales that to millionths.
#[derive(LogicBlock, Default)]
pub(super) struct ReferenceSelector {
    pub clock: Signal<In, Clock>,
    /// Cycle 7.
    pub sell: Signal<In, Bit>,
    pub sources: Signal<In, SourceList>,
    pub best_valid: Signal<In, BestValid>,
    pub sales_valid: Signal<In, SaleFlags>,
    /// Cycle 8.
    pub best: Signal<In, BestPrices>,
    pub sales: Signal<In, Sales>,
    /// Cycle 8: where the reference comes from, or `None` if no price in the list exists.
    pub source: Signal<Out, ReferenceSource>,
    /// Cycle 10. It is zero if the source is `None`.
    pub reference: Signal<Out, Micros>,
    source_8: DFF<ReferenceSource>,
    sell_8: DFF<Bit>,
    quote_9: DFF<Units>,
    sale_9: DFF<Micros>,
    reference_10: DFF<Micros>,
    to_micros: UnitsToMicros,
    has_nbbo: Signal<Local, Bit>,
    has_pbbo: Signal<Local, Bit>,
    candidate: Signal<Local, ReferenceSource>,
}

impl Logic for ReferenceSelector {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, source_8, sell_8, quote_9, sale_9, reference_10);
        // A buy is checked against the offer, and a sell against the bid.
        self.sell_8.d.next = self.sell.val();
        if self.sell.val() {
            self.has_nbbo.next = self.best_valid.val().nbb;
            self.has_pbbo.next = self.best_valid.val().pbb;
        } else {
            self.has_nbbo.next = self.best_valid.val().nbo;
            self.has_pbbo.next = self.best_valid.val().pbo;
        }
        // The last assignment wins, so the loop runs from the end of the list to its start.
        self.source_8.d.next = ReferenceSource::None;
        for i in 0..MAX_REFERENCES {
            self.candidate.next = self.sources.val().get_bits::<3>(12 - 3 * i).into();
            if ((self.candidate.val() == ReferenceSource::Nbbo) & self.has_nbbo.val())
                | ((self.candidate.val() == ReferenceSource::Pbbo) & self.has_pbbo.val())
                | ((self.candidate.val() == ReferenceSource::RoundLotSale)
                    & self.sales_valid.val().round_lot)
                | ((self.candidate.val() == ReferenceSource::AnyLotSale)
                    & self.sales_valid.val().any_lot)
                | ((self.candidate.val() == ReferenceSource::PriorClose)
                    & self.sales_valid.val().prior_close)
            {
                self.source_8.d.next = self.candidate.val();
            }
        }
        self.source.next = self.source_8.q.val();

        self.quote_9.d.next = 0.into();
        self.sale_9.d.next = 0.into();
        match self.source_8.q.val() {
            ReferenceSource::Nbbo => {
                self.quote_9.d.next = self.best.val().nbo;
                if self.sell_8.q.val() {
                    self.quote_9.d.next = self.best.val().nbb;
                }
            }
            ReferenceSource::Pbbo => {
                self.quote_9.d.next = self.best.val().pbo;
                if self.sell_8.q.val() {
                    self.quote_9.d.next = self.best.val().pbb;
                }
            }
            ReferenceSource::RoundLotSale => self.sale_9.d.next = self.sales.val().round_lot,
            ReferenceSource::AnyLotSale => self.sale_9.d.next = self.sales.val().any_lot,
            ReferenceSource::PriorClose => self.sale_9.d.next = self.sales.val().prior_close,
            ReferenceSource::None => {}
            #[expect(unreachable_patterns, reason = "Verilog's default, for unused codes")]
            _ => self.sale_9.d.next = 0.into(),
        }

        // At most one of the quote and the sale is not zero, so an OR selects it.
        self.to_micros.units.next = self.quote_9.q.val();
        self.reference_10.d.next = self.to_micros.micros.val() | self.sale_9.q.val();
        self.reference.next = self.reference_10.q.val();
    }
}
