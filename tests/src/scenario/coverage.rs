//! Counts the edges that scenarios reach, so that a test fails if it stops reaching one.

use std::collections::BTreeMap;

use pricegate_engine::jiff::civil::Weekday;
use pricegate_engine::*;
use pricegate_model::{Explanation, Model};

use super::Scenario;

/// Each of these must be reached as a reason, a source, an order's type or its time in force.
const NAMES: &str = "accept unknown_symbol bad_size bad_price bad_tick bad_combination not_permitted \
    not_trading halted exempt no_contra market_order no_reference price_protection luld_band \
    short_sale_restricted nbbo pbbo last_sale prior_close peg stop stop_limit fok gtc gtd on_open on_close";

/// How often each edge has been reached.
#[derive(Debug, Default)]
pub struct Coverage(BTreeMap<&'static str, usize>);

impl Coverage {
    /// Counts one scenario's orders.
    pub fn add(&mut self, scenario: &Scenario) {
        // The explanation has the market's state, which a decision lacks.
        let mut model = Model::new(scenario.rulebook.clone(), scenario.policy);
        scenario.listed.iter().for_each(|(symbol, info)| model.list(*symbol, info));
        for &(time, symbol, event) in &scenario.events {
            match event {
                Event::Market(event) => model.apply(time, symbol, &event),
                Event::Order(order) => {
                    let explanation = model.explain(time, symbol, &order);
                    self.add_order(scenario, model.clock(symbol).unwrap(), &order, &explanation);
                }
                other => unknown_variant!(other),
            }
        }
    }

    fn add_order(
        &mut self,
        scenario: &Scenario,
        time: Timestamp,
        order: &Order,
        why: &Explanation,
    ) {
        let (rulebook, policy, decision) = (&scenario.rulebook, scenario.policy, why.decision);
        let (band, limit) = (decision.band, order.limit_price());
        let reason = decision.reason.map_or("accept", Reason::name);
        let is_judged = band.is_some() || reason == "exempt";
        let names = [Some(reason), band.map(|band| band.source.name())].into_iter().flatten();
        for name in names
            .chain([order.order_type.name(), order.tif.name()].into_iter().filter(|_| is_judged))
        {
            *self.0.entry(name).or_default() += 1;
        }

        let trade_date = rulebook.calendar().trade_date(time);
        let is_closed = reason == "not_trading" && !rulebook.calendar().is_open_on(trade_date);
        let is_weekend = matches!(trade_date.weekday(), Weekday::Saturday | Weekday::Sunday);
        let threshold = band.and_then(|band| band.threshold).map(Threshold::picos);
        let at_threshold = threshold
            .zip(limit)
            .is_some_and(|(picos, limit)| picos == limit.nanos() as u64 * 1_000);
        let reference = band.map(|band| band.reference);
        let luld_band =
            if order.side.is_buy() { why.luld_bands.upper } else { why.luld_bands.lower };
        let is_restricted =
            policy.short_sale_test && why.short_sale_restricted && order.side == Side::Short;
        let at_nbb = is_restricted && limit.is_some() && limit == decision.best.nbb;
        let edges = [
            ("rejected at the threshold", at_threshold && reason == "price_protection"),
            ("accepted at the threshold", at_threshold && reason == "accept"),
            ("no threshold", band.is_some() && threshold.is_none()),
            (
                "at a tier's bound",
                band.is_some() && rulebook.tiers().iter().any(|it| it.up_to == reference),
            ),
            ("highest reference", reference == Some(Price::HIGHEST)),
            ("NBO is not PBO", band.is_some() && decision.best.nbo != decision.best.pbo),
            ("a weekend", is_closed && is_weekend),
            ("a holiday", is_closed && !is_weekend),
            ("overnight", band.is_some() && why.session == Some(Session::Overnight)),
            ("after the date has turned", band.is_some() && trade_date != time.new_york().date()),
            ("an exempt ISO", reason == "exempt" && order.order_type == OrderType::Limit),
            (
                "an exempt auction order",
                reason == "exempt" && order.order_type == OrderType::Market,
            ),
            ("accepted at a price band", policy.luld && reason == "accept" && limit == luld_band),
            ("a price band with no reference", reason == "luld_band" && band.is_none()),
            ("a short sale at the NBB", at_nbb && reason == "short_sale_restricted"),
            (
                "an exempt short sale",
                is_restricted && order.flags.short_exempt && reason == "accept",
            ),
        ];
        for (edge, is_reached) in edges {
            *self.0.entry(edge).or_default() += usize::from(is_reached);
        }
    }

    /// Panics unless every edge was reached this often.
    pub fn assert_each_at_least(&self, times: usize) {
        let edges = NAMES.split(' ').chain(self.0.keys().copied());
        let missed: Vec<_> =
            edges.filter(|edge| self.0.get(edge).is_none_or(|&count| count < times)).collect();
        assert!(missed.is_empty(), "{missed:?} came up less than {times} times in {self:?}");
    }
}
