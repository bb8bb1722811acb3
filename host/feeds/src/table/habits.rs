//! What only the file as a whole can show: its decimal mark, and whether days come before months.
//!
//! A cell that could be read two ways is refused at first. That starts one search of the file for
//! a cell that can be read only one way, and the row is tried again. Other files pay nothing.

use std::sync::Arc;

use super::{Column, Table};
use crate::InputError;
use crate::cell::date::{DateOrder, UNCLEAR_ORDER};
use crate::cell::number::{Notation, UNCLEAR_MARK};
use crate::reader::{Context, Origin};
use crate::source;

/// Once a mark is seen, this many rows more are searched for the other one.
const ROWS_COMPARED: usize = 200;
const NUMBERS: [Column; 14] = {
    use Column::*;
    [
        Bid,
        BidSize,
        Ask,
        AskSize,
        Price,
        Size,
        Display,
        BestBid,
        BestBidSize,
        BestAsk,
        BestAskSize,
        RoundLot,
        PriorClose,
        Tick,
    ]
};

#[derive(Clone)]
pub(crate) struct Habits {
    pub numbers: Notation,
    pub dates: DateOrder,
    pub origin: Origin,
    numbers_are_settled: bool,
}

impl Habits {
    pub(super) fn new(separator: u8, origin: &Origin) -> Habits {
        Habits {
            numbers: if separator == b';' { Notation::Unknown } else { Notation::LikelyPoint },
            dates: DateOrder::Unknown,
            origin: origin.clone(),
            numbers_are_settled: false,
        }
    }
}

impl Table {
    /// Takes the decimal mark from the rows at hand, since `1.000` would not ask for a search.
    pub(super) fn glance_ahead(&mut self) {
        if let Some(numbers) = self.twin(self.lines.buffered()).find_notation() {
            (self.habits.numbers, self.habits.numbers_are_settled) = (numbers, true);
        }
    }

    /// Whether the file has now shown what the row in error lacked, so that it is worth another try.
    #[cold]
    pub(crate) fn learn_from(
        &mut self,
        error: &InputError,
        context: &mut Context,
    ) -> Result<bool, InputError> {
        if error.has_cause(UNCLEAR_MARK) && !self.habits.numbers_are_settled {
            let usual = match self.habits.numbers {
                Notation::LikelyPoint => Notation::Point,
                _ => Notation::LikelyComma,
            };
            self.habits.numbers = self.second_reader()?.find_notation().unwrap_or(usual);
            self.habits.numbers_are_settled = true;
            return Ok(true);
        }
        if error.has_cause(UNCLEAR_ORDER) && self.habits.dates == DateOrder::Unknown {
            let shown = match self.date_order(None) {
                None => self.second_reader()?.find(|row| row.date_order(None)),
                shown => shown,
            };
            let shown = shown.or_else(|| self.date_order(self.habits.origin.date));
            self.habits.dates = shown.unwrap_or(DateOrder::Assumed);
            if shown.is_none() {
                let what = "dates such as 3/2/2026 were read month first; if the day comes first, \
                            say which day is meant with --date";
                self.warn(what, context);
            }
            return Ok(true);
        }
        Ok(false)
    }

    #[cold]
    pub(crate) fn warn(&self, what: &'static str, context: &mut Context) {
        context.diagnostics.warn(what, &self.habits.origin.name, Some(self.line()));
    }

    /// A live stream has only the rows that have arrived.
    fn second_reader(&mut self) -> Result<Table, InputError> {
        let bytes = match &self.habits.origin.file {
            Some(file) => file.open(&Arc::default()).and_then(source::as_text),
            None if self.lines.is_live => Ok(self.lines.buffered()),
            None => self.lines.set_aside(),
        };
        Ok(self.twin(bytes.map_err(InputError::fatal)?))
    }

    /// Errors are left for the reading in earnest.
    fn find<T>(&mut self, mut look: impl FnMut(&Table) -> Option<T>) -> Option<T> {
        loop {
            match self.advance() {
                Ok(true) => {
                    if let Some(found) = look(self) {
                        return Some(found);
                    }
                }
                Err(error) if error.is_one_row() => {}
                _ => return None,
            }
        }
    }

    fn find_notation(&mut self) -> Option<Notation> {
        let (mut seen, mut rows_since) = (None, 0);
        self.find(|row| {
            for shown in NUMBERS.iter().filter_map(|&column| Notation::shown_by(row.cell(column))) {
                seen = Some(if seen.is_none_or(|seen| seen == shown) {
                    shown
                } else {
                    Notation::Unknown
                });
            }
            rows_since += usize::from(seen.is_some());
            (rows_since == ROWS_COMPARED).then_some(())
        });
        seen
    }

    fn date_order(&self, likely: Option<jiff::civil::Date>) -> Option<DateOrder> {
        [Column::Date, Column::Time, Column::EventTime]
            .into_iter()
            .find_map(|column| DateOrder::shown_by(self.cell(column), likely))
    }
}
