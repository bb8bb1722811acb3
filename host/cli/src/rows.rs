//! Rows of results as a table, CSV or JSON lines.

use std::fmt::{Display, Write as _};
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;

/// A table's columns are as wide as this many rows need, so that it can stream.
const ROWS_MEASURED: usize = 1_000;
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Jsonl,
}

/// Where results will go. A file is opened at once, so that a wrong path does not cost a whole
/// run, but is emptied only when there is something to put in it.
pub(crate) struct Destination {
    file: Option<(File, String)>,
    format: Format,
    /// The user named the format.
    is_chosen: bool,
    /// A file that this run made, and has yet to write.
    unwritten: Option<PathBuf>,
}

/// A run that fails leaves no empty file that could pass for its results.
impl Drop for Destination {
    fn drop(&mut self) {
        if let Some(path) = &self.unwritten {
            let _ = std::fs::remove_file(path);
        }
    }
}

impl Destination {
    pub(crate) fn open(path: Option<&Path>, format: Option<Format>) -> Result<Destination> {
        let open = |path: &Path| {
            let name = path.display().to_string();
            let file = File::options().write(true).create(true).truncate(false).open(path);
            file.with_context(|| format!("cannot write {name}")).map(|file| (file, name))
        };
        let path = path.filter(|&path| path != Path::new("-"));
        let unwritten = path.filter(|path| path.symlink_metadata().is_err()).map(Path::to_owned);
        let file = path.map(open).transpose()?;
        let on_terminal = file.is_none() && io::stdout().is_terminal();
        Ok(Destination {
            file,
            format: format.unwrap_or(if on_terminal { Format::Table } else { Format::Csv }),
            is_chosen: format.is_some(),
            unwritten,
        })
    }

    /// Whether rows will appear among what standard error shows.
    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_none() && io::stdout().is_terminal()
    }

    /// Whether the user asked for CSV or JSON.
    pub(crate) fn is_for_programs(&self) -> bool {
        self.is_chosen && self.format != Format::Table
    }

    /// The bytes of the destination, emptied. Its errors name it.
    pub(crate) fn into_writer(mut self) -> Result<impl Write> {
        self.unwritten = None;
        let (out, name): (Box<dyn Write>, String) = match self.file.take() {
            Some((file, name)) => {
                if file.metadata()?.is_file() {
                    file.set_len(0).with_context(|| format!("cannot write {name}"))?;
                }
                (Box::new(file), name)
            }
            None => (Box::new(io::stdout().lock()), "standard output".into()),
        };
        Ok(BufWriter::with_capacity(BUFFER_BYTES, Named(out, name)))
    }

    pub(crate) fn start(self, columns: &[&'static str]) -> Result<Rows<impl Write + use<>>> {
        let format = self.format;
        let mut rows = Rows {
            out: self.into_writer()?,
            format,
            columns: columns.to_vec(),
            cells: vec![String::new(); columns.len()],
            filled: 0,
            held: Some(Vec::new()),
            widths: vec![0; columns.len()],
        };
        if format != Format::Jsonl {
            columns.iter().for_each(|column| _ = rows.cell(Some(column)));
            rows.end_row()?;
        }
        Ok(rows)
    }
}

struct Named(Box<dyn Write>, String);

impl Named {
    fn name_error<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.1))
        })
    }
}

impl Write for Named {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.0.write(bytes);
        self.name_error(outcome)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.0.flush();
        self.name_error(outcome)
    }
}

/// Takes each row's cells in the order of the columns.
pub(crate) struct Rows<W> {
    out: W,
    format: Format,
    columns: Vec<&'static str>,
    cells: Vec<String>,
    filled: usize,
    /// A table's first rows, until its widths are settled.
    held: Option<Vec<Vec<String>>>,
    widths: Vec<usize>,
}

impl<W: Write> Rows<W> {
    /// A value that pricegate made.
    pub(crate) fn cell(&mut self, value: Option<impl Display>) -> &mut Self {
        let cell = &mut self.cells[self.filled];
        cell.clear();
        if let Some(value) = value {
            write!(cell, "{value}").expect("a String takes any text");
        }
        self.filled += 1;
        self
    }

    /// Text that came from a user, which must stay text wherever it is shown.
    pub(crate) fn text(&mut self, text: Option<&str>) -> &mut Self {
        match (self.format, text) {
            (Format::Csv, Some(text)) if is_formula(text) => {
                self.cell(Some(format_args!("'{text}")))
            }
            (Format::Table, Some(text)) if text.contains(char::is_control) => {
                self.cell(Some(printable(text)))
            }
            _ => self.cell(text),
        }
    }

    pub(crate) fn end_row(&mut self) -> io::Result<()> {
        assert_eq!(std::mem::take(&mut self.filled), self.cells.len());
        match (self.format, &mut self.held) {
            (Format::Csv, _) => write_csv(&mut self.out, &self.cells),
            (Format::Jsonl, _) => write_json(&mut self.out, &self.columns, &self.cells),
            (Format::Table, None) => write_aligned(&mut self.out, &self.cells, &self.widths),
            (Format::Table, Some(held)) => {
                held.push(self.cells.clone());
                if held.len() > ROWS_MEASURED { self.release_held() } else { Ok(()) }
            }
        }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.release_held()?;
        self.out.flush()
    }

    fn release_held(&mut self) -> io::Result<()> {
        let held = self.held.take().unwrap_or_default();
        for (column, width) in self.widths.iter_mut().enumerate() {
            *width = held.iter().map(|row| row[column].chars().count()).fold(*width, usize::max);
        }
        held.iter().try_for_each(|row| write_aligned(&mut self.out, row, &self.widths))
    }
}

/// Text with its control characters spelled out, so that it cannot drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    let spell = |next: char| match next.is_control() {
        true => next.escape_debug().to_string(),
        false => next.to_string(),
    };
    text.chars().map(spell).collect()
}

/// Whether a spreadsheet would run the cell. A plain negative number it would not.
fn is_formula(text: &str) -> bool {
    let is_number = text
        .strip_prefix('-')
        .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number
}

fn write_csv(out: &mut impl Write, cells: &[String]) -> io::Result<()> {
    for (at, cell) in cells.iter().enumerate() {
        if cell.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
            write!(out, "\"{}\"", cell.replace('"', "\"\""))?;
        } else {
            out.write_all(cell.as_bytes())?;
        }
        out.write_all(if at + 1 == cells.len() { b"\n" } else { b"," })?;
    }
    Ok(())
}

/// Prices are strings, because most JSON readers would turn a number into a float.
fn write_json(out: &mut impl Write, columns: &[&str], cells: &[String]) -> io::Result<()> {
    for (at, (column, cell)) in columns.iter().zip(cells).enumerate() {
        write!(out, "{}\"{column}\":", if at == 0 { '{' } else { ',' })?;
        serde_json::to_writer(&mut *out, &Some(cell).filter(|cell| !cell.is_empty()))?;
    }
    out.write_all(b"}\n")
}

fn write_aligned(out: &mut impl Write, cells: &[String], widths: &[usize]) -> io::Result<()> {
    let line: String =
        cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
    writeln!(out, "{}", line.trim_end())
}
