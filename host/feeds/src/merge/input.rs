//! Reads one of the merge's files, and keeps its rows in time order within each symbol.

use std::path::Path;
use std::sync::Arc;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo, Timestamp};

use super::queues::Queues;
use crate::base::format::Contents;
use crate::base::{
    Action, Context, InputError, InputErrorKind, InputFile, Instruction, MarketRow, Progress, Row,
};
use crate::reader::Reader;

/// Times in real feeds do step back by microseconds. A file that steps back further than this is
/// not sorted.
const MAX_STEP_BACK_NS: i64 = 1_000_000_000;

/// One file of the merge.
pub(super) struct Input {
    pub file: InputFile,
    pub date: Option<Date>,
    pub progress: Arc<Progress>,
    /// The file's number. At equal times, the rows of a lower one come first.
    pub number: u32,
    pub contents: Contents,
    /// `None` until its turn, so that a thousand files need not be open at once.
    reader: Option<Reader>,
    /// The latest time in each symbol.
    clocks: Vec<Timestamp>,
    /// The last line whose time stepped back. One line can make several rows, and is reported once.
    reported_line: Option<u64>,
}

/// Opens every file that is not empty, and numbers them: market data, then mixed files, then
/// orders. Reference data goes to `listed`.
pub(super) fn open_all(
    paths: &[impl AsRef<Path>],
    date: Option<Date>,
    progress: &Arc<Progress>,
    listed: &mut Vec<(SymbolId, SymbolInfo)>,
    context: &mut Context,
) -> Result<Vec<Input>, InputError> {
    let mut inputs = Vec::new();
    for path in paths {
        let file = InputFile::new(path.as_ref())?;
        match Input::open(file.clone(), date, progress, context)? {
            Some(mut input) if input.contents == Contents::ReferenceData => {
                while let Some(Row::Market(row)) = input.next_row(context)? {
                    if let MarketEvent::Symbol(info) = row.event {
                        listed.push((row.symbol, info));
                    }
                }
            }
            Some(input) => inputs.push(input),
            None => context.diagnostics.warn("a file is empty", &file.name, None),
        }
    }
    inputs.sort_by_key(|input| match input.contents {
        Contents::ReferenceData | Contents::MarketData => 0,
        Contents::Mixed => 1,
        Contents::Orders => 2,
    });
    for (number, input) in (0..).zip(&mut inputs) {
        input.number = number;
    }
    Ok(inputs)
}

impl Input {
    fn open(
        file: InputFile,
        date: Option<Date>,
        progress: &Arc<Progress>,
        context: &mut Context,
    ) -> Result<Option<Input>, InputError> {
        // A file is opened again when its turn comes, so only a pipe's first bytes count as
        // progress.
        let detection_progress = if file.size.is_some() { &Arc::default() } else { progress };
        let Some(reader) = Reader::open(&file, date, detection_progress)? else { return Ok(None) };
        progress.add_to_total(&file);
        let mut input = Input {
            contents: reader.contents(),
            reader: file.size.is_none().then_some(reader),
            file,
            date,
            progress: progress.clone(),
            number: 0,
            clocks: Vec::new(),
            reported_line: None,
        };
        if input.contents == Contents::Mixed
            && let Some(reader) = input.reader()?
            && !reader.has_market_row(context)?
        {
            input.contents = Contents::Orders;
        }
        Ok(Some(input))
    }

    pub(super) fn name(&self) -> &str {
        &self.file.name
    }

    /// Moves to the next row of market data, and says whether there is one. Instructions on the way
    /// go to their queues.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        context: &mut Context,
        queues: &mut Queues,
    ) -> Result<bool, InputError> {
        loop {
            match self.next_row(context)? {
                None => return Ok(false),
                Some(Row::Instruction(instruction)) => {
                    let instruction = instruction.clone();
                    self.queue(instruction, context, queues)?
                }
                Some(&mut Row::Market(MarketRow { symbol, time, line, .. })) => {
                    match self.keep_row_order(symbol, time, line, context)? {
                        None => continue,
                        Some(later) if later != time => self.market_row().time = later,
                        Some(_) => {}
                    }
                    return Ok(true);
                }
            }
        }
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
            self.reader = Reader::open(&self.file, self.date, &self.progress)?;
        }
        Ok(self.reader.as_mut())
    }

    /// Queues an instruction. In a file that also has market data, it keeps its order among the
    /// rows of its symbol.
    fn queue(
        &mut self,
        mut instruction: Instruction,
        context: &mut Context,
        queues: &mut Queues,
    ) -> Result<(), InputError> {
        instruction.location.file = self.number;
        let symbol = match instruction.action {
            _ if self.contents == Contents::Orders => None,
            Action::New(_) => instruction.symbol,
            Action::Replace { .. } | Action::Cancel => queues.symbol_amended_by(&instruction),
        };
        let time = match symbol {
            Some(symbol) => {
                self.keep_row_order(symbol, instruction.time, instruction.location.line, context)?
            }
            None => Some(instruction.time),
        };
        if let Some(time) = time {
            instruction.counts_at = time;
            queues.add_instruction(instruction);
        }
        Ok(())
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
