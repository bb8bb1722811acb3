//! Quote and sale conditions of the two consolidated tapes, from the CQS, CTS and UTP output
//! specifications.

use pricegate_rules::{
    Eligibility, Level, Lot, MarketEvent, Quote, Shares, SymbolId, SymbolInfo, Trade, Venue,
};

use crate::InputError;
use crate::cell::{self, Cause};
use crate::reader::MarketRow;

pub(crate) const CLOSE_NOT_TAKEN: &str =
    "no official close was taken where the listing market is not known; give it with --symbols";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tape {
    Cta,
    Utp,
}

/// What a row says beyond its event. It is read only once the files are merged, because it depends
/// on the symbol's listing, which another file may give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Codes {
    /// Padded with spaces. `None` where the file has no conditions.
    pub conditions: Option<[u8; 4]>,
    /// From the file's source column.
    pub tape: Option<Tape>,
    /// The bid, and the offer, are outside the Limit Up-Limit Down bands.
    pub outside_luld: [bool; 2],
    /// The quote's sizes count round lots.
    pub sizes_in_lots: bool,
    /// Who reported the trade.
    pub reporter: Option<Venue>,
}

/// What becomes of a row.
pub(crate) enum Reading {
    /// The event, perhaps changed, stands.
    Event,
    /// It is a status message, not a quote.
    Nothing,
    /// It is some venue's close, but whose is official is not known.
    CloseOfUnknownListing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Automated,
    Manual,
    Absent,
}

/// How the bid and the offer stand under a quote condition.
#[inline(always)]
fn quote_condition(tape: Tape, code: u8) -> Option<[Standing; 2]> {
    use Standing::*;
    use Tape::*;
    Some(match (tape, code) {
        (_, b'O' | b'R') | (Utp, b'Y') => [Automated, Automated],
        (_, b'A') => [Automated, Manual],
        (_, b'B') => [Manual, Automated],
        (_, b'H') | (Cta, b'W') => [Manual, Manual],
        (Cta, b'E') => [Absent, Automated],
        (Cta, b'F') => [Automated, Absent],
        (_, b'L' | b'N' | b'U' | b'4') | (Cta, b'C') | (Utp, b'F' | b'I' | b'X' | b'Z') => {
            [Absent, Absent]
        }
        _ => return None,
    })
}

/// Whether the condition of a best bid (`side` 0) or offer (1) makes it manual.
pub(crate) fn is_manual(cell: &[u8], side: usize) -> Result<bool, Cause> {
    let standings = match *cell {
        _ if cell::is_null(cell) => return Ok(false),
        [code] => [Tape::Cta, Tape::Utp]
            .into_iter()
            .find_map(|tape| quote_condition(tape, code.to_ascii_uppercase())),
        _ => None,
    };
    Ok(standings.ok_or("not a quote condition of either tape")?[side] == Standing::Manual)
}

/// Each symbol's listing and round lot so far, on which its codes depend.
#[derive(Default)]
pub(crate) struct Listings(Vec<SymbolInfo>);

impl Listings {
    pub(crate) fn describe(&mut self, symbol: SymbolId, new: &SymbolInfo) {
        let info = self.of(symbol);
        info.listing = new.listing.or(info.listing);
        info.round_lot = new.round_lot.or(info.round_lot);
    }

    /// Changes the row's event as its codes say.
    #[inline(always)]
    pub(crate) fn read_codes(&mut self, row: &mut MarketRow) -> Result<Reading, InputError> {
        if let MarketEvent::Symbol(new) = &row.event {
            self.describe(row.symbol, new);
        }
        row.codes.apply(&mut row.event, self.of(row.symbol))
    }

    #[inline(always)]
    fn of(&mut self, symbol: SymbolId) -> &mut SymbolInfo {
        if symbol.index() >= self.0.len() {
            self.0.resize(symbol.index() + 1, SymbolInfo::default());
        }
        &mut self.0[symbol.index()]
    }
}

/// `I`, the odd lot, excludes nothing by itself. Assumed: `L` is always eligible.
fn sale_condition(tape: Tape, code: u8) -> Option<Eligibility> {
    let (eligible, ineligible, until_round_lot): (&[u8], &[u8], &[u8]) = match tape {
        Tape::Cta => (b" @EFKLOX56I", b"BCHMNQRTUV789", b"PZ4"),
        Tape::Utp => (b" @ABDFKLOSXY156I", b"CHMNQRTUVW79", b"GPZ4"),
    };
    [
        (eligible, Eligibility::Eligible),
        (ineligible, Eligibility::Ineligible),
        (until_round_lot, Eligibility::UntilRoundLotSale),
    ]
    .into_iter()
    .find_map(|(codes, meaning)| codes.contains(&code).then_some(meaning))
}

impl Codes {
    #[inline(always)]
    fn apply(&self, event: &mut MarketEvent, info: &SymbolInfo) -> Result<Reading, InputError> {
        match event {
            MarketEvent::Quote(quote) => self.apply_to_quote(quote, info),
            MarketEvent::Trade(trade) => {
                let Some(conditions) = self.conditions else { return Ok(Reading::Event) };
                self.apply_to_trade(trade, conditions, info)?;
                // Every venue sends its own M; only the listing market's is official.
                if conditions.contains(&b'M') || conditions.contains(&b'9') {
                    match info.listing {
                        None => return Ok(Reading::CloseOfUnknownListing),
                        listing if listing == self.reporter => {
                            *event = MarketEvent::Close(trade.price)
                        }
                        _ => {}
                    }
                }
                Ok(Reading::Event)
            }
            _ => Ok(Reading::Event),
        }
    }

    #[inline(always)]
    fn apply_to_quote(&self, quote: &mut Quote, info: &SymbolInfo) -> Result<Reading, InputError> {
        // Nearly every quote is regular, and is best not written to.
        if matches!(self.conditions, None | Some([b'R', ..]))
            && self.outside_luld == [false; 2]
            && !self.sizes_in_lots
        {
            return Ok(Reading::Event);
        }
        let standings = match self.conditions {
            None => [Standing::Automated; 2],
            Some([b' ', ..]) => return Ok(Reading::Nothing),
            Some([code, ..]) => self.look_up("quote", code, info, quote_condition)?,
        };
        for (side, level) in [&mut quote.bid, &mut quote.ask].into_iter().enumerate() {
            level.manual |= standings[side] == Standing::Manual;
            if standings[side] == Standing::Absent || self.outside_luld[side] {
                *level = Level::ABSENT;
            }
            if self.sizes_in_lots {
                let lot =
                    info.round_lot.unwrap_or(Shares::DEFAULT_ROUND_LOT).whole().unwrap_or(1) as i64;
                level.size = level
                    .size
                    .map(|lots| Shares::from_millionths(lots.millionths().saturating_mul(lot)));
            }
        }
        Ok(Reading::Event)
    }

    fn apply_to_trade(
        &self,
        trade: &mut Trade,
        conditions: [u8; 4],
        info: &SymbolInfo,
    ) -> Result<(), InputError> {
        for code in conditions {
            // The strictest code wins.
            trade.eligibility =
                trade.eligibility.max(self.look_up("sale", code, info, sale_condition)?);
        }
        trade.lot = if conditions.contains(&b'I') { Lot::Odd } else { Lot::Round };
        Ok(())
    }

    /// The tape comes from the file, else from the listing. Assumed: with neither it is CTA, and a
    /// code that CTA lacks is read as UTP's.
    #[inline(always)]
    fn look_up<T>(
        &self,
        what: &str,
        code: u8,
        info: &SymbolInfo,
        table: impl Fn(Tape, u8) -> Option<T>,
    ) -> Result<T, InputError> {
        let by_listing = || {
            info.listing.map(|listing| if listing == Venue::NASDAQ { Tape::Utp } else { Tape::Cta })
        };
        let tape = self.tape.or_else(by_listing);
        match tape {
            Some(tape) => table(tape, code),
            None => table(Tape::Cta, code).or_else(|| table(Tape::Utp, code)),
        }
        .ok_or_else(|| unknown_code(what, code, tape))
    }
}

#[cold]
fn unknown_code(what: &str, code: u8, tape: Option<Tape>) -> InputError {
    let tape = match tape {
        Some(Tape::Cta) => "the CTA tape",
        Some(Tape::Utp) => "the UTP tape",
        None => "either tape",
    };
    InputError::bad_row(format!(
        "the {what} condition '{}' is not a code of {tape}",
        code.escape_ascii()
    ))
}
