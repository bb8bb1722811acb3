//! Rows that are quotes, trades and other market data.

use pricegate_rules::{
    Eligibility, Level, MarketEvent, Price, Quote, Shares, Sweep, SymbolInfo, Tick, Timestamp,
    Trade, Venue,
};

use super::{EventTable, Kind};
use crate::cell::number::Notation;
use crate::cell::{self, market, words};
use crate::reader::Context;
use crate::sip::{Codes, Tape};
use crate::table::Column;
use crate::{InputError, reference};

impl EventTable {
    #[inline(always)]
    pub(super) fn venue(&self, context: &mut Context) -> Result<Option<Venue>, InputError> {
        let venue = self.table.read(Column::Venue, words::venue)?;
        if venue.is_some_and(market::is_unknown) {
            self.table.warn(market::UNKNOWN_VENUE, context);
        }
        Ok(venue)
    }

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

    #[inline(always)]
    fn market_price<const DECIMALS: u32>(
        &self,
        column: Column,
    ) -> Result<Option<Price>, InputError> {
        let numbers = self.table.habits.numbers;
        let price = match self.table.short_cell(column).and_then(|cell| numbers.short_price(cell)) {
            None => numbers.price(self.table.cell(column)),
            price => Ok(price),
        };
        price
            .and_then(market::price::<DECIMALS>)
            .map_err(|cause| self.table.bad_cell(column, cause))
    }

    fn needed_price(&self) -> Result<Price, InputError> {
        self.market_price::<6>(Column::Price)?
            .ok_or_else(|| self.table.bad_cell(Column::Price, "a price is needed"))
    }

    /// The price of a sale or close. One that is too high becomes zero, which is no sale.
    fn sale_price(&self, context: &mut Context) -> Result<Price, InputError> {
        let price = self.needed_price()?;
        if price <= Price::HIGHEST {
            return Ok(price);
        }
        self.table.warn(market::SALE_TOO_HIGH, context);
        Ok(Price::ZERO)
    }

    #[inline(always)]
    fn market_size(&self, column: Column) -> Result<Option<Shares>, InputError> {
        if let Some(size) = self.table.short_cell(column).and_then(Notation::short_shares) {
            return Ok(Some(size));
        }
        let size = self.table.habits.numbers.shares(self.table.cell(column));
        size.and_then(market::size).map_err(|cause| self.table.bad_cell(column, cause))
    }

    #[inline(always)]
    pub(super) fn level(
        &self,
        price: Column,
        size: Column,
        manual: bool,
        context: &mut Context,
    ) -> Result<Level, InputError> {
        let mut level = Level::at(self.market_price::<4>(price)?.unwrap_or(Price::ZERO));
        (level.size, level.manual) = (self.market_size(size)?, manual);
        if level.price > Price::HIGHEST {
            self.table.warn(market::QUOTE_TOO_HIGH, context);
            level.price = Price::ZERO;
        }
        Ok(level)
    }

    #[inline(always)]
    pub(super) fn quote(
        &self,
        time: Timestamp,
        codes: &mut Codes,
        context: &mut Context,
    ) -> Result<Quote, InputError> {
        let [manual, manual_bid, manual_ask] =
            self.flags(["manual", "manual_bid", "manual_ask"])?;
        let bid = self.level(Column::Bid, Column::BidSize, manual || manual_bid, context)?;
        let ask = self.level(Column::Ask, Column::AskSize, manual || manual_ask, context)?;
        codes.sizes_in_lots = time < self.lots_until;
        codes.tape = self.tape()?;
        codes.conditions = self.table.read(Column::Condition, |cell| match *cell {
            [code] => Ok(Some([code.to_ascii_uppercase(), b' ', b' ', b' '])),
            // In the event file, the column may be there only for the trades.
            _ if cell::is_null(cell) => {
                Ok((self.table.has(Column::Condition) && self.only.is_some()).then_some(*b"    "))
            }
            _ => Err("a quote condition is one character"),
        })?;
        codes.outside_luld = self.table.read(Column::Luld, |cell| match cell {
            [] => Ok([false, false]),
            [b'A' | b'a'] => Ok([true, false]),
            [b'B' | b'b'] => Ok([false, true]),
            [b'C' | b'c'] => Ok([true, true]),
            _ if cell::is_null(cell) => Ok([false, false]),
            _ => Err("not a LULD indicator; it is A, B, C or blank"),
        })?;
        Ok(Quote::new(self.venue(context)?.unwrap_or(Venue::CONSOLIDATED), bid, ask))
    }

    /// `None` for a trade that was cancelled or is itself a correction record.
    pub(super) fn trade(
        &self,
        codes: &mut Codes,
        context: &mut Context,
    ) -> Result<Option<Trade>, InputError> {
        let correction =
            self.table.read(Column::Correction, |cell| self.table.habits.numbers.shares(cell))?;
        if correction.is_some_and(|code| code != Shares::ZERO && code != Shares::new(1)) {
            return Ok(None);
        }
        let mut trade = Trade::new(self.sale_price(context)?, self.market_size(Column::Size)?);
        if self.flags(["ineligible"])? == [true] {
            trade.eligibility = Eligibility::Ineligible;
        }
        if self.table.has(Column::Condition) {
            codes.conditions = Some(self.table.read(Column::Condition, sale_conditions)?);
            codes.tape = self.tape()?;
            codes.reporter = self.venue(context)?;
        }
        Ok(Some(trade))
    }

    #[inline(always)]
    fn tape(&self) -> Result<Option<Tape>, InputError> {
        self.table.read(Column::Tape, |cell| match cell {
            [] => Ok(None),
            [b'C' | b'c'] => Ok(Some(Tape::Cta)),
            [b'N' | b'n'] => Ok(Some(Tape::Utp)),
            _ if cell::is_null(cell) => Ok(None),
            _ => Err("not a source; it is C for CTA or N for UTP"),
        })
    }

    pub(super) fn rare_event(
        &self,
        kind: Kind,
        context: &mut Context,
    ) -> Result<MarketEvent, InputError> {
        if kind == Kind::Symbol {
            let mut info = SymbolInfo::default();
            info.listing = self.venue(context)?;
            info.round_lot = self
                .table
                .read(Column::Size, |cell| reference::round_lot(cell, self.table.habits.numbers))?;
            info.prior_close = self.table.read(Column::Price, |cell| {
                reference::prior_close(cell, self.table.habits.numbers)
            })?;
            info.tick = (self.flags(["half_penny"])? == [true]).then_some(Tick::HalfPenny);
            return Ok(info.into());
        }
        self.flags([])?;
        Ok(match kind {
            Kind::Close => MarketEvent::Close(self.sale_price(context)?),
            Kind::Halt => MarketEvent::Halt,
            Kind::Resume => MarketEvent::Resume,
            _ => Sweep::new(
                self.table.read(Column::Side, words::side)?,
                self.needed_price()?,
                self.venue(context)?,
            )
            .into(),
        })
    }
}

/// Up to four codes, wherever the spaces are.
fn sale_conditions(cell: &[u8]) -> Result<[u8; 4], &'static str> {
    let mut conditions = *b"    ";
    // A data frame's `NA` for a blank is not the codes N and A.
    if cell.len() > 1 && cell::is_null(cell) {
        return Ok(conditions);
    }
    for (at, code) in cell.iter().filter(|&&code| code != b' ').enumerate() {
        *conditions.get_mut(at).ok_or("a sale has at most four conditions")? =
            code.to_ascii_uppercase();
    }
    Ok(conditions)
}
