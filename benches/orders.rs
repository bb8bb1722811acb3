//! Orders in batches and one at a time, beside the `openpit` crate.

#[path = "support/openpit_gate.rs"]
mod openpit_gate;
mod support;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use pricegate_engine::wire::{CpuPath, Encoder, Outcome};
use pricegate_engine::*;
use pricegate_tests::Workload;

use crate::openpit_gate::OpenPit;

const SYMBOLS: u32 = 8_192;
/// Enough for nearly every venue to have quoted every symbol.
const WARM_UP_EVENTS: u64 = 1 << 20;
const ORDERS: usize = 1 << 16;
const BATCH: usize = 1_024;

type Events = Vec<(Timestamp, SymbolId, Event)>;

/// The quotes of a uniform market, and its latest orders, all at one time. Only orders that the
/// band decides are kept, since that is all that the peer tests.
fn market() -> (Engine, Events, Events) {
    let events = Workload::events(WARM_UP_EVENTS, SYMBOLS, true);
    let now = events[0].0;
    let (mut orders, quotes): (Events, Events) = (events.into_iter())
        .map(|(_, symbol, event)| (now, symbol, event))
        .partition(|(.., event)| matches!(event, Event::Order(_)));
    let mut engine = Workload::engine(SYMBOLS);
    engine.run(&quotes, &mut Vec::new()).unwrap();
    orders.retain(|(_, symbol, event)| engine.check(now, *symbol, order(event)).band.is_some());
    (engine, quotes, orders.split_off(orders.len() - ORDERS))
}

fn order(event: &Event) -> &Order {
    let Event::Order(order) = event else { unreachable!() };
    order
}

fn in_batches(criterion: &mut Criterion) {
    let (mut engine, quotes, orders) = market();
    let mut group = support::group(criterion, "orders/in_batches", ORDERS as u64);
    let mut decisions = Vec::new();
    engine.run(&orders, &mut decisions).unwrap();
    let expected: Vec<_> = decisions.iter().map(|found| found.verdict == Verdict::Accept).collect();

    let peer = OpenPit::new(SYMBOLS);
    for symbol in (0..SYMBOLS).map(SymbolId::from_index) {
        peer.apply(peer.quote(symbol, engine.best_quotes(orders[0].0, symbol)));
    }
    let theirs: Vec<_> =
        orders.iter().map(|(_, at, event)| peer.order(*at, order(event))).collect();
    assert!(theirs.iter().map(|order| peer.accepts(order)).eq(expected.iter().copied()));
    group.bench_function("openpit", |bench| {
        bench.iter(|| black_box(&theirs).iter().filter(|order| peer.accepts(order)).count())
    });

    let mut encoder = Encoder::new(Rulebook::default(), Policy::default());
    encoder.reserve_symbols(SYMBOLS as usize);
    let mut messages = encoder.figures();
    for (time, symbol, event) in quotes.iter().chain(&orders) {
        encoder.event(*time, *symbol, event, &mut |message| messages.push(message)).unwrap();
    }
    let (market, ours) = messages.split_at(messages.len() - ORDERS);
    let (mut path, mut answers) = (CpuPath::new(), Vec::new());
    path.reserve_symbols(SYMBOLS as usize);
    path.run(&messages, &mut answers);
    assert!(answers.iter().map(|answer| answer.outcome() == Some(Outcome::Accept)).eq(expected));
    // A quote makes the CPU path read each symbol's row again. This one changes no price.
    for (name, quote) in [("cpu", None), ("cpu_after_a_quote", market.last())] {
        group.bench_function(name, |bench| {
            bench.iter(|| {
                for batch in black_box(ours).chunks(BATCH) {
                    quote.inspect(|&&quote| path.apply(quote));
                    answers.clear();
                    path.run(batch, &mut answers);
                    black_box(&answers);
                }
            })
        });
    }
    group.bench_function("engine", |bench| {
        bench.iter(|| {
            for batch in black_box(&orders).chunks(BATCH) {
                decisions.clear();
                engine.run(batch, &mut decisions).unwrap();
                black_box(&decisions);
            }
        })
    });
}

/// Each side's time is for a quote and an order.
fn one_at_a_time(criterion: &mut Criterion) {
    let (mut engine, quotes, orders) = market();
    let mut group = support::group(criterion, "orders/one_at_a_time", ORDERS as u64);
    let (now, peer) = (orders[0].0, OpenPit::new(SYMBOLS));
    let mut latest = vec![None; SYMBOLS as usize];
    for (_, symbol, event) in quotes {
        if let Event::Market(MarketEvent::Quote(quote)) = event {
            latest[symbol.index()] = Some(quote);
        }
    }
    let pair = |(_, symbol, event): &(_, SymbolId, _)| {
        (*symbol, latest[symbol.index()].unwrap(), *order(event))
    };
    let ours: Vec<_> = orders.iter().map(pair).collect();
    let mut theirs = Vec::new();
    for (symbol, quote, order) in &ours {
        engine.apply(now, *symbol, *quote).unwrap();
        let accepted = engine.check(now, *symbol, order).verdict == Verdict::Accept;
        let (quote, order) =
            (peer.quote(*symbol, engine.best_quotes(now, *symbol)), peer.order(*symbol, order));
        peer.apply(quote);
        assert_eq!(peer.accepts(&order), accepted);
        theirs.push((quote, order));
    }

    group.bench_function("openpit", |bench| {
        bench.iter(|| {
            for (quote, order) in black_box(&theirs) {
                peer.apply(*quote);
                black_box(peer.accepts(order));
            }
        })
    });
    group.bench_function("engine", |bench| {
        bench.iter(|| {
            for (symbol, quote, order) in black_box(&ours) {
                engine.apply(now, *symbol, *quote).unwrap();
                black_box(&engine.check(now, *symbol, order));
            }
        })
    });
}

criterion_group!(benches, in_batches, one_at_a_time);
criterion_main!(benches);
