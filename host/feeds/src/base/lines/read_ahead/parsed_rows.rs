//! Hands the reader the rows that have been parsed, as it comes to them.

use std::sync::mpsc::Receiver;

use super::worker::{ParsedChunk, SharedSpares, with_spares};
use crate::base::InputError;
use crate::base::lines::Lines;

/// The rows that have been parsed ahead of one [`Lines`].
pub(crate) struct ParsedRows<T> {
    chunks: Receiver<ParsedChunk<T>>,
    current: ParsedChunk<T>,
    /// How many rows of the current chunk have been taken or passed.
    taken: usize,
    spares: SharedSpares<T>,
}

impl<T> ParsedRows<T> {
    pub(super) fn new(chunks: Receiver<ParsedChunk<T>>, spares: SharedSpares<T>) -> ParsedRows<T> {
        ParsedRows {
            chunks,
            current: ParsedChunk { offset: 0, rows: Vec::new() },
            taken: 0,
            spares,
        }
    }

    /// Offers `take` the rows that come next in `lines`, each with its line, for as
    /// long as they are parsed and it takes them. `lines` skips those, and their count is returned.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        lines: &mut Lines,
        mut take: impl FnMut(&T, u64) -> bool,
    ) -> Result<usize, InputError> {
        if !lines.has_next()? || !self.catch_up(lines.offset + lines.start as u64) {
            return Ok(0);
        }
        let in_chunk = |at: usize| (lines.offset + at as u64).wrapping_sub(self.current.offset);
        let (first, buffered) = (in_chunk(lines.start), in_chunk(lines.end));
        let (mut at, mut taken) = (first, 0);
        for row in &self.current.rows[self.taken..] {
            let is_next = u64::from(row.start) == at && u64::from(row.end) <= buffered;
            if !(is_next && take(&row.parsed, lines.next_line + taken as u64)) {
                break;
            }
            (at, taken) = (row.end.into(), taken + 1);
        }
        lines.start += at.wrapping_sub(first) as usize;
        lines.next_line += taken as u64;
        self.taken += taken;
        Ok(taken)
    }

    /// Passes the rows that start before `offset`, and says whether any is left.
    #[inline(always)]
    fn catch_up(&mut self, offset: u64) -> bool {
        loop {
            match self.current.rows.get(self.taken) {
                Some(row) if self.current.offset + u64::from(row.start) >= offset => return true,
                Some(_) => self.taken += 1,
                None => {
                    if !self.next_chunk() {
                        return false;
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn next_chunk(&mut self) -> bool {
        let Ok(chunk) = self.chunks.try_recv() else { return false };
        let used = std::mem::replace(&mut self.current, chunk).rows;
        with_spares(&self.spares, |spares| spares.rows.push(used));
        self.taken = 0;
        true
    }
}
