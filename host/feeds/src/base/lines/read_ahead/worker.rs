//! Parses one chunk.

use std::sync::{Arc, Mutex};

use super::chunk::Chunk;
use crate::base::lines::scan::{self, Starts};
use crate::base::lines::{MAX_LINE_BYTES, SplitRow};

/// Parses the rows that need no knowledge of earlier ones. Each thread has a clone.
pub(crate) trait RowParser: Clone + Send + 'static {
    type Parsed: Send + 'static;

    /// `None` leaves the row to the reader.
    fn parse(&mut self, row: &SplitRow) -> Option<Self::Parsed>;
}

/// A parsed row, with where it starts in its chunk and where the next row does.
pub(super) struct Placed<T> {
    pub start: u32,
    pub end: u32,
    pub parsed: T,
}

/// The parsed rows of the chunk that starts at `offset` in the text.
pub(super) struct ParsedChunk<T> {
    pub offset: u64,
    pub rows: Vec<Placed<T>>,
}

/// Buffers that have been used. A new one would cost a page fault for each 4 KiB.
pub(super) struct Spares<T> {
    pub texts: Vec<Vec<u8>>,
    pub rows: Vec<Vec<Placed<T>>>,
}

pub(super) type SharedSpares<T> = Arc<Mutex<Spares<T>>>;

pub(super) fn with_spares<T, R>(
    spares: &SharedSpares<T>,
    act: impl FnOnce(&mut Spares<T>) -> R,
) -> R {
    act(&mut spares.lock().expect("nothing panics while it holds the spares"))
}

/// One thread's means of parsing chunks.
pub(super) struct Worker<P: RowParser> {
    parser: P,
    separator: u8,
    starts: Box<Starts>,
    pub spares: SharedSpares<P::Parsed>,
}

pub(super) type Done<T> = (Chunk, ParsedChunk<T>);

impl<P: RowParser> Worker<P> {
    pub(super) fn new(parser: P, separator: u8) -> Worker<P> {
        let spares = Arc::new(Mutex::new(Spares { texts: Vec::new(), rows: Vec::new() }));
        Worker { parser, separator, starts: Box::new([0; _]), spares }
    }

    pub(super) fn another(&self) -> Worker<P> {
        let (parser, spares) = (self.parser.clone(), self.spares.clone());
        Worker { parser, separator: self.separator, starts: Box::new([0; _]), spares }
    }

    pub(super) fn spare_text(&self) -> Vec<u8> {
        with_spares(&self.spares, |spares| spares.texts.pop().unwrap_or_default())
    }

    pub(super) fn parse(&mut self, chunk: Chunk) -> Done<P::Parsed> {
        let mut rows = with_spares(&self.spares, |spares| spares.rows.pop().unwrap_or_default());
        rows.clear();
        let (text, length) = (&chunk.buffer[..], chunk.length);
        // Within quotation marks, a line need not be a row.
        let mut start = if memchr::memchr(b'"', &text[..length]).is_some() { length } else { 0 };
        while start < length
            && let Some((cells, stop)) = scan::row(text, start, self.separator, &mut self.starts)
        {
            let end = stop + if text[stop..].starts_with(b"\r\n") { 2 } else { 1 };
            let row = SplitRow { text, starts: &self.starts[..cells + 1] };
            if end <= length
                && end - start <= MAX_LINE_BYTES
                && let Some(parsed) = self.parser.parse(&row)
            {
                rows.push(Placed { start: start as u32, end: end as u32, parsed });
            }
            start = end;
        }
        let parsed = ParsedChunk { offset: chunk.offset, rows };
        (chunk, parsed)
    }
}
