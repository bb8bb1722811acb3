//! The fast path for a quote with nothing unusual about it, which is nine rows in ten. In an event
//! file it takes [plain trades and orders](super::plain_orders) too.
//!
//! It starts once the table has read one such quote in the ordinary way, and so has shown how it
//! writes them. A row that it does not take goes the ordinary way too.

use pricegate_rules::{Timestamp, Venue};

use super::EventTable;
use super::columns::Column;
use super::picks::TableKind;
use super::plain_orders::{OrderParser, PlainOrder, PlainTrade};
use super::status_rows::FINRA_ADF;
use crate::base::batch::{QuoteRow, ShortQuote};
use crate::base::cell::{KnownId, KnownSymbols, SymbolKey};
use crate::base::columnar::ColumnarRows;
use crate::base::lines::{ParsedRows, Position, RowParser, SplitRow};
use crate::base::table::{NewValues, PlainCells, PlainColumns, PlainTimes, Rows};
use crate::base::{Action, Batch, Context, InputError, Row, Ticket, sip};

/// A row whose symbol may have yet to be looked up.
pub(super) struct PlainRow {
    time: Timestamp,
    symbol: SymbolKey,
    id: KnownId,
    event: PlainEvent,
}

enum PlainEvent {
    Quote(ShortQuote),
    Trade(PlainTrade),
    Order(PlainOrder),
}

/// Where one table has the parts of a quote.
#[derive(Clone)]
pub(super) struct QuoteParser {
    width: usize,
    times: PlainTimes,
    watched: NewValues,
    /// The column of row kinds, and its word for a quote.
    kind: Option<(Position, SymbolKey)>,
    symbol: Position,
    venue: Position,
    prices: [Position; 2],
    sizes: [Position; 2],
    condition: Position,
    source: Position,
    restriction: Position,
    /// The columns that must be blank.
    blank: Vec<Position>,
    flags: Position,
    orders: Option<OrderParser>,
    /// A row with no condition may be a status message.
    needs_condition: bool,
    /// A quote from FINRA may be one market maker's own.
    marks_market_makers: bool,
    known_symbols: KnownSymbols,
    unnamed_venue: Venue,
    lots_until: Timestamp,
}

impl QuoteParser {
    /// What [`EventTable::add_plain_quote`] would make of the row, or `None` if it may need more.
    #[inline(always)]
    fn quote(&mut self, row: &impl PlainCells) -> Option<PlainRow> {
        if self.kind.is_some_and(|(position, word)| row.key(position) != Some(word)) {
            return None;
        }
        let condition = match row.letter(self.condition)? {
            code @ b'A'..=b'Z' => code,
            _ if self.needs_condition => return None,
            _ => 0,
        };
        let tape = match row.letter(self.source)? {
            b' ' => None,
            source => sip::parse_tape(&[source]).ok()?,
        };
        let venue = match row.letter(self.venue)? {
            b' ' => self.unnamed_venue,
            letter => Venue::from_letter(letter)?,
        };
        let manual = match row.letter(self.flags) {
            Some(b' ') => 0,
            Some(_) | None => {
                let words: [&[u8]; 3] = [b"manual_bid", b"manual_ask", b"manual"];
                1 + words.iter().position(|&word| word == row.text(self.flags))? as u8
            }
        };
        let is_usual = self.blank.iter().all(|&position| row.letter(position) == Some(b' '))
            && matches!(row.letter(self.restriction)?, b' ' | b'0')
            && !(self.marks_market_makers && Some(venue) == FINRA_ADF);
        is_usual.then_some(())?;
        let prices = [row.price(self.prices[0])?, row.price(self.prices[1])?];
        let sizes = [row.size(self.sizes[0])?, row.size(self.sizes[1])?];
        let (time, symbol) = (self.times.read(row)?, row.key(self.symbol)?);
        let sizes_in_lots = time < self.lots_until;
        let short = ShortQuote { prices, sizes, venue, manual, condition, tape, sizes_in_lots };
        Some(PlainRow { time, symbol, id: KnownId::NONE, event: PlainEvent::Quote(short) })
    }

    /// As [`QuoteParser::quote`], for a row whose kind is another `word`.
    #[inline(always)]
    fn trade_or_order(&mut self, row: &SplitRow, word: SymbolKey) -> Option<PlainRow> {
        let orders = self.orders.as_ref()?;
        let event = match word == const { SymbolKey::of_word("order") } {
            true => PlainEvent::Order(orders.order(row, self.symbol)?),
            false if word == const { SymbolKey::of_word("trade") } => {
                PlainEvent::Trade(orders.trade(row)?)
            }
            false => return None,
        };
        let (time, symbol) = (self.times.read(row)?, row.key(self.symbol)?);
        Some(PlainRow { time, symbol, id: KnownId::NONE, event })
    }
}

impl RowParser for QuoteParser {
    type Parsed = PlainRow;

    #[inline(always)]
    fn parse(&mut self, row: &SplitRow) -> Option<PlainRow> {
        (row.cell_count() == self.width && !self.watched.are_in(row)).then_some(())?;
        match self.kind {
            Some((position, quote)) if row.key(position)? != quote => {
                self.trade_or_order(row, row.key(position)?)
            }
            Some(_) | None => self.quote(row),
        }
    }

    #[inline(always)]
    fn look_up(&self, row: &mut PlainRow) {
        row.id = self.known_symbols.get(row.symbol);
    }
}

/// The plain quotes in one batch of rows that are stored by column.
#[derive(Default)]
pub(super) struct ParsedBatch {
    /// The number of the batch's first row.
    first: u64,
    columns: PlainColumns,
    quotes: Vec<Option<PlainRow>>,
}

impl ParsedBatch {
    /// As [`ParsedRows::take`].
    #[inline(always)]
    fn take(
        &mut self,
        parser: &mut QuoteParser,
        rows: &mut ColumnarRows,
        mut take: impl FnMut(&PlainRow, u64) -> bool,
    ) -> usize {
        let (first, rest) = rows.rest_of_batch();
        if rest.is_empty() {
            return 0;
        }
        if std::mem::replace(&mut self.first, first) != first {
            self.parse(parser, rows, rest.end);
        }
        let mut taken = 0;
        for quote in &self.quotes[rest.clone()] {
            match quote {
                Some(quote) if take(quote, first + (rest.start + taken) as u64) => taken += 1,
                Some(_) | None => break,
            }
        }
        rows.skip(taken);
        taken
    }

    #[inline(never)]
    fn parse(&mut self, parser: &mut QuoteParser, rows: &ColumnarRows, count: usize) {
        let QuoteParser { symbol, venue, condition, source, restriction, flags, .. } = *parser;
        let words = [symbol, venue, condition, source, restriction, flags].into_iter();
        let words = words.chain(parser.kind.map(|kind| kind.0)).chain(parser.blank.iter().copied());
        let (prices, sizes) = (parser.prices.into_iter(), parser.sizes.into_iter());
        self.columns.convert(rows, &parser.times, words, prices, sizes);
        self.quotes.clear();
        for row in 0..count {
            self.quotes.push(parser.quote(&self.columns.row(rows, row)));
        }
        self.quotes.iter_mut().flatten().for_each(|quote| parser.look_up(quote));
    }
}

/// How far one table has come with the fast path.
pub(super) enum FastPath {
    /// No plain quote has been read yet.
    Waiting,
    Ready(Box<QuoteParser>),
    OnText(ParsedRows<PlainRow>, Box<QuoteParser>),
    OnColumns(ParsedBatch, Box<QuoteParser>),
    Off,
}

impl EventTable {
    /// Gets the fast path ready, if it suits the table. The current row must be a plain quote.
    #[cold]
    pub(super) fn prepare_fast_path(&mut self) {
        use Column::*;
        let table = &self.table;
        let at = |column| table.plain_position(column);
        let word = SymbolKey::of(table.untrimmed_cell(Event));
        let has_kinds = matches!(self.kind, TableKind::Events(_));
        let is_suited = !table.origin.is_live
            && !self.may_exclude
            && table.row_width() <= Position::MAX_CELLS
            && ![Zone, Tape].into_iter().any(|column| table.has(column))
            && ![Date, Flags].into_iter().any(|column| table.is_coded(column))
            && (word.is_some() || !has_kinds);
        let blank = [Suffix, Luld].into_iter().filter(|&column| table.has(column));
        // Some programs end every row with a separator.
        let extra_cells = table.header.written().count()..table.row_width();
        let parser = QuoteParser {
            width: table.row_width(),
            times: table.plain_times(&self.times, [Date, Time, Nanos]),
            watched: table.new_values(),
            kind: word.filter(|_| has_kinds).map(|word| (at(Event), word)),
            symbol: at(Symbol),
            venue: at(Column::Venue),
            prices: [Bid, Ask].map(at),
            sizes: [BidSize, AskSize].map(at),
            condition: at(Condition),
            source: at(Source),
            restriction: at(Restriction),
            blank: blank
                .map(at)
                .chain(extra_cells.map(|at| Position::new(at, table.row_width())))
                .collect(),
            flags: at(Flags),
            orders: OrderParser::of_event_file(table).filter(|_| self.is_event_file),
            needs_condition: table.has(Condition) || table.has(Status),
            marks_market_makers: table.has(FinraBbo) || table.has(MarketMaker),
            known_symbols: self.symbols.share(),
            unnamed_venue: self.unnamed_venue,
            lots_until: self.lots_until,
        };
        self.fast_path = if is_suited { FastPath::Ready(Box::new(parser)) } else { FastPath::Off };
    }

    /// Adds the plain rows that come next, while the batch has room.
    #[inline(always)]
    pub(super) fn add_plain_rows(
        &mut self,
        batch: &mut Batch,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let (dialect, symbols) = (self.table.dialect, &mut self.symbols);
        // An ambiguous cell can change the dialect, and a lone side shows that quotes are not whole.
        let still_applies = |parser: &QuoteParser| {
            self.has_plain_quotes
                && dialect.numbers.has_decimal_point()
                && dialect.dates == parser.times.order
        };
        let add = std::convert::identity(
            #[inline(always)]
            |&PlainRow { time, symbol, id, ref event }: &PlainRow, line| {
                if batch.is_full() {
                    return false;
                }
                let symbol = match id.get() {
                    Some(id) => Ok(id),
                    None => symbols.read_key(symbol, &mut context.symbols),
                };
                let Ok(symbol) = symbol else { return false };
                match event {
                    &PlainEvent::Quote(short) => {
                        batch.push_quote(QuoteRow { time, line, symbol, short })
                    }
                    PlainEvent::Trade(trade) => {
                        batch.rows.push(Row::without_codes(time, line, symbol, trade.event()))
                    }
                    PlainEvent::Order(order) => {
                        let Some((key, order)) = order.key_and_order() else { return false };
                        context.ids.chains.start(&key, None);
                        let ticket = Ticket::new(time, line, key, Some(symbol), Action::New(order));
                        batch.rows.push(Row::Instruction(ticket));
                    }
                }
                true
            },
        );
        let taken = match (&mut self.fast_path, self.table.rows_mut()) {
            (FastPath::OnText(parsed, parser), Rows::Text(lines)) if still_applies(parser) => {
                parsed.take(lines, add)?
            }
            (FastPath::Ready(parser), Rows::Text(lines)) if still_applies(parser) => {
                let parsed = lines.read_ahead(QuoteParser::clone(parser));
                self.fast_path = FastPath::OnText(parsed, parser.clone());
                0
            }
            (FastPath::OnColumns(parsed, parser), Rows::Columnar(rows))
                if still_applies(parser) =>
            {
                parsed.take(parser, rows, add)
            }
            (FastPath::Ready(parser), Rows::Columnar(_)) => {
                self.fast_path = FastPath::OnColumns(ParsedBatch::default(), parser.clone());
                0
            }
            _ => 0,
        };
        self.row_number += taken as u64;
        Ok(())
    }
}
