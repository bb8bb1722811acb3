//! Plays a [`Feed`] through an [`Exchange`].
//!
//! A feed is in time order only within each symbol, yet ids are shared by all of them. So steps
//! are read ahead into a lane for each symbol and played earliest first, and a lane stands still
//! while its next instruction depends on what another symbol has yet to do with the same id.

mod ids;
mod lanes;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use pricegate_engine::wire::Encoder;
use pricegate_engine::{Engine, Event, Order, Policy, Shares, SymbolId, Timestamp};
use pricegate_feeds::{Action, Feed, InputError, Instruction, OrderId, Step};
use rust_decimal::Decimal;

use self::ids::Ids;
use self::lanes::{Lane, Moment, Strays};
use crate::orders::limit_price;
use crate::{Exchange, Rejection, Report, ReportKind};

const STEPS_READ_AHEAD: usize = 1 << 16;

/// The reports of a whole feed, in time order within each symbol.
///
/// Time in a symbol passes only up to its last event, so orders may be open at the end.
pub struct Replay<'a> {
    feed: &'a mut Feed,
    engine: &'a mut Engine,
    /// Its ids name the feed's symbol too: symbols are at different times, which `ids` allows for.
    exchange: Exchange<(OrderId, SymbolId)>,
    /// Refuses what the engine would, while the feed still knows the row.
    screen: Encoder,
    ids: Ids,
    lanes: Vec<Lane>,
    /// The first step of each lane that is not standing still.
    ready: BinaryHeap<Reverse<(Moment, SymbolId)>>,
    /// Those that name no symbol.
    strays: Strays,
    /// Each with the feed's symbol, and the step that brought it out.
    reports: VecDeque<(Option<SymbolId>, Moment, Report<OrderId>)>,
    ended: bool,
}

/// A report, with the names that the files use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedReport<'a> {
    /// The symbol, unless an id that is not open was replaced in a row that names none.
    pub symbol: Option<&'a str>,
    /// The order's id.
    pub id: &'a str,
    /// A rejected order's price as written, where it is too large or too fine for the report.
    pub unusual_price: Option<Decimal>,
    /// The rest.
    pub report: Report<OrderId>,
}

impl<'a> Replay<'a> {
    /// Starts a replay with the built-in away markets, and gives the engine the reference data.
    pub fn new(feed: &'a mut Feed, engine: &'a mut Engine) -> Result<Replay<'a>, InputError> {
        let mut screen = Encoder::new(engine.rulebook().clone(), Policy::default());
        screen.reserve_symbols(1);
        let mut replay = Replay {
            feed,
            engine,
            exchange: Exchange::new(),
            screen,
            ids: Ids::default(),
            lanes: Vec::new(),
            ready: BinaryHeap::new(),
            strays: Strays::default(),
            reports: VecDeque::new(),
            ended: false,
        };
        for (symbol, info) in replay.feed.listed().to_vec() {
            let Some(id) = replay.engine_id(symbol)? else { continue };
            if let Err(cause) = replay.exchange.list(replay.engine, id, &info) {
                replay.feed.refuse(cause)?;
            }
        }
        Ok(replay)
    }

    /// The next report, or `None` at the end of the feed.
    pub fn next_report(&mut self) -> Result<Option<NamedReport<'_>>, InputError> {
        loop {
            if let Some((symbol, moment, report)) = self.reports.pop_front() {
                let unusual_price = (moment.instruction())
                    .filter(|_| report.kind == ReportKind::Rejected && report.price.is_some())
                    .and_then(|index| {
                        self.feed.instructions()[index].unusual_price.as_deref().copied()
                    });
                let symbol = symbol.map(|symbol| self.feed.symbols().name(symbol));
                return Ok(Some(NamedReport {
                    symbol,
                    id: self.feed.ids().name(report.id),
                    unusual_price,
                    report,
                }));
            }
            if let Some(Reverse((moment, symbol))) = self.ready.pop() {
                self.play_first(moment, symbol);
            } else if !self.ended {
                self.read_ahead()?;
            } else if let Some(index) = self.ids.take_leftover() {
                self.not_open(index);
            } else {
                return Ok(None);
            }
        }
    }

    /// How many orders are open after the steps played so far.
    pub fn open_orders(&self) -> usize {
        self.exchange.open_orders()
    }

    /// `None` if the row is to be passed by.
    fn engine_id(&mut self, symbol: SymbolId) -> Result<Option<SymbolId>, InputError> {
        self.lanes.resize_with(self.feed.symbols().len(), Lane::default);
        let known = &mut self.lanes[symbol.index()].engine_id;
        if known.is_none() {
            match self.engine.symbol(self.feed.symbols().name(symbol)) {
                Ok(id) => *known = Some(id),
                Err(cause) => self.feed.refuse(cause)?,
            }
        }
        Ok(*known)
    }

    fn read_ahead(&mut self) -> Result<(), InputError> {
        for _ in 0..STEPS_READ_AHEAD {
            let Some(step) = self.feed.next_step()? else {
                self.ended = true;
                break;
            };
            let (Step::Market(time, symbol, _) | Step::Instruction(time, symbol, _)) = step else {
                unreachable!("the venue has no use for {step:?}");
            };
            if self.engine_id(symbol)?.is_none() {
                continue;
            }
            if let Step::Market(_, _, event) = step
                && let Err(cause) = self.screen.event(
                    Timestamp::default(),
                    SymbolId::from_index(0),
                    &Event::Market(event),
                    &mut |_| (),
                )
            {
                self.feed.refuse(cause)?;
                continue;
            }
            self.lanes[symbol.index()].push(time, step);
        }
        self.lanes.resize_with(self.feed.symbols().len(), Lane::default);
        for index in self.ids.learn(self.feed) {
            let stray = &self.feed.instructions()[index];
            let lane = stray.symbol.map(|symbol| &mut self.lanes[symbol.index()].strays);
            lane.unwrap_or(&mut self.strays).push(Moment::of_instruction(stray.time, index));
        }
        let lanes = (0..).map(SymbolId::from_index).zip(&self.lanes);
        self.ready
            .extend(lanes.filter_map(|(symbol, lane)| Some(Reverse((lane.first()?, symbol)))));
        Ok(())
    }

    /// Plays a lane's first step, unless it has to wait. Once the feed has ended, none has to: all
    /// that is left is played in time order.
    fn play_first(&mut self, moment: Moment, symbol: SymbolId) {
        if !self.ended && moment.instruction().is_some_and(|index| self.must_wait(symbol, index)) {
            return;
        }
        while let Some(index) = (self.strays.pop_before(moment))
            .or_else(|| self.lanes[symbol.index()].strays.pop_before(moment))
        {
            if self.ids.is_stray(self.feed, index) && self.ids.mark_played(self.feed, index) {
                self.not_open(index);
            }
        }
        let lane = &mut self.lanes[symbol.index()];
        let (step, id) = (lane.pop(), lane.engine_id.expect("only known symbols have steps"));
        self.ready.extend(lane.first().map(|next| Reverse((next, symbol))));
        match step {
            Step::Market(time, _, event) => (self.exchange.apply(self.engine, time, id, event))
                .expect("the screen has refused what the engine would"),
            Step::Instruction(time, _, index) => self.instruct(time, symbol, id, index),
            _ => {}
        }
        self.collect(symbol, moment);
    }

    fn must_wait(&self, symbol: SymbolId, index: usize) -> bool {
        let instruction = &self.feed.instructions()[index];
        let moment = Moment::of_instruction(instruction.time, index);
        self.ids.has_earlier_in_other_symbol(self.feed, index)
            || matches!(instruction.action, Action::New(_))
                && self.other_holder(symbol, index).is_some_and(|other| {
                    self.exchange.order(&(instruction.id, other)).is_some()
                        && !self.lanes[other.index()].has_played_to(moment)
                })
    }

    /// The symbol, if not this one, that took the instruction's id last, and on the same day.
    fn other_holder(&self, symbol: SymbolId, index: usize) -> Option<SymbolId> {
        let instruction = &self.feed.instructions()[index];
        let holder = self.ids.holder(instruction.id).filter(|holder| holder.symbol != symbol)?;
        let calendar = self.engine.rulebook().calendar();
        (calendar.trade_date(holder.since) == calendar.trade_date(instruction.time))
            .then_some(holder.symbol)
    }

    fn instruct(&mut self, time: Timestamp, symbol: SymbolId, id: SymbolId, index: usize) {
        let instruction = &self.feed.instructions()[index];
        let (key, action) = ((instruction.id, symbol), instruction.action);
        if let Action::New(order) = action {
            return self.submit(time, symbol, id, index, &order);
        }
        // It comes in each symbol that has used the id, and belongs to the one that did so last.
        let is_elsewhere = self.ids.holder(key.0).is_some_and(|holder| holder.symbol != symbol);
        if is_elsewhere || !self.ids.mark_played(self.feed, index) {
            return;
        }
        match action {
            Action::Replace { price, size, .. } => {
                self.exchange.handle(self.engine, time, id, |matcher| {
                    match matcher.find_open(&key) {
                        Some(slot) => _ = matcher.replace(slot, price, size),
                        None => matcher.reject(key, price, size, Rejection::UNKNOWN_ORDER),
                    }
                })
            }
            _ => {
                if self.exchange.cancel(self.engine, time, &key).is_err() {
                    self.not_open(index);
                }
            }
        }
    }

    fn submit(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        id: SymbolId,
        index: usize,
        order: &Order,
    ) {
        let order_id = self.feed.instructions()[index].id;
        self.ids.mark_played(self.feed, index);
        let mut is_duplicate = false;
        if let Some(other) = self.other_holder(symbol, index) {
            // A lapse there may have filled it by now.
            if let Some(open) = self.exchange.order(&(order_id, other)) {
                self.exchange.handle(self.engine, time, open.symbol, |_| ());
                self.collect(other, Moment::of_market(time));
            }
            let holder = self.ids.holder(order_id).expect("it has just been seen");
            if holder.since > time {
                let what = "an id is used in two symbols, far out of time order, so a duplicate may have passed; sort the orders by time, or put them in a file of their own";
                self.feed.warn(what, index);
            } else {
                let moment = Moment::of_instruction(time, index);
                is_duplicate = holder.until.is_none_or(|until| until > moment);
            }
        }
        let key = (order_id, symbol);
        if is_duplicate {
            self.exchange.handle(self.engine, time, id, |matcher| {
                matcher.reject(key, limit_price(order), order.size, Rejection::DUPLICATE_ID)
            });
        } else {
            if self.exchange.submit(self.engine, time, id, key, order).is_ok() {
                self.ids.hold(order_id, symbol, time);
            }
        }
    }

    /// Takes the reports that the step at `moment` brought about in `symbol`.
    fn collect(&mut self, symbol: SymbolId, moment: Moment) {
        for report in self.exchange.reports() {
            let (id, _) = report.id;
            if report.kind != ReportKind::Rejected {
                let done = moment.or_earlier(report.time);
                self.ids.update(id, symbol, (report.leaves == Shares::ZERO).then_some(done));
            }
            self.reports.push_back((Some(symbol), moment, report.with_id(id)));
        }
    }

    /// Answers a replace or a cancel whose id no symbol has open.
    fn not_open(&mut self, index: usize) {
        let instruction = &self.feed.instructions()[index];
        let Instruction { time, id, symbol, action, .. } = *instruction;
        let Action::Replace { price, size, .. } = action else {
            if action == Action::Cancel {
                self.feed.warn("a cancel names an id that is not open", index);
            }
            return;
        };
        let moment = Moment::of_instruction(time, index);
        match symbol.and_then(|named| Some((named, self.lanes[named.index()].engine_id?))) {
            Some((named, engine_id)) => {
                self.exchange.handle(self.engine, time, engine_id, |matcher| {
                    matcher.reject((id, named), price, size, Rejection::UNKNOWN_ORDER)
                });
                self.collect(named, moment);
            }
            None => self.reports.push_back((
                symbol,
                moment,
                Report::unknown_order(time, id, price, size),
            )),
        }
    }
}
