//! Passwords, kept out of logs and error messages.

use std::fmt;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, Error as _};
use subtle::ConstantTimeEq;

use crate::error::{Error, ErrorKind, Result};

/// A password. Neither it nor an error about it prints its text.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Secret(String);

impl Secret {
    fn new(text: &str) -> Result<Secret, &'static str> {
        if text.is_empty() || text.contains(char::is_control) {
            return Err("a password is one line of text, and is not empty");
        }
        Ok(Secret(text.to_owned()))
    }

    pub(super) fn from_file(path: &Path) -> Result<Secret> {
        let text =
            pricegate_feeds::read_text(path).map_err(|it| Error::wrap(ErrorKind::Config, it))?;
        Secret::new(text.trim_end_matches('\n'))
            .map_err(|cause| Error::new(ErrorKind::Config, cause).prefixed(path.display()))
    }

    /// Compares in constant time, so that timing does not reveal how much of a guess was right.
    pub(crate) fn matches(&self, given: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(given).into()
    }

    pub(crate) fn reveal(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Secret, D::Error> {
        match toml::Value::deserialize(deserializer) {
            Ok(toml::Value::String(text)) => Secret::new(&text).map_err(D::Error::custom),
            _ => Err(D::Error::custom("a password is text in quotes")),
        }
    }
}
