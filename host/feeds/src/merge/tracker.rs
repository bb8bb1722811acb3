//! Turns rows into steps: applies each row's condition codes, counts it, and remembers its location
//! so that an error can name it.

use pricegate_rules::{SymbolId, SymbolInfo};

use crate::base::sip::{CLOSE_NOT_TAKEN, Outcome};
use crate::base::{Context, InputError, Location, MarketRow};
use crate::listings::Listings;

/// What the merge knows about the steps that it has given.
pub(super) struct StepTracker {
    pub listings: Listings,
    file_names: Vec<String>,
    /// Where the latest step came from.
    pub latest: Location,
    pub market_events: u64,
}

impl StepTracker {
    pub(super) fn new(file_names: Vec<String>, listed: &[(SymbolId, SymbolInfo)]) -> StepTracker {
        let mut listings = Listings::default();
        listed.iter().for_each(|(symbol, info)| listings.update(*symbol, info));
        StepTracker { listings, file_names, latest: Location::default(), market_events: 0 }
    }

    /// Makes the row the latest step, and says whether its codes leave an event.
    #[inline(always)]
    pub(super) fn take_row(
        &mut self,
        location: Location,
        row: &mut MarketRow,
        context: &mut Context,
    ) -> Result<bool, InputError> {
        self.latest = location;
        match self.listings.apply_codes(row) {
            Ok(Outcome::Keep) => {}
            Ok(Outcome::CloseOfUnknownListing) => self.warn(CLOSE_NOT_TAKEN, location, context),
            Ok(Outcome::Skip) => return Ok(false),
            Err(error) => return self.skip_row(error, context).map(|()| false),
        }
        self.market_events += 1;
        Ok(true)
    }

    /// Reports the latest step as a bad row. `Ok` if reading is to go on.
    #[cold]
    pub(super) fn skip_row(
        &self,
        error: InputError,
        context: &mut Context,
    ) -> Result<(), InputError> {
        context
            .diagnostics
            .skip_row(error.in_file(self.file_name(self.latest)).at_line(self.latest.line))
    }

    #[cold]
    pub(super) fn warn(&self, what: &'static str, location: Location, context: &mut Context) {
        context.diagnostics.warn(what, self.file_name(location), Some(location.line));
    }

    pub(super) fn file_name(&self, location: Location) -> &str {
        self.file_names.get(location.file as usize).map_or("", String::as_str)
    }
}
