//! Parses instants: a time of day with its date and its zone.

use jiff::civil::{Date, Time, date};
use jiff::tz::Offset;
use pricegate_rules::Timestamp;

use super::clock::{HOUR_NS, SECOND_NS, daily_taq_time, fraction_ns, since_midnight};
use super::date::DateOrder;
use super::iso_hour::IsoHour;
use super::scanner::{Scanner, value};
use super::zone::Zone;
use super::{CellError, is_null};

const NOT_A_TIME: &str = "not a time; write it as 2026-03-02 10:00:00.123";
const NO_DATE: &str =
    "this time has no date; give --date YYYY-MM-DD, or put the date in the file's name";
const OUT_OF_RANGE: &str = "outside the years 1678 to 2261";
/// The first date whose day on the tapes begins on the evening before.
const NIGHTS_FROM: Date = date(2026, 12, 7);
/// The hour in New York at which such a day begins.
const NIGHT_HOUR: i8 = 21;
/// The most spellings of zones that a parser remembers. A real file has one or two.
const MAX_ZONES: usize = 64;

/// What a time means that is only digits, and is too short to count from 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum DigitTimes {
    /// Hours, minutes, seconds and decimals, as in Daily TAQ, unless it may be a spreadsheet's day
    /// number.
    #[default]
    Usual,
    /// Hours, minutes, seconds and decimals, whatever else it could be.
    Clock,
    /// A count from midnight, in units of this many nanoseconds.
    SinceMidnight(i64),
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

/// The zone of one time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum ZoneId {
    #[default]
    NewYork,
    /// The parser's own zone.
    Given,
    Offset(Offset),
    /// The zone at this index of the parser's list.
    Named(u8),
}

/// Reads one file's times. Time zone look-ups are slow, so it remembers the last hour.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimeParser {
    hour: Option<(Day, i64, ZoneId)>,
    hour_start: Timestamp,
    /// The hour of the latest time in ISO 8601's form, and the zone that was then assumed.
    iso_hour: Option<(IsoHour, ZoneId)>,
    /// The zone of the file, if it is not New York's.
    given: Option<Zone>,
    /// The zone of a time that states none.
    assumed: ZoneId,
    /// Whether that zone holds for a time in FIX's form too, which is otherwise in UTC.
    overrides_fix: bool,
    /// The zones that cells have named, by their spelling.
    named: Vec<(Box<[u8]>, Zone)>,
    /// The latest day of [`TimeParser::of_wall_clock`]: its number from 1970, and its date.
    wall_day: Option<(i64, Date)>,
    pub digits: DigitTimes,
    /// Set when a time is marked as standard time in summer, or the other way round.
    pub saw_wrong_season: bool,
}

impl TimeParser {
    /// A parser for which a time with no offset is in `zone`.
    pub(crate) fn in_zone(zone: Zone, overrides_fix: bool) -> TimeParser {
        TimeParser {
            given: Some(zone),
            assumed: ZoneId::Given,
            overrides_fix,
            ..TimeParser::default()
        }
    }

    /// Takes the zone of the next times from a cell of their row. An empty one leaves the file's.
    pub(crate) fn set_zone(&mut self, cell: &[u8]) -> Result<(), CellError> {
        let of_file = if self.given.is_some() { ZoneId::Given } else { ZoneId::NewYork };
        self.assumed = if is_null(cell) { of_file } else { self.zone(cell)? };
        self.overrides_fix |= !is_null(cell);
        Ok(())
    }

    /// Parses a cell as a trial, with a made-up date if `is_dated` is false.
    fn try_read(mut self, cell: &[u8], is_dated: bool) -> Option<Timestamp> {
        let of_file = (!is_dated).then_some(date(2026, 1, 5));
        [DateOrder::MonthFirst, DateOrder::DayFirst]
            .into_iter()
            .find_map(|order| self.read(cell, of_file, order).ok())
    }

    /// Whether a cell is a time, with or without a date.
    pub(crate) fn is_time(cell: &[u8]) -> bool {
        TimeParser::default().try_read(cell, false).is_some()
    }

    /// Whether a cell is a date and a time, in years that market data can be of.
    pub(crate) fn is_instant(cell: &[u8]) -> bool {
        let time = TimeParser::default().try_read(cell, true);
        time.is_some_and(|time| (1990..2060).contains(&time.new_york().year()))
    }

    /// Whether a time states its zone, or needs none.
    pub(crate) fn is_absolute(cell: &[u8]) -> bool {
        let elsewhere =
            TimeParser::in_zone(jiff::tz::TimeZone::UTC.into(), true).try_read(cell, false);
        elsewhere.is_some() && elsewhere == TimeParser::default().try_read(cell, false)
    }

    /// The instant at which the zone's clocks show what UTC's do at `wall_ns`. Parquet stores a
    /// time with no zone in this way.
    #[inline]
    pub(crate) fn of_wall_clock(&mut self, wall_ns: i64) -> Result<Timestamp, CellError> {
        const DAY_NS: i64 = 24 * HOUR_NS;
        let days = wall_ns.div_euclid(DAY_NS);
        let date = match self.wall_day {
            Some((known, date)) if known == days => date,
            Some(_) | None => {
                let date = Offset::UTC.to_datetime(Timestamp::from_nanos(wall_ns).into()).date();
                self.wall_day.insert((days, date)).1
            }
        };
        self.instant(Day::of_row(date), wall_ns.rem_euclid(DAY_NS), self.assumed)
    }

    /// Parses an instant. A time of day alone belongs to `file_date`, which may begin on the
    /// evening before. A time with no offset is New York's, unless the parser has a zone.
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
        if let Some((date, nanos)) = date.zip(daily_taq_time(cell)) {
            return self.instant(date, nanos, self.assumed);
        }
        if let Some(time) = self.in_same_hour(cell) {
            return Ok(time);
        }
        let time = self.read_any(cell, date, order)?;
        self.iso_hour = IsoHour::of(cell, time).map(|hour| (hour, self.assumed));
        Ok(time)
    }

    /// As [`TimeParser::read_on`], but `None` if there is anything to report.
    #[inline(always)]
    pub(crate) fn read_quietly(
        &mut self,
        cell: &[u8],
        date: Option<Day>,
        order: DateOrder,
    ) -> Option<Timestamp> {
        let time = self.read_on(super::trim(cell), date, order).ok();
        if std::mem::take(&mut self.saw_wrong_season) {
            // The hour that is remembered would hide the next such time.
            (self.hour, self.iso_hour) = (None, None);
            return None;
        }
        time
    }

    /// The instant, if the cell is in ISO 8601's form and differs from the last only within the hour.
    #[inline(always)]
    pub(crate) fn in_same_hour(&self, cell: &[u8]) -> Option<Timestamp> {
        self.iso_hour.as_ref().filter(|(_, zone)| *zone == self.assumed)?.0.read(cell)
    }

    fn read_any(
        &mut self,
        cell: &[u8],
        date: Option<Day>,
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        let mut text = Scanner(cell);
        let first = text.digits();
        match (first.len(), text.0.first()) {
            (0, None) => Err("a time is needed".into()),
            (1.., None | Some(b'.' | b','))
                if first.len() > 4 || self.digits != DigitTimes::Usual =>
            {
                self.only_digits(cell, date, order)
            }
            (1 | 2, Some(b':')) => self.starting_with_clock(Scanner(cell), date, order),
            // A kdb+ time span.
            (1, Some(b'D')) if first == b"0" => {
                self.starting_with_clock(Scanner(&cell[2..]), date, order)
            }
            _ => (self.starting_with_date(cell, order))
                .or_else(|error| self.respelled(cell, order).ok_or(error)),
        }
    }

    /// Oracle's `02-MAR-26 09.46.00.000000 AM`, and Java's `Mon Mar 02 09:46:00 EST 2026`.
    #[cold]
    fn respelled(&mut self, cell: &[u8], order: DateOrder) -> Option<Timestamp> {
        let words: Vec<&str> = str::from_utf8(cell).ok()?.split_whitespace().collect();
        let usual = match words[..] {
            [_, month, day, time, ref zone @ .., year] if time.contains(':') => {
                format!("{month} {day} {year} {time} {}", zone.join(" "))
            }
            [date, time, ref rest @ ..] if time.matches('.').count() > 1 => {
                format!("{date} {} {}", time.replacen('.', ":", 2), rest.join(" "))
            }
            _ => return None,
        };
        self.starting_with_date(usual.trim_end().as_bytes(), order).ok()
    }

    /// A number, with or without decimals.
    fn only_digits(
        &mut self,
        cell: &[u8],
        date: Option<Day>,
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        let mut text = Scanner(cell);
        let whole = text.digits();
        let nanos = match (self.digits, whole.len(), text.0.is_empty()) {
            (DigitTimes::SinceMidnight(unit_ns), ..) => since_midnight(whole, text, unit_ns),
            (_, 10 | 13 | 16 | 19, _) => return epoch(whole, text),
            (_, 14 | 17, _) if whole[0] < b'3' => {
                let day =
                    Day::of_row(super::date::read(&whole[..8], order).map_err(|_| NOT_A_TIME)?);
                let seconds = Scanner(&whole[8..14]).compact_time().ok_or(NOT_A_TIME)?;
                let decimals = text.take(b".,").map_or(&whole[14..], |_| text.digits());
                text.0.is_empty().then_some(()).ok_or(NOT_A_TIME)?;
                return self.instant(day, seconds + fraction_ns(decimals), self.assumed);
            }
            // Daily TAQ's HHMMSS and 0, 3, 6 or 9 decimals, perhaps without the leading zero.
            (digits, length @ (5 | 6 | 8 | 9 | 11 | 12 | 14 | 15), true)
                if length.is_multiple_of(3) || whole[0] >= b'3' || digits == DigitTimes::Clock =>
            {
                let (seconds, decimals) = whole.split_at(6 - length % 3 / 2);
                Scanner(seconds).compact_time().map(|nanos| nanos + fraction_ns(decimals))
            }
            (DigitTimes::Usual, 5, false) if whole < b"86400".as_slice() => {
                let cause =
                    "this may be a spreadsheet's day number; format it as 2026-03-02 10:00:00.123";
                return Err(cause.into());
            }
            (_, 5 | 6, false) => {
                let mut text = Scanner(cell);
                text.compact_time().filter(|_| text.0.is_empty())
            }
            _ => return self.starting_with_date(cell, order),
        };
        self.instant(date.ok_or(NO_DATE)?, nanos.ok_or(NOT_A_TIME)?, self.assumed)
    }

    /// A time of day, and then perhaps its zone, or its date, or both.
    #[inline(always)]
    fn starting_with_clock(
        &mut self,
        mut text: Scanner,
        date: Option<Day>,
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        let nanos = text.clock_time().ok_or(NOT_A_TIME)?;
        if text.0.is_empty() {
            return self.instant(date.ok_or(NO_DATE)?, nanos, self.assumed);
        }
        let last_word = text.0.iter().rposition(|&byte| byte == b' ').map_or(0, |at| at + 1);
        let (before, last_word) = text.0.split_at(last_word);
        let (date, zone) = match Scanner(last_word).date(order) {
            Some(Err(error)) => return Err(error),
            Some(Ok(_)) => (Some(Day::of_row(super::date::read(last_word, order)?)), before),
            None => (date, text.0),
        };
        let zone = zone.strip_prefix(b",").unwrap_or(zone).trim_ascii();
        let zone = if zone.is_empty() { self.assumed } else { self.zone(zone)? };
        self.instant(date.ok_or(NO_DATE)?, nanos, zone)
    }

    #[inline(always)]
    fn starting_with_date(
        &mut self,
        cell: &[u8],
        order: DateOrder,
    ) -> Result<Timestamp, CellError> {
        let mut text = Scanner(cell);
        let date = Day::of_row(text.date(order).ok_or(NOT_A_TIME)??);
        // FIX writes 20260302-15:00:00, in UTC, SAS 02MAR2026:10:00:00, kdb+ 2026.03.02D10:00:00,
        // and Interactive Brokers 20260302;100000.
        let is_fix = cell.get(8) == Some(&b'-')
            && text.0.len() + 8 == cell.len()
            && cell[4].is_ascii_digit();
        text.take(b" Tt-:,;D_").ok_or("a date needs its time of day")?;
        if !text.0.first().is_some_and(u8::is_ascii_digit) {
            text.take_word("at");
            text.0 = text.0.trim_ascii_start();
        }
        let start = text.0;
        let nanos = text.clock_time().or_else(|| {
            text.0 = start;
            text.compact_time()
        });
        let nanos = nanos.ok_or(NOT_A_TIME)?;
        let zone = match text.0 {
            [] if is_fix && !self.overrides_fix => ZoneId::Offset(Offset::UTC),
            [] => self.assumed,
            zone => self.zone(zone)?,
        };
        self.instant(date, nanos, zone)
    }

    fn zone(&mut self, text: &[u8]) -> Result<ZoneId, CellError> {
        if let Some(offset) = Scanner(text).offset() {
            return Ok(ZoneId::Offset(offset));
        }
        if let Some(at) = self.named.iter().position(|(spelling, _)| **spelling == *text) {
            return Ok(ZoneId::Named(at as u8));
        }
        let zone = Zone::parse(text)
            .ok_or("not a time zone that is known; write -05:00 or America/New_York")?;
        if self.named.len() == MAX_ZONES {
            return Err("the file names more than 64 time zones; write each as an offset".into());
        }
        self.named.push((text.into(), zone));
        Ok(ZoneId::Named(self.named.len() as u8 - 1))
    }

    #[inline(always)]
    fn instant(&mut self, date: Day, nanos: i64, zone: ZoneId) -> Result<Timestamp, CellError> {
        let hour = (date, nanos / HOUR_NS, zone);
        if self.hour != Some(hour) {
            self.hour_start = self.hour_start(hour).ok_or(OUT_OF_RANGE)?;
            self.hour = Some(hour);
        }
        Ok(self.hour_start.plus_nanos(nanos % HOUR_NS))
    }

    #[cold]
    fn hour_start(&mut self, (day, hour, zone): (Day, i64, ZoneId)) -> Option<Timestamp> {
        let start = self.hour_start_on(day.date, hour, zone)?;
        let wall = start.new_york();
        let is_evening = wall.date() == day.date && wall.hour() >= NIGHT_HOUR;
        if day.is_of_file && day.date >= NIGHTS_FROM && is_evening {
            return self.hour_start_on(day.date.yesterday().ok()?, hour, zone);
        }
        Some(start)
    }

    fn hour_start_on(&mut self, date: Date, hour: i64, zone: ZoneId) -> Option<Timestamp> {
        let wall = date.to_datetime(Time::new(hour as i8, 0, 0, 0).ok()?);
        let Zone { rules, stated } = match zone {
            _ if !(1678..=2261).contains(&date.year()) => return None,
            ZoneId::NewYork => return Timestamp::from_new_york(wall).ok(),
            ZoneId::Offset(offset) => return offset.to_timestamp(wall).ok()?.try_into().ok(),
            ZoneId::Given => self.given.as_ref()?,
            ZoneId::Named(at) => &self.named[usize::from(at)].1,
        };
        // The season's name tells apart the two readings of the hour that the clocks repeat.
        let as_stated = stated.and_then(|offset| offset.to_timestamp(wall).ok());
        let as_stated = as_stated.filter(|&instant| Some(rules.to_offset(instant)) == *stated);
        self.saw_wrong_season |=
            matches!(zone, ZoneId::Named(_)) && stated.is_some() && as_stated.is_none();
        as_stated.or_else(|| rules.to_timestamp(wall).ok())?.try_into().ok()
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
            "03/02/2026 09:30:00 EST",
            "2026-03-02 08:30:00 CT",
            "2026-03-02 06:30:00 (Pacific Standard Time)",
            "2026-03-02 15:30:00 Europe/Zurich",
            "2026-03-02 09:30:00 America/New_York",
            "2026-03-02 8:30 AM America/Chicago",
            "2026-03-02T09:30:00-05:00[America/New_York]",
            "2026-03-02 09:30:00 GMT-5",
            "Mar 2, 2026 at 9:30 AM ET",
            "09:30:00 AM ET 03/02/2026",
            "20260302;093000",
            "20260302 09:30:00 US/Eastern",
            "20260302-093000.000-0500",
            "20260302093000",
            "02-MAR-26 09.30.00.000000 AM",
            "Mon Mar 02 09:30:00 EST 2026",
            "Mon Mar  2 09:30:00 2026",
            "2026.03.02D09:30:00.000000000",
            "0D09:30:00.000000000",
            "09:30:00:000",
            "93000.000",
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
    fn a_seasons_name_settles_the_repeated_hour_and_is_doubted_out_of_season() {
        for (text, instant, is_wrong) in [
            ("2026-11-01 01:30 EDT", "2026-11-01T01:30:00-04:00", false),
            ("2026-11-01 01:30 EST", "2026-11-01T01:30:00-05:00", false),
            ("2026-07-01 10:00 EST", "2026-07-01T10:00:00-04:00", true),
        ] {
            let mut parser = TimeParser::default();
            let time = parser.read(text.as_bytes(), None, DateOrder::Unknown).unwrap();
            assert_eq!((&*time.to_string(), parser.saw_wrong_season), (instant, is_wrong));
        }
    }

    #[test]
    fn a_time_is_read_the_same_after_another_in_its_hour() {
        let (mut random, mut quick) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let hour = *random.choice(&["2026-03-02T09:", "2026-11-01 01:"]).unwrap();
            let zone =
                *random.choice(&["", "Z", "-05:00", "+05:30", "-05", " PM", " EST"]).unwrap();
            let [first, mut second] = [(); 2].map(|()| {
                let fraction = format!(".{:011}", random.u64(..100_000_000_000));
                let (minute, second) = (random.u8(..60), random.u8(..62));
                let fraction = &fraction[..random.usize(..12)];
                format!("{hour}{minute:02}:{second:02}{fraction}{zone}").into_bytes()
            });
            if random.bool() {
                let at = random.usize(..second.len());
                second[at] = *random.choice(b"0159:.-+ TZ/\xb0").unwrap();
            }
            let mut parser = TimeParser::default();
            let _ = parser.read(&first, None, DateOrder::Unknown);
            quick += usize::from(parser.in_same_hour(&second).is_some());
            let alone = TimeParser::default().read(&second, None, DateOrder::Unknown);
            assert_eq!(parser.read(&second, None, DateOrder::Unknown), alone, "{second:?}");
        }
        assert!(quick > 3_000, "{quick}");
    }

    #[test]
    fn what_is_not_an_instant_is_refused() {
        for text in [
            "",
            "2026-03-02",
            "20260302",
            "20260302250000",
            "25:00",
            "2026-02-30 10:00",
            "10:00 IST",
            "10:00 Mars/Olympus",
            "10:00 -05:00 x",
            "9999-01-01 10:00",
            "9999999999",
            "46083.41",
        ] {
            assert!(read(text, "2026-03-02").is_err(), "{text}");
        }
        assert!(read("09:30:00", "").unwrap_err().to_string().contains("--date"));
    }
}
