//! One queue for each symbol, which holds instructions and spooled market data until the stream
//! reaches their time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use foldhash::HashMap;
use pricegate_rules::{SymbolId, Timestamp};

use super::spool::{Chain, Spool};
use crate::base::{Action, Instruction, Location, MarketRow, OrderId};

/// The order of rows within one symbol.
type Key = (Timestamp, Location);

/// What stands in a queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    /// The instruction at this index.
    Instruction(u32),
    /// The first unread row of this chain.
    Chain(u32),
}

/// What is taken from a queue.
pub(super) enum Queued {
    Market(MarketRow),
    Instruction(Timestamp, usize),
}

pub(super) struct Queues {
    by_symbol: Vec<BinaryHeap<Reverse<(Key, Entry)>>>,
    instructions: Vec<Instruction>,
    drop_instructions: bool,
    /// For each id, the symbol of the first order that had it.
    first_symbols: Vec<Option<SymbolId>>,
    /// The other symbols in which an id is used, which is rare.
    more_symbols: HashMap<OrderId, Vec<SymbolId>>,
    /// Replaces and cancels, kept for orders that are read after them.
    amendments: HashMap<OrderId, Vec<(Key, Entry)>>,
    spool: Spool,
    /// The chains of the file being queued, by symbol.
    filling: Vec<Option<Chain>>,
    chains: Vec<Chain>,
}

impl Queues {
    pub(super) fn new(queued_files: usize, drop_instructions: bool) -> Queues {
        Queues {
            by_symbol: Vec::new(),
            instructions: Vec::new(),
            drop_instructions,
            first_symbols: Vec::new(),
            more_symbols: HashMap::default(),
            amendments: HashMap::default(),
            spool: Spool::new(queued_files),
            filling: Vec::new(),
            chains: Vec::new(),
        }
    }

    pub(super) fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// The symbol of the order that a replace or cancel is for. If its id is used in several
    /// symbols, it is the one that the row names.
    pub(super) fn symbol_amended_by(&self, amendment: &Instruction) -> Option<SymbolId> {
        let first = (*self.first_symbols.get(amendment.id.index())?)?;
        match self.more_symbols.get(&amendment.id) {
            None => Some(first),
            Some(more) => amendment.symbol.filter(|named| *named == first || more.contains(named)),
        }
    }

    /// Queues a new order in its symbol, and a replace or cancel in each symbol that uses its id.
    pub(super) fn add_instruction(&mut self, instruction: Instruction) {
        if self.drop_instructions {
            return;
        }
        let (id, entry) = (
            instruction.id,
            (
                (instruction.counts_at, instruction.location),
                Entry::Instruction(self.instructions.len() as u32),
            ),
        );
        if id.index() >= self.first_symbols.len() {
            self.first_symbols.resize(id.index() + 1, None);
        }
        let first = &mut self.first_symbols[id.index()];
        let mut symbols = first.iter().chain(self.more_symbols.get(&id).into_iter().flatten());
        let new_order_symbol = match instruction.action {
            Action::New(_) => instruction.symbol,
            Action::Replace { .. } | Action::Cancel => None,
        };
        match new_order_symbol {
            Some(symbol) => {
                heap(&mut self.by_symbol, symbol).push(Reverse(entry));
                if !symbols.any(|&known| known == symbol) {
                    if *first.get_or_insert(symbol) != symbol {
                        self.more_symbols.entry(id).or_default().push(symbol);
                    }
                    heap(&mut self.by_symbol, symbol).extend(
                        self.amendments.get(&id).into_iter().flatten().copied().map(Reverse),
                    );
                }
            }
            None => {
                symbols.for_each(|&symbol| heap(&mut self.by_symbol, symbol).push(Reverse(entry)));
                self.amendments.entry(id).or_insert_with(|| Vec::with_capacity(1)).push(entry);
            }
        }
        self.instructions.push(instruction);
    }

    pub(super) fn add_market_row(&mut self, row: &MarketRow) -> io::Result<()> {
        if row.symbol.index() >= self.filling.len() {
            self.filling.resize_with(row.symbol.index() + 1, || None);
        }
        self.spool
            .append(self.filling[row.symbol.index()].get_or_insert_with(|| Chain::new(row)), row)
    }

    /// Queues the rows added since the last call.
    pub(super) fn finish_file(&mut self, file: u32) -> io::Result<()> {
        for mut chain in self.filling.drain(..).flatten() {
            self.spool.finish(&mut chain)?;
            let key = (chain.first.0, Location { file, line: chain.first.1 });
            heap(&mut self.by_symbol, chain.symbol)
                .push(Reverse((key, Entry::Chain(self.chains.len() as u32))));
            self.chains.push(chain);
        }
        Ok(())
    }

    /// Whether the symbol's queue has an entry before `limit`, or any entry if there is no limit.
    #[inline(always)]
    pub(super) fn has_before(&self, symbol: SymbolId, limit: Option<Key>) -> bool {
        let earliest = self.by_symbol.get(symbol.index()).and_then(BinaryHeap::peek);
        earliest.is_some_and(|Reverse((key, _))| limit.is_none_or(|limit| *key < limit))
    }

    /// Takes the earliest entry in `symbol`, for which [`Queues::has_before`] must have been true.
    pub(super) fn pop(&mut self, symbol: SymbolId) -> io::Result<(Location, Queued)> {
        let heap = &mut self.by_symbol[symbol.index()];
        let Reverse(((time, location), entry)) = heap.pop().expect("the caller saw an entry");
        let queued =
            match entry {
                Entry::Instruction(index) => Queued::Instruction(time, index as usize),
                Entry::Chain(index) => {
                    let (row, next) = self.spool.take(&mut self.chains[index as usize])?;
                    heap.extend(next.map(|(time, line)| {
                        Reverse(((time, Location { line, ..location }), entry))
                    }));
                    Queued::Market(row)
                }
            };
        Ok((location, queued))
    }
}

fn heap<T: Ord>(heaps: &mut Vec<BinaryHeap<T>>, symbol: SymbolId) -> &mut BinaryHeap<T> {
    if symbol.index() >= heaps.len() {
        heaps.resize_with(symbol.index() + 1, BinaryHeap::new);
    }
    &mut heaps[symbol.index()]
}
