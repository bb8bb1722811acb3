//! Reads a row's prices and sizes.

use pricegate_rules::{Price, Shares};

use super::{Column, Rows, Table};
use crate::base::cell::CellError;
use crate::base::cell::number::Notation;
use crate::base::columnar::Stored;

impl<C: Column> Table<C> {
    /// A price, or `None` for a missing one. One that was stored as a 32-bit float is made exact.
    #[inline(always)]
    pub(crate) fn price(&self, column: C) -> Result<Option<Price>, CellError> {
        let (position, numbers) = (self.position(column), self.dialect.numbers);
        let quick = match &self.rows {
            Rows::Text(lines) => {
                lines.short_cell(position).and_then(|cell| numbers.short_price(cell))
            }
            Rows::Columnar(rows) => match rows.stored(position) {
                Stored::Millionths(micros) => Some(Price::from_micros(micros)),
                Stored::Missing => return Ok(None),
                Stored::Instant(_) | Stored::WallClock(_) | Stored::Other => None,
            },
        };
        let price = if quick.is_some() { quick } else { numbers.price(self.cell(column))? };
        Ok(price
            .map(|price| if price.fits_decimals(4) { price } else { self.narrowed(column, price) }))
    }

    /// The price that the cell held before it was stored as a 32-bit float, or else `written`.
    #[cold]
    pub(crate) fn narrowed(&self, column: C, written: Price) -> Price {
        let is_doubted = !(self.trusts_short_prices && written.fits_decimals(6));
        let narrowed = (is_doubted && written.is_in_range())
            .then(|| self.dialect.numbers.narrowed(self.cell(column)));
        let Some((price, warning)) = narrowed.flatten().map(|narrowed| narrowed.apply(written))
        else {
            return written;
        };
        self.warn(warning);
        price
    }

    /// A size or another count, or `None` for a missing one.
    #[inline(always)]
    pub(crate) fn shares(&self, column: C) -> Result<Option<Shares>, CellError> {
        let quick = match &self.rows {
            _ if !self.has(column) => return Ok(None),
            Rows::Text(lines) => {
                lines.short_cell(self.position(column)).and_then(Notation::short_shares)
            }
            Rows::Columnar(rows) => match rows.stored(self.position(column)) {
                Stored::Millionths(millionths) => Some(Shares::from_millionths(millionths)),
                Stored::Missing => return Ok(None),
                Stored::Instant(_) | Stored::WallClock(_) | Stored::Other => None,
            },
        };
        if quick.is_some() { Ok(quick) } else { self.dialect.numbers.shares(self.cell(column)) }
    }
}
