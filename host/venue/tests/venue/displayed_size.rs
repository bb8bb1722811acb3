//! No away quote fills more shares than it displays, until its venue replaces it.
//!
//! Only the `away_filled` reports count against a quote. When a quote crosses the book, its sender
//! is taken to have traded with the book first, and to be quoting what it had left. So that fill is
//! held to the size of the order, and must be at a price beyond the quote.

use std::collections::HashMap;

use pricegate_engine::*;
use pricegate_venue::{InstantFills, ReportKind};

use crate::scenario::{Call, Harness, Scenario, rulebook_with, shares, venue_rules};
use crate::shadow_quotes::signed;

const SEEDS: u64 = 24;
const EVENTS_PER_SEED: usize = 10_000;

#[derive(Debug, Default)]
struct Tally {
    away_fills: u64,
    crossing_fills: u64,
    /// The fills that took more than their quote had left.
    overdrafts: u64,
}

/// What the calls and the reports say is left of each quote.
#[derive(Default)]
struct Ledger {
    /// The price and the shares left, by symbol, venue and whether buys take them.
    quotes: HashMap<(SymbolId, Venue, bool), (Price, i64)>,
    round_lots: HashMap<SymbolId, Shares>,
    is_buy: HashMap<u32, bool>,
    tally: Tally,
}

impl Ledger {
    fn enter_call(&mut self, call: Call) {
        if let Call::Submit(_, id, order) = call {
            self.is_buy.insert(id, order.side.is_buy());
        } else if let Call::Market(symbol, MarketEvent::Symbol(info)) = call {
            self.round_lots.extend(info.round_lot.map(|lot| (symbol, lot)));
        } else if let Call::Market(symbol, MarketEvent::Quote(quote)) = call {
            let round_lot = *self.round_lots.get(&symbol).unwrap_or(&Shares::DEFAULT_ROUND_LOT);
            for (buy, level) in [(true, quote.ask), (false, quote.bid)] {
                let size = shares(level.size.unwrap_or(round_lot));
                self.quotes.insert((symbol, quote.venue, buy), (level.price, size));
            }
        }
    }

    fn enter_reports(&mut self, harness: &mut Harness<InstantFills>) {
        for report in harness.exchange.reports() {
            let Some(venue) = report.venue else { continue };
            let (buy, price) = (self.is_buy[&report.id], report.price.unwrap());
            let (quoted, left) =
                self.quotes.get_mut(&(report.symbol.unwrap(), venue, buy)).unwrap();
            if report.kind == ReportKind::AwayFilled {
                assert_eq!(price, *quoted, "{report:?}");
                *left -= shares(report.size.unwrap());
                self.tally.away_fills += 1;
                self.tally.overdrafts += u64::from(*left < 0);
            } else if report.kind == ReportKind::Filled {
                assert!(signed(buy, price) > signed(buy, *quoted), "{report:?}");
                assert_eq!(report.leaves, Shares::ZERO, "{report:?}");
                self.tally.crossing_fills += 1;
            }
        }
    }
}

fn play(seed: u64, rules: VenueRules) -> Tally {
    let mut harness = Harness::with_rulebook(InstantFills::default(), rulebook_with(rules));
    let (mut scenario, mut ledger) = (Scenario::new(seed), Ledger::default());
    for _ in 0..EVENTS_PER_SEED {
        // Pauses let a sweep lapse before its quote is replaced.
        let pause_ns = if scenario.rng.u32(..10) == 0 { 1_000_000_000 } else { 0 };
        scenario.now = scenario.now.plus_nanos(pause_ns);
        let (time, call) = (scenario.pass_time(), scenario.call());
        harness.exchange.advance(&mut harness.engine, time);
        ledger.enter_reports(&mut harness);
        if harness.call(time, call) {
            ledger.enter_call(call);
        }
        ledger.enter_reports(&mut harness);
    }
    ledger.tally
}

#[test]
fn a_quote_fills_more_than_it_displays_only_without_the_key() {
    for seed in 0..SEEDS {
        let rules = venue_rules(seed);
        let tally = play(seed, rules);
        let context = format!("seed {seed}, {rules:?}: {tally:?}");
        assert!(tally.away_fills >= 200, "{context}");
        assert_eq!(tally.overdrafts == 0, rules.fills_deplete_quotes, "{context}");
        assert_eq!(tally.crossing_fills > 0, rules.crossing_quotes_fill, "{context}");
    }
}
