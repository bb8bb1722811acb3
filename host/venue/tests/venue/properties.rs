//! Seeded scenarios, each held to a shadow of its books and then played again.

use std::collections::BTreeMap;

use pricegate_engine::{BestQuotes, SymbolId, Timestamp};
use pricegate_venue::Report;

use crate::scenario::{Call, Rig, Scenario, Unreliable, shares, tick_of};
use crate::shadow::Shadow;

const SEEDS: u64 = 60;
const EVENTS_PER_SEED: usize = 20_000;

struct Watched {
    rig: Rig<Unreliable>,
    shadows: [Shadow; 3],
    reports: Vec<Report<u32>>,
}

impl Watched {
    fn advance(&mut self, time: Timestamp) {
        while let Some(due) = self.rig.exchange.next_due().filter(|&due| due <= time) {
            self.rig.exchange.advance(&mut self.rig.engine, due);
            self.follow_reports();
        }
        self.shadows.iter_mut().for_each(|shadow| shadow.pass_time(time));
    }

    fn call(&mut self, time: Timestamp, call: Call) {
        let taken = self.rig.call(time, call);
        let symbol = match call {
            Call::Market(symbol, event) => {
                self.shadows[symbol.index()].market(event);
                Some(symbol)
            }
            Call::Submit(symbol, id, order) if taken => {
                assert!(self.shadows.iter().all(|shadow| !shadow.orders.contains_key(&id)));
                self.shadows[symbol.index()].submit(id, order);
                Some(symbol)
            }
            Call::Replace(id, price, size) if taken => {
                let mut shadows = self.shadows.iter_mut();
                shadows
                    .find(|shadow| shadow.orders.contains_key(&id))
                    .unwrap()
                    .replace(id, price, size);
                None
            }
            _ => None,
        };
        let reported = self.follow_reports();
        if let Some(symbol) = reported.or(symbol) {
            let best = self.shadows[symbol.index()].end_event(tick_of(symbol));
            assert_eq!(self.rig.exchange.best_quotes(symbol), best, "the venue's best quotes");
            assert_eq!(self.rig.engine.best_quotes(time, symbol), best, "the back end's");
            for (id, tracked) in &self.shadows[symbol.index()].orders {
                let open = self.rig.exchange.order(id).unwrap();
                assert_eq!(
                    (shares(open.left), shares(open.routed)),
                    (tracked.left, tracked.routed)
                );
            }
        }
    }

    /// Returns the symbol of the last report.
    fn follow_reports(&mut self) -> Option<SymbolId> {
        let start = self.reports.len();
        self.reports.extend(self.rig.exchange.reports());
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

/// Each symbol's reports. An instant's best quotes depend on which events share it.
fn by_symbol(mut reports: Vec<Report<u32>>) -> Vec<Report<u32>> {
    reports.iter_mut().for_each(|report| report.best = BestQuotes::default());
    reports.sort_by_key(|report| report.symbol);
    reports
}

#[test]
fn the_rules_hold_over_a_million_events() {
    let mut reached: BTreeMap<&str, u64> = BTreeMap::new();
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let mut scenario = Scenario::new(seed);
        let rig = Rig::new(Unreliable::default());
        let mut watched = Watched { rig, shadows: Default::default(), reports: Vec::new() };
        let mut journal = Vec::new();
        for _ in 0..EVENTS_PER_SEED {
            let time = scenario.pass_time();
            watched.advance(time);
            let late = &mut watched.rig.exchange.away_markets_mut().late;
            let call = if scenario.rng.usize(..20) < late.len() {
                let (route, answer) = late.swap_remove(scenario.rng.usize(..late.len()));
                Call::Answer(route, answer)
            } else {
                scenario.call()
            };
            watched.call(time, call);
            journal.push((time, call));
        }
        watched.advance(Timestamp::MAX);
        assert!(watched.shadows.iter().all(|shadow| shadow.orders.is_empty()));
        assert_eq!(
            (watched.rig.exchange.open_orders(), watched.rig.exchange.next_due()),
            (0, None)
        );

        // The calls alone give the same reports, with no passing of time between them.
        let mut again = Rig::new(Unreliable::default());
        journal.into_iter().for_each(|(time, call)| _ = again.call(time, call));
        again.exchange.advance(&mut again.engine, Timestamp::MAX);
        assert!(by_symbol(again.exchange.reports().collect()) == by_symbol(watched.reports));

        for (path, times) in watched.shadows.into_iter().flat_map(|shadow| shadow.reached) {
            *reached.entry(path).or_default() += times;
        }
    }
    println!("{reached:#?}");
    let paths = "filled,routed,away_filled,away_returned,rested,repriced,requested,ioc,end_of_day,\
        no_contra,halted,not_trading,duplicate_id,a refill,an ISO trades through,\
        a trade in a crossed market";
    for path in paths.split(',') {
        assert!(reached.get(path) >= Some(&50), "too few of {path}: {reached:#?}");
    }
}
