//! The away quotes that one side trades against, as the inputs and the reports imply them.

use std::collections::BTreeMap;

use pricegate_engine::{Level, Price, Timestamp, Venue};

use crate::scenario::shares;

/// Higher than any price or size. It stands for a missing offer, limit or display size.
pub(crate) const UNBOUNDED: i64 = i64::MAX;

/// A price such that higher is more aggressive for this side.
pub(crate) fn signed(buy: bool, price: Price) -> i64 {
    if buy { price.nanos() } else { -price.nanos() }
}

pub(crate) struct Offer {
    pub price: i64,
    pub size: i64,
    pub routed: i64,
    pub manual: bool,
    pub swept: bool,
}

#[derive(Default)]
pub(crate) struct Offers {
    pub by_venue: BTreeMap<Venue, Offer>,
    swept_at: Option<Timestamp>,
}

impl Offers {
    pub(crate) fn replace(&mut self, buy: bool, venue: Venue, level: Level) {
        self.by_venue.remove(&venue);
        if level.is_present() && venue.letter() != Some(b'N') {
            let (price, size) = (signed(buy, level.price), level.size.map_or(100, shares));
            let offer = Offer { price, size, routed: 0, manual: level.manual, swept: false };
            self.by_venue.insert(venue, offer);
        }
    }

    pub(crate) fn sweep(&mut self, now: Timestamp, limit: i64, only: Option<Venue>) {
        self.swept_at = Some(now);
        for (&venue, offer) in &mut self.by_venue {
            offer.swept |= offer.price <= limit && only.is_none_or(|only| only == venue);
        }
    }

    pub(crate) fn pass_time(&mut self, now: Timestamp) {
        if self.swept_at.take_if(|at| now >= at.plus_nanos(1_000_000_000)).is_some() {
            for offer in self.by_venue.values_mut().filter(|offer| offer.swept) {
                (offer.swept, offer.routed) = (false, 0);
            }
        }
    }

    pub(crate) fn best(&self, counts: impl Fn(&Offer) -> bool) -> i64 {
        let counted = self.by_venue.values().filter(|offer| counts(offer));
        counted.map(|offer| offer.price).min().unwrap_or(UNBOUNDED)
    }

    /// The away NBO, which includes manual and swept quotes.
    pub(crate) fn nbo(&self) -> i64 {
        self.best(|_| true)
    }

    pub(crate) fn pbo(&self) -> i64 {
        self.best(|offer| !offer.manual && !offer.swept)
    }
}
