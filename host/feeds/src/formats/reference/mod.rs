//! Tables of reference data, which give each symbol's listing market, round lot, prior close and
//! tick: a plain table, a Daily TAQ master or `nasdaqtraded.txt`.

mod columns;

use pricegate_rules::{Price, SymbolId, SymbolInfo, Tick, Timestamp};

use self::columns::Column;
use crate::base::cell::number::Notation;
use crate::base::cell::{self, CellError, SymbolCache, market, words};
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::table::Table;
use crate::base::{Context, InputError, Row};

/// An open table of reference data.
pub(crate) struct ReferenceTable {
    table: Table<Column>,
    /// Each symbol's values, and the line that gave them.
    listed: foldhash::HashMap<SymbolId, (SymbolInfo, u64)>,
    /// Other spellings of symbols. They are added last, so that none takes the name of a symbol
    /// further down.
    aliases: Vec<(String, SymbolId)>,
}

impl TableFormat for ReferenceTable {
    type Column = Column;

    fn fit(known: &[Column], purpose: Purpose) -> Option<Fit> {
        use Column::*;
        let fits = match purpose {
            // A bare list of symbols will do.
            Purpose::ReferenceData => !known.is_empty(),
            // Among other files, a table must also say something about its symbols.
            Purpose::Any => {
                known.contains(&Symbol)
                    && [Listing, RoundLot, PriorClose, Tick]
                        .iter()
                        .any(|column| known.contains(column))
            }
        };
        fits.then_some(Fit::Full)
    }

    fn open(table: Table<Column>) -> Result<ReferenceTable, InputError> {
        if !table.has(Column::Symbol) {
            return Err(table.bad_header("the header has no `symbol` column"));
        }
        Ok(ReferenceTable { table, listed: Default::default(), aliases: Vec::new() })
    }
}

impl Format for ReferenceTable {
    fn contents(&self) -> Contents {
        Contents::ReferenceData
    }

    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        let Some((symbol, info)) = self.table.parse_next(context, parse_row)? else {
            for (spelling, symbol) in self.aliases.drain(..) {
                // This fails for a spelling that is not a valid symbol, which no file can use
                // anyway.
                let _ = context.symbols.add_alias(&spelling, symbol);
            }
            return Ok(false);
        };
        let table = &self.table;
        if self.listed.is_empty() {
            warn_of_misnamed_close(table, context);
        }
        let (earlier, line) = *self.listed.entry(symbol).or_insert((info, table.line()));
        if earlier != info {
            let cause = format!("line {line} lists this symbol with other values");
            return Err(table.bad_cell(Column::Symbol, cause));
        }
        let tape_symbol = table.cell(Column::TapeSymbol);
        for spelling in [table.cell(Column::Symbol), table.cell(Column::NasdaqSymbol)] {
            if !tape_symbol.is_empty() && spelling != tape_symbol {
                self.aliases.push((cell::text(spelling).into_owned(), symbol));
            }
        }
        rows.push(Row::without_codes(Timestamp::MIN, table.line(), symbol, info.into()));
        Ok(true)
    }
}

fn parse_row(
    table: &Table<Column>,
    context: &mut Context,
) -> Result<(SymbolId, SymbolInfo), InputError> {
    let numbers = table.dialect.numbers;
    let mut info = SymbolInfo::default();
    info.listing = table.read(Column::Listing, words::venue)?;
    info.round_lot = table.read(Column::RoundLot, |cell| market::round_lot(cell, numbers))?;
    info.prior_close = table.read(Column::PriorClose, |cell| market::prior_close(cell, numbers))?;
    info.tick = table.read(Column::Tick, |cell| tick(cell, numbers))?;
    // In nasdaqtraded.txt only the CQS symbol is exact: its `NE.A` is a warrant, not a class.
    let (column, suffix) = match table.cell(Column::TapeSymbol) {
        [] => (Column::Symbol, table.cell(Column::Suffix)),
        _ => (Column::TapeSymbol, &[][..]),
    };
    let symbol = table
        .read(column, |root| SymbolCache::default().read(root, suffix, &mut context.symbols))?;
    Ok((symbol, info))
}

fn tick(cell: &[u8], numbers: Notation) -> Result<Option<Tick>, CellError> {
    let Some(step) = numbers.price(cell)? else { return Ok(None) };
    let tick =
        [Tick::Penny, Tick::HalfPenny].into_iter().find(|tick| tick.at(Price::ONE_DOLLAR) == step);
    let cause = "the tick from $1.00 up is 0.01 or 0.005; under $1.00 it is always 0.0001";
    Ok(Some(tick.ok_or(cause)?))
}

/// An unknown column is ignored, so a misnamed prior close would change verdicts in silence.
fn warn_of_misnamed_close(table: &Table<Column>, context: &mut Context) {
    if !table.has(Column::PriorClose) && table.ignored().any(|(title, _)| title.contains("close")) {
        let what = "reference data has no `prior_close` column; if another column holds it, name \
                    it `prior_close`";
        table.warn(what, context);
    }
}
