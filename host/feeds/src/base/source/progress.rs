//! Counts the bytes that have been read, for a progress bar.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::bytes::Bytes;
use crate::base::InputError;

/// How much of the input has been read. Another thread may watch it.
#[derive(Debug, Default)]
pub struct Progress {
    read_bytes: AtomicU64,
    total_bytes: AtomicU64,
    has_pipe: AtomicBool,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Bytes read so far, as stored: before decompression.
    pub fn read_bytes(&self) -> u64 {
        self.read_bytes.load(Relaxed)
    }

    /// Bytes to read in all, unless one input is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        (!self.has_pipe.load(Relaxed)).then(|| self.total_bytes.load(Relaxed))
    }

    /// Makes the reading fail soon.
    #[doc(hidden)]
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub(crate) fn check_cancelled(&self) -> Result<(), InputError> {
        match self.is_cancelled.load(Relaxed) {
            true => Err(InputError::io(io::Error::other("the run was interrupted"))),
            false => Ok(()),
        }
    }

    /// Counts one more pass over a file of this size in the total. A pipe has no size.
    pub(crate) fn add_to_total(&self, size: Option<u64>) {
        self.total_bytes.fetch_add(size.unwrap_or(0), Relaxed);
        self.has_pipe.fetch_or(size.is_none(), Relaxed);
    }

    pub(crate) fn add_read(&self, bytes: u64) {
        self.read_bytes.fetch_add(bytes, Relaxed);
    }
}

/// Adds the bytes that pass through it to a [`Progress`].
pub(super) struct Counted(pub Bytes, pub Arc<Progress>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check_cancelled().map_err(io::Error::other)?;
        let count = self.0.read(buffer)?;
        self.1.add_read(count as u64);
        Ok(count)
    }
}
