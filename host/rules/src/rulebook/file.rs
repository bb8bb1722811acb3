//! The TOML format of a rulebook, and its limits.

use std::ops::Range;
use std::time::Duration;

use jiff::civil::{Date, Time};
use rust_decimal::Decimal;
use serde::Deserialize;
use toml::Spanned;

use super::values::{ClockTime, Number, Text};
use super::{Reference, Rounding, Rulebook, RulebookError, RulebookErrorKind, SessionRule, Tier};
use crate::calendar::{Closes, YearlyEarlyClose};
use crate::{Calendar, Price, Session, Venue};

const FORMAT: i64 = 1;
const MAX_FLOOR_DOLLARS: i64 = 10_000;
/// Keeps the highest price times its band within 64 bits, whatever the percentage.
const MAX_BAND_MULTIPLIER: i64 = 8;

type WallTime = Spanned<Text<ClockTime>>;

/// Read first and alone, so that a newer file is refused for its version and not for its new keys.
#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<i64>,
    name: String,
    #[serde(default)]
    description: String,
    own_venue: Text<Venue>,
    floor: Option<Spanned<Number>>,
    #[serde(default)]
    threshold_rounding: Rounding,
    feedback_lifetime_ms: Option<Spanned<u32>>,
    dmm_may_enter_inside_limit: Option<bool>,
    tiers: Spanned<Vec<Spanned<TierTable>>>,
    sessions: Sessions,
    early_close: Option<EarlyCloseTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TierTable {
    up_to: Option<Spanned<Number>>,
    percent: Spanned<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sessions {
    early: Option<Spanned<SessionTable>>,
    core: Spanned<SessionTable>,
    late: Option<Spanned<SessionTable>>,
    overnight: Option<Spanned<SessionTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SessionTable {
    from: Option<WallTime>,
    until: Option<WallTime>,
    trade_date_turns: Option<WallTime>,
    reference: Spanned<Vec<Reference>>,
    band_multiplier: Option<Spanned<Number>>,
    own_listings: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EarlyCloseTable {
    core_until: WallTime,
    late_until: Option<WallTime>,
    #[serde(default)]
    yearly: Vec<YearlyEarlyClose>,
    #[serde(default)]
    dates: Vec<Text<Date>>,
}

/// An error whose place is still a span of bytes, not a line.
struct Invalid(Range<usize>, RulebookError);

impl Invalid {
    fn new(kind: RulebookErrorKind, span: Range<usize>, cause: impl ToString) -> Invalid {
        Invalid(span, RulebookError { line: 0, cause: cause.to_string(), kind, source: None })
    }
}

impl From<toml::de::Error> for Invalid {
    fn from(error: toml::de::Error) -> Invalid {
        let span = error.span().unwrap_or_default();
        let mut invalid = Invalid::new(RulebookErrorKind::Malformed, span, error.message());
        invalid.1.source = Some(Box::new(error));
        invalid
    }
}

fn require<T>(holds: bool, value: &Spanned<T>, cause: &str) -> Result<(), Invalid> {
    match holds {
        true => Ok(()),
        false => Err(Invalid::new(RulebookErrorKind::InvalidValue, value.span(), cause)),
    }
}

pub(super) fn parse(text: &str) -> Result<Rulebook, RulebookError> {
    let text = text.trim_start_matches('\u{feff}');
    rulebook(text).map_err(|Invalid(span, error)| {
        let line = 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        RulebookError { line, ..error }
    })
}

fn rulebook(text: &str) -> Result<Rulebook, Invalid> {
    if let Some(format) = toml::from_str::<Version>(text)?.format
        && *format.get_ref() != FORMAT
    {
        let cause =
            format!("this release reads rulebook format {FORMAT}, not {}", format.get_ref());
        return Err(Invalid::new(RulebookErrorKind::UnsupportedFormat, format.span(), cause));
    }
    let file: File = toml::from_str(text)?;
    let floor = file.floor.as_ref().map(|floor| price("floor", floor, MAX_FLOOR_DOLLARS.into()));
    if let Some(lifetime) = &file.feedback_lifetime_ms {
        require(*lifetime.get_ref() > 0, lifetime, "feedback_lifetime_ms must be at least 1")?;
    }
    let lifetime_ms = file.feedback_lifetime_ms.as_ref().map_or(1_000, |ms| *ms.get_ref());
    let Sessions { early, core, late, overnight } = &file.sessions;
    let sessions = [
        (Session::Early, early.as_ref()),
        (Session::Core, Some(core)),
        (Session::Late, late.as_ref()),
        (Session::Overnight, overnight.as_ref()),
    ];
    Ok(Rulebook {
        toml: text.to_owned(),
        own_venue: file.own_venue.0,
        floor: floor.transpose()?.unwrap_or(Price::ZERO),
        tiers: tiers(&file.tiers)?,
        rounding: file.threshold_rounding,
        feedback_lifetime: Duration::from_millis(lifetime_ms.into()),
        dmm_may_enter_inside_limit: file.dmm_may_enter_inside_limit.unwrap_or(true),
        sessions: sessions
            .into_iter()
            .filter_map(|(session, table)| Some(session_rule(session, table?.get_ref())))
            .collect::<Result<_, _>>()?,
        calendar: calendar(&file.sessions, file.early_close)?,
        name: file.name,
        description: file.description,
    })
}

fn number(
    key: &str,
    value: &Spanned<Number>,
    decimals: u32,
    max: Decimal,
) -> Result<Decimal, Invalid> {
    let number = value.get_ref().0;
    let fits = number >= Decimal::ZERO && number <= max && number.scale() <= decimals;
    let cause =
        format!("{key} is {number}, but must be from 0 to {max} with at most {decimals} decimals");
    require(fits, value, &cause).map(|()| number)
}

fn price(key: &str, value: &Spanned<Number>, max: Decimal) -> Result<Price, Invalid> {
    Price::try_from(number(key, value, 4, max)?)
        .map_err(|cause| Invalid::new(RulebookErrorKind::InvalidValue, value.span(), cause))
}

fn tiers(tables: &Spanned<Vec<Spanned<TierTable>>>) -> Result<Vec<Tier>, Invalid> {
    let count = tables.get_ref().len();
    let cause = format!("a rulebook has 1 to {} tiers", Rulebook::MAX_TIERS);
    require((1..=Rulebook::MAX_TIERS).contains(&count), tables, &cause)?;
    let mut tiers = Vec::new();
    let mut below = Price::ZERO;
    for table in tables.get_ref() {
        let TierTable { up_to, percent } = table.get_ref();
        let is_last = tiers.len() + 1 == count;
        require(
            up_to.is_none() == is_last,
            table,
            "every tier but the last needs up_to, and the last has none",
        )?;
        if let Some(bound) = up_to {
            let price = price("up_to", bound, Price::HIGHEST.into())?;
            require(price > below, bound, "up_to must rise from each tier to the next")?;
            below = price;
        }
        tiers.push(Tier {
            up_to: (!is_last).then_some(below),
            percent: number("percent", percent, 2, Decimal::ONE_HUNDRED)?,
        });
    }
    Ok(tiers)
}

fn session_rule(session: Session, table: &SessionTable) -> Result<(Session, SessionRule), Invalid> {
    let references = table.reference.get_ref().clone();
    let distinct = references.iter().enumerate().all(|(at, one)| !references[..at].contains(one));
    require(distinct, &table.reference, "reference names a price twice")?;
    let mut band_multiplier = Decimal::ONE;
    if let Some(value) = &table.band_multiplier {
        band_multiplier = number("band_multiplier", value, 2, MAX_BAND_MULTIPLIER.into())?;
        require(!band_multiplier.is_zero(), value, "band_multiplier must be above 0")?;
    }
    if let Some(turn) = &table.trade_date_turns {
        require(
            session == Session::Overnight,
            turn,
            "trade_date_turns belongs in [sessions.overnight]",
        )?;
    }
    let own_listings = table.own_listings.unwrap_or(true);
    Ok((session, SessionRule { references, band_multiplier, own_listings }))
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

fn calendar(
    sessions: &Sessions,
    early_close: Option<EarlyCloseTable>,
) -> Result<Calendar, Invalid> {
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
        trade_date_turns: None,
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
    if let Some(table) = early_close {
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
    calendar.overnight = Some((time(from), time(until)));
    if let Some(turn) =
        table.get_ref().trade_date_turns.as_ref().filter(|turn| time(turn) != Time::midnight())
    {
        let cause = "the trade date must turn between the day's last session and midnight";
        require(time(turn) >= calendar.closes.late, turn, cause)?;
        calendar.trade_date_turns = Some(time(turn));
    }
    Ok(())
}

fn add_early_closes(calendar: &mut Calendar, table: EarlyCloseTable) -> Result<(), Invalid> {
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
    calendar.yearly_early_closes = table.yearly;
    calendar.early_close_dates = table.dates.into_iter().map(|date| date.0).collect();
    Ok(())
}
