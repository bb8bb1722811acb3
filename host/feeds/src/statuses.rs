//! Follows each symbol's halts, price bands and short sale restriction from row to row.
//!
//! What such a row means can depend on earlier ones, in any file, so this works on the merged rows.

use foldhash::HashMap;
use jiff::civil::Date;
use pricegate_rules::{LuldBands, MarketEvent, SymbolId, Timestamp, unknown_variant};

use crate::base::MarketRow;
use crate::base::sip::{Halts, Role};
use crate::trade_dates::TradeDates;

const HOUR_NS: i64 = 3_600_000_000_000;

/// The status of each symbol that has had one.
#[derive(Default)]
pub(crate) struct Statuses {
    by_symbol: HashMap<SymbolId, Status>,
    dates: TradeDates,
}

#[derive(Default)]
struct Status {
    halts: Halts,
    /// The latest word on the short sale restriction, and its hour since 1970.
    restriction: Option<(bool, i64)>,
    /// The latest price bands, and their trade date.
    bands: Option<(LuldBands, Date)>,
}

impl Statuses {
    /// Notes the row, completes its event if need be, and says whether the event is to be given.
    pub(crate) fn follow(&mut self, row: &mut MarketRow) -> bool {
        let MarketRow { time, symbol, ref mut event, codes, .. } = *row;
        match event {
            MarketEvent::Halt => {
                self.of(symbol).halts.halt(codes.reporter, codes.role == Role::VenueHalt)
            }
            MarketEvent::Resume => self.of(symbol).halts.resume(codes.reporter),
            MarketEvent::ShortSaleRestriction(is_on) => {
                self.of(symbol).restrict(*is_on, time, codes.role)
            }
            MarketEvent::Luld(bands) => {
                let today = self.dates.of(time);
                *bands = self.of(symbol).set_bands(*bands, today, codes.role);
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
        self.by_symbol.values().any(|status| status.bands.is_some())
    }

    fn of(&mut self, symbol: SymbolId) -> &mut Status {
        self.by_symbol.entry(symbol).or_default()
    }
}

impl Status {
    /// Says whether this is news. A new trade date drops the restriction, and only the rulebook
    /// knows at which hour that begins, so a repeat is news once in each hour.
    fn restrict(&mut self, is_on: bool, time: Timestamp, role: Role) -> bool {
        let latest = (is_on, time.nanos().div_euclid(HOUR_NS));
        self.restriction.replace(latest) != Some(latest) || role != Role::Repeated
    }

    /// The bands that now apply. Where only one is given, the other stays if it is of the same day
    /// and has not been overtaken.
    fn set_bands(&mut self, given: LuldBands, today: Date, role: Role) -> LuldBands {
        let old = self.bands.filter(|&(_, date)| date == today).unwrap_or_default().0;
        let joined = match role {
            Role::LowerBand => LuldBands::new(given.lower, old.upper),
            Role::UpperBand => LuldBands::new(old.lower, given.upper),
            Role::Whole | Role::VenueHalt | Role::Repeated | Role::Sides { .. } => given,
        };
        let are_crossed = joined.upper.is_some() && joined.lower > joined.upper;
        self.bands.insert((if are_crossed { given } else { joined }, today)).0
    }
}

#[cfg(test)]
mod tests {
    use pricegate_rules::Price;

    use super::*;
    use crate::base::sip::Codes;

    #[test]
    fn one_band_keeps_the_other_within_a_trade_date() {
        let (mut statuses, [low, high]) =
            (Statuses::default(), [1, 2].map(Price::from_cents).map(Some));
        for (time, role, expected) in [
            ("2026-12-07 15:59:00", Role::UpperBand, [None, high]),
            ("2026-12-07 23:59:00", Role::LowerBand, [low, None]),
            ("2026-12-08 00:01:00", Role::UpperBand, [low, high]),
        ] {
            let (time, symbol) = (time.parse().unwrap(), SymbolId::from_index(0));
            let (event, codes) = (LuldBands::new(low, high).into(), Codes::of_status(None, role));
            let mut row = MarketRow { time, line: 1, symbol, event, codes };
            assert!(statuses.follow(&mut row));
            assert_eq!(row.event, LuldBands::new(expected[0], expected[1]).into(), "{time}");
        }
    }
}
