//! What waits in each symbol until the stream reaches its time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use foldhash::HashMap;
use pricegate_rules::{SymbolId, Timestamp};

use super::spool::{Chain, Spool};
use super::{Key, Place};
use crate::reader::MarketRow;
use crate::{Action, Instruction, OrderId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Instruction(u32),
    /// The first unread row of this chain.
    Chain(u32),
}

pub(super) enum Waiting {
    Market(MarketRow),
    Instruction(Timestamp, usize),
}

pub(super) struct Queues {
    by_symbol: Vec<BinaryHeap<Reverse<(Key, Entry)>>>,
    instructions: Vec<Instruction>,
    drop_instructions: bool,
    /// By id, the symbol of its first order, and of any others.
    first_symbols: Vec<Option<SymbolId>>,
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

    /// The symbol of the orders with this id. Where they differ, the one that the row names.
    pub(super) fn symbol_amended_by(&self, amendment: &Instruction) -> Option<SymbolId> {
        let first = (*self.first_symbols.get(amendment.id.index())?)?;
        match self.more_symbols.get(&amendment.id) {
            None => Some(first),
            Some(more) => amendment.symbol.filter(|named| *named == first || more.contains(named)),
        }
    }

    pub(super) fn add_instruction(&mut self, instruction: Instruction) {
        if self.drop_instructions {
            return;
        }
        let (id, entry) = (
            instruction.id,
            (
                (instruction.counts_at, instruction.place),
                Entry::Instruction(self.instructions.len() as u32),
            ),
        );
        if id.index() >= self.first_symbols.len() {
            self.first_symbols.resize(id.index() + 1, None);
        }
        let first = &mut self.first_symbols[id.index()];
        let mut symbols = first.iter().chain(self.more_symbols.get(&id).into_iter().flatten());
        match (instruction.action, instruction.symbol) {
            (Action::New(_), Some(symbol)) => {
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
            _ => {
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
            self.spool.seal(&mut chain)?;
            let key = (chain.first.0, Place { file, line: chain.first.1 });
            heap(&mut self.by_symbol, chain.symbol)
                .push(Reverse((key, Entry::Chain(self.chains.len() as u32))));
            self.chains.push(chain);
        }
        Ok(())
    }

    /// Whether something waits in `symbol` before `limit`; with no limit, at all.
    #[inline(always)]
    pub(super) fn has_before(&self, symbol: SymbolId, limit: Option<Key>) -> bool {
        let earliest = self.by_symbol.get(symbol.index()).and_then(BinaryHeap::peek);
        earliest.is_some_and(|Reverse((key, _))| limit.is_none_or(|limit| *key < limit))
    }

    /// The earliest in `symbol`, for which [`Queues::has_before`] must have been true.
    pub(super) fn pop(&mut self, symbol: SymbolId) -> io::Result<(Place, Waiting)> {
        let heap = &mut self.by_symbol[symbol.index()];
        let Reverse(((time, place), entry)) = heap.pop().expect("the caller saw an entry");
        let waiting = match entry {
            Entry::Instruction(index) => Waiting::Instruction(time, index as usize),
            Entry::Chain(index) => {
                let (row, next) = self.spool.take(&mut self.chains[index as usize])?;
                heap.extend(
                    next.map(|(time, line)| Reverse(((time, Place { line, ..place }), entry))),
                );
                Waiting::Market(row)
            }
        };
        Ok((place, waiting))
    }
}

fn heap<T: Ord>(heaps: &mut Vec<BinaryHeap<T>>, symbol: SymbolId) -> &mut BinaryHeap<T> {
    if symbol.index() >= heaps.len() {
        heaps.resize_with(symbol.index() + 1, BinaryHeap::new);
    }
    &mut heaps[symbol.index()]
}
