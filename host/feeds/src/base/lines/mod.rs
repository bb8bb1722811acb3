//! Splits a stream into rows and cells, in a buffer of fixed size.
//!
//! The `csv` crate is not used, because it takes as long to split a Daily TAQ row as the whole
//! check may take, has no limit on a row's length, and accepts a quotation mark that is never
//! closed.

mod read_ahead;
mod scan;
mod split_row;

use std::io::{self, Cursor, ErrorKind, Read, Write};

pub(crate) use self::read_ahead::{ParsedRows, RowParser};
use self::scan::{MAX_CELLS, Starts};
pub(crate) use self::split_row::{Position, SplitRow};
use super::cell::ShortCell;
use super::{Bytes, InputError, InputErrorKind};

const MAX_LINE_BYTES: usize = 64 * 1024;
const BUFFER_BYTES: usize = 4 * MAX_LINE_BYTES;
/// Past what is read, the buffer has room for one row with its quotation marks resolved.
const UNQUOTED_AT: usize = BUFFER_BYTES + scan::SPARE_BYTES;
const ALL_BYTES: usize = UNQUOTED_AT + MAX_LINE_BYTES + scan::SPARE_BYTES;
/// The longest row and a two-byte line end.
const ANY_ROW_BYTES: usize = MAX_LINE_BYTES + 2;

type Buffer = Box<[u8; ALL_BYTES]>;

fn new_buffer() -> Buffer {
    vec![0; ALL_BYTES].try_into().expect("it has that length")
}

/// Where the text comes from. One that is cut into chunks can spare the reader a copy.
trait Source: Read + Send {
    /// Whether all of a chunk has been read, and nothing of the next.
    fn is_between_chunks(&self) -> bool {
        false
    }

    /// If the next chunk has [whole rows](has_whole_rows), swaps it for `buffer` and gives its length.
    fn swap_chunk(&mut self, _buffer: &mut Buffer) -> io::Result<Option<usize>> {
        Ok(None)
    }
}

impl Source for Bytes {}

/// Whether a text that starts with a row surely ends with one too.
fn has_whole_rows(text: &[u8]) -> bool {
    text.ends_with(b"\n") && memchr::memchr(b'"', text).is_none()
}

/// A text, positioned at one of its rows.
pub(crate) struct Lines {
    bytes: Box<dyn Source>,
    /// With fewer bytes unread than this, the next row may not all be in the buffer.
    min_unread: usize,
    at_end: bool,
    /// Whether to give each line as soon as it has arrived, without filling the buffer first.
    pub is_live: bool,
    buffer: Buffer,
    /// Where in the stream the buffer starts.
    offset: u64,
    /// The unread part of the buffer. A line feed stands after it, so that a scan always ends.
    start: usize,
    end: usize,
    /// The current row in the buffer, without its line end.
    row: (usize, usize),
    starts: Box<Starts>,
    cells: usize,
    line: u64,
    next_line: u64,
    pub separator: u8,
}

impl Lines {
    pub(crate) fn new(bytes: Bytes) -> Lines {
        Lines {
            bytes: Box::new(bytes),
            min_unread: ANY_ROW_BYTES,
            at_end: false,
            is_live: false,
            buffer: new_buffer(),
            offset: 0,
            start: 0,
            end: 0,
            row: (0, 0),
            starts: Box::new([0; _]),
            cells: 0,
            line: 0,
            next_line: 1,
            separator: b',',
        }
    }

    /// The line on which the current row starts.
    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    #[inline]
    pub(crate) fn cell_count(&self) -> usize {
        self.cells
    }

    /// A cell of the current row as it stands, or nothing if the row is shorter.
    #[inline(always)]
    pub(crate) fn cell(&self, index: usize) -> &[u8] {
        if index >= self.cells {
            return &[];
        }
        &self.buffer[self.starts[index] as usize..self.starts[index + 1] as usize - 1]
    }

    /// A cell of one to eight bytes, for arithmetic on all of them at once.
    #[inline(always)]
    pub(crate) fn short_cell(&self, index: usize) -> Option<ShortCell> {
        let start = *self.starts.get(index).filter(|_| index < self.cells)? as usize;
        let length = *self.starts.get(index + 1)? as usize - 1 - start;
        ShortCell::new(self.buffer.get(start..)?.first_chunk()?, length)
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.cells).map(|index| self.cell(index))
    }

    /// The current row as it was written.
    pub(crate) fn raw(&self) -> &[u8] {
        &self.buffer[self.row.0..self.row.1]
    }

    /// Whether the file ends in the current row, with no line end.
    pub(crate) fn is_unterminated(&self) -> bool {
        self.at_end && self.row.1 == self.end
    }

    /// Makes the current row the next one again, to be split another way.
    pub(crate) fn step_back(&mut self) {
        (self.start, self.next_line) = (self.row.0, self.line);
    }

    /// On a live stream, waits until the row after the current one has arrived. The current row is
    /// then read again, since the wait may move it.
    pub(crate) fn wait_for_next_row(&mut self) -> Result<(), InputError> {
        let length = self.row.1 - self.row.0;
        self.step_back();
        while self.is_live && !self.at_end && self.end - self.start < 2 * MAX_LINE_BYTES {
            let after_row = self.buffer[self.start + length..self.end].trim_ascii_start();
            if memchr::memchr2(b'\n', b'\r', after_row).is_some() {
                break;
            }
            self.make_room();
            self.read_more()?;
        }
        self.advance().map(drop)
    }

    /// A copy of the whole lines that have been read ahead.
    pub(crate) fn buffered(&self) -> Bytes {
        let unread = &self.buffer[self.start..self.end];
        let whole = memchr::memrchr2(b'\n', b'\r', unread).filter(|_| !self.at_end);
        Box::new(Cursor::new(unread[..whole.unwrap_or(unread.len())].to_vec()))
    }

    /// Moves the rest of a pipe to a temporary file, and gives a second reader of it that starts
    /// at the current row.
    pub(crate) fn spill_to_file(&mut self) -> io::Result<Bytes> {
        let mut file = tempfile::NamedTempFile::new()?;
        io::copy(&mut self.bytes, &mut file)?;
        file.flush()?;
        self.bytes = Box::new(Box::new(file.reopen()?) as Bytes);
        Ok(Box::new(Cursor::new(self.buffer[self.row.0..self.end].to_vec()).chain(file.reopen()?)))
    }

    /// Moves to the next line, which is not split, and says whether there is one.
    pub(crate) fn advance_unsplit(&mut self) -> Result<bool, InputError> {
        if !self.has_next()? {
            return Ok(false);
        }
        let unread = &self.buffer[self.start..self.end];
        let length = memchr::memchr2(b'\n', b'\r', unread).unwrap_or(unread.len());
        self.cells = 0;
        self.finish_row(length).map(|()| true).map_err(|error| error.at_line(self.line))
    }

    #[inline(always)]
    fn has_next(&mut self) -> Result<bool, InputError> {
        self.line = self.next_line;
        if self.end - self.start < self.min_unread && !self.at_end {
            self.refill()?;
        }
        Ok(self.start != self.end)
    }

    /// Moves to the next row, and says whether there is one.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<bool, InputError> {
        if !self.has_next()? {
            return Ok(false);
        }
        let outcome =
            match scan::row(&self.buffer[..], self.start, self.separator, &mut self.starts) {
                Some((cells, stop)) if self.buffer[stop] != b'"' => {
                    self.cells = cells;
                    self.finish_row(stop - self.start)
                }
                Some(_) => self.split_quoted(),
                None => Err(too_many_cells()),
            };
        outcome.map(|()| true).map_err(|error| error.at_line(self.line))
    }

    /// Splits a row that has quotation marks, by RFC 4180. A quotation mark
    /// that does not start a cell is an ordinary character.
    fn split_quoted(&mut self) -> Result<(), InputError> {
        let (read, unquoted) = self.buffer.split_at_mut(UNQUOTED_AT);
        let window = &read[self.start..self.end.min(self.start + MAX_LINE_BYTES + 1)];
        let mut kept = 0;
        let mut keep = |byte| {
            unquoted[kept] = byte;
            kept += 1;
            (UNQUOTED_AT + kept) as u32
        };
        self.starts[0] = UNQUOTED_AT as u32;
        let (mut cells, mut at, mut inner_lines) = (1, 0, 0);
        let (mut inside, mut cell_is_blank) = (false, true);
        while let Some(&byte) = window.get(at) {
            match byte {
                b'"' if inside && window.get(at + 1) == Some(&b'"') => {
                    keep(byte);
                    at += 1;
                }
                b'"' if inside || cell_is_blank => (inside, cell_is_blank) = (!inside, false),
                b'\n' | b'\r' if !inside => break,
                _ if byte == self.separator && !inside => {
                    if cells == MAX_CELLS {
                        return Err(too_many_cells());
                    }
                    self.starts[cells] = keep(byte);
                    (cells, cell_is_blank) = (cells + 1, true);
                }
                _ => {
                    keep(byte);
                    cell_is_blank &= byte == b' ';
                    inner_lines += u64::from(
                        byte == b'\n' || byte == b'\r' && window.get(at + 1) != Some(&b'\n'),
                    );
                }
            }
            at += 1;
        }
        if inside {
            let first_line = memchr::memchr2(b'\n', b'\r', window).unwrap_or(window.len());
            self.cells = 0;
            self.finish_row(first_line)?;
            return Err(InputError::bad_row("a quotation mark is never closed"));
        }
        self.starts[cells] = keep(self.separator);
        self.cells = cells;
        self.next_line += inner_lines;
        self.finish_row(at)
    }

    /// Makes the next `length` bytes the current row, and moves past its line end.
    #[inline(always)]
    fn finish_row(&mut self, length: usize) -> Result<(), InputError> {
        if length > MAX_LINE_BYTES {
            return Err(InputError::new(
                InputErrorKind::TooLarge,
                "a line is longer than 64 KiB; is this a text table?",
            ));
        }
        self.row = (self.start, self.start + length);
        let line_end = if self.buffer[self.row.1..self.end].starts_with(b"\r\n") { 2 } else { 1 };
        self.start = self.end.min(self.row.1 + line_end);
        self.next_line += 1;
        Ok(())
    }

    fn refill(&mut self) -> Result<(), InputError> {
        if self.is_live {
            return self.wait_for_line();
        }
        self.make_room();
        self.min_unread = 1;
        if self.end == 0
            && let Some(length) = self.bytes.swap_chunk(&mut self.buffer).map_err(InputError::io)?
        {
            self.set_end(length);
            return Ok(());
        }
        while self.end < BUFFER_BYTES && !self.at_end {
            self.read_more()?;
            if self.bytes.is_between_chunks() && has_whole_rows(&self.buffer[..self.end]) {
                return Ok(());
            }
        }
        self.min_unread = ANY_ROW_BYTES;
        Ok(())
    }

    fn wait_for_line(&mut self) -> Result<(), InputError> {
        // The two bytes of a line end may arrive apart.
        let mut after_return = self.start == self.end && self.buffer[..self.end].ends_with(b"\r");
        let mut searched = 0;
        while memchr::memchr2(b'\n', b'\r', &self.buffer[self.start + searched..self.end]).is_none()
            && self.end - self.start <= MAX_LINE_BYTES
            && !self.at_end
        {
            searched = self.end - self.start;
            self.make_room();
            self.read_more()?;
            if std::mem::take(&mut after_return) && self.buffer[..self.end].starts_with(b"\n") {
                self.start = 1;
            }
        }
        Ok(())
    }

    /// Moves the unread bytes to the start of the buffer.
    fn make_room(&mut self) {
        self.buffer.copy_within(self.start..self.end, 0);
        self.set_end(self.end - self.start);
        self.offset += self.start as u64;
        self.start = 0;
    }

    fn set_end(&mut self, end: usize) {
        self.end = end;
        self.buffer[end] = b'\n';
    }

    fn read_more(&mut self) -> Result<(), InputError> {
        loop {
            match self.bytes.read(&mut self.buffer[self.end..BUFFER_BYTES]) {
                Ok(count) => {
                    self.set_end(self.end + count);
                    self.at_end = count == 0;
                    return Ok(());
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(InputError::io(error)),
            }
        }
    }
}

fn too_many_cells() -> InputError {
    InputError::new(InputErrorKind::TooLarge, "a row has more than 1,024 columns")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &[u8]) -> Result<Vec<(u64, Vec<String>)>, InputError> {
        let mut lines = Lines::new(Box::new(std::io::Cursor::new(text.to_vec())));
        let mut rows = Vec::new();
        while lines.advance()? {
            rows.push((
                lines.line(),
                lines.cells().map(|cell| String::from_utf8_lossy(cell).into()).collect(),
            ));
        }
        Ok(rows)
    }

    #[test]
    fn reads_back_whatever_the_csv_crate_writes() {
        let mut random = fastrand::Rng::with_seed(1);
        for terminator in
            [csv::Terminator::CRLF, csv::Terminator::Any(b'\n'), csv::Terminator::Any(b'\r')]
        {
            let mut cell = |alphabet: &[u8]| -> String {
                (0..random.usize(..12))
                    .map(|_| char::from(alphabet[random.usize(..alphabet.len())]))
                    .collect()
            };
            let rows: Vec<Vec<String>> = (0..30_000)
                .map(|row| {
                    (0..2 + row % 9)
                        .map(|_| cell(if row % 5 == 0 { b"a,\"\n\r " } else { b"ab-+1" }))
                        .collect()
                })
                .collect();
            let mut writer = csv::WriterBuilder::new()
                .flexible(true)
                .terminator(terminator)
                .from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            let text = writer.into_inner().unwrap();
            assert!(text.len() > 3 * BUFFER_BYTES);
            assert!(split(&text).unwrap().into_iter().map(|(_, cells)| cells).eq(rows));
        }
    }

    #[test]
    fn lines_are_counted_inside_quoted_cells_too() {
        let lines: Vec<u64> =
            split(b"a\r\n\"b\r\nc\",d\n\ne").unwrap().into_iter().map(|(line, _)| line).collect();
        assert_eq!(lines, [1, 2, 4, 5]);
    }

    #[test]
    fn limits_are_exact() {
        for quote in ["", "\"\""] {
            let line = |bytes: usize| {
                split(format!("x\n{quote}{}\r\ny", "a".repeat(bytes - quote.len())).as_bytes())
            };
            assert_eq!(line(MAX_LINE_BYTES).unwrap().len(), 3);
            assert_eq!(line(MAX_LINE_BYTES + 1).unwrap_err().line(), Some(2));
            let row = |cells: usize| split(format!("{quote}{}", ",".repeat(cells - 1)).as_bytes());
            assert_eq!(row(MAX_CELLS).unwrap()[0].1.len(), MAX_CELLS);
            assert_eq!(row(MAX_CELLS + 1).unwrap_err().kind(), InputErrorKind::TooLarge);
        }
    }

    #[test]
    fn an_unclosed_quotation_mark_is_an_error() {
        assert!(
            split(b"a,b\n\"c,d\ne,f\n")
                .unwrap_err()
                .to_string()
                .contains("line 2: a quotation mark")
        );
    }
}
