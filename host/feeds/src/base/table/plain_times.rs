//! Reads a row's time from its plain cells, without borrowing the table.

use pricegate_rules::Timestamp;

use super::plain_cells::PlainCells;
use super::{Column, Table};
use crate::base::cell;
use crate::base::cell::clock::{HOUR_NS, daily_taq_time};
use crate::base::cell::date::DateOrder;
use crate::base::cell::time::{Day, TimeParser};
use crate::base::columnar::Stored;
use crate::base::lines::Position;

/// Reads a row's time as [`Table::time`] does.
#[derive(Clone)]
pub(crate) struct PlainTimes {
    parser: TimeParser,
    pub order: DateOrder,
    pub(super) time: Position,
    /// The column of dates, if the times are in another.
    date: Option<Position>,
    pub(super) nanos: Option<Position>,
    has_trade_dates: bool,
    /// The date of a time that has none, and the latest cell in the column of dates.
    day: (Option<Day>, Vec<u8>),
    /// The start of the latest hour of Daily TAQ's times: since midnight, and as an instant.
    hour: Option<(i64, Timestamp)>,
}

impl<C: Column> Table<C> {
    pub(crate) fn plain_times(
        &self,
        parser: &TimeParser,
        [date, time, nanos]: [C; 3],
    ) -> PlainTimes {
        let at = |column| self.plain_position(column);
        let date_apart = (self.has(date) && self.has(time)).then(|| at(date));
        PlainTimes {
            parser: parser.clone(),
            order: self.dialect.dates,
            time: at(if self.has(time) { time } else { date }),
            date: date_apart,
            nanos: self.has(nanos).then(|| at(nanos)),
            has_trade_dates: self.has_trade_dates,
            hour: None,
            day: (self.origin.date.filter(|_| date_apart.is_none()).map(Day::of_file), Vec::new()),
        }
    }
}

impl PlainTimes {
    #[inline(always)]
    pub(crate) fn read(&mut self, row: &impl PlainCells) -> Option<Timestamp> {
        let time = match row.stored_time() {
            Stored::Instant(nanos) => Timestamp::from_nanos(nanos),
            Stored::WallClock(nanos) => self.parser.of_wall_clock(nanos).ok()?,
            Stored::Missing | Stored::Millionths(_) | Stored::Other => {
                if let Some(date) = self.date {
                    self.set_day(row.text(date))?;
                }
                self.read_text(row.text(self.time))?
            }
        };
        let Some(nanos) = self.nanos else { return Some(time) };
        let nanos = row.size(nanos).filter(|&nanos| nanos < 1_000)?;
        Some(if time.nanos() % 1_000 == 0 { time.plus_nanos(nanos.into()) } else { time })
    }

    #[inline(always)]
    fn read_text(&mut self, cell: &[u8]) -> Option<Timestamp> {
        if let Some(time) = self.parser.in_same_hour(cell) {
            return Some(time);
        }
        let time_of_day = daily_taq_time(cell);
        if let Some((nanos, (start_nanos, start))) = time_of_day.zip(self.hour)
            && (0..HOUR_NS).contains(&(nanos - start_nanos))
        {
            return Some(start.plus_nanos(nanos - start_nanos));
        }
        self.read_any(cell, time_of_day)
    }

    #[inline(never)]
    fn read_any(&mut self, cell: &[u8], time_of_day: Option<i64>) -> Option<Timestamp> {
        let time = self.parser.read_quietly(cell, self.day.0, self.order)?;
        if let Some(nanos) = time_of_day.filter(|_| self.day.0.is_some()) {
            self.hour = Some((nanos - nanos % HOUR_NS, time.plus_nanos(-(nanos % HOUR_NS))));
        }
        Some(time)
    }

    #[inline(always)]
    fn set_day(&mut self, cell: &[u8]) -> Option<()> {
        if self.day.0.is_none() || self.day.1 != cell {
            let date = cell::date::read(cell, self.order).ok()?;
            let day = if self.has_trade_dates { Day::of_file(date) } else { Day::of_row(date) };
            (self.day, self.hour) = ((Some(day), cell.to_vec()), None);
        }
        Some(())
    }
}
