//! Databento's CSV, with or without `pretty_px` and `pretty_ts`, and as a data frame saves it.

use pricegate_rules::{Price, Shares};

use super::status::{Statistic, Status};
use super::{OTHER_SCHEMA, PriceAndSize, Record, add_rows};
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, CellError, market};
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::table::{self, Table};
use crate::base::{Context, InputError, InputErrorKind, Row};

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
}

impl table::Column for Column {
    const TITLES: &[(Column, &[&str])] = &[
        (Column::Time, &["tsrecv"]),
        (Column::EventTime, &["tsevent"]),
        (Column::RecordType, &["rtype"]),
        (Column::Publisher, &["publisherid"]),
        (Column::Symbol, &["symbol"]),
        (Column::RawSymbol, &["rawsymbol"]),
        (Column::Action, &["action"]),
        (Column::Id, &["orderid"]),
        (Column::Price, &["price"]),
        (Column::Size, &["size"]),
        (Column::Bid, &["bidpx00"]),
        (Column::BidSize, &["bidsz00"]),
        (Column::Ask, &["askpx00"]),
        (Column::AskSize, &["asksz00"]),
        (Column::BidPublisher, &["bidpb00"]),
        (Column::IsTrading, &["istrading"]),
        (Column::Reason, &["reason"]),
        (Column::IsRestricted, &["isshortsellrestricted"]),
        (Column::StatType, &["stattype"]),
        (Column::UpdateAction, &["updateaction"]),
        (Column::Listing, &["exchange"]),
        (Column::RoundLot, &["minlotsizeroundlot"]),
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
}

impl TableFormat for DatabentoTable {
    type Column = Column;

    fn fit(known: &[Column], _: Purpose) -> Option<Fit> {
        let has_any = |columns: &[Column]| columns.iter().any(|column| known.contains(column));
        let fits = has_any(&[Column::Time, Column::EventTime])
            && has_any(&[Column::RecordType, Column::Publisher, Column::Bid]);
        fits.then_some(Fit::Full)
    }

    fn open(table: Table<Column>) -> Result<DatabentoTable, InputError> {
        let has = |column| table.has(column);
        let schema = match () {
            () if has(Column::Bid) && has(Column::Ask) => Schema::Book,
            () if has(Column::RoundLot) => Schema::Definition,
            () if has(Column::IsTrading) => Schema::Status,
            () if has(Column::StatType) && has(Column::Price) => Schema::Statistics,
            // Market by order has these columns too, and an order id.
            () if has(Column::Price) && has(Column::Size) && !has(Column::Id) => Schema::Trades,
            () => {
                let error = InputError::new(InputErrorKind::UnsupportedFormat, OTHER_SCHEMA);
                return Err(error.at_line(table.line()));
            }
        };
        if !has(Column::Symbol) && !has(Column::RawSymbol) {
            let cause = "the header has no `symbol` column; ask Databento for map_symbols=true";
            return Err(table.bad_header(cause));
        }
        Ok(DatabentoTable {
            table,
            schema,
            times: TimeParser::default(),
            prices: PriceParser::default(),
        })
    }
}

impl Format for DatabentoTable {
    fn contents(&self) -> Contents {
        Contents::MarketData
    }

    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        let DatabentoTable { table, schema, times, prices } = self;
        let either = |first, second| if table.has(first) { first } else { second };
        let time = either(Column::Time, Column::EventTime);
        let symbol = either(Column::RawSymbol, Column::Symbol);
        let read = table.parse_next(context, |table, context| {
            let time = table
                .read(time, |cell| times.read(cell, table.origin.date, table.dialect.dates))?;
            let record = record(table, *schema, prices)?;
            let location = (table.origin.name.as_str(), table.line());
            add_rows(rows, location, (time, &cell::text(table.cell(symbol))), record, context)
        })?;
        Ok(read.is_some())
    }
}

fn record(
    table: &Table<Column>,
    schema: Schema,
    prices: &mut PriceParser,
) -> Result<Record, InputError> {
    let numbers = table.dialect.numbers;
    let code = |column| {
        table.read(column, |cell| match numbers.shares(cell)? {
            None | Some(Shares::ZERO) => Ok(0),
            Some(code) => code
                .whole()
                .and_then(|code| u16::try_from(code).ok())
                .ok_or(CellError::from("not a code")),
        })
    };
    let mut price_and_size = |price, size| -> Result<PriceAndSize, InputError> {
        let price = table.read(price, |cell| prices.read(cell, numbers))?;
        let size = table.read(size, |cell| market::check_size(numbers.shares(cell)?))?;
        Ok((price, size.filter(|&size| size != Shares::new(dbn::UNDEF_ORDER_SIZE.into()))))
    };
    let is_trade = table.cell(Column::Action).eq_ignore_ascii_case(b"T");
    Ok(match schema {
        Schema::Book => Record::Market {
            publisher: if table.has(Column::BidPublisher) { 0 } else { code(Column::Publisher)? },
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
            publisher: 0,
            book: None,
            trade: Some(price_and_size(Column::Price, Column::Size)?),
        },
        Schema::Definition => {
            let lot = table.read(Column::RoundLot, |cell| numbers.shares(cell))?;
            let lot = lot.and_then(Shares::whole).map(|lot| lot as i64);
            super::definition(&cell::text(table.cell(Column::Listing)), lot)
        }
        Schema::Status => Record::Status(Status {
            publisher: code(Column::Publisher)?,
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
                Some(price) if price > Price::HIGHEST || self.are_billionths == Some(true) => {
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
