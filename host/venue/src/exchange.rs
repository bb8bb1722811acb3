//! The public calls of the venue, and the timers that say when each symbol next needs attention.

use std::collections::BTreeSet;
use std::hash::Hash;

use pricegate_engine::{
    BestQuotes, Decision, Engine, Error, Level, MarketEvent, Order, Price, Quote, Rulebook, Shares,
    SymbolId, SymbolInfo, Timestamp,
};

use crate::matcher::Matcher;
use crate::orders::{OrderKey, Orders};
use crate::symbol_state::SymbolState;
use crate::{AwayAnswer, AwayMarkets, Cause, InstantFills, OpenOrder, Rejection, Report, RouteId};

/// An exchange, which takes orders, market data and the time, and gives
/// [reports](Exchange::reports).
///
/// The caller owns the [`Engine`], gives the same one to every call, and sends it market data,
/// reference data and rulebooks only through the exchange. Only the price check of an order or a
/// replace waits for the back end. The caller also chooses the order ids, which are shared by all
/// symbols.
///
/// The same calls always give the same reports. Each symbol has its own clock, as in the engine,
/// and each call first does whatever has come due in its symbol.
///
/// # Panics
///
/// A call may panic if it is given a [`SymbolId`] from another engine. The exchange also asserts
/// that it accounts for every share and keeps every order within its limit. Only a bug in this
/// crate can fail those assertions.
#[derive(Debug)]
pub struct Exchange<Id, Away = InstantFills> {
    symbols: Vec<SymbolState>,
    orders: Orders<Id>,
    away_markets: Away,
    reports: Vec<Report<Id>>,
    /// For each symbol that has orders, when the passing of time may next affect them.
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
            symbols: Vec::new(),
            orders: Orders::new(),
            away_markets,
            reports: Vec::new(),
            timers: BTreeSet::new(),
        }
    }

    /// Enters a symbol's reference data, here and in the engine. If a new round lot moves the own
    /// venue's quote, the engine gets that quote at the next call in the symbol.
    ///
    /// # Errors
    ///
    /// Fails as [`Engine::list`] does, if the prior close has more than six decimals. Nothing
    /// changes then.
    pub fn list(
        &mut self,
        engine: &mut Engine,
        symbol: SymbolId,
        info: &SymbolInfo,
    ) -> Result<(), Error> {
        engine.list(symbol, info)?;
        let state = state_of(&mut self.symbols, symbol, engine.rulebook());
        state.update_reference_data(info, engine.rulebook());
        if state.own_quote() != state.published_quote {
            // This makes the next call in the symbol start by bringing the engine up to date.
            state.calendar_due = state.now;
            set_timer(&mut self.timers, symbol, state, engine.rulebook());
        }
        Ok(())
    }

    /// Changes the rulebook, here and in the engine. Open orders stay, and come under the new
    /// sessions at the next call in their symbol. A quote that already crosses an order fills
    /// nothing, whatever the new rulebook says of new quotes.
    ///
    /// # Errors
    ///
    /// Fails as [`Engine::set_rulebook`] does, if the engine has no room for the new rulebook's own
    /// venue. The old rulebook then stays in force.
    pub fn set_rulebook(&mut self, engine: &mut Engine, rulebook: Rulebook) -> Result<(), Error> {
        let (old_venue, new_venue) = (engine.rulebook().own_venue(), rulebook.own_venue());
        engine.set_rulebook(rulebook)?;
        for (symbol, state) in (0..).map(SymbolId::from_index).zip(&mut self.symbols) {
            state.calendar_due = state.now;
            if old_venue != new_venue && state.trade_date.is_some() {
                for venue in [old_venue, new_venue] {
                    let withdrawn = Quote::new(venue, Level::ABSENT, Level::ABSENT);
                    engine.apply(state.now, symbol, withdrawn)?;
                    state.replace_quote(&withdrawn);
                }
                state.published_quote = [None; 2];
            }
            state.update_quote_size(engine.rulebook());
            set_timer(&mut self.timers, symbol, state, engine.rulebook());
        }
        Ok(())
    }

    /// Applies market data, here and in the engine. The own venue's quotes are ignored, because
    /// they come from this book. An away quote that crosses resting orders fills them, if the
    /// rulebook's [`venue_rules`](Rulebook::venue_rules) say so.
    ///
    /// # Errors
    ///
    /// Fails as [`Engine::apply`] does, if a price has too many decimals or a quote is from one
    /// venue too many. The event then has no effect, but the symbol's clock still moves to `time`.
    pub fn apply(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        event: impl Into<MarketEvent>,
    ) -> Result<(), Error> {
        self.with_matcher(engine, time, symbol, |matcher| matcher.apply(event.into()))
    }

    /// Checks a new order and then works it: trades, routes and rests it as its type says.
    ///
    /// # Errors
    ///
    /// Fails if an open order has this id, if the order is [unsupported](Cause::Unsupported), if it
    /// lacks a size that a book can use, or if the price check rejects it. The rejection is also
    /// reported.
    pub fn submit(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        id: Id,
        order: &Order,
    ) -> Result<Decision, Rejection> {
        // If an order in another symbol has this id, the time that has passed may have ended it.
        if let Some(other) = self.order(&id).filter(|other| other.symbol != symbol) {
            self.with_matcher(engine, time, other.symbol, |_| ());
        }
        self.with_matcher(engine, time, symbol, |matcher| matcher.submit(id, order))
    }

    /// Gives an open order a new price, size or both. The size includes what has traded, as in FIX.
    ///
    /// # Errors
    ///
    /// Fails if no order with this id is open, or if [`Exchange::submit`] would reject the new size
    /// or price. The rejection is also reported, and the old order stands.
    pub fn replace(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
        price: Option<Price>,
        size: Option<Shares>,
    ) -> Result<Decision, Rejection> {
        let replace = |matcher: &mut Matcher<'_, Id>, key| matcher.replace(key, price, size);
        self.with_open_order(engine, time, id, replace).unwrap_or_else(|| {
            self.reports.push(Report::unknown_order(time, id.clone(), price, size));
            Err(Rejection::UNKNOWN_ORDER)
        })
    }

    /// Cancels an open order. Its routed shares may still be filled, and are cancelled if they come
    /// back.
    ///
    /// # Errors
    ///
    /// Fails, with no report, if no order with this id is open or it has already been cancelled.
    pub fn cancel(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
    ) -> Result<(), Rejection> {
        self.with_open_order(engine, time, id, |matcher, key| matcher.cancel(key, Cause::Requested))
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
        self.with_matcher(engine, time, route.symbol, |matcher| matcher.answer(route, answer))
    }

    /// Does what has come due by `time` in every symbol. While times never step back, this only
    /// brings reports sooner: the books are the same however often it is called.
    pub fn advance(&mut self, engine: &mut Engine, time: Timestamp) {
        while let Some(&(due, symbol)) = self.timers.first().filter(|&&(due, _)| due <= time) {
            self.with_matcher(engine, due, symbol, |_| ());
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
        self.orders.find(id).map(|key| self.orders[key].to_open_order())
    }

    /// How many orders have open shares.
    pub fn open_orders(&self) -> usize {
        self.orders.len()
    }

    /// The NBBO and PBBO after the latest call in this symbol, without asking the back end.
    pub fn best_quotes(&self, symbol: SymbolId) -> BestQuotes {
        self.symbols.get(symbol.index()).map(SymbolState::best_quotes).unwrap_or_default()
    }

    /// The away markets that it routes to.
    pub fn away_markets_mut(&mut self) -> &mut Away {
        &mut self.away_markets
    }

    /// Handles one event in one symbol: lets time pass up to it, runs `event`, and then brings the
    /// book and the symbol's timer up to date.
    pub(crate) fn with_matcher<T>(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        symbol: SymbolId,
        event: impl FnOnce(&mut Matcher<'_, Id>) -> T,
    ) -> T {
        let mut matcher = Matcher {
            state: state_of(&mut self.symbols, symbol, engine.rulebook()),
            engine,
            symbol,
            orders: &mut self.orders,
            away_markets: &mut self.away_markets,
            first_unfinished_report: self.reports.len(),
            reports: &mut self.reports,
        };
        matcher.pass_time(time);
        let outcome = event(&mut matcher);
        matcher.finish();
        set_timer(&mut self.timers, symbol, matcher.state, matcher.engine.rulebook());
        outcome
    }

    /// As [`Exchange::with_matcher`], in the symbol of the order with this id. Returns `None` if
    /// that order is not open at `time`.
    fn with_open_order<T>(
        &mut self,
        engine: &mut Engine,
        time: Timestamp,
        id: &Id,
        event: impl FnOnce(&mut Matcher<'_, Id>, OrderKey) -> T,
    ) -> Option<T> {
        let symbol = self.orders[self.orders.find(id)?].symbol;
        self.with_matcher(engine, time, symbol, |matcher| {
            matcher.find_open(id).map(|key| event(matcher, key))
        })
    }
}

fn state_of<'a>(
    symbols: &'a mut Vec<SymbolState>,
    symbol: SymbolId,
    rulebook: &Rulebook,
) -> &'a mut SymbolState {
    if symbol.index() >= symbols.len() {
        symbols.resize_with(symbol.index() + 1, || SymbolState::new(rulebook));
    }
    &mut symbols[symbol.index()]
}

fn set_timer(
    timers: &mut BTreeSet<(Timestamp, SymbolId)>,
    symbol: SymbolId,
    state: &mut SymbolState,
    rulebook: &Rulebook,
) {
    let due = Some(state.due(rulebook)).filter(|&due| due < Timestamp::MAX && state.has_orders());
    if due != state.timer {
        if let Some(old) = std::mem::replace(&mut state.timer, due) {
            timers.remove(&(old, symbol));
        }
        timers.extend(due.map(|due| (due, symbol)));
    }
}
