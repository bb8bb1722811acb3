//! Parses times of day and instants.

use jiff::civil::{Date, Time, date};
use jiff::tz::Offset;
use pricegate_rules::Timestamp;

use super::date::DateOrder;
use super::scanner::{Scanner, value};
use super::{CellError, ShortCell};

const SECOND_NS: i64 = 1_000_000_000;
const HOUR_NS: i64 = 3_600 * SECOND_NS;
const NOT_A_TIME: &str = "not a time; write it as 2026-03-02 10:00:00.123";
const OUT_OF_RANGE: &str = "outside the years 1678 to 2261";
/// The first date whose day on the tapes begins on the evening before.
const NIGHTS_FROM: Date = date(2026, 12, 7);
/// The hour in New York at which such a day begins.
const NIGHT_HOUR: i8 = 21;

/// Digits after a decimal mark, as nanoseconds. Any beyond the ninth are dropped.
#[inline(always)]
fn fraction_ns(digits: &[u8]) -> i64 {
    let digits = &digits[..digits.len().min(9)];
    value(digits) * 10_i64.pow(9 - digits.len() as u32)
}

#[inline(always)]
fn time_of_day(hour: i64, minute: i64, second: i64, nanos: i64) -> Option<i64> {
    (hour < 24 && minute < 60 && second < 60)
        .then(|| ((hour * 60 + minute) * 60 + second) * SECOND_NS + nanos)
}

/// The fast path for Daily TAQ's `HHMMSS` and nine decimals, which reads eight digits at a time.
#[inline(always)]
fn daily_taq_time(cell: &[u8]) -> Option<i64> {
    let cell: &[u8; 15] = cell.try_into().ok()?;
    let pairs = ShortCell::new(cell.first_chunk()?, 8)?.pairs()?;
    let [hour, minute, second, hundredths] = [0, 16, 32, 48].map(|at| (pairs >> at & 0xff) as i64);
    let below_tenths = ShortCell::new(cell.last_chunk()?, 8)?.whole()?;
    time_of_day(hour, minute, second, hundredths / 10 * 100_000_000 + below_tenths)
}

impl Scanner<'_> {
    /// `9:30`, `09:30:00.123` or `9:30:00 AM`, as nanoseconds since midnight.
    #[inline(always)]
    pub(super) fn clock_time(&mut self) -> Option<i64> {
        let mut hour = self.short_number()?;
        let minute = self.take(b":").and_then(|_| self.short_number())?;
        let (mut second, mut nanos) = (0, 0);
        if self.take(b":").is_some() {
            second = self.short_number()?;
            if self.take(b".,").is_some() {
                nanos = fraction_ns(self.digits());
            }
        }
        if !self.0.is_empty() && (1..=12).contains(&hour) {
            hour = match () {
                () if self.take_word("am") => hour % 12,
                () if self.take_word("pm") => hour % 12 + 12,
                () => hour,
            };
        }
        time_of_day(hour, minute, second, nanos)
    }

    /// The rest of the cell as `Z`, `UTC`, `-05:00`, `-0500` or `-05`.
    fn offset(mut self) -> Option<Offset> {
        let mut seconds = 0;
        if !self.take_word("z") && !self.take_word("utc") {
            self.0 = self.0.trim_ascii_start();
            let sign = if self.take(b"+-")? == b'-' { -1 } else { 1 };
            let (hours, minutes) = match self.digits() {
                four @ [_, _, _, _] => (value(&four[..2]), value(&four[2..])),
                two @ [_, _] => {
                    (value(two), if self.take(b":").is_some() { self.short_number()? } else { 0 })
                }
                _ => return None,
            };
            seconds = sign * time_of_day(hours, minutes, 0, 0)? / SECOND_NS;
        }
        Offset::from_seconds(seconds as i32).ok().filter(|_| self.0.is_empty())
    }
}

/// The date of a time of day, and where it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Day {
    date: Date,
    /// It is the date of a whole file, and so a trade date. A row's own is a calendar date.
    is_of_file: bool,
}

impl Day {
    #[inline(always)]
    pub(crate) fn of_file(date: Date) -> Day {
        Day { date, is_of_file: true }
    }

    #[inline(always)]
    pub(crate) fn of_row(date: Date) -> Day {
        Day { date, is_of_file: false }
    }
}

/// Reads one file's times. Time zone look-ups are slow, so it remembers the last hour.
#[derive(Debug, Default)]
pub(crate) struct TimeParser {
    hour: Option<(Day, i64, Option<Offset>)>,
    hour_start: Timestamp,
}

impl TimeParser {
    /// Parses an instant. A time of day alone belongs to `file_date`, which may begin on the
    /// evening before. Any time with no offset is New York's.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        cell: &[u8],
        file_date: Option<Date>,
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        self.read_on(cell, file_date.map(Day::of_file), order)
    }

    /// As [`TimeParser::read`], for a table whose rows may have their own dates.
    #[inline(always)]
    pub(crate) fn read_on(
        &mut self,
        cell: &[u8],
        date: Option<Day>,
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        const NO_DATE: &str =
            "this time has no date; give --date YYYY-MM-DD, or put the date in the file's name";
        if let Some((date, nanos)) = date.zip(daily_taq_time(cell)) {
            return self.instant(date, nanos, None);
        }
        let mut text = Scanner(cell);
        let first = text.digits();
        match (first.len(), text.0.first()) {
            // Daily TAQ's HHMMSS and 0, 3, 6 or 9 decimals, perhaps without the leading zero.
            (5 | 6 | 8 | 9 | 11 | 12 | 14 | 15, None)
                if first.len().is_multiple_of(3) || first[0] >= b'3' =>
            {
                let (hour, rest) = first.split_at(2 - first.len() % 3 / 2);
                let nanos = time_of_day(
                    value(hour),
                    value(&rest[..2]),
                    value(&rest[2..4]),
                    fraction_ns(&rest[4..]),
                );
                self.instant(date.ok_or(NO_DATE)?, nanos.ok_or(NOT_A_TIME)?, None)
            }
            (10 | 13 | 16 | 19, None | Some(b'.' | b',')) => epoch(first, text),
            (1 | 2, Some(b':')) => self.on_date(date.ok_or(NO_DATE)?, Scanner(cell), None),
            (5, Some(b'.' | b',')) => {
                Err("this may be a spreadsheet's day number; format it as 2026-03-02 10:00:00.123"
                    .into())
            }
            (0, None) => Err("a time is needed".into()),
            _ => {
                let mut text = Scanner(cell);
                let date = text.date(order).ok_or(NOT_A_TIME)??;
                // FIX writes 20260302-15:00:00, in UTC, and SAS 02MAR2026:10:00:00.
                let is_fix = text.take(b" Tt-:,").ok_or("a date needs its time of day")? == b'-';
                self.on_date(
                    Day::of_row(date),
                    Scanner(text.0.trim_ascii_start()),
                    (is_fix && first.len() == 8).then_some(Offset::UTC),
                )
            }
        }
    }

    #[inline(always)]
    fn on_date(
        &mut self,
        date: Day,
        mut text: Scanner,
        assumed: Option<Offset>,
    ) -> Result<Timestamp, CellError> {
        let nanos = text.clock_time().ok_or(NOT_A_TIME)?;
        let offset =
            if text.0.is_empty() { assumed } else { Some(text.offset().ok_or(NOT_A_TIME)?) };
        self.instant(date, nanos, offset)
    }

    #[inline(always)]
    fn instant(
        &mut self,
        date: Day,
        nanos: i64,
        offset: Option<Offset>,
    ) -> Result<Timestamp, CellError> {
        let hour = (date, nanos / HOUR_NS, offset);
        if self.hour != Some(hour) {
            self.hour_start = hour_start(hour).ok_or(OUT_OF_RANGE)?;
            self.hour = Some(hour);
        }
        Ok(self.hour_start.plus_nanos(nanos % HOUR_NS))
    }
}

#[cold]
fn hour_start((day, hour, offset): (Day, i64, Option<Offset>)) -> Option<Timestamp> {
    let start = hour_start_on(day.date, hour, offset)?;
    let wall = start.new_york();
    let is_evening = wall.date() == day.date && wall.hour() >= NIGHT_HOUR;
    if day.is_of_file && day.date >= NIGHTS_FROM && is_evening {
        return hour_start_on(day.date.yesterday().ok()?, hour, offset);
    }
    Some(start)
}

fn hour_start_on(date: Date, hour: i64, offset: Option<Offset>) -> Option<Timestamp> {
    let wall = date.to_datetime(Time::new(hour as i8, 0, 0, 0).ok()?);
    match offset {
        _ if !(1678..=2261).contains(&date.year()) => None,
        Some(offset) => offset.to_timestamp(wall).ok()?.try_into().ok(),
        None => Timestamp::from_new_york(wall).ok(),
    }
}

/// Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their length.
fn epoch(whole: &[u8], mut rest: Scanner) -> Result<Timestamp, CellError> {
    let decimals = rest.take(b".,").map_or(&[][..], |_| rest.digits());
    if !rest.0.is_empty() {
        return Err(NOT_A_TIME.into());
    }
    let (seconds, below) = whole.split_at(10);
    let below_ns = fraction_ns(below) + fraction_ns(decimals) / 10_i64.pow(below.len() as u32);
    let nanos = value(seconds).checked_mul(SECOND_NS).and_then(|nanos| nanos.checked_add(below_ns));
    nanos
        .filter(|&nanos| nanos < i64::MAX)
        .map(Timestamp::from_nanos)
        .ok_or_else(|| OUT_OF_RANGE.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_for_daily_taq_reads_what_a_digit_at_a_time_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let mut cell = [(); 15].map(|()| random.u8(b'0'..=b'9'));
            if random.bool() {
                cell[random.usize(..15)] = random.u8(..);
            }
            let expected =
                Some(cell).filter(|cell| cell.iter().all(u8::is_ascii_digit)).and_then(|cell| {
                    time_of_day(
                        value(&cell[..2]),
                        value(&cell[2..4]),
                        value(&cell[4..6]),
                        value(&cell[6..]),
                    )
                });
            assert_eq!(daily_taq_time(&cell), expected, "{cell:?}");
        }
    }

    fn read(text: &str, date: &str) -> Result<String, CellError> {
        TimeParser::default()
            .read(text.as_bytes(), date.parse().ok(), DateOrder::MonthFirst)
            .map(|time| time.to_string())
    }

    #[test]
    fn every_spelling_gives_the_same_instant() {
        for text in [
            "2026-03-02 09:30:00",
            "2026-03-02T09:30:00.000-05:00",
            "2026-03-02 14:30:00+0000",
            "2026-03-02 14:30:00 UTC",
            "2026-03-02T14:30Z",
            "20260302-14:30:00.000",
            "3/2/2026 9:30:00 AM",
            "02.03.2026 09:30",
            "3/2/26 9:30",
            "2 Mar 2026 09:30",
            "02MAR2026:09:30:00",
            "2-Mar-26 9:30",
            "Monday, March 2, 2026, 9:30 AM",
            "9:30:00",
            "093000",
            "93000000",
            "093000000000000",
            "1772461800",
            "1772461800.0",
            "1772461800000",
            "1772461800000000",
            "1772461800000000000",
        ] {
            assert_eq!(
                read(text, "2026-03-02").as_deref(),
                Ok("2026-03-02T09:30:00-05:00"),
                "{text}"
            );
        }
    }

    #[test]
    fn fractions_noon_and_summer_time_are_right() {
        for (text, instant) in [
            ("093000004825954", "2026-07-01T09:30:00.004825954-04:00"),
            ("12:00:00.5 AM", "2026-07-01T00:00:00.5-04:00"),
            ("12:15 pm", "2026-07-01T12:15:00-04:00"),
            ("1782912600123.456", "2026-07-01T09:30:00.123456-04:00"),
        ] {
            assert_eq!(read(text, "2026-07-01").as_deref(), Ok(instant), "{text}");
        }
    }

    #[test]
    fn a_files_day_begins_on_the_evening_before_once_the_tapes_run_at_night() {
        for (text, date, instant) in [
            ("210000000000000", "2026-12-07", "2026-12-06T21:00:00-05:00"),
            ("11:59:59 PM", "2027-03-15", "2027-03-14T23:59:59-04:00"),
            ("21:30-05:00", "2026-12-07", "2026-12-06T21:30:00-05:00"),
            ("205959", "2026-12-07", "2026-12-07T20:59:59-05:00"),
            ("00:00", "2026-12-07", "2026-12-07T00:00:00-05:00"),
            ("21:00", "2026-12-06", "2026-12-06T21:00:00-05:00"),
            ("21:30Z", "2026-12-07", "2026-12-07T16:30:00-05:00"),
            ("02:30Z", "2026-12-07", "2026-12-06T21:30:00-05:00"),
            ("2026-12-07 21:00", "2026-12-07", "2026-12-07T21:00:00-05:00"),
        ] {
            assert_eq!(read(text, date).as_deref(), Ok(instant), "{text} in a file of {date}");
        }
    }

    #[test]
    fn what_is_not_an_instant_is_refused() {
        for text in [
            "",
            "2026-03-02",
            "20260302",
            "20260302100000",
            "25:00",
            "2026-02-30 10:00",
            "10:00 EDT",
            "9999-01-01 10:00",
            "9999999999",
            "46083.41",
        ] {
            assert!(read(text, "2026-03-02").is_err(), "{text}");
        }
        assert!(read("09:30:00", "").unwrap_err().to_string().contains("--date"));
    }
}
