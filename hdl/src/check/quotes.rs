use pricegate_abi::{Capacity, MAX_LANES, QUOTE_BITS};
use rust_hdl::prelude::*;

use super::lane::{Lane, LaneRow};
use super::signals::{Best, Kind, Lanes, Message, Quoted, SweepTerms, Units};
use super::tree::Tree;

/// Every venue's quotes, the sweeps against them, and the NBBO and PBBO of each message's symbol.
#[derive(LogicBlock, Default)]
pub(super) struct Quotes {
    pub clock: Signal<In, Clock>,
    /// Cycle 0.
    pub accepted: Signal<In, Message>,
    /// Cycle 1; for a sweep, until cycle 4.
    pub held: Signal<In, Message>,
    /// The lane that is never swept.
    pub own_lane: Signal<In, Bits<5>>,
    /// Cycle 7.
    pub quoted: Signal<Out, Quoted>,
    /// Cycle 8.
    pub best: Signal<Out, Best>,
    lanes: Vec<Lane>,
    nbb: Tree,
    nbo: Tree,
    pbb: Tree,
    pbo: Tree,
    row: DFF<LaneRow>,
    writes: DFF<Lanes>,
    unmark_bids: DFF<Bit>,
    unmark_offers: DFF<Bit>,
    sweeping: DFF<Bit>,
    swept_lanes: DFF<Lanes>,
    swept_bids: DFF<Lanes>,
    swept_offers: DFF<Lanes>,
    limit: DFF<Units>,
    has_nbo: DFF<Bit>,
    has_pbo: DFF<Bit>,
    offer: Signal<Local, Units>,
    lapse: Signal<Local, SweepTerms>,
    sweep: Signal<Local, SweepTerms>,
    first_lane: Signal<Local, Lanes>,
    away_lanes: Signal<Local, Lanes>,
}

impl Quotes {
    pub(super) fn new(capacity: Capacity) -> Self {
        assert!((1..=MAX_LANES).contains(&capacity.lanes));
        let lanes = (0..capacity.lanes).map(|_| Lane::new(capacity.symbols)).collect();
        Self { lanes, ..Self::default() }
    }
}

impl Logic for Quotes {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, nbb, nbo, pbb, pbo, row, writes, unmark_bids, unmark_offers, sweeping);
        clock!(self, clock, swept_lanes, swept_bids, swept_offers, limit, has_nbo, has_pbo);
        self.first_lane.next = 1.into();

        // Cycle 0. A clear is a quote with no prices, to every lane.
        self.offer.next = self.accepted.val().operand;
        self.row.d.next.bid = bit_cast::<QUOTE_BITS, 41>(self.accepted.val().price);
        self.row.d.next.offer = 0.into();
        if self.offer.val().any() {
            self.row.d.next.offer = !self.offer.val();
        }
        self.row.d.next.manual_bid = self.accepted.val().manual_bid;
        self.row.d.next.manual_offer = self.accepted.val().manual_ask;
        self.writes.d.next = 0.into();
        if self.accepted.val().kind == Kind::Quote {
            self.writes.d.next = self.first_lane.val() << self.accepted.val().lane;
        }
        if self.accepted.val().kind == Kind::Clear {
            self.writes.d.next = 0xffff_ffff_u64.into();
        }
        self.lapse.next = self.offer.val().into();
        self.unmark_bids.d.next = (self.accepted.val().kind == Kind::Lapse) & self.lapse.val().sell;
        self.unmark_offers.d.next =
            (self.accepted.val().kind == Kind::Lapse) & !self.lapse.val().sell;
        self.sweeping.d.next = self.accepted.val().kind == Kind::Sweep;

        // Cycles 1 and 2 of a sweep: which lanes, which side, and the limit as a key.
        self.sweep.next = self.held.val().operand.into();
        self.away_lanes.next = !(self.first_lane.val() << self.own_lane.val());
        self.swept_lanes.d.next = 0.into();
        if self.sweeping.q.val() {
            self.swept_lanes.d.next = self.away_lanes.val();
            if self.sweep.val().one_lane {
                self.swept_lanes.d.next =
                    self.away_lanes.val() & (self.first_lane.val() << self.held.val().lane);
            }
        }
        if self.sweep.val().sell {
            self.swept_bids.d.next = self.swept_lanes.q.val();
            self.swept_offers.d.next = 0.into();
            self.limit.d.next = bit_cast::<QUOTE_BITS, 41>(self.held.val().price);
        } else {
            self.swept_bids.d.next = 0.into();
            self.swept_offers.d.next = self.swept_lanes.q.val();
            self.limit.d.next = !bit_cast::<QUOTE_BITS, 41>(self.held.val().price);
        }

        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].symbol.next = self.held.val().symbol;
            self.lanes[i].write.next = self.writes.q.val().get_bit(i);
            self.lanes[i].row.next = self.row.q.val();
            self.lanes[i].unmark_bid.next = self.unmark_bids.q.val();
            self.lanes[i].unmark_offer.next = self.unmark_offers.q.val();
            self.lanes[i].sweep_bid.next = self.swept_bids.q.val().get_bit(i);
            self.lanes[i].sweep_offer.next = self.swept_offers.q.val().get_bit(i);
            self.lanes[i].limit.next = self.limit.q.val();
            self.nbb.keys[i].next = self.lanes[i].bid.val();
            self.nbo.keys[i].next = self.lanes[i].offer.val();
            self.pbb.keys[i].next = self.lanes[i].protected_bid.val();
            self.pbo.keys[i].next = self.lanes[i].protected_offer.val();
        }
        for i in self.lanes.len()..MAX_LANES {
            self.nbb.keys[i].next = 0.into();
            self.nbo.keys[i].next = 0.into();
            self.pbb.keys[i].next = 0.into();
            self.pbo.keys[i].next = 0.into();
        }

        self.quoted.next.nbb = self.nbb.occupied.val();
        self.quoted.next.nbo = self.nbo.occupied.val();
        self.quoted.next.pbb = self.pbb.occupied.val();
        self.quoted.next.pbo = self.pbo.occupied.val();
        self.has_nbo.d.next = self.nbo.occupied.val();
        self.has_pbo.d.next = self.pbo.occupied.val();

        // Cycle 8: keys back to prices.
        self.best.next.nbb = self.nbb.largest.val();
        self.best.next.pbb = self.pbb.largest.val();
        if self.has_nbo.q.val() {
            self.best.next.nbo = !self.nbo.largest.val();
        } else {
            self.best.next.nbo = 0.into();
        }
        if self.has_pbo.q.val() {
            self.best.next.pbo = !self.pbo.largest.val();
        } else {
            self.best.next.pbo = 0.into();
        }
    }
}
