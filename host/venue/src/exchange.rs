//! The calls that a program makes, and the timers that say when each symbol next needs one.

use std::collections::BTreeSet;
use std::hash::Hash;

use pricegate_engine::{
    BestQuotes, Decision, Engine, Error, Level, MarketEvent, Order, Price, Quote, Rulebook, Shares,
    SymbolId, SymbolInfo, Timestamp,
};

use crate::market::Market;
use crate::matcher::Matcher;
use crate::orders::{Orders, Slot};
use crate::{AwayAnswer, AwayMarkets, Cause, InstantFills, OpenOrder, Rejection, Report, RouteId};

/// Orders, market data and time in; [reports](Exchange::reports) out.
///
/// The caller owns the [`Engine`], gives the same one to every call, and sends it market data,
/// reference data and rulebooks only through the exchange. Only the price check of an order or a
/// replace waits for the back end. The caller also chooses the ids, which are shared by all symbols.
///
/// The same calls always give the same reports. Each symbol has its own clock, as in the engine,
/// and each call first does whatever has come due in its symbol.
#[derive(Debug)]
pub struct Exchange<Id, Away = InstantFills> {
    markets: Vec<Market>,
    orders: Orders<Id>,
    away_markets: Away,
    reports: Vec<Report<Id>>,
    /// When time alone may next move each symbol that has orders.
    timers: BTreeSet<(Timestamp, SymbolId)>,
}

impl<Id: Clone + Eq + Hash> Exchange<Id> {
    /// An empty exchange, whose routes are filled at once.
    pub fn new() -> Exchange<Id> {
        Exchange::with_away_markets(InstantFills)
    }
}

impl<Id: Clone + Eq + Hash> Default for Exchange<Id> {
    fn default() -> Exchange<Id> {
        Exchange::new()
    }
}

impl<Id: Clone + Eq + Hash, Away: AwayMarkets> Exchange<Id, Away> {
    /// An empty exchange that routes to these markets.
    pub fn with_away_markets(away_markets: Away) -> Exchange<Id, Away> {
        Exchange {
            markets: Vec::new(),
            orders: Orders::new(),
            away_markets,
            reports: Vec::new(),
            timers: BTreeSet::new(),
        }
    }

    /// As [`Engine::list`].
    pub fn list(
        &mut self,
        engine: &mut Engine,
        symbol: SymbolId,
        info: &SymbolInfo,
    ) -> Result<(), Error> {
        engine.list(symbol, info)?;
        market_of(&mut self.markets, symbol).describe(info);
        Ok(())
    }

    /// As [`Engine::set_rulebook`]. Open orders stay, and take up the new sessions at the next call.
    pub fn set_rulebook(&mut self, engine: &mut Engine, rulebook: Rulebook) -> Result<(), Error> {
        let (old_venue, new_venue) = (engine.rulebook().own_venue(), rulebook.own_venue());
        engine.set_rulebook(rulebook)?;
        for (symbol, market) in (0..).map(SymbolId::from_index).zip(&mut self.markets) {
            market.calendar_due = market.now;
            if old_venue != new_venue && market.trade_date.is_some() {
                for venue in [old_venue, new_venue] {
                    let withdrawn = Quote::new(venue, Level::ABSENT, Level::ABSENT);
                    engine.apply(market.now, symbol, withdrawn)?;
                    market.replace_quote(&withdrawn);
                }
                market.published = [None; 2];
            }
            set_timer(&mut self.timers, symbol, market, engine.rulebook());
        }
        Ok(())
    }

    /// Applies market data, here and in the engine. The own venue's quotes are ignored. If the
    /// engine refuses the event, only time has passed.
    pub fn apply(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        event: impl Into<MarketEvent>,
    ) -> Result<(), Error> {
        self.handle(engine, time, symbol, |matcher| matcher.apply(event.into()))
    }

    /// Checks a new order and, unless it is rejected, works it. A rejection is also reported.
    pub fn submit(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        id: Id,
        order: &Order,
    ) -> Result<Decision, Rejection> {
        // An order that has this id in another symbol may be done by now.
        if let Some(other) = self.order(&id).filter(|other| other.symbol != symbol) {
            self.handle(engine, time, other.symbol, |_| ());
        }
        self.handle(engine, time, symbol, |matcher| matcher.submit(id, order))
    }

    /// Gives an open order a new price, size or both. The size includes what has traded, as in FIX.
    /// If this is rejected, which is also reported, the old order stands.
    pub fn replace(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
        price: Option<Price>,
        size: Option<Shares>,
    ) -> Result<Decision, Rejection> {
        let replace = |matcher: &mut Matcher<'_, Id>, slot| matcher.replace(slot, price, size);
        self.handle_open(engine, time, id, replace).unwrap_or_else(|| {
            self.reports.push(Report::unknown_order(time, id.clone(), price, size));
            Err(Rejection::UNKNOWN_ORDER)
        })
    }

    /// Cancels an open order. Shares that are away may still be filled, and are cancelled if they
    /// come back. An id that is not open gets no report.
    pub fn cancel(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
    ) -> Result<(), Rejection> {
        self.handle_open(engine, time, id, |matcher, slot| matcher.cancel(slot, Cause::Requested))
            .ok_or(Rejection::UNKNOWN_ORDER)
    }

    /// Takes an away market's late answer, and says whether the route was still waiting for one.
    pub fn answer(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        route: RouteId,
        answer: AwayAnswer,
    ) -> bool {
        self.handle(engine, time, route.symbol, |matcher| matcher.answer(route, answer))
    }

    /// Does what has come due by `time` in every symbol. While times never step back, this only
    /// brings reports sooner: the books are the same however often it is called.
    pub fn advance(&mut self, engine: &mut Engine, time: Timestamp) {
        while let Some(&(due, symbol)) = self.timers.first().filter(|&&(due, _)| due <= time) {
            self.handle(engine, due, symbol, |_| ());
        }
    }

    /// The first time at which [`Exchange::advance`] may have something to do.
    pub fn next_due(&self) -> Option<Timestamp> {
        self.timers.first().map(|&(due, _)| due)
    }

    /// Takes the reports made since the last call, oldest first.
    pub fn reports(&mut self) -> impl ExactSizeIterator<Item = Report<Id>> {
        self.reports.drain(..)
    }

    /// The order with this id, while any of its shares are open.
    pub fn order(&self, id: &Id) -> Option<OpenOrder> {
        self.orders.find(id).map(|slot| self.orders[slot].view())
    }

    /// How many such orders there are.
    pub fn open_orders(&self) -> usize {
        self.orders.len()
    }

    /// The NBBO and PBBO after the latest call in this symbol, without asking the back end.
    pub fn best_quotes(&self, symbol: SymbolId) -> BestQuotes {
        self.markets.get(symbol.index()).map(Market::best_quotes).unwrap_or_default()
    }

    /// The markets that it routes to.
    pub fn away_markets_mut(&mut self) -> &mut Away {
        &mut self.away_markets
    }

    /// One event in one symbol, from the passing of time before it to the repricing after it.
    pub(crate) fn handle<T>(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        event: impl FnOnce(&mut Matcher<'_, Id>) -> T,
    ) -> T {
        let mut matcher = Matcher {
            engine,
            symbol,
            market: market_of(&mut self.markets, symbol),
            orders: &mut self.orders,
            away_markets: &mut self.away_markets,
            unfinished: self.reports.len(),
            reports: &mut self.reports,
        };
        matcher.pass_time(time);
        let outcome = event(&mut matcher);
        matcher.finish();
        set_timer(&mut self.timers, symbol, matcher.market, matcher.engine.rulebook());
        outcome
    }

    /// `None` if the order is not open at `time`.
    fn handle_open<T>(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
        event: impl FnOnce(&mut Matcher<'_, Id>, Slot) -> T,
    ) -> Option<T> {
        let symbol = self.orders[self.orders.find(id)?].symbol;
        self.handle(engine, time, symbol, |matcher| {
            matcher.find_open(id).map(|slot| event(matcher, slot))
        })
    }
}

fn market_of(markets: &mut Vec<Market>, symbol: SymbolId) -> &mut Market {
    if symbol.index() >= markets.len() {
        markets.resize_with(symbol.index() + 1, Market::default);
    }
    &mut markets[symbol.index()]
}

fn set_timer(
    timers: &mut BTreeSet<(Timestamp, SymbolId)>,
    symbol: SymbolId,
    market: &mut Market,
    rulebook: &Rulebook,
) {
    let due = Some(market.due(rulebook)).filter(|&due| due < Timestamp::MAX && market.has_orders());
    if due != market.timer {
        if let Some(old) = std::mem::replace(&mut market.timer, due) {
            timers.remove(&(old, symbol));
        }
        timers.extend(due.map(|due| (due, symbol)));
    }
}
