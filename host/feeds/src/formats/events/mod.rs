//! Tables of events: pricegate's own event file, the layouts of data vendors and brokers, and plain
//! tables of quotes, trades or orders.
//!
//! They are one format, because they differ only in their columns, titles and codes.

mod best_quotes;
mod columns;
mod conditions;
mod market_rows;
mod orders;
mod picks;
mod plain_orders;
mod plain_rows;
mod row_kind;
mod status_rows;
mod suspicions;
mod vendor_rows;
mod writer;

use foldhash::HashSet;
use pricegate_rules::{MarketEvent, SymbolId, Timestamp, Venue};

use self::columns::Column;
use self::conditions::KnownEffects;
use self::picks::TableKind;
use self::plain_rows::FastPath;
pub(crate) use self::row_kind::RowKind;
use self::row_kind::{Meaning, Vocabulary, quote_side};
use self::status_rows::FINRA_ADF;
pub(crate) use self::writer::EventRow;
pub use self::writer::EventWriter;
use crate::base::cell::SymbolCache;
use crate::base::cell::instrument::{self, Exclusion};
use crate::base::cell::time::TimeParser;
use crate::base::format::{Contents, Fit, Format, Purpose, TableFormat};
use crate::base::layout::QuoteSizes;
use crate::base::summary::FeedName;
use crate::base::table::{Evidence, Header, Table};
use crate::base::{Batch, Context, FileSummary, InputError, MarketRow, Row, Warning, cell};

/// A row with fewer known titles than this is not taken for a header.
const MIN_KNOWN_COLUMNS: usize = 3;

/// An open table of events.
pub(crate) struct EventTable {
    table: Table<Column>,
    kind: TableKind,
    /// It has the `event` column of pricegate's own file, and so is held to that file's rules.
    is_event_file: bool,
    /// Every quote is whole, and in the tapes' own codes, so the fast path can read it.
    has_plain_quotes: bool,
    /// Some rows give one side of a quote, so the merge must remember the other.
    has_lone_sides: bool,
    /// A column can show that a row is not of a US stock.
    may_exclude: bool,
    /// The limit stands beside the price of the fill, so an order with none is a market order.
    has_fill_prices: bool,
    /// Its first quotes name their venue as `SIP`.
    names_sip: bool,
    times: TimeParser,
    symbols: SymbolCache,
    fast_path: FastPath,
    /// The venue of a quote that names none.
    unnamed_venue: Venue,
    /// The venues that have had a row of their own for one side of a quote, in each symbol.
    quoting: HashSet<(SymbolId, Venue)>,
    known_effects: KnownEffects,
    /// Quotes before this instant give their sizes in round lots.
    lots_until: Timestamp,
    /// The number of the current row, from 1. It is the id of an order that has none.
    row_number: u64,
    /// The latest word on a short sale restriction, with its symbol and its second since 1970.
    restriction: Option<(bool, SymbolId, i64)>,
}

impl TableFormat for EventTable {
    type Column = Column;

    fn fit(header: &Header, purpose: Purpose) -> Option<Fit> {
        use Column::*;
        let count = |evidence| header.count::<Column>(evidence);
        let shows = |columns: &[Column], least| {
            columns.iter().any(|&column| header.evidence(column) >= Some(least))
        };
        let kinds = [Event, Side, Bid, BestBid, Price, SignedSize];
        // A title above the header may have as many weak titles, but names no symbol.
        let is_header = count(Evidence::Sure) >= MIN_KNOWN_COLUMNS
            || count(Evidence::Likely) >= MIN_KNOWN_COLUMNS && shows(&[Symbol], Evidence::Likely)
            || count(Evidence::Likely) >= 2 && count(Evidence::Pattern) > MIN_KNOWN_COLUMNS;
        (purpose == Purpose::Any && is_header).then(|| match () {
            () if shows(&kinds, Evidence::Sure) => Fit::Full,
            () if shows(&[Time], Evidence::Pattern) => Fit::Likely,
            () => Fit::Partial,
        })
    }

    fn open(mut table: Table<Column>) -> Result<EventTable, InputError> {
        use Column::*;
        let kind = picks::pick_all(&mut table)?;
        if matches!(kind, TableKind::Orders | TableKind::Events(_)) {
            table.pick_kept();
        }
        let is_event_file = table.picked(Event).title == "event";
        table.trusts_short_prices = is_event_file;
        let is_lone_side =
            |cell| Meaning::parse(cell, Vocabulary::MarketData).is_ok_and(Meaning::is_one_side);
        let has_lone_sides = table.has(Bid) != table.has(Ask) && !is_event_file
            || table.layout().is_some_and(|layout| layout.keeps_empty_sides())
            || !table.has(Side) && table.picked(Event).values().any(is_lone_side);
        let has_prices_among_quotes = match kind {
            TableKind::Quotes => table.has(Price) || table.has(Last),
            TableKind::Events(_) => !table.has(Bid) && !table.has(Ask),
            TableKind::BestQuotes
            | TableKind::QuoteSides
            | TableKind::Trades
            | TableKind::Orders => false,
        };
        let times = table.time_parser([Date, Time], table.has(Condition))?;
        table.watch(suspicions::of(&table, kind));
        let lots_until = lots_until(&table, kind);
        let has_fill_prices = table.ignores("price px *av*p* *fill*p* *exec*p* tradeprice");
        let names_sip = table.picked(Venue).values().any(|cell| cell.eq_ignore_ascii_case(b"SIP"));
        table.start();
        Ok(EventTable {
            kind,
            is_event_file,
            has_plain_quotes: !has_lone_sides
                && !has_prices_among_quotes
                && !table.has(Conditions)
                && !table.is_coded(Venue)
                && table.layout().is_none_or(|layout| layout.codes("ric").is_none())
                && kind != TableKind::BestQuotes,
            has_lone_sides,
            may_exclude: [AssetClass, Currency, Strike, Description]
                .into_iter()
                .any(|column| table.has(column)),
            has_fill_prices,
            names_sip,
            times,
            symbols: SymbolCache::default(),
            fast_path: FastPath::Waiting,
            unnamed_venue: table.origin.venue().unwrap_or(pricegate_rules::Venue::CONSOLIDATED),
            quoting: HashSet::default(),
            known_effects: KnownEffects::default(),
            lots_until,
            row_number: 0,
            restriction: None,
            table,
        })
    }
}

/// The instant before which the table's quotes give their sizes in round lots.
fn lots_until(table: &Table<Column>, kind: TableKind) -> Timestamp {
    // Without a layout, only a table with the tapes' own columns is taken to follow the tapes.
    let follows_tapes = table.has(Column::Condition) || table.has(Column::BestBidVenue);
    let sizes = match kind {
        TableKind::BestQuotes if table.picked(Column::BestBidSize).title.ends_with("shares") => {
            None
        }
        _ if table.picked(Column::Event).title == "event" => None,
        TableKind::Events(_)
        | TableKind::Quotes
        | TableKind::BestQuotes
        | TableKind::QuoteSides
        | TableKind::Trades
        | TableKind::Orders => table
            .layout()
            .and_then(|layout| layout.quote_sizes())
            .or(follows_tapes.then_some(QuoteSizes::AsTape)),
    };
    match sizes {
        None | Some(QuoteSizes::Shares) => Timestamp::MIN,
        Some(QuoteSizes::Lots) => Timestamp::MAX,
        Some(QuoteSizes::AsTape) => pricegate_sip::codes::SIZES_IN_SHARES_FROM,
    }
}

impl EventTable {
    /// Parses the current row.
    fn add_row(&mut self, rows: &mut Vec<Row>, context: &mut Context) -> Result<(), InputError> {
        let meaning = match self.kind {
            TableKind::Quotes | TableKind::BestQuotes => Meaning::Is(RowKind::Quote),
            TableKind::Events(vocabulary) => {
                self.table.read(Column::Event, |cell| Meaning::parse(cell, vocabulary))?
            }
            TableKind::QuoteSides => Meaning::Side(self.table.read(Column::Side, quote_side)?),
            TableKind::Trades => Meaning::Is(RowKind::Trade),
            TableKind::Orders => Meaning::Is(RowKind::Order),
        };
        self.add_row_of(meaning, rows, context)
    }

    fn add_plain_quote(
        &mut self,
        time: Timestamp,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let Some((quote, codes)) = self.quote(time)? else {
            return self.add_status_row(time, None, rows, context);
        };
        let (symbol, line) = (self.symbol(context)?, self.table.line());
        let is_passed_over = Some(quote.venue) == FINRA_ADF && self.is_market_makers_own()?;
        if self.may_show_restriction() {
            self.add_restriction(time, symbol, false, rows)?;
        }
        if matches!(self.fast_path, FastPath::Waiting) {
            self.prepare_fast_path();
        }
        match is_passed_over {
            true => self.table.pass_over("of one market maker at FINRA"),
            false => {
                rows.push(Row::Market(MarketRow { time, line, symbol, event: quote.into(), codes }))
            }
        }
        Ok(())
    }

    fn add_row_of(
        &mut self,
        meaning: Meaning,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        // In a log of orders, a trade that has an order's id is its fill.
        let is_fill = meaning == Meaning::Is(RowKind::Trade)
            && self.kind == TableKind::Events(Vocabulary::Orders)
            && !self.is_event_file
            && !self.table.has(Column::Bid)
            && !self.table.cell(Column::Id).is_empty();
        let kind = match if is_fill { Meaning::Report } else { meaning } {
            Meaning::Skip => {
                self.table.pass_over("that the layout skips");
                return Ok(());
            }
            Meaning::Report => {
                self.table.pass_over("reporting on an order");
                return Ok(());
            }
            Meaning::Is(kind) => kind,
            Meaning::Side(_) | Meaning::BestSide(_) | Meaning::Best => RowKind::Quote,
        };
        let exclusion = if self.may_exclude { self.exclusion()? } else { None };
        let is_instruction = matches!(kind, RowKind::Order | RowKind::Replace | RowKind::Cancel);
        if let Some(exclusion) = exclusion.filter(|_| !is_instruction) {
            self.leave_out(exclusion);
            return Ok(());
        }
        let time = self.time()?;
        let event = match kind {
            RowKind::Order | RowKind::Replace | RowKind::Cancel => {
                return self
                    .ticket(time, kind, exclusion, context)
                    .map(|ticket| rows.extend(ticket.map(Row::Instruction)));
            }
            RowKind::Quote if self.kind == TableKind::BestQuotes => {
                return self.add_best_quote(time, rows, context);
            }
            RowKind::Quote if self.has_plain_quotes && meaning == Meaning::Is(kind) => {
                return self.add_plain_quote(time, rows, context);
            }
            RowKind::Quote => {
                self.has_plain_quotes &= !meaning.is_one_side();
                return self.add_vendor_quote(time, meaning, rows, context);
            }
            RowKind::Trade => return self.add_trade(time, rows, context),
            RowKind::Symbol => self.symbol_info()?.into(),
            RowKind::Close => self.close()?,
            RowKind::Halt => self.without_flags(MarketEvent::Halt)?,
            RowKind::Resume => self.without_flags(MarketEvent::Resume)?,
            RowKind::Luld => self.without_flags(self.luld_bands()?.into())?,
            RowKind::SsrOn => self.without_flags(MarketEvent::ShortSaleRestriction(true))?,
            RowKind::SsrOff => self.without_flags(MarketEvent::ShortSaleRestriction(false))?,
            RowKind::Sweep => self.sweep()?.into(),
        };
        let (symbol, _) = self.symbol_and_venue(context)?;
        if self.may_show_restriction() {
            self.add_restriction(time, symbol, false, rows)?;
        }
        rows.push(Row::without_codes(time, self.table.line(), symbol, event));
        Ok(())
    }

    #[inline(always)]
    fn time(&mut self) -> Result<Timestamp, InputError> {
        if self.table.has(Column::Zone) {
            self.table.read(Column::Zone, |cell| self.times.set_zone(cell))?;
        }
        self.table.time(&mut self.times, [Column::Date, Column::Time, Column::Nanos])
    }

    #[inline(always)]
    fn symbol(&mut self, context: &mut Context) -> Result<SymbolId, InputError> {
        let (root, suffix) = (self.table.cell(Column::Symbol), self.table.cell(Column::Suffix));
        (self.symbols.read(root, suffix, &mut context.symbols))
            .map_err(|cause| self.table.bad_cell(Column::Symbol, cause))
    }

    /// Why the row must be left out, if one of its columns says that it is not of a US stock.
    fn exclusion(&self) -> Result<Option<Exclusion>, InputError> {
        let (class, strike) =
            (self.table.word(Column::AssetClass)?, self.table.cell(Column::Strike));
        let is_stock = instrument::is_stock(class).unwrap_or_else(|| {
            self.table.warn_with(instrument::UNKNOWN_CLASS, format!("{:?}", cell::text(class)));
            true
        });
        let is_option = !cell::is_null(strike) && strike.iter().any(|byte| !b"0.,$".contains(byte))
            || instrument::describes_option(self.table.cell(Column::Description));
        Ok(match () {
            () if !is_stock || is_option => Some(instrument::NOT_A_STOCK),
            () => instrument::is_foreign_currency(self.table.cell(Column::Currency))
                .then_some(instrument::FOREIGN),
        })
    }

    fn leave_out(&self, exclusion: Exclusion) {
        self.table.pass_over(exclusion);
        self.table.warn(instrument::LEFT_OUT);
    }
}

impl Format for EventTable {
    fn contents(&self) -> Contents {
        let may_have_orders = self.table.has(Column::Side) || self.table.has(Column::Id);
        match self.kind {
            TableKind::Orders => Contents::Orders,
            TableKind::Events(_) if may_have_orders => Contents::Mixed,
            TableKind::Events(_)
            | TableKind::Quotes
            | TableKind::BestQuotes
            | TableKind::QuoteSides
            | TableKind::Trades => Contents::MarketData,
        }
    }

    fn describe(&self) -> FileSummary {
        let mut summary = self.table.summary(match self.kind {
            TableKind::Events(_) => "events",
            TableKind::Quotes | TableKind::QuoteSides => "quotes",
            TableKind::BestQuotes => "national best quotes",
            TableKind::Trades => "trades",
            TableKind::Orders => "orders",
        });
        // The user, or a venue written as `SIP`, says outright that the quotes are of the one feed.
        if self.names_sip || self.table.origin.venue().is_some() {
            summary.feed = FeedName::Only;
        }
        summary
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        if std::mem::take(&mut self.times.saw_wrong_season) {
            self.table.warn_of_header(cell::zone::WRONG_SEASON, String::new());
        }
        self.table.take_warnings()
    }

    fn fill(&mut self, batch: &mut Batch, context: &mut Context) -> Result<(), InputError> {
        // Opening a file reads up to its first quote, and must not set threads to work on it.
        let was_waiting = matches!(self.fast_path, FastPath::Waiting);
        while was_waiting == matches!(self.fast_path, FastPath::Waiting) {
            self.add_plain_rows(batch, context)?;
            if batch.is_full() || !self.read(batch, context)? {
                break;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        // A row that cannot be split still has its number, so later orders keep their ids.
        if !self.table.advance().inspect_err(|_| self.row_number += 1)? {
            return Ok(false);
        }
        self.row_number += 1;
        loop {
            match self.add_row(rows, context) {
                Ok(()) => {}
                Err(_) if self.table.is_not_data() => self.row_number -= 1,
                Err(error) if self.table.resolve_ambiguity(&error)? => continue,
                Err(_) if self.table.skips_footer() => self.row_number -= 1,
                Err(error) => return Err(error),
            }
            return Ok(true);
        }
    }
}
