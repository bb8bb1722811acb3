//! Merges files into one stream that is in time order within each symbol.
//!
//! Files may be sorted by time or by symbol, and nothing in them says which, so they cannot be
//! merged row against row. Instead, the bulk of the market data is **streamed**, one file after
//! another. Everything else waits in a queue for its symbol, orders in memory and other market data
//! in a temporary file, and is let out when the stream reaches its time in that symbol.

mod admission;
mod input;
mod plan;
mod queues;
mod record;
mod spool;

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::Date;
use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo, SymbolTable, Timestamp};

use self::admission::Admission;
use self::input::Input;
use self::queues::{Queues, Waiting};
use crate::reader::{Context, Holds, MarketRow};
use crate::{InputError, Instruction, OrderIds, Progress, Warning, reference};

/// A row's file and line. Files are numbered in the order that breaks ties in time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    file: u32,
    line: u64,
}

impl Place {
    /// The merge fills in the file.
    pub(crate) fn at_line(line: u64) -> Place {
        Place { file: 0, line }
    }
}

/// Where a row belongs among those of its symbol.
type Key = (Timestamp, Place);

/// Where the next step comes from.
enum Source {
    Stream(Place),
    Queue(SymbolId),
}

/// How a [`Feed`] reads. Start from the default and set what differs.
#[derive(Default)]
#[non_exhaustive]
pub struct FeedOptions {
    /// The date of files that have only times, and no date in their name.
    pub date: Option<Date>,
    /// A file of reference data.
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
// The compiler's own layout overlaps the variants' fields, and copies an event in pieces that stall.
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
    admission: Admission,
    streams: VecDeque<Input>,
    /// The first stream's row waits for earlier ones in its symbol's queue.
    is_parked: bool,
    queues: Queues,
    /// The latest step, if it came from a queue.
    dequeued: Option<(SymbolId, Waiting)>,
    /// Once the streams have ended, the symbol whose queue is being emptied.
    draining: u32,
}

impl Feed {
    /// Opens the files, `-` being standard input, and reads those that cannot be streamed.
    pub fn open(paths: &[impl AsRef<Path>], options: FeedOptions) -> Result<Feed, InputError> {
        let mut context = Context::default();
        context.diagnostics.on_bad_row = options.on_bad_row;
        let all_paths = paths.iter().map(AsRef::as_ref).chain(options.symbols.as_deref());
        if all_paths.filter(|&path| path == Path::new("-")).count() > 1 {
            return Err(InputError::fatal("it can be read only once").in_file("standard input"));
        }
        let mut listed = options
            .symbols
            .map(|path| reference::read(&path, &mut context))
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
            queues.finish_file(input.file).map_err(|cause| spool_error(cause, input.name()))?;
        }
        Ok(Feed {
            context,
            admission: Admission::new(file_names, &listed),
            listed,
            streams: plan.streamed.into(),
            is_parked: false,
            queues,
            dequeued: None,
            draining: 0,
        })
    }

    /// The next step, or `None` when every file has ended.
    #[inline(always)]
    pub fn next_step(&mut self) -> Result<Option<Step>, InputError> {
        Ok(if self.advance()? { Some(self.step()) } else { None })
    }

    /// Moves to the next step, and says whether there is one.
    #[inline(always)]
    fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            let is_step = match self.next_source()? {
                None => return Ok(false),
                Some(Source::Queue(symbol)) => self.take_queued(symbol)?,
                Some(Source::Stream(place)) => {
                    self.dequeued = None;
                    self.admission.admit(place, self.streams[0].market_row(), &mut self.context)?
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
            Some((_, Waiting::Market(row))) => row,
            &Some((symbol, Waiting::Instruction(time, index))) => {
                return Step::Instruction(time, symbol, index);
            }
        };
        Step::Market(row.time, row.symbol, row.event)
    }

    /// Takes the earliest of what waits in the symbol, and says whether a step is left of it.
    fn take_queued(&mut self, symbol: SymbolId) -> Result<bool, InputError> {
        let (place, waiting) = self
            .queues
            .pop(symbol)
            .map_err(|cause| spool_error(cause, "the queued market data"))?;
        self.admission.latest = place;
        match self.dequeued.insert((symbol, waiting)) {
            (_, Waiting::Market(row)) => self.admission.admit(place, row, &mut self.context),
            (_, Waiting::Instruction(..)) => Ok(true),
        }
    }

    #[inline(always)]
    fn next_source(&mut self) -> Result<Option<Source>, InputError> {
        if !self.is_parked && !self.advance_streams()? {
            return Ok(self.next_to_drain().map(Source::Queue));
        }
        let stream = &mut self.streams[0];
        let &mut MarketRow { time, line, symbol, .. } = stream.market_row();
        let place = Place { file: stream.file, line };
        self.is_parked = self.queues.has_before(symbol, Some((time, place)));
        Ok(Some(if self.is_parked { Source::Queue(symbol) } else { Source::Stream(place) }))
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

    /// Treats the latest step as a bad row: an error, unless such rows are being passed by.
    pub fn refuse(&mut self, cause: impl fmt::Display) -> Result<(), InputError> {
        self.admission.pass_by(InputError::bad_row(cause), &mut self.context)
    }

    /// Counts a warning about the instruction at `index`.
    pub fn warn(&mut self, what: &'static str, index: usize) {
        self.admission.warn(what, self.instructions()[index].place, &mut self.context);
    }

    /// The file and line of the instruction at `index`.
    pub fn place_of(&self, index: usize) -> (&str, u64) {
        let place = self.instructions()[index].place;
        (self.admission.file_name(place), place.line)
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
        self.streams.iter().all(|stream| stream.holds == Holds::MarketData)
    }

    /// The indexes of [`Feed::instructions`], by when they count, then file, then line.
    pub fn instructions_in_order(&self) -> Vec<u32> {
        let instructions = self.instructions();
        let mut indexes: Vec<u32> = (0..instructions.len() as u32).collect();
        indexes.sort_unstable_by_key(|&index| {
            (instructions[index as usize].counts_at, instructions[index as usize].place)
        });
        indexes
    }

    /// How many steps of market data there have been.
    pub fn market_events(&self) -> u64 {
        self.admission.market_events
    }

    /// What the run has gone on past.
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

fn spool_error(cause: std::io::Error, file: &str) -> InputError {
    let folder = std::env::temp_dir();
    let cause = format!(
        "a temporary file in {} failed ({cause}); set TMPDIR to a folder with room",
        folder.display()
    );
    InputError::fatal(cause).in_file(file)
}
