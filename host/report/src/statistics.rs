//! The totals of a run, and the orders and symbols that the report shows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use pricegate_engine::{Reason, Source, Verdict};
use pricegate_replay::{CheckedOrder, Verdicts};
use rust_decimal::Decimal;

/// The report lists at most this many rejects, and this many near misses.
pub(crate) const MAX_LISTED: usize = 200;
/// An accepted order that used this much of its band is a near miss.
pub(crate) const NEAR_MISS_PERCENT: u32 = 90;

/// How much of its band an order used: 0 at the reference price, and 100 at the threshold.
pub(crate) fn percent_of_band(order: &CheckedOrder) -> Option<Decimal> {
    let band = order.decision.band?;
    let reference = Decimal::from(band.reference);
    let width = Decimal::from(band.threshold?) - reference;
    ((order.price? - reference) * Decimal::ONE_HUNDRED).checked_div(width)
}

/// How the report groups and colours an order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Category {
    Passed,
    NearMiss,
    Reject,
}

impl Category {
    pub(crate) fn of(order: &CheckedOrder) -> Category {
        if order.decision.is_reject() {
            Category::Reject
        } else if percent_of_band(order) >= Some(NEAR_MISS_PERCENT.into()) {
            Category::NearMiss
        } else {
            Category::Passed
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    /// Numbers of orders, indexed by [`Category`].
    pub by_category: [u64; 3],
    pub band_rejects: u64,
}

impl Counts {
    pub(crate) fn of(&self, category: Category) -> u64 {
        self.by_category[category as usize]
    }
}

#[derive(Default)]
pub(crate) struct Statistics<'a> {
    pub by_reason: BTreeMap<(Verdict, Option<Reason>), u64>,
    /// The numbers of accepts and of rejects for each source of the reference price.
    pub by_source: BTreeMap<Source, [u64; 2]>,
    pub total: Counts,
    /// Sorted by rejects for price protection, and then by near misses, the most first.
    pub symbols: Vec<(&'a str, Counts)>,
    /// The earliest rejects.
    pub rejects: Vec<CheckedOrder<'a>>,
    /// The near misses that came nearest to the threshold.
    pub near_misses: Vec<CheckedOrder<'a>>,
}

impl<'a> Statistics<'a> {
    pub(crate) fn new(verdicts: &Verdicts<'a>) -> Statistics<'a> {
        let mut statistics = Statistics::default();
        let mut symbols = foldhash::HashMap::<&str, Counts>::default();
        for order in verdicts.iter() {
            let (decision, category) = (order.decision, Category::of(&order));
            *statistics.by_reason.entry((decision.verdict, decision.reason)).or_default() += 1;
            if let Some(band) = decision.band {
                statistics.by_source.entry(band.source).or_default()
                    [usize::from(decision.is_reject())] += 1;
            }
            let of_symbol = order.symbol.map(|symbol| symbols.entry(symbol).or_default());
            for counts in of_symbol.into_iter().chain([&mut statistics.total]) {
                counts.by_category[category as usize] += 1;
                counts.band_rejects += u64::from(decision.reason == Some(Reason::PriceProtection));
            }
            match category {
                Category::Reject if statistics.rejects.len() < MAX_LISTED => {
                    statistics.rejects.push(order)
                }
                Category::NearMiss => statistics.near_misses.push(order),
                Category::Reject | Category::Passed => {}
            }
            // Trimming the list now and then bounds its memory without a sort for each order.
            if statistics.near_misses.len() == 8 * MAX_LISTED {
                statistics.keep_nearest();
            }
        }
        statistics.keep_nearest();
        statistics.symbols = symbols.into_iter().collect();
        statistics.symbols.sort_by_key(
            |&(name, Counts { by_category: [passed, near, rejects], band_rejects })| {
                (Reverse((band_rejects, near, rejects, passed)), name)
            },
        );
        statistics
    }

    pub(crate) fn with_verdict(&self, verdict: Verdict) -> u64 {
        self.by_reason.iter().filter(|(key, _)| key.0 == verdict).map(|(_, orders)| orders).sum()
    }

    fn keep_nearest(&mut self) {
        self.near_misses.sort_by_cached_key(|order| Reverse(percent_of_band(order)));
        self.near_misses.truncate(MAX_LISTED);
    }
}
