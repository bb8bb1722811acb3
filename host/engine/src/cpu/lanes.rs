//! Every venue's quote in every symbol.
//!
//! A side is a 32-bit key: 30 bits of price above the swept and manual flags. An offer's price is
//! negated, so that on both sides the largest key is the best and zero is absent, and one pass of
//! vector maximums finds the bid and the offer together. A price too high for 30 bits
//! ($107,374.18) saturates its key and goes in a second table, which is read only when such a key
//! is the best.

use pricegate_abi::message::{KIND, MANUAL_ASK, MANUAL_BID, OPERAND, PRICE};
use pricegate_abi::{Kind, MAX_LANES, Message};

/// Index of the bid in a pair of keys or prices.
pub(super) const BID: usize = 0;
/// Index of the offer.
pub(super) const OFFER: usize = 1;

const MANUAL: u32 = 1;
const SWEPT: u32 = 2;
/// The bits that keep a key out of the PBBO.
pub(super) const UNPROTECTED: u32 = MANUAL | SWEPT;
const SATURATED: u64 = (1 << 30) - 1;
const LANES_PER_LINE: usize = 8;

/// One cache line of lanes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(super) struct Line(pub [[u32; 2]; LANES_PER_LINE]);

type Row = [Line; MAX_LANES / LANES_PER_LINE];

/// Finds the largest bid key and the largest offer key.
pub(super) trait Reduce: Copy {
    fn largest(self, lines: &[Line]) -> [u32; 2];
    /// Leaves out keys that have an [`UNPROTECTED`] bit.
    fn largest_protected(self, lines: &[Line]) -> [u32; 2];
    /// Hints that a line will be needed soon. The address may be any.
    fn prefetch(self, _line: *const Line) {}
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Portable {
    #[inline(always)]
    fn fold(lines: &[Line], counted: impl Fn(u32) -> u32) -> [u32; 2] {
        let pairs = lines.iter().flat_map(|line| line.0);
        pairs
            .fold([0; 2], |best, pair| [BID, OFFER].map(|side| best[side].max(counted(pair[side]))))
    }
}

impl Reduce for Portable {
    #[inline]
    fn largest(self, lines: &[Line]) -> [u32; 2] {
        Portable::fold(lines, |key| key)
    }

    #[inline]
    fn largest_protected(self, lines: &[Line]) -> [u32; 2] {
        Portable::fold(lines, |key| if key & UNPROTECTED == 0 { key } else { 0 })
    }
}

#[inline(always)]
fn to_key(side: usize, price: u64, manual: bool) -> u32 {
    let shifted = (price.min(SATURATED) as u32) << 2;
    (if side == OFFER { shifted.wrapping_neg() } else { shifted }) | u32::from(manual)
}

#[inline(always)]
fn to_price(side: usize, key: u32) -> u64 {
    let shifted = key & !UNPROTECTED;
    u64::from(std::hint::select_unpredictable(side == OFFER, shifted.wrapping_neg(), shifted) >> 2)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lanes {
    rows: Vec<Row>,
    /// The true prices of saturated keys.
    high_prices: Vec<[[u64; 2]; MAX_LANES]>,
    /// Lines beyond these are empty in every row, so no order reads them.
    lines_in_use: usize,
}

impl Lanes {
    pub(super) fn resize(&mut self, symbols: usize) {
        self.rows.resize(symbols, Row::default());
        self.high_prices.resize(symbols, [[0; 2]; MAX_LANES]);
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, kernel: impl Reduce, message: Message) {
        let row = self.rows.as_ptr().wrapping_add(message.symbol()).cast::<Line>();
        kernel.prefetch(row.wrapping_add(message.lane() / LANES_PER_LINE));
    }

    /// Stores the message if it is a quote of the usual sort, and says whether it was.
    #[inline(always)]
    pub(super) fn try_store_quote(&mut self, message: Message) -> bool {
        const KIND_AND_HIGH_ASK: u64 =
            KIND.max() << (KIND.offset - 64) | (OPERAND.max() >> 29) << 31;
        const HIGH_BID: u64 = (PRICE.max() >> 29) << 31;
        const QUOTE: u64 = (Kind::Quote as u64) << (KIND.offset - 64);
        let [bid_word, ask_word] = message.0;
        let line = message.lane() / LANES_PER_LINE;
        if (ask_word & KIND_AND_HIGH_ASK) | (bid_word & HIGH_BID) != QUOTE
            || line >= self.lines_in_use
        {
            return false;
        }
        // The low half of each word is already a key, but for the offer's sign.
        let ask = ask_word as u32;
        let keys = [bid_word as u32, (2 * (ask & MANUAL)).wrapping_sub(ask)];
        self.rows[message.symbol()][line].0[message.lane() % LANES_PER_LINE] = keys;
        true
    }

    pub(super) fn store_quote(&mut self, quote: Message) {
        let (symbol, lane) = (quote.symbol(), quote.lane());
        self.lines_in_use = self.lines_in_use.max(lane / LANES_PER_LINE + 1);
        for (side, price, manual) in [(BID, PRICE, MANUAL_BID), (OFFER, OPERAND, MANUAL_ASK)] {
            *self.key_mut(symbol, lane, side) = to_key(side, quote.get(price), quote.flag(manual));
            if quote.get(price) >= SATURATED {
                self.high_prices[symbol][lane][side] = quote.get(price);
            }
        }
    }

    pub(super) fn clear(&mut self, symbol: usize) {
        self.rows[symbol] = Row::default();
    }

    /// Marks those of `lanes` whose price on `side` is at or better than `limit`.
    pub(super) fn sweep(&mut self, symbol: usize, side: usize, limit: u64, lanes: u32) {
        for lane in (0..self.lanes_in_use()).filter(|lane| lanes >> lane & 1 != 0) {
            let price = self.price(symbol, lane, side);
            if if side == OFFER { price <= limit } else { price >= limit } {
                *self.key_mut(symbol, lane, side) |= SWEPT;
            }
        }
    }

    pub(super) fn end_marks(&mut self, symbol: usize, side: usize) {
        for lane in 0..self.lanes_in_use() {
            *self.key_mut(symbol, lane, side) &= !SWEPT;
        }
    }

    /// The best price on one side of the NBBO or the PBBO, or zero.
    #[inline(always)]
    pub(super) fn best(
        &self,
        kernel: impl Reduce,
        symbol: usize,
        side: usize,
        protected: bool,
    ) -> u64 {
        let lines = &self.rows[symbol][..self.lines_in_use];
        let [bid, offer] =
            if protected { kernel.largest_protected(lines) } else { kernel.largest(lines) };
        match to_price(side, std::hint::select_unpredictable(side == OFFER, offer, bid)) {
            SATURATED => self.best_high_price(symbol, side, protected),
            price => price,
        }
    }

    #[cold]
    fn best_high_price(&self, symbol: usize, side: usize, protected: bool) -> u64 {
        let prices = (0..self.lanes_in_use())
            .filter(|&lane| !protected || self.key(symbol, lane, side) & UNPROTECTED == 0)
            .map(|lane| self.price(symbol, lane, side))
            .filter(|&price| price != 0);
        if side == OFFER { prices.min() } else { prices.max() }.unwrap_or(0)
    }

    fn price(&self, symbol: usize, lane: usize, side: usize) -> u64 {
        match to_price(side, self.key(symbol, lane, side)) {
            SATURATED => self.high_prices[symbol][lane][side],
            price => price,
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
