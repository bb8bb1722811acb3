//! One row of a check's results.

use pricegate_engine::{Decision, Order, Price, SymbolId, Timestamp};
use pricegate_feeds::{Action, Feed};
use rust_decimal::Decimal;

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

/// What one engine made of an order or a replace.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The symbol and the terms that were checked. A replace of an id that was not open has none.
    pub checked: Option<(SymbolId, Order)>,
    pub decision: Decision,
}

/// An order or a replace, as its row has it.
pub(crate) struct Written<'a> {
    pub index: usize,
    pub id: &'a str,
    pub time: Timestamp,
    pub symbol: Option<SymbolId>,
    pub action: Action,
    pub unusual_price: Option<&'a Decimal>,
}

impl<'a> CheckedOrder<'a> {
    /// The same order with its id and symbol borrowed from elsewhere, so that it can outlive a row
    /// of a [`VerdictStream`](crate::VerdictStream).
    pub fn with_names<'b>(&self, id: &'b str, symbol: Option<&'b str>) -> CheckedOrder<'b> {
        let CheckedOrder { time, order, price, decision, index, .. } = *self;
        CheckedOrder { id, time, symbol, order, price, decision, index }
    }

    #[inline(always)]
    pub(crate) fn new(
        feed: &'a Feed,
        written: &Written<'a>,
        outcome: &Outcome,
    ) -> CheckedOrder<'a> {
        let (symbol, order) = outcome.checked.unzip();
        let price = match (order, written.action) {
            (Some(order), _) => order.price,
            // With no open order to change, the row shows the price that the replace asked for.
            (None, Action::Replace { price, .. }) => price,
            (None, _) => None,
        };
        CheckedOrder {
            index: written.index,
            id: written.id,
            time: written.time,
            symbol: symbol.or(written.symbol).map(|symbol| feed.symbols().name(symbol)),
            order,
            price: price.map(|price| as_given(price, written.unusual_price)),
            decision: outcome.decision,
        }
    }
}

#[inline]
fn as_given(price: Price, unusual: Option<&Decimal>) -> Decimal {
    const CENT_NANOS: i64 = Price::from_cents(1).nanos();
    if unusual.is_none() && price.nanos() % CENT_NANOS == 0 {
        return Decimal::new(price.nanos() / CENT_NANOS, 2);
    }
    let mut exact = unusual.copied().unwrap_or(price.into());
    exact.rescale(exact.scale().max(2));
    exact
}
