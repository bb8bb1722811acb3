//! Which session is open at an instant, and which trade date it belongs to.

mod holidays;

use jiff::civil::{Date, DateTime, Time};

pub(crate) use self::holidays::{Holidays, YearlyEarlyClose};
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

/// When Core and Late end on some day. With no Late session the two are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Closes {
    pub core: Time,
    pub late: Time,
}

/// The hours of the Overnight session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Overnight {
    /// The session spans midnight when this is later than `until`.
    pub from: Time,
    pub until: Time,
    /// The date on which its first night starts.
    pub since: Date,
}

impl Overnight {
    fn includes(&self, wall: DateTime) -> bool {
        let (now, today) = (wall.time(), wall.date());
        match self.from < self.until {
            true => self.from <= now && now < self.until && today >= self.since,
            false if now < self.until => today > self.since,
            false => self.from <= now && today >= self.since,
        }
    }
}

/// The time from which events belong to the next date, where that is not midnight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DateTurn {
    pub at: Time,
    /// The first date on which it turns then.
    pub since: Date,
}

/// The trade dates that have no session.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Closures {
    /// The weekends and holidays, and the first date on which they are kept.
    pub holidays: Option<(Holidays, Date)>,
    pub dates: Vec<Date>,
}

/// A rulebook's sessions and trade dates, by New York wall time.
///
/// A start belongs to its session and an end does not. A rulebook that names no holidays trades on
/// every date, weekends included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calendar {
    /// Equal to `core_from` when there is no Early session.
    pub(crate) early_from: Time,
    pub(crate) core_from: Time,
    pub(crate) closes: Closes,
    pub(crate) early_closes: Closes,
    pub(crate) yearly_early_closes: Vec<YearlyEarlyClose>,
    pub(crate) early_close_dates: Vec<Date>,
    pub(crate) overnight: Option<Overnight>,
    pub(crate) date_turn: Option<DateTurn>,
    pub(crate) closures: Closures,
}

impl Calendar {
    /// The session at `time`, if any.
    pub fn session_at(&self, time: Timestamp) -> Option<Session> {
        let wall = time.new_york();
        if !self.is_open_on(self.trade_date_at(wall)) {
            return None;
        }
        let (now, closes) = (wall.time(), self.closes_on(wall.date()));
        if (self.early_from..self.core_from).contains(&now) {
            Some(Session::Early)
        } else if (self.core_from..closes.core).contains(&now) {
            Some(Session::Core)
        } else if (closes.core..closes.late).contains(&now) {
            Some(Session::Late)
        } else {
            self.overnight.filter(|hours| hours.includes(wall)).map(|_| Session::Overnight)
        }
    }

    /// The trade date that `time` belongs to.
    pub fn trade_date(&self, time: Timestamp) -> Date {
        self.trade_date_at(time.new_york())
    }

    /// Whether this trade date has sessions. A weekend or a holiday has none.
    pub fn is_open_on(&self, trade_date: Date) -> bool {
        let Closures { holidays, dates } = &self.closures;
        let is_holiday =
            holidays.is_some_and(|(days, since)| trade_date >= since && days.include(trade_date));
        !is_holiday && !dates.contains(&trade_date)
    }

    /// An instant after `time`, before which neither the session nor the trade date changes.
    pub fn next_boundary(&self, time: Timestamp) -> Timestamp {
        let wall = time.new_york();
        let closes = self.closes_on(wall.date());
        let now_ns = nanos_of_day(wall.time());
        let next_ns = [self.early_from, self.core_from, closes.core, closes.late]
            .into_iter()
            .chain(self.overnight.into_iter().flat_map(|hours| [hours.from, hours.until]))
            .chain(self.date_turn.map(|turn| turn.at))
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

    fn trade_date_at(&self, wall: DateTime) -> Date {
        match self.date_turn {
            Some(turn) if wall.time() >= turn.at && wall.date() >= turn.since => {
                wall.date().tomorrow().unwrap_or(Date::MAX)
            }
            Some(_) | None => wall.date(),
        }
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
