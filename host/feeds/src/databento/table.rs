//! Databento's CSV, with or without `pretty_px` and `pretty_ts`, and as a data frame saves it.

use pricegate_rules::{Price, Shares};

use super::{OTHER_SCHEMA, Offer, Record, add_rows};
use crate::InputError;
use crate::cell::number::Notation;
use crate::cell::time::Times;
use crate::cell::{self, Cause, market};
use crate::reader::{Context, Format, Holds, Row};
use crate::table::{Column, Layout, Names, Table};

const NAMES: &Names = &[
    (Column::Time, &["tsrecv"]),
    (Column::EventTime, &["tsevent"]),
    (Column::RecordType, &["rtype"]),
    (Column::Publisher, &["publisherid"]),
    (Column::Symbol, &["symbol"]),
    (Column::TapeSymbol, &["rawsymbol"]),
    (Column::Action, &["action"]),
    (Column::Id, &["orderid"]),
    (Column::Price, &["price"]),
    (Column::Size, &["size"]),
    (Column::Bid, &["bidpx00"]),
    (Column::BidSize, &["bidsz00"]),
    (Column::Ask, &["askpx00"]),
    (Column::AskSize, &["asksz00"]),
    (Column::BestBidVenue, &["bidpb00"]),
    (Column::IsTrading, &["istrading"]),
    (Column::Listing, &["exchange"]),
    (Column::RoundLot, &["minlotsizeroundlot"]),
];

pub(crate) const LAYOUT: Layout = Layout {
    names: NAMES,
    fits: |known| {
        let has_any = |columns: &[Column]| columns.iter().any(|column| known.contains(column));
        has_any(&[Column::Time, Column::EventTime])
            && has_any(&[Column::RecordType, Column::Publisher, Column::Bid])
    },
};

#[derive(Clone, Copy)]
enum Schema {
    Book,
    Trades,
    Definition,
    Status,
}

pub(crate) struct DatabentoTable {
    table: Table,
    schema: Schema,
    times: Times,
    prices: Prices,
}

impl DatabentoTable {
    pub(crate) fn new(table: Table) -> Result<DatabentoTable, InputError> {
        let refuse = |cause| Err(InputError::fatal(cause).at_line(table.line()));
        let has = |column| table.has(column);
        let schema = match () {
            () if has(Column::Bid) && has(Column::Ask) => Schema::Book,
            () if has(Column::RoundLot) => Schema::Definition,
            () if has(Column::IsTrading) => Schema::Status,
            // Market by order has these columns too, and an order id.
            () if has(Column::Price) && has(Column::Size) && !has(Column::Id) => Schema::Trades,
            () => return refuse(OTHER_SCHEMA),
        };
        if !has(Column::Symbol) && !has(Column::TapeSymbol) {
            return refuse("the header has no `symbol` column; ask Databento for map_symbols=true");
        }
        Ok(DatabentoTable { table, schema, times: Times::default(), prices: Prices::default() })
    }
}

impl Format for DatabentoTable {
    fn holds(&self) -> Holds {
        Holds::MarketData
    }

    fn read(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<bool, InputError> {
        let DatabentoTable { table, schema, times, prices } = self;
        let either = |first, second| if table.has(first) { first } else { second };
        let time = either(Column::Time, Column::EventTime);
        let symbol = either(Column::TapeSymbol, Column::Symbol);
        let read = table.next_with(context, |table, context| {
            let habits = &table.habits;
            let time =
                table.read(time, |cell| times.read(cell, habits.origin.date, habits.dates))?;
            let record = record(table, *schema, prices)?;
            let place = (habits.origin.name.as_str(), table.line());
            add_rows(rows, place, (time, &cell::text(table.cell(symbol))), record, context)
        })?;
        Ok(read.is_some())
    }
}

fn record(table: &Table, schema: Schema, prices: &mut Prices) -> Result<Record, InputError> {
    let numbers = table.habits.numbers;
    let code = |column| {
        table.read(column, |cell| match numbers.shares(cell)? {
            None | Some(Shares::ZERO) => Ok(0),
            Some(code) => {
                code.whole().and_then(|code| u16::try_from(code).ok()).ok_or("not a code")
            }
        })
    };
    let mut offer = |price, size| -> Result<Offer, InputError> {
        let price = table.read(price, |cell| prices.read(cell, numbers))?;
        let size = table.read(size, |cell| market::size(numbers.shares(cell)?))?;
        Ok((price, size.filter(|&size| size != Shares::new(dbn::UNDEF_ORDER_SIZE.into()))))
    };
    let is_trade = table.cell(Column::Action).eq_ignore_ascii_case(b"T");
    Ok(match schema {
        Schema::Book => Record::Market {
            publisher: if table.has(Column::BestBidVenue) { 0 } else { code(Column::Publisher)? },
            book: Some([
                offer(Column::Bid, Column::BidSize)?,
                offer(Column::Ask, Column::AskSize)?,
            ]),
            trade: is_trade.then(|| offer(Column::Price, Column::Size)).transpose()?,
        },
        Schema::Trades if !is_trade && table.has(Column::Action) => {
            return Err(table.bad_cell(Column::Action, OTHER_SCHEMA));
        }
        Schema::Trades => Record::Market {
            publisher: 0,
            book: None,
            trade: Some(offer(Column::Price, Column::Size)?),
        },
        Schema::Definition => {
            let lot = table.read(Column::RoundLot, |cell| numbers.shares(cell))?;
            let lot = lot.and_then(Shares::whole).map(|lot| lot as i64);
            super::definition(&cell::text(table.cell(Column::Listing)), lot)
        }
        Schema::Status => Record::Status {
            action: code(Column::Action)?,
            is_trading: cell::words::one_of(
                table.cell(Column::IsTrading),
                &[("y", ()), ("true", ())],
            )
            .is_some(),
        },
    })
}

/// Prices are dollars or whole billionths, and nothing in the header says which.
#[derive(Default)]
struct Prices {
    /// What the first price that could be only one of them was.
    are_billionths: Option<bool>,
}

impl Prices {
    fn read(&mut self, cell: &[u8], numbers: Notation) -> Result<Option<Price>, Cause> {
        const LEAST_IN_BILLIONTHS: i64 = 100_000;
        const MOST_IN_DOLLARS: i64 = Price::HIGHEST.nanos() / Price::ONE_DOLLAR.nanos();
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
            1..LEAST_IN_BILLIONTHS => _ = self.are_billionths.get_or_insert(false),
            LEAST_IN_BILLIONTHS..=MOST_IN_DOLLARS => {}
            _ => _ = self.are_billionths.get_or_insert(true),
        }
        match self.are_billionths {
            Some(true) => Ok(Some(Price::from_nanos(whole))),
            Some(false) => Ok(Some(Price::from_nanos(whole.saturating_mul(1_000_000_000)))),
            None => Err("this may be dollars or billionths; ask Databento for pretty_px=true"),
        }
    }
}
