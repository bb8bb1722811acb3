//! Times `Engine` beside the `openpit` crate: on batches of orders, and on a quote then an order.
//!
//! Both sides get symbols that are already resolved to ids, and must give the same verdicts before
//! they are timed. `support/openpit_gate.rs` lists the differences in the work that they do. One
//! more belongs to the batches here and favours pricegate: no quote comes between the orders, so
//! `Engine` finds each symbol's best prices once and keeps them.

#[path = "support/openpit_gate.rs"]
mod openpit_gate;
mod support;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use pricegate_engine::{Engine, Event, MarketEvent, Order, Quote, SymbolId, Timestamp};
use pricegate_tests::Workload;

use crate::openpit_gate::{OpenPit, PeerOrder, PeerQuote};

const SYMBOLS: u32 = 8_192;
/// Enough for nearly every venue to have quoted every symbol.
const WARM_UP_EVENTS: u64 = 1 << 20;
const ORDERS: usize = 1 << 16;
const BATCH: usize = 1_024;

/// A market in which all symbols are equally busy, stopped at one instant.
struct Fixture {
    now: Timestamp,
    /// It has been given every quote.
    engine: Engine,
    /// Each symbol's last quote.
    last_quotes: Vec<Option<Quote>>,
    /// Only orders that the band decides, since that is all that the peer tests.
    orders: Vec<(SymbolId, Order)>,
}

impl Fixture {
    fn new() -> Fixture {
        let events = Workload::events(WARM_UP_EVENTS, SYMBOLS, true);
        let (now, mut engine) = (events[0].0, Workload::engine(SYMBOLS));
        let (mut last_quotes, mut orders) = (vec![None; SYMBOLS as usize], Vec::new());
        for (_, symbol, event) in events {
            if let Event::Order(order) = event {
                orders.push((symbol, order));
                continue;
            }
            let Event::Market(MarketEvent::Quote(quote)) = event else {
                panic!("the workload has only quotes and orders, not {event:?}");
            };
            engine.apply(now, symbol, quote).unwrap();
            last_quotes[symbol.index()] = Some(quote);
        }
        orders.retain(|(symbol, order)| engine.check(now, *symbol, order).band.is_some());
        let orders = orders.split_off(orders.len() - ORDERS);
        Fixture { now, engine, last_quotes, orders }
    }
}

fn in_batches(criterion: &mut Criterion) {
    let Fixture { now, mut engine, orders, .. } = Fixture::new();
    let peer = OpenPit::new(SYMBOLS);
    for symbol in (0..SYMBOLS).map(SymbolId::from_index) {
        peer.apply(PeerQuote::new(symbol, engine.best_quotes(now, symbol)));
    }
    let (ours, theirs): (Vec<_>, Vec<_>) = (orders.iter())
        .map(|&(symbol, order)| {
            ((now, symbol, Event::Order(order)), PeerOrder::new(symbol, &order))
        })
        .unzip();

    let mut decisions = Vec::new();
    engine.run(&ours, &mut decisions).unwrap();
    let accepted = decisions.iter().map(|decision| !decision.is_reject());
    assert!(theirs.iter().map(|&order| peer.accepts(order)).eq(accepted));
    // The peer's time depends on this share, since it allocates for a reject.
    let rejects = decisions.iter().filter(|decision| decision.is_reject()).count();
    println!("{rejects} of the {ORDERS} orders are rejected");

    let mut group = support::group(criterion, "orders/in_batches", ORDERS as u64);
    group.bench_function("openpit", |bench| {
        bench.iter(|| black_box(&theirs).iter().filter(|&&order| peer.accepts(order)).count())
    });
    group.bench_function("engine", |bench| {
        bench.iter(|| {
            for batch in black_box(&ours).chunks(BATCH) {
                decisions.clear();
                engine.run(batch, &mut decisions).unwrap();
                black_box(&decisions);
            }
        })
    });
}

/// Each side's time is for a quote and then an order in the same symbol.
fn one_at_a_time(criterion: &mut Criterion) {
    let Fixture { now, mut engine, last_quotes, orders } = Fixture::new();
    let peer = OpenPit::new(SYMBOLS);
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for (symbol, order) in orders {
        let quote = last_quotes[symbol.index()].unwrap();
        engine.apply(now, symbol, quote).unwrap();
        let peer_quote = PeerQuote::new(symbol, engine.best_quotes(now, symbol));
        let peer_order = PeerOrder::new(symbol, &order);
        peer.apply(peer_quote);
        assert_eq!(peer.accepts(peer_order), !engine.check(now, symbol, &order).is_reject());
        ours.push((symbol, quote, order));
        theirs.push((peer_quote, peer_order));
    }

    let mut group = support::group(criterion, "orders/one_at_a_time", ORDERS as u64);
    group.bench_function("openpit", |bench| {
        bench.iter(|| {
            for &(quote, order) in black_box(&theirs) {
                peer.apply(quote);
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
