//! A row whose cells are taken only if they are in their plainest form.
//!
//! Nearly every row of a large file is like that. For any other, a format goes back to the table,
//! which knows every spelling and reports what is wrong.

use pricegate_rules::{Price, Shares};

use super::{Column, Rows, Table};
use crate::base::Lines;
use crate::base::cell::number::Notation;
use crate::base::parquet::{ParquetRows, Stored};

/// The current row of a text or of Parquet. Code that is generic over it asks which only once.
pub(crate) trait Cells {
    fn text(&self, position: usize) -> &[u8];
    fn price(&self, position: usize, numbers: Notation) -> Option<Price>;
    fn shares(&self, position: usize) -> Option<Shares>;
}

impl Cells for Lines {
    #[inline(always)]
    fn text(&self, position: usize) -> &[u8] {
        self.cell(position)
    }

    #[inline(always)]
    fn price(&self, position: usize, numbers: Notation) -> Option<Price> {
        numbers.short_price(self.short_cell(position)?)
    }

    #[inline(always)]
    fn shares(&self, position: usize) -> Option<Shares> {
        Notation::short_shares(self.short_cell(position)?)
    }
}

impl Cells for ParquetRows {
    #[inline(always)]
    fn text(&self, position: usize) -> &[u8] {
        ParquetRows::text(self, position)
    }

    #[inline(always)]
    fn price(&self, position: usize, _: Notation) -> Option<Price> {
        let Stored::Millionths(micros) = self.stored(position) else { return None };
        Some(Price::from_micros(micros))
    }

    #[inline(always)]
    fn shares(&self, position: usize) -> Option<Shares> {
        let Stored::Millionths(millionths) = self.stored(position) else { return None };
        Some(Shares::from_millionths(millionths))
    }
}

pub(crate) struct PlainRow<'a, C, R> {
    table: &'a Table<C>,
    cells: &'a R,
}

pub(crate) enum AnyPlainRow<'a, C> {
    Text(PlainRow<'a, C, Lines>),
    Parquet(PlainRow<'a, C, ParquetRows>),
}

impl<C: Column> Table<C> {
    #[inline(always)]
    pub(crate) fn plain_row(&self) -> AnyPlainRow<'_, C> {
        match &self.rows {
            Rows::Text(cells) => AnyPlainRow::Text(PlainRow { table: self, cells }),
            Rows::Parquet(cells) => AnyPlainRow::Parquet(PlainRow { table: self, cells }),
        }
    }
}

impl<C: Column, R: Cells> PlainRow<'_, C, R> {
    #[inline(always)]
    pub(crate) fn text(&self, column: C) -> &[u8] {
        self.cells.text(self.table.position(column))
    }

    /// A cell of one byte. One that is empty or absent is a space.
    #[inline(always)]
    pub(crate) fn letter(&self, column: C) -> Option<u8> {
        match *self.text(column) {
            [] => Some(b' '),
            [letter] => Some(letter),
            _ => None,
        }
    }

    /// A price that is valid in a quote.
    #[inline(always)]
    pub(crate) fn price(&self, column: C) -> Option<Price> {
        let price = self.cells.price(self.table.position(column), self.table.dialect.numbers);
        price.filter(|&price| price <= Price::HIGHEST && price.fits_decimals(4))
    }

    /// A size, which is `Some(None)` if the table lacks the column.
    #[inline(always)]
    pub(crate) fn shares(&self, column: C) -> Option<Option<Shares>> {
        match self.cells.shares(self.table.position(column)) {
            None if self.table.has(column) => None,
            shares => Some(shares),
        }
    }
}

impl<C: Column> PlainRow<'_, C, ParquetRows> {
    #[inline(always)]
    pub(crate) fn stored(&self, column: C) -> Stored {
        self.cells.stored(self.table.position(column))
    }

    /// The row group's number, and the cell's place in that group's dictionary.
    #[inline(always)]
    pub(crate) fn dictionary_entry(&self, column: C) -> Option<(usize, usize)> {
        Some((self.cells.group(), self.cells.dictionary_index(self.table.position(column))?))
    }
}
