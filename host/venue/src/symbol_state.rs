//! All that the venue keeps of one symbol: its clock, its book, the away quotes and the routes that
//! are out.

use std::collections::BTreeMap;

use jiff::civil::Date;
use pricegate_engine::{
    BestQuotes, Price, Quote, Reason, Rulebook, Session, Shares, SymbolInfo, Tick, Timestamp, Venue,
};

use crate::Route;
use crate::away_quotes::AwayOffers;
use crate::book::BookSide;
use crate::direction::{ByDirection, Direction};
use crate::orders::OrderKey;
use crate::position::{Priority, RepriceTrigger};
use crate::share_counts::whole_shares;
use crate::signed_price::SignedPrice;

#[derive(Debug)]
pub(crate) struct SymbolState {
    pub now: Timestamp,
    /// When the session or the trade date may next change.
    pub calendar_due: Timestamp,
    pub trade_date: Option<Date>,
    pub session: Option<Session>,
    pub halted: bool,
    pub tick: Tick,
    pub book: ByDirection<BookSide>,
    /// The away quotes, indexed by the side that trades with them.
    pub away: ByDirection<AwayOffers>,
    /// The orders that wait for trading to start, by sequence number.
    pub queued: BTreeMap<u64, OrderKey>,
    /// The routes that have no answer yet, by number.
    pub routes: BTreeMap<u64, (Route, OrderKey)>,
    /// The own venue's bid and offer, as last sent to the engine.
    pub published_quote: [Option<Price>; 2],
    /// This symbol's entry among the exchange's timers.
    pub timer: Option<Timestamp>,
    listing: Option<Venue>,
    round_lot: Shares,
    last_sequence: u64,
}

impl Default for SymbolState {
    fn default() -> SymbolState {
        SymbolState {
            now: Timestamp::MIN,
            calendar_due: Timestamp::MIN,
            trade_date: None,
            session: None,
            halted: false,
            tick: Tick::default(),
            book: ByDirection::default(),
            away: ByDirection::default(),
            queued: BTreeMap::new(),
            routes: BTreeMap::new(),
            published_quote: [None; 2],
            timer: None,
            listing: None,
            round_lot: Shares::DEFAULT_ROUND_LOT,
            last_sequence: 0,
        }
    }
}

impl SymbolState {
    pub(crate) fn new(rulebook: &Rulebook) -> SymbolState {
        let mut state = SymbolState::default();
        state.update_quote_size(rulebook);
        state
    }

    pub(crate) fn update_reference_data(&mut self, info: &SymbolInfo, rulebook: &Rulebook) {
        self.listing = info.listing.or(self.listing);
        self.round_lot = info.round_lot.unwrap_or(self.round_lot);
        self.tick = info.tick.unwrap_or(self.tick);
        self.update_quote_size(rulebook);
    }

    /// Tells the book how many displayed shares make the own venue's quote.
    pub(crate) fn update_quote_size(&mut self, rulebook: &Rulebook) {
        let shares = match rulebook.venue_rules().round_lot_quotes {
            true => whole_shares(self.round_lot).max(1),
            false => 1,
        };
        Direction::BOTH.into_iter().for_each(|side| self.book[side].set_quote_size(shares));
    }

    /// The own venue's bid and offer, as the book now makes them.
    pub(crate) fn own_quote(&self) -> [Option<Price>; 2] {
        Direction::BOTH.map(|side| self.book[side].displayed().quote()?.price())
    }

    pub(crate) fn replace_quote(&mut self, quote: &Quote) {
        for (taker, level) in [(Direction::Buy, &quote.ask), (Direction::Sell, &quote.bid)] {
            self.away[taker].replace(quote.venue, taker, level, self.round_lot);
        }
    }

    /// A number higher than any before it, for an order's time priority or a route's id.
    pub(crate) fn next_sequence(&mut self) -> u64 {
        self.last_sequence += 1;
        self.last_sequence
    }

    /// Why nothing can trade now, or `None` if the symbol is trading.
    pub(crate) fn closed_reason(&self, rulebook: &Rulebook) -> Option<Reason> {
        let rule = self.session.and_then(|session| rulebook.session_rule(session));
        match rule.filter(|rule| rule.own_listings || self.listing != Some(rulebook.own_venue())) {
            None => Some(Reason::NotTrading),
            Some(_) => self.halted.then_some(Reason::Halted),
        }
    }

    /// When the passing of time may next change something: a sweep lapses, or a session or day
    /// ends.
    pub(crate) fn due(&self, rulebook: &Rulebook) -> Timestamp {
        let lapses = Direction::BOTH.map(|taker| self.away[taker].lapse_time(rulebook));
        lapses.into_iter().flatten().fold(self.calendar_due, Timestamp::min)
    }

    pub(crate) fn has_orders(&self) -> bool {
        !(Direction::BOTH.iter().all(|&side| self.book[side].all().is_empty())
            && self.queued.is_empty()
            && self.routes.is_empty())
    }

    /// This book's best displayed offer, signed for `taker`. It may be an odd lot, which is in no
    /// quote but still trades and may not be locked.
    pub(crate) fn own_offer(&self, taker: Direction) -> SignedPrice {
        let best = self.book[taker.opposite()].displayed().best();
        best.map_or(SignedPrice::UNBOUNDED, |price| -price)
    }

    /// The offer that this book has in the NBBO and the PBBO, signed for `taker`.
    fn quoted_offer(&self, taker: Direction) -> SignedPrice {
        let quote = self.book[taker.opposite()].displayed().quote();
        quote.map_or(SignedPrice::UNBOUNDED, |price| -price)
    }

    /// The best quoted offer of this book and the away markets, signed for `taker`.
    pub(crate) fn nbo(&self, taker: Direction) -> SignedPrice {
        self.quoted_offer(taker).min(self.away[taker].nbo())
    }

    pub(crate) fn best_quotes(&self) -> BestQuotes {
        let pbo = |taker| self.quoted_offer(taker).min(self.away[taker].pbo());
        let (buy, sell) = (Direction::Buy, Direction::Sell);
        BestQuotes::new(
            [self.nbo(sell), self.nbo(buy), pbo(sell), pbo(buy)].map(SignedPrice::price),
        )
    }

    /// The next resting order whose [`RepriceTrigger`] has fired. Each side goes in priority order,
    /// and of the two sides' next orders the older goes first.
    pub(crate) fn next_to_reprice(&self) -> Option<OrderKey> {
        let firsts = Direction::BOTH.into_iter().filter_map(|side| self.first_to_reprice(side));
        firsts.min_by_key(|(priority, _)| priority.sequence).map(|(_, key)| key)
    }

    fn first_to_reprice(&self, side: Direction) -> Option<(Priority, OrderKey)> {
        let away = &self.away[side];
        let waiting =
            |trigger| Some(self.book[side].with_trigger(trigger)).filter(|queue| !queue.is_empty());
        let pbo_rose =
            waiting(RepriceTrigger::AwayPboRises).and_then(|queue| queue.first_below(away.pbo()));
        let own_offer_rose = waiting(RepriceTrigger::OwnOfferRises).and_then(|queue| {
            queue.first_below(match self.own_offer(side) {
                SignedPrice::UNBOUNDED => SignedPrice::UNBOUNDED,
                offer => offer.tick_below(self.tick)?,
            })
        });
        let new_nbo = waiting(RepriceTrigger::NewNbo).and_then(|queue| {
            // The first order moves if the NBO has changed, or if there are shares to take at it
            // again. If it cannot, an order behind it may still wait at an older, lower NBO.
            let can_move = |(first, _): &(Priority, OrderKey)| {
                first.working() != self.nbo(side)
                    || away.routable_at_nbo().is_some()
                    || first.working() == self.own_offer(side)
            };
            queue.first().filter(can_move).or_else(|| queue.first_below(away.nbo()))
        });
        [pbo_rose, own_offer_rose, new_nbo].into_iter().flatten().min()
    }
}
