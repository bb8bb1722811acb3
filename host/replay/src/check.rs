//! Gives a verdict for each order and replace in a feed.
//!
//! A replace names its order by id alone. But the feed gives symbols in no fixed order, and an id
//! can be used in one symbol and later in another. So each symbol checks a replace against its own
//! latest order with that id. A last pass, in time order, then keeps the verdict from the symbol
//! that owned the id at the time.

use std::collections::VecDeque;

use foldhash::HashMap;
use pricegate_engine::{
    Engine, MarketEvent, Order, OrderType, Reason, Source, SymbolId, Timestamp, unknown_variant,
};
use pricegate_feeds::{Action, Feed, InputError, OrderId, Step};

use crate::Observer;
use crate::mapped_engine::MappedEngine;
use crate::verdicts::{DecisionStore, RowIndex, Verdicts};

/// An order or replace that was sent to the engine: its instruction's index, and the symbol.
type Submission = (u32, SymbolId);

/// One engine's part in a replay.
struct Checker<'a> {
    mapped: MappedEngine<'a>,
    store: DecisionStore,
    /// The submissions that the back end has yet to answer, oldest first.
    in_flight: VecDeque<Submission>,
    /// For each id in each symbol, the index of the instruction that last set its order's terms.
    open: HashMap<(OrderId, SymbolId), u32>,
    /// The time of the latest market data in each symbol.
    last_market: Vec<Option<Timestamp>>,
}

/// Replays the whole feed, and returns the verdicts in time order.
///
/// # Errors
///
/// Fails if a file cannot be read. Unless the feed skips bad rows, it also fails at a row that is
/// malformed or that the engine refuses.
pub fn check<'a>(feed: &'a mut Feed, engine: &mut Engine) -> Result<Verdicts<'a>, InputError> {
    check_with(feed, engine, None, &mut ()).map(|(verdicts, _)| verdicts)
}

/// As [`check`], but also shows each event to `observer`, and can run a second engine in the same
/// pass to compare two rulebooks. The `other` engine keeps its own open orders. Its verdicts are
/// returned second, and match the first engine's row for row.
///
/// # Errors
///
/// Fails as [`check`] does.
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
                if let Some(order) = first.submit(feed, time, symbol, index as u32)? {
                    observer.order(feed, time, symbol, index, &order);
                }
                if let Some(second) = &mut second {
                    second.submit(feed, time, symbol, index as u32)?;
                }
            }
            other => unknown_variant!(other),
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
            mapped: MappedEngine::new(feed, engine)?,
            store: DecisionStore::default(),
            in_flight: VecDeque::new(),
            open: HashMap::default(),
            last_market: Vec::new(),
        })
    }

    /// Applies market data, and says whether the engine accepted it.
    #[inline(always)]
    fn apply(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        let Some(id) = self.mapped.engine_id(feed, symbol)? else { return Ok(false) };
        *self.last_market(symbol) = Some(time);
        self.mapped.apply(feed, time, id, event)
    }

    #[inline]
    fn last_market(&mut self, symbol: SymbolId) -> &mut Option<Timestamp> {
        if symbol.index() >= self.last_market.len() {
            self.last_market.resize(symbol.index() + 1, None);
        }
        &mut self.last_market[symbol.index()]
    }

    /// Sends an order or replace to the engine, and returns the terms that were sent. A cancel
    /// sends nothing, and neither does a replace of an id that this symbol has not used.
    fn submit(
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
                if order.order_type != OrderType::Market {
                    order.price = price.or(order.price);
                }
                order.size = size.or(order.size);
                self.store.add_replace(index, symbol, order);
                order
            }
            // A cancel gets no verdict. The last pass applies it.
            Action::Cancel => return Ok(None),
            other => unknown_variant!(other),
        };
        let Some(id) = self.mapped.engine_id(feed, symbol)? else { return Ok(None) };
        let last_market = *self.last_market(symbol);
        if !last_market.is_some_and(|last| same_day(self.mapped.engine, last, time)) {
            self.store.set_without_market(index);
        }
        self.mapped.engine.submit(time, id, &order);
        self.in_flight.push_back((index, symbol));
        self.collect_decisions(feed);
        Ok(Some(order))
    }

    fn open_order(&mut self, feed: &Feed, id: OrderId, symbol: SymbolId) -> Option<Order> {
        // What is open depends on verdicts that a card may still be working on.
        let instructions = feed.instructions();
        if self.in_flight.iter().any(|&(index, _)| instructions[index as usize].id == id) {
            self.mapped.engine.flush();
            self.collect_decisions(feed);
        }
        let &index = self.open.get(&(id, symbol))?;
        self.store.order(feed, index, symbol)
    }

    fn collect_decisions(&mut self, feed: &Feed) {
        while let Some(decision) = self.mapped.engine.take() {
            let (index, symbol) =
                self.in_flight.pop_front().expect("the engine answers only what was asked");
            self.store.set_decision(index, symbol, &decision);
            if !decision.is_reject() {
                self.open.insert((feed.instructions()[index as usize].id, symbol), index);
            }
        }
    }

    /// Waits for the last decisions and runs the last pass. Of two engines, only one gives
    /// warnings, so that none is counted twice.
    fn finish(mut self, feed: &mut Feed, gives_warnings: bool) -> (DecisionStore, RowIndex) {
        self.mapped.engine.flush();
        self.collect_decisions(feed);
        let (rows, duplicates) = resolve_ids(feed, self.mapped.engine, &self.store);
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
                    .is_some_and(|(named, actual)| named != actual)
                {
                    feed.warn(
                        "a replace names another symbol than its order has; the order's was kept",
                        index as usize,
                    );
                }
                if let Some(what) =
                    symbol.and_then(|symbol| self.missing_data_warning(feed, index, symbol))
                {
                    feed.warn(what, index as usize);
                }
            }
        }
        (self.store, rows)
    }

    /// A warning with the likely cause, if the order's verdict came from having no market data.
    fn missing_data_warning(
        &mut self,
        feed: &Feed,
        index: u32,
        symbol: SymbolId,
    ) -> Option<&'static str> {
        let decision = self.store.decision(index, symbol)?;
        let found_no_quote_or_sale = decision.reason == Some(Reason::NoReference)
            || decision.band.is_some_and(|band| band.source == Source::PriorClose);
        if !(found_no_quote_or_sale && self.store.is_without_market(index)) {
            return None;
        }
        Some(match self.last_market(symbol) {
            _ if feed.market_events() == 0 => {
                "there is no market data at all; give the files of quotes and trades too"
            }
            None => {
                "there is no market data for an order's symbol; check its spelling, and that the \
                 files cover it"
            }
            Some(_) => {
                "an order came before any market data for its symbol and date; check the date and \
                 the time zone"
            }
        })
    }
}

/// The last pass. It walks the instructions in the order in which they take effect, to learn which
/// symbol owned each id when it was replaced. Returns the rows of the output, and the new orders
/// that took the id of an open one.
fn resolve_ids(feed: &Feed, engine: &Engine, store: &DecisionStore) -> (RowIndex, Vec<u32>) {
    let mut owners: Vec<Option<u32>> = vec![None; feed.ids().count()];
    let (mut rows, mut duplicates) = (Vec::new(), Vec::new());
    for index in feed.instructions_in_order() {
        let instructions = feed.instructions();
        let instruction = &instructions[index as usize];
        let owner = &mut owners[instruction.id.index()];
        owner.take_if(|open| {
            !same_day(engine, instructions[*open as usize].counts_at, instruction.counts_at)
        });
        let symbol = match instruction.action {
            Action::New(order) => {
                let Some(symbol) = instruction.symbol else {
                    *owner = None;
                    continue;
                };
                let Some(decision) = store.decision(index, symbol) else { continue };
                if !decision.is_reject() {
                    duplicates.extend(owner.map(|_| index));
                    *owner = (!order.tif.is_immediate()).then_some(index);
                }
                Some(symbol)
            }
            Action::Replace { .. } => owner.and_then(|open| instructions[open as usize].symbol),
            Action::Cancel => {
                *owner = None;
                continue;
            }
            other => unknown_variant!(other),
        };
        rows.push((index, symbol));
    }
    // A row is shown at its own time, even if it took effect later.
    rows.sort_by_key(|&(index, _)| feed.instructions()[index as usize].time);
    (rows, duplicates)
}
