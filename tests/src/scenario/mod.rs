//! Seeded markets that crowd the edges of the rule.

mod coverage;
mod generator;

use fastrand::Rng;
use pricegate_abi::message::order::REPORT_BEST;
use pricegate_abi::{Answer, Kind, answer};
use pricegate_engine::wire::{Encoder, Message};
use pricegate_engine::*;

pub use self::coverage::Coverage;
use self::generator::Generator;
use crate::rulebooks;

const SYMBOLS: u32 = 4;

/// A rulebook, some events, and the reference model's decision on each order.
#[derive(Debug)]
pub struct Scenario {
    /// The seed that makes it again.
    pub seed: u64,
    /// The rule.
    pub rulebook: Rulebook,
    /// The user's choices.
    pub policy: Policy,
    /// Reference data. The last symbol has none.
    pub listed: Vec<(SymbolId, SymbolInfo)>,
    /// The events.
    pub events: Vec<(Timestamp, SymbolId, Event)>,
    /// The model's decisions.
    pub expected: Vec<Decision>,
    reports_best: bool,
}

impl Scenario {
    /// The scenario of this seed. Only even seeds ask for the best quotes, because an order that
    /// asks never takes the CPU path's fast path.
    pub fn new(seed: u64, length: usize) -> Scenario {
        let mut scenario = Scenario::with_best_quotes(seed, length);
        if !seed.is_multiple_of(2) {
            scenario.reports_best = false;
            scenario.expected.iter_mut().for_each(|decision| decision.best = BestQuotes::default());
        }
        scenario
    }

    /// The same, with the best quotes whatever the seed.
    pub fn with_best_quotes(seed: u64, length: usize) -> Scenario {
        let mut random = Rng::with_seed(seed);
        let rulebook = rulebooks::any(&mut random);
        let mut policy = Policy::default();
        (policy.fail_closed, policy.listed_only) = (random.u8(..4) == 0, random.u8(..4) == 0);
        (policy.luld, policy.short_sale_test) = (random.u8(..5) < 2, random.u8(..5) < 2);
        let mut generator = Generator::new(random, &rulebook, policy);
        let listed: Vec<_> = (0..SYMBOLS - 1)
            .map(SymbolId::from_index)
            .map(|symbol| (symbol, generator.info(symbol)))
            .collect();
        listed.iter().for_each(|(symbol, info)| generator.model.list(*symbol, info));

        let mut scenario = Scenario {
            seed,
            rulebook,
            policy,
            listed,
            events: Vec::new(),
            expected: Vec::new(),
            reports_best: true,
        };
        for _ in 0..length {
            let (time, symbol) =
                (generator.time(), SymbolId::from_index(generator.random.u32(..SYMBOLS)));
            let event = if generator.random.u8(..5) < 2 {
                let order = generator.order(time, symbol);
                scenario.expected.push(generator.model.check(time, symbol, &order));
                Event::Order(order)
            } else {
                let event = generator.market(symbol);
                generator.model.apply(time, symbol, &event);
                Event::Market(event)
            };
            scenario.events.push((time, symbol, event));
        }
        scenario
    }

    /// The settings that the model's decisions were made under.
    pub fn config(&self, backend: Backend) -> Config {
        let mut config = Config::default();
        (config.backend, config.verify, config.policy, config.report_best) =
            (backend, Verify::Off, self.policy, self.reports_best);
        config
    }

    /// An engine with the scenario's symbols and reference data.
    pub fn engine(&self, config: &Config) -> Engine {
        self.list_symbols(Engine::with_config(self.rulebook.clone(), config).unwrap())
    }

    /// Gives a new engine the scenario's symbols and reference data.
    pub fn list_symbols(&self, mut engine: Engine) -> Engine {
        (0..SYMBOLS).for_each(|symbol| _ = engine.symbol(&format!("S{symbol}")).unwrap());
        self.listed.iter().for_each(|(symbol, info)| engine.list(*symbol, info).unwrap());
        engine
    }

    /// Panics, naming the seed and the order, unless `found` are the model's decisions.
    pub fn assert_decided(&self, found: &[Decision], by: &str) {
        let orders = self.events.iter().filter(|(.., event)| matches!(event, Event::Order(_)));
        for ((found, expected), order) in found.iter().zip(&self.expected).zip(orders) {
            assert_eq!(found, expected, "{by}, seed {}, {order:?}", self.seed);
        }
        assert_eq!(found.len(), self.expected.len(), "{by}, seed {}", self.seed);
    }

    /// Panics unless `answers` say what the model decided.
    pub fn assert_answered(&self, answers: &[Answer], by: &str) {
        let micros = |price: Option<Price>| price.map_or(0, |price| price.nanos() as u64 / 1_000);
        for (at, (found, (.., order, expected))) in answers.iter().zip(self.orders()).enumerate() {
            let reason = self.reason_before_host_checks(order, expected);
            let outcome = reason.map_or("Accept".into(), |reason| format!("{reason:?}"));
            let source = expected.band.map_or("None".into(), |band| format!("{:?}", band.source));
            let expected = (
                outcome,
                source,
                micros(expected.band.map(|band| band.reference)),
                expected.best.prices().map(micros),
            );
            let source = format!("{:?}", found.source().unwrap())
                .replace("RoundLot", "Last")
                .replace("AnyLot", "Last");
            let best = answer::BEST.map(|field| found.get(field) * 100);
            let found = (
                format!("{:?}", found.outcome().unwrap()),
                source,
                found.get(answer::REFERENCE),
                best,
            );
            assert_eq!(found, expected, "{by}, seed {}, order {at}", self.seed);
        }
        assert_eq!(answers.len(), self.expected.len(), "{by}, seed {}", self.seed);
    }

    /// Each order, with the model's decision.
    fn orders(&self) -> impl Iterator<Item = (Timestamp, SymbolId, &Order, &Decision)> {
        let orders = self.events.iter().filter_map(|(time, symbol, event)| {
            if let Event::Order(order) = event { Some((*time, *symbol, order)) } else { None }
        });
        orders
            .zip(&self.expected)
            .map(|((time, symbol, order), decision)| (time, symbol, order, decision))
    }

    /// A back end knows nothing of price bands or short sale restrictions.
    fn reason_before_host_checks(&self, order: &Order, decision: &Decision) -> Option<Reason> {
        if !matches!(decision.reason, Some(Reason::LuldBand | Reason::ShortSaleRestricted)) {
            decision.reason
        } else if decision.band.is_some() {
            None
        } else if order.flags.iso && self.rulebook.iso_exempt() {
            Some(Reason::Exempt)
        } else if order.order_type == OrderType::Market {
            Some(Reason::MarketOrder)
        } else {
            Some(Reason::NoReference)
        }
    }

    /// The scenario on the wire, parameters first, with each symbol moved to the row that `row` gives.
    pub fn messages(&self, row: impl Fn(SymbolId) -> u32) -> Vec<Message> {
        let moved = |symbol| SymbolId::from_index(row(symbol));
        let mut encoder = Encoder::new(self.rulebook.clone(), self.policy);
        (0..SYMBOLS).for_each(|symbol| {
            encoder.reserve_symbols(moved(SymbolId::from_index(symbol)).index() + 1)
        });
        let mut messages = encoder.parameters();
        for (symbol, info) in &self.listed {
            encoder.list(moved(*symbol), info, &mut |message| messages.push(message)).unwrap();
        }
        for (time, symbol, event) in &self.events {
            let mut send = |message: Message| {
                messages.push(
                    message.with_flag(REPORT_BEST, self.reports_best && message.is(Kind::Order)),
                )
            };
            encoder.event(*time, moved(*symbol), event, &mut send).unwrap();
        }
        messages
    }
}
