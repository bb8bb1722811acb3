//! Seeded scenarios. Each is checked against shadow books that are rebuilt from its reports, and is
//! then played again to show that it is deterministic. The seeds take each setting of the
//! rulebook's `[venue]` keys in turn, and some change the setting as they go.

use std::collections::BTreeMap;

use pricegate_engine::{BestQuotes, SymbolId, Timestamp};
use pricegate_venue::Report;

use crate::scenario::{
    Call, Harness, Scenario, UnreliableMarkets, rulebook_with, shares, tick_of, venue_rules,
};
use crate::shadow::ShadowBook;

const SEEDS: u64 = 60;
/// The seeds from this one on change their rulebook in mid-run.
const FIRST_CHANGING_SEED: u64 = 48;
const EVENTS_PER_SEED: usize = 20_000;

struct CheckedExchange {
    harness: Harness<UnreliableMarkets>,
    shadows: [ShadowBook; 3],
    reports: Vec<Report<u32>>,
}

impl CheckedExchange {
    fn advance(&mut self, time: Timestamp) {
        while let Some(due) = self.harness.exchange.next_due().filter(|&due| due <= time) {
            self.harness.exchange.advance(&mut self.harness.engine, due);
            self.check_reports();
        }
        self.shadows.iter_mut().for_each(|shadow| shadow.pass_time(time));
    }

    fn call(&mut self, time: Timestamp, call: Call) {
        let accepted = self.harness.call(time, call);
        let symbol = match call {
            Call::Market(symbol, event) => {
                self.shadows[symbol.index()].market(event);
                Some(symbol)
            }
            Call::Submit(symbol, id, order) if accepted => {
                assert!(self.shadows.iter().all(|shadow| !shadow.orders.contains_key(&id)));
                self.shadows[symbol.index()].submit(id, order);
                Some(symbol)
            }
            Call::Replace(id, price, size) if accepted => {
                let mut shadows = self.shadows.iter_mut();
                shadows
                    .find(|shadow| shadow.orders.contains_key(&id))
                    .unwrap()
                    .replace(id, price, size);
                None
            }
            Call::Rules(rules) => {
                self.shadows.iter_mut().for_each(|shadow| shadow.rules = rules);
                None
            }
            Call::Submit(..) | Call::Replace(..) | Call::Cancel(_) | Call::Answer(..) => None,
        };
        let reported = self.check_reports();
        if let Some(symbol) = reported.or(symbol) {
            let best = self.shadows[symbol.index()].end_event(tick_of(symbol));
            assert_eq!(self.harness.exchange.best_quotes(symbol), best, "the venue's best quotes");
            assert_eq!(self.harness.engine.best_quotes(time, symbol), best, "the back end's");
            for (id, tracked) in &self.shadows[symbol.index()].orders {
                let open = self.harness.exchange.order(id).unwrap();
                assert_eq!(
                    (shares(open.left), shares(open.routed)),
                    (tracked.left, tracked.routed)
                );
            }
        }
    }

    /// Returns the symbol of the last report.
    fn check_reports(&mut self) -> Option<SymbolId> {
        let start = self.reports.len();
        self.reports.extend(self.harness.exchange.reports());
        let mut last = None;
        for batch in self.reports[start..].chunk_by(|one, next| one.symbol == next.symbol) {
            let Some(symbol) = batch[0].symbol else { continue };
            let shadow = &mut self.shadows[symbol.index()];
            batch.iter().for_each(|report| shadow.report(report));
            let best = shadow.end_event(tick_of(symbol));
            batch.iter().for_each(|report| assert_eq!(report.best, best, "{report:?}"));
            last = Some(symbol);
        }
        last
    }
}

/// The reports grouped by symbol, without their best quotes. Those depend on which events share an
/// instant.
fn by_symbol(mut reports: Vec<Report<u32>>) -> Vec<Report<u32>> {
    reports.iter_mut().for_each(|report| report.best = BestQuotes::default());
    reports.sort_by_key(|report| report.symbol);
    reports
}

#[test]
fn the_rules_hold_over_a_million_events() {
    let mut path_counts: BTreeMap<&str, u64> = BTreeMap::new();
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let mut scenario = Scenario::new(seed);
        let rules = venue_rules(seed);
        let start = || Harness::with_rulebook(UnreliableMarkets::default(), rulebook_with(rules));
        let mut checked =
            CheckedExchange { harness: start(), shadows: Default::default(), reports: Vec::new() };
        checked.shadows.iter_mut().for_each(|shadow| shadow.rules = rules);
        let mut calls = Vec::new();
        for _ in 0..EVENTS_PER_SEED {
            let time = scenario.pass_time();
            checked.advance(time);
            let late = &mut checked.harness.exchange.away_markets_mut().late;
            let call = if scenario.rng.usize(..20) < late.len() {
                let (route, answer) = late.swap_remove(scenario.rng.usize(..late.len()));
                Call::Answer(route, answer)
            } else if seed >= FIRST_CHANGING_SEED && scenario.rng.u32(..200) == 0 {
                Call::Rules(venue_rules(scenario.rng.u64(..)))
            } else {
                scenario.call()
            };
            checked.call(time, call);
            calls.push((time, call));
        }
        checked.advance(Timestamp::MAX);
        assert!(checked.shadows.iter().all(|shadow| shadow.orders.is_empty()));
        assert_eq!(
            (checked.harness.exchange.open_orders(), checked.harness.exchange.next_due()),
            (0, None)
        );

        // The calls alone give the same reports, with no passing of time between them.
        let mut again = start();
        calls.into_iter().for_each(|(time, call)| _ = again.call(time, call));
        again.exchange.advance(&mut again.engine, Timestamp::MAX);
        assert!(by_symbol(again.exchange.reports().collect()) == by_symbol(checked.reports));

        for (path, times) in checked.shadows.into_iter().flat_map(|shadow| shadow.path_counts) {
            *path_counts.entry(path).or_default() += times;
        }
    }
    println!("{path_counts:#?}");
    let paths = "filled,routed,away_filled,away_returned,rested,repriced,requested,ioc,end_of_day,\
        no_contra,halted,not_trading,duplicate_id,a refill,an ISO trades through,\
        a trade in a crossed market,a quote fills,a used-up quote is passed,\
        an odd lot inside the quote";
    for path in paths.split(',') {
        assert!(path_counts.get(path) >= Some(&50), "too few of {path}: {path_counts:#?}");
    }
}
