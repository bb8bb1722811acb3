//! A waveform file in Value Change Dump (VCD) format, for a viewer such as GTKWave.
//!
//! A write error is stored for the caller to ask about later, because neither simulator survives
//! one: RustHDL panics, and Verilator hangs.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Where a simulated card writes its signals. Clones share the file.
#[derive(Clone, Debug)]
pub struct Waveform(Arc<(File, OnceLock<io::Error>)>);

impl Waveform {
    /// Creates the file, or empties it if it exists.
    ///
    /// # Errors
    /// If the file cannot be opened for writing.
    pub fn create(path: &Path) -> io::Result<Waveform> {
        Ok(Waveform(Arc::new((File::create(path)?, OnceLock::new()))))
    }

    /// The first write error, if there was one. Nothing is written after it.
    pub fn failure(&self) -> Option<&io::Error> {
        self.0.1.get()
    }

    pub(crate) fn append(&self, bytes: &[u8]) {
        let (file, failure) = &*self.0;
        if failure.get().is_none()
            && let Err(error) = { file }.write_all(bytes)
        {
            failure.get_or_init(|| error);
        }
    }
}

impl Write for Waveform {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
