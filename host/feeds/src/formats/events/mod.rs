//! Tables of events: pricegate's own event file, Daily TAQ, its copies at Wharton Research Data
//! Services (WRDS), and plain tables of quotes, trades or orders.
//!
//! They are one format, because they differ only in their columns and titles.

mod best_quotes;
mod columns;
mod market_rows;
mod orders;
mod row_kind;
mod status_rows;
mod warnings;
mod writer;

use jiff::civil::{Date, date};
use pricegate_rules::{MarketEvent, SymbolId, Timestamp};

use self::columns::Column;
use self::row_kind::RowKind;
use self::status_rows::FINRA_ADF;
pub use self::writer::EventWriter;
use crate::base::cell::SymbolCache;
use crate::base::cell::time::TimeParser;
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::sip::Codes;
use crate::base::table::Table;
use crate::base::{Context, InputError, MarketRow, Row};

/// A row with fewer known titles than this is not taken for a header.
const MIN_KNOWN_COLUMNS: usize = 3;
/// The tapes gave quote sizes in round lots until this day, and give them in shares since.
const SIZES_IN_SHARES_FROM: Date = date(2025, 11, 3);

/// What a table's rows are, as its header shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum TableKind {
    /// The `event` column says what each row is.
    Events,
    Quotes,
    /// The best bid and offer across venues.
    BestQuotes,
    Trades,
    Orders,
}

/// An open table of events.
pub(crate) struct EventTable {
    table: Table<Column>,
    kind: TableKind,
    times: TimeParser,
    symbols: SymbolCache,
    /// Quotes before this instant give their sizes in round lots.
    lots_until: Timestamp,
    /// The number of the current row, from 1. It is the id of an order that has none.
    row_number: u64,
    /// The latest word on a short sale restriction, with its symbol and its second since 1970.
    restriction: Option<(bool, SymbolId, i64)>,
}

impl TableFormat for EventTable {
    type Column = Column;

    fn fit(known: &[Column], purpose: Purpose) -> Option<Fit> {
        use Column::*;
        let shows_kind =
            [Event, Side, Bid, BestBid, Price].iter().any(|column| known.contains(column));
        (purpose == Purpose::Any && known.len() >= MIN_KNOWN_COLUMNS).then_some(if shows_kind {
            Fit::Full
        } else {
            Fit::Partial
        })
    }

    fn open(table: Table<Column>) -> Result<EventTable, InputError> {
        let kind = match () {
            () if table.has(Column::Event) => TableKind::Events,
            () if table.has(Column::Side) => TableKind::Orders,
            () if table.has(Column::BestBid) && table.has(Column::BestAsk) => TableKind::BestQuotes,
            () if table.has(Column::Bid) && table.has(Column::Ask) => TableKind::Quotes,
            () if table.has(Column::Price) => TableKind::Trades,
            () => {
                return Err(table.bad_header(
                    "the header needs `event`, or else `side` for orders, `bid` and `ask` for \
                     quotes, or `price` for trades",
                ));
            }
        };
        if !table.has(Column::Time) && !table.has(Column::Date) {
            return Err(table.bad_header("the header has no `time` column"));
        }
        if !table.has(Column::Symbol) && kind != TableKind::Events {
            return Err(table.bad_header("the header has no `symbol` column"));
        }
        // Only TAQ ever gave sizes in lots. It is known by its conditions, or by WRDS's BIDSIZ.
        let is_taq = match kind {
            TableKind::BestQuotes => {
                table.has(Column::BestBidVenue)
                    && !table.title(Column::BestBidSize).to_lowercase().ends_with("shares")
            }
            TableKind::Quotes | TableKind::Trades | TableKind::Orders => {
                table.has(Column::Condition)
                    || table.title(Column::BidSize).eq_ignore_ascii_case("bidsiz")
            }
            TableKind::Events => false,
        };
        let lots_until =
            Timestamp::from_new_york(SIZES_IN_SHARES_FROM.into()).ok().filter(|_| is_taq);
        Ok(EventTable {
            kind,
            times: TimeParser::default(),
            symbols: SymbolCache::default(),
            lots_until: lots_until.unwrap_or(Timestamp::MIN),
            row_number: 0,
            restriction: None,
            table,
        })
    }
}

impl EventTable {
    /// Parses the current row. Most rows are one venue's quote, so only that case is inlined.
    #[inline(always)]
    fn add_row(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<(), InputError> {
        let time = self.table.time(&mut self.times, [Column::Date, Column::Time, Column::Nanos])?;
        let kind = match self.kind {
            TableKind::Events => self.table.read(Column::Event, RowKind::parse)?,
            TableKind::Quotes | TableKind::BestQuotes => RowKind::Quote,
            TableKind::Trades => RowKind::Trade,
            TableKind::Orders => RowKind::Order,
        };
        if kind != RowKind::Quote || self.kind == TableKind::BestQuotes {
            return self.add_other_row(time, kind, rows, context);
        }
        let mut codes = Codes::default();
        let Some(quote) = self.quote(time, &mut codes, context)? else {
            return self.add_status_row(time, None, rows, context);
        };
        let (symbol, line) = (self.symbol(context)?, self.table.line());
        let is_passed_over = Some(quote.venue) == FINRA_ADF && self.is_market_makers_own()?;
        if self.may_show_restriction() {
            self.add_restriction(time, symbol, false, rows)?;
        }
        if !is_passed_over {
            rows.push(Row::Market(MarketRow { time, line, symbol, event: quote.into(), codes }));
        }
        Ok(())
    }

    /// Adds any row but one venue's quote.
    #[inline(never)]
    fn add_other_row(
        &mut self,
        time: Timestamp,
        kind: RowKind,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let mut codes = Codes::default();
        let event = match kind {
            RowKind::Symbol => Some(self.symbol_info(context)?.into()),
            RowKind::Quote => self.best_quote(time, &mut codes, context)?.map(MarketEvent::from),
            RowKind::Trade => self.trade(&mut codes, context)?.map(MarketEvent::from),
            RowKind::Close => Some(self.close(context)?),
            RowKind::Halt => Some(self.without_flags(MarketEvent::Halt)?),
            RowKind::Resume => Some(self.without_flags(MarketEvent::Resume)?),
            RowKind::Luld => Some(self.without_flags(self.luld_bands(context)?.into())?),
            RowKind::SsrOn => Some(self.without_flags(MarketEvent::ShortSaleRestriction(true))?),
            RowKind::SsrOff => Some(self.without_flags(MarketEvent::ShortSaleRestriction(false))?),
            RowKind::Sweep => Some(self.sweep(context)?.into()),
            RowKind::Order => return self.order_row(time, context).map(|row| rows.extend([row])),
            RowKind::Replace => {
                return self.replace_row(time, context).map(|row| rows.extend([row]));
            }
            RowKind::Cancel => return self.cancel_row(time, context).map(|row| rows.extend([row])),
        };
        if kind == RowKind::Quote && self.is_status_message() {
            return self.add_status_row(time, event.map(|event| (event, codes)), rows, context);
        }
        if self.may_show_restriction() {
            let symbol = self.symbol(context)?;
            self.add_restriction(time, symbol, false, rows)?;
        }
        let Some(event) = event else { return Ok(()) };
        let (symbol, line) = (self.symbol(context)?, self.table.line());
        rows.extend([Row::Market(MarketRow { time, line, symbol, event, codes })]);
        Ok(())
    }

    #[inline(always)]
    fn symbol(&mut self, context: &mut Context) -> Result<SymbolId, InputError> {
        let suffix = self.table.cell(Column::Suffix);
        self.table
            .read(Column::Symbol, |root| self.symbols.read(root, suffix, &mut context.symbols))
    }
}

impl Format for EventTable {
    fn contents(&self) -> Contents {
        let may_have_orders = self.table.has(Column::Side) || self.table.has(Column::Id);
        match self.kind {
            TableKind::Orders => Contents::Orders,
            TableKind::Events if may_have_orders => Contents::Mixed,
            TableKind::Events | TableKind::Quotes | TableKind::BestQuotes | TableKind::Trades => {
                Contents::MarketData
            }
        }
    }

    #[inline(always)]
    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        // A row that cannot be split still has its number, so later orders keep their ids.
        if !self.table.advance().inspect_err(|_| self.row_number += 1)? {
            return Ok(false);
        }
        self.row_number += 1;
        loop {
            match self.add_row(rows, context) {
                Ok(()) if self.row_number == 1 => self.warn_of_misread_columns(context),
                Ok(()) => {}
                Err(_) if self.table.is_not_data() => self.row_number -= 1,
                Err(error) if self.table.resolve_ambiguity(&error, context)? => continue,
                Err(error) => return Err(error),
            }
            return Ok(true);
        }
    }
}
