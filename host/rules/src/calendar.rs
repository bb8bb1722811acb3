use jiff::civil::{Date, Time, Weekday};
use serde::Deserialize;

use crate::Timestamp;
use crate::time::NEW_YORK;

const DAY_NS: i64 = 86_400_000_000_000;

/// A part of the trading day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Session {
    /// Before Core.
    Early,
    /// Regular hours.
    Core,
    /// After Core.
    Late,
    /// Between one day's Late session and the next day's Early session.
    Overnight,
}

impl Session {
    /// The name used in rulebooks.
    pub const fn name(self) -> &'static str {
        match self {
            Session::Early => "early",
            Session::Core => "core",
            Session::Late => "late",
            Session::Overnight => "overnight",
        }
    }
}

/// An early close that comes every year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum YearlyEarlyClose {
    #[serde(rename = "july_3")]
    July3,
    DayAfterThanksgiving,
    #[serde(rename = "december_24")]
    December24,
}

impl YearlyEarlyClose {
    fn falls_on(self, date: Date) -> bool {
        let monday_to_thursday = date.weekday().to_monday_one_offset() <= 4;
        match (self, date.month(), date.day()) {
            (Self::July3, 7, 3) | (Self::December24, 12, 24) => monday_to_thursday,
            // Thanksgiving is the fourth Thursday, so the 22nd to the 28th.
            (Self::DayAfterThanksgiving, 11, 23..=29) => date.weekday() == Weekday::Friday,
            (Self::July3 | Self::December24 | Self::DayAfterThanksgiving, ..) => false,
        }
    }
}

/// When Core and Late end on some day. With no Late session the two are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Closes {
    pub core: Time,
    pub late: Time,
}

/// A rulebook's sessions and trade dates, by New York wall time.
///
/// A start belongs to its session and an end does not. Weekends and holidays are not known:
/// every date has the same sessions, early closes apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calendar {
    /// Equal to `core_from` when there is no Early session.
    pub(crate) early_from: Time,
    pub(crate) core_from: Time,
    pub(crate) closes: Closes,
    pub(crate) early_closes: Closes,
    pub(crate) yearly_early_closes: Vec<YearlyEarlyClose>,
    pub(crate) early_close_dates: Vec<Date>,
    /// From and until. It spans midnight when it starts later than it ends.
    pub(crate) overnight: Option<(Time, Time)>,
    /// From this time, events belong to the next date. `None` is midnight.
    pub(crate) trade_date_turns: Option<Time>,
}

impl Calendar {
    /// The session at `time`, if any.
    pub fn session_at(&self, time: Timestamp) -> Option<Session> {
        let wall = time.new_york();
        let (now, closes) = (wall.time(), self.closes_on(wall.date()));
        let overnight = self.overnight.is_some_and(|(from, until)| match from < until {
            true => from <= now && now < until,
            false => from <= now || now < until,
        });
        if (self.early_from..self.core_from).contains(&now) {
            Some(Session::Early)
        } else if (self.core_from..closes.core).contains(&now) {
            Some(Session::Core)
        } else if (closes.core..closes.late).contains(&now) {
            Some(Session::Late)
        } else {
            overnight.then_some(Session::Overnight)
        }
    }

    /// The trade date that `time` belongs to.
    pub fn trade_date(&self, time: Timestamp) -> Date {
        let wall = time.new_york();
        match self.trade_date_turns {
            Some(turn) if wall.time() >= turn => wall.date().tomorrow().unwrap_or(Date::MAX),
            _ => wall.date(),
        }
    }

    /// An instant after `time`, before which neither the session nor the trade date changes.
    pub fn next_boundary(&self, time: Timestamp) -> Timestamp {
        let wall = time.new_york();
        let closes = self.closes_on(wall.date());
        let now_ns = nanos_of_day(wall.time());
        let next_ns = [self.early_from, self.core_from, closes.core, closes.late]
            .into_iter()
            .chain(self.overnight.into_iter().flat_map(|(from, until)| [from, until]))
            .chain(self.trade_date_turns)
            .map(nanos_of_day)
            .filter(|&boundary_ns| boundary_ns > now_ns)
            .fold(DAY_NS, i64::min);
        // Wall time runs evenly only until the clocks change.
        let clocks_change = NEW_YORK
            .following(time.into())
            .next()
            .and_then(|change| Timestamp::try_from(change.timestamp()).ok())
            .unwrap_or(Timestamp::MAX);
        time.plus_nanos(next_ns - now_ns).min(clocks_change)
    }

    fn closes_on(&self, date: Date) -> Closes {
        let closes_early = self.early_close_dates.contains(&date)
            || self.yearly_early_closes.iter().any(|yearly| yearly.falls_on(date));
        if closes_early { self.early_closes } else { self.closes }
    }
}

fn nanos_of_day(time: Time) -> i64 {
    time.duration_since(Time::midnight()).as_nanos() as i64
}
