use std::fmt;
use std::str::FromStr;

use crate::{ParseError, ParseErrorKind};

/// SIP letter, then the MICs and short names that mean the same venue.
const KNOWN: [(u8, &[&str]); 20] = [
    (b'A', &["XASE", "AMEX"]),
    (b'B', &["XBOS"]),
    (b'C', &["XCIS"]),
    (b'D', &["XADF", "FINR"]),
    (b'F', &["TXSE"]),
    (b'G', &["24EQ"]),
    (b'H', &["EPRL"]),
    (b'I', &["XISE", "XISX"]),
    (b'J', &["EDGA"]),
    (b'K', &["EDGX"]),
    (b'L', &["LTSE"]),
    (b'M', &["XCHI"]),
    (b'N', &["XNYS", "NYSE"]),
    (b'P', &["ARCX", "ARCA"]),
    (b'Q', &["XNAS", "XNGS", "XNMS", "XNCM", "NASDAQ"]),
    (b'U', &["MEMX"]),
    (b'V', &["IEXG", "IEX"]),
    (b'X', &["XPSX", "XPHL"]),
    (b'Y', &["BATY", "BYX"]),
    (b'Z', &["BATS", "BZX"]),
];

/// A market that publishes quotes, named by its SIP letter or its MIC.
///
/// ```
/// use pricegate_rules::Venue;
/// assert_eq!("T".parse(), Ok(Venue::NASDAQ));
/// assert_eq!("xnas".parse(), Ok(Venue::NASDAQ));
/// assert_eq!(Venue::NASDAQ.to_string(), "Q");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Venue([u8; 4]);

impl Venue {
    /// The source of quotes that name no venue, `SIP`. It counts as one more away venue.
    pub const CONSOLIDATED: Venue = Venue([0; 4]);
    /// Nasdaq, `Q` or `T`. Its listings are reported on the UTP tape.
    pub const NASDAQ: Venue = Venue(*b"Q\0\0\0");

    /// The venue with this SIP letter, in either case.
    #[inline]
    pub const fn from_letter(letter: u8) -> Option<Venue> {
        match letter.to_ascii_uppercase() {
            b'T' => Some(Venue::NASDAQ),
            letter @ b'A'..=b'Z' => Some(Venue([letter, 0, 0, 0])),
            _ => None,
        }
    }

    /// The SIP letter. A MIC that pricegate does not know has none.
    #[inline]
    pub const fn letter(self) -> Option<u8> {
        match self.0 {
            [letter @ b'A'..=b'Z', 0, ..] => Some(letter),
            _ => None,
        }
    }

    /// The letter or MIC, padded with zero bytes.
    pub const fn code(self) -> [u8; 4] {
        self.0
    }

    /// The inverse of [`Venue::code`].
    pub fn from_code(code: [u8; 4]) -> Option<Venue> {
        match code {
            [0, 0, 0, 0] => Some(Venue::CONSOLIDATED),
            [letter, 0, 0, 0] => Venue::from_letter(letter),
            _ => str::from_utf8(&code).ok()?.parse().ok(),
        }
    }
}

/// Any four letters or digits that start with a letter are a MIC, so a new exchange needs no new
/// release.
impl FromStr for Venue {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Venue, ParseError> {
        let known = || {
            let named = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(text));
            Venue::from_letter(KNOWN.iter().find(|(_, names)| named(names))?.0)
        };
        let new_mic = || {
            let code: [u8; 4] = text.as_bytes().try_into().ok()?;
            (code[0].is_ascii_alphabetic() && code.iter().all(u8::is_ascii_alphanumeric))
                .then(|| Venue(code.map(|byte| byte.to_ascii_uppercase())))
        };
        match text.as_bytes() {
            [letter] => Venue::from_letter(*letter),
            _ if text.eq_ignore_ascii_case("SIP") => Some(Venue::CONSOLIDATED),
            _ => known().or_else(new_mic),
        }
        .ok_or(ParseError::new(
            ParseErrorKind::Malformed,
            "not a venue: use its SIP letter (P) or its MIC (ARCX)",
        ))
    }
}

/// The letter, else the MIC, or `SIP`.
impl fmt::Display for Venue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = str::from_utf8(&self.0).map_err(|_| fmt::Error)?.trim_end_matches('\0');
        f.pad(if code.is_empty() { "SIP" } else { code })
    }
}

impl fmt::Debug for Venue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Venue({self})")
    }
}
