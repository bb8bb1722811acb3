//! Orders, replaces and cancels, each held against what other symbols have done with its id.

use pricegate_engine::{Order, Reason, SymbolId, Timestamp};
use pricegate_feeds::{Action, Instruction};

use super::Replay;
use super::lanes::Moment;
use crate::orders::limit_price;
use crate::{Rejection, Report};

const FAR_OUT_OF_ORDER: &str = "an id is used in two symbols, far out of time order, so a duplicate \
    may have passed; sort the orders by time, or put them in a file of their own";
const APPLIED_LATE: &str = "a replace or a cancel was read after later rows of its order's symbol, \
    and took effect late; sort the orders by time, or put them in a file of their own";
const NOT_CHECKED: &str = "an order had no reference price, and met the book with no price check; \
    check that the market data covers its symbol, date and time";

impl Replay<'_> {
    /// Whether the instruction depends on a step that another symbol has yet to play.
    pub(super) fn must_wait(&self, symbol: SymbolId, index: usize) -> bool {
        let instruction = &self.feed.instructions()[index];
        let moment = Moment::of_instruction(instruction.counts_at, index);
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
        (calendar.trade_date(holder.since) == calendar.trade_date(instruction.counts_at))
            .then_some(holder.symbol)
    }

    pub(super) fn instruct(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        engine_id: SymbolId,
        index: usize,
    ) {
        let instruction = &self.feed.instructions()[index];
        let (key, action) = ((instruction.id, symbol), instruction.action);
        if let Action::New(order) = action {
            return self.submit(time, symbol, engine_id, index, &order);
        }
        // It comes in each symbol that uses the id, and belongs to the one that did so last. Before
        // any has, it belongs to the one that its row names.
        let (is_stray, holder) = (self.ids.is_stray(self.feed, index), self.ids.holder(key.0));
        let owner = if is_stray { instruction.symbol } else { holder.map(|holder| holder.symbol) };
        if owner.is_some_and(|owner| owner != symbol) || !self.ids.mark_played(self.feed, index) {
            return;
        }
        if is_stray {
            return self.not_open(index);
        }
        if holder.is_some() && self.lanes[symbol.index()].has_passed(time) {
            self.feed.warn(APPLIED_LATE, index);
        }
        match action {
            Action::Replace { price, size, .. } => {
                self.exchange.handle(self.engine, time, engine_id, |matcher| {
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
        engine_id: SymbolId,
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
                self.feed.warn(FAR_OUT_OF_ORDER, index);
            } else {
                let moment = Moment::of_instruction(time, index);
                is_duplicate = holder.until.is_none_or(|until| until > moment);
            }
        }
        let key = (order_id, symbol);
        if is_duplicate {
            self.exchange.handle(self.engine, time, engine_id, |matcher| {
                matcher.reject(key, limit_price(order), order.size, Rejection::DUPLICATE_ID)
            });
        } else if let Ok(decision) = self.exchange.submit(self.engine, time, engine_id, key, order)
        {
            self.ids.hold(order_id, symbol, time);
            // No report says so, and a wrong date or a missing file would go unseen.
            if decision.reason == Some(Reason::NoReference) {
                self.feed.warn(NOT_CHECKED, index);
            }
        }
    }

    /// Answers a replace or a cancel whose id no symbol has open.
    pub(super) fn not_open(&mut self, index: usize) {
        let instruction = &self.feed.instructions()[index];
        let Instruction { counts_at: time, id, symbol, action, .. } = *instruction;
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
