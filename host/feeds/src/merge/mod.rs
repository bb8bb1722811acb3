//! Merges files into one stream that is in time order within each symbol.
//!
//! Files may be sorted by time or by symbol, and nothing in them says which, so they cannot be
//! merged row against row. Instead, the bulk of the market data is **streamed**, one file after
//! another. Everything else waits in a queue for its symbol, orders in memory and other market data
//! in a temporary file, and is released when the stream reaches its time in that symbol.

mod input;
mod plan;
mod queues;
mod record;
mod spool;
mod tracker;

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo, SymbolTable, Timestamp};

use self::input::Input;
use self::queues::{Queued, Queues};
use self::tracker::StepTracker;
use crate::base::format::Contents;
use crate::base::{
    Context, InputError, InputErrorKind, Instruction, Location, MarketRow, OrderIds, Progress,
    Warning,
};
use crate::reference_file;

/// Where the next step comes from.
enum NextStep {
    /// The first stream's current row, which has this location.
    Stream(Location),
    /// The queue of this symbol.
    Queue(SymbolId),
}

/// How a [`Feed`] reads. Start from the default and set what differs.
#[derive(Default)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The date of files that have only times, and no date in their name.
    pub date: Option<Date>,
    /// A file of reference data, whose rows become [`Feed::listed`].
    pub symbols: Option<PathBuf>,
    /// If set, a row that cannot be read goes here and reading goes on.
    #[allow(clippy::type_complexity, reason = "an alias would be one more public name")]
    pub on_bad_row: Option<Box<dyn FnMut(&InputError) + Send>>,
    /// Leave out orders, replaces and cancels.
    pub market_only: bool,
    /// Kept up to date as the files are read.
    pub progress: Arc<Progress>,
}

/// The next thing that happens in some symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
// With the default layout the variants' fields overlap, and an event is copied in uneven pieces,
// which stalls the CPU.
#[repr(u8)]
pub enum Step {
    /// Market data.
    Market(Timestamp, SymbolId, MarketEvent),
    /// The instruction at this index of [`Feed::instructions`].
    ///
    /// A replace or cancel names only an id, so it comes once in each symbol that has an order
    /// with that id, and not at all if there is none.
    Instruction(Timestamp, SymbolId, usize),
}

/// Many files as one stream of events.
pub struct Feed {
    context: Context,
    listed: Vec<(SymbolId, SymbolInfo)>,
    tracker: StepTracker,
    /// The files still to be streamed. The first is being read.
    streams: VecDeque<Input>,
    /// Whether the first stream's row waits for earlier ones in its symbol's queue.
    stream_is_waiting: bool,
    queues: Queues,
    /// The latest step, if it came from a queue.
    dequeued: Option<(SymbolId, Queued)>,
    /// Once the streams have ended, the symbol whose queue is being emptied.
    draining: u32,
}

impl Feed {
    /// Opens the files, `-` being standard input, and reads those that cannot be streamed.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be opened, is in no known format or has a bad header, or if `-` is
    /// given twice. For the files that are read here, it also fails as [`Feed::next_step`] does.
    pub fn open(paths: &[impl AsRef<Path>], options: FeedOptions) -> Result<Feed, InputError> {
        let mut context = Context::default();
        context.diagnostics.on_bad_row = options.on_bad_row;
        let all_paths = paths.iter().map(AsRef::as_ref).chain(options.symbols.as_deref());
        if all_paths.filter(|&path| path == Path::new("-")).count() > 1 {
            let error = InputError::new(InputErrorKind::WrongFile, "it can be read only once");
            return Err(error.in_file("standard input"));
        }
        let mut listed = options
            .symbols
            .map(|path| reference_file::read(&path, &mut context))
            .transpose()?
            .unwrap_or_default();
        let inputs =
            input::open_all(paths, options.date, &options.progress, &mut listed, &mut context)?;
        let file_names = inputs.iter().map(|input| input.name().to_owned()).collect();

        let plan = plan::make(inputs, &mut context.symbols)?;
        let mut queues = Queues::new(plan.queued.len(), options.market_only);
        for mut input in plan.queued {
            while input.advance(&mut context, &mut queues)? {
                queues
                    .add_market_row(input.market_row())
                    .map_err(|cause| spool_error(cause, input.name()))?;
            }
            queues.finish_file(input.number).map_err(|cause| spool_error(cause, input.name()))?;
        }
        Ok(Feed {
            context,
            tracker: StepTracker::new(file_names, &listed),
            listed,
            streams: plan.streamed.into(),
            stream_is_waiting: false,
            queues,
            dequeued: None,
            draining: 0,
        })
    }

    /// The next step, or `None` when every file has ended.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be read further or is damaged, or if the temporary file fails. It
    /// also fails at a row that is bad or out of order, unless [`FeedOptions::on_bad_row`] is set.
    #[inline(always)]
    pub fn next_step(&mut self) -> Result<Option<Step>, InputError> {
        Ok(if self.advance()? { Some(self.step()) } else { None })
    }

    /// Moves to the next step, and says whether there is one.
    #[inline(always)]
    fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            let is_step = match self.choose_next()? {
                None => return Ok(false),
                Some(NextStep::Queue(symbol)) => self.take_queued(symbol)?,
                Some(NextStep::Stream(location)) => {
                    self.dequeued = None;
                    self.tracker.take_row(
                        location,
                        self.streams[0].market_row(),
                        &mut self.context,
                    )?
                }
            };
            if is_step {
                return Ok(true);
            }
        }
    }

    /// The step that [`Feed::advance`] moved to.
    #[inline(always)]
    fn step(&mut self) -> Step {
        let row = match &self.dequeued {
            None => self.streams[0].market_row(),
            Some((_, Queued::Market(row))) => row,
            &Some((symbol, Queued::Instruction(time, index))) => {
                return Step::Instruction(time, symbol, index);
            }
        };
        Step::Market(row.time, row.symbol, row.event)
    }

    /// Takes the earliest entry in the symbol's queue, and says whether it makes a step.
    fn take_queued(&mut self, symbol: SymbolId) -> Result<bool, InputError> {
        let (location, queued) = self
            .queues
            .pop(symbol)
            .map_err(|cause| spool_error(cause, "the queued market data"))?;
        self.tracker.latest = location;
        match self.dequeued.insert((symbol, queued)) {
            (_, Queued::Market(row)) => self.tracker.take_row(location, row, &mut self.context),
            (_, Queued::Instruction(..)) => Ok(true),
        }
    }

    #[inline(always)]
    fn choose_next(&mut self) -> Result<Option<NextStep>, InputError> {
        if !self.stream_is_waiting && !self.advance_streams()? {
            return Ok(self.next_to_drain().map(NextStep::Queue));
        }
        let stream = &mut self.streams[0];
        let &mut MarketRow { time, line, symbol, .. } = stream.market_row();
        let location = Location { file: stream.number, line };
        self.stream_is_waiting = self.queues.has_before(symbol, Some((time, location)));
        Ok(Some(if self.stream_is_waiting {
            NextStep::Queue(symbol)
        } else {
            NextStep::Stream(location)
        }))
    }

    /// Once the streams have ended, the next symbol in which something waits.
    fn next_to_drain(&mut self) -> Option<SymbolId> {
        while (self.draining as usize) < self.context.symbols.len() {
            let symbol = SymbolId::from_index(self.draining);
            if self.queues.has_before(symbol, None) {
                return Some(symbol);
            }
            self.draining += 1;
        }
        None
    }

    /// Treats the latest step as a bad row, for a cause that the caller has found.
    ///
    /// # Errors
    ///
    /// Returns an error of kind [`InputErrorKind::Refused`] with the step's file and line, unless
    /// [`FeedOptions::on_bad_row`] is set and takes it.
    pub fn refuse(&mut self, cause: impl fmt::Display) -> Result<(), InputError> {
        self.tracker.skip_row(InputError::new(InputErrorKind::Refused, cause), &mut self.context)
    }

    /// Counts a warning about the instruction at `index`.
    ///
    /// # Panics
    ///
    /// Panics if `index` is not an index of [`Feed::instructions`].
    pub fn warn(&mut self, what: &'static str, index: usize) {
        self.tracker.warn(what, self.instructions()[index].location, &mut self.context);
    }

    /// The file and line of the instruction at `index`.
    ///
    /// # Panics
    ///
    /// Panics if `index` is not an index of [`Feed::instructions`].
    pub fn location_of(&self, index: usize) -> (&str, u64) {
        let location = self.instructions()[index].location;
        (self.tracker.file_name(location), location.line)
    }

    #[doc(hidden)]
    pub fn place_of(&self, index: usize) -> (&str, u64) {
        self.location_of(index)
    }

    /// The rows of the reference data.
    pub fn listed(&self) -> &[(SymbolId, SymbolInfo)] {
        &self.listed
    }

    /// Every symbol read so far.
    #[inline]
    pub fn symbols(&self) -> &SymbolTable {
        &self.context.symbols
    }

    /// Every order id read so far.
    pub fn ids(&self) -> &OrderIds {
        &self.context.ids
    }

    /// Every instruction read so far.
    pub fn instructions(&self) -> &[Instruction] {
        self.queues.instructions()
    }

    /// Whether [`Feed::instructions`] is complete. It is from the start, unless a file mixes
    /// orders with market data.
    pub fn has_all_instructions(&self) -> bool {
        self.streams.iter().all(|stream| stream.contents == Contents::MarketData)
    }

    /// The indexes of [`Feed::instructions`], sorted by when they take effect, then file, then
    /// line.
    pub fn instructions_in_order(&self) -> Vec<u32> {
        let instructions = self.instructions();
        let mut indexes: Vec<u32> = (0..instructions.len() as u32).collect();
        indexes.sort_unstable_by_key(|&index| {
            (instructions[index as usize].counts_at, instructions[index as usize].location)
        });
        indexes
    }

    /// How many steps of market data there have been.
    pub fn market_events(&self) -> u64 {
        self.tracker.market_events
    }

    /// Whether any step so far has given a symbol's Limit Up-Limit Down bands.
    pub fn has_price_bands(&self) -> bool {
        self.tracker.listings.statuses.has_price_bands()
    }

    /// The warnings so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.context.diagnostics.warnings
    }

    /// How many rows went to [`FeedOptions::on_bad_row`].
    pub fn bad_rows(&self) -> u64 {
        self.context.diagnostics.bad_rows
    }

    /// Moves to the next streamed row, and says whether there is one.
    #[inline(always)]
    fn advance_streams(&mut self) -> Result<bool, InputError> {
        while let Some(stream) = self.streams.front_mut() {
            if stream.advance(&mut self.context, &mut self.queues)? {
                return Ok(true);
            }
            self.streams.pop_front();
        }
        Ok(false)
    }
}

fn spool_error(error: std::io::Error, file: &str) -> InputError {
    let folder = std::env::temp_dir();
    let cause = format!(
        "a temporary file in {} failed ({error}); set TMPDIR to a folder with room",
        folder.display()
    );
    InputError::new(InputErrorKind::TemporaryFile, cause).with_source(error).in_file(file)
}
