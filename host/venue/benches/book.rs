//! Times a quote that moves no order, and a pair of orders, on books of three sizes.

#![allow(missing_docs, reason = "criterion's macros make a public function")]

use std::hint::black_box;
use std::time::Instant;

use criterion::{Criterion, criterion_group, criterion_main};
use pricegate_engine::*;
use pricegate_venue::Exchange;

const RESTING: [u64; 3] = [1_000, 10_000, 100_000];
const TURNS: usize = 1_001;
const CALLS_PER_TURN: usize = 200;

struct Book {
    engine: Engine,
    exchange: Exchange<u64>,
    symbol: SymbolId,
    now: Timestamp,
    last_id: u64,
    quote_offset_cents: i64,
}

impl Book {
    /// A market of 1,000.00 by 1,000.10, with `resting` buys: a quarter each of plain orders at 500
    /// prices, `no_route` orders and ALOs that rest at the PBO, and Inside Limit Orders that wait
    /// for a new NBO. The plain orders are odd lots.
    fn new(resting: u64) -> Book {
        let mut engine = Engine::new(Rulebook::default());
        let (symbol, now) = (engine.symbol("XYZ").unwrap(), "2026-03-02 10:00:00".parse().unwrap());
        let mut book = Book {
            engine,
            exchange: Exchange::new(),
            symbol,
            now,
            last_id: 0,
            quote_offset_cents: 0,
        };
        book.quote(b'P', 100_000, 100_010);
        book.quote(b'K', 100_000, 100_005);
        book.submit(&limit(Side::Buy, 100_005));
        for count in 0..resting {
            let mut order = limit(Side::Buy, 100_020);
            match count % 4 {
                0 => {
                    let cents = 100_000 - (count / 4 % 500) as i64;
                    order = limit(Side::Buy, cents).with_size(Shares::new(1));
                }
                1 => order.flags.no_route = true,
                2 => order.flags.alo = true,
                _ => order.order_type = OrderType::InsideLimit,
            }
            book.submit(&order);
        }
        assert_eq!(book.exchange.open_orders() as u64, resting);
        book
    }

    /// Returns how many reports it caused, as does `submit`.
    fn quote(&mut self, venue: u8, bid_cents: i64, ask_cents: i64) -> usize {
        let [bid, ask] = [bid_cents, ask_cents].map(|cents| Level::at(Price::from_cents(cents)));
        let quote = Quote::new(Venue::from_letter(venue).unwrap(), bid, ask);
        self.exchange.apply(&mut self.engine, self.now, self.symbol, black_box(quote)).unwrap();
        self.exchange.reports().len()
    }

    fn submit(&mut self, order: &Order) -> usize {
        self.last_id += 1;
        self.exchange.submit(&mut self.engine, self.now, self.symbol, self.last_id, order).unwrap();
        self.exchange.reports().len()
    }
}

fn limit(side: Side, cents: i64) -> Order {
    Order::limit(side, Price::from_cents(cents)).with_size(Shares::new(100))
}

/// Moves the away PBB, and the offer behind the PBO, but no order.
fn one_quote(book: &mut Book) {
    book.quote_offset_cents = (book.quote_offset_cents + 1) % 4;
    assert_eq!(
        book.quote(b'Z', 100_001 + book.quote_offset_cents, 100_011 + book.quote_offset_cents),
        0
    );
}

/// One order rests, and the next trades with the first in the queue.
fn two_orders(book: &mut Book) {
    let mut buy = limit(Side::Buy, 100_020);
    buy.flags.no_route = true;
    assert_eq!(book.submit(&buy) + book.submit(&limit(Side::Sell, 100_010)), 3);
}

/// Gives the books short turns, so that a change in the machine's load falls on all of them alike.
fn compare_in_turns(name: &str, work: fn(&mut Book)) {
    let mut books = RESTING.map(|resting| (Book::new(resting), Vec::new()));
    for _ in 0..TURNS {
        for (book, turns) in &mut books {
            let start = Instant::now();
            (0..CALLS_PER_TURN).for_each(|_| work(book));
            turns.push(start.elapsed());
        }
    }
    let medians_ns = books.map(|(_, mut turns)| {
        turns.sort();
        turns[TURNS / 2].as_nanos() as f64 / CALLS_PER_TURN as f64
    });
    for (resting, ns) in RESTING.into_iter().zip(medians_ns) {
        println!(
            "in turns: {name}/{resting}: {ns:.0} ns, {:.2} times the first",
            ns / medians_ns[0]
        );
    }
}

fn book(criterion: &mut Criterion) {
    for (name, work) in [("quote", one_quote as fn(&mut Book)), ("two_orders", two_orders)] {
        compare_in_turns(name, work);
        for resting in RESTING {
            let mut book = Book::new(resting);
            criterion.bench_function(&format!("{name}/{resting}"), |bencher| {
                bencher.iter(|| work(&mut book))
            });
        }
    }
}

criterion_group!(benches, book);
criterion_main!(benches);
