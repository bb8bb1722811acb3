//! Routes that are answered late, in part or not at all, and a change of rulebook.

use pricegate_engine::*;
use pricegate_venue::*;

use crate::scenario::{Call, Rig};

const XYZ: SymbolId = SymbolId::from_index(0);

/// Leaves every answer to the test.
struct Silent(Vec<RouteId>);

impl AwayMarkets for Silent {
    fn route(&mut self, route: &Route) -> Option<AwayAnswer> {
        self.0.push(route.id);
        None
    }
}

fn at(time: &str) -> Timestamp {
    format!("2026-03-02 {time}").parse().unwrap()
}

/// A buy of `size` at 10.05, against 300 shares that Arca offers there.
fn routed(size: i64, tif: TimeInForce) -> (Rig<Silent>, RouteId) {
    let (mut rig, price) = (Rig::new(Silent(Vec::new())), Price::from_cents(1005));
    let quote =
        Quote::new("P".parse().unwrap(), Level::ABSENT, Level::new(price, Shares::new(300)));
    rig.call(at("10:00:00"), Call::Market(XYZ, quote.into()));
    let mut order = Order::limit(Side::Buy, price).with_size(Shares::new(size));
    order.tif = tif;
    rig.call(at("10:00:00"), Call::Submit(XYZ, 1, order));
    let route = rig.exchange.away_markets_mut().0[0];
    (rig, route)
}

fn reports(rig: &mut Rig<Silent>) -> String {
    let words = |report: Report<u32>| {
        let cause = report.cause.map_or("", Cause::name);
        format!("{} {} {cause}", report.kind.name(), report.size.unwrap()).trim().to_owned()
    };
    rig.exchange.reports().map(words).collect::<Vec<_>>().join(", ")
}

fn fills(route: RouteId, shares: i64) -> Call {
    Call::Answer(route, AwayAnswer::new(Shares::new(shares)))
}

#[test]
fn returned_shares_sweep_the_quote_and_rest() {
    let (mut rig, route) = routed(200, TimeInForce::Day);
    assert_eq!(rig.engine.best_quotes(at("10:00:00"), XYZ).pbo, Some(Price::from_cents(1005)));
    assert!(rig.call(at("10:00:00.1"), fills(route, 50)));
    assert_eq!(reports(&mut rig), "routed 200, away_filled 50, away_returned 150, rested 150");
    assert_eq!(rig.engine.best_quotes(at("10:00:00.1"), XYZ).pbo, None);
    assert!(!rig.call(at("10:00:00.2"), fills(route, 50)), "a route has one answer");
}

#[test]
fn an_answer_cannot_fill_more_than_was_routed() {
    let (mut rig, route) = routed(200, TimeInForce::Day);
    rig.call(at("10:00:00.1"), fills(route, 900));
    assert_eq!(reports(&mut rig), "routed 200, away_filled 200");
}

#[test]
fn shares_that_come_back_to_a_cancelled_order_are_cancelled() {
    let (mut rig, route) = routed(500, TimeInForce::Day);
    assert!(rig.call(at("10:00:00.1"), Call::Cancel(1)));
    assert_eq!(reports(&mut rig), "routed 300, rested 200, cancelled 200 requested");
    assert!(!rig.call(at("10:00:00.1"), Call::Cancel(1)));
    rig.call(at("10:00:00.2"), fills(route, 100));
    assert_eq!(reports(&mut rig), "away_filled 100, away_returned 200, cancelled 200 requested");

    let (mut rig, route) = routed(300, TimeInForce::RoutableIoc);
    rig.call(at("10:00:00.2"), fills(route, 0));
    assert_eq!(reports(&mut rig), "routed 300, away_returned 300, cancelled 300 ioc");
}

#[test]
fn a_route_with_no_answer_ends_with_the_day() {
    let (mut rig, _) = routed(500, TimeInForce::Day);
    rig.exchange.advance(&mut rig.engine, at("23:59:59"));
    assert_eq!(reports(&mut rig), "routed 300, rested 200");
    rig.exchange.advance(&mut rig.engine, "2026-03-03 00:00:00".parse().unwrap());
    assert_eq!(reports(&mut rig), "away_returned 300, cancelled 500 end_of_day");
    assert_eq!(rig.exchange.open_orders(), 0);
}

#[test]
fn the_book_becomes_the_quote_of_a_new_rulebooks_own_venue() {
    let (mut rig, _) = routed(500, TimeInForce::Day);
    let arca = Rulebook::built_in("nyse-arca").unwrap();
    rig.exchange.set_rulebook(&mut rig.engine, arca).unwrap();
    rig.exchange.advance(&mut rig.engine, at("10:00:00"));
    let bid = Some(Price::from_cents(1005));
    assert_eq!(rig.engine.best_quotes(at("10:00:00"), XYZ).prices(), [bid, None, bid, None]);
    rig.call(at("10:00:00.1"), Call::Cancel(1));
    assert_eq!(rig.engine.best_quotes(at("10:00:00.1"), XYZ), BestQuotes::default());
    assert_eq!(rig.exchange.best_quotes(XYZ), BestQuotes::default());
}
