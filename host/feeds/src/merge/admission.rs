//! The last step of the merge: a row's SIP codes are read, and it becomes the place of any error.

use pricegate_rules::{SymbolId, SymbolInfo};

use super::Place;
use crate::InputError;
use crate::reader::{Context, MarketRow};
use crate::sip::{CLOSE_NOT_TAKEN, Listings, Reading};

pub(super) struct Admission {
    listings: Listings,
    file_names: Vec<String>,
    /// Where the latest step came from.
    pub latest: Place,
    pub market_events: u64,
}

impl Admission {
    pub(super) fn new(file_names: Vec<String>, listed: &[(SymbolId, SymbolInfo)]) -> Admission {
        let mut listings = Listings::default();
        listed.iter().for_each(|(symbol, info)| listings.describe(*symbol, info));
        Admission { listings, file_names, latest: Place::default(), market_events: 0 }
    }

    /// Makes the row the latest step, and says whether its codes leave an event.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        place: Place,
        row: &mut MarketRow,
        context: &mut Context,
    ) -> Result<bool, InputError> {
        self.latest = place;
        match self.listings.read_codes(row) {
            Ok(Reading::Event) => {}
            Ok(Reading::CloseOfUnknownListing) => self.warn(CLOSE_NOT_TAKEN, place, context),
            Ok(Reading::Nothing) => return Ok(false),
            Err(error) => return self.pass_by(error, context).map(|()| false),
        }
        self.market_events += 1;
        Ok(true)
    }

    /// Blames the latest step. `Ok` if reading is to go on.
    #[cold]
    pub(super) fn pass_by(
        &self,
        error: InputError,
        context: &mut Context,
    ) -> Result<(), InputError> {
        context
            .diagnostics
            .pass_by(error.in_file(self.file_name(self.latest)).at_line(self.latest.line))
    }

    #[cold]
    pub(super) fn warn(&self, what: &'static str, place: Place, context: &mut Context) {
        context.diagnostics.warn(what, self.file_name(place), Some(place.line));
    }

    pub(super) fn file_name(&self, place: Place) -> &str {
        self.file_names.get(place.file as usize).map_or("", String::as_str)
    }
}
