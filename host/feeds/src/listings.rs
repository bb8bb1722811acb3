//! Applies each row's condition codes, which depend on its symbol's listing market and round lot.

use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo};

use crate::base::sip::Outcome;
use crate::base::{InputError, MarketRow};

/// Each symbol's listing market and round lot, as far as the rows so far have given them.
#[derive(Default)]
pub(crate) struct Listings(Vec<SymbolInfo>);

impl Listings {
    /// Takes the values that `new` has, and keeps the others.
    pub(crate) fn update(&mut self, symbol: SymbolId, new: &SymbolInfo) {
        let info = self.info_mut(symbol);
        info.listing = new.listing.or(info.listing);
        info.round_lot = new.round_lot.or(info.round_lot);
    }

    /// Changes the row's event as its codes say. A row of reference data updates the listings.
    #[inline(always)]
    pub(crate) fn apply_codes(&mut self, row: &mut MarketRow) -> Result<Outcome, InputError> {
        if let MarketEvent::Symbol(new) = &row.event {
            self.update(row.symbol, new);
        }
        row.codes.apply(&mut row.event, self.info_mut(row.symbol))
    }

    #[inline(always)]
    fn info_mut(&mut self, symbol: SymbolId) -> &mut SymbolInfo {
        if symbol.index() >= self.0.len() {
            self.0.resize(symbol.index() + 1, SymbolInfo::default());
        }
        &mut self.0[symbol.index()]
    }
}
