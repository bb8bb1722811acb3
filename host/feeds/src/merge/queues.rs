//! One queue for each symbol, which holds instructions and market data until the stream reaches
//! their time. Whatever comes in time order waits in the spool, and only its next row in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use pricegate_rules::{SymbolId, Timestamp};
use slab::Slab;

use super::record::{Codec, Record};
use super::sorter::Key;
use super::spool::{Chain, Spool};
use super::ticket_codec::TicketCodec;
use crate::base::{InputError, Location, MarketRow, Ticket};

/// What is taken from a queue.
pub(super) enum Queued {
    Market(MarketRow),
    Ticket(Box<Ticket>),
}

/// Rows of one symbol, in order: the first, and the others in the spool.
struct Run {
    head: Head,
    rest: Chain,
}

enum Head {
    Market(Record),
    Ticket(Box<Ticket>),
}

/// The runs of one symbol that are being written.
#[derive(Default)]
struct Filling {
    market: Option<Run>,
    /// With the key of its last ticket.
    tickets: Option<(Run, Key)>,
}

pub(super) struct Queues {
    /// The key of each run's first row, and its place in `runs`.
    by_symbol: Vec<BinaryHeap<Reverse<(Key, usize)>>>,
    /// By symbol, the time of its earliest row. Every streamed row is held against it, and the heaps
    /// would not stay in the CPU's cache.
    earliest_times: Vec<Timestamp>,
    runs: Slab<Run>,
    spool: Spool,
    market_codec: Codec,
    ticket_codec: TicketCodec,
    /// By symbol, for the file being queued.
    filling: Vec<Option<Box<Filling>>>,
    /// The files are being streamed, so a ticket will not wait long and is not worth spooling.
    pub is_streaming: bool,
    scratch: Vec<u8>,
}

impl Queues {
    pub(super) fn new(queued_files: usize) -> Queues {
        Queues {
            by_symbol: Vec::new(),
            earliest_times: Vec::new(),
            runs: Slab::new(),
            spool: Spool::new(queued_files),
            market_codec: Codec::default(),
            ticket_codec: TicketCodec::default(),
            filling: Vec::new(),
            is_streaming: false,
            scratch: Vec::new(),
        }
    }

    pub(super) fn add_ticket(
        &mut self,
        symbol: SymbolId,
        ticket: Box<Ticket>,
    ) -> Result<(), InputError> {
        let key = ticket.sort_key();
        let alone = |ticket| Run { head: Head::Ticket(ticket), rest: Chain::default() };
        if self.is_streaming {
            self.add_run(symbol, key, alone(ticket));
            return Ok(());
        }
        match &mut of_symbol(&mut self.filling, symbol).get_or_insert_default().tickets {
            Some((run, last)) if *last <= key => {
                *last = key;
                self.scratch.clear();
                self.ticket_codec.encode(&ticket, &mut self.scratch);
                let parts = [
                    bytemuck::bytes_of(&key),
                    &(self.scratch.len() as u32).to_le_bytes(),
                    &self.scratch,
                ];
                let appended =
                    parts.iter().try_for_each(|part| self.spool.append(&mut run.rest, part));
                return appended.map_err(InputError::temporary_file);
            }
            Some(_) => self.add_run(symbol, key, alone(ticket)),
            empty => *empty = Some((alone(ticket), key)),
        }
        Ok(())
    }

    pub(super) fn add_market_row(&mut self, row: &MarketRow) -> Result<(), InputError> {
        let record = self.market_codec.encode(row);
        match &mut of_symbol(&mut self.filling, row.symbol).get_or_insert_default().market {
            Some(run) => self
                .spool
                .append(&mut run.rest, bytemuck::bytes_of(&record))
                .map_err(InputError::temporary_file)?,
            empty => *empty = Some(Run { head: Head::Market(record), rest: Chain::default() }),
        }
        Ok(())
    }

    /// Queues what has been added since the last call. `file` is that of the market data in it.
    pub(super) fn finish_file(&mut self, file: u32) -> Result<(), InputError> {
        let symbols = (0..).map(SymbolId::from_index).zip(std::mem::take(&mut self.filling));
        for (symbol, filling) in symbols.filter_map(|(symbol, filling)| Some((symbol, *filling?))) {
            for mut run in filling.market.into_iter().chain(filling.tickets.map(|(run, _)| run)) {
                self.spool.finish(&mut run.rest).map_err(InputError::temporary_file)?;
                self.add_run(symbol, run.head.key(file), run);
            }
        }
        Ok(())
    }

    fn add_run(&mut self, symbol: SymbolId, key: Key, run: Run) {
        of_symbol(&mut self.by_symbol, symbol).push(Reverse((key, self.runs.insert(run))));
        self.earliest_times.resize(self.by_symbol.len(), Timestamp::MAX);
        self.note_earliest(symbol);
    }

    fn note_earliest(&mut self, symbol: SymbolId) {
        self.earliest_times[symbol.index()] =
            self.earliest(symbol).map_or(Timestamp::MAX, |key| key.time());
    }

    /// Whether the symbol has a row that comes before one with this time and location.
    #[inline(always)]
    pub(super) fn has_earlier(
        &self,
        symbol: SymbolId,
        time: Timestamp,
        location: Location,
    ) -> bool {
        self.earliest_times.get(symbol.index()).is_some_and(|&earliest| earliest <= time)
            && self.earliest(symbol).is_some_and(|earliest| *earliest < Key::new(time, location, 0))
    }

    /// Whether the files are being streamed, and the symbol has no row up to this key's time.
    pub(super) fn is_next(&self, symbol: SymbolId, key: Key) -> bool {
        self.is_streaming && self.has_nothing_until(symbol, key.time())
    }

    /// Whether every row of the symbol is later than `time`.
    #[inline(always)]
    pub(super) fn has_nothing_until(&self, symbol: SymbolId, time: Timestamp) -> bool {
        self.earliest_times.get(symbol.index()).is_none_or(|&earliest| earliest > time)
    }

    /// The key of the symbol's earliest row.
    #[inline(always)]
    pub(super) fn earliest(&self, symbol: SymbolId) -> Option<&Key> {
        self.by_symbol.get(symbol.index())?.peek().map(|Reverse((key, _))| key)
    }

    /// Takes the earliest row in `symbol`, which must have one.
    pub(super) fn pop(&mut self, symbol: SymbolId) -> Result<(Location, Queued), InputError> {
        let Reverse((key, place)) =
            self.by_symbol[symbol.index()].pop().expect("the caller saw a row");
        let head = match self.runs[place].rest.is_empty() {
            true => self.runs.remove(place).head,
            false => {
                let next = self.read_next(place).map_err(InputError::temporary_file)?;
                self.by_symbol[symbol.index()]
                    .push(Reverse((next.key(key.location().file), place)));
                std::mem::replace(&mut self.runs[place].head, next)
            }
        };
        self.note_earliest(symbol);
        let queued = match head {
            Head::Market(record) => Queued::Market(self.market_codec.decode(&record, symbol)),
            Head::Ticket(ticket) => Queued::Ticket(ticket),
        };
        Ok((key.location(), queued))
    }

    fn read_next(&mut self, place: usize) -> io::Result<Head> {
        let Run { head, rest } = &mut self.runs[place];
        if let Head::Market(mut record) = *head {
            self.spool.take(rest, bytemuck::bytes_of_mut(&mut record))?;
            return Ok(Head::Market(record));
        }
        let (mut key, mut length) = (bytemuck::Zeroable::zeroed(), [0; 4]);
        self.spool.take(rest, bytemuck::bytes_of_mut(&mut key))?;
        self.spool.take(rest, &mut length)?;
        self.scratch.resize(u32::from_le_bytes(length) as usize, 0);
        self.spool.take(rest, &mut self.scratch)?;
        Ok(Head::Ticket(Box::new(self.ticket_codec.decode(key, &self.scratch).0)))
    }
}

impl Head {
    /// `file` is that of market data, whose records leave it out.
    fn key(&self, file: u32) -> Key {
        match self {
            Head::Market(record) => {
                let (time, line) = record.time_and_line();
                Key::new(time, Location { file, line }, 0)
            }
            Head::Ticket(ticket) => ticket.sort_key(),
        }
    }
}

fn of_symbol<T: Default>(items: &mut Vec<T>, symbol: SymbolId) -> &mut T {
    if symbol.index() >= items.len() {
        items.resize_with(symbol.index() + 1, T::default);
    }
    &mut items[symbol.index()]
}
