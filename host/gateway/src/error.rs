use std::fmt::Display;

/// Why the gateway could not start or go on, or a journal could not be replayed. The message says
/// what was being done, and names the file or address.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(message: impl Display) -> Error {
        Error(message.to_string())
    }
}

pub(crate) trait Doing<T> {
    /// Puts what was being done before the cause.
    fn doing(self, what: impl Display) -> Result<T>;
}

impl<T, E: Display> Doing<T> for Result<T, E> {
    fn doing(self, what: impl Display) -> Result<T> {
        self.map_err(|cause| Error(format!("{what}: {cause}")))
    }
}
