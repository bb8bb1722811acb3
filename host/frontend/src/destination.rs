//! Where a command's results go: a file, or standard output.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::rows::{Format, Rows};

const BUFFER_BYTES: usize = 1 << 16;

/// Where results will go. A file is opened at once, so that a wrong path does not cost a whole
/// run, but is emptied only when there is something to put in it.
pub struct Destination {
    file: Option<(File, String)>,
    format: Format,
    /// Whether the user gave `--format`.
    format_is_explicit: bool,
    /// A file that this run created, and has yet to write.
    remove_on_drop: Option<PathBuf>,
}

/// A run that fails leaves no empty file that could pass for its results.
impl Drop for Destination {
    fn drop(&mut self) {
        if let Some(path) = &self.remove_on_drop {
            let _ = std::fs::remove_file(path);
        }
    }
}

impl Destination {
    pub fn open(path: Option<&Path>, format: Option<Format>) -> Result<Destination> {
        let open = |path: &Path| {
            let name = path.display().to_string();
            let file = File::options().write(true).create(true).truncate(false).open(path);
            file.with_context(|| format!("cannot write {name}")).map(|file| (file, name))
        };
        let path = path.filter(|&path| path != Path::new("-"));
        let remove_on_drop =
            path.filter(|path| path.symlink_metadata().is_err()).map(Path::to_owned);
        let file = path.map(open).transpose()?;
        let on_terminal = file.is_none() && io::stdout().is_terminal();
        if on_terminal && format == Some(Format::Parquet) {
            bail!("Parquet is not text; give --out FILE");
        }
        Ok(Destination {
            file,
            format: format.unwrap_or(if on_terminal { Format::Table } else { Format::Csv }),
            format_is_explicit: format.is_some(),
            remove_on_drop,
        })
    }

    pub fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// Whether rows will appear among what standard error shows.
    pub fn is_terminal(&self) -> bool {
        self.file.is_none() && io::stdout().is_terminal()
    }

    /// Whether the user asked for CSV, JSON or Parquet.
    pub fn is_for_programs(&self) -> bool {
        self.format_is_explicit && self.format != Format::Table
    }

    /// Empties the destination, and returns a writer whose errors name it.
    pub fn into_writer(mut self) -> Result<impl Write> {
        self.remove_on_drop = None;
        let (out, name): (Box<dyn Write>, String) = match self.file.take() {
            Some((file, name)) => {
                if file.metadata()?.is_file() {
                    file.set_len(0).with_context(|| format!("cannot write {name}"))?;
                }
                (Box::new(file), name)
            }
            None => (Box::new(io::stdout().lock()), "standard output".into()),
        };
        Ok(BufWriter::with_capacity(BUFFER_BYTES, NamedWriter(out, name)))
    }

    /// Empties the destination, and starts writing rows with these columns.
    pub fn start(self, columns: &[&str]) -> Result<Rows<impl Write + use<>>> {
        self.start_with_text(columns, &[])
    }

    /// As [`Destination::start`], with further columns of the user's own text.
    pub fn start_with_text(
        self,
        columns: &[&str],
        users: &[String],
    ) -> Result<Rows<impl Write + use<>>> {
        let format = self.format;
        Ok(Rows::start(self.into_writer()?, format, columns, users)?)
    }
}

/// A writer that puts the destination's name in its errors.
struct NamedWriter(Box<dyn Write>, String);

impl NamedWriter {
    fn name_error<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.1))
        })
    }
}

impl Write for NamedWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.0.write(bytes);
        self.name_error(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.0.flush();
        self.name_error(outcome)
    }
}
