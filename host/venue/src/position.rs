//! Where an order rests on the book: its prices, and its priority among the other orders.
//!
//! A resting order has two prices. It trades at its *working price*, and the market sees its
//! *display price*. They are usually both the order's limit, but the rules can hold either lower.

use std::cmp::Reverse;

use crate::signed_price::SignedPrice;

/// The change in the market that will reprice an order which rests below its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RepriceTrigger {
    /// The away PBO rises. The order may not route, and its limit would lock or cross that PBO.
    AwayPboRises,
    /// This book's best displayed offer rises. The order is an ALO, and its limit would lock it.
    OwnOfferRises,
    /// There is a new NBO. The order trades at one NBO at a time, and has used up this one.
    NewNbo,
}

/// The prices at which an order rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RestingPrices {
    pub working: SignedPrice,
    /// `None` if the order is not displayed, as a Market Order never is.
    pub display: Option<SignedPrice>,
    /// `None` if the order rests at its limit and has nothing to wait for.
    pub trigger: Option<RepriceTrigger>,
}

impl RestingPrices {
    /// Working and displayed at the same price.
    pub(crate) fn displayed_at(price: SignedPrice) -> RestingPrices {
        RestingPrices { working: price, display: Some(price), trigger: None }
    }

    /// Whether the order works at a price that it does not display.
    pub(crate) fn is_hidden(&self) -> bool {
        self.display != Some(self.working)
    }
}

/// A resting order's prices and time priority.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BookPosition {
    pub prices: RestingPrices,
    /// The time priority: a lower number came to this working price earlier.
    pub sequence: u64,
}

impl BookPosition {
    pub(crate) fn priority(&self) -> Priority {
        let BookPosition { prices, sequence } = *self;
        Priority { working: Reverse(prices.working), hidden: prices.is_hidden(), sequence }
    }
}

/// Sorts orders in the order in which they trade: the best working price first, then displayed
/// before hidden, then the oldest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Priority {
    working: Reverse<SignedPrice>,
    hidden: bool,
    pub sequence: u64,
}

impl Priority {
    /// A priority behind every order that works at `price`, and ahead of any at a lower price.
    pub(crate) fn last_at(price: SignedPrice) -> Priority {
        Priority { working: Reverse(price), hidden: true, sequence: u64::MAX }
    }

    pub(crate) fn working(self) -> SignedPrice {
        self.working.0
    }
}
