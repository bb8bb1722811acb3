//! Works out what a table's rows are, and which of its columns hold what.

use pricegate_rules::OrderType;

use super::columns::{Column, TRADE_PRICE};
use super::conditions;
use super::row_kind::{Meaning, RowKind, Vocabulary, quote_side};
use crate::base::InputError;
use crate::base::cell::number::Notation;
use crate::base::cell::time::TimeParser;
use crate::base::cell::{self, date, words};
use crate::base::table::{Candidate, Column as _, Evidence, Table};

/// Titles that a table of orders may have, and one of market trades does not.
const SIGNS_OF_ORDERS: &str =
    "id *order* *ordid* tif *timeinforce* *limit* lmt* *status account* acct* trader desk *filled*";

/// What a table's rows are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TableKind {
    /// A column says what each row is.
    Events(Vocabulary),
    Quotes,
    /// The best bid and offer across venues.
    BestQuotes,
    /// Each row is one side of a quote, and the `side` column says which.
    QuoteSides,
    Trades,
    Orders,
}

type Events = Table<Column>;

/// Picks every column that the table's kind of rows can use.
pub(super) fn pick_all(table: &mut Events) -> Result<TableKind, InputError> {
    use Column::*;
    // A column with a sure title is never taken for something else on the strength of its values.
    for column in [Symbol, Suffix, Condition, Flags, Display, Tif, Id, Size, Bid, Ask] {
        table.pick_if(column, column.titles(), |_, _| false)?;
    }
    pick_time(table)?;
    table.pick(&[Symbol, Suffix, BestBid, BestAsk])?;
    let kind = pick_kind(table)?;
    if !table.has(Time) && !table.has(Date) {
        return Err(table.lacks(Time));
    }
    if !table.has(Symbol) && !matches!(kind, TableKind::Events(_)) {
        return Err(table.lacks(Symbol));
    }
    let (has_market_data, has_orders) = match kind {
        TableKind::Events(vocabulary) => (true, vocabulary == Vocabulary::Orders || table.has(Id)),
        TableKind::Orders => (false, true),
        TableKind::Quotes | TableKind::BestQuotes | TableKind::QuoteSides | TableKind::Trades => {
            (true, false)
        }
    };
    // Until it shows a value, `type` is more likely the order's.
    table.pick_if(AssetClass, AssetClass.titles(), |_, column| {
        (column.title != "type" || column.values().next().is_some())
            && column.mostly(|cell| AssetClass.accepts(cell))
    })?;
    table.pick(&[Currency, Strike])?;
    if has_orders {
        pick_order_columns(table)?;
    }
    if has_market_data {
        pick_market_columns(table, kind)?;
    }
    let unused: &[Column] = match kind {
        TableKind::Events(_) => &[BestBid, BestAsk],
        TableKind::Orders => &[Bid, Ask, BestBid, BestAsk, Condition],
        TableKind::Trades => &[Side, Id, Tif, Display, Bid, Ask, BestBid, BestAsk],
        TableKind::Quotes if !table.has(Price) && !table.has(Last) => {
            &[Id, Tif, Display, Size, BestBid, BestAsk]
        }
        TableKind::BestQuotes => &[Id, Tif, Display, Size],
        TableKind::Quotes | TableKind::QuoteSides => &[Id, Tif, Display, BestBid, BestAsk],
    };
    unused.iter().for_each(|&column| table.unpick(column));
    Ok(kind)
}

fn pick_time(table: &mut Events) -> Result<(), InputError> {
    use Column::*;
    let are_dates = |_: &Events, column: Candidate| {
        column.values().next().is_some() && column.mostly(date::is_date)
    };
    table.pick_if(Date, "date! > dt", are_dates)?;
    let date_has_time = table
        .picked(Date)
        .values()
        .any(|cell| TimeParser::is_instant(cell) && !date::is_date(cell));
    table.pick_if(Time, Time.titles(), |_, column| {
        // A number may be a count since midnight, but only its title can say that it is a time.
        let is_time = |cell: &[u8]| match column.evidence {
            Evidence::Anything => {
                TimeParser::is_instant(cell) || cell.contains(&b':') && TimeParser::is_time(cell)
            }
            Evidence::Pattern
                if !column.title.contains("time") && !column.title.contains("midnight") =>
            {
                TimeParser::is_time(cell) && cell.len() > 7
            }
            Evidence::Pattern | Evidence::Likely | Evidence::Sure => {
                TimeParser::is_time(cell) || Notation::is_number(cell)
            }
        };
        !date_has_time && column.mostly(is_time)
    })?;
    if table.has(Time) && !table.picked(Time).values().any(TimeParser::is_instant) {
        table.pick_if(Date, Date.titles(), are_dates)?;
        if table.origin.date.is_none() {
            table.pick_if(Date, "* -*settl* -*expir*", are_dates)?;
        }
    }
    let time = if table.has(Time) { Time } else { Date };
    let is_zone_stated = table.zone(time).is_some_and(|(_, is_own)| is_own);
    table.pick_if(Zone, Zone.titles(), |_, column| {
        !is_zone_stated && column.mostly(|cell| Zone.accepts(cell))
    })?;
    table.pick(&[Nanos])
}

fn pick_kind(table: &mut Events) -> Result<TableKind, InputError> {
    use Column::*;
    table.pick_if(Event, "event!", |_, _| false)?;
    let has_conditions =
        table.has(Condition) || table.header.has_any("conditions *cond* -*second*");
    let has_signs_of_orders = table.header.has_any(SIGNS_OF_ORDERS);
    let is_market_data =
        has_conditions || table.has(Bid) && !has_signs_of_orders || table.header.has_any("tradeid");
    table.pick_if(Side, Side.titles(), |_, column| {
        let is_plain = column.evidence >= Evidence::Pattern
            && !["direction", "dir", "way"].contains(&column.title);
        let may_be_code =
            column.title.contains("side") || column.title.contains("sell") || column.title == "bs";
        let is_side = |cell: &[u8]| {
            words::side(cell).is_ok()
                && (may_be_code || cell[0].is_ascii_alphabetic() && (is_plain || cell.len() > 1))
        };
        let has_values = column.values().next().is_some();
        (has_signs_of_orders && !has_conditions || is_plain && !is_market_data)
            && (has_values || may_be_code)
            && column.mostly(is_side)
    })?;
    if table.has(Side)
        && !table.is_given(Side)
        && !table.header.is_sure_of(Side)
        && table.header.evidence(Side) == Some(Evidence::Anything)
    {
        let title = table.title(Side);
        let detail =
            format!("{title:?}. If the rows are not orders, give {}", table.map_flag(&title, ""));
        table.warn_of_header("a column was taken for the side because of its values alone", detail);
    }
    let names_quote_sides = table
        .picked(Side)
        .values()
        .any(|cell| quote_side(cell).is_ok() && words::side(cell).is_err());
    let has_order_sides = table.has(Side) && !names_quote_sides;
    let vocabulary = if has_order_sides { Vocabulary::Orders } else { Vocabulary::MarketData };
    table.pick_if(Event, Event.titles(), |table, column| {
        holds_row_kinds(table, column, vocabulary)
    })?;
    if has_order_sides {
        table.pick(&[Id])?;
        table.pick_if(Event, "status orderstatus ordstatus state", holds_each_change_of_status)?;
    }
    table.pick(&[Bid, Ask])?;

    let is_sale_condition = |cell: &[u8]| conditions::are_sale_conditions(cell);
    let has_sale_conditions =
        table.has(Condition) && table.picked(Condition).mostly(is_sale_condition);
    Ok(match () {
        () if table.has(Event) => {
            [(BestBid, Bid), (BestAsk, Ask)].into_iter().for_each(|(best, own)| {
                if !table.has(own) {
                    table.repick(best, own);
                }
            });
            TableKind::Events(vocabulary)
        }
        () if names_quote_sides && table.header.has_any("id *orderid level depth") => {
            return Err(table.bad_header(
                "these rows seem to be a whole order book; give each venue's best bid and offer",
            ));
        }
        () if names_quote_sides => TableKind::QuoteSides,
        // A trade's side is that of the order which took liquidity.
        () if table.has(Side)
            && has_sale_conditions
            && !has_signs_of_orders
            && !table.is_given(Side) =>
        {
            TableKind::Trades
        }
        () if table.has(Side) => TableKind::Orders,
        () if table.has(BestBid) && table.has(BestAsk) => TableKind::BestQuotes,
        () if table.has(Bid) && table.has(Ask) => TableKind::Quotes,
        () => kind_by_price(table, has_conditions)?,
    })
}

/// The kind of a table that has no side and no whole quote.
fn kind_by_price(table: &mut Events, has_conditions: bool) -> Result<TableKind, InputError> {
    use Column::*;
    table.pick(&[SignedSize, Size])?;
    let is_negative = |cell: &[u8]| cell.starts_with(b"-") || cell.starts_with(b"(");
    if !has_conditions
        && !table.is_given(Size)
        && table.picked(Size).values().any(is_negative)
        && table.header.has_any(SIGNS_OF_ORDERS)
    {
        table.repick(Size, SignedSize);
    }
    if table.has(SignedSize) {
        return Ok(TableKind::Orders);
    }
    table.pick_by(Price, TRADE_PRICE)?;
    match () {
        () if table.has(Price) => Ok(TableKind::Trades),
        () if table.has(Bid) || table.has(Ask) => Ok(TableKind::Quotes),
        () if ["open", "high", "low"].iter().all(|title| table.header.has_any(title)) => {
            Err(table.bad_header("these are bars, which do not give the market at an order's time; give quotes or trades"))
        }
        () => Err(table.bad_header(&format!(
            "the header needs `event`, or else `side` for orders, `bid` and `ask` for quotes, or \
             `price` for trades; name a column with {}",
            table.map_flag("COLUMN", "NAME")
        ))),
    }
}

/// Whether a column says what each row is. A column that says the same of every row in a table of
/// orders is no such thing, and nor is an order's final status.
fn holds_row_kinds(table: &Events, column: Candidate, vocabulary: Vocabulary) -> bool {
    let parse = |cell: &[u8]| Meaning::parse(cell, vocabulary).ok();
    let may_be_word = |cell: &&[u8]| cell.len() == 1 || !cell[0].is_ascii_digit();
    let words: foldhash::HashSet<&[u8]> = column.values().filter(may_be_word).collect();
    let meanings: Vec<Meaning> = words.into_iter().filter_map(parse).collect();
    let has = |test: fn(Meaning) -> bool| meanings.iter().copied().any(test);
    let has_trades = has(|meaning| meaning == Meaning::Is(RowKind::Trade));
    let has_orders = has(|meaning| meaning == Meaning::Is(RowKind::Order));
    let has_quotes = has(Meaning::is_of_quote);
    let are_letters = column.values().all(|cell| cell.len() == 1);
    let is_named = column.evidence >= Evidence::Likely;
    let is_status = column.title.contains("stat");
    let is_plausible = match vocabulary {
        _ if is_status || are_letters && !is_named => false,
        Vocabulary::Orders if are_letters => column.title != "type" && has_orders,
        Vocabulary::Orders => {
            has_quotes && !are_letters || has_orders && (is_named || has(Meaning::is_amendment))
        }
        // Trades that each show the quote of their moment are a table of quotes.
        Vocabulary::MarketData if !has_quotes => {
            has_trades && is_named && table.picked(Column::Bid).values().next().is_none()
        }
        Vocabulary::MarketData if are_letters => {
            has_trades
                || !has(Meaning::is_one_side)
                || !table.has(Column::Bid)
                    && column.values().any(|cell| parse(cell) == Some(Meaning::Side(0)))
        }
        Vocabulary::MarketData => is_named || has_trades || has(Meaning::is_one_side),
    };
    is_plausible && column.mostly(|cell| parse(cell).is_some())
}

/// Whether the table has a row for each change of an order's status, and not one for each order:
/// ids come again, and each starts as new.
fn holds_each_change_of_status(table: &Events, column: Candidate) -> bool {
    let mut seen = foldhash::HashSet::default();
    let rows = table.picked(Column::Id).cells.iter().zip(column.cells);
    let mut rows = rows.filter(|(id, _)| !id.is_empty());
    let starts_as_new = rows.clone().all(|(id, status)| {
        let meaning = Meaning::parse(status, Vocabulary::Orders);
        meaning.is_ok_and(|meaning| {
            !seen.insert(id)
                || meaning == Meaning::Is(RowKind::Order)
                || status.to_ascii_lowercase().starts_with(b"pending")
        })
    });
    starts_as_new && rows.nth(seen.len()).is_some()
}

fn pick_order_columns(table: &mut Events) -> Result<(), InputError> {
    use Column::*;
    table.pick(&[Id, OrigId, Session, Tif])?;
    // With no column that links a cancel's own id to its order's, only the exchange's id can.
    if table.has(Event)
        && !table.has(OrigId)
        && !table.is_given(Id)
        && table.picked(Id).title == "clordid"
    {
        table.unpick(Id);
        table.pick_by(Id, "orderid! > clordid!")?;
    }
    table.pick_if(Price, Price.titles(), holds_limits)?;
    let is_whole = |cell: &[u8]| {
        Notation::Point.shares(cell).is_ok_and(|size| {
            size.is_some_and(|size| size.millionths() != 0 && size.millionths() % 1_000_000 == 0)
        })
    };
    if table.has(Side) && !table.has(Size) {
        // The side says all that the sign would.
        table.pick(&[SignedSize])?;
        table.repick(SignedSize, Size);
    }
    table.pick_if(Size, Size.titles(), |_, column| column.mostly(is_whole))?;

    table.pick_if(Type, Type.titles(), holds_order_types)?;
    // At many brokers, `Type` is the kind of account.
    let is_account = |cell: &[u8]| {
        words::one_of(cell, &["cash", "margin", "short"].map(|word| (word, ()))).is_some()
    };
    if !table.is_given(Type) && table.picked(Type).values().next().is_some_and(is_account) {
        table.unpick(Type);
        table.pick_if(Type, "*type* -type", holds_order_types)?;
    }
    table.pick_if(StopPrice, StopPrice.titles(), |table, column| {
        !table.has(Type) && column.mostly(Notation::is_number)
    })?;
    table.pick_if(Description, Description.titles(), |table, _| !table.has(AssetClass))?;
    let is_limit =
        |cell: &[u8]| words::order_type(cell).is_ok_and(|found| found == OrderType::Limit);
    let needs_limits = !table.has(Type) || table.picked(Type).values().any(is_limit);
    if !table.has(Price) && !table.has(Event) && needs_limits {
        return Err(table.lacks(Price));
    }
    // An order's venue matters only if it is abroad.
    table.pick_if(
        Venue,
        "venue! > exchange! > listingexchange exch mic > market markets exdestination destination",
        |_, _| true,
    )?;

    if !table.has(Event)
        && !table.is_given(Price)
        && ["tradeprice", "tprice"].contains(&table.picked(Price).title)
    {
        let detail = format!(
            "{:?}. If another column holds the limit, give {}",
            table.title(Price),
            table.map_flag("COLUMN", "price")
        );
        table.warn_of_header(
            "the price of a fill was checked in place of the order's limit",
            detail,
        );
    }
    if !table.has(Event)
        && table.header.has_any("tradeid")
        && !table.header.has_any(SIGNS_OF_ORDERS)
        && !table.is_given(Side)
    {
        let detail = format!(
            "if they are the market's trades, give {}",
            table.map_flag(&table.title(Side), "")
        );
        table.warn_of_header("rows with a side and a trade id were read as orders", detail);
    }
    Ok(())
}

/// Whether a column holds limit prices. One called `limit` may be a limit on size or on risk, and
/// is then far from the price beside it.
fn holds_limits(table: &Events, column: Candidate) -> bool {
    let price = |cell: &[u8]| {
        Notation::Point
            .price(cell)
            .ok()
            .flatten()
            .map(|price| i128::from(price.nanos()))
            .filter(|&nanos| nanos > 0)
    };
    let beside = table.sample_titled("price px").iter().zip(column.cells);
    let pairs: Vec<_> = beside.filter_map(|(other, own)| price(other).zip(price(own))).collect();
    let near = pairs.iter().filter(|&&(other, own)| own < 10 * other && other < 10 * own).count();
    let is_price = |cell: &[u8]| Notation::is_number(cell) || words::means_market_price(cell);
    let stands_alone = table.sample_titled("price px").is_empty();
    (stands_alone || column.values().next().is_some())
        && column.mostly(is_price)
        && 2 * near >= pairs.len()
}

/// Whether a column holds order types. `Market` alone could be a session or a price's source.
fn holds_order_types(_: &Events, column: Candidate) -> bool {
    let parse = |cell: &[u8]| words::order_type(cell).ok().filter(|_| cell.len() > 1);
    let has_limit = column.values().any(|cell| parse(cell) == Some(OrderType::Limit));
    (has_limit || column.evidence >= Evidence::Likely || column.title.is_empty())
        && column.mostly(|cell| parse(cell).is_some())
}

fn pick_market_columns(table: &mut Events, kind: TableKind) -> Result<(), InputError> {
    use Column::*;
    let has_quotes = kind != TableKind::Trades;
    match kind {
        TableKind::Quotes => {
            // A row with a price and no quote is a trade. A price beside a quote could be anything.
            table.pick_if(Last, "", |_, _| false)?;
            table.pick_by(Price, TRADE_PRICE)?;
            let has_value = |column, row: usize| {
                table.picked(column).cells.get(row).is_some_and(|cell| !cell::is_null(cell))
            };
            let mut rows = 0..table.picked(Price).cells.len();
            if rows.any(|row| has_value(Price, row) && (has_value(Bid, row) || has_value(Ask, row)))
            {
                table.unpick(Price);
            }
        }
        TableKind::BestQuotes => table.pick(&[
            BestBidSize,
            BestAskSize,
            BestBidCondition,
            BestAskCondition,
            BestBidVenue,
        ])?,
        TableKind::Events(_) | TableKind::QuoteSides | TableKind::Trades | TableKind::Orders => {
            table.pick_by(Price, TRADE_PRICE)?;
        }
    }
    if matches!(kind, TableKind::Events(_)) {
        table.pick(&[Last])?;
    }
    if table.has(Bid) || table.has(Ask) {
        table.pick(&[BidSize, AskSize])?;
    }
    table.pick(&[Venue, Source, Restriction])?;
    if has_quotes {
        table.pick(&[Luld, Status, FinraBbo, MarketMaker])?;
    }
    let has_trades = table.has(Price) || table.has(Last);
    if has_trades {
        table.pick(&[Size, Cancelled])?;
        let is_code = |cell: &[u8]| {
            Notation::Point.shares(cell).is_ok_and(|code| {
                code.is_some_and(|code| {
                    [0, 1, 7, 8, 10, 11, 12].contains(&(code.millionths() / 1_000_000))
                })
            })
        };
        table.pick_if(Correction, Correction.titles(), |_, column| column.mostly(is_code))?;
    }
    if !table.has(Condition) {
        table.pick_if(Conditions, Conditions.titles(), |_, column| {
            conditions::are_of_tapes(column, has_quotes, has_trades)
        })?;
    }
    if table.has(Conditions) || table.has(Condition) && !table.has(Source) {
        table.pick(&[Tape])?;
    }
    // A trade's venue matters only for the official close, so unknown codes for it need not stop a run.
    let has_venues =
        table.is_coded(Venue) || table.picked(Venue).mostly(|cell| words::venue(cell).is_ok());
    if !(has_quotes || table.has(Condition) || has_venues && table.has(Conditions)) {
        table.unpick(Venue);
    }
    Ok(())
}
