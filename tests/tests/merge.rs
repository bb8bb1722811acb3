//! However a market is spread over files and sorted, the verdicts are those of one plain replay in
//! time order.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pricegate_engine::*;
use pricegate_feeds::{EventWriter, Feed, FeedOptions, InputError, SortedEvents};
use pricegate_model::Model;
use pricegate_replay::VerdictRow;
use pricegate_tests::Scenario;

#[derive(Clone, Copy)]
enum What {
    Market(MarketEvent),
    Order(u8, Order),
    Replace(u8, Option<Price>, Option<Shares>),
    Cancel(u8),
}

#[derive(Clone, Copy)]
struct Row {
    time: Timestamp,
    symbol: usize,
    what: What,
}

/// A scenario's events at distinct times, with few ids, so that ids move between symbols.
fn rows(scenario: &Scenario, random: &mut Rng) -> Vec<Row> {
    let mut now = Timestamp::MIN;
    let is_writable = |event: &MarketEvent| match *event {
        MarketEvent::Quote(quote) => {
            quote.bid.price >= Price::ZERO && quote.ask.price >= Price::ZERO
        }
        MarketEvent::Trade(trade) => trade.price.is_in_range(),
        MarketEvent::Symbol(info) => {
            info.prior_close.is_none_or(Price::is_in_range) && info.tick != Some(Tick::Penny)
        }
        MarketEvent::Sweep(Sweep { limit: price, .. }) | MarketEvent::Close(price) => {
            price.is_in_range()
        }
        MarketEvent::Luld(bands) => {
            [bands.lower, bands.upper].into_iter().flatten().all(Price::is_in_range)
                && bands.upper.is_none_or(|upper| bands.lower <= Some(upper))
        }
        MarketEvent::Halt | MarketEvent::Resume | MarketEvent::ShortSaleRestriction(_) => true,
        other => unknown_variant!(other),
    };
    let rows = scenario.events.iter().filter_map(|&(time, symbol, event)| {
        let id = random.u8(..6);
        let what = match event {
            Event::Market(event) => is_writable(&event).then_some(What::Market(event))?,
            // The reader takes a price within 1e-9 of zero for float residue.
            Event::Order(order) if order.price.is_some_and(|price| !price.fits_decimals(6)) => {
                return None;
            }
            Event::Order(order) => match random.u8(..10) {
                0 | 1 => What::Replace(id, Some(order.price?), None),
                2 => What::Replace(id, None, Some(Shares::new(random.i64(0..5)))),
                3 => What::Cancel(id),
                _ => What::Order(id, order),
            },
            other => unknown_variant!(other),
        };
        now = time.max(now.plus_nanos(1));
        Some(Row { time: now, symbol: symbol.index(), what })
    });
    rows.collect()
}

/// With both on, price bands and short sale restrictions must come through the files too.
fn policy() -> Policy {
    let mut policy = Policy::default();
    (policy.luld, policy.short_sale_test) = (true, true);
    policy
}

/// The rules for open orders, with every symbol on one clock.
fn plain_replay(rulebook: &Rulebook, rows: &[Row]) -> Vec<(Timestamp, Decision)> {
    let mut model = Model::new(rulebook.clone(), policy());
    let mut open: HashMap<u8, (usize, Order)> = HashMap::new();
    let (mut today, mut decisions) = (None, Vec::new());
    for &Row { time, symbol, what } in rows {
        if today.replace(rulebook.calendar().trade_date(time)) != today {
            open.clear();
        }
        let (id, symbol, order) = match what {
            What::Market(event) => {
                model.apply(time, SymbolId::from_index(symbol as u32), &event);
                continue;
            }
            What::Cancel(id) => {
                open.remove(&id);
                continue;
            }
            What::Order(id, order) => (id, symbol, order),
            What::Replace(id, price, size) => {
                let Some(&(symbol, mut order)) = open.get(&id) else {
                    decisions
                        .push((time, Decision::new(Verdict::Reject, Some(Reason::UnknownOrder))));
                    continue;
                };
                (order.price, order.size) = (price.or(order.price), size.or(order.size));
                (id, symbol, order)
            }
        };
        let decision = model.check(time, SymbolId::from_index(symbol as u32), &order);
        match (decision.is_reject(), order.tif.is_immediate()) {
            (true, _) => {}
            (false, false) => _ = open.insert(id, (symbol, order)),
            (false, true) => _ = open.remove(&id),
        }
        decisions.push((time, decision));
    }
    decisions
}

fn write(path: &Path, rows: &[Row]) {
    let mut writer = EventWriter::new(File::create(path).unwrap()).unwrap();
    for &Row { time, symbol, what } in rows {
        let symbol = format!("S{symbol}");
        match what {
            What::Market(event) => writer.market(time, &symbol, &event),
            What::Order(id, order) => writer.order(time, &symbol, id, &order),
            What::Replace(id, price, size) => writer.replace(time, id, price, size),
            What::Cancel(id) => writer.cancel(time, id),
        }
        .unwrap();
    }
    writer.flush().unwrap();
}

/// Splits by symbol, by stretch of time or at random, and sorts each file in any allowed way.
fn spread(rows: &[Row], folder: &Path, random: &mut Rng) -> Vec<PathBuf> {
    let (count, scheme, orders_apart) = (random.usize(1..5), random.u8(..3), random.bool());
    let mut files = vec![Vec::new(); count + 2];
    for (at, row) in rows.iter().enumerate() {
        let file = match (row.what, scheme) {
            (What::Order(..), _) if orders_apart => count + random.usize(..2),
            (What::Replace(..) | What::Cancel(_), _) if orders_apart || count > 1 => {
                count + random.usize(..2)
            }
            (_, 0) => row.symbol % count,
            (_, 1) => at * count / rows.len(),
            _ => random.usize(..count),
        };
        files[file].push(*row);
    }
    let mut paths = Vec::new();
    for (at, mut rows) in files.into_iter().enumerate() {
        let has_amendments =
            rows.iter().any(|row| matches!(row.what, What::Replace(..) | What::Cancel(_)));
        if at >= count {
            random.shuffle(&mut rows);
        } else if random.bool() && !has_amendments {
            let mut symbol_order = [0, 1, 2, 3];
            random.shuffle(&mut symbol_order);
            rows.sort_by_key(|row| symbol_order[row.symbol]);
        }
        paths.push(folder.join(format!("{at}.csv")));
        write(&paths[at], &rows);
    }
    random.shuffle(&mut paths);
    paths
}

fn open(paths: &[PathBuf], forget_orders: bool) -> Feed {
    let mut options = FeedOptions::default();
    options.forget_orders = forget_orders;
    Feed::open(paths, options).unwrap()
}

fn check(rulebook: &Rulebook, mut feed: Feed, backend: Backend) -> Vec<(Timestamp, Decision)> {
    let mut config = Config::default();
    (config.backend, config.report_best, config.policy) = (backend, true, policy());
    let mut engine = Engine::with_config(rulebook.clone(), &config).unwrap();
    if feed.keeps_instructions() {
        let verdicts = pricegate_replay::check(&mut feed, &mut engine).unwrap();
        assert!(engine.status().failover.is_none());
        return verdicts.iter().map(|order| (order.time, order.decision)).collect();
    }
    let mut stream =
        pricegate_replay::check_streamed(&mut feed, &mut engine, None, &mut ()).unwrap();
    let mut decisions = Vec::new();
    let add = |row: VerdictRow| -> Result<(), InputError> {
        decisions.push((row.checked.time, row.checked.decision));
        Ok(())
    };
    stream.for_each(add).unwrap();
    assert!(engine.status().failover.is_none());
    decisions
}

/// Writes all that the files hold as one event file.
fn join(paths: &[PathBuf], folder: &Path) -> PathBuf {
    let mut feed = open(paths, true);
    let mut events = SortedEvents::new(&mut feed).unwrap();
    let mut text = events.columns().join(",") + "\n";
    while let Some(cells) = events.next_row().unwrap() {
        text += &(cells.join(",") + "\n");
    }
    let path = folder.join("events.csv");
    std::fs::write(&path, text).unwrap();
    path
}

fn any_layout_agrees(backend: Backend, seeds: std::ops::Range<u64>, length: usize) {
    let mut unknown_orders = 0;
    for seed in seeds {
        let (scenario, mut random) =
            (Scenario::with_best_quotes(seed, length), Rng::with_seed(seed));
        let (rows, folder) = (rows(&scenario, &mut random), tempfile::tempdir().unwrap());
        let expected = plain_replay(&scenario.rulebook, &rows);
        let paths = spread(&rows, folder.path(), &mut random);
        for (way, feed) in [
            ("in memory", open(&paths, false)),
            ("streamed", open(&paths, true)),
            ("as one event file", open(&[join(&paths, folder.path())], true)),
        ] {
            let found = check(&scenario.rulebook, feed, backend);
            for (found, expected) in found.iter().zip(&expected) {
                assert_eq!(found, expected, "seed {seed}, {way}");
            }
            assert_eq!(found.len(), expected.len(), "seed {seed}, {way}");
        }
        unknown_orders += expected
            .iter()
            .filter(|(_, decision)| decision.reason == Some(Reason::UnknownOrder))
            .count();
    }
    assert!(unknown_orders > 0);
}

#[test]
fn any_layout_of_files_gives_the_same_verdicts() {
    any_layout_agrees(Backend::Cpu, 0..400, 1_500);
}

#[test]
fn so_it_does_when_queued_market_data_reaches_the_disk() {
    any_layout_agrees(Backend::Cpu, 400..404, 600_000);
}

#[test]
#[cfg(feature = "verilator")]
fn so_it_does_when_a_replace_must_wait_for_a_card() {
    any_layout_agrees(Backend::Verilator, 500..520, 1_500);
}
