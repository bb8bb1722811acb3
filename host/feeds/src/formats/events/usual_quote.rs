//! The fast path for a quote with nothing unusual about it, which is nine rows in ten.

use pricegate_rules::{Level, Quote, SymbolId, Timestamp};

use super::EventTable;
use super::columns::Column;
use super::status_rows::FINRA_ADF;
use crate::base::cell::clock::{HOUR_NS, daily_taq_time};
use crate::base::parquet::Stored;
use crate::base::sip::{self, Codes};
use crate::base::table::{AnyPlainRow, Cells, PlainRow};
use crate::base::{Context, InputError};

impl EventTable {
    /// What [`EventTable::time`] would give.
    #[inline(always)]
    pub(super) fn usual_time(&mut self) -> Result<Timestamp, InputError> {
        let time_of_day = match self.table.plain_row() {
            AnyPlainRow::Text(row) => match self.times.in_same_hour(row.text(Column::Time)) {
                Some(time) if self.has_time_alone => return Ok(time),
                Some(_) | None => daily_taq_time(row.text(Column::Time)),
            },
            AnyPlainRow::Parquet(row) => match row.stored(Column::Time) {
                Stored::Instant(nanos) if self.has_time_alone => {
                    return Ok(Timestamp::from_nanos(nanos));
                }
                Stored::Instant(_)
                | Stored::WallClock(_)
                | Stored::Millionths(_)
                | Stored::Missing
                | Stored::Other => None,
            },
        };
        if let Some((nanos, (start_nanos, start))) = time_of_day.zip(self.hour)
            && (0..HOUR_NS).contains(&(nanos - start_nanos))
        {
            debug_assert_eq!(self.time().ok(), Some(start.plus_nanos(nanos - start_nanos)));
            return Ok(start.plus_nanos(nanos - start_nanos));
        }
        self.time_in_new_hour(time_of_day)
    }

    #[inline(never)]
    fn time_in_new_hour(&mut self, time_of_day: Option<i64>) -> Result<Timestamp, InputError> {
        let time = self.time()?;
        let start = |nanos: i64| (nanos - nanos % HOUR_NS, time.plus_nanos(-(nanos % HOUR_NS)));
        self.hour = time_of_day.filter(|_| self.has_time_alone).map(start);
        Ok(time)
    }

    /// What [`EventTable::symbol`] would give.
    #[inline(always)]
    pub(super) fn usual_symbol(&mut self, context: &mut Context) -> Result<SymbolId, InputError> {
        let entry = match self.table.plain_row() {
            AnyPlainRow::Parquet(row) if row.text(Column::Suffix).is_empty() => {
                row.dictionary_entry(Column::Symbol)
            }
            AnyPlainRow::Parquet(_) | AnyPlainRow::Text(_) => None,
        };
        let Some((group, index)) = entry else { return self.symbol(context) };
        match self.dictionary.1.get(index) {
            Some(&Some(symbol)) if self.dictionary.0 == group => {
                debug_assert_eq!(self.symbol(context).ok(), Some(symbol));
                Ok(symbol)
            }
            Some(_) | None => self.symbol_in_dictionary(group, index, context),
        }
    }

    #[inline(never)]
    fn symbol_in_dictionary(
        &mut self,
        group: usize,
        index: usize,
        context: &mut Context,
    ) -> Result<SymbolId, InputError> {
        let symbol = self.symbol(context)?;
        let (known_group, symbols) = &mut self.dictionary;
        if std::mem::replace(known_group, group) != group {
            symbols.clear();
        }
        symbols.resize(symbols.len().max(index + 1), None);
        symbols[index] = Some(symbol);
        Ok(symbol)
    }

    /// What [`EventTable::quote`] would give, but for whether the sizes are in lots. `None` if the
    /// row may need more than that.
    #[inline(always)]
    pub(super) fn usual_quote(&self) -> Option<(Quote, Codes)> {
        match self.table.plain_row() {
            AnyPlainRow::Text(row) => self.usual_quote_in(&row),
            AnyPlainRow::Parquet(row) => self.usual_quote_in(&row),
        }
    }

    #[inline(always)]
    fn usual_quote_in(&self, row: &PlainRow<Column, impl Cells>) -> Option<(Quote, Codes)> {
        use Column::*;
        let conditions = match row.letter(Condition)? {
            code @ b'A'..=b'Z' => Some([code, b' ', b' ', b' ']),
            _ if self.table.has(Condition) || self.table.has(Status) => return None,
            _ => None,
        };
        let tape = match row.letter(Source)? {
            b' ' => None,
            source => sip::parse_tape(&[source]).ok()?,
        };
        let venue = match row.letter(Column::Venue)? {
            b' ' => self.unnamed_venue,
            letter => pricegate_rules::Venue::from_letter(letter)?,
        };
        let is_usual = row.letter(Flags)? == b' '
            && row.letter(Luld)? == b' '
            && matches!(row.letter(Restriction)?, b' ' | b'0')
            && !self.table.has(Tape)
            && Some(venue) != FINRA_ADF;
        let (mut bid, mut ask) = (Level::at(row.price(Bid)?), Level::at(row.price(Ask)?));
        (bid.size, ask.size) = (row.shares(BidSize)?, row.shares(AskSize)?);
        is_usual
            .then(|| (Quote::new(venue, bid, ask), Codes { conditions, tape, ..Codes::default() }))
    }
}
