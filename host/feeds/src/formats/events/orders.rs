//! Rows that are orders, replaces and cancels.

use pricegate_rules::{Order, OrderType, Price, Shares, Side, TimeInForce, Timestamp};

use super::EventTable;
use super::columns::Column;
use super::row_kind::RowKind;
use crate::base::cell::instrument::{self, Exclusion};
use crate::base::cell::number::is_on_half_cent;
use crate::base::cell::{self, words};
use crate::base::{Action, Context, InputError, OrderKey, Ticket};

const FLAGS: [&str; 5] = ["iso", "alo", "no_route", "dmm", "exempt"];

impl EventTable {
    /// The row as a ticket. `None` if it is left out, for `exclusion` or for another reason.
    pub(super) fn ticket(
        &mut self,
        time: Timestamp,
        kind: RowKind,
        exclusion: Option<Exclusion>,
        context: &mut Context,
    ) -> Result<Option<Box<Ticket>>, InputError> {
        let is_abroad =
            || !self.is_event_file && instrument::is_foreign_venue(self.table.cell(Column::Venue));
        let exclusion = exclusion
            .or_else(|| instrument::excluded_by_symbol(self.table.cell(Column::Symbol)))
            .or_else(|| is_abroad().then_some(instrument::FOREIGN));
        // A replace or cancel goes by its id, so it needs no symbol.
        let has_symbol = kind == RowKind::Order || !self.table.cell(Column::Symbol).is_empty();
        let parsed = match exclusion {
            Some(exclusion) => Err(exclusion),
            None => Ok((has_symbol.then(|| self.symbol(context)).transpose()?, self.action(kind)?)),
        };
        let key = self.key(kind, exclusion, context)?;
        let (key, (symbol, action)) = match key.and_then(|key| Ok((key, parsed?))) {
            Ok(parts) => parts,
            Err(exclusion) => {
                self.leave_out(exclusion);
                return Ok(None);
            }
        };
        let mut ticket = Ticket::new(time, self.table.line(), key, symbol, action);
        if action.price().is_some_and(|price| !price.fits_decimals(6)) {
            ticket.unusual_price = self
                .table
                .dialect
                .numbers
                .exact_price(self.table.cell(Column::Price), action.price());
        }
        ticket.kept = self.table.kept_cells();
        Ok(Some(ticket))
    }

    fn action(&self, kind: RowKind) -> Result<Action, InputError> {
        match () {
            () if kind == RowKind::Order => self.order().map(Action::New),
            () if kind == RowKind::Replace => self.replace(),
            () => Ok(Action::Cancel),
        }
    }

    /// The id under which the row's order began, or the reason for which that order was left out.
    fn key(
        &self,
        kind: RowKind,
        exclusion: Option<Exclusion>,
        context: &mut Context,
    ) -> Result<Result<OrderKey, Exclusion>, InputError> {
        let (table, chains) = (&self.table, &mut context.ids.chains);
        let session = chains.session(table.cell(Column::Session));
        let read = |column| table.read(column, |cell| OrderKey::new(session, &cell::text(cell)));
        let has_id = !table.cell(Column::Id).is_empty();
        if kind == RowKind::Order {
            let key = match has_id {
                true => read(Column::Id)?,
                false => table.read(Column::Id, |_| {
                    OrderKey::new(session, itoa::Buffer::new().format(self.row_number))
                })?,
            };
            chains.start(&key, exclusion.filter(|_| table.has(Column::Event)));
            return Ok(Ok(key));
        }
        let (named, new) = match cell::is_null(table.cell(Column::OrigId)) {
            true => (read(Column::Id)?, None),
            false => (read(Column::OrigId)?, has_id.then(|| read(Column::Id)).transpose()?),
        };
        Ok(chains.amend(named, new, kind == RowKind::Cancel))
    }

    fn order(&self) -> Result<Order, InputError> {
        let (side, size) = self.side_and_size()?;
        let mut order = Order::market(side);
        (order.order_type, order.tif) = self.type_and_tif()?;
        if self.table.has(Column::StopPrice) && !self.table.has(Column::Type) {
            order.order_type = self.type_by_stop_price()?;
        }
        let flags = &mut order.flags;
        [flags.iso, flags.alo, flags.no_route, flags.dmm, flags.short_exempt] =
            self.flags(FLAGS)?;
        flags.short_exempt |=
            side == Side::Short && words::is_short_exempt(self.table.word(Column::Side)?);
        order.size = size;
        order.display = self.order_size(Column::Display)?;
        if !matches!(order.order_type, OrderType::Market | OrderType::Stop) {
            (order.price, order.order_type) = self.limit(order.order_type)?;
        }
        Ok(order)
    }

    fn type_by_stop_price(&self) -> Result<OrderType, InputError> {
        let table = &self.table;
        let is_set = |column| {
            let price = table.price(column).map_err(|cause| table.bad_cell(column, cause));
            price.map(|price| price.is_some_and(|price| price != Price::ZERO))
        };
        if !is_set(Column::StopPrice)? {
            return Ok(OrderType::Limit);
        }
        let flag = table.map_flag(&table.title(Column::StopPrice), "");
        let what = "an order with a stop price and no type was taken for a stop order";
        table.warn_with(what, format!("to check such orders as limit orders, give {flag}"));
        Ok(if is_set(Column::Price).unwrap_or(false) {
            OrderType::StopLimit
        } else {
            OrderType::Stop
        })
    }

    /// The limit of an order that may have one. Where no column gives the type, the lack of a limit
    /// can show a market order.
    fn limit(&self, order_type: OrderType) -> Result<(Option<Price>, OrderType), InputError> {
        let price = self.order_price();
        if matches!(price, Ok(Some(price)) if price != Price::ZERO)
            || self.is_event_file
            || !self.table.word(Column::Type)?.is_empty()
        {
            return price.map(|price| (price, order_type));
        }
        if words::means_market_price(self.table.cell(Column::Price)) {
            return Ok((None, OrderType::Market));
        }
        if price.is_ok() && self.has_fill_prices {
            self.table.warn("an order with no limit and no type was taken for a market order");
            return Ok((None, OrderType::Market));
        }
        price.map(|price| (price, order_type))
    }

    /// Brokers often give a sale's size as a negative number.
    fn side_and_size(&self) -> Result<(Side, Option<Shares>), InputError> {
        let size = self.order_size(if self.table.has(Column::SignedSize) {
            Column::SignedSize
        } else {
            Column::Size
        })?;
        let side = match self.table.has(Column::SignedSize) {
            true if size.is_none_or(|size| size == Shares::ZERO) => {
                return Err(self
                    .table
                    .bad_cell(Column::SignedSize, "the size's sign is needed for the side"));
            }
            true => {
                if size < Some(Shares::ZERO) {
                    Side::Sell
                } else {
                    Side::Buy
                }
            }
            false => self.table.read(Column::Side, words::side)?,
        };
        Ok((side, self.unsigned(size, side)))
    }

    fn unsigned(&self, size: Option<Shares>, side: Side) -> Option<Shares> {
        let is_signed = !side.is_buy() && !self.is_event_file;
        size.map(|size| {
            if is_signed {
                Shares::from_millionths(size.millionths().saturating_abs())
            } else {
                size
            }
        })
    }

    /// A word such as `MOC` gives both the type and the time in force, from either column. The
    /// other column must then agree with it, or hold its default.
    fn type_and_tif(&self) -> Result<(OrderType, TimeInForce), InputError> {
        let table = &self.table;
        let (type_cell, tif_cell) = (table.word(Column::Type)?, table.word(Column::Tif)?);
        if type_cell.is_empty() && tif_cell.is_empty() {
            return Ok((OrderType::Limit, TimeInForce::Day));
        }
        let order_type = || {
            let initial =
                words::one_of(type_cell, &[("l", OrderType::Limit), ("m", OrderType::Market)]);
            initial.map_or_else(|| table.read(Column::Type, words::order_type), Ok)
        };
        let tif = || table.read(Column::Tif, words::time_in_force);
        let (terms, agrees) = match [words::auction_type(type_cell), words::auction_order(tif_cell)]
        {
            [None, None] => return Ok((order_type()?, tif()?)),
            [Some(terms), None] => (terms, [TimeInForce::Day, terms.1].contains(&tif()?)),
            [None, Some(terms)] => (terms, cell::is_null(type_cell) || order_type()? == terms.0),
            [Some(terms), Some(other)] => (terms, terms == other),
        };
        if !agrees {
            let cause = format!("it does not go with the order type {:?}", cell::text(type_cell));
            return Err(table.bad_cell(Column::Tif, cause));
        }
        Ok(terms)
    }

    fn replace(&self) -> Result<Action, InputError> {
        let table = &self.table;
        let is_stated = |column| !cell::is_null(table.cell(column));
        let (order_type, tif) = self.type_and_tif()?;
        let side =
            is_stated(Column::Side).then(|| table.read(Column::Side, words::side)).transpose()?;
        let is_exempt = || {
            Ok::<_, InputError>(
                words::is_short_exempt(table.word(Column::Side)?) || self.flags(FLAGS)?[4],
            )
        };
        let (price, size) = (self.order_price()?, self.order_size(Column::Size)?);
        if price.is_none() && size.is_none() && !is_stated(Column::Type) && !is_stated(Column::Tif)
        {
            return Err(
                table.bad_cell(Column::Price, "a replace needs a new price, a new size or both")
            );
        }
        Ok(Action::Replace {
            price,
            size: self.unsigned(size, side.unwrap_or(Side::Buy)),
            order_type: (is_stated(Column::Type)
                || words::auction_order(table.word(Column::Tif)?).is_some())
            .then_some(order_type),
            tif: (is_stated(Column::Tif) || tif != TimeInForce::Day).then_some(tif),
            side: side.map(|side| is_exempt().map(|is_exempt| (side, is_exempt))).transpose()?,
        })
    }

    /// Any number will do here, because a bad price or size is for the engine to reject.
    fn order_price(&self) -> Result<Option<Price>, InputError> {
        let price = self
            .table
            .price(Column::Price)
            .map_err(|cause| self.table.bad_cell(Column::Price, cause))?;
        // From $32,768 up, a 32-bit float may have only four decimals, and pass for a price.
        let may_be_float = |price: Price| {
            price > Price::from_cents(3_276_800)
                && !is_on_half_cent(price)
                && price.fits_decimals(4)
        };
        Ok(price.map(|price| {
            if may_be_float(price) { self.table.narrowed(Column::Price, price) } else { price }
        }))
    }

    fn order_size(&self, column: Column) -> Result<Option<Shares>, InputError> {
        self.table.shares(column).map_err(|cause| self.table.bad_cell(column, cause))
    }
}
