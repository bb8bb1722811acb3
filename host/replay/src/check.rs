//! A verdict for each order and replace.
//!
//! Symbols are replayed in no fixed order, yet an id can move from one symbol to another. So each
//! symbol checks a replace against its own latest order with that id, and a last pass in time order
//! keeps the verdict of the symbol that held the id at the time.

use std::collections::VecDeque;

use foldhash::HashMap;
use pricegate_engine::{
    Engine, MarketEvent, Order, Reason, Source, SymbolId, TimeInForce, Timestamp,
};
use pricegate_feeds::{Action, Feed, InputError, OrderId, Step};

use crate::Observer;
use crate::player::Player;
use crate::verdicts::{Rows, Store, Verdicts};

/// An order or replace, in one symbol.
type Attempt = (u32, SymbolId);

struct Checker<'a> {
    player: Player<'a>,
    store: Store,
    /// Sent to the back end, and not yet answered.
    in_flight: VecDeque<Attempt>,
    /// Each id's open order in each symbol: the instruction that last set its terms.
    open: HashMap<(OrderId, SymbolId), u32>,
    /// The latest market data in each symbol.
    last_market: Vec<Option<Timestamp>>,
}

/// Replays the whole feed, and returns the verdicts in time order.
pub fn check<'a>(feed: &'a mut Feed, engine: &mut Engine) -> Result<Verdicts<'a>, InputError> {
    check_with(feed, engine, None, &mut ()).map(|(verdicts, _)| verdicts)
}

/// As [`check`], in one pass with an observer and perhaps a second engine. That engine's verdicts
/// come second, row for row with the first's, and it keeps its own open orders.
pub fn check_with<'a>(
    feed: &'a mut Feed,
    engine: &mut Engine,
    other: Option<&mut Engine>,
    observer: &mut impl Observer,
) -> Result<(Verdicts<'a>, Option<Verdicts<'a>>), InputError> {
    let mut first = Checker::new(feed, engine)?;
    let mut second = other.map(|other| Checker::new(feed, other)).transpose()?;
    observer.start(feed);
    while let Some(step) = feed.next_step()? {
        match step {
            Step::Market(time, symbol, event) => {
                if first.apply(feed, time, symbol, event)? {
                    observer.market(feed, time, symbol, &event);
                    if let Some(second) = &mut second {
                        second.apply(feed, time, symbol, event)?;
                    }
                }
            }
            Step::Instruction(time, symbol, index) => {
                if let Some(order) = first.instruct(feed, time, symbol, index as u32)? {
                    observer.order(feed, time, symbol, index, &order);
                }
                if let Some(second) = &mut second {
                    second.instruct(feed, time, symbol, index as u32)?;
                }
            }
            other => unreachable!("a check has no use for {other:?}"),
        }
    }
    let first = first.finish(feed, true);
    let second = second.map(|second| second.finish(feed, false));
    let verdicts = |(store, rows)| Verdicts::new(feed, store, rows);
    Ok((verdicts(first), second.map(verdicts)))
}

fn same_day(engine: &Engine, one: Timestamp, other: Timestamp) -> bool {
    let calendar = engine.rulebook().calendar();
    calendar.trade_date(one) == calendar.trade_date(other)
}

impl<'a> Checker<'a> {
    fn new(feed: &mut Feed, engine: &'a mut Engine) -> Result<Checker<'a>, InputError> {
        Ok(Checker {
            player: Player::new(feed, engine)?,
            store: Store::default(),
            in_flight: VecDeque::new(),
            open: HashMap::default(),
            last_market: Vec::new(),
        })
    }

    /// Says whether the engine took the event.
    #[inline(always)]
    fn apply(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        let Some(id) = self.player.id(feed, symbol)? else { return Ok(false) };
        *self.last_market(symbol) = Some(time);
        self.player.apply(feed, time, id, event)
    }

    #[inline]
    fn last_market(&mut self, symbol: SymbolId) -> &mut Option<Timestamp> {
        if symbol.index() >= self.last_market.len() {
            self.last_market.resize(symbol.index() + 1, None);
        }
        &mut self.last_market[symbol.index()]
    }

    /// Gives the order that went to the engine, if one did.
    fn instruct(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        symbol: SymbolId,
        index: u32,
    ) -> Result<Option<Order>, InputError> {
        let instruction = &feed.instructions()[index as usize];
        let (order_id, action) = (instruction.id, instruction.action);
        let order = match action {
            Action::New(order) => order,
            Action::Replace { price, size, .. } => {
                let Some(mut order) = self.open_order(feed, order_id, symbol) else {
                    return Ok(None);
                };
                order.price = order.price.and(price).or(order.price);
                order.size = size.or(order.size);
                self.store.add_replace(index, symbol, order);
                order
            }
            // The last pass knows what is still open.
            _ => return Ok(None),
        };
        let Some(id) = self.player.id(feed, symbol)? else { return Ok(None) };
        let last_market = *self.last_market(symbol);
        if !last_market.is_some_and(|last| same_day(self.player.engine, last, time)) {
            self.store.mark_without_market(index);
        }
        self.player.engine.submit(time, id, &order);
        self.in_flight.push_back((index, symbol));
        self.collect(feed);
        Ok(Some(order))
    }

    fn open_order(&mut self, feed: &Feed, id: OrderId, symbol: SymbolId) -> Option<Order> {
        // What is open depends on verdicts that a card may still be working on.
        let instructions = feed.instructions();
        if self.in_flight.iter().any(|&(index, _)| instructions[index as usize].id == id) {
            self.player.engine.flush();
            self.collect(feed);
        }
        let &index = self.open.get(&(id, symbol))?;
        self.store.order(feed, index, symbol)
    }

    fn collect(&mut self, feed: &Feed) {
        while let Some(decision) = self.player.engine.take() {
            let (index, symbol) =
                self.in_flight.pop_front().expect("the engine answers only what was asked");
            self.store.decide(index, symbol, &decision);
            if !decision.is_reject() {
                self.open.insert((feed.instructions()[index as usize].id, symbol), index);
            }
        }
    }

    fn finish(mut self, feed: &mut Feed, gives_warnings: bool) -> (Store, Rows) {
        self.player.engine.flush();
        self.collect(feed);
        let (rows, duplicates) = follow_ids(feed, self.player.engine, &self.store);
        if gives_warnings {
            for index in duplicates {
                feed.warn(
                    "a new order has the id of an open one, and took its place",
                    index as usize,
                );
            }
            for &(index, symbol) in &rows {
                if feed.instructions()[index as usize]
                    .symbol
                    .zip(symbol)
                    .is_some_and(|(named, held)| named != held)
                {
                    feed.warn(
                        "a replace names another symbol than its order has; the order's was kept",
                        index as usize,
                    );
                }
                if let Some(what) =
                    symbol.and_then(|symbol| self.lack_of_market(feed, index, symbol))
                {
                    feed.warn(what, index as usize);
                }
            }
        }
        (self.store, rows)
    }

    /// The likely cause, if the order's verdict came of having no market data.
    fn lack_of_market(
        &mut self,
        feed: &Feed,
        index: u32,
        symbol: SymbolId,
    ) -> Option<&'static str> {
        let decision = self.store.decision(index, symbol)?;
        let fell_through = decision.reason == Some(Reason::NoReference)
            || decision.band.is_some_and(|band| band.source == Source::PriorClose);
        (fell_through && self.store.is_without_market(index)).then(|| match self.last_market(symbol) {
            _ if feed.market_events() == 0 => {
                "there is no market data at all; give the files of quotes and trades too"
            }
            None => {
                "there is no market data for an order's symbol; check its spelling, and that the files cover it"
            }
            Some(_) => {
                "an order came before any market data for its symbol and date; check the date and the time zone"
            }
        })
    }
}

/// Walks the instructions in the order in which they count, to learn which symbol held each id when
/// it was replaced. Returns the rows of the output, and the orders that took an open order's id.
fn follow_ids(feed: &Feed, engine: &Engine, store: &Store) -> (Rows, Vec<u32>) {
    let mut holders: Vec<Option<u32>> = vec![None; feed.ids().count()];
    let (mut rows, mut duplicates) = (Vec::new(), Vec::new());
    for index in feed.instructions_in_order() {
        let instructions = feed.instructions();
        let instruction = &instructions[index as usize];
        let holder = &mut holders[instruction.id.index()];
        holder.take_if(|held| {
            !same_day(engine, instructions[*held as usize].counts_at, instruction.counts_at)
        });
        let symbol = match (instruction.action, instruction.symbol) {
            (Action::New(order), Some(symbol)) => {
                let Some(decision) = store.decision(index, symbol) else { continue };
                if !decision.is_reject() {
                    duplicates.extend(holder.map(|_| index));
                    *holder = (order.tif == TimeInForce::Day).then_some(index);
                }
                Some(symbol)
            }
            (Action::Replace { .. }, _) => {
                holder.and_then(|held| instructions[held as usize].symbol)
            }
            _ => {
                *holder = None;
                continue;
            }
        };
        rows.push((index, symbol));
    }
    // A row is shown at its own time, even if it counted later.
    rows.sort_by_key(|&(index, _)| feed.instructions()[index as usize].time);
    (rows, duplicates)
}
