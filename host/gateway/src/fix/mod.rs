//! FIX tag-value messages. No I/O, and no state.
//!
//! Messages stay the bytes that they came as, so that a forwarded one keeps its repeating groups,
//! its private tags and the order of its fields.

pub(crate) mod dictionary;
mod frame;
mod message;
pub(crate) mod relay;
pub(crate) mod report;
pub(crate) mod request;
pub(crate) mod tag;
mod write;

pub(crate) use self::frame::{Frame, next_frame};
pub(crate) use self::message::{Flaw, Message, Problem};
pub(crate) use self::write::{Fields, Header, UtcTime};

pub(crate) const SOH: u8 = 1;

/// A version of FIX.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Version {
    /// FIX 4.2, which NYSE Pillar speaks.
    #[default]
    #[serde(rename = "4.2", alias = "FIX.4.2")]
    Fix42,
    /// FIX 4.4.
    #[serde(rename = "4.4", alias = "FIX.4.4")]
    Fix44,
}

impl Version {
    pub(crate) const fn begin_string(self) -> &'static str {
        match self {
            Version::Fix42 => "FIX.4.2",
            Version::Fix44 => "FIX.4.4",
        }
    }
}

/// `4.2`, `4.4`, or the BeginString of either.
impl std::str::FromStr for Version {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Version, crate::Error> {
        match text.strip_prefix("FIX.").unwrap_or(text) {
            "4.2" => Ok(Version::Fix42),
            "4.4" => Ok(Version::Fix44),
            _ => Err(crate::Error::new("the FIX version is 4.2 or 4.4")),
        }
    }
}

/// The values of MsgType(35).
pub(crate) mod kind {
    pub(crate) const HEARTBEAT: &str = "0";
    pub(crate) const TEST_REQUEST: &str = "1";
    pub(crate) const RESEND_REQUEST: &str = "2";
    pub(crate) const REJECT: &str = "3";
    pub(crate) const SEQUENCE_RESET: &str = "4";
    pub(crate) const LOGOUT: &str = "5";
    pub(crate) const EXECUTION_REPORT: &str = "8";
    pub(crate) const CANCEL_REJECT: &str = "9";
    pub(crate) const LOGON: &str = "A";
    pub(crate) const NEW_ORDER: &str = "D";
    pub(crate) const CANCEL: &str = "F";
    pub(crate) const REPLACE: &str = "G";
    pub(crate) const BUSINESS_REJECT: &str = "j";

    /// Whether a resend puts a gap fill in this message's place.
    pub(crate) fn is_never_resent(kind: &str) -> bool {
        matches!(kind, HEARTBEAT | TEST_REQUEST | RESEND_REQUEST | SEQUENCE_RESET | LOGOUT | LOGON)
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// A whole number of plain digits.
fn number(digits: &[u8]) -> Option<u64> {
    let append = |sum: u64, digit: &u8| {
        sum.checked_mul(10)?.checked_add(digit.is_ascii_digit().then(|| digit - b'0')?.into())
    };
    digits.iter().try_fold(0, append).filter(|_| !digits.is_empty())
}
