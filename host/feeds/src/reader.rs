//! What every file format gives the merge, and how a file's format is found.

use std::sync::Arc;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolId, SymbolTable, Timestamp};

use crate::diagnostics::Diagnostics;
use crate::sip::Codes;
use crate::source::Source;
use crate::table::EventTable;
use crate::{InputError, Instruction, OrderIds, Progress, cell};

/// One row of market data, before its codes are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MarketRow {
    pub time: Timestamp,
    pub line: u64,
    pub symbol: SymbolId,
    pub event: MarketEvent,
    pub codes: Codes,
}

pub(crate) enum Row {
    Market(MarketRow),
    Instruction(Instruction),
}

/// What a file's header says that it can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holds {
    MarketData,
    Orders,
    Either,
}

/// What all the files of one run share.
#[derive(Default)]
pub(crate) struct Context {
    pub symbols: SymbolTable,
    pub ids: OrderIds,
    pub diagnostics: Diagnostics,
}

/// One file format.
pub(crate) trait Format: Send {
    fn holds(&self) -> Holds;
    /// The next row. After an error that costs [one row](InputError::is_one_row), the one after.
    fn next_row(&mut self, context: &mut Context) -> Result<Option<Row>, InputError>;
}

/// An open file of any format.
pub(crate) struct Reader {
    name: String,
    format: Box<dyn Format>,
}

impl Reader {
    /// `None` if the file is empty. `date` is for times that get none from the file or its name.
    pub(crate) fn open(
        source: &Source,
        date: Option<Date>,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        let date = source.file_name().and_then(cell::time::date_in_name).or(date);
        let open = || {
            let bytes = source.open(progress).map_err(InputError::fatal)?;
            Ok(EventTable::open(bytes, &source.name, date)?
                .map(|table| Box::new(table) as Box<dyn Format>))
        };
        let format = open().map_err(|error: InputError| error.in_file(&source.name))?;
        Ok(format.map(|format| Reader { name: source.name.clone(), format }))
    }

    pub(crate) fn holds(&self) -> Holds {
        self.format.holds()
    }

    /// The next row that can be read.
    #[inline]
    pub(crate) fn next_row(&mut self, context: &mut Context) -> Result<Option<Row>, InputError> {
        loop {
            match self.format.next_row(context) {
                Err(error) => context.diagnostics.pass_by(error.in_file(&self.name))?,
                row => return row,
            }
        }
    }
}
