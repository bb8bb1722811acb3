//! Caches reference prices through a burst of orders, so that a symbol's row is read only once.
//!
//! Any market message invalidates the whole cache. Invalidating only its own symbol would add a
//! store to every quote, and quotes are nine messages in ten.

use pricegate_abi::{Kind, Message};

use super::verdict::contra_side;

/// Fewer orders in a row than this are likely to be followed by a quote.
const MIN_ORDERS: usize = 8;

pub(super) fn starts_burst(messages: &[Message]) -> bool {
    messages.iter().take(MIN_ORDERS).all(|message| message.is(Kind::Order))
}

#[derive(Clone, Copy, Debug, Default)]
struct CachedReference {
    /// The burst that found it. Zero is none.
    burst: u32,
    reference: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ReferenceCache {
    by_symbol_and_side: Vec<[CachedReference; 2]>,
    burst: u32,
    is_valid: bool,
}

impl ReferenceCache {
    pub(super) fn resize(&mut self, symbols: usize) {
        self.by_symbol_and_side.resize(symbols, Default::default());
    }

    #[inline(always)]
    pub(super) fn invalidate(&mut self) {
        self.is_valid = false;
    }

    /// A function from an order to its reference, which calls `find` only for one that is not cached.
    #[inline(always)]
    pub(super) fn in_front_of(
        &mut self,
        find: impl Fn(&Message) -> Option<u32>,
    ) -> impl FnMut(&Message) -> Option<u32> {
        if !std::mem::replace(&mut self.is_valid, true) {
            if self.burst == u32::MAX {
                self.by_symbol_and_side.fill(Default::default());
            }
            self.burst = self.burst % u32::MAX + 1;
        }
        let (burst, table) = (self.burst, self.by_symbol_and_side.as_mut_slice());
        #[inline(always)]
        move |order| {
            let cached = &mut table.get_mut(order.symbol())?[contra_side(*order)];
            if cached.burst != burst {
                *cached = CachedReference { burst, reference: find(order)? };
            }
            Some(cached.reference)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reference_does_not_return_when_the_count_of_bursts_wraps() {
        let (mut cache, order) = (ReferenceCache::default(), Message::new(Kind::Order, 0));
        cache.resize(1);
        assert_eq!(cache.in_front_of(|_| Some(10))(&order), Some(10));
        assert_eq!(cache.in_front_of(|_| Some(20))(&order), Some(10));
        cache.burst = u32::MAX;
        cache.invalidate();
        assert_eq!(cache.in_front_of(|_| Some(30))(&order), Some(30));
    }
}
