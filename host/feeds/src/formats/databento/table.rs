//! Databento's CSV, with or without `pretty_px` and `pretty_ts`, and as a data frame saves it.

use pricegate_rules::{Price, Shares};

use super::status::{Statistic, Status};
use super::{Envelope, OTHER_SCHEMA, PriceAndSize, Record, RowMaker};
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, CellError, market};
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::instruments::Instruments;
use crate::base::table::{self, Header, Table};
use crate::base::{Batch, Context, FileSummary, InputError, InputErrorKind, Warning};

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    /// When Databento received the record.
    Time,
    /// When the venue says that it happened.
    EventTime,
    RecordType,
    Publisher,
    Symbol,
    /// The symbol as the venue spells it.
    RawSymbol,
    Action,
    Id,
    Price,
    Size,
    Bid,
    BidSize,
    Ask,
    AskSize,
    /// The publisher of the best bid, which only a consolidated book has.
    BidPublisher,
    Reason,
    IsTrading,
    /// Whether short sales are restricted.
    IsRestricted,
    StatType,
    /// Whether a statistic is new or deleted.
    UpdateAction,
    Listing,
    RoundLot,
    Instrument,
    InstrumentClass,
    Flags,
}

impl table::Column for Column {
    const COLUMNS: &[(Column, &str, &str)] = &[
        (Column::Time, "ts_recv", "tsrecv!"),
        (Column::EventTime, "ts_event", "tsevent!"),
        (Column::RecordType, "rtype", "rtype!"),
        (Column::Publisher, "publisher_id", "publisherid!"),
        (Column::Symbol, "symbol", "symbol!"),
        (Column::RawSymbol, "raw_symbol", "rawsymbol!"),
        (Column::Action, "action", "action!"),
        (Column::Id, "order_id", "orderid!"),
        (Column::Price, "price", "price!"),
        (Column::Size, "size", "size!"),
        (Column::Bid, "bid_px_00", "bidpx00!"),
        (Column::BidSize, "bid_sz_00", "bidsz00!"),
        (Column::Ask, "ask_px_00", "askpx00!"),
        (Column::AskSize, "ask_sz_00", "asksz00!"),
        (Column::BidPublisher, "bid_pb_00", "bidpb00!"),
        (Column::Reason, "reason", "reason!"),
        (Column::IsTrading, "is_trading", "istrading!"),
        (Column::IsRestricted, "is_short_sell_restricted", "isshortsellrestricted!"),
        (Column::StatType, "stat_type", "stattype!"),
        (Column::UpdateAction, "update_action", "updateaction!"),
        (Column::Listing, "exchange", "exchange!"),
        (Column::RoundLot, "min_lot_size_round_lot", "minlotsizeroundlot!"),
        (Column::Instrument, "instrument_id", "instrumentid!"),
        (Column::InstrumentClass, "instrument_class", "instrumentclass!"),
        (Column::Flags, "flags", "flags!"),
    ];
    const NUMBERS: &[Column] = &[
        Column::Bid,
        Column::BidSize,
        Column::Ask,
        Column::AskSize,
        Column::Price,
        Column::Size,
        Column::RoundLot,
    ];
    const DATES: &[Column] = &[Column::Time, Column::EventTime];
    const TIME: Option<Column> = Some(Column::Time);
    const SYMBOL: Column = Column::Symbol;

    #[inline(always)]
    fn index(self) -> usize {
        self as usize
    }
}

/// The groups of Databento's schemas that are read alike.
#[derive(Clone, Copy)]
enum Schema {
    Book,
    Trades,
    Definition,
    Status,
    Statistics,
}

/// An open CSV file from Databento.
pub(crate) struct DatabentoTable {
    table: Table<Column>,
    schema: Schema,
    times: TimeParser,
    prices: PriceParser,
    maker: RowMaker,
}

impl TableFormat for DatabentoTable {
    type Column = Column;

    fn fit(header: &Header, _: Purpose) -> Option<Fit> {
        let has_any = |columns: &[Column]| columns.iter().any(|&column| header.is_sure_of(column));
        let fits = has_any(&[Column::Time, Column::EventTime])
            && has_any(&[Column::RecordType, Column::Publisher, Column::Bid]);
        fits.then_some(Fit::Full)
    }

    fn open(mut table: Table<Column>) -> Result<DatabentoTable, InputError> {
        table.pick_all()?;
        let has = |column| table.has(column);
        let schema = match () {
            () if has(Column::Bid) && has(Column::Ask) => Schema::Book,
            () if has(Column::RoundLot) => Schema::Definition,
            () if has(Column::IsTrading) => Schema::Status,
            () if has(Column::StatType) && has(Column::Price) => Schema::Statistics,
            // Market by order has these columns too, and an order id.
            () if has(Column::Price) && has(Column::Size) && !has(Column::Id) => Schema::Trades,
            () => return Err(table.header_error(InputErrorKind::UnsupportedFormat, OTHER_SCHEMA)),
        };
        if !has(Column::Symbol) && !has(Column::RawSymbol) && !has(Column::Instrument) {
            let cause = "the header has no `symbol` column; ask Databento for map_symbols=true";
            return Err(table.bad_header(cause));
        }
        if !has(Column::Time) {
            let what = "Databento's rows have no ts_recv, so they went by ts_event, which is a little \
                        earlier; a data frame keeps ts_recv as its index, so save it with that";
            table.warn_of_header(what, String::new());
        }
        let time = if has(Column::Time) { Column::Time } else { Column::EventTime };
        let times = table.time_parser([time, time], true)?;
        table.start();
        Ok(DatabentoTable {
            maker: RowMaker::new(&table.origin),
            table,
            schema,
            times,
            prices: PriceParser::default(),
        })
    }
}

impl DatabentoTable {
    /// Parses the next row, and gives it to `take` with its symbol, if it has one.
    fn next_record(
        &mut self,
        mut take: impl FnMut(
            &mut RowMaker,
            (u64, Envelope),
            Option<&str>,
            Record,
        ) -> Result<(), InputError>,
    ) -> Result<bool, InputError> {
        let DatabentoTable { table, schema, times, prices, maker } = self;
        let either = |first, second| if table.has(first) { first } else { second };
        let time = either(Column::Time, Column::EventTime);
        let symbol = either(Column::RawSymbol, Column::Symbol);
        let read = table.parse_next(|table| {
            let envelope = Envelope {
                time: table.instant(times, time, time)?,
                publisher: code(table, Column::Publisher)?,
                instrument: code(table, Column::Instrument)?,
                has_bad_book: code::<u8>(table, Column::Flags)? & dbn::flags::MAYBE_BAD_BOOK != 0,
            };
            let record = record(table, *schema, prices)?;
            let symbol = cell::text(table.cell(symbol));
            let is_given = !symbol.is_empty() || !table.has(Column::Instrument);
            take(maker, (table.line(), envelope), is_given.then_some(&*symbol), record)
        })?;
        Ok(read.is_some())
    }
}

impl Format for DatabentoTable {
    fn contents(&self) -> Contents {
        Contents::MarketData
    }

    fn describe(&self) -> FileSummary {
        self.maker.describe(self.table.summary("Databento's records"))
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.table.take_warnings()
    }

    fn name_instruments(&mut self, instruments: &mut Instruments) {
        let mut define =
            |_: &mut RowMaker, (_, envelope): (u64, Envelope), symbol: Option<&str>, record| {
                envelope.define(&record, symbol.unwrap_or_default(), instruments);
                Ok(())
            };
        // This pass only finds the names; the real read reports errors.
        while matches!(self.schema, Schema::Definition) && self.next_record(&mut define) == Ok(true)
        {
        }
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        self.next_record(|maker, place, symbol, record| {
            maker.add(rows, place, symbol, record, context)
        })
    }
}

/// A whole number that stands for something. A missing one is zero.
fn code<T: TryFrom<u64>>(table: &Table<Column>, column: Column) -> Result<T, InputError> {
    let code = table.shares(column).and_then(|code| {
        let whole = code.filter(|&code| code != Shares::ZERO).map_or(Some(0), Shares::whole);
        whole.and_then(|code| T::try_from(code).ok()).ok_or(CellError::from("not a code"))
    });
    code.map_err(|cause| table.bad_cell(column, cause))
}

fn record(
    table: &Table<Column>,
    schema: Schema,
    prices: &mut PriceParser,
) -> Result<Record, InputError> {
    let numbers = table.dialect.numbers;
    let code = |column| code(table, column);
    let mut price_and_size = |price, size| -> Result<PriceAndSize, InputError> {
        let price = table.read(price, |cell| prices.read(cell, numbers))?;
        let size = table.read(size, |cell| market::check_size(numbers.shares(cell)?))?;
        Ok((price, size.filter(|&size| size != Shares::new(dbn::UNDEF_ORDER_SIZE.into()))))
    };
    let is_trade = table.cell(Column::Action).eq_ignore_ascii_case(b"T");
    Ok(match schema {
        Schema::Book => Record::Market {
            is_consolidated: table.has(Column::BidPublisher),
            book: Some([
                price_and_size(Column::Bid, Column::BidSize)?,
                price_and_size(Column::Ask, Column::AskSize)?,
            ]),
            trade: is_trade.then(|| price_and_size(Column::Price, Column::Size)).transpose()?,
        },
        Schema::Trades if !is_trade && table.has(Column::Action) => {
            return Err(table.bad_cell(Column::Action, OTHER_SCHEMA));
        }
        Schema::Trades => Record::Market {
            is_consolidated: false,
            book: None,
            trade: Some(price_and_size(Column::Price, Column::Size)?),
        },
        Schema::Definition => {
            let lot = table.read(Column::RoundLot, |cell| numbers.shares(cell))?;
            let lot = lot.and_then(Shares::whole).map(|lot| lot as i64);
            let class = table.cell(Column::InstrumentClass).first().copied().unwrap_or_default();
            super::definition(&cell::text(table.cell(Column::Listing)), lot, class)
        }
        Schema::Status => Record::Status(Status {
            action: code(Column::Action)?,
            reason: code(Column::Reason)?,
            is_trading: table.read(Column::IsTrading, yes_or_no)? == Some(true),
            is_restricted: table.read(Column::IsRestricted, yes_or_no)?,
        }),
        Schema::Statistics => Record::Statistic(Statistic {
            stat_type: code(Column::StatType)?,
            update_action: code(Column::UpdateAction)?,
            price: price_and_size(Column::Price, Column::Size)?.0,
        }),
    })
}

/// Parses a state that may be unknown, which Databento writes as `~`.
fn yes_or_no(cell: &[u8]) -> Result<Option<bool>, &'static str> {
    match cell::words::yes_or_no(cell) {
        None if cell != b"~" && !cell::is_null(cell) => Err("not Y, N or ~"),
        state => Ok(state),
    }
}

/// Parses one file's prices. They are dollars or whole billionths, and the header does not say
/// which.
#[derive(Default)]
struct PriceParser {
    /// The unit, as shown by the first price that could be in only one of the two.
    are_billionths: Option<bool>,
}

impl PriceParser {
    fn read(&mut self, cell: &[u8], numbers: Notation) -> Result<Option<Price>, CellError> {
        const MIN_IN_BILLIONTHS: i64 = 100_000;
        const MAX_IN_DOLLARS: i64 = Price::HIGHEST.nanos() / Price::ONE_DOLLAR.nanos();
        // Without the zeros that end `pretty_px`'s nine decimals, a price takes the fast path.
        let cell = match cell.len().checked_sub(10).map(|point| &cell[point..]) {
            Some([b'.', decimals @ .., b'0', b'0', b'0'])
                if decimals.iter().all(u8::is_ascii_digit) =>
            {
                &cell[..cell.len() - 3]
            }
            _ => cell,
        };
        let whole = match str::from_utf8(cell).ok().and_then(|text| text.parse::<i64>().ok()) {
            Some(whole) => whole,
            None => match numbers.price(cell)? {
                // A data frame or spreadsheet has made a float of it: 5510000000.0 or 5.51E+09.
                Some(price) if self.are_billionths.unwrap_or(price > Price::HIGHEST) => {
                    let whole = numbers.decimal(cell)?.filter(|number| number.is_integer());
                    let whole = whole.ok_or("the prices of this file are not all in one unit")?;
                    i64::try_from(whole).unwrap_or(dbn::UNDEF_PRICE)
                }
                price => {
                    if price > Some(Price::ZERO) {
                        self.are_billionths = Some(false);
                    }
                    return Ok(price);
                }
            },
        };
        match whole {
            dbn::UNDEF_PRICE => return Ok(None),
            ..=0 => return Ok(Some(Price::from_nanos(whole))),
            1..MIN_IN_BILLIONTHS => _ = self.are_billionths.get_or_insert(false),
            MIN_IN_BILLIONTHS..=MAX_IN_DOLLARS => {}
            _ => _ = self.are_billionths.get_or_insert(true),
        }
        match self.are_billionths {
            Some(true) => Ok(Some(Price::from_nanos(whole))),
            Some(false) => Ok(Some(Price::from_nanos(whole.saturating_mul(1_000_000_000)))),
            None => {
                Err("this may be dollars or billionths; ask Databento for pretty_px=true".into())
            }
        }
    }
}
