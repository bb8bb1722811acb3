//! Reference data: each symbol's listing, round lot, prior close and tick.

use std::path::Path;
use std::sync::Arc;

use pricegate_rules::{Price, Shares, SymbolId, SymbolInfo, Tick};

use crate::InputError;
use crate::cell::number::Notation;
use crate::cell::{Cause, SymbolCells, words};
use crate::reader::Context;
use crate::source::Source;
use crate::table::{Column, Names, Table};

const NAMES: &Names = &[
    (Column::Symbol, &["symbol", "ticker", "sym", "symroot"]),
    (Column::Suffix, &["symsuffix", "suffix"]),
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

/// Every row, in the file's order.
pub(crate) fn read(
    path: &Path,
    context: &mut Context,
) -> Result<Vec<(SymbolId, SymbolInfo)>, InputError> {
    let source = Source::new(path)?;
    let in_file = |error: InputError| error.in_file(&source.name);
    let bytes = source.open(&Arc::default()).map_err(|cause| in_file(InputError::fatal(cause)))?;
    let table = Table::open(bytes, NAMES, 1, "symbol,listing,round_lot,prior_close,tick")
        .map_err(in_file)?;
    let mut table = table.ok_or_else(|| {
        in_file(InputError::fatal("the file is empty, so it would list no symbol"))
    })?;
    if !table.has(Column::Symbol) {
        return Err(in_file(
            InputError::fatal("the header has no `symbol` column").at_line(table.line()),
        ));
    }
    let mut rows = Vec::new();
    let mut listed = foldhash::HashMap::default();
    loop {
        let row = match table.advance() {
            Ok(false) => return Ok(rows),
            Ok(true) if table.is_not_data() => continue,
            Ok(true) => row(&table, context),
            Err(error) => Err(error),
        };
        let row = row.and_then(|(symbol, info)| {
            match *listed.entry(symbol).or_insert((info, table.line())) {
                (earlier, line) if earlier != info => Err(table.bad_cell(
                    Column::Symbol,
                    format!("line {line} lists this symbol with other values"),
                )),
                _ => Ok((symbol, info)),
            }
        });
        match row {
            Ok(row) => rows.push(row),
            Err(error) => context.diagnostics.pass_by(in_file(error))?,
        }
    }
}

fn row(table: &Table, context: &mut Context) -> Result<(SymbolId, SymbolInfo), InputError> {
    let numbers = Notation::between(table.separator());
    let mut info = SymbolInfo::default();
    info.listing = table.read(Column::Listing, words::venue)?;
    info.round_lot = table.read(Column::RoundLot, |cell| round_lot(cell, numbers))?;
    info.prior_close = table.read(Column::PriorClose, |cell| prior_close(cell, numbers))?;
    info.tick = table.read(Column::Tick, |cell| tick(cell, numbers))?;
    let suffix = table.cell(Column::Suffix);
    Ok((
        table.read(Column::Symbol, |root| {
            SymbolCells::default().read(root, suffix, &mut context.symbols)
        })?,
        info,
    ))
}
