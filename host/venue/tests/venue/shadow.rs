//! An independent copy of one symbol's book, rebuilt from the reports alone. It checks each report
//! against the rules.
//!
//! Prices are [`signed`], and the messages are written for buys.

use std::collections::{BTreeMap, VecDeque};

use pricegate_engine::*;
use pricegate_venue::{Cause, Report, ReportKind};

use crate::scenario::{is_open, shares};
use crate::shadow_quotes::{Offers, UNBOUNDED, signed};

#[derive(Clone, Copy, Debug)]
struct BookPosition {
    working: i64,
    display: Option<i64>,
    time: u64,
    shown: i64,
}

impl BookPosition {
    /// The lowest trades first.
    fn priority(&self) -> (i64, bool, u64) {
        (-self.working, self.display != Some(self.working), self.time)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ShadowOrder {
    terms: Order,
    filled: i64,
    pub left: i64,
    pub routed: i64,
    position: Option<BookPosition>,
    /// An ISO has its exemptions only while it arrives.
    arriving: bool,
}

impl ShadowOrder {
    fn buy(&self) -> bool {
        self.terms.side.is_buy()
    }

    fn limit(&self) -> i64 {
        let price = self.terms.price.filter(|_| self.terms.order_type != OrderType::Market);
        price.map_or(UNBOUNDED, |price| signed(self.buy(), price))
    }

    fn follows_nbo(&self) -> bool {
        self.terms.order_type != OrderType::Limit
    }

    fn may_route(&self) -> bool {
        let Flags { iso, alo, no_route, .. } = self.terms.flags;
        !(iso || alo || no_route) && self.terms.tif != TimeInForce::Ioc
    }

    fn is_sweeping(&self) -> bool {
        self.terms.flags.iso && self.arriving
    }

    fn refill(&self) -> i64 {
        self.terms.display.map_or(UNBOUNDED, shares).min(self.left)
    }
}

#[derive(Default)]
pub(crate) struct ShadowBook {
    pub orders: BTreeMap<u32, ShadowOrder>,
    /// How often each path of interest was seen.
    pub path_counts: BTreeMap<&'static str, u64>,
    pub rules: VenueRules,
    round_lot: Option<Shares>,
    /// The orders that the latest quote must fill, in order, each with that quote's venue.
    crossed: VecDeque<(u32, Venue)>,
    /// Indexed by whether the side that meets them is the buy side.
    away: [Offers; 2],
    halted: bool,
    now: Timestamp,
    day: i8,
    counter: u64,
    taker: Option<Report<u32>>,
}

impl ShadowBook {
    pub(crate) fn pass_time(&mut self, now: Timestamp) {
        if std::mem::replace(&mut self.day, now.new_york().day()) != self.day {
            self.away = Default::default();
        }
        self.now = now;
        self.away.iter_mut().for_each(|offers| offers.pass_time(now, self.rules));
    }

    pub(crate) fn market(&mut self, event: MarketEvent) {
        match event {
            MarketEvent::Quote(quote) if quote.venue.letter() == Some(b'N') => {}
            MarketEvent::Quote(quote) => {
                for (buy, level) in [(true, quote.ask), (false, quote.bid)] {
                    self.expect_crossing_fills(buy, quote.venue, level);
                    let round_lot = self.round_lot();
                    self.away[usize::from(buy)].replace(buy, quote.venue, level, round_lot);
                }
            }
            MarketEvent::Symbol(info) => self.round_lot = info.round_lot.or(self.round_lot),
            MarketEvent::Sweep(Sweep { side, limit, venue, .. }) => {
                let buy = side.is_buy();
                self.away[usize::from(buy)].sweep(self.now, signed(buy, limit), venue);
            }
            MarketEvent::Halt => self.halted = true,
            MarketEvent::Resume => self.halted = false,
            MarketEvent::Trade(_)
            | MarketEvent::Close(_)
            | MarketEvent::Luld(_)
            | MarketEvent::ShortSaleRestriction(_) => {}
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn submit(&mut self, id: u32, terms: Order) {
        let left = shares(terms.size.unwrap());
        let order =
            ShadowOrder { terms, filled: 0, left, routed: 0, position: None, arriving: true };
        assert!(self.orders.insert(id, order).is_none(), "a duplicate id was taken");
    }

    pub(crate) fn replace(&mut self, id: u32, price: Option<Price>, size: Option<Shares>) {
        let order = self.orders.get_mut(&id).unwrap();
        let old_limit = order.limit();
        order.terms.price = price.or(order.terms.price);
        order.terms.size = size.or(order.terms.size);
        let left = shares(order.terms.size.unwrap()) - order.filled - order.routed;
        if left > order.left {
            order.position = None;
        }
        order.arriving = left > order.left || order.limit() != old_limit;
        if left > 0 {
            order.left = left;
        }
    }

    pub(crate) fn report(&mut self, report: &Report<u32>) {
        self.pass_time(report.time);
        self.count_path(report.cause.map_or(report.kind.name(), Cause::name));
        if report.kind == ReportKind::Rejected {
            return;
        }
        let (mut order, size) = (self.orders[&report.id], shares(report.size.unwrap()));
        let (side, price) =
            (usize::from(order.buy()), report.price.map(|at| signed(order.buy(), at)));
        // A route is checked against the limit when it leaves; a replace cannot call it back.
        let is_answer = matches!(report.kind, ReportKind::AwayFilled | ReportKind::AwayReturned);
        assert!(size > 0 && (is_answer || price <= Some(order.limit())), "beyond the limit");
        match report.kind {
            ReportKind::Filled if report.venue.is_some() => self.fill_crossed(report, &mut order),
            ReportKind::Filled => self.fill(report, &mut order),
            ReportKind::Routed => self.route(report, &mut order),
            ReportKind::AwayFilled => {
                (order.routed, order.filled) = (order.routed - size, order.filled + size)
            }
            ReportKind::AwayReturned => {
                (order.routed, order.left) = (order.routed - size, order.left + size);
                // Midnight returns what was never answered, and that says nothing of a quote.
                if report.time.new_york().time() != Default::default() {
                    self.away[side].sweep(self.now, price.unwrap(), report.venue);
                }
            }
            ReportKind::Cancelled => (order.left, order.position) = (order.left - size, None),
            ReportKind::Rested | ReportKind::Repriced => self.rest(report, &mut order),
            ReportKind::Rejected => unreachable!("a rejection returns early"),
            other => unknown_variant!(other),
        }
        assert!(order.left >= 0 && order.routed >= 0);
        assert_eq!(shares(report.leaves), order.left + order.routed, "shares are not conserved");
        match order.left + order.routed {
            0 => self.orders.remove(&report.id),
            _ => self.orders.insert(report.id, order),
        };
    }

    /// Asserts what must be true between events, and returns the best quotes.
    pub(crate) fn end_event(&mut self, tick: Tick) -> BestQuotes {
        assert!(self.taker.is_none(), "a trade has one side");
        assert_eq!(self.crossed, [], "a quote crossed these, and left them");
        for order in self.orders.values_mut() {
            (order.arriving, order.position) = (false, order.position.filter(|_| order.left > 0));
        }
        let own_offers = [false, true].map(|buy| self.own_offer(buy));
        if let [Some((_, bid)), Some((_, offer))] = [true, false].map(|buy| self.first(buy)) {
            assert!(bid.working <= -offer.working, "the book is crossed");
            assert!(
                own_offers[0] == UNBOUNDED || -own_offers[0] < own_offers[1],
                "it shows a lock"
            );
        }
        for order in self.orders.values().filter(|order| self.is_trading() && order.left > 0) {
            let side = usize::from(order.buy());
            let (position, away) =
                (order.position.expect("an order is still queued"), &self.away[side]);
            let step = tick.at(Price::from_nanos(order.limit().abs())).nanos();
            let locks_book = order.terms.flags.alo && own_offers[side] == order.limit();
            let contra = if order.follows_nbo() { away.nbo() } else { away.pbo() };
            let min_working = contra.min(order.limit() - if locks_book { step } else { 0 });
            assert!(position.working >= min_working, "left behind: {order:?}");
            let waits = order.follows_nbo() && position.working < order.limit();
            let routable = away.best(|offer| !offer.swept && offer.has_shares());
            assert!(!waits || position.working == contra && routable > contra);
        }
        let quoted = [false, true].map(|buy| self.quoted_offer(buy));
        if quoted != own_offers {
            self.count_path("an odd lot inside the quote");
        }
        let best = |side: usize, away: i64| {
            let best = away.min(quoted[side]);
            (best != UNBOUNDED).then(|| Price::from_nanos(best.abs()))
        };
        let [bids, offers] = &self.away;
        BestQuotes::new([
            best(0, bids.nbo()),
            best(1, offers.nbo()),
            best(0, bids.pbo()),
            best(1, offers.pbo()),
        ])
    }

    fn expect_crossing_fills(&mut self, buy: bool, venue: Venue, level: Level) {
        if self.rules.crossing_quotes_fill
            && self.is_trading()
            && level.is_present()
            && !level.manual
        {
            let offer = Some(signed(buy, level.price));
            let mut crossed: Vec<_> =
                self.resting(buy).filter(|(_, at)| at.display > offer).collect();
            crossed.sort_by_key(|(_, position)| position.priority());
            self.crossed.extend(crossed.into_iter().map(|(id, _)| (id, venue)));
        }
    }

    fn fill_crossed(&mut self, report: &Report<u32>, order: &mut ShadowOrder) {
        assert_eq!(self.crossed.pop_front(), Some((report.id, report.venue.unwrap())));
        assert_eq!(signed(order.buy(), report.price.unwrap()), order.position.unwrap().working);
        assert_eq!(shares(report.size.unwrap()), order.left, "not filled in full");
        (order.left, order.filled, order.position) = (0, order.filled + order.left, None);
        self.count_path("a quote fills");
    }

    /// No report shows the sweep by which a routable Limit Order gets past a used-up quote.
    fn pass_used_up_quotes(&mut self, order: &ShadowOrder, price: i64) {
        let away = &mut self.away[usize::from(order.buy())];
        if order.may_route() && !order.follows_nbo() && away.pass_used_up(self.now, price) {
            self.count_path("a used-up quote is passed");
        }
    }

    fn fill(&mut self, report: &Report<u32>, order: &mut ShadowOrder) {
        let (price, size) =
            (signed(order.buy(), report.price.unwrap()), shares(report.size.unwrap()));
        if self.taker.is_none() {
            self.pass_used_up_quotes(order, price);
        }
        let away = &self.away[usize::from(order.buy())];
        let trades_through = price > away.pbo();
        assert!(self.is_trading());
        assert!(!order.follows_nbo() || price <= away.nbo(), "bought above the NBO");
        (order.left, order.filled) = (order.left - size, order.filled + size);
        let Some(taker) = self.taker.take() else {
            assert!(!trades_through || order.is_sweeping(), "traded through the PBO");
            assert!(!order.terms.flags.alo || price < order.limit(), "an ALO took at its limit");
            self.count_path(if trades_through { "an ISO trades through" } else { "filled" });
            self.taker = Some(*report);
            return;
        };
        assert_eq!((taker.price, taker.size), (report.price, report.size));
        let (first, mut position) = self.first(order.buy()).unwrap();
        assert_eq!((first, position.working), (report.id, price), "out of priority");
        if trades_through {
            // The one exception: an away quote has crossed a displayed order, which stays put.
            assert_eq!(position.display, Some(price), "a hidden price traded through the PBO");
            self.count_path("a trade in a crossed market");
        }
        position.shown -= size;
        assert!(position.shown >= 0, "more than is shown");
        if position.shown == 0 && order.left > 0 && order.terms.order_type != OrderType::Market {
            (position.time, position.shown) = (self.next_time(), order.refill());
            self.count_path("a refill");
        }
        order.position = Some(position);
    }

    fn route(&mut self, report: &Report<u32>, order: &mut ShadowOrder) {
        let (price, size) =
            (signed(order.buy(), report.price.unwrap()), shares(report.size.unwrap()));
        assert!(self.is_trading() && order.may_route());
        self.pass_used_up_quotes(order, price);
        let here = self.first(!order.buy());
        assert!(here.is_none_or(|(_, offer)| -offer.working > price), "this book comes first");
        let away = &mut self.away[usize::from(order.buy())];
        assert_eq!(price, if order.follows_nbo() { away.nbo() } else { away.pbo() });
        let offer = away.by_venue.get_mut(&report.venue.unwrap()).unwrap();
        assert_eq!((offer.price, offer.swept), (price, false));
        assert_eq!(size, order.left.min(offer.size - offer.routed));
        offer.routed += size;
        if offer.routed == offer.size {
            away.sweep(self.now, price, report.venue);
        }
        (order.left, order.routed) = (order.left - size, order.routed + size);
    }

    fn rest(&mut self, report: &Report<u32>, order: &mut ShadowOrder) {
        assert_eq!((shares(report.size.unwrap()), order.terms.tif), (order.left, TimeInForce::Day));
        let Some(working) = report.working_price.map(|price| signed(order.buy(), price)) else {
            assert!(!self.is_trading(), "queued in a session");
            (order.position, order.terms.flags.iso) = (None, false);
            return;
        };
        let display = report.display_price.map(|price| signed(order.buy(), price));
        assert_eq!(display.is_none(), order.terms.order_type == OrderType::Market);
        assert!(display <= Some(working) && working <= order.limit());
        let away = &mut self.away[usize::from(order.buy())];
        if order.is_sweeping() {
            away.sweep(self.now, order.limit(), None);
        } else if display != order.position.and_then(|position| position.display) {
            // An order that may route is held back only by shares that it could still take.
            let pbo = away.best(|at| at.is_protected() && (at.has_shares() || !order.may_route()));
            assert!(display < Some(pbo), "newly displayed locking or crossing the PBO");
        }
        let kept = order
            .position
            .filter(|old| report.kind == ReportKind::Repriced && old.working == working);
        order.arriving = false;
        order.position = Some(match kept {
            Some(old) => BookPosition { display, ..old },
            None => {
                let shown = if display.is_some() { order.refill() } else { UNBOUNDED };
                BookPosition { working, display, time: self.next_time(), shown }
            }
        });
    }

    fn resting(&self, buy: bool) -> impl Iterator<Item = (u32, BookPosition)> {
        let on_side =
            self.orders.iter().filter(move |(_, order)| order.buy() == buy && order.left > 0);
        on_side.filter_map(|(&id, order)| Some((id, order.position?)))
    }

    fn first(&self, buy: bool) -> Option<(u32, BookPosition)> {
        self.resting(buy).min_by_key(|(_, position)| position.priority())
    }

    fn own_offer(&self, buy: bool) -> i64 {
        self.resting(!buy)
            .filter_map(|(_, position)| Some(-position.display?))
            .min()
            .unwrap_or(UNBOUNDED)
    }

    /// The lowest offer at which this book displays enough shares for a quote.
    fn quoted_offer(&self, buy: bool) -> i64 {
        let shown = |(id, position): (u32, BookPosition)| {
            Some((-position.display?, position.shown.min(self.orders[&id].left)))
        };
        let mut offers: Vec<_> = self.resting(!buy).filter_map(shown).collect();
        offers.sort_unstable();
        let mut needed = if self.rules.round_lot_quotes { self.round_lot() } else { 1 };
        for (price, shares) in offers {
            needed -= shares;
            if needed <= 0 {
                return price;
            }
        }
        UNBOUNDED
    }

    fn round_lot(&self) -> i64 {
        self.round_lot.map_or(100, shares)
    }

    fn is_trading(&self) -> bool {
        !self.halted && is_open(self.now)
    }

    fn next_time(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    fn count_path(&mut self, path: &'static str) {
        *self.path_counts.entry(path).or_default() += 1;
    }
}
