//! The away quotes that one side trades against, as the inputs and the reports imply them.

use std::collections::BTreeMap;

use pricegate_engine::{Level, Price, Timestamp, Venue, VenueRules};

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

impl Offer {
    pub(crate) fn is_protected(&self) -> bool {
        !self.manual && !self.swept
    }

    pub(crate) fn has_shares(&self) -> bool {
        self.routed < self.size
    }
}

#[derive(Default)]
pub(crate) struct Offers {
    pub by_venue: BTreeMap<Venue, Offer>,
    swept_at: Option<Timestamp>,
}

impl Offers {
    pub(crate) fn replace(&mut self, buy: bool, venue: Venue, level: Level, round_lot: i64) {
        self.by_venue.remove(&venue);
        if level.is_present() {
            let (price, size) = (signed(buy, level.price), level.size.map_or(round_lot, shares));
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

    /// Sweeps the used-up offers that an order must pass to reach `price`, and says if there were any.
    pub(crate) fn pass_used_up(&mut self, now: Timestamp, price: i64) -> bool {
        let mut passed = false;
        for offer in self.by_venue.values_mut() {
            if offer.price < price && offer.is_protected() && !offer.has_shares() {
                (offer.swept, self.swept_at, passed) = (true, Some(now), true);
            }
        }
        passed
    }

    pub(crate) fn pass_time(&mut self, now: Timestamp, rules: VenueRules) {
        if self.swept_at.take_if(|at| now >= at.plus_nanos(1_000_000_000)).is_some() {
            for offer in self.by_venue.values_mut().filter(|offer| offer.swept) {
                offer.swept = false;
                if !rules.fills_deplete_quotes {
                    offer.routed = 0;
                }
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
        self.best(Offer::is_protected)
    }
}
