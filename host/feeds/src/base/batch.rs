//! The rows that a format gives at one time.
//!
//! Nine rows in ten are quotes with nothing unusual about them. Those are kept apart, in less than
//! half the room, so that the merge can take a run of them in one short loop.

use pricegate_rules::{Level, Price, Quote, Shares, SymbolId, Timestamp, Venue};

use super::sip::{Codes, Tape};
use super::{MarketRow, Row};

const NANOS_PER_UNIT: i64 = 100_000;
const MILLIONTHS_PER_SHARE: i64 = 1_000_000;

/// A quote whose numbers fit 32 bits, with its codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShortQuote {
    /// The bid and the offer, in hundredths of a cent.
    pub prices: [u32; 2],
    /// Whole shares or lots, or [`ShortQuote::UNKNOWN_SIZE`].
    pub sizes: [u32; 2],
    pub venue: Venue,
    /// A bit for a manual bid, and the next for a manual offer.
    pub manual: u8,
    /// The condition's letter, or zero if the file has no conditions.
    pub condition: u8,
    pub tape: Option<Tape>,
    pub sizes_in_lots: bool,
}

impl ShortQuote {
    pub(crate) const UNKNOWN_SIZE: u32 = u32::MAX;

    /// The short form of a quote that has no codes. `None` if it would lose anything.
    #[inline(always)]
    pub(crate) fn of(quote: &Quote, sizes_in_lots: bool) -> Option<ShortQuote> {
        let price = |level: &Level| (level.price.nanos() / NANOS_PER_UNIT) as u32;
        let size = |level: &Level| {
            let whole = |size: Shares| (size.millionths() / MILLIONTHS_PER_SHARE) as u32;
            level.size.map_or(ShortQuote::UNKNOWN_SIZE, whole)
        };
        let short = ShortQuote {
            prices: [price(&quote.bid), price(&quote.ask)],
            sizes: [size(&quote.bid), size(&quote.ask)],
            venue: quote.venue,
            manual: u8::from(quote.bid.manual) | u8::from(quote.ask.manual) << 1,
            condition: 0,
            tape: None,
            sizes_in_lots,
        };
        (short.quote() == *quote).then_some(short)
    }

    #[inline(always)]
    pub(crate) fn quote(&self) -> Quote {
        Quote::new(self.venue, self.level(0), self.level(1))
    }

    #[inline(always)]
    fn level(&self, side: usize) -> Level {
        let mut level = Level::at(ShortQuote::price(self.prices[side]));
        (level.size, level.manual) = (ShortQuote::size(self.sizes[side]), self.is_manual(side));
        level
    }

    #[inline(always)]
    pub(crate) fn is_manual(&self, side: usize) -> bool {
        self.manual >> side & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn price(units: u32) -> Price {
        Price::from_nanos(i64::from(units) * NANOS_PER_UNIT)
    }

    #[inline(always)]
    pub(crate) fn size(whole: u32) -> Option<Shares> {
        (whole != ShortQuote::UNKNOWN_SIZE)
            .then(|| Shares::from_millionths(i64::from(whole) * MILLIONTHS_PER_SHARE))
    }

    #[inline(always)]
    pub(crate) fn codes(&self) -> Codes {
        Codes {
            conditions: (self.condition != 0).then_some([self.condition, b' ', b' ', b' ']),
            tape: self.tape,
            sizes_in_lots: self.sizes_in_lots,
            ..Codes::default()
        }
    }
}

/// A [`MarketRow`] whose event is a [`ShortQuote`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct QuoteRow {
    pub time: Timestamp,
    pub line: u64,
    pub symbol: SymbolId,
    pub short: ShortQuote,
}

impl QuoteRow {
    pub(crate) fn to_market_row(self) -> MarketRow {
        let QuoteRow { time, line, symbol, short } = self;
        MarketRow { time, line, symbol, event: short.quote().into(), codes: short.codes() }
    }
}

/// Rows and short quotes, and the order in which they came.
#[derive(Default)]
pub(crate) struct Batch {
    /// A format adds any row here.
    pub rows: Vec<Row>,
    quotes: Vec<QuoteRow>,
    /// How many quotes come before each row. The rows that it lacks come after every quote.
    quotes_before: Vec<usize>,
}

impl Batch {
    /// With more than these, a batch would not stay in the CPU's nearest cache.
    const MAX_ROWS: usize = 64;
    const MAX_QUOTES: usize = 384;

    pub(crate) fn clear(&mut self) {
        self.rows.clear();
        self.quotes.clear();
        self.quotes_before.clear();
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.rows.len() + self.quotes.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.rows.len() >= Batch::MAX_ROWS || self.quotes.len() >= Batch::MAX_QUOTES
    }

    /// Adds a quote, which comes after all the rows so far.
    #[inline(always)]
    pub(crate) fn push_quote(&mut self, quote: QuoteRow) {
        while self.quotes_before.len() < self.rows.len() {
            self.quotes_before.push(self.quotes.len());
        }
        self.quotes.push(quote);
    }

    pub(crate) fn quotes(&self) -> &[QuoteRow] {
        &self.quotes
    }

    /// The quotes that come before the row at this index, which may be the end of the rows.
    #[inline(always)]
    pub(crate) fn quotes_before(&self, row: usize) -> &[QuoteRow] {
        self.quotes_before.get(row).map_or(&self.quotes, |&count| &self.quotes[..count])
    }
}
