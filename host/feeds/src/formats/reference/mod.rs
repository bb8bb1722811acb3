//! Tables of reference data, which give each symbol's listing market, round lot, prior close and
//! tick: a plain table, a Daily TAQ master or one of Nasdaq's symbol directories.

mod columns;

use pricegate_rules::{SymbolId, SymbolInfo, Timestamp};

use self::columns::Column;
use crate::base::cell::{self, SymbolCache, market, words};
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::table::{Column as _, Evidence, Header, Suspicion, Table};
use crate::base::{Batch, Context, FileSummary, InputError, Row, Warning};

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

    fn fit(header: &Header, purpose: Purpose) -> Option<Fit> {
        use Column::*;
        let facts = [Listing, RoundLot, PriorClose, Tick].map(|column| header.evidence(column));
        let (facts, symbol) = (facts.into_iter().max().flatten(), header.evidence(Symbol));
        let likely = Some(Evidence::Likely);
        match purpose {
            // A bare list of symbols will do.
            Purpose::ReferenceData if header.count::<Column>(Evidence::Sure) > 0 => Some(Fit::Full),
            Purpose::ReferenceData => {
                (symbol.is_some() && (symbol >= likely || facts >= likely)).then_some(Fit::Likely)
            }
            // Among other files, a table must also say something about its symbols.
            Purpose::Any if header.is_sure_of(Symbol) && facts == Some(Evidence::Sure) => {
                Some(Fit::Full)
            }
            Purpose::Any => {
                let has_facts = facts >= likely || facts.is_some() && header.is_sure_of(Symbol);
                (symbol >= likely && has_facts && !header.has_any("*time*")).then_some(Fit::Likely)
            }
        }
    }

    fn open(mut table: Table<Column>) -> Result<ReferenceTable, InputError> {
        table.pick_all()?;
        if !table.has(Column::Symbol) {
            return Err(table.lacks(Column::Symbol));
        }
        let suspicions = [
            (
                Column::Listing,
                "listing markets",
                "* -*tape* -*etf* -*flag* -*test* -*status* -is* -*type* -*class* -*symbol*",
            ),
            (Column::RoundLot, "round lots", "*lot* *unit*"),
            (Column::PriorClose, "prior closes", "*clos* *prev* *prior* *last* *price* *px"),
            (Column::Tick, "ticks", "*tick* *incr* -*ticker* -*pilot*"),
        ];
        let has_listing = table.layout().is_some_and(|layout| layout.listing().is_some());
        let is_missing = |column| !(table.has(column) || column == Column::Listing && has_listing);
        let suspicions = (suspicions.into_iter().filter(|&(column, ..)| is_missing(column))).map(
            |(column, holds, titles)| {
                Suspicion::new(holds, column.name(), titles, move |cell| column.accepts(cell))
            },
        );
        let mut suspicions: Vec<_> = suspicions.collect();
        if is_missing(Column::Listing) {
            suspicions.push(Suspicion::new(
                "listing markets",
                "listing",
                "*exch* *listing*",
                |_| true,
            ));
        }
        table.watch(suspicions);
        table.start();
        Ok(ReferenceTable { table, listed: Default::default(), aliases: Vec::new() })
    }
}

impl Format for ReferenceTable {
    fn contents(&self) -> Contents {
        Contents::ReferenceData
    }

    fn describe(&self) -> FileSummary {
        self.table.summary("reference data")
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.table.take_warnings()
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        let Some((symbol, info)) = self.table.parse_next(|table| parse_row(table, context))? else {
            for (spelling, symbol) in self.aliases.drain(..) {
                // This fails for a spelling that is not a valid symbol, which no file can use
                // anyway.
                let _ = context.symbols.add_alias(&spelling, symbol);
            }
            return Ok(false);
        };
        let table = &self.table;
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
    // A guessed column may also list markets that pricegate does not know, such as `OTC`.
    let listing = table.read(Column::Listing, words::venue).or_else(|error| {
        match table.header.is_sure_of(Column::Listing) {
            true => Err(error),
            false => {
                table.warn("a listing market that is not known was left blank");
                Ok(None)
            }
        }
    });
    info.listing = listing?.or_else(|| table.layout()?.listing());
    info.round_lot = table.read(Column::RoundLot, |cell| market::round_lot(cell, numbers))?;
    let prior_close = table.price(Column::PriorClose).and_then(market::prior_close);
    info.prior_close = prior_close.map_err(|cause| table.bad_cell(Column::PriorClose, cause))?;
    info.tick = table.read(Column::Tick, |cell| market::tick(cell, numbers))?;
    // In nasdaqtraded.txt only the CQS symbol is exact: its `NE.A` is a warrant, not a class.
    let (column, suffix) = match table.cell(Column::TapeSymbol) {
        [] => (Column::Symbol, table.cell(Column::Suffix)),
        _ => (Column::TapeSymbol, &[][..]),
    };
    let symbol = table
        .read(column, |root| SymbolCache::default().read(root, suffix, &mut context.symbols))?;
    Ok((symbol, info))
}
