//! The parameters and sessions of one exchange's rule.

mod error;
mod file;
mod hours;
mod schema;
mod values;

use std::time::Duration;

use rust_decimal::Decimal;
use serde::Deserialize;

pub use self::error::{RulebookError, RulebookErrorKind};
use crate::{Calendar, Price, Session, Source, Venue};

macro_rules! built_in {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../rulebooks/", $name, ".toml")))),*]
    };
}

const BUILT_IN: [(&str, &str); 9] = built_in![
    "nyse",
    "nyse-2021",
    "nyse-pre2021",
    "nyse-american",
    "nyse-arca",
    "nyse-national",
    "nyse-texas",
    "miax-pearl",
    "nasdaq"
];

/// A price that can serve as the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reference {
    /// The national best offer for a buy, or bid for a sell.
    Nbbo,
    /// The same of the protected quotes.
    Pbbo,
    /// The day's latest eligible trade of at least a round lot.
    RoundLotSale,
    /// The latest eligible trade in Core hours, odd lots included.
    AnyLotSale,
    /// The official close of the day before.
    PriorClose,
}

impl Reference {
    /// The name used in rulebooks.
    pub const fn name(self) -> &'static str {
        match self {
            Reference::Nbbo => "nbbo",
            Reference::Pbbo => "pbbo",
            Reference::RoundLotSale => "round_lot_sale",
            Reference::AnyLotSale => "any_lot_sale",
            Reference::PriorClose => "prior_close",
        }
    }

    /// How output names it.
    #[inline]
    pub const fn source(self) -> Source {
        match self {
            Reference::Nbbo => Source::Nbbo,
            Reference::Pbbo => Source::Pbbo,
            Reference::RoundLotSale | Reference::AnyLotSale => Source::LastSale,
            Reference::PriorClose => Source::PriorClose,
        }
    }
}

/// What is done with a threshold that falls between ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rounding {
    /// Nothing.
    #[default]
    Exact,
    /// It is cut to the tick.
    Down,
}

/// What becomes of an order that is priced exactly at the threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AtThreshold {
    /// It is rejected, as on NYSE.
    #[default]
    Reject,
    /// It passes, as on Nasdaq. Only a price beyond the threshold is rejected.
    Accept,
}

/// How the model of the venue treats recorded quotes, which never saw its book. Each is off unless
/// the rulebook turns it on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VenueRules {
    /// A new protected away quote that crosses a resting order's display price fills that order.
    pub crossing_quotes_fill: bool,
    /// The venue's own quote is the best price at which its displayed shares add up to a round lot.
    pub round_lot_quotes: bool,
    /// Shares that an away quote has filled stay gone until the venue quotes again, even once the
    /// sweep of that quote has expired.
    pub fills_deplete_quotes: bool,
}

/// One row of the rule's table of percentages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tier {
    /// The highest reference price in the tier. The last tier has none.
    pub up_to: Option<Price>,
    /// 0 to 100, with up to two decimals.
    pub percent: Decimal,
}

/// How the band is applied in one session.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SessionRule {
    /// The first of these that exists is the reference price.
    pub references: Vec<Reference>,
    /// Scales the whole band, floor included. Up to two decimals.
    pub band_multiplier: Decimal,
    /// Whether symbols listed on the own venue trade in this session.
    pub own_listings: bool,
}

/// One exchange's version of Limit Order Price Protection.
///
/// It is made only from TOML, and so is always within the limits that every back end can hold.
///
/// ```
/// use pricegate_rules::Rulebook;
/// let nyse = Rulebook::built_in("nyse").unwrap();
/// let wider = Rulebook::from_toml(&nyse.toml().replace("\"0.15\"", "\"0.25\""))?;
/// assert_eq!(wider.floor().to_string(), "0.25");
/// # Ok::<(), pricegate_rules::RulebookError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rulebook {
    toml: String,
    name: String,
    description: String,
    citation: Option<String>,
    own_venue: Venue,
    floor: Price,
    tiers: Vec<Tier>,
    rounding: Rounding,
    at_threshold: AtThreshold,
    iso_exempt: bool,
    feedback_lifetime: Duration,
    dmm_may_enter_inside_limit: bool,
    sessions: Vec<(Session, SessionRule)>,
    calendar: Calendar,
    venue: VenueRules,
}

impl Rulebook {
    /// The most tiers that a rulebook can have.
    pub const MAX_TIERS: usize = 8;

    /// The names of the built-in rulebooks, the default first.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    /// A built-in rulebook. `nyse-chicago` is the former name of `nyse-texas`.
    pub fn built_in(name: &str) -> Option<Rulebook> {
        let name = if name == "nyse-chicago" { "nyse-texas" } else { name };
        let (_, toml) = BUILT_IN.iter().find(|&&(known, _)| known == name)?;
        Rulebook::from_toml(toml).ok()
    }

    /// Reads and validates a rulebook.
    ///
    /// # Errors
    /// If the text is not TOML, is of a later format, or has an unknown key or a value out of range.
    pub fn from_toml(text: &str) -> Result<Rulebook, RulebookError> {
        file::parse(text)
    }

    /// The text that it was read from.
    pub fn toml(&self) -> &str {
        &self.toml
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line about it.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The exchange's own name for the rule, such as `NYSE Rule 7.31(a)(2)(B)`, if the rulebook gives it.
    pub fn citation(&self) -> Option<&str> {
        self.citation.as_deref()
    }

    /// The exchange whose rule this is. Its quote is never swept.
    pub fn own_venue(&self) -> Venue {
        self.own_venue
    }

    /// The narrowest band. Zero where there is no floor.
    pub fn floor(&self) -> Price {
        self.floor
    }

    /// The table of percentages, lowest prices first.
    pub fn tiers(&self) -> &[Tier] {
        &self.tiers
    }

    /// What is done with a threshold between ticks.
    #[inline]
    pub fn rounding(&self) -> Rounding {
        self.rounding
    }

    /// What becomes of an order priced exactly at the threshold.
    pub fn at_threshold(&self) -> AtThreshold {
        self.at_threshold
    }

    /// Whether Intermarket Sweep Orders go without a price check.
    pub fn iso_exempt(&self) -> bool {
        self.iso_exempt
    }

    /// How long swept quotes stay out of the PBBO, counted from the latest sweep against their side.
    pub fn feedback_lifetime(&self) -> Duration {
        self.feedback_lifetime
    }

    /// Whether a Designated Market Maker unit may enter an Inside Limit Order. NYSE Rule 104(b)(6)
    /// forbids it.
    pub fn dmm_may_enter_inside_limit(&self) -> bool {
        self.dmm_may_enter_inside_limit
    }

    /// The rule for a session, if the exchange has that session.
    pub fn session_rule(&self, session: Session) -> Option<&SessionRule> {
        self.sessions.iter().find(|(known, _)| *known == session).map(|(_, rule)| rule)
    }

    /// When the sessions are.
    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// The choices of the venue's model.
    pub fn venue_rules(&self) -> VenueRules {
        self.venue
    }
}

/// The `nyse` rulebook.
impl Default for Rulebook {
    fn default() -> Rulebook {
        Rulebook::built_in("nyse").expect("nyse is built in")
    }
}
