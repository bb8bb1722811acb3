//! Every venue's quote in every symbol.
//!
//! A symbol has a row, and in that row each venue has a lane: its bid and its offer, as two
//! [keys](super::key). So a quote is one store, and only an order reads the row. A price too high
//! for a key saturates it and goes in a second table, which is read only when such a key is the best.

use std::hint::select_unpredictable;

use pricegate_abi::message::{KIND, LANE, MANUAL_ASK, MANUAL_BID, OPERAND, PRICE};
use pricegate_abi::{Kind, MAX_LANES, Message};

use super::kernel::{Kernel, Portable};
use super::key::{
    BID, FLAG_BITS, HIGH, LANES_PER_LINE, LINES_PER_ROW, Line, MAX_KEY_PRICE, OFFER, SWEPT,
    UNPROTECTED, rank,
};
use crate::prefetch::prefetch;

const MESSAGES_PER_LINE: usize = size_of::<Line>() / size_of::<Message>();
/// How many messages ahead a batch prefetches the lane that it will store to.
const LANE_PREFETCH: usize = 32;
/// How far ahead it prefetches the messages themselves.
const STREAM_PREFETCH: usize = 128;
/// The upper half of the first word of a quote whose bid fits a key.
const LOW_QUOTE: u32 = (Kind::Quote as u32) << (KIND.offset - 32);

/// A quote's lane among those of all symbols. The rotation turns an offer that is too high for a
/// key into an index beyond any table, so the bounds check finds those too.
#[inline(always)]
fn slot(quote: &Message) -> usize {
    quote.quarter(3).rotate_right(LANE.offset as u32 % 32) as usize
}

/// Stores the message if it is a quote whose prices fit their keys, and says whether it was.
#[inline(always)]
fn try_store_quote(kernel: impl Kernel, slots: &mut [[u32; 2]], message: &Message) -> bool {
    let store = |keys: &mut [u32; 2]| kernel.store_keys(message, keys);
    message.quarter(1) == LOW_QUOTE && slots.get_mut(slot(message)).map(store).is_some()
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lanes {
    rows: Vec<[Line; LINES_PER_ROW]>,
    /// The true prices of keys that are [`HIGH`].
    high_prices: Vec<[[u64; 2]; MAX_LANES]>,
    /// Lines beyond these are empty in every row, so no order reads them.
    lines_in_use: usize,
}

impl Lanes {
    pub(super) fn resize(&mut self, symbols: usize) {
        self.rows.resize(symbols, Default::default());
        self.high_prices.resize(symbols, [[0; 2]; MAX_LANES]);
    }

    pub(super) fn set_in_use(&mut self, lanes: usize) {
        self.lines_in_use = lanes.div_ceil(LANES_PER_LINE).min(LINES_PER_ROW);
    }

    #[inline(always)]
    pub(super) fn try_store_quote(&mut self, message: &Message) -> bool {
        try_store_quote(Portable, bytemuck::cast_slice_mut(&mut self.rows), message)
    }

    /// Every lane of every symbol.
    #[inline(always)]
    pub(super) fn slots(&mut self) -> &mut [[u32; 2]] {
        bytemuck::cast_slice_mut(&mut self.rows)
    }

    #[inline(always)]
    pub(super) fn prefetch_row(&self, symbol: usize) {
        let row = self.rows.as_ptr().wrapping_add(symbol).cast::<Line>();
        // Most markets have more than 16 venues, and few more than 24.
        (0..LINES_PER_ROW - 1).for_each(|line| prefetch(row.wrapping_add(line)));
    }

    /// Stores quotes from `messages[at]` on, and returns where the first other message is.
    #[inline(always)]
    pub(super) fn store_quotes(
        &mut self,
        kernel: impl Kernel,
        messages: &[Message],
        mut at: usize,
    ) -> usize {
        let slots: &mut [[u32; 2]] = bytemuck::cast_slice_mut(&mut self.rows);
        let mut rest = messages.get(at..).unwrap_or_default();
        // The count of instructions sets the pace here, so a step takes a cache line of messages.
        while let Some(window) = rest.first_chunk::<{ LANE_PREFETCH + MESSAGES_PER_LINE }>() {
            prefetch(window.as_ptr().wrapping_add(STREAM_PREFETCH));
            for step in 0..MESSAGES_PER_LINE {
                prefetch(slots.as_ptr().wrapping_add(slot(&window[step + LANE_PREFETCH])));
                if !try_store_quote(kernel, slots, &window[step]) {
                    return at + step;
                }
            }
            (at, rest) = (at + MESSAGES_PER_LINE, &rest[MESSAGES_PER_LINE..]);
        }
        at + rest.iter().take_while(|message| try_store_quote(kernel, slots, message)).count()
    }

    pub(super) fn store_quote(&mut self, quote: Message) {
        let (symbol, lane) = (quote.symbol(), quote.lane());
        for (side, price, manual) in [(BID, PRICE, MANUAL_BID), (OFFER, OPERAND, MANUAL_ASK)] {
            let price = quote.get(price);
            let mut key = (price as u32) << FLAG_BITS;
            if price > u64::from(MAX_KEY_PRICE) {
                key = MAX_KEY_PRICE << FLAG_BITS | HIGH;
                self.high_prices[symbol][lane][side] = price;
            }
            *self.key_mut(symbol, lane, side) = key | u32::from(quote.flag(manual));
        }
    }

    pub(super) fn clear(&mut self, symbol: usize) {
        self.rows[symbol] = Default::default();
    }

    /// Marks as swept those of `lanes` whose price on `side` is at or better than `limit`.
    pub(super) fn sweep(&mut self, symbol: usize, side: usize, limit: u64, lanes: u32) {
        for lane in (0..self.lanes_in_use()).filter(|lane| lanes >> lane & 1 != 0) {
            let price = self.price(symbol, lane, side);
            if if side == OFFER { price <= limit } else { price >= limit } {
                *self.key_mut(symbol, lane, side) |= SWEPT;
            }
        }
    }

    pub(super) fn end_sweep(&mut self, symbol: usize, side: usize) {
        for lane in 0..self.lanes_in_use() {
            *self.key_mut(symbol, lane, side) &= !SWEPT;
        }
    }

    /// The best price on one side of the NBBO or the PBBO, if there is one and it fits a key.
    #[inline(always)]
    pub(super) fn best_if_low(
        &self,
        kernel: impl Kernel,
        symbol: usize,
        side: usize,
        protected: bool,
    ) -> Option<u32> {
        let price = self.best_key(kernel, symbol, side, protected) >> FLAG_BITS;
        (1..MAX_KEY_PRICE).contains(&price).then_some(price)
    }

    /// The best price on one side of the NBBO or the PBBO, or zero.
    pub(super) fn best(
        &self,
        kernel: impl Kernel,
        symbol: usize,
        side: usize,
        protected: bool,
    ) -> u64 {
        let price = self.best_key(kernel, symbol, side, protected) >> FLAG_BITS;
        if price < MAX_KEY_PRICE {
            return price.into();
        }
        let prices = (0..self.lanes_in_use())
            .filter(|&lane| !protected || self.key(symbol, lane, side) & UNPROTECTED == 0)
            .map(|lane| self.price(symbol, lane, side))
            .filter(|&price| price != 0);
        if side == OFFER { prices.min() } else { prices.max() }.unwrap_or(0)
    }

    #[inline(always)]
    fn best_key(&self, kernel: impl Kernel, symbol: usize, side: usize, protected: bool) -> u32 {
        let [bid, offer] = kernel.best_ranks(&self.rows[symbol][..self.lines_in_use], protected);
        rank(side, select_unpredictable(side == OFFER, offer, bid))
    }

    fn price(&self, symbol: usize, lane: usize, side: usize) -> u64 {
        match self.key(symbol, lane, side) {
            key if key & HIGH != 0 => self.high_prices[symbol][lane][side],
            key => (key >> FLAG_BITS).into(),
        }
    }

    fn lanes_in_use(&self) -> usize {
        self.lines_in_use * LANES_PER_LINE
    }

    fn key(&self, symbol: usize, lane: usize, side: usize) -> u32 {
        self.rows[symbol][lane / LANES_PER_LINE].0[lane % LANES_PER_LINE][side]
    }

    fn key_mut(&mut self, symbol: usize, lane: usize, side: usize) -> &mut u32 {
        &mut self.rows[symbol][lane / LANES_PER_LINE].0[lane % LANES_PER_LINE][side]
    }
}
