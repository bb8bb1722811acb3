//! However files are laid out, a replay gives what the calls give in plain time order.

use pricegate_engine::*;
use pricegate_feeds::{EventWriter, Feed, FeedOptions};
use pricegate_venue::{InstantFills, Replay, Report};

use crate::scenario::{Call, Harness, SYMBOLS, Scenario};

type TimedCall = (Timestamp, Call);
/// A report, with its symbol by name. Those of `unknown_order` are in no symbol.
type Row = (Option<String>, Report<u32>);

fn write(calls: &[TimedCall]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = EventWriter::new(&mut bytes).unwrap();
    for &(time, call) in calls {
        match call {
            Call::Market(symbol, event) => writer.market(time, SYMBOLS[symbol.index()], &event),
            Call::Submit(symbol, id, order) => {
                writer.order(time, SYMBOLS[symbol.index()], id, &order)
            }
            Call::Replace(id, price, size) => writer.replace(time, id, price, size),
            Call::Cancel(id) => writer.cancel(time, id),
            Call::Answer(..) | Call::Rules(_) => panic!("an event file has no row for {call:?}"),
        }
        .unwrap();
    }
    writer.flush().unwrap();
    drop(writer);
    bytes
}

fn row(symbol: Option<&str>, mut report: Report<u32>) -> Row {
    report.symbol = None;
    if report.cause.is_some_and(|cause| cause.name() == "unknown_order") {
        report.best = BestQuotes::default();
        return (None, report);
    }
    (symbol.map(str::to_owned), report)
}

fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by_key(|(symbol, report)| (symbol.clone(), symbol.is_none().then_some(report.time)));
    rows
}

fn replay(files: &[&[TimedCall]]) -> Vec<Row> {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: String, bytes: &[u8]| {
        std::fs::write(folder.path().join(&name), bytes).unwrap();
        folder.path().join(name)
    };
    let paths: Vec<_> =
        (0..).zip(files).map(|(at, calls)| save(format!("{at}.csv"), &write(calls))).collect();
    let mut options = FeedOptions::default();
    options.symbols = Some(save("symbols.csv".into(), b"symbol,tick\nHALF,0.005\n"));
    let (mut feed, mut engine) =
        (Feed::open(&paths, options).unwrap(), Engine::new(Rulebook::default()));
    let mut replay = Replay::new(&mut feed, &mut engine).unwrap();
    let mut rows = Vec::new();
    while let Some(named) = replay.next_report().unwrap() {
        rows.push(row(named.symbol, named.report.with_id(named.id.parse().unwrap())));
    }
    sorted(rows)
}

#[test]
fn ids_that_move_between_symbols_get_the_same_reports_in_any_layout() {
    // The long one is more than a replay reads ahead.
    for (seed, events) in (0..12).map(|seed| (seed, 1_000)).chain([(13, 150_000)]) {
        let mut scenario = Scenario::new(seed);
        let mut calls: Vec<TimedCall> =
            (0..events).map(|at| (scenario.pass_time().plus_nanos(at), scenario.call())).collect();
        let end = scenario.now.plus_nanos(events);
        calls.extend(
            (0..3).map(|at| (end, Call::Market(SymbolId::from_index(at), MarketEvent::Halt))),
        );

        let mut harness = Harness::new(InstantFills::default());
        calls.iter().for_each(|&(time, call)| _ = harness.call(time, call));
        let named = |report: Report<u32>| row(report.symbol.map(|id| SYMBOLS[id.index()]), report);
        let expected = sorted(harness.exchange.reports().map(named).collect());

        let symbol_of =
            |(_, call): &TimedCall| if let Call::Market(id, _) = call { Some(*id) } else { None };
        let (mut market, mut orders): (Vec<_>, Vec<_>) =
            calls.iter().partition(|call| symbol_of(call).is_some());
        market.sort_by_key(symbol_of);
        scenario.rng.shuffle(&mut orders);
        for (layout, files) in [("one file", &[&calls[..]][..]), ("by symbol", &[&market, &orders])]
        {
            let found = replay(files);
            let differs = found.iter().zip(&expected).find(|(found, expected)| found != expected);
            assert_eq!((differs, found.len()), (None, expected.len()), "seed {seed}, {layout}");
        }
    }
}

#[test]
fn a_venue_too_many_for_a_used_engine_is_an_error() {
    let (mut engine, now) = (Engine::new(Rulebook::default()), Scenario::new(0).now);
    let symbol = engine.symbol(SYMBOLS[0]).unwrap();
    let quote = |name: &str| Quote::new(name.parse().unwrap(), Level::ABSENT, Level::ABSENT);
    (1..32).for_each(|at| engine.apply(now, symbol, quote(&format!("V{at:03}"))).unwrap());

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, write(&[(now, Call::Market(symbol, quote("P").into()))])).unwrap();
    let mut feed = Feed::open(&[&file], FeedOptions::default()).unwrap();
    let error = Replay::new(&mut feed, &mut engine).unwrap().next_report().unwrap_err();
    assert!(error.to_string().contains("one too many"), "{error}");
}
