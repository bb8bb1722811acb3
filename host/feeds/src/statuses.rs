//! Follows each symbol's halts, price bands and short sale restriction from row to row.
//!
//! What such a row means can depend on earlier ones, in any file, so this works on the merged rows.

use foldhash::HashMap;
use jiff::civil::Date;
use pricegate_rules::{LuldBands, MarketEvent, SymbolId, Timestamp, Venue, unknown_variant};

use crate::base::MarketRow;
use crate::base::sip::Role;

const HOUR_NS: i64 = 3_600_000_000_000;

/// The status of each symbol that has had one.
#[derive(Default)]
pub(crate) struct Statuses(HashMap<SymbolId, Status>);

#[derive(Default)]
struct Status {
    /// The venues that have halted trading on their own market alone.
    halted_alone: Vec<Venue>,
    /// The venues that have announced the symbol's current halt.
    halted_by: Vec<Venue>,
    /// The latest word on the short sale restriction, and its hour since 1970.
    restriction: Option<(bool, i64)>,
    /// The latest price bands, and their date in New York.
    bands: Option<(LuldBands, Date)>,
}

impl Statuses {
    /// Notes the row, completes its event if need be, and says whether the event is to be given.
    pub(crate) fn follow(&mut self, row: &mut MarketRow) -> bool {
        let MarketRow { time, symbol, ref mut event, codes, .. } = *row;
        match event {
            MarketEvent::Halt => self.of(symbol).halt(codes.reporter, codes.role),
            MarketEvent::Resume => self.of(symbol).resume(codes.reporter),
            MarketEvent::ShortSaleRestriction(is_on) => {
                self.of(symbol).restrict(*is_on, time, codes.role)
            }
            MarketEvent::Luld(bands) => {
                *bands = self.of(symbol).set_bands(*bands, time, codes.role);
                true
            }
            MarketEvent::Symbol(_)
            | MarketEvent::Quote(_)
            | MarketEvent::Trade(_)
            | MarketEvent::Close(_)
            | MarketEvent::Sweep(_) => true,
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn has_price_bands(&self) -> bool {
        self.0.values().any(|status| status.bands.is_some())
    }

    fn of(&mut self, symbol: SymbolId) -> &mut Status {
        self.0.entry(symbol).or_default()
    }
}

impl Status {
    /// Says whether the symbol is halted by this.
    fn halt(&mut self, sender: Option<Venue>, role: Role) -> bool {
        let is_alone = role == Role::VenueHalt;
        let venues = if is_alone { &mut self.halted_alone } else { &mut self.halted_by };
        venues.extend(sender.filter(|sender| !venues.contains(sender)));
        !is_alone
    }

    /// Says whether the symbol resumes, which it does unless only the sender's own halt ends.
    fn resume(&mut self, sender: Option<Venue>) -> bool {
        let ends_only_its_own = sender.is_some_and(|sender| {
            self.halted_alone.contains(&sender) && !self.halted_by.contains(&sender)
        });
        self.halted_alone.retain(|&venue| Some(venue) != sender);
        if !ends_only_its_own {
            self.halted_by.clear();
        }
        !ends_only_its_own
    }

    /// Says whether this is news. A new trade date drops the restriction, and only the rulebook
    /// knows at which hour that begins, so a repeat is news once in each hour.
    fn restrict(&mut self, is_on: bool, time: Timestamp, role: Role) -> bool {
        let latest = (is_on, time.nanos().div_euclid(HOUR_NS));
        self.restriction.replace(latest) != Some(latest) || role != Role::Repeated
    }

    /// The bands that now apply. Where only one is given, the other stays if it is of the same day
    /// and has not been overtaken.
    fn set_bands(&mut self, given: LuldBands, time: Timestamp, role: Role) -> LuldBands {
        let today = time.new_york().date();
        let old = self.bands.filter(|&(_, date)| date == today).unwrap_or_default().0;
        let joined = match role {
            Role::LowerBand => LuldBands::new(given.lower, old.upper),
            Role::UpperBand => LuldBands::new(old.lower, given.upper),
            Role::Whole | Role::VenueHalt | Role::Repeated => given,
        };
        let are_crossed = joined.upper.is_some() && joined.lower > joined.upper;
        self.bands.insert((if are_crossed { given } else { joined }, today)).0
    }
}
