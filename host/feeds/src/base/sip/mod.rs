//! Applies the quote and sale conditions of the two consolidated tapes to rows.
//!
//! What each code means is in `pricegate_sip::codes`, which the live feeds share.

pub(crate) mod status;

use pricegate_rules::{
    Level, Lot, LuldBands, MarketEvent, Quote, Shares, SymbolInfo, Trade, Venue, unknown_variant,
};
use pricegate_sip::codes::{
    BandMessage, LevelState, band_message, is_close, quote_condition, sale_condition,
};
pub(crate) use pricegate_sip::codes::{Halts, Tape, outside_luld};

use super::InputError;
use super::cell::{self, CellError};

/// The warning for [`Outcome::CloseOfUnknownListing`].
pub(crate) const CLOSE_NOT_TAKEN: &str =
    "no official close was taken where the listing market is not known; give it with --symbols";

/// Parses a row's source. `None` if it is blank.
#[inline(always)]
pub(crate) fn parse_tape(cell: &[u8]) -> Result<Option<Tape>, &'static str> {
    match cell {
        [] => Ok(None),
        [b'C' | b'c'] => Ok(Some(Tape::Cta)),
        [b'N' | b'n'] => Ok(Some(Tape::Utp)),
        _ if cell::is_null(cell) => Ok(None),
        _ => Err("not a source; it is C for CTA or N for UTP"),
    }
}

/// Parses the letter or the number by which data vendors call the three listing groups. `None` if
/// it is blank, or is a group that neither tape carries.
pub(crate) fn parse_listing_tape(cell: &[u8]) -> Result<Option<Tape>, &'static str> {
    match &*cell.strip_suffix(b".0").unwrap_or(cell).to_ascii_uppercase() {
        b"A" | b"B" | b"1" | b"2" | b"CTA" => Ok(Some(Tape::Cta)),
        b"C" | b"3" | b"UTP" => Ok(Some(Tape::Utp)),
        b"N" | b"O" => Ok(None),
        _ if cell::is_null(cell) => Ok(None),
        _ => Err("not a tape; it is A, B or C, or 1, 2 or 3"),
    }
}

/// Whether either tape has this sale condition.
pub(crate) fn is_sale_condition(code: u8) -> bool {
    [Tape::Cta, Tape::Utp].into_iter().any(|tape| sale_condition(tape, code).is_some())
}

/// Whether either tape has this quote condition.
pub(crate) fn is_quote_condition(code: u8) -> bool {
    [Tape::Cta, Tape::Utp].into_iter().any(|tape| quote_condition(tape, code).is_some())
}

/// How a row's event stands to the rows before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// The event means all that it says.
    #[default]
    Whole,
    /// The halt is on its sender's venue alone.
    VenueHalt,
    /// The source shows the restriction on row after row, so it may be no news.
    Repeated,
    /// Only the lower band is given, and the upper stays.
    LowerBand,
    /// Only the upper band is given, and the lower stays.
    UpperBand,
    /// The source gives one side of a quote at a time. A side that is not given stays as it was.
    Sides { has_bid: bool, has_ask: bool },
}

/// What a row says beyond its event. It is applied only after the files are merged, because its
/// meaning depends on the symbol's listing and on earlier rows, which another file may give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Codes {
    /// The condition codes, padded with spaces. `None` if the file has no conditions.
    pub conditions: Option<[u8; 4]>,
    /// The tape, if the file has a column that names it.
    pub tape: Option<Tape>,
    /// Whether the bid, and the offer, are outside the Limit Up-Limit Down (LULD) price bands.
    pub outside_luld: [bool; 2],
    /// The quote's sizes count round lots.
    pub sizes_in_lots: bool,
    /// The venue that reported the trade, the halt or the resumption.
    pub reporter: Option<Venue>,
    pub role: Role,
}

/// What becomes of a row once its codes are applied.
pub(crate) enum Outcome {
    /// The row is kept. Its event may have changed.
    Keep,
    /// The row is skipped, because it changes nothing.
    Skip,
    /// The row is kept as a trade, with a warning. It is one venue's closing price, but the listing
    /// market is not known, so neither is whether it is the official close.
    CloseOfUnknownListing,
}

/// Whether the condition of a best bid (`side` 0) or offer (1) makes it manual.
pub(crate) fn is_manual(cell: &[u8], side: usize) -> Result<bool, CellError> {
    let states = match *cell {
        _ if cell::is_null(cell) => return Ok(false),
        [code] => [Tape::Cta, Tape::Utp]
            .into_iter()
            .find_map(|tape| quote_condition(tape, code.to_ascii_uppercase())),
        _ => None,
    };
    Ok(states.ok_or("not a quote condition of either tape")?[side] == LevelState::Manual)
}

impl Codes {
    /// The codes of a halt, a resumption, price bands or a short sale restriction.
    pub(crate) fn of_status(sender: Option<Venue>, role: Role) -> Codes {
        Codes { reporter: sender, role, ..Codes::default() }
    }

    /// Whether they leave a quote as it is, but for the unit of its sizes.
    #[inline(always)]
    pub(crate) fn is_regular_quote(&self) -> bool {
        matches!(self.conditions, None | Some([b'R', b' ', ..])) && self.outside_luld == [false; 2]
    }

    /// Changes `event` as the codes say. `info` describes its symbol.
    #[inline(always)]
    pub(crate) fn apply(
        &self,
        event: &mut MarketEvent,
        info: &SymbolInfo,
    ) -> Result<Outcome, InputError> {
        match event {
            MarketEvent::Quote(quote) => self.apply_to_quote(quote, info),
            MarketEvent::Trade(trade) => {
                let Some(conditions) = self.conditions else { return Ok(Outcome::Keep) };
                self.apply_to_trade(trade, conditions, info)?;
                if is_close(conditions) {
                    match info.listing {
                        None => return Ok(Outcome::CloseOfUnknownListing),
                        listing if listing == self.reporter => {
                            *event = MarketEvent::Close(trade.price)
                        }
                        Some(_) => {}
                    }
                }
                Ok(Outcome::Keep)
            }
            MarketEvent::Luld(bands) => self.apply_to_bands(bands, info),
            MarketEvent::Symbol(_)
            | MarketEvent::Close(_)
            | MarketEvent::Halt
            | MarketEvent::Resume
            | MarketEvent::Sweep(_)
            | MarketEvent::ShortSaleRestriction(_) => Ok(Outcome::Keep),
            other => unknown_variant!(other),
        }
    }

    #[inline(always)]
    fn apply_to_quote(&self, quote: &mut Quote, info: &SymbolInfo) -> Result<Outcome, InputError> {
        // Nearly every quote is regular, and leaving it untouched is faster.
        if self.is_regular_quote() && !self.sizes_in_lots {
            return Ok(Outcome::Keep);
        }
        let look_up = |code| self.look_up("quote condition", code, info, quote_condition);
        let states = match self.conditions {
            None => [LevelState::Automated; 2],
            Some([code, b' ', ..]) => look_up(code)?,
            // A feed of best quotes gives a condition for the bid, and one for the offer.
            Some([bid, ask, ..]) => [look_up(bid)?[0], look_up(ask)?[1]],
        };
        for (side, level) in [&mut quote.bid, &mut quote.ask].into_iter().enumerate() {
            level.manual |= states[side] == LevelState::Manual;
            if states[side] == LevelState::Absent || self.outside_luld[side] {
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
        Ok(Outcome::Keep)
    }

    fn apply_to_trade(
        &self,
        trade: &mut Trade,
        conditions: [u8; 4],
        info: &SymbolInfo,
    ) -> Result<(), InputError> {
        for code in conditions {
            // The strictest code wins.
            trade.eligibility = trade.eligibility.max(self.look_up(
                "sale condition",
                code,
                info,
                sale_condition,
            )?);
        }
        trade.lot = if conditions.contains(&b'I') { Lot::Odd } else { Lot::Round };
        Ok(())
    }

    fn apply_to_bands(
        &self,
        bands: &mut LuldBands,
        info: &SymbolInfo,
    ) -> Result<Outcome, InputError> {
        let Some([code, ..]) = self.conditions else { return Ok(Outcome::Keep) };
        match self.look_up("price band indicator", code, info, band_message)? {
            BandMessage::LimitState if *bands == LuldBands::default() => return Ok(Outcome::Skip),
            BandMessage::Suspended => *bands = LuldBands::default(),
            BandMessage::Bands | BandMessage::LimitState => {}
        }
        Ok(Outcome::Keep)
    }

    /// Looks `code` up in the table of the row's tape, which comes from the file or else from the
    /// listing. With neither, the tape is assumed to be CTA, and a code that CTA lacks is UTP's.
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
    InputError::bad_row(format!("the {what} '{}' is not a code of {tape}", code.escape_ascii()))
}
