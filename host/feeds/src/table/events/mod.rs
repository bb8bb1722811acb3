//! Rows of the event file, of Daily TAQ and WRDS, and of plain tables of quotes, trades or orders.

mod best;
mod market_rows;
mod names;
mod orders;

use jiff::civil::{Date, date};
use pricegate_rules::{MarketEvent, Shares, SymbolId, Timestamp};

pub(crate) use self::names::{INCOMPLETE_LAYOUT, LAYOUT};
use super::habits::Habits;
use super::{Column, Table};
use crate::InputError;
use crate::cell::time::Times;
use crate::cell::{self, SymbolCells, words};
use crate::reader::{Context, Format, Holds, MarketRow, Row};
use crate::sip::Codes;

/// The tapes gave quote sizes in round lots until this day, and give them in shares since.
const SIZES_IN_SHARES_FROM: Date = date(2025, 11, 3);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Quote,
    BestQuote,
    Trade,
    Order,
    Symbol,
    Close,
    Halt,
    Resume,
    Sweep,
    Replace,
    Cancel,
}

fn kind(cell: &[u8]) -> Result<Kind, &'static str> {
    use Kind::*;
    #[rustfmt::skip]
    const WORDS: [(&str, Kind); 10] = [
        ("quote", Quote), ("order", Order), ("trade", Trade), ("symbol", Symbol), ("close", Close),
        ("halt", Halt), ("resume", Resume), ("sweep", Sweep), ("replace", Replace), ("cancel", Cancel),
    ];
    words::one_of(cell, &WORDS).ok_or("not an event; use symbol, quote, trade, close, halt, resume, sweep, order, replace or cancel")
}

pub(crate) struct EventTable {
    table: Table,
    /// What every row is, where there is no `event` column.
    only: Option<Kind>,
    times: Times,
    symbols: SymbolCells,
    /// Quotes before this instant give their sizes in round lots.
    lots_until: Timestamp,
    rows: u64,
}

impl EventTable {
    pub(crate) fn new(table: Table) -> Result<EventTable, InputError> {
        let lacking = |cause: &str| Err(InputError::fatal(cause).at_line(table.line()));
        let only = match () {
            () if table.has(Column::Event) => None,
            () if table.has(Column::Side) => Some(Kind::Order),
            () if table.has(Column::BestBid) && table.has(Column::BestAsk) => Some(Kind::BestQuote),
            () if table.has(Column::Bid) && table.has(Column::Ask) => Some(Kind::Quote),
            () if table.has(Column::Price) => Some(Kind::Trade),
            () => {
                return lacking(
                    "the header needs `event`, or else `side` for orders, `bid` and `ask` for quotes, or `price` for trades",
                );
            }
        };
        if !table.has(Column::Time) && !table.has(Column::Date) {
            return lacking("the header has no `time` column");
        }
        if !table.has(Column::Symbol) && only.is_some() {
            return lacking("the header has no `symbol` column");
        }
        // TAQ's layouts are known by their columns: Daily TAQ's conditions, or WRDS's BIDSIZ.
        let is_taq = match only {
            Some(Kind::BestQuote) => {
                table.has(Column::BestBidVenue)
                    && !table.title(Column::BestBidSize).to_lowercase().ends_with("shares")
            }
            Some(_) => {
                table.has(Column::Condition)
                    || table.title(Column::BidSize).eq_ignore_ascii_case("bidsiz")
            }
            None => false,
        };
        let lots_until =
            Timestamp::from_new_york(SIZES_IN_SHARES_FROM.into()).ok().filter(|_| is_taq);
        Ok(EventTable {
            only,
            times: Times::default(),
            symbols: SymbolCells::default(),
            lots_until: lots_until.unwrap_or(Timestamp::MIN),
            rows: 0,
            table,
        })
    }

    #[inline(always)]
    fn add_row(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<(), InputError> {
        let time = self.time()?;
        let kind = self.only.map_or_else(|| self.table.read(Column::Event, kind), Ok)?;
        if kind != Kind::Quote {
            rows.extend(self.other_row(time, kind, context)?);
            return Ok(());
        }
        let mut codes = Codes::default();
        let event = self.quote(time, &mut codes, context)?.into();
        let symbol = self.symbol(context)?;
        rows.push(Row::Market(MarketRow { time, line: self.table.line(), symbol, event, codes }));
        Ok(())
    }

    #[inline(never)]
    fn other_row(
        &mut self,
        time: Timestamp,
        kind: Kind,
        context: &mut Context,
    ) -> Result<Option<Row>, InputError> {
        let mut codes = Codes::default();
        let event = match kind {
            Kind::Trade => self.trade(&mut codes, context)?.map(MarketEvent::from),
            Kind::BestQuote => self.best_quote(time, &mut codes, context)?.map(MarketEvent::from),
            Kind::Order | Kind::Replace | Kind::Cancel => {
                return Ok(Some(Row::Instruction(self.instruction(time, kind, context)?)));
            }
            _ => Some(self.rare_event(kind, context)?),
        };
        let Some(event) = event else { return Ok(None) };
        let symbol = self.symbol(context)?;
        Ok(Some(Row::Market(MarketRow { time, line: self.table.line(), symbol, event, codes })))
    }

    #[cold]
    fn doubt_columns(&self, context: &mut Context) {
        self.table.doubt_times(context);
        match self.only {
            Some(Kind::Trade) => self.table.doubt_trades(context),
            Some(Kind::Quote) => self.table.doubt_quotes(context),
            Some(Kind::Order) => self.table.doubt_orders(context),
            _ => {}
        }
    }

    #[inline(always)]
    fn time(&mut self) -> Result<Timestamp, InputError> {
        let EventTable { table, times, .. } = self;
        let Habits { dates: order, ref origin, .. } = table.habits;
        let (column, date) = match (table.has(Column::Time), table.has(Column::Date)) {
            (true, true) => (
                Column::Time,
                Some(table.read(Column::Date, |cell| cell::date::read(cell, order))?),
            ),
            (true, false) => (Column::Time, origin.date),
            (false, _) => (Column::Date, origin.date),
        };
        let time = (times.read(table.cell(column), date, order))
            .map_err(|cause| table.bad_cell(column, cause))?;
        if table.has(Column::Nanos) { self.with_nanos(time) } else { Ok(time) }
    }

    /// WRDS's database keeps microseconds in the time, and the rest beside it.
    fn with_nanos(&self, time: Timestamp) -> Result<Timestamp, InputError> {
        let numbers = self.table.habits.numbers;
        let nanos = self.table.read(Column::Nanos, |cell| match numbers.shares(cell)? {
            None | Some(Shares::ZERO) => Ok(0),
            Some(nanos) => nanos.whole().filter(|&nanos| nanos < 1_000).ok_or("not 0 to 999"),
        })?;
        Ok(if time.nanos() % 1_000 == 0 { time.plus_nanos(nanos as i64) } else { time })
    }

    #[inline(always)]
    fn symbol(&mut self, context: &mut Context) -> Result<SymbolId, InputError> {
        let suffix = self.table.cell(Column::Suffix);
        self.table
            .read(Column::Symbol, |root| self.symbols.read(root, suffix, &mut context.symbols))
    }
}

impl Format for EventTable {
    fn holds(&self) -> Holds {
        match self.only {
            Some(Kind::Order) => Holds::Orders,
            None if self.table.has(Column::Side) || self.table.has(Column::Id) => Holds::Either,
            _ => Holds::MarketData,
        }
    }

    #[inline(always)]
    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        // A row that cannot be split still has its number, so later orders keep their ids.
        if !self.table.advance().inspect_err(|_| self.rows += 1)? {
            return Ok(false);
        }
        self.rows += 1;
        loop {
            match self.add_row(rows, context) {
                Ok(()) if self.rows == 1 => self.doubt_columns(context),
                Ok(()) => {}
                Err(_) if self.table.is_not_data() => self.rows -= 1,
                Err(error) if self.table.learn_from(&error, context)? => continue,
                Err(error) => return Err(error),
            }
            return Ok(true);
        }
    }
}
