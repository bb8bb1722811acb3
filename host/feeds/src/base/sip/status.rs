//! What the tapes' codes for halts, price bands and short sale restrictions mean.

use super::Tape;
use crate::base::cell::{self, CellError, words};

/// What a status message announces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SecurityStatus {
    /// Trading is halted on every venue.
    Halt,
    /// Trading is halted on the sender's venue alone.
    VenueHalt,
    /// The sender's halt, of either kind, is over.
    Resume,
    /// The bid and offer fields hold the lower and upper price bands.
    PriceBands,
    /// An estimate of the opening price, or a delay in opening. It changes no quote.
    Indication,
}

/// What a short sale restriction indicator says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Restriction {
    InEffect,
    Ended,
    /// UTP's `0`. Only in a Regulation SHO message is it trusted to end a restriction.
    NotShown,
}

/// What a row of a Limit Up-Limit Down file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BandMessage {
    Bands,
    /// No bands apply for now.
    Suspended,
    /// A best price has reached a band or left it. The bands stand, and the prices are zero.
    LimitState,
}

/// A code of one character, in upper case. A data frame saves a column of digits as `1.0`.
#[inline]
pub(crate) fn code(cell: &[u8]) -> Result<Option<u8>, CellError> {
    match *cell {
        [code @ (b'A'..=b'Z' | b'0'..=b'9')] => Ok(Some(code)),
        _ if cell::is_null(cell) => Ok(None),
        [code] | [code @ b'0'..=b'9', b'.' | b',', b'0'] => Ok(Some(code.to_ascii_uppercase())),
        _ => Err("a code is one character".into()),
    }
}

/// Parses a security status indicator. `None` if it is blank.
pub(crate) fn security_status(cell: &[u8]) -> Result<Option<SecurityStatus>, CellError> {
    use SecurityStatus::*;
    const CODES: [(&[u8], SecurityStatus); 5] = [
        (b"ACDEFMNOPV123", Halt),
        (b"IXY", VenueHalt),
        (b"T", Resume),
        (b"09", PriceBands),
        (b"GRZ", Indication),
    ];
    let Some(code) = code(cell)? else { return Ok(None) };
    let status = CODES.into_iter().find(|(codes, _)| codes.contains(&code));
    Ok(Some(status.ok_or("not a security status of the tapes")?.1))
}

/// Parses a short sale restriction indicator. `None` if it is blank.
///
/// The two tapes share no code here, so the tape need not be known. A user's own table may say yes
/// or no.
#[inline]
pub(crate) fn restriction(cell: &[u8]) -> Result<Option<Restriction>, CellError> {
    use Restriction::*;
    const WORDS: [(&str, Restriction); 4] =
        [("yes", InEffect), ("true", InEffect), ("no", Ended), ("false", Ended)];
    const CAUSE: &str =
        "not a short sale restriction indicator; it is A, C, D or E for CTA, and 0, 1 or 2 for UTP";
    match code(cell) {
        Ok(None) => Ok(None),
        Ok(Some(b'A' | b'C' | b'E' | b'1' | b'2' | b'Y')) => Ok(Some(InEffect)),
        Ok(Some(b'D' | b'N')) => Ok(Some(Ended)),
        Ok(Some(b'0')) => Ok(Some(NotShown)),
        Ok(Some(_)) | Err(_) => words::one_of(cell, &WORDS).map(Some).ok_or_else(|| CAUSE.into()),
    }
}

/// The meaning of a price band indicator. `None` if the tape has no such code.
pub(super) fn band_message(tape: Tape, code: u8) -> Option<BandMessage> {
    use BandMessage::*;
    use Tape::*;
    match (tape, code) {
        // The digits are the quote feed's codes, and the letters the trade feed's.
        (_, b' ' | b'A' | b'B') | (Cta, b'0' | b'9') | (Utp, b'C' | b'E') => Some(Bands),
        (Cta, b'C'..=b'J') => Some(LimitState),
        (Utp, b'D' | b'F') => Some(Suspended),
        _ => None,
    }
}
