//! What a quote costs beside the resting orders that it leaves alone, and what an order costs.

#![allow(missing_docs, reason = "criterion's macros make a public function")]

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use pricegate_engine::*;
use pricegate_venue::Exchange;

struct Book {
    engine: Engine,
    exchange: Exchange<u64>,
    symbol: SymbolId,
    now: Timestamp,
    ids: u64,
}

impl Book {
    /// A market of 1,000.00 by 1,000.10, with `resting` buys: a quarter each of plain orders at 500
    /// prices, `no_route` orders and ALOs held back by the PBO, and Inside Limit Orders that wait
    /// for a new NBO.
    fn new(resting: u64) -> Book {
        let mut engine = Engine::new(Rulebook::default());
        let (symbol, now) = (engine.symbol("XYZ").unwrap(), "2026-03-02 10:00:00".parse().unwrap());
        let mut book = Book { engine, exchange: Exchange::new(), symbol, now, ids: 0 };
        book.quote(b'P', 100_000, 100_010);
        book.quote(b'K', 100_000, 100_005);
        book.submit(&limit(Side::Buy, 100_005));
        for count in 0..resting {
            let mut order = limit(Side::Buy, 100_020);
            match count % 4 {
                0 => order = limit(Side::Buy, 100_000 - (count / 4 % 500) as i64),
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
        self.ids += 1;
        self.exchange.submit(&mut self.engine, self.now, self.symbol, self.ids, order).unwrap();
        self.exchange.reports().len()
    }
}

fn limit(side: Side, cents: i64) -> Order {
    Order::limit(side, Price::from_cents(cents)).with_size(Shares::new(100))
}

fn book(criterion: &mut Criterion) {
    for resting in [1_000, 10_000, 100_000] {
        let (mut book, mut step) = (Book::new(resting), 0);
        // Each quote moves the away PBB, and the offer behind the PBO.
        criterion.bench_with_input(BenchmarkId::new("quote", resting), &(), |bencher, ()| {
            bencher.iter(|| {
                step = (step + 1) % 4;
                assert_eq!(book.quote(b'Z', 100_001 + step, 100_011 + step), 0);
            })
        });
        // One order rests, and the next trades with the first in the queue.
        let mut buy = limit(Side::Buy, 100_020);
        buy.flags.no_route = true;
        criterion.bench_with_input(BenchmarkId::new("two_orders", resting), &(), |bencher, ()| {
            bencher.iter(|| {
                assert_eq!(book.submit(&buy) + book.submit(&limit(Side::Sell, 100_010)), 3)
            })
        });
    }
}

criterion_group!(benches, book);
criterion_main!(benches);
