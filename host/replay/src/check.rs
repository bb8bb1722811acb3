//! A verdict for each order and replace.
//!
//! Symbols are replayed in no fixed order, yet an id can move from one symbol to another. So each
//! symbol checks a replace against its own latest order with that id, and a last pass in time order
//! keeps the verdict of the symbol that held the id at the time.

use std::collections::VecDeque;

use foldhash::HashMap;
use pricegate_engine::{Engine, Order, Reason, SymbolId, TimeInForce, Timestamp};
use pricegate_feeds::{Action, Feed, InputError, OrderId, Step};

use crate::player::Player;
use crate::verdicts::{Store, Verdicts};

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
    let mut checker = Checker {
        player: Player::new(feed, engine)?,
        store: Store::default(),
        in_flight: VecDeque::new(),
        open: HashMap::default(),
        last_market: Vec::new(),
    };
    while let Some(step) = checker.player.feed.next_step()? {
        match step {
            Step::Market(time, symbol, event) => {
                if let Some(id) = checker.player.id(symbol)? {
                    checker.player.apply(time, id, event)?;
                    *checker.last_market(symbol) = Some(time);
                }
            }
            Step::Instruction(time, symbol, index) => {
                checker.instruct(time, symbol, index as u32)?
            }
            other => unreachable!("a check has no use for {other:?}"),
        }
    }
    checker.player.engine.flush();
    checker.collect();
    let Checker { mut store, .. } = checker;
    let rows = follow_ids(feed, engine, &mut store);
    Ok(Verdicts::new(feed, store, rows))
}

fn same_day(engine: &Engine, one: Timestamp, other: Timestamp) -> bool {
    let calendar = engine.rulebook().calendar();
    calendar.trade_date(one) == calendar.trade_date(other)
}

impl Checker<'_> {
    #[inline]
    fn last_market(&mut self, symbol: SymbolId) -> &mut Option<Timestamp> {
        if symbol.index() >= self.last_market.len() {
            self.last_market.resize(symbol.index() + 1, None);
        }
        &mut self.last_market[symbol.index()]
    }

    fn instruct(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        index: u32,
    ) -> Result<(), InputError> {
        let instruction = &self.player.feed.instructions()[index as usize];
        let (order_id, action) = (instruction.id, instruction.action);
        let order = match action {
            Action::New(order) => order,
            Action::Replace { price, size, .. } => {
                let Some(mut order) = self.open_order(order_id, symbol) else { return Ok(()) };
                order.price = order.price.and(price).or(order.price);
                order.size = size.or(order.size);
                self.store.add_replace(index, symbol, order);
                order
            }
            // The last pass knows what is still open.
            _ => return Ok(()),
        };
        let Some(id) = self.player.id(symbol)? else { return Ok(()) };
        let last_market = *self.last_market(symbol);
        if !last_market.is_some_and(|last| same_day(self.player.engine, last, time)) {
            self.store.mark_without_market(index);
        }
        self.player.engine.submit(time, id, &order);
        self.in_flight.push_back((index, symbol));
        self.collect();
        Ok(())
    }

    fn open_order(&mut self, id: OrderId, symbol: SymbolId) -> Option<Order> {
        // What is open depends on verdicts that a card may still be working on.
        let instructions = self.player.feed.instructions();
        if self.in_flight.iter().any(|&(index, _)| instructions[index as usize].id == id) {
            self.player.engine.flush();
            self.collect();
        }
        let &index = self.open.get(&(id, symbol))?;
        self.store.order(self.player.feed, index, symbol)
    }

    fn collect(&mut self) {
        while let Some(decision) = self.player.engine.take() {
            let (index, symbol) =
                self.in_flight.pop_front().expect("the engine answers only what was asked");
            self.store.decide(index, symbol, &decision);
            if !decision.is_reject() {
                self.open
                    .insert((self.player.feed.instructions()[index as usize].id, symbol), index);
            }
        }
    }
}

/// Walks the instructions in time order to learn which symbol held each id when it was replaced.
/// Returns the rows of the output; a replace of an id that was not open has no symbol.
fn follow_ids(feed: &mut Feed, engine: &Engine, store: &mut Store) -> Vec<(u32, Option<SymbolId>)> {
    let mut holders: Vec<Option<u32>> = vec![None; feed.ids().count()];
    let mut rows = Vec::new();
    for index in feed.instructions_in_time_order() {
        let instructions = feed.instructions();
        let instruction = &instructions[index as usize];
        let holder = &mut holders[instruction.id.index()];
        holder
            .take_if(|held| !same_day(engine, instructions[*held as usize].time, instruction.time));
        let mut is_duplicate = false;
        let symbol = match (instruction.action, instruction.symbol) {
            (Action::New(order), Some(symbol)) => {
                let Some(decision) = store.decision(index, symbol) else { continue };
                if !decision.is_reject() {
                    is_duplicate = holder.is_some();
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
        if is_duplicate {
            feed.warn("a new order has the id of an open one, and took its place", index as usize);
        }
        let reason = symbol.and_then(|symbol| store.decision(index, symbol)?.reason);
        if reason == Some(Reason::NoReference) && store.is_without_market(index) {
            let what = "an order came before any market data for its symbol and date; check the symbol's spelling, the date and the time zone";
            feed.warn(what, index as usize);
        }
    }
    rows
}
