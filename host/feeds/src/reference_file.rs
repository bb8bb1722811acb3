//! Reads a whole file that the user gave as reference data.

use std::path::Path;
use std::sync::Arc;

use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo};

use crate::base::format::Purpose;
use crate::base::{Context, InputError, InputErrorKind, InputFile, MarketRow, Row};
use crate::reader::Reader;

/// Reads reference data: a plain table, a Daily TAQ master, `nasdaqtraded.txt` or Databento's
/// definitions. Gives each symbol's name and values, in the file's order.
///
/// # Errors
///
/// Fails if the file cannot be read, is empty, holds anything but reference data, or has a bad row.
/// A row that lists a symbol again with other values is a bad row.
pub fn read_reference(path: &Path) -> Result<Vec<(String, SymbolInfo)>, InputError> {
    let mut context = Context::default();
    let rows = read(path, &mut context)?;
    Ok(rows.into_iter().map(|(id, info)| (context.symbols.name(id).to_owned(), info)).collect())
}

/// Reads every row, in the file's order, and adds the symbols to `context`.
pub(crate) fn read(
    path: &Path,
    context: &mut Context,
) -> Result<Vec<(SymbolId, SymbolInfo)>, InputError> {
    let file = InputFile::new(path)?;
    let refuse = |cause| Err(InputError::new(InputErrorKind::WrongFile, cause).in_file(&file.name));
    let Some(mut reader) = Reader::open_as(Purpose::ReferenceData, &file, None, &Arc::default())?
    else {
        return refuse("the file is empty, so it would list no symbol");
    };
    let mut rows = Vec::new();
    while let Some(row) = reader.next_row(context)? {
        let Row::Market(MarketRow { symbol, event: MarketEvent::Symbol(info), .. }) = *row else {
            return refuse("this is not reference data; give it without --symbols");
        };
        rows.push((symbol, info));
    }
    if rows.is_empty() {
        context.diagnostics.warn("the reference data lists no symbol", &file.name, None);
    }
    Ok(rows)
}
