//! The few operations that gain from vector instructions, and their portable version.

use pricegate_abi::Message;

use super::key::{BID, Line, OFFER, UNPROTECTED, rank};

/// One set of CPU instructions.
pub(crate) trait Kernel: Copy {
    /// The largest [`rank`] of the bids and of the offers. If `protected`, keys that have an
    /// [`UNPROTECTED`] bit are left out.
    fn best_ranks(self, lines: &[Line], protected: bool) -> [u32; 2];

    /// Stores the two keys of a quote whose prices fit them.
    #[inline(always)]
    fn store_keys(self, quote: &Message, keys: &mut [u32; 2]) {
        *keys = [quote.quarter(0), quote.quarter(2)];
    }
}

/// Work that is compiled once for each kernel. Its `run` must be inlined, to gain the instructions.
pub(crate) trait Task {
    type Output;

    fn run(self, kernel: impl Kernel) -> Self::Output;
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Kernel for Portable {
    #[inline]
    fn best_ranks(self, lines: &[Line], protected: bool) -> [u32; 2] {
        let left_out = if protected { UNPROTECTED } else { 0 };
        lines.iter().flat_map(|line| line.0).fold([0; 2], |best, keys| {
            [BID, OFFER].map(|side| {
                best[side].max(if keys[side] & left_out == 0 { rank(side, keys[side]) } else { 0 })
            })
        })
    }
}
