//! Plays a [`Feed`] through an [`Exchange`].
//!
//! A feed is in time order only within each symbol, yet ids are shared by all of them. So steps
//! are read ahead into a lane for each symbol and played earliest first, and a lane stands still
//! while its next instruction depends on what another symbol has yet to do with the same id.

mod ids;
mod instructions;
mod lanes;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use pricegate_engine::rust_decimal::Decimal;
use pricegate_engine::wire::Encoder;
use pricegate_engine::{Engine, Event, Policy, Shares, SymbolId, Timestamp};
use pricegate_feeds::{Feed, InputError, Instruction, OrderId, Step};

use self::ids::Ids;
use self::lanes::{Lane, Moment, Strays};
use crate::{Exchange, Report, ReportKind};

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
    /// The engine should be new: the venue cannot see market data that it already has.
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
                    .and_then(|index| unusual_price(&self.feed.instructions()[index]));
                let symbol = symbol.map(|symbol| self.feed.symbols().name(symbol));
                return Ok(Some(NamedReport {
                    symbol,
                    id: self.feed.ids().name(report.id),
                    unusual_price,
                    report,
                }));
            }
            if let Some(Reverse((moment, symbol))) = self.ready.pop() {
                self.play_first(moment, symbol)?;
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
            lane.unwrap_or(&mut self.strays).push(Moment::of_instruction(stray.counts_at, index));
        }
        let lanes = (0..).map(SymbolId::from_index).zip(&self.lanes);
        self.ready
            .extend(lanes.filter_map(|(symbol, lane)| Some(Reverse((lane.first()?, symbol)))));
        Ok(())
    }

    /// Plays a lane's first step, unless it has to wait. Once the feed has ended, none has to: all
    /// that is left is played in time order.
    fn play_first(&mut self, moment: Moment, symbol: SymbolId) -> Result<(), InputError> {
        if !self.ended && moment.instruction().is_some_and(|index| self.must_wait(symbol, index)) {
            return Ok(());
        }
        while let Some(index) = (self.strays.pop_before(moment))
            .or_else(|| self.lanes[symbol.index()].strays.pop_before(moment))
        {
            if self.ids.is_stray(self.feed, index) && self.ids.mark_played(self.feed, index) {
                self.not_open(index);
            }
        }
        let lane = &mut self.lanes[symbol.index()];
        let (step, engine_id) =
            (lane.pop(), lane.engine_id.expect("only known symbols have steps"));
        self.ready.extend(lane.first().map(|next| Reverse((next, symbol))));
        match step {
            Step::Market(time, _, event) => {
                // The screen does not know of venues that the engine had before this replay.
                if let Err(cause) = self.exchange.apply(self.engine, time, engine_id, event) {
                    self.feed.refuse(format_args!("at or above this row, {cause}"))?;
                }
            }
            Step::Instruction(time, _, index) => self.instruct(time, symbol, engine_id, index),
            _ => {}
        }
        self.collect(symbol, moment);
        Ok(())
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
}

/// With at least two decimals, as every price in the output.
fn unusual_price(instruction: &Instruction) -> Option<Decimal> {
    let mut price = *instruction.unusual_price.as_deref()?;
    price.rescale(price.scale().max(2));
    Some(price)
}
