//! The keys of a rulebook's TOML file. A key that is added must have a default that keeps the
//! meaning of the files that people already have.

use jiff::civil::Date;
use serde::Deserialize;
use toml::Spanned;

use super::values::{ClockTime, Number, Text};
use super::{AtThreshold, Reference, Rounding, VenueRules};
use crate::Venue;
use crate::calendar::{Holidays, YearlyEarlyClose};

pub(super) type WallTime = Spanned<Text<ClockTime>>;

/// Read first and alone, so that a newer file is refused for its version and not for its new keys.
#[derive(Deserialize)]
pub(super) struct Version {
    pub format: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    #[serde(rename = "format")]
    _format: Option<i64>,
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub citation: Option<String>,
    pub own_venue: Text<Venue>,
    pub floor: Option<Spanned<Number>>,
    #[serde(default)]
    pub threshold_rounding: Rounding,
    #[serde(default)]
    pub at_threshold: AtThreshold,
    #[serde(default)]
    pub iso_exempt: bool,
    pub feedback_lifetime_ms: Option<Spanned<u32>>,
    pub dmm_may_enter_inside_limit: Option<bool>,
    pub tiers: Spanned<Vec<Spanned<TierTable>>>,
    pub sessions: Sessions,
    pub early_close: Option<EarlyCloseTable>,
    pub calendar: Option<CalendarTable>,
    pub trade_date: Option<TradeDateTable>,
    #[serde(default)]
    pub venue: VenueRules,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TierTable {
    pub up_to: Option<Spanned<Number>>,
    pub percent: Spanned<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sessions {
    pub early: Option<Spanned<SessionTable>>,
    pub core: Spanned<SessionTable>,
    pub late: Option<Spanned<SessionTable>>,
    pub overnight: Option<Spanned<SessionTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SessionTable {
    pub from: Option<WallTime>,
    pub until: Option<WallTime>,
    pub since: Option<Spanned<Text<Date>>>,
    pub trade_date_turns: Option<WallTime>,
    pub reference: Spanned<Vec<Reference>>,
    pub band_multiplier: Option<Spanned<Number>>,
    pub own_listings: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct EarlyCloseTable {
    pub core_until: WallTime,
    pub late_until: Option<WallTime>,
    #[serde(default)]
    pub yearly: Vec<YearlyEarlyClose>,
    #[serde(default)]
    pub dates: Vec<Text<Date>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CalendarTable {
    pub holidays: Option<Holidays>,
    pub since: Option<Spanned<Text<Date>>>,
    #[serde(default)]
    pub closed: Vec<Text<Date>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TradeDateTable {
    pub turns: WallTime,
    pub since: Option<Spanned<Text<Date>>>,
}
