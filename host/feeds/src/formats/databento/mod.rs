//! Databento's market data, in Databento Binary Encoding (DBN) or as CSV.
//!
//! Both encodings are first read into a [`Record`], so that they give the same events.

mod binary;
mod status;
mod table;

use dbn::Publisher;
use pricegate_rules::{
    Level, MarketEvent, Price, Quote, Shares, SymbolId, SymbolInfo, SymbolTable, Timestamp, Trade,
    Venue,
};

pub(crate) use self::binary::DbnStream;
use self::status::{Statistic, Status};
pub(crate) use self::table::DatabentoTable;
use crate::base::cell::{CellError, market};
use crate::base::{Context, InputError, MarketRow, Row};

const OTHER_SCHEMA: &str = "this Databento schema has no best quotes or trades; \
    ask for mbp-1, mbp-10, cmbp-1, tbbo, bbo, trades, definition, status or statistics";

/// A price, unless it is undefined, and a size.
type PriceAndSize = (Option<Price>, Option<Shares>);

/// What one record says, in either encoding.
enum Record {
    /// The top of the book, a trade, or both.
    Market {
        /// Databento's number for the data set and venue. It is zero if the book is consolidated.
        publisher: u16,
        book: Option<[PriceAndSize; 2]>,
        trade: Option<PriceAndSize>,
    },
    Definition(SymbolInfo),
    Status(Status),
    Statistic(Statistic),
}

fn definition(exchange: &str, round_lot: Option<i64>) -> Record {
    let mut info = SymbolInfo::default();
    info.listing = exchange.parse().ok().filter(|venue: &Venue| venue.letter().is_some());
    info.round_lot = round_lot.filter(|lot| (1..i32::MAX.into()).contains(lot)).map(Shares::new);
    Record::Definition(info)
}

/// The publisher's venue. `None` for a trade reporting facility, which has no quotes of its own.
fn venue_of(publisher: u16) -> Result<Option<Venue>, InputError> {
    use dbn::Venue::*;
    if publisher == 0 {
        return Ok(Some(Venue::CONSOLIDATED));
    }
    let unknown = || InputError::bad_row(format!("the publisher {publisher} is not known"));
    #[expect(clippy::wildcard_enum_match_arm, reason = "dbn names every other venue by its MIC")]
    match Publisher::try_from(publisher).map_err(|_| unknown())?.venue() {
        Dbeq | Equs | Cta | Utp => Ok(Some(Venue::CONSOLIDATED)),
        Finn | Finc | Finy | Xoff => Ok(None),
        venue => venue.as_str().parse().map(Some).map_err(|_| unknown()),
    }
}

/// Looks a symbol up. Databento spells it as Nasdaq or NYSE does, so a dash marks a preferred share
/// and never a class.
fn symbol(raw: &str, symbols: &mut SymbolTable) -> Result<SymbolId, InputError> {
    const MARKS: [(char, &str); 6] =
        [('-', " PR"), ('*', " CL"), ('%', " CV"), ('@', " PP"), ('!', " EC"), ('~', " TEST")];
    let refuse = |cause| InputError::bad_cell("symbol", raw.as_bytes(), CellError::Symbol(cause));
    if !raw.contains(MARKS.map(|(mark, _)| mark)) {
        return symbols.add(raw).map_err(refuse);
    }
    // The user's orders may spell it Nasdaq's way too, and be read before or after this.
    if let Some(id) = symbols.get(raw).filter(|&id| symbols.name(id) == raw) {
        return Ok(id);
    }
    let name =
        MARKS.iter().fold(raw.to_owned(), |name, (mark, suffix)| name.replace(*mark, suffix));
    let id = symbols.add(&name).map_err(refuse)?;
    // This fails for the rarer marks, which no other file's symbols can have anyway.
    let _ = symbols.add_alias(raw, id);
    Ok(id)
}

/// Adds the rows that one record makes.
fn add_rows(
    rows: &mut Vec<Row>,
    (file, line): (&str, u64),
    (time, raw_symbol): (Timestamp, &str),
    record: Record,
    context: &mut Context,
) -> Result<(), InputError> {
    let symbol = symbol(raw_symbol, &mut context.symbols)?;
    let mut warn = |what| context.diagnostics.warn(what, file, Some(line));
    let with_codes = |(event, codes)| Row::Market(MarketRow { time, line, symbol, event, codes });
    let events = match record {
        Record::Market { publisher, book, trade } => [
            book.map_or(Ok(None), |book| quote(publisher, book, &mut warn))?,
            trade.map_or(Ok(None), |trade| sale(trade, &mut warn))?,
        ],
        Record::Definition(info) => [Some(info.into()), None],
        Record::Status(status) => {
            // A halt from a publisher that is not known still halts the symbol.
            let sender = venue_of(status.publisher).ok().flatten();
            return status.events(sender).map(|events| rows.extend(events.map(with_codes)));
        }
        Record::Statistic(statistic) => {
            return statistic.event(warn).map(|event| rows.extend(event.map(with_codes)));
        }
    };
    rows.extend(
        events.into_iter().flatten().map(|event| Row::without_codes(time, line, symbol, event)),
    );
    Ok(())
}

fn quote(
    publisher: u16,
    [bid, ask]: [PriceAndSize; 2],
    warn: &mut impl FnMut(&'static str),
) -> Result<Option<MarketEvent>, InputError> {
    let Some(venue) = venue_of(publisher)? else { return Ok(None) };
    if market::is_unknown_venue(venue) {
        warn(market::UNKNOWN_VENUE);
    }
    let mut level = |(price, size): PriceAndSize| {
        let mut level = Level::ABSENT;
        match market::check_price::<4>(price).map_err(InputError::bad_row)? {
            Some(price) if price > Price::HIGHEST => warn(market::QUOTE_TOO_HIGH),
            Some(price) => (level.price, level.size) = (price, size),
            None => {}
        }
        Ok::<_, InputError>(level)
    };
    Ok(Some(Quote::new(venue, level(bid)?, level(ask)?).into()))
}

fn sale(
    (price, size): PriceAndSize,
    warn: &mut impl FnMut(&'static str),
) -> Result<Option<MarketEvent>, InputError> {
    let price = market::check_price::<6>(price).map_err(InputError::bad_row)?;
    if price > Some(Price::HIGHEST) {
        warn(market::SALE_TOO_HIGH);
        return Ok(None);
    }
    Ok(price.map(|price| Trade::new(price, size).into()))
}
