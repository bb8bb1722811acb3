//! The away markets' quotes. The engine has them too, but not their sizes.

use pricegate_engine::{Level, Rulebook, Shares, Timestamp, Venue};

use crate::orders::whole_shares;
use crate::side::{Direction, Seen};

#[derive(Clone, Copy, Debug)]
pub(crate) struct AwayQuote {
    pub venue: Venue,
    pub price: Seen,
    /// What has not been routed against. Above zero unless the quote is swept.
    pub unrouted: i64,
    displayed: i64,
    manual: bool,
    swept: bool,
}

/// The away quotes that orders of one side meet, as that side sees them: offers, for buys.
#[derive(Debug, Default)]
pub(crate) struct AwayOffers {
    /// Best price first, and the oldest first at a price.
    quotes: Vec<AwayQuote>,
    latest_sweep: Option<Timestamp>,
}

impl AwayOffers {
    pub(crate) fn replace(&mut self, venue: Venue, taker: Direction, level: &Level, lot: Shares) {
        self.quotes.retain(|quote| quote.venue != venue);
        if level.is_present() {
            let (price, manual) = (Seen::new(taker, level.price), level.manual);
            let displayed = whole_shares(level.size.unwrap_or(lot)).max(1);
            self.quotes.insert(
                self.quotes.partition_point(|quote| quote.price <= price),
                AwayQuote { venue, price, unrouted: displayed, displayed, manual, swept: false },
            );
        }
    }

    /// The away NBO.
    pub(crate) fn national(&self) -> Seen {
        self.quotes.first().map_or(Seen::UNBOUNDED, |quote| quote.price)
    }

    /// The away PBO.
    pub(crate) fn protected(&self) -> Seen {
        self.best_protected().map_or(Seen::UNBOUNDED, |quote| quote.price)
    }

    pub(crate) fn best_protected(&self) -> Option<AwayQuote> {
        self.quotes.iter().find(|quote| !quote.manual && !quote.swept).copied()
    }

    /// A quote at the away NBO, manual or not, that is not used up.
    pub(crate) fn unused_at_national(&self) -> Option<AwayQuote> {
        let mut at_best = self.quotes.iter().take_while(|quote| quote.price == self.national());
        at_best.find(|quote| !quote.swept).copied()
    }

    pub(crate) fn count_routed(&mut self, venue: Venue, shares: i64) {
        if let Some(quote) = self.quotes.iter_mut().find(|quote| quote.venue == venue) {
            quote.unrouted -= shares;
        }
    }

    pub(crate) fn sweep(&mut self, limit: Seen, only: Option<Venue>, now: Timestamp) {
        self.latest_sweep = Some(now);
        for quote in self.quotes.iter_mut().take_while(|quote| quote.price <= limit) {
            quote.swept |= only.is_none_or(|venue| venue == quote.venue);
        }
    }

    pub(crate) fn lapse_time(&self, rulebook: &Rulebook) -> Option<Timestamp> {
        let lifetime_ns = || rulebook.feedback_lifetime().as_nanos() as i64;
        self.latest_sweep.map(|swept| swept.plus_nanos(lifetime_ns()))
    }

    pub(crate) fn end_marks(&mut self) {
        self.latest_sweep = None;
        for quote in self.quotes.iter_mut().filter(|quote| quote.swept) {
            (quote.swept, quote.unrouted) = (false, quote.displayed);
        }
    }
}
