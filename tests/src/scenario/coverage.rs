//! Counts the edges that scenarios reach, so that a test fails if it stops reaching one.

use std::collections::BTreeMap;

use pricegate_engine::{Event, Price, Reason, Threshold};

use super::Scenario;

/// Counts the edges that scenarios reach, so that a test cannot pass by never getting there.
#[derive(Debug, Default)]
pub struct Coverage(BTreeMap<&'static str, usize>);

impl Coverage {
    /// Counts one scenario's orders.
    pub fn add(&mut self, scenario: &Scenario) {
        let orders = scenario.events.iter().filter_map(|(.., event)| {
            if let Event::Order(order) = event { Some(order) } else { None }
        });
        for (order, decision) in orders.zip(&scenario.expected) {
            let mut reached = vec![decision.reason.map_or("accept", Reason::name)];
            if let Some(band) = decision.band {
                let price_picos = order.price.map(|price| price.nanos() as u64 * 1_000);
                let is_bound =
                    scenario.rulebook.tiers().iter().any(|tier| tier.up_to == Some(band.reference));
                reached.push(band.source.name());
                reached.extend(
                    (band.threshold.map(Threshold::picos) == price_picos)
                        .then_some("at the threshold"),
                );
                reached.extend(band.threshold.is_none().then_some("no threshold"));
                reached.extend(is_bound.then_some("at a tier's bound"));
                reached.extend((band.reference == Price::HIGHEST).then_some("highest reference"));
                reached
                    .extend((decision.best.nbo != decision.best.pbo).then_some("NBO is not PBO"));
            }
            reached.into_iter().for_each(|edge| *self.0.entry(edge).or_default() += 1);
        }
    }

    /// Panics unless each of the 13 outcomes, 4 sources and 5 edges was reached this often.
    pub fn assert_each_at_least(&self, times: usize) {
        assert!(self.0.len() == 22 && self.0.values().all(|&count| count >= times), "{self:?}");
    }
}
