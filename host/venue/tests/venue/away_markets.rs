//! Routes that are answered late, in part or not at all, and a change of rulebook.

use pricegate_engine::*;
use pricegate_venue::*;

use crate::scenario::{Call, Harness};

const XYZ: SymbolId = SymbolId::from_index(0);

/// Leaves every answer to the test.
struct ManualMarkets(Vec<RouteId>);

impl AwayMarkets for ManualMarkets {
    fn route(&mut self, route: &Route) -> Option<AwayAnswer> {
        self.0.push(route.id);
        None
    }
}

fn at(time: &str) -> Timestamp {
    format!("2026-03-02 {time}").parse().unwrap()
}

/// A buy of `size` at 10.05, against 300 shares that Arca offers there.
fn routed(size: i64, tif: TimeInForce) -> (Harness<ManualMarkets>, RouteId) {
    let (mut harness, price) = (Harness::new(ManualMarkets(Vec::new())), Price::from_cents(1005));
    let quote =
        Quote::new("P".parse().unwrap(), Level::ABSENT, Level::new(price, Shares::new(300)));
    harness.call(at("10:00:00"), Call::Market(XYZ, quote.into()));
    let mut order = Order::limit(Side::Buy, price).with_size(Shares::new(size));
    order.tif = tif;
    harness.call(at("10:00:00"), Call::Submit(XYZ, 1, order));
    let route = harness.exchange.away_markets_mut().0[0];
    (harness, route)
}

fn reports(harness: &mut Harness<ManualMarkets>) -> String {
    let words = |report: Report<u32>| {
        let cause = report.cause.map_or("", Cause::name);
        format!("{} {} {cause}", report.kind.name(), report.size.unwrap()).trim().to_owned()
    };
    harness.exchange.reports().map(words).collect::<Vec<_>>().join(", ")
}

fn fills(route: RouteId, shares: i64) -> Call {
    Call::Answer(route, AwayAnswer::new(Shares::new(shares)))
}

#[test]
fn returned_shares_sweep_the_quote_and_rest() {
    let (mut harness, route) = routed(200, TimeInForce::Day);
    assert_eq!(harness.engine.best_quotes(at("10:00:00"), XYZ).pbo, Some(Price::from_cents(1005)));
    assert!(harness.call(at("10:00:00.1"), fills(route, 50)));
    assert_eq!(reports(&mut harness), "routed 200, away_filled 50, away_returned 150, rested 150");
    assert_eq!(harness.engine.best_quotes(at("10:00:00.1"), XYZ).pbo, None);
    assert!(!harness.call(at("10:00:00.2"), fills(route, 50)), "a route has one answer");
}

#[test]
fn an_answer_cannot_fill_more_than_was_routed() {
    let (mut harness, route) = routed(200, TimeInForce::Day);
    harness.call(at("10:00:00.1"), fills(route, 900));
    assert_eq!(reports(&mut harness), "routed 200, away_filled 200");
}

#[test]
fn shares_that_come_back_to_a_cancelled_order_are_cancelled() {
    let (mut harness, route) = routed(500, TimeInForce::Day);
    assert!(harness.call(at("10:00:00.1"), Call::Cancel(1)));
    assert_eq!(reports(&mut harness), "routed 300, rested 200, cancelled 200 requested");
    assert!(!harness.call(at("10:00:00.1"), Call::Cancel(1)));
    harness.call(at("10:00:00.2"), fills(route, 100));
    assert_eq!(
        reports(&mut harness),
        "away_filled 100, away_returned 200, cancelled 200 requested"
    );

    let (mut harness, route) = routed(300, TimeInForce::RoutableIoc);
    harness.call(at("10:00:00.2"), fills(route, 0));
    assert_eq!(reports(&mut harness), "routed 300, away_returned 300, cancelled 300 ioc");
}

#[test]
fn a_negative_or_fractional_answer_counts_only_its_whole_shares() {
    for (millionths, expected) in [
        (i64::MIN, "away_returned 200, rested 200"),
        (-1_000_000, "away_returned 200, rested 200"),
        (999_999, "away_returned 200, rested 200"),
        (199_999_999, "away_filled 199, away_returned 1, rested 1"),
        (i64::MAX, "away_filled 200"),
    ] {
        let (mut harness, route) = routed(200, TimeInForce::Day);
        let answer = AwayAnswer::new(Shares::from_millionths(millionths));
        harness.call(at("10:00:00.1"), Call::Answer(route, answer));
        assert_eq!(reports(&mut harness), format!("routed 200, {expected}"), "{millionths}");
    }
}

#[test]
fn a_route_may_be_filled_beyond_a_limit_that_was_lowered_after_it_left() {
    let (mut harness, route) = routed(500, TimeInForce::Day);
    assert!(harness.call(at("10:00:00.1"), Call::Replace(1, Some(Price::from_cents(990)), None)));
    harness.call(at("10:00:00.2"), fills(route, 300));
    assert_eq!(reports(&mut harness), "routed 300, rested 200, repriced 200, away_filled 300");
}

#[test]
fn every_share_is_accounted_for_when_the_size_changes_while_a_route_is_out() {
    for (sizes, replaced, remainder) in [
        (&[100][..], "cancelled 200 requested", "cancelled 50 requested"),
        (&[300], "cancelled 200 requested", "rested 50"),
        (&[300, 400], "cancelled 200 requested, rested 100", "rested 150"),
        (&[301], "repriced 1", "rested 51"),
    ] {
        let (mut harness, route) = routed(500, TimeInForce::Day);
        for &size in sizes {
            assert!(
                harness.call(at("10:00:00.1"), Call::Replace(1, None, Some(Shares::new(size))))
            );
        }
        assert_eq!(reports(&mut harness), format!("routed 300, rested 200, {replaced}"));
        harness.call(at("10:00:00.2"), fills(route, 250));
        assert_eq!(
            reports(&mut harness),
            format!("away_filled 250, away_returned 50, {remainder}")
        );
    }
}

#[test]
fn a_crossing_quote_fills_the_resting_shares_and_leaves_the_route_out() {
    let (mut harness, route) = routed(500, TimeInForce::Day);
    let quote = Quote::new("K".parse().unwrap(), Level::ABSENT, Level::at(Price::from_cents(1004)));
    harness.call(at("10:00:00.1"), Call::Market(XYZ, quote.into()));
    assert_eq!(reports(&mut harness), "routed 300, rested 200, filled 200");
    harness.call(at("10:00:00.2"), fills(route, 300));
    assert_eq!(reports(&mut harness), "away_filled 300");
    assert_eq!(harness.exchange.open_orders(), 0);
}

#[test]
fn a_route_with_no_answer_ends_with_the_day() {
    let (mut harness, _) = routed(500, TimeInForce::Day);
    harness.exchange.advance(&mut harness.engine, at("23:59:59"));
    assert_eq!(reports(&mut harness), "routed 300, rested 200");
    harness.exchange.advance(&mut harness.engine, "2026-03-03 00:00:00".parse().unwrap());
    assert_eq!(reports(&mut harness), "away_returned 300, cancelled 500 end_of_day");
    assert_eq!(harness.exchange.open_orders(), 0);
}

#[test]
fn the_book_becomes_the_quote_of_a_new_rulebooks_own_venue() {
    let (mut harness, _) = routed(500, TimeInForce::Day);
    let arca = Rulebook::built_in("nyse-arca").unwrap();
    harness.exchange.set_rulebook(&mut harness.engine, arca).unwrap();
    harness.exchange.advance(&mut harness.engine, at("10:00:00"));
    let bid = Some(Price::from_cents(1005));
    assert_eq!(harness.engine.best_quotes(at("10:00:00"), XYZ).prices(), [bid, None, bid, None]);
    harness.call(at("10:00:00.1"), Call::Cancel(1));
    assert_eq!(harness.engine.best_quotes(at("10:00:00.1"), XYZ), BestQuotes::default());
    assert_eq!(harness.exchange.best_quotes(XYZ), BestQuotes::default());
}
