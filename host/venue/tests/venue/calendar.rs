//! Queued orders, the end of the day and the timers, across nights, weekends and holidays. The
//! expected values are model-labelled.

use pricegate_engine::*;
use pricegate_venue::*;

use crate::scenario::{Call, Harness};

const XYZ: SymbolId = SymbolId::from_index(0);

fn at(time: &str) -> Timestamp {
    time.parse().unwrap()
}

fn with_a_buy(rulebook: &str, time: &str) -> Harness<InstantFills> {
    let rulebook = Rulebook::built_in(rulebook).unwrap();
    let mut harness = Harness::with_rulebook(InstantFills::default(), rulebook);
    let order = Order::limit(Side::Buy, Price::from_cents(1000)).with_size(Shares::new(100));
    assert!(harness.call(at(time), Call::Submit(XYZ, 1, order)));
    harness
}

#[test]
fn an_order_reaches_the_book_at_its_dates_first_session_and_ends_with_that_date() {
    for (rulebook, sent, on_book, ends) in [
        // A Saturday, Good Friday, and the Sunday on which the clocks go forward.
        ("nyse", "2026-03-07 10:00:00", None, "2026-03-08 00:00:00"),
        ("nyse", "2026-04-03 06:00:00", None, "2026-04-04 00:00:00"),
        ("nyse", "2026-03-08 01:00:00", None, "2026-03-09 00:00:00"),
        // The last night with no session, and the first date that ends at 20:00.
        ("nyse-arca", "2026-12-03 20:30:00", None, "2026-12-04 00:00:00"),
        ("nyse-arca", "2026-12-06 19:59:59", None, "2026-12-06 20:00:00"),
        ("nyse-arca", "2026-12-06 20:00:00", Some("2026-12-06 21:00:00"), "2026-12-07 20:00:00"),
        ("nasdaq", "2026-12-07 23:00:00", Some("2026-12-07 23:00:00"), "2026-12-08 20:00:00"),
        ("nyse", "2026-12-06 20:00:00", Some("2026-12-07 07:00:00"), "2026-12-07 20:00:00"),
        ("nyse", "2026-12-07 16:00:00", None, "2026-12-07 20:00:00"),
        // Friday night, the night before an early close, and the night before Christmas.
        ("nasdaq", "2026-12-11 21:00:00", None, "2026-12-12 20:00:00"),
        ("nasdaq", "2026-12-23 20:30:00", Some("2026-12-23 21:00:00"), "2026-12-24 20:00:00"),
        ("nasdaq", "2026-12-24 20:30:00", None, "2026-12-25 20:00:00"),
        // The evening of a holiday belongs to the next date, which is open.
        ("nyse-arca", "2027-01-18 20:30:00", Some("2027-01-18 21:00:00"), "2027-01-19 20:00:00"),
    ] {
        let Harness { mut engine, mut exchange } = with_a_buy(rulebook, sent);
        let mut reports: Vec<_> = exchange.reports().collect();
        let mut wakes = 0;
        while let Some(due) = exchange.next_due() {
            exchange.advance(&mut engine, due);
            reports.extend(exchange.reports().inspect(|report| assert_eq!(report.time, due)));
            wakes += 1;
            assert!(wakes <= 8, "{rulebook}, {sent}: still awake at {due}");
        }
        let rested = reports.iter().find(|report| report.working_price.is_some());
        assert_eq!(rested.map(|report| report.time), on_book.map(at), "{rulebook}, {sent}");
        let last = reports.last().unwrap();
        assert_eq!(
            (last.time, last.cause),
            (at(ends), Some(Cause::EndOfDay)),
            "{rulebook}, {sent}"
        );
    }
}

/// A walk through every session of these two centuries would take seconds for each symbol.
#[test]
fn a_long_gap_costs_no_more_than_the_rest_of_one_day() {
    let Harness { mut engine, mut exchange } = with_a_buy("nasdaq", "2026-12-07 10:00:00");
    let order = exchange.order(&1).unwrap().terms;
    let started = std::time::Instant::now();
    for id in 2..1_000 {
        let symbol = engine.symbol(&format!("S{id}")).unwrap();
        exchange.submit(&mut engine, at("2026-12-07 10:00:00"), symbol, id, &order).unwrap();
        exchange.apply(&mut engine, at("2226-12-07 10:00:00"), symbol, MarketEvent::Halt).unwrap();
        assert!(started.elapsed().as_secs() < 30, "only {id} symbols are done");
    }
    assert_eq!(exchange.open_orders(), 1);
}

#[test]
fn a_rulebook_that_turns_the_date_back_leaves_no_quote_of_the_book_behind() {
    let Harness { mut engine, mut exchange } = with_a_buy("nyse-arca", "2026-12-07 22:00:00");
    let until_midnight = engine.rulebook().toml().replace("2026-12-06", "2030-01-01");
    exchange.set_rulebook(&mut engine, Rulebook::from_toml(&until_midnight).unwrap()).unwrap();
    let morning = at("2026-12-08 10:00:00");
    exchange.advance(&mut engine, morning);
    assert_eq!(exchange.open_orders(), 0);
    assert_eq!(engine.best_quotes(morning, XYZ), BestQuotes::default());
}
