//! Rows that are quotes, trades and other market data.

use pricegate_rules::{
    Eligibility, Level, Lot, LuldBands, MarketEvent, Price, Quote, Shares, Sweep, SymbolInfo, Tick,
    Timestamp, Trade, Venue,
};

use super::EventTable;
use super::columns::Column;
use super::conditions;
use super::status_rows::Coded;
use crate::base::InputError;
use crate::base::cell::{self, market, words};
use crate::base::sip::{self, Codes, Tape};

impl EventTable {
    #[inline(always)]
    pub(super) fn venue(&self) -> Result<Option<Venue>, InputError> {
        // Passed to `Table::read` as a function, the parser would not be inlined.
        let venue = words::venue(self.table.word(Column::Venue)?)
            .map_err(|cause| self.table.bad_cell(Column::Venue, cause))?;
        if venue.is_some_and(market::is_unknown_venue) {
            self.table.warn(market::UNKNOWN_VENUE);
        }
        Ok(venue)
    }

    /// Which of the `allowed` flags the row has. Any other flag is an error.
    #[inline(always)]
    pub(super) fn flags<const N: usize>(
        &self,
        allowed: [&str; N],
    ) -> Result<[bool; N], InputError> {
        if self.table.has(Column::Flags) {
            self.table.read(Column::Flags, |cell| words::flags(cell, allowed))
        } else {
            Ok([false; N])
        }
    }

    /// Gives `event` back, unless the row has a flag.
    pub(super) fn without_flags(&self, event: MarketEvent) -> Result<MarketEvent, InputError> {
        self.flags([]).map(|[]| event)
    }

    #[inline(always)]
    fn market_price<const DECIMALS: u32>(
        &self,
        column: Column,
    ) -> Result<Option<Price>, InputError> {
        (self.table.price(column))
            .and_then(market::check_price::<DECIMALS>)
            .map_err(|cause| self.table.bad_cell(column, cause))
    }

    fn required_price(&self) -> Result<Price, InputError> {
        let is_apart = self.table.has(Column::Last) && !self.is_filled(Column::Price);
        let column = if is_apart { Column::Last } else { Column::Price };
        self.market_price::<6>(column)?
            .ok_or_else(|| self.table.bad_cell(column, "a price is needed"))
    }

    /// The price of a sale or close. One that is too high becomes zero, which the engine ignores.
    fn sale_price(&self) -> Result<Price, InputError> {
        let price = self.required_price()?;
        if price <= Price::HIGHEST {
            return Ok(price);
        }
        self.table.warn(market::SALE_TOO_HIGH);
        Ok(Price::ZERO)
    }

    #[inline(always)]
    fn market_size(&self, column: Column) -> Result<Option<Shares>, InputError> {
        let size = self.table.shares(column);
        size.and_then(market::check_size).map_err(|cause| self.table.bad_cell(column, cause))
    }

    /// One side of a quote, from its two columns.
    #[inline(always)]
    pub(super) fn level(
        &self,
        price: Column,
        size: Column,
        manual: bool,
    ) -> Result<Level, InputError> {
        let mut level = Level::at(self.market_price::<4>(price)?.unwrap_or(Price::ZERO));
        (level.size, level.manual) = (self.market_size(size)?, manual);
        if level.price > Price::HIGHEST {
            self.table.warn(market::QUOTE_TOO_HIGH);
            level.price = Price::ZERO;
        }
        Ok(level)
    }

    /// The row as one venue's quote. `None` if it is a status message.
    #[inline(always)]
    pub(super) fn quote(&self, time: Timestamp) -> Result<Option<(Quote, Codes)>, InputError> {
        if self.table.cell(Column::Condition).len() != 1 && self.is_status_message() {
            return Ok(None);
        }
        let codes = self.quote_codes(time)?;
        let [manual, manual_bid, manual_ask] =
            self.flags(["manual", "manual_bid", "manual_ask"])?;
        let bid = self.level(Column::Bid, Column::BidSize, manual || manual_bid)?;
        let ask = self.level(Column::Ask, Column::AskSize, manual || manual_ask)?;
        Ok(Some((Quote::new(self.venue()?.unwrap_or(self.unnamed_venue), bid, ask), codes)))
    }

    /// What the tapes' own columns say of a quote.
    #[inline(always)]
    pub(super) fn quote_codes(&self, time: Timestamp) -> Result<Codes, InputError> {
        let conditions = match *self.table.cell(Column::Condition) {
            [code] => Some([code.to_ascii_uppercase(), b' ', b' ', b' ']),
            [] => None,
            _ => self.table.read(Column::Condition, |cell| {
                match conditions::quote_letters(cell) {
                    Ok(letters) if cell.starts_with(b"[") || cell::is_null(cell) => Ok(letters),
                    Ok(_) | Err(_) => Err("a quote condition is one character"),
                }
            })?,
        };
        let (tape, outside_luld) = (self.tape()?, self.outside_luld()?);
        Ok(Codes {
            conditions,
            tape,
            outside_luld,
            sizes_in_lots: time < self.lots_until,
            ..Codes::default()
        })
    }

    /// The row as a trade. `None` if it was cancelled or is itself a correction record.
    pub(super) fn trade(&self) -> Result<Option<Coded>, InputError> {
        let table = &self.table;
        let correction = match table.is_coded(Column::Correction) {
            true => table.read(Column::Correction, |word| table.dialect.numbers.shares(word))?,
            false => table
                .shares(Column::Correction)
                .map_err(|cause| table.bad_cell(Column::Correction, cause))?,
        };
        if correction.is_some_and(|code| code != Shares::ZERO && code != Shares::new(1))
            || table.has(Column::Cancelled) && table.read(Column::Cancelled, words::boolean)?
        {
            return Ok(None);
        }
        let mut trade = Trade::new(self.sale_price()?, self.market_size(Column::Size)?);
        let [ineligible, until_round_lot, odd_lot, round_lot] =
            self.flags(["ineligible", "until_round_lot", "odd_lot", "round_lot"])?;
        trade.eligibility = Eligibility::of_flags(ineligible, until_round_lot);
        trade.lot = Lot::of_flags(odd_lot, round_lot)
            .map_err(|cause| table.bad_cell(Column::Flags, cause))?;
        let mut codes = Codes::default();
        if let Some(column) =
            [Column::Condition, Column::Conditions].into_iter().find(|&column| table.has(column))
        {
            if table.layout().is_none_or(|layout| !layout.has_conditions(true)) {
                codes.conditions = Some(table.read(column, conditions::letters)?);
            }
            (codes.tape, codes.reporter) = (self.tape()?, self.venue()?);
        }
        Ok(Some((trade.into(), codes)))
    }

    /// Whether the bid, and the offer, are outside the Limit Up-Limit Down price bands.
    #[inline(always)]
    fn outside_luld(&self) -> Result<[bool; 2], InputError> {
        match self.table.cell(Column::Luld) {
            [] => Ok([false, false]),
            [code] if let Some(sides) = sip::outside_luld(code.to_ascii_uppercase()) => Ok(sides),
            cell if cell::is_null(cell) => Ok([false, false]),
            _ => {
                let cause = "not a LULD indicator; it is A, B, C or blank";
                Err(self.table.bad_cell(Column::Luld, cause))
            }
        }
    }

    #[inline(always)]
    fn tape(&self) -> Result<Option<Tape>, InputError> {
        if self.table.has(Column::Tape) {
            return self.table.read(Column::Tape, sip::parse_listing_tape);
        }
        sip::parse_tape(self.table.cell(Column::Source))
            .map_err(|cause| self.table.bad_cell(Column::Source, cause))
    }

    pub(super) fn symbol_info(&self) -> Result<SymbolInfo, InputError> {
        let (table, numbers) = (&self.table, self.table.dialect.numbers);
        let mut info = SymbolInfo::default();
        info.listing = self.venue()?;
        info.round_lot = table.read(Column::Size, |cell| market::round_lot(cell, numbers))?;
        info.prior_close = table
            .price(Column::Price)
            .and_then(market::prior_close)
            .map_err(|cause| table.bad_cell(Column::Price, cause))?;
        let [half_penny, penny] = self.flags(["half_penny", "penny"])?;
        info.tick = half_penny.then_some(Tick::HalfPenny).or(penny.then_some(Tick::Penny));
        Ok(info)
    }

    pub(super) fn close(&self) -> Result<MarketEvent, InputError> {
        self.flags([])?;
        self.sale_price().map(MarketEvent::Close)
    }

    /// The price bands, which stand in the columns of the bid and the offer.
    pub(super) fn luld_bands(&self) -> Result<LuldBands, InputError> {
        let lower = self.market_price::<6>(Column::Bid)?;
        let upper = self.market_price::<6>(Column::Ask)?;
        market::luld_bands(lower, upper, |what| self.table.warn(what))
            .map_err(|cause| self.table.bad_cell(Column::Bid, cause))
    }

    pub(super) fn sweep(&self) -> Result<Sweep, InputError> {
        self.flags([])?;
        let side = self.table.read(Column::Side, words::side)?;
        Ok(Sweep::new(side, self.required_price()?, self.venue()?))
    }
}
