//! Warns of columns that may have been misread.
//!
//! An unknown column is ignored, and a missing column has a meaning of its own. So a misnamed
//! column would change verdicts in silence. These checks look for signs of one in a table's first
//! row.

use pricegate_rules::Venue;

use super::columns::Column;
use super::{EventTable, TableKind};
use crate::base::Context;
use crate::base::cell::{date, market, words};
use crate::base::table::Table;

impl EventTable {
    #[cold]
    pub(super) fn warn_of_misread_columns(&self, context: &mut Context) {
        let table = &self.table;
        if has_ambiguous_time(table) {
            let what = "a time of digits alone was read as HHMMSS and decimals; write any other \
                        as 09:30:00.123";
            table.warn(what, context);
        }
        let warning = match self.kind {
            TableKind::Trades => trades_may_be_orders(table).then_some(
                "a table with no `side` column was read as trades; if it holds orders, name that \
                 column `side`",
            ),
            TableKind::Quotes => may_have_misnamed_venue(table).then_some(
                "quotes with no `venue` column were read as one consolidated feed; if another \
                 column holds the venue, name it `venue`",
            ),
            TableKind::Orders => may_have_misnamed_price(table).then_some(
                "orders have no `price` column; if another column holds the limit, name it `price`",
            ),
            TableKind::Events | TableKind::BestQuotes => None,
        };
        if let Some(what) = warning {
            table.warn(what, context);
        }
    }
}

fn trades_may_be_orders(table: &Table<Column>) -> bool {
    // Many columns hold codes of one character, so such a cell counts only if its title fits too.
    let holds_side = |(title, cell): (String, &[u8])| {
        words::side(cell).is_ok()
            && (cell.len() > 1
                || ["side", "b/s", "buy", "dir", "action"].iter().any(|word| title.contains(word)))
    };
    let has_order_terms = table.has(Column::Tif) || table.has(Column::Display);
    !table.has(Column::Condition) && (has_order_terms || table.ignored().any(holds_side))
}

fn may_have_misnamed_venue(table: &Table<Column>) -> bool {
    let is_known = |venue: Venue| !market::is_unknown_venue(venue);
    let holds_venue = |(_, cell)| words::venue(cell).is_ok_and(|venue| venue.is_some_and(is_known));
    !table.has(Column::Venue) && table.ignored().any(holds_venue)
}

fn may_have_misnamed_price(table: &Table<Column>) -> bool {
    let holds_number =
        |(_, cell)| table.dialect.numbers.price(cell).is_ok_and(|price| price.is_some());
    !table.has(Column::Price) && table.ignored().any(holds_number)
}

/// Outside TAQ, a time of digits alone may also be a count from midnight, or start with a date.
fn has_ambiguous_time(table: &Table<Column>) -> bool {
    let time = table.cell(Column::Time);
    let has_other_reading = match time.len() {
        5 | 8 | 11 | 14 => true,
        12 => time.starts_with(b"20") && date::read(&time[..8], table.dialect.dates).is_ok(),
        _ => false,
    };
    has_other_reading && time.iter().all(u8::is_ascii_digit) && !table.has(Column::Condition)
}
