//! Reads a row's time, which may be spread over three columns, and works out how the table writes
//! its times.

use pricegate_rules::{Shares, Timestamp};

use super::{Column, Rows, Table};
use crate::base::cell::clock::SECOND_NS;
use crate::base::cell::date::DateOrder;
use crate::base::cell::time::{Day, DigitTimes, TimeParser};
use crate::base::cell::zone::Zone;
use crate::base::cell::{self, CellError};
use crate::base::columnar::Stored;
use crate::base::text::fits_any;
use crate::base::{InputError, InputErrorKind};

/// Were they seconds since midnight, this many different values would not all be valid as HHMMSS.
const VALUES_THAT_PROVE_CLOCK: usize = 12;
const UNITS: [(usize, i64, &str); 4] = [
    (5, SECOND_NS, "seconds"),
    (8, 1_000_000, "milliseconds"),
    (11, 1_000, "microseconds"),
    (14, 1, "nanoseconds"),
];

impl<C: Column> Table<C> {
    /// The row's time. The table must have `date` or `time`; either alone may hold both.
    #[inline(always)]
    pub(crate) fn time(
        &self,
        parser: &mut TimeParser,
        [date, time, nanos]: [C; 3],
    ) -> Result<Timestamp, InputError> {
        let instant = self.instant(parser, date, if self.has(time) { time } else { date })?;
        if self.has(nanos) { self.with_nanos(instant, nanos) } else { Ok(instant) }
    }

    /// The time in one column. If it has no date, that comes from `date`, or else from the file.
    #[inline(always)]
    pub(crate) fn instant(
        &self,
        parser: &mut TimeParser,
        date: C,
        column: C,
    ) -> Result<Timestamp, InputError> {
        let stored = match &self.rows {
            Rows::Text(_) => Stored::Other,
            Rows::Columnar(rows) => rows.stored(self.position(column)),
        };
        let instant = match stored {
            Stored::Instant(nanos) => Ok(Timestamp::from_nanos(nanos)),
            Stored::WallClock(nanos) => parser.of_wall_clock(nanos),
            Stored::Missing | Stored::Millionths(_) | Stored::Other => {
                let day = match self.has(date) && column != date {
                    true => Some(self.day(date)?),
                    false => self.origin.date.map(Day::of_file),
                };
                parser.read_on(self.cell(column), day, self.dialect.dates)
            }
        };
        instant.map_err(|cause| self.bad_cell(column, cause))
    }

    fn day(&self, column: C) -> Result<Day, InputError> {
        let date = self.read(column, |cell| cell::date::read(cell, self.dialect.dates))?;
        Ok(if self.has_trade_dates { Day::of_file(date) } else { Day::of_row(date) })
    }

    /// WRDS's database keeps microseconds in the time, and the nanoseconds in a column of their
    /// own.
    fn with_nanos(&self, time: Timestamp, column: C) -> Result<Timestamp, InputError> {
        let nanos = self.shares(column).and_then(|nanos| match nanos {
            None | Some(Shares::ZERO) => Ok(0),
            Some(nanos) => {
                nanos.whole().filter(|&nanos| nanos < 1_000).ok_or(CellError::from("not 0 to 999"))
            }
        });
        let nanos = nanos.map_err(|cause| self.bad_cell(column, cause))?;
        Ok(if time.nanos() % 1_000 == 0 { time.plus_nanos(nanos as i64) } else { time })
    }

    /// The parser for the table's times. `is_from_tape` says that the table has the tapes' codes, so
    /// that its times are likely to be in Daily TAQ's form.
    pub(crate) fn time_parser(
        &mut self,
        [date, time]: [C; 2],
        is_from_tape: bool,
    ) -> Result<TimeParser, InputError> {
        self.has_trade_dates = self.picked(date).title.starts_with("trad");
        let zone = self.zone(if self.has(time) { time } else { date });
        let first = self.picked(if self.has(time) { time } else { date }).values().next();
        let (is_absolute, is_fix) = first.map_or((true, false), |cell| {
            let in_fix_form =
                cell.get(8) == Some(&b'-') && cell[..8].iter().all(u8::is_ascii_digit);
            (TimeParser::is_absolute(cell), in_fix_form)
        });
        self.assumes_new_york = zone.is_none() && !is_absolute;
        self.zones_above().for_each(|(named, _)| self.doubt_zone(&named));
        if is_fix && zone.as_ref().is_none_or(|&(_, is_own)| !is_own) {
            self.notes.push("times in FIX's form are in UTC".into());
        }
        self.notes.extend(
            (zone.iter().filter(|(zone, _)| !zone.is_new_york()))
                .map(|(zone, _)| format!("times with no offset are in {}", zone.name())),
        );
        let mut parser = zone
            .map_or_else(TimeParser::default, |(zone, is_own)| TimeParser::in_zone(zone, is_own));
        parser.digits = match self.header.digit_times {
            Some(digits) => digits,
            None => self.digit_times([date, time], is_from_tape)?,
        };
        let unit = UNITS.iter().find(|unit| parser.digits == DigitTimes::SinceMidnight(unit.1));
        self.notes.extend(unit.map(|(.., name)| format!("times are {name} since midnight")));
        Ok(parser)
    }

    /// The zone of times that have no offset, and whether it was stated for this very file.
    pub(crate) fn zone(&self, time: C) -> Option<(Zone, bool)> {
        let users = self.origin.zone().map(|(zone, is_own)| (Zone::from(zone.clone()), is_own));
        let in_title = || Zone::in_title(&self.title(time)).map(|zone| (zone, true));
        // A layout's zone is that of the columns which it names, and may not be another column's.
        let of_layout = || {
            let layout = self.layout()?;
            let is_its_column =
                self.is_given(time) || layout.column_names().all(|name| name != "time");
            layout.zone().filter(|_| is_its_column).map(|zone| (zone.clone().into(), false))
        };
        let above = || self.zones_above().find(|&(_, is_of_times)| is_of_times);
        let own = users.clone().filter(|&(_, is_own)| is_own);
        own.or_else(in_title).or_else(above).or_else(of_layout).or(users)
    }

    fn zones_above(&self) -> impl Iterator<Item = (Zone, bool)> {
        self.header.lines_above.iter().filter_map(|line| Zone::in_note(line))
    }

    /// Warns if a note names a zone that the times may be in, and were not read in.
    pub(super) fn doubt_zone(&self, named: &Zone) {
        if self.assumes_new_york && !named.is_new_york() {
            let flag = self.origin.flag("tz", named.rules.iana_name().unwrap_or("ZONE"));
            let detail = format!("{}. If the times are in it, give {flag}", named.name());
            self.warn_of_header("a note names a time zone, which was not used", detail);
        }
    }

    /// Whether times that are only digits are HHMMSS, or a count since midnight. Many values are
    /// valid only as one of the two. If all are both, the hours of trading decide.
    fn digit_times(
        &self,
        [date, time]: [C; 2],
        is_from_tape: bool,
    ) -> Result<DigitTimes, InputError> {
        let column = self.picked(time);
        let mut wholes: Vec<&[u8]> = column.values().filter_map(whole_part).collect();
        let longest = wholes.iter().map(|whole| whole.len()).max().unwrap_or(0);
        let unit = UNITS.iter().find(|(digits, ..)| {
            (digits - 1..=*digits).contains(&longest) && longest != 10 && longest != 13
        });
        let is_date = |whole: &&[u8]| {
            whole.starts_with(b"20")
                && whole
                    .get(..8)
                    .is_some_and(|date| cell::date::read(date, DateOrder::Assumed).is_ok())
        };
        if longest == 12 && wholes.iter().all(is_date) && !is_from_tape {
            self.warn_of_header(
                DOUBTFUL_TIMES,
                "they were read as HHMMSS and decimals; write a date and time as 2026-03-02 09:30"
                    .into(),
            );
        }
        let Some(&(digits, unit_ns, name)) =
            unit.filter(|_| 2 * wholes.len() >= column.values().count())
        else {
            return Ok(DigitTimes::Usual);
        };
        if wholes.iter().all(is_date) || self.may_be_day_numbers(date, time) {
            return Ok(DigitTimes::Usual);
        }
        // Both readings go by the first five digits: seconds, or HMMSS.
        wholes.sort_unstable();
        wholes.dedup();
        let leading = |whole: &&[u8]| {
            str::from_utf8(&whole[..(whole.len() + 5).saturating_sub(digits)]).ok()?.parse().ok()
        };
        let seconds: Vec<u32> = wholes.iter().map(|whole| leading(whole).unwrap_or(0)).collect();
        let is_clock = |&value: &u32| value % 100 < 60 && value / 100 % 100 < 60;
        let (count, flag) =
            (DigitTimes::SinceMidnight(unit_ns), |name| self.map_flag(&self.title(time), name));
        let mut different = seconds.clone();
        different.dedup();
        let says_count = fits_any(
            "*midnight* *msofday* *second* *secs* sec ms *millis* *micros* *nanos*",
            column.title,
        );
        Ok(match () {
            () if seconds.iter().any(|&value| value >= 86_400) => DigitTimes::Clock,
            () if says_count || !seconds.iter().all(is_clock) => count,
            () if different.len() >= VALUES_THAT_PROVE_CLOCK || is_from_tape && digits > 5 => {
                DigitTimes::Clock
            }
            // The tapes' day has long run from 04:00 to 20:00.
            () if seconds.iter().all(|&value| value > 72_000) => {
                self.warn_of_header(
                    DOUBTFUL_TIMES,
                    format!(
                        "they were read as HHMMSS; if they count from midnight, give {}",
                        flag(name)
                    ),
                );
                DigitTimes::Clock
            }
            () if seconds.iter().any(|&value| value < 40_000) && self.has(date) => count,
            () if seconds.iter().any(|&value| value < 40_000)
                || self.has(date) && seconds.iter().all(|&value| value <= 57_600) =>
            {
                self.warn_of_header(
                    DOUBTFUL_TIMES,
                    format!(
                        "they were read as {name} since midnight; if they are HHMMSS, give {}",
                        flag("hhmmss")
                    ),
                );
                count
            }
            () => {
                let cause = format!(
                    "the column {:?} may hold HHMMSS, or {name} since midnight; choose with {} or {}",
                    self.title(time),
                    flag("hhmmss"),
                    flag(name)
                );
                return Err(self.header_error(InputErrorKind::AmbiguousColumn, &cause));
            }
        })
    }

    /// Whether times such as `46083.41` may be a spreadsheet's days since 1899-12-30.
    fn may_be_day_numbers(&self, date: C, time: C) -> bool {
        const DAYS_BEFORE_1970: i64 = 25_569;
        let of_file = self.origin.date.and_then(|date| Timestamp::from_new_york(date.into()).ok());
        let is_near = |whole: &[u8]| {
            let days = str::from_utf8(whole).ok().and_then(|digits| digits.parse::<i64>().ok());
            let of_file =
                of_file.map(|time| time.nanos() / (86_400 * SECOND_NS) + DAYS_BEFORE_1970);
            days.zip(of_file).is_none_or(|(days, of_file)| (days - of_file).abs() < 400)
        };
        let is_day_number = |cell: &[u8]| {
            whole_part(cell)
                .is_some_and(|whole| whole.len() == 5 && cell.len() > 5 && is_near(whole))
        };
        !self.has(date) && self.picked(time).values().any(is_day_number)
    }
}

const DOUBTFUL_TIMES: &str = "times that are only digits can be read two ways";

/// The digits before the decimal mark, if the cell is a number with no sign.
fn whole_part(cell: &[u8]) -> Option<&[u8]> {
    let mut parts = cell.splitn(2, |byte| b".,".contains(byte));
    let whole = parts.next().filter(|whole| !whole.is_empty())?;
    whole.iter().chain(parts.flatten()).all(u8::is_ascii_digit).then_some(whole)
}
