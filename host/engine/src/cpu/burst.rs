//! References kept through a burst of orders, so that a symbol's row is read once.
//!
//! Any market message drops them all. Dropping only its own symbol's would add a store to every
//! quote, and quotes are nine messages in ten.

use pricegate_abi::{Kind, Message};

use super::order::contra_side;

/// Fewer orders in a row than this are likely to be followed by a quote.
const MIN_ORDERS: usize = 8;

pub(super) fn starts_burst(messages: &[Message]) -> bool {
    messages.iter().take(MIN_ORDERS).all(|message| message.is(Kind::Order))
}

#[derive(Clone, Copy, Debug, Default)]
struct Kept {
    /// The burst that found it. Zero is none.
    burst: u32,
    reference: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct KeptReferences {
    by_symbol_and_side: Vec<[Kept; 2]>,
    burst: u32,
    are_current: bool,
}

impl KeptReferences {
    pub(super) fn resize(&mut self, symbols: usize) {
        self.by_symbol_and_side.resize(symbols, Default::default());
    }

    #[inline(always)]
    pub(super) fn drop_all(&mut self) {
        self.are_current = false;
    }

    /// A function from an order to its reference, which calls `find` only for one that is not kept.
    #[inline(always)]
    pub(super) fn in_front_of(
        &mut self,
        find: impl Fn(&Message) -> Option<u32>,
    ) -> impl FnMut(&Message) -> Option<u32> {
        if !std::mem::replace(&mut self.are_current, true) {
            if self.burst == u32::MAX {
                self.by_symbol_and_side.fill(Default::default());
            }
            self.burst = self.burst % u32::MAX + 1;
        }
        let (burst, table) = (self.burst, self.by_symbol_and_side.as_mut_slice());
        #[inline(always)]
        move |order| {
            let kept = &mut table.get_mut(order.symbol())?[contra_side(*order)];
            if kept.burst != burst {
                *kept = Kept { burst, reference: find(order)? };
            }
            Some(kept.reference)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reference_does_not_return_when_the_count_of_bursts_wraps() {
        let (mut kept, order) = (KeptReferences::default(), Message::new(Kind::Order, 0));
        kept.resize(1);
        assert_eq!(kept.in_front_of(|_| Some(10))(&order), Some(10));
        assert_eq!(kept.in_front_of(|_| Some(20))(&order), Some(10));
        kept.burst = u32::MAX;
        kept.drop_all();
        assert_eq!(kept.in_front_of(|_| Some(30))(&order), Some(30));
    }
}
