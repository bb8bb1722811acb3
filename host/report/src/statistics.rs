//! What the report says of a run: its totals, and the orders and symbols worth showing.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use pricegate_engine::{Decision, Reason, Source, Verdict};
use pricegate_replay::{CheckedOrder, Verdicts};
use rust_decimal::Decimal;

pub(crate) const MOST_LISTED: usize = 200;
/// An accepted order that used this much of its band is a near miss.
pub(crate) const NEAR_MISS_PERCENT: u32 = 90;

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

    /// The first verdict, the other one, and how many orders.
    pub fn iter(&self) -> impl Iterator<Item = (Verdict, Verdict, u64)> {
        self.0.iter().map(|(&(from, to), &orders)| (from, to, orders))
    }
}

/// How far the price went from the reference towards the threshold, which is at 100.
pub(crate) fn percent_of_band(order: &CheckedOrder) -> Option<Decimal> {
    let band = order.decision.band?;
    let reference = Decimal::from(band.reference);
    let width = Decimal::from(band.threshold?) - reference;
    ((order.price? - reference) * Decimal::ONE_HUNDRED).checked_div(width)
}

/// How an order is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Passed,
    NearMiss,
    Reject,
}

impl Mark {
    pub(crate) fn of(order: &CheckedOrder) -> Mark {
        if order.decision.is_reject() {
            Mark::Reject
        } else if percent_of_band(order) >= Some(NEAR_MISS_PERCENT.into()) {
            Mark::NearMiss
        } else {
            Mark::Passed
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    /// By [`Mark`].
    pub marks: [u64; 3],
    pub band_rejects: u64,
}

impl Tally {
    pub(crate) fn of(&self, mark: Mark) -> u64 {
        self.marks[mark as usize]
    }
}

#[derive(Default)]
pub(crate) struct Findings<'a> {
    pub by_reason: BTreeMap<(Verdict, Option<Reason>), u64>,
    /// Accepts and rejects.
    pub by_source: BTreeMap<Source, [u64; 2]>,
    pub total: Tally,
    /// Those that matter most come first.
    pub symbols: Vec<(&'a str, Tally)>,
    /// The earliest.
    pub rejects: Vec<CheckedOrder<'a>>,
    /// The nearest.
    pub near_misses: Vec<CheckedOrder<'a>>,
}

impl<'a> Findings<'a> {
    pub(crate) fn new(verdicts: &Verdicts<'a>) -> Findings<'a> {
        let mut found = Findings::default();
        let mut symbols = foldhash::HashMap::<&str, Tally>::default();
        for order in verdicts.iter() {
            let (decision, mark) = (order.decision, Mark::of(&order));
            *found.by_reason.entry((decision.verdict, decision.reason)).or_default() += 1;
            if let Some(band) = decision.band {
                found.by_source.entry(band.source).or_default()
                    [usize::from(decision.is_reject())] += 1;
            }
            let of_symbol = order.symbol.map(|symbol| symbols.entry(symbol).or_default());
            for tally in of_symbol.into_iter().chain([&mut found.total]) {
                tally.marks[mark as usize] += 1;
                tally.band_rejects += u64::from(decision.reason == Some(Reason::PriceProtection));
            }
            match mark {
                Mark::Reject if found.rejects.len() < MOST_LISTED => found.rejects.push(order),
                Mark::NearMiss => found.near_misses.push(order),
                _ => {}
            }
            if found.near_misses.len() == 8 * MOST_LISTED {
                found.keep_nearest();
            }
        }
        found.keep_nearest();
        found.symbols = symbols.into_iter().collect();
        found.symbols.sort_by_key(
            |&(name, Tally { marks: [passed, near, rejects], band_rejects })| {
                (Reverse((band_rejects, near, rejects, passed)), name)
            },
        );
        found
    }

    pub(crate) fn with_verdict(&self, verdict: Verdict) -> u64 {
        self.by_reason.iter().filter(|(key, _)| key.0 == verdict).map(|(_, orders)| orders).sum()
    }

    fn keep_nearest(&mut self) {
        self.near_misses.sort_by_cached_key(|order| Reverse(percent_of_band(order)));
        self.near_misses.truncate(MOST_LISTED);
    }
}
