//! Gives rows to a caller as typed values, with no text between.

use std::io;

use super::RowWriter;
use super::cell::{Cell, SCALE, Value};
use crate::note;

/// The columns of pricegate's own that hold numbers.
const NUMBERS: [&str; 17] = [
    "price",
    "size",
    "reference",
    "threshold",
    "other_reference",
    "other_threshold",
    "nbb",
    "nbo",
    "pbb",
    "pbo",
    "working_price",
    "display_price",
    "bid",
    "bid_size",
    "ask",
    "ask_size",
    "display",
];

#[derive(Clone, Copy)]
pub enum ColumnType {
    Time,
    Number,
    Text,
}

/// Each column's name and type. The `users` columns follow pricegate's `own`, and hold text.
pub(super) fn typed<'a>(own: &[&'a str], users: &'a [String]) -> Vec<(&'a str, ColumnType)> {
    let own = own.iter().map(|&name| match name {
        "time" => (name, ColumnType::Time),
        _ if NUMBERS.contains(&name) => (name, ColumnType::Number),
        _ => (name, ColumnType::Text),
    });
    own.chain(users.iter().map(|name| (name.as_str(), ColumnType::Text))).collect()
}

pub(super) fn warn_of_numbers_left_out(count: u64) {
    if count > 0 {
        note!(
            "warning: numbers with over 26 digits or {SCALE} decimals do not fit a column of decimals, \
             and {count} were left empty; CSV has them in full"
        );
    }
}

/// What takes the rows.
pub trait Table {
    fn start(&mut self, columns: &[(&str, ColumnType)]);

    /// Adds the next cell. They come row by row.
    fn push(&mut self, value: Value);
}

/// Writes rows to a [`Table`].
pub struct TableRows<'a> {
    table: &'a mut dyn Table,
    numbers_left_out: u64,
}

impl<'a> TableRows<'a> {
    pub fn start(table: &'a mut dyn Table, own: &[&str], users: &[String]) -> TableRows<'a> {
        table.start(&typed(own, users));
        TableRows { table, numbers_left_out: 0 }
    }
}

impl RowWriter for TableRows<'_> {
    fn cell(&mut self, value: Option<impl Cell>) -> &mut Self {
        let value = value.as_ref().map_or(Some(Value::Missing), Cell::value);
        self.numbers_left_out += u64::from(value.is_none());
        self.table.push(value.unwrap_or(Value::Missing));
        self
    }

    fn word(&mut self, word: Option<&str>) -> &mut Self {
        self.text(word)
    }

    fn text(&mut self, text: Option<&str>) -> &mut Self {
        self.table.push(text.filter(|text| !text.is_empty()).map_or(Value::Missing, Value::Text));
        self
    }

    fn end_row(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn finish(self) -> io::Result<()> {
        warn_of_numbers_left_out(self.numbers_left_out);
        Ok(())
    }
}
