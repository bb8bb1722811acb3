//! Unknown columns are ignored, and a missing one has a meaning. Together, a misnamed column would
//! change verdicts in silence. So a table's first row is searched for signs of one.

use pricegate_rules::Venue;

use super::{Column, Table};
use crate::cell::{date, market, words};
use crate::reader::Context;

impl Table {
    pub(crate) fn doubt_trades(&self, context: &mut Context) {
        // Tapes and FIX have codes of one character in many columns.
        let holds_side = |(title, cell): (String, &[u8])| {
            words::side(cell).is_ok()
                && (cell.len() > 1
                    || ["side", "b/s", "buy", "dir", "action"]
                        .iter()
                        .any(|word| title.contains(word)))
        };
        let has_terms = [Column::Tif, Column::Display].into_iter().any(|column| self.has(column));
        if !self.has(Column::Condition) && (has_terms || self.ignored().any(holds_side)) {
            self.warn("a table with no `side` column was read as trades; if it holds orders, name that column `side`", context);
        }
    }

    pub(crate) fn doubt_quotes(&self, context: &mut Context) {
        let holds_venue = |(_, cell)| {
            let is_known = |venue: Venue| !market::is_unknown(venue);
            words::venue(cell).is_ok_and(|venue| venue.is_some_and(is_known))
        };
        if !self.has(Column::Venue) && self.ignored().any(holds_venue) {
            self.warn("quotes with no `venue` column were read as one consolidated feed; if another column holds the venue, name it `venue`", context);
        }
    }

    pub(crate) fn doubt_orders(&self, context: &mut Context) {
        let holds_number =
            |(_, cell)| self.habits.numbers.price(cell).is_ok_and(|price| price.is_some());
        if !self.has(Column::Price) && self.ignored().any(holds_number) {
            self.warn(
                "orders have no `price` column; if another column holds the limit, name it `price`",
                context,
            );
        }
    }

    pub(crate) fn doubt_reference(&self, context: &mut Context) {
        if !self.has(Column::PriorClose) && self.ignored().any(|(title, _)| title.contains("close"))
        {
            self.warn("reference data has no `prior_close` column; if another column holds it, name it `prior_close`", context);
        }
    }

    /// Outside TAQ, digits alone may as well count from midnight, or start with a date.
    pub(crate) fn doubt_times(&self, context: &mut Context) {
        let time = self.cell(Column::Time);
        let is_unclear = match time.len() {
            5 | 8 | 11 | 14 => true,
            12 => time.starts_with(b"20") && date::read(&time[..8], self.habits.dates).is_ok(),
            _ => false,
        };
        if is_unclear && time.iter().all(u8::is_ascii_digit) && !self.has(Column::Condition) {
            self.warn("a time of digits alone was read as HHMMSS and decimals; write any other as 09:30:00.123", context);
        }
    }
}
