//! The NBBO, the PBBO and the Day ISO sweep (SR-NYSEAMER-2021-17).

use std::collections::BTreeMap;
use std::time::Duration;

use pricegate_rules::{
    BestQuotes, Level, MarketEvent, Price, Quote, Shares, Side, Sweep, Timestamp, Venue,
};
use rust_decimal::Decimal;

use crate::{to_price, usable};

/// One venue's bid, or its offer, as an explanation shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StandingQuote {
    /// Who is quoting.
    pub venue: Venue,
    /// At what price.
    pub price: Price,
    /// It is in the NBBO, but not the PBBO.
    pub manual: bool,
    /// A sweep has taken it out of the PBBO.
    pub swept: bool,
}

/// One venue's bid, or its offer.
#[derive(Clone, Copy, Debug)]
struct VenueQuote {
    price: Decimal,
    manual: bool,
    swept: bool,
}

/// Every venue's bids, or every venue's offers.
#[derive(Clone, Debug, Default)]
struct QuoteSide {
    by_venue: BTreeMap<Venue, VenueQuote>,
    latest_sweep: Option<Timestamp>,
}

impl QuoteSide {
    /// Assumed: a side with no usable price, or of size zero, is absent; and a venue's next quote
    /// ends its mark.
    fn replace(&mut self, venue: Venue, level: &Level) {
        match usable(level.price).filter(|_| level.size != Some(Shares::ZERO)) {
            Some(price) => self
                .by_venue
                .insert(venue, VenueQuote { price, manual: level.manual, swept: false }),
            None => self.by_venue.remove(&venue),
        };
    }

    /// The NBBO counts every quote. A sweep never removes one from it (footnote 7).
    fn all_prices(&self) -> impl Iterator<Item = Decimal> {
        self.by_venue.values().map(|quote| quote.price)
    }

    /// The PBBO leaves out manual quotes (footnote 4) and swept ones.
    fn protected_prices(&self) -> impl Iterator<Item = Decimal> {
        self.by_venue
            .values()
            .filter(|quote| !quote.manual && !quote.swept)
            .map(|quote| quote.price)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Quotes {
    bids: QuoteSide,
    offers: QuoteSide,
}

impl Quotes {
    pub(crate) fn replace(&mut self, quote: &Quote) {
        self.bids.replace(quote.venue, &quote.bid);
        self.offers.replace(quote.venue, &quote.ask);
    }

    /// What an order on `side` meets: the NBO for a buy, the NBB for a sell.
    /// Assumed: a locked or crossed NBBO is used as it stands.
    pub(crate) fn national_contra(&self, side: Side) -> Option<Decimal> {
        if side.is_buy() { self.offers.all_prices().min() } else { self.bids.all_prices().max() }
    }

    /// The PBO for a buy, the PBB for a sell.
    pub(crate) fn protected_contra(&self, side: Side) -> Option<Decimal> {
        match side.is_buy() {
            true => self.offers.protected_prices().min(),
            false => self.bids.protected_prices().max(),
        }
    }

    pub(crate) fn best(&self) -> BestQuotes {
        let (nbb, nbo) = (self.national_contra(Side::Sell), self.national_contra(Side::Buy));
        let (pbb, pbo) = (self.protected_contra(Side::Sell), self.protected_contra(Side::Buy));
        BestQuotes::new([nbb, nbo, pbb, pbo].map(|price| price.map(to_price)))
    }

    /// Every bid and every offer.
    pub(crate) fn standing(&self) -> [Vec<StandingQuote>; 2] {
        let show = |(&venue, &VenueQuote { price, manual, swept })| StandingQuote {
            venue,
            price: to_price(price),
            manual,
            swept,
        };
        [&self.bids, &self.offers].map(|side| side.by_venue.iter().map(show).collect())
    }

    /// Marks the away quotes on the other side that are priced at or better than the limit.
    /// The exchange's own quote is never swept.
    pub(crate) fn sweep(&mut self, sweep: &Sweep, own_venue: Venue, now: Timestamp) {
        let limit = Decimal::from(sweep.limit);
        let contra = if sweep.side.is_buy() { &mut self.offers } else { &mut self.bids };
        contra.latest_sweep = Some(now);
        for (&venue, quote) in &mut contra.by_venue {
            let within_limit =
                if sweep.side.is_buy() { quote.price <= limit } else { quote.price >= limit };
            if within_limit && venue != own_venue && sweep.venue.is_none_or(|named| named == venue)
            {
                quote.swept = true;
            }
        }
    }

    /// Assumed: all marks on a side end one `lifetime` after the latest sweep against that side,
    /// even one that marked nothing.
    pub(crate) fn expire_sweeps(&mut self, now: Timestamp, lifetime: Duration) {
        let expired = |swept_at: &mut Timestamp| {
            Duration::from_nanos(now.nanos().abs_diff(swept_at.nanos())) >= lifetime
        };
        for side in [&mut self.bids, &mut self.offers] {
            if side.latest_sweep.take_if(expired).is_some() {
                side.by_venue.values_mut().for_each(|quote| quote.swept = false);
            }
        }
    }

    /// Quotes at `since`, then one sweep for each mark.
    pub(crate) fn snapshot(&self, since: Timestamp) -> Vec<(Timestamp, MarketEvent)> {
        let level = |side: &QuoteSide, venue| {
            let mut level = Level::at(Price::ZERO);
            if let Some(quote) = side.by_venue.get(&venue) {
                (level.price, level.manual) = (to_price(quote.price), quote.manual);
            }
            level
        };
        let only_offering =
            self.offers.by_venue.keys().filter(|venue| !self.bids.by_venue.contains_key(venue));
        let mut events: Vec<_> = (self.bids.by_venue.keys().chain(only_offering))
            .map(|&venue| {
                (
                    since,
                    Quote::new(venue, level(&self.bids, venue), level(&self.offers, venue)).into(),
                )
            })
            .collect();
        for (side, contra) in [(Side::Buy, &self.offers), (Side::Sell, &self.bids)] {
            let Some(time) = contra.latest_sweep else { continue };
            let swept = contra.by_venue.iter().filter(|(_, quote)| quote.swept);
            events.extend(swept.map(|(&venue, quote)| {
                (time, Sweep::new(side, to_price(quote.price), Some(venue)).into())
            }));
        }
        events
    }
}
