//! Parses one chunk.

use std::sync::{Arc, Mutex};

use super::chunk::Chunk;
use crate::base::lines::split_row::Starts;
use crate::base::lines::{Buffer, SplitRow, has_whole_rows, new_buffer};

/// Parses the rows that need no knowledge of earlier ones. Each thread has a clone.
pub(crate) trait RowParser: Clone + Send + 'static {
    type Parsed: Send + 'static;

    /// `None` leaves the row to the reader.
    fn parse(&mut self, row: &SplitRow) -> Option<Self::Parsed>;

    /// Looks up what a row needs from memory. It is called in a short loop over the chunk, so that many
    /// misses of the CPU's cache are waited for at once.
    fn look_up(&self, parsed: &mut Self::Parsed);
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
    pub texts: Vec<Buffer>,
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
        Worker { parser, separator, starts: Box::new(Starts::new()), spares }
    }

    pub(super) fn another(&self) -> Worker<P> {
        let (parser, spares) = (self.parser.clone(), self.spares.clone());
        Worker { parser, separator: self.separator, starts: Box::new(Starts::new()), spares }
    }

    pub(super) fn spare_text(&self) -> Buffer {
        with_spares(&self.spares, |spares| spares.texts.pop()).unwrap_or_else(new_buffer)
    }

    pub(super) fn parse(&mut self, mut chunk: Chunk) -> Done<P::Parsed> {
        let mut rows = with_spares(&self.spares, |spares| spares.rows.pop().unwrap_or_default());
        rows.clear();
        // Within quotation marks, a line need not be a row.
        let text = &chunk.buffer[..chunk.length];
        chunk.has_whole_rows = has_whole_rows(text);
        if chunk.has_whole_rows || memchr::memchr(b'"', text).is_none() {
            self.parse_with_best_instructions(&chunk.buffer, chunk.length, &mut rows);
        }
        let parsed = ParsedChunk { offset: chunk.offset, rows };
        (chunk, parsed)
    }

    fn parse_with_best_instructions(
        &mut self,
        text: &Buffer,
        length: usize,
        rows: &mut Vec<Placed<P::Parsed>>,
    ) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
        {
            #[target_feature(enable = "avx2,bmi1,bmi2")]
            fn parse<P: RowParser>(
                worker: &mut Worker<P>,
                text: &Buffer,
                length: usize,
                rows: &mut Vec<Placed<P::Parsed>>,
            ) {
                worker.parse_rows(text, length, rows);
            }
            #[expect(unsafe_code, reason = "instructions chosen at run time")]
            // SAFETY: the CPU has just been found to have these features.
            return unsafe { parse(self, text, length, rows) };
        }
        self.parse_rows(text, length, rows);
    }

    /// Parses the rows that start before `length`.
    #[inline(always)]
    fn parse_rows(&mut self, text: &Buffer, length: usize, rows: &mut Vec<Placed<P::Parsed>>) {
        let mut start = 0;
        while start < length
            && let Some(window) = text[start..].first_chunk()
            && let Some((row, stop)) = SplitRow::new(window, self.separator, &mut self.starts)
        {
            let end = start + stop + if window[stop..].starts_with(b"\r\n") { 2 } else { 1 };
            if end <= length
                && let Some(parsed) = self.parser.parse(&row)
            {
                rows.push(Placed { start: start as u32, end: end as u32, parsed });
            }
            start = end;
        }
        rows.iter_mut().for_each(|row| self.parser.look_up(&mut row.parsed));
    }
}
