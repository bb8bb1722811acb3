//! Chooses which files are streamed and which are queued.
//!
//! Files can be streamed one after another only if no symbol's times in one overlap its times in
//! another. That holds for the 26 quote files of a Daily TAQ day, and for one day after another,
//! but only a survey, which reads each file once beforehand, can show it.
//! A caller that can start again may have Daily TAQ taken on trust instead. Queueing is always right;
//! it only costs disk.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use pricegate_rules::{SymbolId, SymbolTable, Timestamp};

use super::input::Input;
use crate::base::format::{Contents, Purpose};
use crate::base::{Context, InputError, Row};
use crate::reader::Reader;

/// A pipe cannot be surveyed, so either it or all the files must be queued. The files are, unless
/// they are larger than this in all.
const MAX_QUEUED_BESIDE_PIPE_BYTES: u64 = 1 << 30;

pub(super) struct Plan {
    /// The files to stream, in the order in which to read them.
    pub streamed: Vec<Input>,
    pub queued: Vec<Input>,
    /// No survey has shown that the streamed files do not overlap.
    pub is_on_trust: bool,
}

/// The first and last time of each symbol in one file.
type Spans = Vec<(String, Timestamp, Timestamp)>;

/// `is_trusted` picks out the files that are taken not to overlap.
pub(super) fn make(
    inputs: Vec<Input>,
    is_trusted: impl Fn(&Input) -> bool,
    context: &mut Context,
) -> Result<Plan, InputError> {
    let mut by_size: Vec<&Input> =
        inputs.iter().filter(|input| input.contents != Contents::Orders).collect();
    by_size.sort_by_key(|input| std::cmp::Reverse(input.file.size));
    let (files, pipes): (Vec<&Input>, Vec<&Input>) =
        by_size.into_iter().partition(|input| input.file.size.is_some());
    let sizes: Vec<u64> = files.iter().filter_map(|input| input.file.size).collect();
    let total: u64 = sizes.iter().sum();
    let mut trusted: Vec<&Input> =
        files.iter().copied().filter(|input| is_trusted(input)).collect();
    trusted.sort_by_key(|input| (input.settings.date_of(&input.file), input.number));
    let is_on_trust = trusted.len() > 1
        && inputs.iter().all(|input| input.file.size.is_some())
        && trusted.iter().filter_map(|input| input.file.size).sum::<u64>() >= total / 2;

    let order = match (pipes.first(), files.first()) {
        _ if is_on_trust => trusted.iter().map(|input| input.number).collect(),
        (Some(pipe), _) if total <= MAX_QUEUED_BESIDE_PIPE_BYTES => vec![pipe.number],
        // A survey reads the largest file twice, which costs more than queueing a few small ones.
        (_, Some(largest)) if total - sizes[0] <= sizes[0] / 4 => vec![largest.number],
        _ => {
            without_overlaps(&files, survey_all(&files, context.max_symbols)?, &mut context.symbols)
        }
    };
    let (mut streamed, queued): (Vec<Input>, _) =
        inputs.into_iter().partition(|input| order.contains(&input.number));
    streamed.sort_by_key(|input| order.iter().position(|&number| number == input.number));
    Ok(Plan { streamed, queued, is_on_trust })
}

/// Chooses the files to stream, and gives their numbers in the order of their first times. Each
/// file, largest first, is taken if that order would keep every symbol's rows in time order.
fn without_overlaps(files: &[&Input], surveys: Vec<Spans>, symbols: &mut SymbolTable) -> Vec<u32> {
    /// A time, and the file's number to break ties.
    type FileTime = (Timestamp, u32);
    // For each symbol and each file taken: the file's start, and the symbol's first and last time.
    let mut taken: BTreeMap<SymbolId, Vec<(FileTime, FileTime, FileTime)>> = BTreeMap::new();
    let mut starts = Vec::new();
    for (input, spans) in files.iter().zip(surveys) {
        let start = (spans.iter().map(|span| span.1).min().unwrap_or_default(), input.number);
        let spans: Vec<(SymbolId, FileTime, FileTime)> = (spans.into_iter())
            .filter_map(|(name, first, last)| {
                Some((symbols.add(&name).ok()?, (first, input.number), (last, input.number)))
            })
            .collect();
        let fits = spans.iter().all(|(symbol, first, last)| {
            taken.get(symbol).into_iter().flatten().all(|(other_start, other_first, other_last)| {
                match *other_start < start {
                    true => other_last < first,
                    false => last < other_first,
                }
            })
        });
        if fits {
            spans.into_iter().for_each(|(symbol, first, last)| {
                taken.entry(symbol).or_default().push((start, first, last))
            });
            starts.push(start);
        }
    }
    starts.sort();
    starts.into_iter().map(|(_, number)| number).collect()
}

/// Surveys the files on every core.
fn survey_all(files: &[&Input], max_symbols: Option<usize>) -> Result<Vec<Spans>, InputError> {
    let jobs: Vec<_> =
        files.iter().map(|input| (&input.file, &*input.settings, &input.progress)).collect();
    jobs.iter().for_each(|(file, _, progress)| progress.add_to_total(file.size));
    let next_job = AtomicUsize::new(0);
    let work = || {
        let mut done = Vec::new();
        loop {
            let at = next_job.fetch_add(1, Relaxed);
            let Some(&(file, settings, progress)) = jobs.get(at) else { return done };
            done.push((
                at,
                Reader::open(Purpose::Any, file, settings, progress)
                    .and_then(|reader| survey(reader, max_symbols)),
            ));
        }
    };
    let threads = thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
    let done: BTreeMap<usize, _> = thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .flat_map(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    done.into_values().collect()
}

fn survey(reader: Option<Reader>, max_symbols: Option<usize>) -> Result<Spans, InputError> {
    let Some(mut reader) = reader else { return Ok(Spans::new()) };
    let mut context = Context { max_symbols, ..Context::default() };
    context.ids.chains.forgets = true;
    // This pass only finds the spans; the real read reports bad rows.
    context.diagnostics.on_bad_row = Some(Box::new(|_| ()));
    let mut spans: Vec<(Timestamp, Timestamp)> = Vec::new();
    while let Some(row) = reader.next_row(&mut context)? {
        // A mixed file's orders count too: they join their queues only when the file is reached.
        let (symbol, time) = match row {
            Row::Market(row) => (row.symbol, row.time),
            Row::Instruction(ticket) => match ticket.symbol {
                Some(symbol) => (symbol, ticket.time),
                None => continue,
            },
        };
        spans.resize(context.symbols.len(), (Timestamp::MAX, Timestamp::MIN));
        let (first, last) = &mut spans[symbol.index()];
        (*first, *last) = (time.min(*first), time.max(*last));
    }
    let named =
        (0..).map(SymbolId::from_index).zip(spans).filter(|(_, (first, last))| first <= last);
    Ok(named
        .map(|(symbol, (first, last))| (context.symbols.name(symbol).to_owned(), first, last))
        .collect())
}
