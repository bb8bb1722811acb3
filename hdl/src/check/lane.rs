//! One venue's quotes in every symbol. The quote table has a lane for each venue, and reads them
//! all at once in cycles 1 to 3.

use rust_hdl::prelude::*;

use super::signals::{SYMBOL_BITS, Units};
use crate::parts::TableRam;

/// One venue's quote in one symbol: 72 bits, the width of an UltraRAM.
///
/// Prices are stored as keys, so that one kind of comparator tree serves both sides. A larger key
/// is always the better price, and zero is no price: a bid is stored as it is, and an offer
/// inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct LaneRow {
    pub bid: Units,
    pub offer: Units,
    pub manual_bid: Bit,
    pub manual_offer: Bit,
}

/// A table of quotes by symbol, with a mark on each side that says whether it has been swept.
///
/// A quote is one write with no read, so there is no hazard and any message may follow it at once.
#[derive(LogicBlock)]
pub(super) struct Lane {
    pub clock: Signal<In, Clock>,
    /// Cycle 1; for a sweep, until cycle 4.
    pub symbol: Signal<In, Bits<SYMBOL_BITS>>,
    /// Cycle 1: stores `row`, and clears both marks.
    pub write: Signal<In, Bit>,
    pub row: Signal<In, LaneRow>,
    /// Cycle 1: clears that side's mark.
    pub unmark_bid: Signal<In, Bit>,
    pub unmark_offer: Signal<In, Bit>,
    /// Cycle 3: marks that side if its key is at least `limit`.
    pub sweep_bid: Signal<In, Bit>,
    pub sweep_offer: Signal<In, Bit>,
    pub limit: Signal<In, Units>,
    /// Cycle 3: the keys, for the NBBO.
    pub bid: Signal<Out, Units>,
    pub offer: Signal<Out, Units>,
    /// Cycle 3: the keys for the PBBO, in which a manual or swept quote is zero.
    pub protected_bid: Signal<Out, Units>,
    pub protected_offer: Signal<Out, Units>,
    rows: TableRam<LaneRow, SYMBOL_BITS>,
    // Marks have tables of their own, so that one can be written without the price beside it.
    bid_marks: TableRam<Bit, SYMBOL_BITS>,
    offer_marks: TableRam<Bit, SYMBOL_BITS>,
    read_row: DFF<LaneRow>,
    bid_swept: DFF<Bit>,
    offer_swept: DFF<Bit>,
    /// Cycle 4: the sweep reached this side, so its mark is written.
    bid_hit: DFF<Bit>,
    offer_hit: DFF<Bit>,
}

impl Lane {
    pub(super) fn new(symbols: usize) -> Self {
        Self {
            clock: Signal::default(),
            symbol: Signal::default(),
            write: Signal::default(),
            row: Signal::default(),
            unmark_bid: Signal::default(),
            unmark_offer: Signal::default(),
            sweep_bid: Signal::default(),
            sweep_offer: Signal::default(),
            limit: Signal::default(),
            bid: Signal::default(),
            offer: Signal::default(),
            protected_bid: Signal::default(),
            protected_offer: Signal::default(),
            rows: TableRam::new(symbols),
            bid_marks: TableRam::new(symbols),
            offer_marks: TableRam::new(symbols),
            read_row: DFF::default(),
            bid_swept: DFF::default(),
            offer_swept: DFF::default(),
            bid_hit: DFF::default(),
            offer_hit: DFF::default(),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            rows,
            bid_marks,
            offer_marks,
            read_row,
            bid_swept,
            offer_swept,
            bid_hit,
            offer_hit
        );
        self.rows.address.next = self.symbol.val();
        self.rows.write.next = self.write.val();
        self.rows.d.next = self.row.val();
        self.bid_marks.address.next = self.symbol.val();
        self.bid_marks.write.next = self.write.val() | self.unmark_bid.val() | self.bid_hit.q.val();
        self.bid_marks.d.next = self.bid_hit.q.val();
        self.offer_marks.address.next = self.symbol.val();
        self.offer_marks.write.next =
            self.write.val() | self.unmark_offer.val() | self.offer_hit.q.val();
        self.offer_marks.d.next = self.offer_hit.q.val();

        self.read_row.d.next = self.rows.q.val();
        self.bid_swept.d.next = self.bid_marks.q.val();
        self.offer_swept.d.next = self.offer_marks.q.val();

        self.bid.next = self.read_row.q.val().bid;
        self.offer.next = self.read_row.q.val().offer;
        if self.read_row.q.val().manual_bid | self.bid_swept.q.val() {
            self.protected_bid.next = 0.into();
        } else {
            self.protected_bid.next = self.bid.val();
        }
        if self.read_row.q.val().manual_offer | self.offer_swept.q.val() {
            self.protected_offer.next = 0.into();
        } else {
            self.protected_offer.next = self.offer.val();
        }
        self.bid_hit.d.next = self.sweep_bid.val() & (self.bid.val() >= self.limit.val());
        self.offer_hit.d.next = self.sweep_offer.val() & (self.offer.val() >= self.limit.val());
    }
}
