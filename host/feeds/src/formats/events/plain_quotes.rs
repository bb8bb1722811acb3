//! The fast path for a quote with nothing unusual about it, which is nine rows in ten.
//!
//! It starts once the table has read one such quote in the ordinary way, and so has shown how it
//! writes them. A row that it does not take goes the ordinary way too.

use pricegate_rules::{Timestamp, Venue};

use super::EventTable;
use super::columns::Column;
use super::picks::TableKind;
use super::status_rows::FINRA_ADF;
use crate::base::batch::{QuoteRow, ShortQuote};
use crate::base::cell::SymbolKey;
use crate::base::lines::{ParsedRows, RowParser, SplitRow};
use crate::base::columnar::ColumnarRows;
use crate::base::table::{NewValues, PlainCells, PlainColumns, PlainTimes, Rows};
use crate::base::{Batch, Context, InputError, sip};

/// A quote whose symbol has yet to be looked up.
pub(super) struct PlainQuote {
    time: Timestamp,
    symbol: SymbolKey,
    short: ShortQuote,
}

/// Where one table has the parts of a quote.
#[derive(Clone)]
pub(super) struct QuoteParser {
    width: usize,
    times: PlainTimes,
    watched: NewValues,
    /// The column of row kinds, and its word for a quote.
    kind: Option<(usize, SymbolKey)>,
    symbol: usize,
    venue: usize,
    prices: [usize; 2],
    sizes: [usize; 2],
    condition: usize,
    source: usize,
    restriction: usize,
    /// The columns that must be blank.
    blank: Vec<usize>,
    /// A row with no condition may be a status message.
    needs_condition: bool,
    unnamed_venue: Venue,
    lots_until: Timestamp,
}

impl QuoteParser {
    /// What [`EventTable::add_plain_quote`] would make of the row, or `None` if it may need more.
    #[inline(always)]
    fn quote(&mut self, row: &impl PlainCells) -> Option<PlainQuote> {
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
        let is_usual = self.blank.iter().all(|&position| row.letter(position) == Some(b' '))
            && matches!(row.letter(self.restriction)?, b' ' | b'0')
            && Some(venue) != FINRA_ADF;
        is_usual.then_some(())?;
        let prices = [row.price(self.prices[0])?, row.price(self.prices[1])?];
        let sizes = [row.size(self.sizes[0])?, row.size(self.sizes[1])?];
        let (time, symbol) = (self.times.read(row)?, row.key(self.symbol)?);
        let sizes_in_lots = time < self.lots_until;
        let short = ShortQuote { prices, sizes, venue, condition, tape, sizes_in_lots };
        Some(PlainQuote { time, symbol, short })
    }
}

impl RowParser for QuoteParser {
    type Parsed = PlainQuote;

    #[inline(always)]
    fn parse(&mut self, row: &SplitRow) -> Option<PlainQuote> {
        let is_wanted = row.cell_count() == self.width && !self.watched.are_in(row);
        if is_wanted { self.quote(row) } else { None }
    }
}

/// The plain quotes in one batch of Parquet rows.
#[derive(Default)]
pub(super) struct ParsedBatch {
    /// The number of the batch's first row.
    first: u64,
    columns: PlainColumns,
    quotes: Vec<Option<PlainQuote>>,
}

impl ParsedBatch {
    /// As [`ParsedRows::take`].
    #[inline(always)]
    fn take(
        &mut self,
        parser: &mut QuoteParser,
        rows: &mut ColumnarRows,
        count: usize,
        mut take: impl FnMut(&PlainQuote, u64) -> bool,
    ) -> usize {
        let (first, rest) = rows.rest_of_batch();
        if rest.is_empty() {
            return 0;
        }
        if std::mem::replace(&mut self.first, first) != first {
            self.parse(parser, rows, rest.end);
        }
        let mut taken = 0;
        for quote in self.quotes[rest.clone()].iter().take(count) {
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
        let QuoteParser { symbol, venue, condition, source, restriction, .. } = *parser;
        let words = [symbol, venue, condition, source, restriction].into_iter();
        let words = words.chain(parser.kind.map(|kind| kind.0)).chain(parser.blank.iter().copied());
        let (prices, sizes) = (parser.prices.into_iter(), parser.sizes.into_iter());
        self.columns.convert(rows, &parser.times, words, prices, sizes);
        self.quotes.clear();
        for row in 0..count {
            self.quotes.push(parser.quote(&self.columns.row(rows, row)));
        }
    }
}

/// How far one table has come with the fast path.
pub(super) enum FastPath {
    /// No plain quote has been read yet.
    Waiting,
    Ready(Box<QuoteParser>),
    OnText(ParsedRows<PlainQuote>, Box<QuoteParser>),
    OnColumns(ParsedBatch, Box<QuoteParser>),
    Off,
}

impl EventTable {
    /// Gets the fast path ready, if it suits the table. The current row must be a plain quote.
    #[cold]
    pub(super) fn prepare_fast_path(&mut self) {
        use Column::*;
        let table = &self.table;
        let word = SymbolKey::of(table.untrimmed_cell(Event));
        let has_kinds = matches!(self.kind, TableKind::Events(_));
        let is_suited = !table.origin.is_live
            && !self.may_exclude
            && ![Zone, Tape].into_iter().any(|column| table.has(column))
            && ![Date, Flags].into_iter().any(|column| table.is_coded(column))
            && (word.is_some() || !has_kinds);
        let blank = [Suffix, Flags, Luld].into_iter().filter(|&column| table.has(column));
        // Some programs end every row with a separator.
        let extra_cells = table.header.written().count()..table.row_width();
        let parser = QuoteParser {
            width: table.row_width(),
            times: table.plain_times(&self.times, [Date, Time, Nanos]),
            watched: table.new_values(),
            kind: word.filter(|_| has_kinds).map(|word| (table.position(Event), word)),
            symbol: table.position(Symbol),
            venue: table.position(Column::Venue),
            prices: [Bid, Ask].map(|column| table.position(column)),
            sizes: [BidSize, AskSize].map(|column| table.position(column)),
            condition: table.position(Condition),
            source: table.position(Source),
            restriction: table.position(Restriction),
            blank: blank.map(|column| table.position(column)).chain(extra_cells).collect(),
            needs_condition: table.has(Condition) || table.has(Status),
            unnamed_venue: self.unnamed_venue,
            lots_until: self.lots_until,
        };
        self.fast_path = if is_suited { FastPath::Ready(Box::new(parser)) } else { FastPath::Off };
    }

    /// Adds the plain quotes that come next, while the batch has room.
    #[inline(always)]
    pub(super) fn add_plain_quotes(
        &mut self,
        batch: &mut Batch,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let (room, dialect) = (batch.room_for_quotes(), self.table.dialect);
        let (quotes, symbols) = (batch.quotes_mut(), &mut self.symbols);
        // An ambiguous cell can change the dialect, and a lone side shows that quotes are not whole.
        let still_applies = |parser: &QuoteParser| {
            self.has_plain_quotes
                && dialect.numbers.has_decimal_point()
                && dialect.dates == parser.times.order
        };
        let add = std::convert::identity(
            #[inline(always)]
            |&PlainQuote { time, symbol, short }: &PlainQuote, line| {
                let Ok(symbol) = symbols.read_key(symbol, &mut context.symbols) else {
                    return false;
                };
                quotes.push(QuoteRow { time, line, symbol, short });
                true
            },
        );
        let taken = match (&mut self.fast_path, self.table.rows_mut()) {
            (FastPath::OnText(parsed, parser), Rows::Text(lines)) if still_applies(parser) => {
                parsed.take(lines, room, add)?
            }
            (FastPath::Ready(parser), Rows::Text(lines)) if still_applies(parser) => {
                let parsed = lines.read_ahead(QuoteParser::clone(parser));
                self.fast_path = FastPath::OnText(parsed, parser.clone());
                0
            }
            (FastPath::OnColumns(parsed, parser), Rows::Columnar(rows)) if still_applies(parser) => {
                parsed.take(parser, rows, room, add)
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
