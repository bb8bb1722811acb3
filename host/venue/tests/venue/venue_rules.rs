//! The rulebook's `[venue]` keys, in the calls that no event file can make.

use pricegate_engine::*;
use pricegate_venue::*;

use crate::scenario::{Call, Harness, rulebook_with};

const XYZ: SymbolId = SymbolId::from_index(0);

fn now() -> Timestamp {
    "2026-03-02 10:00:00".parse().unwrap()
}

/// Buys of 40 shares at 10.02, and of 60 at 10.01.
fn two_odd_lots() -> Harness<InstantFills> {
    let mut harness = Harness::new(InstantFills::default());
    for (id, cents, size) in [(1, 1002, 40), (2, 1001, 60)] {
        let order = Order::limit(Side::Buy, Price::from_cents(cents)).with_size(Shares::new(size));
        assert!(harness.call(now(), Call::Submit(XYZ, id, order)));
    }
    harness
}

/// The reference price that a sell is checked against, which must be the venue's best bid too.
fn reference_of_a_sell(harness: &mut Harness<InstantFills>) -> Option<Price> {
    let mut sell = Order::limit(Side::Sell, Price::from_cents(1100)).with_size(Shares::new(1));
    sell.tif = TimeInForce::Ioc;
    let decision = harness.exchange.submit(&mut harness.engine, now(), XYZ, 9, &sell).unwrap();
    let reference = decision.band.map(|band| band.reference);
    assert_eq!(reference, harness.exchange.best_quotes(XYZ).nbb);
    reference
}

#[test]
fn the_next_price_check_sees_a_new_round_lot() {
    let mut harness = two_odd_lots();
    for (round_lot, cents) in [(40, Some(1002)), (41, Some(1001)), (101, None), (100, Some(1001))] {
        let mut info = SymbolInfo::default();
        info.round_lot = Some(Shares::new(round_lot));
        harness.exchange.list(&mut harness.engine, XYZ, &info).unwrap();
        assert_eq!(reference_of_a_sell(&mut harness), cents.map(Price::from_cents), "{round_lot}");
    }
}

#[test]
fn the_next_price_check_sees_a_rulebook_that_counts_odd_lots() {
    let mut harness = two_odd_lots();
    let without_keys = rulebook_with(VenueRules::default());
    for (rulebook, cents) in [(without_keys, 1002), (Rulebook::default(), 1001)] {
        harness.exchange.set_rulebook(&mut harness.engine, rulebook).unwrap();
        assert_eq!(reference_of_a_sell(&mut harness), Some(Price::from_cents(cents)));
    }
}

#[test]
fn a_quote_that_the_engine_refuses_fills_nothing() {
    let mut harness = two_odd_lots();
    for (offer, is_accepted, open) in [("10.00001", false, 2), ("10.0001", true, 0)] {
        let quote =
            Quote::new("P".parse().unwrap(), Level::ABSENT, Level::at(offer.parse().unwrap()));
        assert_eq!(harness.call(now(), Call::Market(XYZ, quote.into())), is_accepted);
        assert_eq!(harness.exchange.open_orders(), open);
    }
}
