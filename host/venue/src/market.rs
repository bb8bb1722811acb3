//! All that the venue keeps of one symbol.

use std::collections::BTreeMap;

use jiff::civil::Date;
use pricegate_engine::{
    BestQuotes, Price, Quote, Reason, Rulebook, Session, Shares, SymbolInfo, Tick, Timestamp, Venue,
};

use crate::Route;
use crate::book::{BookSide, Priority, Wait};
use crate::orders::Slot;
use crate::quotes::AwayOffers;
use crate::side::{Direction, Pair, Seen};

#[derive(Debug)]
pub(crate) struct Market {
    pub now: Timestamp,
    /// The session and the trade date hold until this.
    pub calendar_due: Timestamp,
    pub trade_date: Option<Date>,
    pub session: Option<Session>,
    pub halted: bool,
    pub tick: Tick,
    pub book: Pair<BookSide>,
    /// By the side that trades against them.
    pub away: Pair<AwayOffers>,
    /// Orders that wait for trading to start, by their time.
    pub held: BTreeMap<u64, Slot>,
    /// Routes with no answer yet, by number.
    pub routes: BTreeMap<u64, (Route, Slot)>,
    /// The own venue's bid and offer, as the engine has them.
    pub published: [Option<Price>; 2],
    /// This symbol's entry among the exchange's timers.
    pub timer: Option<Timestamp>,
    listing: Option<Venue>,
    round_lot: Shares,
    counter: u64,
}

impl Default for Market {
    fn default() -> Market {
        Market {
            now: Timestamp::MIN,
            calendar_due: Timestamp::MIN,
            trade_date: None,
            session: None,
            halted: false,
            tick: Tick::default(),
            book: Pair::default(),
            away: Pair::default(),
            held: BTreeMap::new(),
            routes: BTreeMap::new(),
            published: [None; 2],
            timer: None,
            listing: None,
            round_lot: Shares::DEFAULT_ROUND_LOT,
            counter: 0,
        }
    }
}

impl Market {
    pub(crate) fn describe(&mut self, info: &SymbolInfo) {
        self.listing = info.listing.or(self.listing);
        self.round_lot = info.round_lot.unwrap_or(self.round_lot);
        self.tick = info.tick.unwrap_or(self.tick);
    }

    pub(crate) fn replace_quote(&mut self, quote: &Quote) {
        for (taker, level) in [(Direction::Buy, &quote.ask), (Direction::Sell, &quote.bid)] {
            self.away[taker].replace(quote.venue, taker, level, self.round_lot);
        }
    }

    /// The next number, for a time in the queue or a route.
    pub(crate) fn next_number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    /// Why nothing can trade now, if that is so.
    pub(crate) fn closed_for(&self, rulebook: &Rulebook) -> Option<Reason> {
        let rule = self.session.and_then(|session| rulebook.session_rule(session));
        match rule.filter(|rule| rule.own_listings || self.listing != Some(rulebook.own_venue())) {
            None => Some(Reason::NotTrading),
            Some(_) => self.halted.then_some(Reason::Halted),
        }
    }

    /// When time alone may next change something.
    pub(crate) fn due(&self, rulebook: &Rulebook) -> Timestamp {
        let lapses = Direction::BOTH.map(|taker| self.away[taker].lapse_time(rulebook));
        lapses.into_iter().flatten().fold(self.calendar_due, Timestamp::min)
    }

    pub(crate) fn has_orders(&self) -> bool {
        !(Direction::BOTH.iter().all(|&side| self.book[side].all().is_empty())
            && self.held.is_empty()
            && self.routes.is_empty())
    }

    /// This book's best displayed offer, as `taker` sees it.
    pub(crate) fn own_offer(&self, taker: Direction) -> Seen {
        self.book[taker.opposite()].best_displayed().map_or(Seen::UNBOUNDED, |price| -price)
    }

    pub(crate) fn nbo(&self, taker: Direction) -> Seen {
        self.own_offer(taker).min(self.away[taker].national())
    }

    pub(crate) fn best_quotes(&self) -> BestQuotes {
        let pbo = |taker| self.own_offer(taker).min(self.away[taker].protected());
        let (buy, sell) = (Direction::Buy, Direction::Sell);
        BestQuotes::new([self.nbo(sell), self.nbo(buy), pbo(sell), pbo(buy)].map(Seen::price))
    }

    /// The next resting order whose wait is over: by priority within a side, and the older of the
    /// two sides' first.
    pub(crate) fn next_to_move(&self) -> Option<Slot> {
        let firsts = Direction::BOTH.into_iter().filter_map(|side| self.first_to_move(side));
        firsts.min_by_key(|(priority, _)| priority.time).map(|(_, slot)| slot)
    }

    fn first_to_move(&self, side: Direction) -> Option<(Priority, Slot)> {
        let away = &self.away[side];
        let waiting = |wait| Some(self.book[side].waiting_for(wait)).filter(|all| !all.is_empty());
        let pbo_rose = waiting(Wait::Pbo).and_then(|queue| queue.first_below(away.protected()));
        let own_offer_rose = waiting(Wait::OwnOffer).and_then(|queue| {
            queue.first_below(match self.own_offer(side) {
                Seen::UNBOUNDED => Seen::UNBOUNDED,
                offer => offer.tick_below(self.tick)?,
            })
        });
        let new_nbo = waiting(Wait::Nbo).and_then(|queue| {
            let has_news = |(first, _): &(Priority, Slot)| {
                first.working() != self.nbo(side)
                    || away.unused_at_national().is_some()
                    || first.working() == self.own_offer(side)
            };
            queue.first().filter(has_news).or_else(|| queue.first_below(away.national()))
        });
        [pbo_rose, own_offer_rose, new_nbo].into_iter().flatten().min()
    }
}
