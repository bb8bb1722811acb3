//! The fast path's part for the trades and the orders in pricegate's own event file.

use pricegate_rules::{MarketEvent, Order, Price, Shares, Side, TimeInForce, Trade};

use super::columns::Column;
use crate::base::OrderKey;
use crate::base::batch::ShortQuote;
use crate::base::cell::SymbolKey;
use crate::base::lines::{Position, SplitRow};
use crate::base::table::{Column as _, PlainCells, Table};

const MAX_ID_BYTES: usize = 15;
/// $32,768, above which a price may have been a 32-bit float.
const MAX_PRICE_UNITS: u32 = 327_680_000;

/// A price in hundredths of a cent, and a size as in a [`ShortQuote`].
#[derive(Clone, Copy)]
pub(super) struct PlainTrade {
    price: u32,
    size: u32,
}

/// A limit order with no flags.
#[derive(Clone, Copy)]
pub(super) struct PlainOrder {
    terms: PlainTrade,
    side: Side,
    tif: TimeInForce,
    id: [u8; MAX_ID_BYTES],
    id_bytes: u8,
}

impl PlainTrade {
    fn price_and_size(self) -> (Price, Option<Shares>) {
        (ShortQuote::price(self.price), ShortQuote::size(self.size))
    }

    pub(super) fn event(self) -> MarketEvent {
        let (price, size) = self.price_and_size();
        Trade::new(price, size).into()
    }
}

impl PlainOrder {
    #[inline]
    pub(super) fn key_and_order(&self) -> Option<(OrderKey, Order)> {
        let (price, size) = self.terms.price_and_size();
        let mut order = Order::limit(self.side, price);
        (order.size, order.tif) = (size, self.tif);
        let id = str::from_utf8(&self.id[..self.id_bytes.into()]).ok()?;
        Some((OrderKey::new(0, id).ok()?, order))
    }
}

/// Where one event file has the parts of those rows.
#[derive(Clone)]
pub(super) struct OrderParser {
    price: Position,
    size: Position,
    side: Position,
    id: Position,
    order_type: Position,
    tif: Position,
    flags: Position,
    display: Position,
}

impl OrderParser {
    /// `None` if the table has anything that could give those rows another meaning.
    pub(super) fn of_event_file(table: &Table<Column>) -> Option<OrderParser> {
        use Column::*;
        const USUAL: [Column; 16] = [
            Time, Event, Symbol, Venue, Bid, BidSize, Ask, AskSize, Price, Size, Side, Id, Type,
            Tif, Flags, Display,
        ];
        let is_usual =
            |&(column, ..): &(Column, &str, &str)| !table.has(column) || USUAL.contains(&column);
        let at = |column| table.plain_position(column);
        (Column::COLUMNS.iter().all(is_usual)
            && table.layout().is_none()
            && table.origin.keep.is_empty())
        .then(|| OrderParser {
            price: at(Price),
            size: at(Size),
            side: at(Side),
            id: at(Id),
            order_type: at(Type),
            tif: at(Tif),
            flags: at(Flags),
            display: at(Display),
        })
    }

    /// What [`EventTable::add_trade`](super::EventTable::add_trade) would make of the row, or `None` if it
    /// may need more.
    #[inline(always)]
    pub(super) fn trade(&self, row: &SplitRow) -> Option<PlainTrade> {
        let (price, size) = (row.price(self.price)?, row.size(self.size)?);
        ((1..=MAX_PRICE_UNITS).contains(&price) && row.cell(self.flags).is_empty())
            .then_some(PlainTrade { price, size })
    }

    /// The same for [`EventTable::ticket`](super::EventTable::ticket).
    #[inline(always)]
    pub(super) fn order(&self, row: &SplitRow, symbol: Position) -> Option<PlainOrder> {
        let (side, tif) = (row.key(self.side)?, row.key(self.tif)?);
        let is_buy = side == const { SymbolKey::of_word("buy") };
        let side = match is_buy | (side == const { SymbolKey::of_word("sell") }) {
            true => {
                if is_buy {
                    Side::Buy
                } else {
                    Side::Sell
                }
            }
            false => (side == const { SymbolKey::of_word("short") }).then_some(Side::Short)?,
        };
        let tif = match tif == SymbolKey::EMPTY {
            true => TimeInForce::Day,
            false => (tif == const { SymbolKey::of_word("ioc") }).then_some(TimeInForce::Ioc)?,
        };
        let (&id, id_bytes) = row.head(self.id);
        // A longer symbol may be an option's, or a foreign one.
        let is_plain = (1..=MAX_ID_BYTES).contains(&id_bytes)
            && id[0].is_ascii_graphic()
            && id[id_bytes - 1].is_ascii_graphic()
            && row.cell(symbol).len() <= 6
            && row.cell(self.order_type).is_empty()
            && row.cell(self.display).is_empty();
        let terms = self.trade(row).filter(|_| is_plain)?;
        Some(PlainOrder { terms, side, tif, id, id_bytes: id_bytes as u8 })
    }
}
