//! Every public name of `pricegate-model`.

use std::fmt::Debug;

use pricegate_model::{Explanation, Model, StandingQuote, Working};
use pricegate_rules::rust_decimal::Decimal;
use pricegate_rules::{
    BestQuotes, Decision, MarketEvent, Order, Policy, Price, Reference, Rulebook, Session,
    SymbolId, SymbolInfo, Tick, Timestamp, Venue,
};

use super::{Auto, Data, Value};

types! {
    Working: Value {
        tier: usize, by_percentage: Decimal, multiplier: Decimal, band: Decimal, exact: Decimal,
        threshold: Decimal,
    }
    Explanation: Data {
        decision: Decision, session: Option<Session>, listing: Option<Venue>, tick: Tick,
        bids: Vec<StandingQuote>, offers: Vec<StandingQuote>,
        references: Vec<(Reference, Option<Price>)>, working: Option<Working>,
        last_passing: Option<Price>, nearest_passing: Option<Price>,
    }
    StandingQuote: Value { venue: Venue, price: Price, manual: bool, swept: bool }
    Model: Auto, Clone, Debug {
        fn new(Rulebook, Policy) -> This, fn set_rulebook(&mut This, Rulebook),
        fn list(&mut This, SymbolId, &SymbolInfo),
        fn apply(&mut This, Timestamp, SymbolId, &MarketEvent),
        fn check(&mut This, Timestamp, SymbolId, &Order) -> Decision,
        fn explain(&mut This, Timestamp, SymbolId, &Order) -> Explanation,
        fn best_quotes(&mut This, Timestamp, SymbolId) -> BestQuotes,
        fn clock(&This, SymbolId) -> Option<Timestamp>,
        fn snapshot(&This, SymbolId) -> Vec<(Timestamp, MarketEvent)>,
    }
}
