//! Sorts tickets on disk, into the order in which they take effect.

use super::sorter::{Cursor, Key, Sorted, Sorter};
use super::ticket_codec::TicketCodec;
use crate::base::{InputError, Ticket};

/// Takes tickets in any order, each with some bytes of the caller's.
#[derive(Default)]
pub(super) struct TicketSorter {
    sorter: Sorter,
    codec: TicketCodec,
}

impl TicketSorter {
    pub(super) fn push(&mut self, ticket: &Ticket, note: &[u8]) -> Result<(), InputError> {
        let write = |out: &mut Vec<u8>| {
            self.codec.encode(ticket, out);
            out.extend(note);
        };
        self.sorter.push(ticket.sort_key(), write).map_err(InputError::temporary_file)
    }

    pub(super) fn finish(self) -> Result<Records, InputError> {
        let sorted = self.sorter.finish().map_err(InputError::temporary_file)?;
        Ok(Records { sorted, codec: self.codec, cursor: Cursor::default() })
    }
}

/// Sorted tickets, each with its note. This serves `pricegate-replay`, and is no part of the API.
pub struct Records {
    sorted: Sorted,
    codec: TicketCodec,
    cursor: Cursor,
}

impl Records {
    /// The next ticket and its note. Those of one instruction come in the order in which they were
    /// added.
    ///
    /// # Errors
    ///
    /// Fails if the temporary file cannot be read.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<(Ticket, &[u8])>, InputError> {
        let record = self.cursor.next(&self.sorted).map_err(InputError::temporary_file)?;
        Ok(record.map(|(key, bytes)| self.codec.decode(key, bytes)))
    }

    /// The index of the ticket after the one that was last given.
    #[inline]
    pub fn next_index(&self) -> Option<usize> {
        self.cursor.next_key(&self.sorted).map(Key::index)
    }

    /// Goes back to the first.
    pub fn rewind(&mut self) {
        self.cursor = Cursor::default();
    }
}
