//! Counts the verdicts that differ between two rulebooks.

use std::collections::BTreeMap;

use pricegate_engine::{Decision, Verdict};

/// How many orders another rulebook moves from one verdict to another.
#[derive(Clone, Debug, Default)]
pub struct Changes(BTreeMap<(Verdict, Verdict), u64>);

impl Changes {
    /// Counts an order if its two verdicts differ, and says whether they do.
    pub fn add(&mut self, decision: &Decision, other: &Decision) -> bool {
        let differs = decision.verdict != other.verdict;
        if differs {
            *self.0.entry((decision.verdict, other.verdict)).or_default() += 1;
        }
        differs
    }

    /// Each change, as the first verdict, the other rulebook's verdict and the number of orders.
    pub fn iter(&self) -> impl Iterator<Item = (Verdict, Verdict, u64)> {
        self.0.iter().map(|(&(from, to), &orders)| (from, to, orders))
    }
}
