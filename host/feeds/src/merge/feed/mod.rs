//! The feed: steps through the streams and the queues together.

mod access;
mod tap;

use std::collections::VecDeque;
use std::path::Path;

use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo, Timestamp, Venue};

use super::consolidated::ConsolidatedFeeds;
use super::input::{Input, Reached};
use super::instructions::{Instructions, Retention};
use super::open::{self, Opened};
use super::options::FeedOptions;
use super::plan;
use super::queues::{Queued, Queues};
use super::router::{Memory, Router};
use super::sorter::Key;
use super::tracker::StepTracker;
use crate::base::batch::QuoteRow;
use crate::base::format::Contents;
use crate::base::{Context, FileSummary, InputError, Location, MarketRow, Settings};

/// The next thing that happens in some symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
// With the default layout the variants' fields overlap, and an event is copied in uneven pieces,
// which stalls the CPU.
#[repr(u8)]
pub enum Step {
    /// Market data.
    Market(Timestamp, SymbolId, MarketEvent),
    /// The instruction at this index of [`Feed::instructions`], which [`Feed::ticket`] also gives.
    ///
    /// A replace or cancel names only an id, so it comes once in each symbol that has an order
    /// with that id, and not at all if there is none.
    Instruction(Timestamp, SymbolId, usize),
}

/// What waits for the earlier rows in its symbol's queue to be released.
#[derive(Clone, Copy)]
enum Waiting {
    Nothing,
    /// The first stream's current row.
    Row,
    /// The first stream, which has queued an instruction with this key.
    Instruction(SymbolId, Key),
}

/// Where the next step comes from.
enum NextStep {
    /// The first stream's current row, which has this location.
    Stream(Location),
    /// The queue of this symbol.
    Queue(SymbolId),
    /// The instruction that is now in `dequeued`.
    Due,
}

/// Many files as one stream of events.
pub struct Feed {
    pub(super) context: Context,
    listed: Vec<(SymbolId, SymbolInfo)>,
    pub(super) tracker: StepTracker,
    /// The files still to be streamed. The first is being read.
    streams: VecDeque<Input>,
    /// Each stream must be held to the times of those before it.
    is_on_trust: bool,
    waiting: Waiting,
    queues: Queues,
    instructions: Instructions,
    /// The latest step, unless it is the first stream's row of market data.
    dequeued: Option<(SymbolId, Queued)>,
    /// Once the streams have ended, the symbol whose queue is being emptied.
    draining: u32,
    /// Only a run with several files of market data can have several feeds.
    feeds: Option<ConsolidatedFeeds>,
    /// One for each file, as it was when last closed, in the order in which they were given.
    summaries: Vec<FileSummary>,
    /// By a file's number, its place in that order.
    places: Vec<usize>,
}

impl Feed {
    /// Opens the files, `-` being standard input, and reads those that cannot be streamed. A zip
    /// archive stands for the files in it, and a workbook for its sheets.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be opened, is in no known format or has a bad header, if `-` is given
    /// twice, or if an option names a file or a column that there is not. For the files that are
    /// read here, it also fails as [`Feed::next_step`] does.
    pub fn open(paths: &[impl AsRef<Path>], options: FeedOptions) -> Result<Feed, InputError> {
        let FeedOptions { date, symbols, files, keep, max_symbols, frames, .. } = options;
        let retention = match (options.market_only, options.forget_orders) {
            (true, _) => Retention::LeftOut,
            (false, true) => Retention::Forgotten,
            (false, false) => Retention::Kept,
        };
        let mut context = Context { max_symbols, ..Context::default() };
        context.diagnostics.on_bad_row = options.on_bad_row;
        context.ids.chains.forgets = retention != Retention::Kept;
        let settings = Settings { date, files, keep, frames, ..Settings::default() };
        let Opened { inputs, listed, summaries } =
            open::open_all(paths, symbols, settings, &options.progress, &mut context)?;

        let count = |contents| inputs.iter().filter(|input| input.contents == contents).count();
        let (mixed, has_order_files) = (count(Contents::Mixed), count(Contents::Orders) > 0);
        let has_several_feeds = mixed + count(Contents::MarketData) > 1;
        let file_names = inputs.iter().map(|input| input.name().to_owned()).collect();
        let places: Vec<usize> = inputs.iter().map(|input| input.place).collect();
        let is_trusted = |input: &Input| {
            let FileSummary { layout, taken_for, .. } = &summaries[input.place];
            options.trust_daily_taq
                && layout.as_deref() == Some("taq")
                && taken_for.contains("table of quotes")
        };
        let plan = plan::make(inputs, is_trusted, &mut context)?;
        // Files that are streamed one after another are as good as one.
        let has_one_source = mixed == 0
            || !has_order_files
                && plan.queued.iter().all(|input| input.contents != Contents::Mixed);
        let memory = match retention {
            Retention::Kept => Memory::Whole,
            Retention::Forgotten | Retention::LeftOut if has_one_source => Memory::OfOpenOrders,
            Retention::Forgotten | Retention::LeftOut => Memory::OfOrdersThatRest,
        };
        let mut feed = Feed {
            context,
            tracker: StepTracker::new(file_names, &listed),
            listed,
            streams: plan.streamed.into(),
            is_on_trust: plan.is_on_trust,
            waiting: Waiting::Nothing,
            queues: Queues::new(plan.queued.len()),
            instructions: Instructions::new(retention, Router::new(memory, mixed == 0)),
            dequeued: None,
            draining: 0,
            feeds: has_several_feeds.then(|| ConsolidatedFeeds::new(places.len())),
            summaries,
            places,
        };
        plan.queued.into_iter().try_for_each(|input| feed.queue_file(input))?;
        feed.instructions.queue_sorted(&mut feed.queues, mixed > 0)?;
        feed.queues.is_streaming = true;
        Ok(feed)
    }

    fn queue_file(&mut self, mut input: Input) -> Result<(), InputError> {
        loop {
            match input.advance(&mut self.context, &mut self.instructions, &mut self.queues)? {
                Reached::End => break,
                Reached::Instruction(..) => {}
                Reached::Due(..) => unreachable!("nothing is due before the files are streamed"),
                Reached::MarketRow => {
                    let (file, row) = (input.number, input.market_row());
                    self.feeds.iter_mut().for_each(|feeds| feeds.widen(file, row.time));
                    self.queues.add_market_row(row)?;
                }
            }
        }
        self.close(&input);
        self.queues.finish_file(input.number)
    }

    fn close(&mut self, input: &Input) {
        if let Some(summary) = input.summary() {
            self.summaries[input.place] = summary;
        }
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

    /// Offers `take` the steps that come next, for as long as they are regular quotes and it takes them.
    /// Each has its bid and offer in hundredths of a cent, with zero for an absent one, and whether those
    /// are manual. [`Feed::next_step`] goes on from the first that is not taken.
    ///
    /// This serves `pricegate-replay`, and is no part of the API.
    #[doc(hidden)]
    #[inline(always)]
    pub fn take_quotes(
        &mut self,
        mut take: impl FnMut(Timestamp, SymbolId, Venue, [u32; 2], [bool; 2]) -> bool,
    ) {
        let (Waiting::Nothing, Some(stream)) = (self.waiting, self.streams.front_mut()) else {
            return;
        };
        let (queues, has_feeds, mut count) = (&self.queues, self.feeds.is_some(), 0);
        stream.take_quotes(
            #[inline(always)]
            |&QuoteRow { time, symbol, ref short, .. }| {
                let price = |side: usize| short.prices[side] * u32::from(short.sizes[side] != 0);
                let manual = [short.is_manual(0), short.is_manual(1)];
                let is_taken = short.codes().is_regular_quote()
                    && !(has_feeds && short.venue == Venue::CONSOLIDATED)
                    && queues.has_nothing_until(symbol, time)
                    && take(time, symbol, short.venue, [price(0), price(1)], manual);
                count += u64::from(is_taken);
                is_taken
            },
        );
        self.tracker.market_events += count;
    }

    /// Moves to the next step, and says whether there is one.
    #[inline(always)]
    fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            let is_step = match self.choose_next()? {
                None => return Ok(false),
                Some(NextStep::Queue(symbol)) => self.take_queued(symbol)?,
                Some(NextStep::Due) => true,
                Some(NextStep::Stream(location)) => {
                    self.dequeued = None;
                    if self.feeds.is_some() && is_consolidated(self.streams[0].market_row()) {
                        self.place_in_feed(location)?;
                    }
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
            Some((symbol, Queued::Ticket(ticket))) => {
                return Step::Instruction(ticket.counts_at, *symbol, ticket.index);
            }
        };
        Step::Market(row.time, row.symbol, row.event)
    }

    /// Takes the earliest entry in the symbol's queue, and says whether it makes a step.
    fn take_queued(&mut self, symbol: SymbolId) -> Result<bool, InputError> {
        let (location, queued) = self.queues.pop(symbol)?;
        self.tracker.latest = location;
        let needs_placing = matches!(&queued, Queued::Market(row) if is_consolidated(row));
        self.dequeued = Some((symbol, queued));
        if needs_placing {
            self.place_in_feed(location)?;
        }
        match &mut self.dequeued {
            Some((_, Queued::Market(row))) => {
                self.tracker.take_row(location, row, &mut self.context)
            }
            Some((_, Queued::Ticket(_))) | None => Ok(true),
        }
    }

    /// Gives the current row, which is a quote that names no venue, the venue of its feed.
    #[inline(never)]
    fn place_in_feed(&mut self, location: Location) -> Result<(), InputError> {
        let Some(feeds) = &mut self.feeds else { return Ok(()) };
        let (time, symbol) = match (&self.dequeued, self.streams.front_mut()) {
            (Some((_, Queued::Market(row))), stream) => {
                // The row that waits shows how far the stream's times go.
                if let Some(stream) = stream.filter(|_| matches!(self.waiting, Waiting::Row)) {
                    feeds.widen(stream.number, stream.market_row().time);
                }
                (row.time, row.symbol)
            }
            (None, Some(stream)) => (stream.market_row().time, stream.market_row().symbol),
            (Some((_, Queued::Ticket(_))), _) | (None, None) => return Ok(()),
        };
        let name = || {
            let streamed = self.streams.front().filter(|stream| stream.number == location.file);
            let closed = || self.summaries[self.places[location.file as usize]].clone();
            streamed.and_then(Input::summary).unwrap_or_else(closed).feed
        };
        let file = self.tracker.file_name(location);
        let placed = feeds
            .place(location.file, symbol, time, name)
            .map_err(|error| error.in_file(file).at_line(location.line))?;
        if let Some(other) = placed.guessed_beside {
            let other = self.tracker.file_name(Location { file: other, line: 0 });
            let what = "two files with no venue were taken for two consolidated feeds, whose quotes stand side by side";
            let detail =
                format!("the other is {other}. If they are parts of one feed, give --venue SIP");
            self.context.diagnostics.warn_with(what, detail, file, Some(location.line));
        }
        let row = match &mut self.dequeued {
            Some((_, Queued::Market(row))) => row,
            Some((_, Queued::Ticket(_))) | None => self.streams[0].market_row(),
        };
        if let MarketEvent::Quote(quote) = &mut row.event {
            quote.venue = placed.venue;
        }
        Ok(())
    }

    #[inline(always)]
    fn choose_next(&mut self) -> Result<Option<NextStep>, InputError> {
        loop {
            match self.waiting {
                Waiting::Nothing => match self.advance_streams()? {
                    Reached::MarketRow => break,
                    Reached::Instruction(symbol, key) => {
                        self.waiting = Waiting::Instruction(symbol, key)
                    }
                    Reached::Due(symbol, ticket) => {
                        self.tracker.latest = ticket.location;
                        self.dequeued = Some((symbol, Queued::Ticket(ticket)));
                        return Ok(Some(NextStep::Due));
                    }
                    Reached::End => return Ok(self.next_to_drain().map(NextStep::Queue)),
                },
                Waiting::Row => break,
                Waiting::Instruction(symbol, key) => match self.queues.earliest(symbol) {
                    Some(earliest) if *earliest <= key => return Ok(Some(NextStep::Queue(symbol))),
                    Some(_) | None => self.waiting = Waiting::Nothing,
                },
            }
        }
        let stream = &mut self.streams[0];
        let &mut MarketRow { time, line, symbol, .. } = stream.market_row();
        let location = Location { file: stream.number, line };
        if self.queues.has_earlier(symbol, time, location) {
            self.waiting = Waiting::Row;
            return Ok(Some(NextStep::Queue(symbol)));
        }
        self.waiting = Waiting::Nothing;
        Ok(Some(NextStep::Stream(location)))
    }

    /// Moves to the next streamed row.
    #[inline(always)]
    fn advance_streams(&mut self) -> Result<Reached, InputError> {
        while let Some(stream) = self.streams.front_mut() {
            match stream.advance(&mut self.context, &mut self.instructions, &mut self.queues)? {
                Reached::End => self.end_stream(),
                reached @ (Reached::MarketRow | Reached::Instruction(..) | Reached::Due(..)) => {
                    return Ok(reached);
                }
            }
        }
        Ok(Reached::End)
    }

    #[cold]
    fn end_stream(&mut self) {
        if let Some(stream) = self.streams.pop_front() {
            self.close(&stream);
            if let Some(next) = self.streams.front_mut().filter(|_| self.is_on_trust) {
                next.follow(stream);
            }
        }
        if self.streams.is_empty() {
            self.instructions.router.clear();
            self.warn_of_one_exchange();
        }
    }

    /// One exchange's own feed is easily taken for the whole market's.
    fn warn_of_one_exchange(&mut self) {
        let has_quotes =
            |summary: &&FileSummary| summary.rows.iter().any(|&(kind, _)| kind == "quote");
        let mut quoting = self.summaries.iter().filter(has_quotes);
        if let Some(first) = quoting.next().filter(|_| !self.instructions.named_symbols.is_empty())
            && let Some(exchange) = first.only_exchange
            && quoting.all(|other| other.only_exchange == Some(exchange))
        {
            let what =
                "all the quotes are one exchange's, and the national best may have been better";
            let detail = format!(
                "they are {exchange}'s. Add the other exchanges, or use a consolidated data set"
            );
            self.context.diagnostics.warn_with(what, detail, &first.name, None);
        }
    }

    /// Once the streams have ended, the next symbol in which something waits.
    fn next_to_drain(&mut self) -> Option<SymbolId> {
        while (self.draining as usize) < self.context.symbols.len() {
            let symbol = SymbolId::from_index(self.draining);
            if self.queues.earliest(symbol).is_some() {
                return Some(symbol);
            }
            self.draining += 1;
        }
        None
    }
}

#[inline(always)]
fn is_consolidated(row: &MarketRow) -> bool {
    matches!(&row.event, MarketEvent::Quote(quote) if quote.venue == Venue::CONSOLIDATED)
}
