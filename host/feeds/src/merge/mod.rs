//! Merges files into one stream that is in time order within each symbol.
//!
//! Files may be sorted by time or by symbol, and nothing in them says which, so they cannot be
//! merged row against row. Instead, the bulk of the market data is **streamed**, one file after
//! another. Everything else waits in a queue for its symbol, orders in memory and other market data
//! in a temporary file, and is let out when the stream reaches its time in that symbol.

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

use self::input::Input;
use self::queues::{Queues, Waiting};
use crate::reader::{Context, Holds, MarketRow};
use crate::sip::{CLOSE_NOT_TAKEN, Listings, Reading};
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
    listings: Listings,
    file_names: Vec<String>,
    streams: VecDeque<Input>,
    /// A streamed row that waits for earlier ones in its symbol's queue.
    parked: Option<MarketRow>,
    queues: Queues,
    /// Once the streams have ended, the symbol whose queue is being emptied.
    draining: u32,
    last_place: Place,
    market_events: u64,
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
            while let Some(row) = input.next_market_row(&mut context, &mut queues)? {
                queues.add_market_row(&row).map_err(|cause| spool_error(cause, input.name()))?;
            }
            queues.finish_file(input.file).map_err(|cause| spool_error(cause, input.name()))?;
        }
        let mut listings = Listings::default();
        listed.iter().for_each(|(symbol, info)| listings.describe(*symbol, info));
        Ok(Feed {
            context,
            listed,
            listings,
            file_names,
            streams: plan.streamed.into(),
            parked: None,
            queues,
            draining: 0,
            last_place: Place::default(),
            market_events: 0,
        })
    }

    /// The next step, or `None` when every file has ended.
    #[inline(always)]
    pub fn next_step(&mut self) -> Result<Option<Step>, InputError> {
        loop {
            // Rows are large, so the usual one is read where it stands and never parked.
            if self.parked.is_none()
                && let Some(row) = &mut self.next_streamed()?
            {
                let place = self.place_of_streamed(row);
                if self.queues.has_before(row.symbol, Some((row.time, place))) {
                    self.parked = Some(*row);
                } else if self.admit(place, row)? {
                    return Ok(Some(Step::Market(row.time, row.symbol, row.event)));
                } else {
                    continue;
                }
            }
            match self.next_waiting()? {
                None => return Ok(None),
                Some((symbol, place, Waiting::Instruction(time, index))) => {
                    self.last_place = place;
                    return Ok(Some(Step::Instruction(time, symbol, index)));
                }
                Some((_, place, Waiting::Market(mut row))) => {
                    if self.admit(place, &mut row)? {
                        return Ok(Some(Step::Market(row.time, row.symbol, row.event)));
                    }
                }
            }
        }
    }

    /// What is queued before the parked row, then that row. With none parked, the streams have
    /// ended, and the queues are emptied.
    fn next_waiting(&mut self) -> Result<Option<(SymbolId, Place, Waiting)>, InputError> {
        let symbol = if let Some(row) = self.parked {
            let place = self.place_of_streamed(&row);
            if !self.queues.has_before(row.symbol, Some((row.time, place))) {
                self.parked = None;
                return Ok(Some((row.symbol, place, Waiting::Market(row))));
            }
            row.symbol
        } else {
            loop {
                if self.draining as usize >= self.context.symbols.len() {
                    return Ok(None);
                } else if self.queues.has_before(SymbolId::from_index(self.draining), None) {
                    break SymbolId::from_index(self.draining);
                }
                self.draining += 1;
            }
        };
        let (place, waiting) = self
            .queues
            .pop(symbol)
            .map_err(|cause| spool_error(cause, "the queued market data"))?;
        Ok(Some((symbol, place, waiting)))
    }

    #[inline(always)]
    fn place_of_streamed(&self, row: &MarketRow) -> Place {
        Place { file: self.streams[0].file, line: row.line }
    }

    /// Makes the row the latest step, and says whether an event is left of it.
    #[inline(always)]
    fn admit(&mut self, place: Place, row: &mut MarketRow) -> Result<bool, InputError> {
        self.last_place = place;
        let is_event = self.read_codes(row)?;
        self.market_events += u64::from(is_event);
        Ok(is_event)
    }

    /// Treats the latest step as a bad row: an error, unless such rows are being passed by.
    pub fn refuse(&mut self, cause: impl fmt::Display) -> Result<(), InputError> {
        self.pass_by(InputError::bad_row(cause))
    }

    /// Counts a warning about the instruction at `index`.
    pub fn warn(&mut self, what: &'static str, index: usize) {
        self.warn_at(what, self.instructions()[index].place);
    }

    /// The file and line of the instruction at `index`.
    pub fn place_of(&self, index: usize) -> (&str, u64) {
        let Place { file, line } = self.instructions()[index].place;
        (&self.file_names[file as usize], line)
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

    /// The indexes of [`Feed::instructions`], by time, then file, then line.
    pub fn instructions_in_time_order(&self) -> Vec<u32> {
        let instructions = self.instructions();
        let mut indexes: Vec<u32> = (0..instructions.len() as u32).collect();
        indexes.sort_unstable_by_key(|&index| {
            (instructions[index as usize].time, instructions[index as usize].place)
        });
        indexes
    }

    /// How many steps of market data there have been.
    pub fn market_events(&self) -> u64 {
        self.market_events
    }

    /// What the run has gone on past.
    pub fn warnings(&self) -> &[Warning] {
        &self.context.diagnostics.warnings
    }

    /// How many rows went to [`FeedOptions::on_bad_row`].
    pub fn bad_rows(&self) -> u64 {
        self.context.diagnostics.bad_rows
    }

    #[inline(always)]
    fn next_streamed(&mut self) -> Result<Option<MarketRow>, InputError> {
        while let Some(stream) = self.streams.front_mut() {
            match stream.next_market_row(&mut self.context, &mut self.queues)? {
                None => drop(self.streams.pop_front()),
                row => return Ok(row),
            }
        }
        Ok(None)
    }

    /// Applies the row's SIP codes, and says whether an event is left.
    #[inline(always)]
    fn read_codes(&mut self, row: &mut MarketRow) -> Result<bool, InputError> {
        match self.listings.read_codes(row) {
            Ok(Reading::Event) => Ok(true),
            Ok(Reading::Nothing) => Ok(false),
            Ok(Reading::CloseOfUnknownListing) => {
                self.warn_at(CLOSE_NOT_TAKEN, self.last_place);
                Ok(true)
            }
            Err(error) => self.pass_by(error).map(|()| false),
        }
    }

    fn pass_by(&mut self, error: InputError) -> Result<(), InputError> {
        let Place { file, line } = self.last_place;
        let file = self.file_names.get(file as usize).map_or("", String::as_str);
        self.context.diagnostics.pass_by(error.in_file(file).at_line(line))
    }

    fn warn_at(&mut self, what: &'static str, place: Place) {
        self.context.diagnostics.warn(
            what,
            &self.file_names[place.file as usize],
            Some(place.line),
        );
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
