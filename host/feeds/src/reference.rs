//! Reference data: each symbol's listing, round lot, prior close and tick.

use std::path::Path;
use std::sync::Arc;

use pricegate_rules::{MarketEvent, Price, Shares, SymbolId, SymbolInfo, Tick, Timestamp};

use crate::InputError;
use crate::cell::number::Notation;
use crate::cell::{self, Cause, SymbolCells, words};
use crate::reader::{Context, Expected, Format, Holds, MarketRow, Reader, Row};
use crate::source::Source;
use crate::table::{Column, Layout, Names, Table};

/// Among other files, a table must say something about its symbols to be taken for reference data.
pub(crate) const LAYOUT: Layout = Layout {
    names: NAMES,
    fits: |known| {
        use Column::*;
        known.contains(&Symbol)
            && [Listing, RoundLot, PriorClose, Tick].iter().any(|column| known.contains(column))
    },
};

/// Where reference data is expected, a list of symbols will do.
pub(crate) const BARE_LAYOUT: Layout = Layout { names: NAMES, fits: |known| !known.is_empty() };

const NAMES: &Names = &[
    (Column::Symbol, &["symbol", "ticker", "sym", "symroot"]),
    (Column::Suffix, &["symsuffix", "suffix"]),
    (Column::TapeSymbol, &["cqssymbol"]),
    (Column::NasdaqSymbol, &["nasdaqsymbol"]),
    (Column::Listing, &["listing", "listingexchange", "listedexchange"]),
    (Column::RoundLot, &["roundlot", "roundlotsize"]),
    (Column::PriorClose, &["priorclose", "prevclose", "previousclose"]),
    (Column::Tick, &["tick", "ticksize"]),
];

pub(crate) fn round_lot(cell: &[u8], numbers: Notation) -> Result<Option<Shares>, Cause> {
    match numbers.shares(cell)? {
        Some(lot) if lot.whole().is_none() => Err("a round lot is a whole number above zero"),
        lot => Ok(lot),
    }
}

/// Zero is no close.
pub(crate) fn prior_close(cell: &[u8], numbers: Notation) -> Result<Option<Price>, Cause> {
    match numbers.price(cell)? {
        None | Some(Price::ZERO) => Ok(None),
        Some(close) if close.is_in_range() && close.fits_decimals(6) => Ok(Some(close)),
        Some(_) => Err("a close is from 0 to 2,000,000, with at most 6 decimals"),
    }
}

fn tick(cell: &[u8], numbers: Notation) -> Result<Option<Tick>, Cause> {
    let Some(step) = numbers.price(cell)? else { return Ok(None) };
    let tick =
        [Tick::Penny, Tick::HalfPenny].into_iter().find(|tick| tick.at(Price::ONE_DOLLAR) == step);
    tick.map(Some).ok_or("the tick from $1.00 up is 0.01 or 0.005; under $1.00 it is always 0.0001")
}

/// Reads reference data: a plain table, a Daily TAQ master, `nasdaqtraded.txt` or Databento's
/// definitions. Gives each symbol's name and values, in the file's order.
pub fn read_reference(path: &Path) -> Result<Vec<(String, SymbolInfo)>, InputError> {
    let mut context = Context::default();
    let rows = read(path, &mut context)?;
    Ok(rows.into_iter().map(|(id, info)| (context.symbols.name(id).to_owned(), info)).collect())
}

/// Every row, in the file's order.
pub(crate) fn read(
    path: &Path,
    context: &mut Context,
) -> Result<Vec<(SymbolId, SymbolInfo)>, InputError> {
    let source = Source::new(path)?;
    let refuse = |cause| Err(InputError::fatal(cause).in_file(&source.name));
    let Some(mut reader) = Reader::open_as(Expected::Reference, &source, None, &Arc::default())?
    else {
        return refuse("the file is empty, so it would list no symbol");
    };
    let mut rows = Vec::new();
    while let Some(row) = reader.next_row(context)? {
        match *row {
            Row::Market(MarketRow { symbol, event: MarketEvent::Symbol(info), .. }) => {
                rows.push((symbol, info))
            }
            _ => return refuse("this is not reference data; give it without --symbols"),
        }
    }
    if rows.is_empty() {
        context.diagnostics.warn("the reference data lists no symbol", &source.name, None);
    }
    Ok(rows)
}

pub(crate) struct ReferenceTable {
    table: Table,
    /// Each symbol's values, and the line that gave them.
    listed: foldhash::HashMap<SymbolId, (SymbolInfo, u64)>,
    /// Added last, so that none takes the name of a symbol further down.
    aliases: Vec<(String, SymbolId)>,
}

impl ReferenceTable {
    pub(crate) fn new(table: Table) -> Result<ReferenceTable, InputError> {
        if !table.has(Column::Symbol) {
            return Err(
                InputError::fatal("the header has no `symbol` column").at_line(table.line())
            );
        }
        Ok(ReferenceTable { table, listed: Default::default(), aliases: Vec::new() })
    }
}

impl Format for ReferenceTable {
    fn holds(&self) -> Holds {
        Holds::Reference
    }

    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        let Some((symbol, info)) = self.table.next_with(context, row)? else {
            for (spelling, symbol) in self.aliases.drain(..) {
                // A spelling that is no symbol cannot come up in another file.
                let _ = context.symbols.add_alias(&spelling, symbol);
            }
            return Ok(false);
        };
        let table = &self.table;
        if self.listed.is_empty() {
            table.doubt_reference(context);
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
        rows.push(MarketRow::plain(Timestamp::MIN, table.line(), symbol, info.into()));
        Ok(true)
    }
}

fn row(table: &Table, context: &mut Context) -> Result<(SymbolId, SymbolInfo), InputError> {
    let numbers = table.habits.numbers;
    let mut info = SymbolInfo::default();
    info.listing = table.read(Column::Listing, words::venue)?;
    info.round_lot = table.read(Column::RoundLot, |cell| round_lot(cell, numbers))?;
    info.prior_close = table.read(Column::PriorClose, |cell| prior_close(cell, numbers))?;
    info.tick = table.read(Column::Tick, |cell| tick(cell, numbers))?;
    // In nasdaqtraded.txt only the CQS symbol is exact: its `NE.A` is a warrant, not a class.
    let (column, suffix) = match table.cell(Column::TapeSymbol) {
        [] => (Column::Symbol, table.cell(Column::Suffix)),
        _ => (Column::TapeSymbol, &[][..]),
    };
    let symbol = table
        .read(column, |root| SymbolCells::default().read(root, suffix, &mut context.symbols))?;
    Ok((symbol, info))
}
