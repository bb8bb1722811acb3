//! Rows that are orders, replaces and cancels.

use pricegate_rules::{
    Order, OrderType, Price, Shares, Side, SymbolId, TimeInForce, Timestamp, unknown_variant,
};

use super::EventTable;
use super::columns::Column;
use crate::base::cell::{self, words};
use crate::base::{Action, Context, InputError, Instruction, Location, Row};

impl EventTable {
    pub(super) fn order_row(
        &mut self,
        time: Timestamp,
        context: &mut Context,
    ) -> Result<Row, InputError> {
        let symbol = self.symbol(context)?;
        let mut order = Order::market(self.table.read(Column::Side, words::side)?);
        (order.order_type, order.tif) = self.type_and_tif()?;
        let flags = &mut order.flags;
        [flags.iso, flags.alo, flags.no_route, flags.dmm, flags.short_exempt] =
            self.flags(["iso", "alo", "no_route", "dmm", "exempt"])?;
        flags.short_exempt |=
            order.side == Side::Short && words::is_short_exempt(self.table.cell(Column::Side));
        order.price = match order.order_type {
            OrderType::Limit | OrderType::InsideLimit | OrderType::StopLimit | OrderType::Peg => {
                self.order_price()?
            }
            OrderType::Market | OrderType::Stop => None,
            other => unknown_variant!(other),
        };
        order.size = self.order_size(Column::Size)?;
        order.display = self.order_size(Column::Display)?;
        self.instruction_row(time, Some(symbol), Action::New(order), context)
    }

    /// A word such as `MOC` gives both the type and the time in force, from either column. The
    /// other column must then agree with it, or hold its default.
    fn type_and_tif(&self) -> Result<(OrderType, TimeInForce), InputError> {
        let table = &self.table;
        let [type_cell, tif_cell] = [Column::Type, Column::Tif].map(|column| table.cell(column));
        let order_type = || table.read(Column::Type, words::order_type);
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

    pub(super) fn replace_row(
        &mut self,
        time: Timestamp,
        context: &mut Context,
    ) -> Result<Row, InputError> {
        let symbol = self.optional_symbol(context)?;
        let (price, size) = (self.order_price()?, self.order_size(Column::Size)?);
        if price.is_none() && size.is_none() {
            let cause = "a replace needs a new price, a new size or both";
            return Err(self.table.bad_cell(Column::Price, cause));
        }
        self.instruction_row(time, symbol, Action::Replace { price, size }, context)
    }

    pub(super) fn cancel_row(
        &mut self,
        time: Timestamp,
        context: &mut Context,
    ) -> Result<Row, InputError> {
        let symbol = self.optional_symbol(context)?;
        self.instruction_row(time, symbol, Action::Cancel, context)
    }

    /// A replace or cancel goes by its id, so it needs no symbol.
    fn optional_symbol(&mut self, context: &mut Context) -> Result<Option<SymbolId>, InputError> {
        (!self.table.cell(Column::Symbol).is_empty()).then(|| self.symbol(context)).transpose()
    }

    /// Any number will do here, because a bad price or size is for the engine to reject.
    fn order_price(&self) -> Result<Option<Price>, InputError> {
        self.table.read(Column::Price, |cell| self.table.dialect.numbers.price(cell))
    }

    fn order_size(&self, column: Column) -> Result<Option<Shares>, InputError> {
        self.table.read(column, |cell| self.table.dialect.numbers.shares(cell))
    }

    /// Completes an instruction with the row's id and location.
    fn instruction_row(
        &self,
        time: Timestamp,
        symbol: Option<SymbolId>,
        action: Action,
        context: &mut Context,
    ) -> Result<Row, InputError> {
        let table = &self.table;
        let (price, is_new) = match action {
            Action::New(order) => (order.price, true),
            Action::Replace { price, .. } => (price, false),
            Action::Cancel => (None, false),
        };
        let id = table.read(Column::Id, |cell| match cell {
            [] if is_new => context.ids.add(&self.row_number.to_string()),
            [] => Err("an id is needed".into()),
            _ => context.ids.add(&cell::text(cell)),
        })?;
        Ok(Row::Instruction(Instruction {
            time,
            counts_at: time,
            id,
            symbol,
            action,
            unusual_price: table.dialect.numbers.exact_price(table.cell(Column::Price), price),
            location: Location::at_line(table.line()),
        }))
    }
}
