//! The versions of FIX that the gateway speaks.

use pricegate_fix::{Message, tag};

use crate::error::{Error, ErrorKind};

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
    /// The version in a message's BeginString(8), if the gateway speaks it.
    pub(crate) fn of(message: &Message) -> Option<Version> {
        message.text(tag::BEGIN_STRING)?.parse().ok()
    }

    pub(crate) const fn begin_string(self) -> &'static str {
        match self {
            Version::Fix42 => "FIX.4.2",
            Version::Fix44 => "FIX.4.4",
        }
    }
}

/// Reads `4.2`, `4.4`, or the BeginString of either.
impl std::str::FromStr for Version {
    type Err = Error;

    fn from_str(text: &str) -> Result<Version, Error> {
        match text.strip_prefix("FIX.").unwrap_or(text) {
            "4.2" => Ok(Version::Fix42),
            "4.4" => Ok(Version::Fix44),
            _ => Err(Error::new(ErrorKind::Config, "the FIX version is 4.2 or 4.4")),
        }
    }
}
