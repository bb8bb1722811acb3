//! Builds a rulebook's calendar from its sessions, holidays and early closes.

use jiff::civil::{Date, Time};
use toml::Spanned;

use super::RulebookErrorKind;
use super::error::{Invalid, require};
use super::schema::{CalendarTable, EarlyCloseTable, File, SessionTable, WallTime};
use super::values::Text;
use crate::Calendar;
use crate::calendar::{Closes, Closures, DateTurn, Overnight};

/// What has no `since` has always held.
fn since(value: &Option<Spanned<Text<Date>>>) -> Date {
    value.as_ref().map_or(Date::MIN, |date| date.get_ref().0)
}

fn time(value: &WallTime) -> Time {
    value.get_ref().0.0
}

fn needed<'a>(
    key: &str,
    value: &'a Option<WallTime>,
    table: &Spanned<SessionTable>,
) -> Result<&'a WallTime, Invalid> {
    value.as_ref().ok_or_else(|| {
        Invalid::new(
            RulebookErrorKind::Malformed,
            table.span(),
            format!("this session needs `{key}`"),
        )
    })
}

pub(super) fn calendar(file: &File) -> Result<Calendar, Invalid> {
    let sessions = &file.sessions;
    let core = &sessions.core;
    let core_from = time(needed("from", &core.get_ref().from, core)?);
    let core_until = needed("until", &core.get_ref().until, core)?;
    require(core_from < time(core_until), core_until, "Core must end after it starts")?;
    let closes = Closes { core: time(core_until), late: time(core_until) };
    let mut calendar = Calendar {
        early_from: core_from,
        core_from,
        closes,
        early_closes: closes,
        yearly_early_closes: Vec::new(),
        early_close_dates: Vec::new(),
        overnight: None,
        date_turn: None,
        closures: file.calendar.as_ref().map(closures).transpose()?.unwrap_or_default(),
    };
    if let Some(early) = &sessions.early {
        let from = needed("from", &early.get_ref().from, early)?;
        require(time(from) < core_from, from, "Early must start before Core")?;
        if let Some(until) = &early.get_ref().until {
            require(
                time(until) == core_from,
                until,
                "Early ends when Core starts: leave `until` out",
            )?;
        }
        calendar.early_from = time(from);
    }
    if let Some(late) = &sessions.late {
        let until = needed("until", &late.get_ref().until, late)?;
        require(time(until) > closes.core, until, "Late must end after Core, and before midnight")?;
        if let Some(from) = &late.get_ref().from {
            require(
                time(from) == closes.core,
                from,
                "Late starts when Core ends: leave `from` out",
            )?;
        }
        calendar.closes.late = time(until);
    }
    if let Some(overnight) = &sessions.overnight {
        add_overnight(&mut calendar, overnight)?;
    }
    if let Some(table) = &file.trade_date {
        let overnight = sessions.overnight.as_ref().map(Spanned::get_ref);
        let is_only = overnight.is_none_or(|overnight| overnight.trade_date_turns.is_none());
        let cause = "give [trade_date] or trade_date_turns in [sessions.overnight], not both";
        require(is_only, &table.turns, cause)?;
        add_date_turn(&mut calendar, &table.turns, since(&table.since))?;
    }
    if let Some(table) = &file.early_close {
        add_early_closes(&mut calendar, table)?;
    }
    Ok(calendar)
}

fn add_overnight(calendar: &mut Calendar, table: &Spanned<SessionTable>) -> Result<(), Invalid> {
    let from = needed("from", &table.get_ref().from, table)?;
    let until = needed("until", &table.get_ref().until, table)?;
    // Orders the night's times: the evening comes before the next morning.
    let in_night = |at: Time| (at < calendar.closes.late, at);
    let fits = in_night(time(from)) < in_night(time(until))
        && in_night(time(until)) <= in_night(calendar.early_from);
    require(
        fits,
        from,
        "Overnight must lie between one day's last session and the next day's first",
    )?;
    let since = since(&table.get_ref().since);
    calendar.overnight = Some(Overnight { from: time(from), until: time(until), since });
    match &table.get_ref().trade_date_turns {
        Some(turn) => add_date_turn(calendar, turn, since),
        None => Ok(()),
    }
}

fn add_date_turn(calendar: &mut Calendar, turn: &WallTime, since: Date) -> Result<(), Invalid> {
    if time(turn) != Time::midnight() {
        let cause = "the trade date must turn between the day's last session and midnight";
        require(time(turn) >= calendar.closes.late, turn, cause)?;
        calendar.date_turn = Some(DateTurn { at: time(turn), since });
    }
    Ok(())
}

fn closures(table: &CalendarTable) -> Result<Closures, Invalid> {
    if let Some(date) = &table.since {
        require(table.holidays.is_some(), date, "since needs holidays, which it is the start of")?;
    }
    Ok(Closures {
        holidays: table.holidays.map(|holidays| (holidays, since(&table.since))),
        dates: table.closed.iter().map(|date| date.0).collect(),
    })
}

fn add_early_closes(calendar: &mut Calendar, table: &EarlyCloseTable) -> Result<(), Invalid> {
    let usual = calendar.closes;
    let core = time(&table.core_until);
    let cause = "core_until must lie within the usual Core session";
    require(calendar.core_from < core && core <= usual.core, &table.core_until, cause)?;
    let mut late = usual.late;
    if let Some(until) = &table.late_until {
        require(time(until) >= core, until, "late_until must not be before core_until")?;
        late = late.min(time(until));
    }
    calendar.early_closes =
        Closes { core, late: if usual.late > usual.core { late } else { core } };
    calendar.yearly_early_closes = table.yearly.clone();
    calendar.early_close_dates = table.dates.iter().map(|date| date.0).collect();
    Ok(())
}
