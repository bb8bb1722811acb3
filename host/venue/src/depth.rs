//! The shares that one side of a book displays at each price, and the quote that they make.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::signed_price::SignedPrice;

/// Displayed shares by price. The best price and the quote are cached, so that reading them costs
/// the same however many orders rest.
#[derive(Debug)]
pub(crate) struct Depth {
    /// Enough orders of the largest size would overflow 64 bits.
    shares: BTreeMap<SignedPrice, i128>,
    /// The fewest shares that make a quote.
    quote_size: i64,
    best: Option<SignedPrice>,
    quote: Option<SignedPrice>,
}

impl Default for Depth {
    fn default() -> Depth {
        Depth { shares: BTreeMap::new(), quote_size: 1, best: None, quote: None }
    }
}

impl Depth {
    /// The best price at which any share is displayed, even in an odd lot.
    pub(crate) fn best(&self) -> Option<SignedPrice> {
        self.best
    }

    /// The best price at which the displayed shares, better ones included, make a quote.
    pub(crate) fn quote(&self) -> Option<SignedPrice> {
        self.quote
    }

    pub(crate) fn set_quote_size(&mut self, shares: i64) {
        if std::mem::replace(&mut self.quote_size, shares) != shares {
            self.find_quote();
        }
    }

    pub(crate) fn add(&mut self, price: SignedPrice, shares: i64) {
        *self.shares.entry(price).or_default() += i128::from(shares);
        self.best = self.best.max(Some(price));
        if Some(price) > self.quote {
            self.find_quote();
        }
    }

    pub(crate) fn subtract(&mut self, price: SignedPrice, shares: i64) {
        let Entry::Occupied(mut level) = self.shares.entry(price) else {
            panic!("no shares are displayed at {price:?}");
        };
        *level.get_mut() -= i128::from(shares);
        let left = *level.get();
        assert!(left >= 0, "fewer than {shares} shares are displayed at {price:?}");
        if left == 0 {
            level.remove();
            self.best = self.shares.last_key_value().map(|(&price, _)| price);
        }
        if left < self.quote_size.into() && self.quote.is_some_and(|quote| price >= quote) {
            self.find_quote();
        }
    }

    /// Every price has at least one share, so this visits no more prices than a quote has shares.
    fn find_quote(&mut self) {
        let mut total = 0;
        self.quote = self.shares.iter().rev().find_map(|(&price, &shares)| {
            total += shares;
            (total >= self.quote_size.into()).then_some(price)
        });
    }
}
