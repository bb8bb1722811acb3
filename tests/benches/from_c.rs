//! Times the C library's calls beside the same calls from Rust.
//!
//! They are made through function pointers, so nothing is inlined, as with a shared library. The Rust
//! calls are timed in the same way, and also inlined into their loop. Each side has its inputs in its own types.

#![allow(unsafe_code, reason = "C's engine is made from strings and kept by a pointer")]

use std::ffi::CString;
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

use pricegate as c;
use pricegate_engine::{
    Decision, Engine, Event, Level, MarketEvent, Order, Quote, Side, SymbolId, Timestamp,
};
use pricegate_tests::Workload;

const SYMBOLS: u32 = 12_000;
const EVENTS: u64 = 1 << 20;
const RUNS: usize = 50;

fn c_engine() -> Box<c::Engine> {
    let mut engine = MaybeUninit::uninit();
    // SAFETY: the strings end with a zero, and the engine is taken only after the call has made it.
    unsafe {
        assert_eq!(c::pricegate_engine_new(c"nyse".as_ptr(), 0, Some(&mut engine)), 0);
        let mut engine = Box::from_raw(engine.assume_init());
        for symbol in 0..SYMBOLS {
            let (name, id) =
                (CString::new(format!("S{symbol}")).unwrap(), &mut MaybeUninit::uninit());
            assert_eq!(c::pricegate_symbol(Some(&mut engine), name.as_ptr(), Some(id)), 0);
        }
        engine
    }
}

/// The time, symbol, venue, prices, sizes and flags.
type CQuote = (i64, u32, u32, [i64; 4], u32);

fn c_quote(&(time, symbol, quote): &(Timestamp, SymbolId, Quote)) -> CQuote {
    let size =
        |level: Level| level.size.map_or(c::PRICEGATE_NONE, |it| it.millionths() / 1_000_000);
    let Quote { venue, bid, ask, .. } = quote;
    let levels = [bid.price.nanos(), size(bid), ask.price.nanos(), size(ask)];
    let flags = u32::from(bid.manual) * c::PRICEGATE_MANUAL_BID
        + u32::from(ask.manual) * c::PRICEGATE_MANUAL_ASK;
    (time.nanos(), symbol.index() as u32, venue.letter().unwrap().into(), levels, flags)
}

fn c_order(&(time, symbol, order): &(Timestamp, SymbolId, Order)) -> (i64, u32, c::Order) {
    let side = if order.side == Side::Buy { c::PRICEGATE_BUY } else { c::PRICEGATE_SELL };
    let price = order.price.unwrap().nanos();
    let terms = c::Order { price, size: c::PRICEGATE_NONE, side, ..Default::default() };
    (time.nanos(), symbol.index() as u32, terms)
}

/// They take turns, so that a slow spell of the machine falls on all alike.
fn compare(name: &str, calls: usize, mut sides: [&mut dyn FnMut(); 3]) {
    let mut best = [Duration::MAX; 3];
    for _ in 0..RUNS {
        for (side, best) in sides.iter_mut().zip(&mut best) {
            let start = Instant::now();
            side();
            *best = start.elapsed().min(*best);
        }
    }
    let [c, called, inlined] = best.map(|time| time.as_secs_f64() * 1e9 / calls as f64);
    println!("{name} takes {c:.1} ns from C");
    println!("  {:.2} times the {called:.1} ns of a call from Rust", c / called);
    println!("  {:.2} times the {inlined:.1} ns of Rust that is inlined", c / inlined);
}

fn main() {
    let events = Workload::events(EVENTS, SYMBOLS, false);
    let (mut quotes, mut orders) = (Vec::new(), Vec::new());
    for (time, symbol, event) in events {
        if let Event::Market(MarketEvent::Quote(quote)) = event {
            quotes.push((time, symbol, quote));
        } else if let Event::Order(Order { side, price: Some(price), .. }) = event {
            orders.push((time, symbol, Order::limit(side, price)));
        }
    }
    let (c_quotes, c_orders) =
        (Vec::from_iter(quotes.iter().map(c_quote)), Vec::from_iter(orders.iter().map(c_order)));
    let [mut engine, mut other_engine] = [(); 2].map(|()| Workload::engine(SYMBOLS));
    let mut c_engine = c_engine();
    let (quote, check) = black_box((
        c::pricegate_quote as extern "C" fn(Option<&mut _>, _, _, _, _, _, _, _, _) -> _,
        c::pricegate_check as extern "C" fn(Option<&mut _>, _, _, Option<&_>, Option<&mut _>) -> _,
    ));

    let (rust_quote, rust_check) = black_box((
        (|engine, time, symbol, quote| engine.apply(time, symbol, *quote).is_ok())
            as fn(&mut Engine, _, _, &Quote) -> bool,
        Engine::check as fn(&mut Engine, _, _, &Order) -> Decision,
    ));

    let called = &mut || {
        for (time, symbol, quote) in black_box(&quotes) {
            assert!(rust_quote(&mut engine, *time, *symbol, quote));
        }
    };
    let inlined = &mut || {
        for &(time, symbol, quote) in black_box(&quotes) {
            other_engine.apply(time, symbol, quote).unwrap();
        }
    };
    let from_c = &mut || {
        for &(time, symbol, venue, [bid, bid_size, ask, ask_size], flags) in black_box(&c_quotes) {
            let engine = Some(&mut *c_engine);
            assert_eq!(quote(engine, time, symbol, venue, bid, bid_size, ask, ask_size, flags), 0);
        }
    };
    compare("A quote", quotes.len(), [from_c, called, inlined]);

    let mut c_check = |(time, symbol, order): &(i64, u32, c::Order)| {
        let mut decision = MaybeUninit::<c::Decision>::uninit();
        assert_eq!(
            check(Some(&mut *c_engine), *time, *symbol, Some(order), Some(&mut decision)),
            0
        );
        // SAFETY: the call has filled it in.
        unsafe { decision.assume_init_ref() }.verdict == c::PRICEGATE_REJECT
    };
    let mut call = |(time, symbol, order): &(Timestamp, SymbolId, Order)| {
        rust_check(&mut engine, *time, *symbol, order).is_reject()
    };
    let mut inline = |(time, symbol, order): &(Timestamp, SymbolId, Order)| {
        black_box(&other_engine.check(*time, *symbol, order)).is_reject()
    };
    let rejects = Vec::from_iter(orders.iter().map(&mut call));
    assert!(rejects.contains(&true) && rejects.contains(&false));
    assert!(c_orders.iter().map(&mut c_check).eq(rejects));
    let from_c = &mut || _ = black_box(c_orders.iter().filter(|it| c_check(it)).count());
    let called = &mut || _ = black_box(orders.iter().filter(|it| call(it)).count());
    let inlined = &mut || _ = black_box(orders.iter().filter(|it| inline(it)).count());
    compare("An order", orders.len(), [from_c, called, inlined]);
}
