//! Reads a rulebook from TOML, and holds its values to the limits that every back end can take.

use std::time::Duration;

use rust_decimal::Decimal;
use toml::Spanned;

use super::error::{Invalid, require};
use super::schema::{File, SessionTable, Sessions, TierTable, Version};
use super::values::Number;
use super::{Rulebook, RulebookError, RulebookErrorKind, SessionRule, Tier, hours};
use crate::{Price, Session};

const FORMAT: i64 = 1;
const MAX_FLOOR_DOLLARS: i64 = 10_000;
/// Keeps the highest price times its band within 64 bits, whatever the percentage.
const MAX_BAND_MULTIPLIER: i64 = 8;

pub(super) fn parse(text: &str) -> Result<Rulebook, RulebookError> {
    let text = text.trim_start_matches('\u{feff}');
    rulebook(text).map_err(|invalid| invalid.located_in(text))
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
        calendar: hours::calendar(&file)?,
        at_threshold: file.at_threshold,
        iso_exempt: file.iso_exempt,
        venue: file.venue,
        citation: file.citation,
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
    if let Some(since) = &table.since {
        require(session == Session::Overnight, since, "since belongs in [sessions.overnight]")?;
    }
    let own_listings = table.own_listings.unwrap_or(true);
    Ok((session, SessionRule { references, band_multiplier, own_listings }))
}
