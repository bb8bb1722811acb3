//! Rows, which are what every format is read into.

use pricegate_rules::{MarketEvent, SymbolId, Timestamp};

use super::Ticket;
use super::sip::Codes;

/// One event or instruction from a file.
pub(crate) enum Row {
    Market(MarketRow),
    /// A ticket is larger than a row of market data, and far rarer.
    Instruction(Box<Ticket>),
}

impl Row {
    /// Takes the ticket of a row that is an instruction. What is left has no meaning.
    pub(crate) fn take_ticket(&mut self) -> Box<Ticket> {
        let blank =
            Row::without_codes(Timestamp::MIN, 0, SymbolId::from_index(0), MarketEvent::Halt);
        match std::mem::replace(self, blank) {
            Row::Instruction(ticket) => ticket,
            Row::Market(_) => panic!("the row is not an instruction"),
        }
    }

    /// A row of market data from a format that has no condition codes.
    pub(crate) fn without_codes(
        time: Timestamp,
        line: u64,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Row {
        Row::Market(MarketRow { time, line, symbol, event, codes: Codes::default() })
    }
}

/// One row of market data. Its condition codes have yet to be applied to its event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MarketRow {
    pub time: Timestamp,
    pub line: u64,
    pub symbol: SymbolId,
    pub event: MarketEvent,
    pub codes: Codes,
}
