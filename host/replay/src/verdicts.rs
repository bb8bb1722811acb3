//! The verdicts of a replay. They can be given in time order only at the end, so until then they
//! are stored compactly.

use foldhash::HashMap;
use pricegate_engine::{
    Band, BestQuotes, Decision, Order, Price, Reason, Source, SymbolId, Threshold, Timestamp,
    Verdict, unknown_variant,
};
use pricegate_feeds::{Action, Feed};
use rust_decimal::Decimal;

/// The instruction index and symbol of each row of the output. A replace of an id that was not open
/// has no symbol.
pub(crate) type RowIndex = Vec<(u32, Option<SymbolId>)>;

/// A [`Decision`] in a quarter of the space.
#[derive(Clone, Copy, Default)]
struct PackedDecision {
    verdict: Option<Verdict>,
    reason: Option<Reason>,
    source: Option<Source>,
    has_threshold: bool,
    /// One more than the index in [`DecisionStore::best`], or zero if it has no best quotes.
    best: u32,
    reference: Price,
    threshold_picos: u64,
}

#[derive(Default)]
pub(crate) struct DecisionStore {
    /// The decisions on new orders, indexed by instruction.
    orders: Vec<PackedDecision>,
    /// A replace is checked once in each symbol that uses its id, with the terms that it gives
    /// there.
    replaces: HashMap<(u32, SymbolId), (Order, PackedDecision)>,
    best: Vec<BestQuotes>,
    /// Indexed by instruction: whether its symbol had had no market data that day.
    without_market: Vec<bool>,
}

/// The item at `index`, after adding default items if the vector is too short.
fn grow_to<T: Clone + Default>(items: &mut Vec<T>, index: u32) -> &mut T {
    if index as usize >= items.len() {
        items.resize(index as usize + 1, T::default());
    }
    &mut items[index as usize]
}

impl DecisionStore {
    /// Records the order that a replace makes of this symbol's open one.
    pub(crate) fn add_replace(&mut self, index: u32, symbol: SymbolId, order: Order) {
        self.replaces.insert((index, symbol), (order, PackedDecision::default()));
    }

    pub(crate) fn set_without_market(&mut self, index: u32) {
        *grow_to(&mut self.without_market, index) = true;
    }

    pub(crate) fn is_without_market(&self, index: u32) -> bool {
        self.without_market.get(index as usize) == Some(&true)
    }

    pub(crate) fn set_decision(&mut self, index: u32, symbol: SymbolId, decision: &Decision) {
        let threshold = decision.band.and_then(|band| band.threshold);
        let mut packed = PackedDecision {
            verdict: Some(decision.verdict),
            reason: decision.reason,
            source: decision.band.map(|band| band.source),
            has_threshold: threshold.is_some(),
            best: 0,
            reference: decision.band.map_or(Price::ZERO, |band| band.reference),
            threshold_picos: threshold.map_or(0, Threshold::picos),
        };
        if decision.best != BestQuotes::default() {
            self.best.push(decision.best);
            packed.best = self.best.len() as u32;
        }
        match self.replaces.get_mut(&(index, symbol)) {
            Some((_, stored)) => *stored = packed,
            None => *grow_to(&mut self.orders, index) = packed,
        }
    }

    /// The order that an instruction put to the engine in this symbol.
    pub(crate) fn order(&self, feed: &Feed, index: u32, symbol: SymbolId) -> Option<Order> {
        match feed.instructions()[index as usize].action {
            Action::New(order) => Some(order),
            Action::Replace { .. } => self.replaces.get(&(index, symbol)).map(|&(order, _)| order),
            Action::Cancel => None,
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn decision(&self, index: u32, symbol: SymbolId) -> Option<Decision> {
        let packed = self
            .replaces
            .get(&(index, symbol))
            .map(|(_, packed)| packed)
            .or(self.orders.get(index as usize))?;
        let mut decision = Decision::new(packed.verdict?, packed.reason);
        let threshold =
            packed.has_threshold.then_some(Threshold::from_picos(packed.threshold_picos));
        decision.band = packed.source.map(|source| Band::new(packed.reference, source, threshold));
        decision.best =
            packed.best.checked_sub(1).map(|at| self.best[at as usize]).unwrap_or_default();
        Some(decision)
    }
}

/// One order or replace, and its verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckedOrder<'a> {
    /// The order's id.
    pub id: &'a str,
    /// The time in its row.
    pub time: Timestamp,
    /// Its symbol. A replace of an id that is not open may have none.
    pub symbol: Option<&'a str>,
    /// What was checked: for a replace, the open order with its new price or size.
    pub order: Option<Order>,
    /// The price, exactly as given however many digits it has, with at least two decimals.
    pub price: Option<Decimal>,
    /// The verdict.
    pub decision: Decision,
    /// Its index in [`Feed::instructions`].
    pub index: usize,
}

/// The result of [`check`](crate::check).
pub struct Verdicts<'a> {
    feed: &'a Feed,
    store: DecisionStore,
    rows: RowIndex,
}

impl<'a> Verdicts<'a> {
    pub(crate) fn new(feed: &'a Feed, store: DecisionStore, rows: RowIndex) -> Verdicts<'a> {
        Verdicts { feed, store, rows }
    }

    /// Every order and replace, in time order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = CheckedOrder<'a>> + DoubleEndedIterator {
        self.rows.iter().map(|&(index, symbol)| self.row(index, symbol))
    }

    /// The feed that was replayed.
    pub fn feed(&self) -> &'a Feed {
        self.feed
    }

    fn row(&self, index: u32, symbol: Option<SymbolId>) -> CheckedOrder<'a> {
        let instruction = &self.feed.instructions()[index as usize];
        let order = symbol.and_then(|symbol| self.store.order(self.feed, index, symbol));
        let price = match instruction.action {
            // With no open order to change, the row shows the price that the replace asked for.
            Action::Replace { price, .. } if order.is_none() => price,
            Action::New(_) | Action::Replace { .. } | Action::Cancel => {
                order.and_then(|order| order.price)
            }
            other => unknown_variant!(other),
        };
        let decision = symbol.and_then(|symbol| self.store.decision(index, symbol));
        CheckedOrder {
            index: index as usize,
            id: self.feed.ids().name(instruction.id),
            time: instruction.time,
            symbol: symbol.or(instruction.symbol).map(|symbol| self.feed.symbols().name(symbol)),
            order,
            price: price.map(|price| {
                let mut exact =
                    instruction.unusual_price.as_deref().copied().unwrap_or(price.into());
                exact.rescale(exact.scale().max(2));
                exact
            }),
            decision: decision
                .unwrap_or(Decision::new(Verdict::Reject, Some(Reason::UnknownOrder))),
        }
    }
}
