//! A log of FIX messages, read as orders, replaces and cancels.
//!
//! This file walks through the log's lines. `pricegate_fix`, which the gateway also uses, splits
//! each message into fields and says what they mean.

mod fields;
mod instrument;
mod orders;
mod resends;

use memchr::memmem;
use pricegate_fix::{LogMessage, MESSAGE_START};

use self::orders::OrderParser;
use crate::base::format::{Contents, Format, LogFormat};
use crate::base::{Batch, Context, FileSummary, InputError, Lines, Origin, Row, cell};

/// An open FIX log.
pub(crate) struct FixLog {
    lines: Lines,
    /// How much of the current line has been read, if another message may follow in it.
    taken_bytes: Option<usize>,
    orders: OrderParser,
}

impl LogFormat for FixLog {
    fn recognises(line: &[u8]) -> bool {
        LogMessage::is_in(line)
    }

    fn open(lines: Lines, origin: &Origin) -> Result<FixLog, InputError> {
        Ok(FixLog { lines, taken_bytes: None, orders: OrderParser::new(origin) })
    }
}

impl Format for FixLog {
    fn contents(&self) -> Contents {
        Contents::Orders
    }

    fn describe(&self) -> FileSummary {
        self.orders.describe()
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        loop {
            let taken = match self.taken_bytes.take() {
                Some(taken) => taken,
                None if self.lines.advance_unsplit()? => 0,
                None => return Ok(false),
            };
            let (rest, line) = (&self.lines.raw()[taken..], self.lines.line());
            let Some(message) = LogMessage::find(rest, cell::trim) else {
                if has_start_of_message(rest) {
                    let cause =
                        "a FIX message is cut off, or lacks SOH, | or ^A between its fields";
                    return Err(InputError::bad_row(cause).at_line(line));
                }
                continue;
            };
            self.taken_bytes = Some(taken + message.end);
            let parsed = self.orders.parse(&message, line, context);
            if let Some(ticket) = parsed.map_err(|error| error.at_line(line))? {
                rows.push(Row::Instruction(ticket));
                return Ok(true);
            }
        }
    }
}

/// Whether a message begins in `text`. A logger's own remarks may name a session, as in
/// `8=FIX.4.2:A->B`, but they do not start with it and have no BodyLength(9).
fn has_start_of_message(text: &[u8]) -> bool {
    text.trim_ascii_start().starts_with(MESSAGE_START)
        || [MESSAGE_START, b"9="].iter().all(|part| memmem::find(text, part).is_some())
}
