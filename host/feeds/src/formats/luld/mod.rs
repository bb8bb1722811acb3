//! Daily TAQ's two files of Limit Up-Limit Down (LULD) price bands, one from the quote feeds and
//! one from the trade feeds, and their copies at WRDS.

mod columns;

use pricegate_rules::Price;

use self::columns::Column;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{SymbolCache, market};
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::sip::{Codes, parse_tape, status};
use crate::base::table::{Header, Table};
use crate::base::{Batch, Context, FileSummary, InputError, MarketRow, Row, Warning};

/// An open table of price bands.
pub(crate) struct LuldTable {
    table: Table<Column>,
    times: TimeParser,
    symbols: SymbolCache,
}

impl TableFormat for LuldTable {
    type Column = Column;

    fn fit(header: &Header, purpose: Purpose) -> Option<Fit> {
        // A table of bars has a low and a high too, so the indicator is needed.
        let needed = [Column::Indicator, Column::Lower, Column::Upper];
        let fits =
            purpose == Purpose::Any && needed.iter().all(|&column| header.is_sure_of(column));
        fits.then_some(Fit::Full)
    }

    fn open(mut table: Table<Column>) -> Result<LuldTable, InputError> {
        table.pick_all()?;
        if !table.has(Column::Time) && !table.has(Column::Date) {
            return Err(table.lacks(Column::Time));
        }
        if !table.has(Column::Symbol) {
            return Err(table.lacks(Column::Symbol));
        }
        // Without its reference price, an auction collar would be taken for price bands.
        if !table.has(Column::ReferencePrice)
            && let Some(title) = table.unexplained("*ref*")
        {
            return Err(table.bad_header(&format!(
                "if the column {title:?} holds an auction collar's reference price, give {}, or else {}",
                table.map_flag(&title, "reference_price"),
                table.map_flag(&title, "")
            )));
        }
        let times = table.time_parser([Column::Date, Column::Time], true)?;
        table.start();
        Ok(LuldTable { table, times, symbols: SymbolCache::default() })
    }
}

impl Format for LuldTable {
    fn contents(&self) -> Contents {
        Contents::MarketData
    }

    fn describe(&self) -> FileSummary {
        self.table.summary("price bands")
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.table.take_warnings()
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        let LuldTable { table, times, symbols } = self;
        let row = table.parse_next(|table| row(table, times, symbols, context))?;
        Ok(row.map(|row| rows.extend(row)).is_some())
    }
}

/// Parses the current row. `None` if it is an auction collar, which limits only a reopening.
fn row(
    table: &Table<Column>,
    times: &mut TimeParser,
    symbols: &mut SymbolCache,
    context: &mut Context,
) -> Result<Option<Row>, InputError> {
    let time = table.time(times, [Column::Date, Column::Time, Column::Nanos])?;
    let price = |column| {
        table
            .price(column)
            .and_then(market::check_price::<6>)
            .map_err(|cause| table.bad_cell(column, cause))
    };
    if price(Column::ReferencePrice)? > Some(Price::ZERO) {
        table.pass_over("of auction collars");
        return Ok(None);
    }
    let (lower, upper) = (price(Column::Lower)?, price(Column::Upper)?);
    let bands = market::luld_bands(lower, upper, |what| table.warn(what))
        .map_err(|cause| table.bad_cell(Column::Lower, cause))?;
    let indicator = table.read(Column::Indicator, status::code)?.unwrap_or(b' ');
    let codes = Codes {
        conditions: Some([indicator, b' ', b' ', b' ']),
        tape: table.read(Column::Tape, parse_tape)?,
        ..Codes::default()
    };
    let suffix = table.cell(Column::Suffix);
    let symbol =
        table.read(Column::Symbol, |root| symbols.read(root, suffix, &mut context.symbols))?;
    Ok(Some(Row::Market(MarketRow {
        time,
        line: table.line(),
        symbol,
        event: bands.into(),
        codes,
    })))
}
