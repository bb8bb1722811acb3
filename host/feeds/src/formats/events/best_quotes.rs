//! Rows that give the national best bid and offer (NBBO), as in Daily TAQ's NBBO file and WRDS's
//! NBBO tables.

use pricegate_rules::{Quote, Timestamp, Venue};

use super::EventTable;
use super::columns::Column;
use crate::base::sip::{self, Codes};
use crate::base::{Context, InputError, cell};

impl EventTable {
    /// The row as a quote. `None` if it is a status message.
    pub(super) fn best_quote(
        &self,
        time: Timestamp,
        codes: &mut Codes,
        context: &mut Context,
    ) -> Result<Option<Quote>, InputError> {
        let table = &self.table;
        let manual = |column, side| table.read(column, |cell| sip::is_manual(cell, side));
        let manual = [manual(Column::BestBidCondition, 0)?, manual(Column::BestAskCondition, 1)?];
        let bid = self.level(Column::BestBid, Column::BestBidSize, manual[0], context)?;
        let ask = self.level(Column::BestAsk, Column::BestAskSize, manual[1], context)?;
        codes.sizes_in_lots = time < self.lots_until;

        // The tape's own NBBO file also has the one venue's quote that moved the NBBO.
        let is_from_tape = table.has(Column::Bid) && table.has(Column::BestBidVenue);
        if is_from_tape && self.row_number == 1 {
            let what = "Daily TAQ's NBBO file leaves out changes where one venue's quote is the \
                        whole NBBO; for exact verdicts, give the quote files in its place";
            table.warn(what, context);
        }
        let has_no_condition =
            table.has(Column::Condition) && cell::is_null(table.cell(Column::Condition));
        if is_from_tape && has_no_condition && !bid.is_present() && !ask.is_present() {
            return Ok(None);
        }
        let is_national = table.has(Column::Bid) || table.has(Column::BestBidVenue);
        let venue = if is_national { None } else { self.venue(context)? };
        Ok(Some(Quote::new(venue.unwrap_or(Venue::CONSOLIDATED), bid, ask)))
    }
}
