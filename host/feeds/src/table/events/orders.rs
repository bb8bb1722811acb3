//! Rows that are orders, replaces and cancels.

use pricegate_rules::{Order, OrderType, Timestamp};

use super::{EventTable, Kind};
use crate::cell::{self, words};
use crate::merge::Place;
use crate::reader::Context;
use crate::table::Column;
use crate::{Action, InputError, Instruction};

impl EventTable {
    pub(super) fn instruction(
        &mut self,
        time: Timestamp,
        kind: Kind,
        context: &mut Context,
    ) -> Result<Instruction, InputError> {
        let has_symbol = kind == Kind::Order || !self.table.cell(Column::Symbol).is_empty();
        let symbol = if has_symbol { Some(self.symbol(context)?) } else { None };
        let table = &self.table;
        let read_price = || table.read(Column::Price, |cell| table.habits.numbers.price(cell));
        let read_size = |column| table.read(column, |cell| table.habits.numbers.shares(cell));
        let mut price = None;
        let action = match kind {
            Kind::Order => {
                let mut order = Order::market(table.read(Column::Side, words::side)?);
                order.order_type = table.read(Column::Type, words::order_type)?;
                order.tif = table.read(Column::Tif, words::time_in_force)?;
                let flags = &mut order.flags;
                [flags.iso, flags.alo, flags.no_route, flags.dmm] =
                    self.flags(["iso", "alo", "no_route", "dmm"])?;
                price = if order.order_type == OrderType::Market { None } else { read_price()? };
                (order.price, order.size, order.display) =
                    (price, read_size(Column::Size)?, read_size(Column::Display)?);
                Action::New(order)
            }
            Kind::Replace => {
                price = read_price()?;
                match read_size(Column::Size)? {
                    None if price.is_none() => {
                        return Err(table.bad_cell(
                            Column::Price,
                            "a replace needs a new price, a new size or both",
                        ));
                    }
                    size => Action::Replace { price, size },
                }
            }
            _ => Action::Cancel,
        };
        let unusual_price = table.habits.numbers.unusual_price(table.cell(Column::Price), price);
        let id = table.read(Column::Id, |cell| match cell {
            [] if kind == Kind::Order => context.ids.add(&self.rows.to_string()),
            [] => Err("an id is needed"),
            _ => context.ids.add(&cell::text(cell)),
        })?;
        Ok(Instruction {
            time,
            counts_at: time,
            id,
            symbol,
            action,
            unusual_price,
            place: Place::at_line(table.line()),
        })
    }
}
