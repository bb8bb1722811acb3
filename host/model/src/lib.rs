//! The reference model: the rule in decimal arithmetic and plain maps, written to be read beside
//! the rule's text. Every other back end is tested against it, and it shares no arithmetic with them.
//!
//! Read it in this order:
//!
//! | File | Holds |
//! |---|---|
//! | `verdict.rs` | The table of verdicts, first row to last |
//! | `band.rs` | Rule 7.31(a)(2)(B): the tier, the band and the threshold |
//! | `quotes.rs` | The NBBO, the PBBO and sweeps |
//! | `market.rs` | One symbol's day: sales, the close, halts and the turn of the date |
//! | `explain.rs` | What lay behind one verdict. It decides nothing |
//!
//! Comments marked "Assumed" are points that the filings leave open.

mod band;
mod explain;
mod market;
mod quotes;
mod verdict;

use std::collections::HashMap;

use pricegate_rules::{
    BestQuotes, Decision, MarketEvent, Order, Policy, Rulebook, SymbolId, SymbolInfo, Timestamp,
};

pub use crate::band::BandCalculation;
// A released name, kept for the programs that use it.
#[doc(hidden)]
pub use crate::band::BandCalculation as Working;
pub use crate::explain::Explanation;
use crate::market::Market;
pub use crate::quotes::StandingQuote;

/// The market of every symbol, and the rulebook to check orders by.
///
/// Each symbol has its own clock, which never runs backwards: an event with an earlier time than
/// the one before it counts as simultaneous with that one.
#[derive(Clone, Debug)]
pub struct Model {
    rulebook: Rulebook,
    policy: Policy,
    markets: HashMap<SymbolId, Market>,
}

impl Model {
    /// A model that has seen no events.
    pub fn new(rulebook: Rulebook, policy: Policy) -> Model {
        Model { rulebook, policy, markets: HashMap::new() }
    }

    /// Changes the rule from the next event on. The markets stay as they are.
    pub fn set_rulebook(&mut self, rulebook: Rulebook) {
        self.rulebook = rulebook;
    }

    /// Enters a symbol's row of the reference data.
    pub fn list(&mut self, symbol: SymbolId, info: &SymbolInfo) {
        let market = self.markets.entry(symbol).or_default();
        market.listed = true;
        market.describe(info);
    }

    /// Applies market data.
    pub fn apply(&mut self, time: Timestamp, symbol: SymbolId, event: &MarketEvent) {
        let (market, rulebook) = self.market_at(time, symbol);
        market.apply(event, rulebook);
    }

    /// Checks an order. Orders never change the market.
    pub fn check(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) -> Decision {
        let policy = self.policy;
        let (market, rulebook) = self.market_at(time, symbol);
        let mut decision = verdict::decide(order, market, rulebook, policy);
        decision.best = market.quotes.best();
        decision
    }

    /// Checks an order as [`Model::check`] does, and gives what lay behind the verdict.
    pub fn explain(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) -> Explanation {
        let decision = self.check(time, symbol, order);
        explain::explain(order, decision, &self.markets[&symbol], &self.rulebook, self.policy)
    }

    /// The NBBO and PBBO at `time`.
    pub fn best_quotes(&mut self, time: Timestamp, symbol: SymbolId) -> BestQuotes {
        self.market_at(time, symbol).0.quotes.best()
    }

    /// The time of the symbol's latest event.
    pub fn clock(&self, symbol: SymbolId) -> Option<Timestamp> {
        self.markets.get(&symbol).map(Market::now)
    }

    /// A few events, in time order, that put a new model's symbol in the state that this one is in.
    pub fn snapshot(&self, symbol: SymbolId) -> Vec<(Timestamp, MarketEvent)> {
        self.markets.get(&symbol).map(Market::snapshot).unwrap_or_default()
    }

    fn market_at(&mut self, time: Timestamp, symbol: SymbolId) -> (&mut Market, &Rulebook) {
        let market = self.markets.entry(symbol).or_default();
        market.advance_to(time, &self.rulebook);
        (market, &self.rulebook)
    }
}

/// Every price in the model came from a `Price`, or is a step from a threshold, so it fits one.
fn to_price(dollars: rust_decimal::Decimal) -> pricegate_rules::Price {
    dollars.try_into().expect("it fits a `Price`")
}

/// A price that a quote, sale, close or order can have: above zero, and at most $2,000,000.
fn usable(price: pricegate_rules::Price) -> Option<rust_decimal::Decimal> {
    let dollars = rust_decimal::Decimal::from(price);
    (dollars > 0.into() && dollars <= 2_000_000.into()).then_some(dollars)
}
