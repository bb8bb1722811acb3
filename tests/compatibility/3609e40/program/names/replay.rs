//! Every public name of `pricegate-replay`.

use std::fmt::Debug;

use pricegate_engine::Engine;
use pricegate_feeds::{Feed, InputError};
use pricegate_model::Explanation;
use pricegate_replay::{BboChange, BboChanges, CheckedOrder, Explained, Observer, Verdicts};
use pricegate_rules::rust_decimal::Decimal;
use pricegate_rules::{
    BestQuotes, Decision, MarketEvent, Order, Policy, Quote, SymbolId, Timestamp,
};

use super::{Auto, Value};

types! {
    BboChange<'static>: Value { time: Timestamp, symbol: &str, best: BestQuotes }
    BboChanges<'static>: Send, Unpin {
        fn new(&mut Feed, &mut Engine) -> Result<BboChanges<'static>, InputError>,
        fn next_change(&mut This) -> Result<Option<BboChange>, InputError>,
    }
    Explained<'static>: Auto, Clone, Debug {
        checked: CheckedOrder<'static>, is_replace: bool, place: (&str, u64),
        explanation: Option<Explanation>, latest_quotes: Vec<(Timestamp, Quote)>,
    }
    CheckedOrder<'static>: Value {
        id: &str, time: Timestamp, symbol: Option<&str>, order: Option<Order>,
        price: Option<Decimal>, decision: Decision, index: usize,
    }
    Verdicts<'static>: Unpin {
        fn iter(&This) -> impl ExactSizeIterator<Item = CheckedOrder<'static>> + DoubleEndedIterator,
        fn feed(&This) -> &Feed,
    }
}

modules! {
    pricegate_replay {
        fn check(&mut Feed, &mut Engine) -> Result<Verdicts<'static>, InputError>,
        fn check_with(&mut Feed, &mut Engine, Option<&mut Engine>, &mut OwnObserver) -> Result<(Verdicts<'static>, Option<Verdicts<'static>>), InputError>,
        fn explain(&mut Feed, &mut Engine, Policy, &str) -> Result<Vec<Explained<'static>>, InputError>,
    }
}

const _: fn(pricegate_replay::Explanation) -> pricegate_model::Explanation = |same| same;
const _: fn(pricegate_replay::StandingQuote) -> pricegate_model::StandingQuote = |same| same;
const _: fn(pricegate_replay::Working) -> pricegate_model::Working = |same| same;

struct OwnObserver;

impl Observer for OwnObserver {
    fn start(&mut self, _: &Feed) {}
    fn market(&mut self, _: &Feed, _: Timestamp, _: SymbolId, _: &MarketEvent) {}
    fn order(&mut self, _: &Feed, _: Timestamp, _: SymbolId, _: usize, _: &Order) {}
}

/// Every method has a default.
struct IdleObserver;

impl Observer for IdleObserver {}

const _: [&dyn Observer; 3] = [&OwnObserver, &IdleObserver, &()];
