//! Writes rows of results as a table, CSV, JSON lines or Parquet.

mod cell;
mod parquet;
mod table;

use std::fmt::Display;
use std::io::{self, Write};

use clap::ValueEnum;
use pricegate_feeds::printable;

use self::cell::{Cell, RowText};
pub use self::cell::{PRECISION, SCALE, Value};
use self::parquet::ParquetRows;
pub use self::table::{ColumnType, Table, TableRows};

/// A table takes its column widths from this many rows, so that it need not hold them all.
const ROWS_MEASURED: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Jsonl,
    Parquet,
}

/// A writer of rows. Give it each row's cells in the order of the columns, then call `end_row`.
pub trait RowWriter {
    /// Adds a cell with a value that pricegate made.
    fn cell(&mut self, value: Option<impl Cell>) -> &mut Self;

    /// Adds a cell with a word of pricegate's own, which has no comma or quotation mark.
    fn word(&mut self, word: Option<&str>) -> &mut Self;

    /// Adds a cell with text from the input.
    fn text(&mut self, text: Option<&str>) -> &mut Self;

    fn end_row(&mut self) -> io::Result<()>;

    fn finish(self) -> io::Result<()>;
}

/// Writes rows to a file or a stream.
pub struct Rows<W> {
    out: W,
    format: Format,
    columns: Vec<String>,
    /// The current row as a line of CSV. In the other formats, no cell has quotation marks added.
    row: RowText,
    /// Where each of its cells ends.
    ends: Vec<usize>,
    /// A table's first rows, until its widths are settled.
    buffered: Option<Vec<Vec<String>>>,
    widths: Vec<usize>,
    parquet: Option<ParquetRows>,
}

impl<W: Write> Rows<W> {
    /// Writes the header, in the formats that have one. The `users` columns follow pricegate's `own`.
    pub fn start(out: W, format: Format, own: &[&str], users: &[String]) -> io::Result<Rows<W>> {
        let columns: Vec<String> =
            own.iter().map(|&name| name.to_owned()).chain(users.to_vec()).collect();
        let mut rows = Rows {
            out,
            format,
            parquet: (format == Format::Parquet)
                .then(|| ParquetRows::new(&table::typed(own, users)))
                .transpose()?,
            columns: columns.clone(),
            row: RowText::default(),
            ends: Vec::new(),
            buffered: Some(Vec::new()),
            widths: vec![0; columns.len()],
        };
        if matches!(format, Format::Table | Format::Csv) {
            columns.iter().for_each(|column| _ = rows.text(Some(column)));
            rows.end_row()?;
        }
        Ok(rows)
    }
}

impl<W: Write> RowWriter for Rows<W> {
    #[inline]
    fn cell(&mut self, value: Option<impl Cell>) -> &mut Self {
        value.iter().for_each(|value| value.write(&mut self.row));
        self.end_cell()
    }

    #[inline]
    fn word(&mut self, word: Option<&str>) -> &mut Self {
        debug_assert!(!word.is_some_and(needs_quotes), "{word:?}");
        self.row.bytes.extend(word.unwrap_or_default().as_bytes());
        self.end_cell()
    }

    /// The text is escaped, so that no spreadsheet or terminal acts on it.
    fn text(&mut self, text: Option<&str>) -> &mut Self {
        let (text, out) = (text.unwrap_or_default(), &mut self.row.bytes);
        let guard = if is_formula(text) { "'" } else { "" };
        match self.format {
            Format::Csv if needs_quotes(text) => {
                out.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes())
            }
            Format::Csv => {
                out.extend(guard.bytes());
                out.extend(text.as_bytes());
            }
            Format::Table => out.extend(printable(text).to_string().as_bytes()),
            Format::Jsonl | Format::Parquet => out.extend(text.as_bytes()),
        }
        self.end_cell()
    }

    fn end_row(&mut self) -> io::Result<()> {
        assert_eq!(self.ends.len(), self.columns.len());
        self.row.bytes.pop();
        self.row.bytes.push(b'\n');
        let outcome = match self.format {
            Format::Csv => self.out.write_all(&self.row.bytes),
            Format::Table | Format::Jsonl | Format::Parquet => self.write_cells(),
        };
        self.row.bytes.clear();
        self.ends.clear();
        let is_measured = self.buffered.as_ref().is_some_and(|rows| rows.len() > ROWS_MEASURED);
        if is_measured { self.write_buffered() } else { outcome }
    }

    fn finish(mut self) -> io::Result<()> {
        self.write_buffered()?;
        self.parquet.map_or(Ok(()), |parquet| parquet.finish(&mut self.out))?;
        self.out.flush()
    }
}

impl<W: Write> Rows<W> {
    #[inline]
    fn end_cell(&mut self) -> &mut Self {
        self.ends.push(self.row.bytes.len());
        self.row.bytes.push(b',');
        self
    }

    fn write_cells(&mut self) -> io::Result<()> {
        let (line, mut start) = (str::from_utf8(&self.row.bytes).expect("each cell is text"), 0);
        let cell = |&end: &usize| &line[std::mem::replace(&mut start, end + 1)..end];
        let cells: Vec<&str> = self.ends.iter().map(cell).collect();
        match (&mut self.parquet, &mut self.buffered) {
            (Some(parquet), _) => parquet.add(&cells, &mut self.out),
            _ if self.format == Format::Jsonl => write_json(&mut self.out, &self.columns, &cells),
            (None, None) => write_aligned(&mut self.out, &cells, &self.widths),
            (None, Some(buffered)) => {
                buffered.push(cells.into_iter().map(str::to_owned).collect());
                Ok(())
            }
        }
    }

    fn write_buffered(&mut self) -> io::Result<()> {
        let buffered = self.buffered.take().unwrap_or_default();
        for (column, width) in self.widths.iter_mut().enumerate() {
            *width =
                buffered.iter().map(|row| row[column].chars().count()).fold(*width, usize::max);
        }
        buffered.iter().try_for_each(|row| write_aligned(&mut self.out, row, &self.widths))
    }
}

/// Whether a spreadsheet would take the cell for a formula. A plain negative number is safe.
fn is_formula(text: &str) -> bool {
    let is_number = text
        .strip_prefix('-')
        .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'));
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number
}

fn needs_quotes(text: &str) -> bool {
    text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r'))
}

/// Prices are strings, because most JSON readers would turn a number into a float.
fn write_json(out: &mut impl Write, columns: &[String], cells: &[&str]) -> io::Result<()> {
    for (at, (column, cell)) in columns.iter().zip(cells).enumerate() {
        out.write_all(if at == 0 { b"{" } else { b"," })?;
        serde_json::to_writer(&mut *out, column)?;
        out.write_all(b":")?;
        serde_json::to_writer(&mut *out, &Some(cell).filter(|cell| !cell.is_empty()))?;
    }
    out.write_all(b"}\n")
}

fn write_aligned(out: &mut impl Write, cells: &[impl Display], widths: &[usize]) -> io::Result<()> {
    let line: String =
        cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
    writeln!(out, "{}", line.trim_end())
}
