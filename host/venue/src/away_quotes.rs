//! The away markets' quotes in one symbol.
//!
//! The engine has these quotes too, but not their sizes, which routing needs. Keeping a copy here
//! also saves the venue from waiting for a card each time it needs a best price.

use pricegate_engine::{Level, Rulebook, Shares, Timestamp, Venue};

use crate::direction::Direction;
use crate::share_counts::whole_shares;
use crate::signed_price::SignedPrice;

/// One away market's offer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AwayQuote {
    pub venue: Venue,
    pub price: SignedPrice,
    /// The displayed shares that have not been routed against. With none the quote is used up, and
    /// it can stay so after its sweep has lapsed.
    pub unrouted: i64,
    displayed: i64,
    /// A manual quote is in the NBBO but not in the PBBO.
    manual: bool,
    /// A swept quote is in the NBBO but not in the PBBO, and no order routes to it.
    swept: bool,
}

/// The away quotes that orders of one side can trade with, signed for that side: offers for buys,
/// and bids for sells.
#[derive(Debug, Default)]
pub(crate) struct AwayOffers {
    /// Best price first, and the oldest first at a price.
    quotes: Vec<AwayQuote>,
    latest_sweep: Option<Timestamp>,
}

impl AwayOffers {
    /// Replaces a venue's quote. A quote of unknown size counts as one round lot.
    pub(crate) fn replace(
        &mut self,
        venue: Venue,
        taker: Direction,
        level: &Level,
        round_lot: Shares,
    ) {
        self.quotes.retain(|quote| quote.venue != venue);
        if level.is_present() {
            let (price, manual) = (SignedPrice::new(taker, level.price), level.manual);
            let displayed = whole_shares(level.size.unwrap_or(round_lot)).max(1);
            self.quotes.insert(
                self.quotes.partition_point(|quote| quote.price <= price),
                AwayQuote { venue, price, unrouted: displayed, displayed, manual, swept: false },
            );
        }
    }

    /// The away NBO.
    pub(crate) fn nbo(&self) -> SignedPrice {
        self.quotes.first().map_or(SignedPrice::UNBOUNDED, |quote| quote.price)
    }

    /// The away PBO.
    pub(crate) fn pbo(&self) -> SignedPrice {
        self.protected().next().map_or(SignedPrice::UNBOUNDED, |quote| quote.price)
    }

    /// The oldest quote at the away PBO that is not used up or, if they all are, the oldest of them.
    pub(crate) fn best_protected(&self) -> Option<AwayQuote> {
        let best = self.protected().next()?;
        let mut at_best = self.protected().take_while(|quote| quote.price == best.price);
        Some(*at_best.find(|quote| quote.unrouted > 0).unwrap_or(best))
    }

    /// Whether a protected quote at or below `limit` has shares to route to.
    pub(crate) fn has_protected_shares(&self, limit: SignedPrice) -> bool {
        self.protected().any(|quote| quote.price <= limit && quote.unrouted > 0)
    }

    fn protected(&self) -> impl Iterator<Item = &AwayQuote> {
        self.quotes.iter().filter(|quote| !quote.manual && !quote.swept)
    }

    /// The oldest quote at the away NBO, manual or not, that is neither swept nor used up.
    pub(crate) fn routable_at_nbo(&self) -> Option<AwayQuote> {
        let mut at_best = self.quotes.iter().take_while(|quote| quote.price == self.nbo());
        at_best.find(|quote| !quote.swept && quote.unrouted > 0).copied()
    }

    pub(crate) fn count_routed(&mut self, venue: Venue, shares: i64) {
        if let Some(quote) = self.quotes.iter_mut().find(|quote| quote.venue == venue) {
            quote.unrouted -= shares;
        }
    }

    /// Sweeps the quotes at or below `limit`: those of every venue, or of `only` one.
    pub(crate) fn sweep(&mut self, limit: SignedPrice, only: Option<Venue>, now: Timestamp) {
        self.latest_sweep = Some(now);
        for quote in self.quotes.iter_mut().take_while(|quote| quote.price <= limit) {
            quote.swept |= only.is_none_or(|venue| venue == quote.venue);
        }
    }

    /// When the sweeps lapse. They all do so together, a fixed time after the latest one.
    pub(crate) fn lapse_time(&self, rulebook: &Rulebook) -> Option<Timestamp> {
        let lifetime_ns = || rulebook.feedback_lifetime().as_nanos() as i64;
        self.latest_sweep.map(|swept| swept.plus_nanos(lifetime_ns()))
    }

    /// Puts the swept quotes back in the PBBO. They get their full sizes back too, unless the
    /// rulebook says that only a new quote brings new shares.
    pub(crate) fn clear_sweeps(&mut self, rulebook: &Rulebook) {
        self.latest_sweep = None;
        for quote in self.quotes.iter_mut().filter(|quote| quote.swept) {
            quote.swept = false;
            if !rulebook.venue_rules().fills_deplete_quotes {
                quote.unrouted = quote.displayed;
            }
        }
    }
}
