//! Reads one of the merge's files, and keeps its rows in time order within each symbol.

use std::sync::Arc;

use pricegate_rules::{SymbolId, Timestamp};

use super::instructions::Instructions;
use super::queues::Queues;
use super::sorter::Key;
use super::ticket_sorter::{Records, TicketSorter};
use crate::base::batch::QuoteRow;
use crate::base::format::{Contents, Purpose};
use crate::base::{
    Context, FileSummary, InputError, InputErrorKind, InputFile, Location, MarketRow, Progress,
    Row, Settings, Ticket,
};
use crate::reader::Reader;

/// Times in real feeds do step back by microseconds. A file that steps back further than this is
/// not sorted.
pub(super) const MAX_STEP_BACK_NS: i64 = 1_000_000_000;

/// One file of the merge.
pub(super) struct Input {
    pub file: InputFile,
    pub settings: Arc<Settings>,
    pub progress: Arc<Progress>,
    /// The file's number. At equal times, the rows of a lower one come first.
    pub number: u32,
    /// Its place among the files as they were given.
    pub place: usize,
    pub contents: Contents,
    /// `None` until its turn, so that a thousand files need not be open at once.
    reader: Option<Reader>,
    /// The instructions that were read to learn whether the file has any market data.
    read_ahead: Option<Box<Records>>,
    /// The latest time in each symbol.
    clocks: Vec<Timestamp>,
    /// The clocks as they were taken over from the file before, if they were.
    inherited_clocks: Vec<Timestamp>,
    /// The last line whose time stepped back. One line can make several rows, and is reported once.
    reported_line: Option<u64>,
}

/// What [`Input::advance`] came to.
pub(super) enum Reached {
    End,
    MarketRow,
    /// An instruction, which is now queued. The file has nothing earlier left in its symbol.
    Instruction(SymbolId, Key),
    /// An instruction that is the next thing in its only symbol, and so was not queued.
    Due(SymbolId, Box<Ticket>),
}

impl Input {
    /// Takes a file whose header `reader` has just read.
    pub(super) fn new(
        file: &InputFile,
        reader: Reader,
        place: usize,
        settings: &Arc<Settings>,
        progress: &Arc<Progress>,
        context: &mut Context,
    ) -> Result<Input, InputError> {
        let mut input = Input {
            contents: reader.contents(),
            reader: file.size.is_none().then_some(reader),
            read_ahead: None,
            file: file.clone(),
            settings: settings.clone(),
            progress: progress.clone(),
            number: 0,
            place,
            clocks: Vec::new(),
            inherited_clocks: Vec::new(),
            reported_line: None,
        };
        if input.contents == Contents::Mixed && !input.find_market_row(context)? {
            input.contents = Contents::Orders;
        }
        Ok(input)
    }

    /// Reads up to the first row of market data, and says whether there is one.
    fn find_market_row(&mut self, context: &mut Context) -> Result<bool, InputError> {
        let Some(reader) = self.reader()? else { return Ok(false) };
        let (mut tickets, mut count) = (TicketSorter::default(), 0);
        let is_found = loop {
            match reader.next_row(context)? {
                None => break false,
                Some(Row::Market(_)) => break true,
                // With no time to go by, the sorter keeps them in the order of the rows.
                Some(Row::Instruction(ticket)) => {
                    (ticket.counts_at, ticket.index, count) = (Timestamp::MIN, count, count + 1);
                    tickets.push(ticket, &[])?;
                }
            }
        };
        if is_found {
            reader.step_back();
        }
        self.read_ahead = Some(Box::new(tickets.finish()?));
        Ok(is_found)
    }

    /// Makes it an error for a row of this file to belong before one of `earlier`.
    pub(super) fn follow(&mut self, earlier: Input) {
        let gap_ns = i64::from(earlier.number > self.number);
        self.clocks = earlier.clocks.into_iter().map(|clock| clock.plus_nanos(gap_ns)).collect();
        self.inherited_clocks.clone_from(&self.clocks);
    }

    pub(super) fn name(&self) -> &str {
        &self.file.name
    }

    /// How the file has been read, if it is open.
    pub(super) fn summary(&self) -> Option<FileSummary> {
        self.reader.as_ref().map(Reader::summary)
    }

    /// Moves to the next row of market data, or to an instruction that keeps its order among them.
    /// Other instructions are taken in on the way.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        context: &mut Context,
        instructions: &mut Instructions,
        queues: &mut Queues,
    ) -> Result<Reached, InputError> {
        loop {
            let ticket = match self
                .read_ahead
                .is_some()
                .then(|| self.next_read_ahead())
                .transpose()?
                .flatten()
            {
                Some(ticket) => ticket,
                None => match self.next_row(context)? {
                    None => return Ok(Reached::End),
                    Some(row @ Row::Instruction(_)) => row.take_ticket(),
                    Some(&mut Row::Market(MarketRow { symbol, time, line, .. })) => {
                        match self.keep_row_order(symbol, time, line, context)? {
                            None => continue,
                            Some(later) if later != time => self.market_row().time = later,
                            Some(_) => {}
                        }
                        return Ok(Reached::MarketRow);
                    }
                },
            };
            if let Some(reached) = self.take_in(ticket, context, instructions, queues)? {
                return Ok(reached);
            }
        }
    }

    /// Offers `take` the short quotes that come next, for as long as they are in time order and it takes
    /// them.
    #[inline(always)]
    pub(super) fn take_quotes(&mut self, mut take: impl FnMut(&QuoteRow) -> bool) {
        let Some(reader) = self.reader.as_mut().filter(|_| self.read_ahead.is_none()) else {
            return;
        };
        let (clocks, mut taken) = (&mut self.clocks[..], 0);
        for row in reader.next_quotes() {
            match clocks.get_mut(row.symbol.index()) {
                Some(clock) if row.time >= *clock && take(row) => *clock = row.time,
                Some(_) | None => break,
            }
            taken += 1;
        }
        reader.skip_quotes(taken);
    }

    #[inline(never)]
    fn next_read_ahead(&mut self) -> Result<Option<Box<Ticket>>, InputError> {
        let record = self.read_ahead.as_mut().map(|tickets| tickets.next_record()).transpose()?;
        let ticket = record
            .flatten()
            .map(|(ticket, _)| Box::new(Ticket { counts_at: ticket.time, ..ticket }));
        self.read_ahead.take_if(|_| ticket.is_none());
        Ok(ticket)
    }

    /// The row that [`Input::advance`] moved to.
    #[inline(always)]
    pub(super) fn market_row(&mut self) -> &mut MarketRow {
        match self.reader.as_mut().map(Reader::latest_row) {
            Some(Row::Market(row)) => row,
            Some(Row::Instruction(_)) | None => {
                panic!("`advance` must first find a row of market data")
            }
        }
    }

    #[inline(always)]
    fn next_row(&mut self, context: &mut Context) -> Result<Option<&mut Row>, InputError> {
        self.reader()?.map_or(Ok(None), |reader| reader.next_row(context))
    }

    #[inline(always)]
    fn reader(&mut self) -> Result<Option<&mut Reader>, InputError> {
        if self.reader.is_none() {
            self.reader = Reader::open(Purpose::Any, &self.file, &self.settings, &self.progress)?;
        }
        Ok(self.reader.as_mut())
    }

    /// Takes in an instruction. In a file that also has market data, it keeps its order among the
    /// rows of its symbol, and so is reached.
    #[inline(never)]
    fn take_in(
        &mut self,
        mut ticket: Box<Ticket>,
        context: &mut Context,
        instructions: &mut Instructions,
        queues: &mut Queues,
    ) -> Result<Option<Reached>, InputError> {
        ticket.location = Location { file: self.number, ..ticket.location };
        let symbol = match self.contents {
            Contents::Orders => None,
            _ if ticket.action.is_new() => ticket.symbol,
            Contents::Mixed | Contents::MarketData | Contents::ReferenceData => {
                instructions.router.symbol_amended_by(&ticket)
            }
        };
        if let Some(symbol) = symbol {
            let Some(time) =
                self.keep_row_order(symbol, ticket.time, ticket.location.line, context)?
            else {
                return Ok(None);
            };
            ticket.counts_at = time;
        }
        if !instructions.admit(&mut ticket, &mut context.ids)? {
            return Ok(None);
        }
        if self.contents == Contents::Orders {
            return instructions.hold(&ticket).map(|()| None);
        }
        let key = ticket.sort_key();
        let may_be_due = symbol.filter(|&symbol| queues.is_next(symbol, key));
        Ok(match instructions.queue_unless_due(ticket, may_be_due, queues)? {
            Some((symbol, ticket)) => Some(Reached::Due(symbol, ticket)),
            None => symbol.map(|symbol| Reached::Instruction(symbol, key)),
        })
    }

    /// The time at which a row takes effect, which is never before the row above it in the same
    /// symbol. `None` if the row is skipped.
    #[inline(always)]
    fn keep_row_order(
        &mut self,
        symbol: SymbolId,
        time: Timestamp,
        line: u64,
        context: &mut Context,
    ) -> Result<Option<Timestamp>, InputError> {
        if symbol.index() >= self.clocks.len() {
            self.clocks.resize(context.symbols.len(), Timestamp::MIN);
        }
        let clock = &mut self.clocks[symbol.index()];
        if time >= *clock {
            *clock = time;
            return Ok(Some(time));
        }
        self.step_back(symbol, time, line, context)
    }

    /// Handles a row whose time is before its symbol's clock.
    #[cold]
    fn step_back(
        &mut self,
        symbol: SymbolId,
        time: Timestamp,
        line: u64,
        context: &mut Context,
    ) -> Result<Option<Timestamp>, InputError> {
        let clock = self.clocks[symbol.index()];
        if self.inherited_clocks.get(symbol.index()) == Some(&clock) {
            let cause =
                format!("another file has later quotes in {}", context.symbols.name(symbol));
            let error = InputError::new(InputErrorKind::Overlap, cause);
            return Err(error.in_file(self.name()).at_line(line));
        }
        let is_slight = time.plus_nanos(MAX_STEP_BACK_NS) >= clock;
        if self.reported_line.replace(line) == Some(line) {
            return Ok(is_slight.then_some(clock));
        }
        if is_slight {
            context.diagnostics.warn(
                "a time steps back within one symbol; the order of rows was kept",
                self.name(),
                Some(line),
            );
            return Ok(Some(clock));
        }
        let cause = format!(
            "the time {time} is before {clock}, higher up in {}; sort market data by time, or by symbol and then \
             time, and keep unsorted orders in a file of their own",
            context.symbols.name(symbol)
        );
        context
            .diagnostics
            .skip_row(
                InputError::new(InputErrorKind::OutOfOrder, cause)
                    .in_file(self.name())
                    .at_line(line),
            )
            .map(|()| None)
    }
}
